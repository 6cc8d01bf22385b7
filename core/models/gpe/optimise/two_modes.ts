/**
 * ψ = c0 φ0 + c1 φ1 in the levels of the moment: Adriazola and Goodman (2021), with the term in u′ corrected. A state
 * is (Re c0, Im c0, Re c1, Im c1), and i c′ = F = ∂H/∂c*. The common phase of E0 is left out.
 */
import { rootNear } from "../../../numerics/roots.ts";
import { COEFFICIENTS, type ModeTable } from "./mode_table.ts";

type Vector = Float64Array;

/** Where the coefficients stand, and then their derivatives. */
const E0 = 0, E1 = 1, I0 = 2, D = 7, SLOPES = COEFFICIENTS.length;

/** Of the Runge-Kutta stages: how far along the step each looks, and its weight in the step. */
const PLACES = [0, 0.5, 0.5, 1], WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];

export class TwoModes {
  /** For each stage of a step: the coefficients, the state, and the rate of change. */
  readonly #coefficients: Vector[];
  readonly #states = PLACES.map(() => new Float64Array(4));
  readonly #rates = PLACES.map(() => new Float64Array(4));
  /** The moments n0, X and n1 or their changes, and the fields m00, m01 and m11 that come of them. */
  readonly #moments = new Float64Array(3);
  readonly #fields = new Float64Array(3);
  readonly #spare = [0, 1, 2].map(() => new Float64Array(4));

  /** `coupling` is g times the atoms. */
  constructor(readonly table: ModeTable, readonly coupling: number) {
    const [first, middle, last] = [0, 1, 2].map(() => new Float64Array(2 * SLOPES));
    this.#coefficients = [first, middle, middle, last];
  }

  /** The symmetric form that gives the moments when both states are the same, times `factor`. */
  #setMoments(a: Vector, b: Vector, factor: number): void {
    const moments = this.#moments;
    moments[0] = factor * (a[0] * b[0] + a[1] * b[1]);
    moments[1] = factor * (a[0] * b[2] + a[1] * b[3] + a[2] * b[0] + a[3] * b[1]);
    moments[2] = factor * (a[2] * b[2] + a[3] * b[3]);
  }

  #setFields(k: Vector, first = I0): void {
    const moments = this.#moments;
    for (let i = 0, at = first; i < 3; i++, at++) {
      this.#fields[i] = this.coupling * (k[at] * moments[0] + k[at + 1] * moments[1] + k[at + 2] * moments[2]);
    }
  }

  /** out ← out + (fields + gap + turning) c */
  #addForce(out: Vector, c: Vector, gap: number, turning: number): void {
    const fields = this.#fields, lower = fields[0], cross = fields[1], upper = fields[2] + gap;
    out[0] += lower * c[0] + cross * c[2] + turning * c[3];
    out[1] += lower * c[1] + cross * c[3] - turning * c[2];
    out[2] += cross * c[0] + upper * c[2] - turning * c[1];
    out[3] += cross * c[1] + upper * c[3] + turning * c[0];
  }

  #force(out: Vector, c: Vector, k: Vector, speed: number): Vector {
    this.#setMoments(c, c, 1);
    this.#setFields(k);
    this.#addForce(out.fill(0), c, k[E1] - k[E0], k[D] * speed);
    return out;
  }

  /** H0, the energy while the control stands still. Its derivatives go to `slope`. */
  energy(c: Vector, control: number, slope: Vector = new Float64Array(4)): number {
    const [k] = this.#coefficients, moments = this.#moments, fields = this.#fields;
    this.table.read(k, control);
    this.#force(slope, c, k, 0);
    for (let i = 0; i < 4; i++) slope[i] *= 2;
    return k[E0] + (k[E1] - k[E0]) * moments[2] +
      (fields[0] * moments[0] + fields[1] * moments[1] + fields[2] * moments[2]) / 2;
  }

  /** The state of least H0 that is nearest to the lower mode. */
  rest(control: number): Vector {
    const at = (angle: number) => Float64Array.of(Math.cos(angle), 0, Math.sin(angle), 0), slope = new Float64Array(4);
    const rising = (
      angle: number,
    ) => (this.energy(at(angle), control, slope), slope[2] * Math.cos(angle) - slope[0] * Math.sin(angle));
    return at(rootNear(rising, 0, 0.01, 1e-13));
  }

  /** One step of `dt`, in place, while the control goes straight from one value to another. */
  step(c: Vector, from: number, to: number, dt: number): void {
    const states = this.#states, rates = this.#rates, force = this.#spare[0];
    for (let s = 0; s < 4; s++) {
      if (s !== 2) this.table.read(this.#coefficients[s], from + PLACES[s] * (to - from));
      for (let i = 0; i < 4; i++) states[s][i] = c[i] + (s && PLACES[s] * dt * rates[s - 1][i]);
      this.#force(force, states[s], this.#coefficients[s], (to - from) / dt);
      for (let i = 0; i < 4; i++) rates[s][i] = i % 2 ? -force[i - 1] : force[i + 1];
    }
    for (let s = 0; s < 4; s++) for (let i = 0; i < 4; i++) c[i] += dt * WEIGHTS[s] * rates[s][i];
  }

  /**
   * The transpose of the step just taken. It takes `adjoint` back, and adds to the slopes at the two knots from `knot`
   * on.
   */
  stepBack(adjoint: Vector, slopes: Vector, knot: number, speed: number, dt: number): void {
    const [v, pulled, sum] = this.#spare, moments = this.#moments, fields = this.#fields;
    pulled.fill(0), sum.fill(0);
    for (let s = 3; s >= 0; s--) {
      const k = this.#coefficients[s], c = this.#states[s], onward = PLACES[s + 1] ?? 0;
      // The rate's adjoint times i, whose product with F is that of the adjoint with the rate.
      for (let i = 0; i < 4; i++) v[i ^ 1] = (i % 2 ? -dt : dt) * (WEIGHTS[s] * adjoint[i] + onward * pulled[i]);
      this.#setMoments(c, c, 1);
      this.#setFields(k, SLOPES + I0);
      const lower = fields[0], cross = fields[1], upper = fields[2] + k[SLOPES + E1] - k[SLOPES + E0];
      this.#setFields(k);
      this.#addForce(pulled.fill(0), v, k[E1] - k[E0], k[D] * speed);
      this.#setMoments(c, v, 2);
      this.#setFields(k);
      this.#addForce(pulled, c, 0, 0);
      const twist = v[0] * c[3] - v[1] * c[2] + c[0] * v[3] - c[1] * v[2];
      const byValue = (lower * moments[0] + cross * moments[1] + upper * moments[2]) / 2 +
        k[SLOPES + D] * speed * twist;
      slopes[knot] += (1 - PLACES[s]) * byValue - k[D] * twist / dt;
      slopes[knot + 1] += PLACES[s] * byValue + k[D] * twist / dt;
      for (let i = 0; i < 4; i++) sum[i] += pulled[i];
    }
    for (let i = 0; i < 4; i++) adjoint[i] += sum[i];
  }
}

/** The canonical pair: q + i p = √2 c1 c0* / |c0|. */
export function phasePoint([a, b, c, d]: Vector): number[] {
  const factor = Math.SQRT2 / Math.hypot(a, b);
  return [factor * (a * c + b * d), factor * (a * d - b * c)];
}
