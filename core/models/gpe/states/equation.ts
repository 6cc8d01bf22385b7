/** (T + V + g |ψ|²) ψ = E ψ for a complex V and E, and the ways to solve it beside spectral renormalisation. */
import { leftmost } from "../../../numerics/iterative/leftmost.ts";
import { leastResiduals, type LinearSolver } from "../../../numerics/iterative/linear.ts";
import { davidson, type Eigensolver } from "../../../numerics/iterative/lowest.ts";
import { addComplex, addScaled, complexDot, dot, normalise, normOf, shareAlong } from "../../../numerics/vectors.ts";
import { lazy } from "../../grid/context.ts";
import { hasLoss } from "../physics.ts";
import type { Gas } from "../stationary/gas.ts";

/** Newton's steps are solved to this share, and cut to this length. */
const NEWTON_SHARE = 1e-4, LONGEST_STEP = 0.3, RESOLVENT_SHARE = 1e-12;

export class Equation {
  /** Of the interaction. */
  share = 1;
  /** Of the state that was last assessed: E, twice its kinetic energy or the least that the box allows, and Hψ - Eψ. */
  readonly energy = { re: 0, im: 0 };
  scale = 1;
  readonly residual: Float64Array;
  /** Re V + g |ψ|² */
  readonly local: Float64Array;
  readonly #spare: Float64Array;
  readonly #solve: () => LinearSolver;
  readonly #lowest: () => Eigensolver;

  constructor(readonly gas: Gas) {
    const { size } = gas.nodal, { machine } = gas.context.space;
    this.local = new Float64Array(size);
    [this.residual, this.#spare] = [0, 1].map(() => new Float64Array(2 * size));
    [this.#solve, this.#lowest] = [
      lazy(() => leastResiduals(machine, 2 * size)),
      lazy(() => hasLoss(gas.terms) ? leftmost(2 * size) : davidson(machine, 2 * size)),
    ];
  }

  /** out ← out + (real + i Im V - E) vector */
  #addLocal(out: Float64Array, vector: Float64Array, real: Float64Array, re: number, im: number): void {
    const { gain } = this.gas;
    for (let i = 0, j = real.length; i < real.length; i++, j++) {
      const a = real[i] - re, b = gain[i] - im;
      out[i] += a * vector[i] - b * vector[j];
      out[j] += a * vector[j] + b * vector[i];
    }
  }

  /** For ψ of norm 1, and T ψ. Returns the norm of the residual. */
  assess(psi: Float64Array, bent: Float64Array): number {
    const { gas, local, residual, energy } = this;
    gas.meanField(local, psi);
    for (let i = 0; i < local.length; i++) local[i] = this.share * local[i] + gas.potential[i];
    residual.set(bent);
    this.#addLocal(residual, psi, local, 0, 0);
    [energy.re, energy.im] = complexDot(psi, residual);
    addComplex(residual, -energy.re, -energy.im, psi);
    this.scale = Math.max(2 * dot(psi, bent), gas.leastEnergy);
    return normOf(residual);
  }

  /**
   * For the assessed state, Σ ψ H ψ / Σ ψ². Where H is linear and symmetric, its error is the square of the state's.
   */
  symmetricQuotient(psi: Float64Array): number[] {
    const [re, im] = shareAlong(psi, this.residual, -1);
    return [this.energy.re + re, this.energy.im + im];
  }

  /** out ← (T + real + i Im V - E) vector */
  #applyShifted(out: Float64Array, vector: Float64Array, real: Float64Array): void {
    this.gas.kinetic(out, vector);
    this.#addLocal(out, vector, real, this.energy.re, this.energy.im);
  }

  #preconditioner() {
    const { preconditioner, gain } = this.gas;
    preconditioner.tune(this.local.map((value, i) => value + Math.abs(gain[i])), this.energy.re, this.scale);
    return preconditioner.apply;
  }

  /** The paper's Eq. (25) from the assessed state: out ← -(T + V - E)⁻¹ g |ψ|² ψ. */
  resolve(out: Float64Array, psi: Float64Array): void {
    const { local, gas: { potential } } = this, side = this.#spare;
    for (let i = 0; i < side.length; i++) side[i] = (potential[i % local.length] - local[i % local.length]) * psi[i];
    out.set(psi);
    const apply = (image: Float64Array, vector: Float64Array) => this.#applyShifted(image, vector, potential);
    this.#solve()({ apply, precondition: this.#preconditioner() }, out, side, RESOLVENT_SHARE);
  }

  /** One step of Newton's method from the assessed state. It is across ψ and iψ, which fixes the norm and the phase. */
  correct(psi: Float64Array): void {
    const { gas: { coupling }, local, residual } = this, step = this.#spare.fill(0), roughly = this.#preconditioner();
    const across = (vector: Float64Array) => {
      const [re, im] = complexDot(psi, vector);
      addComplex(vector, -re, -im, psi);
    };
    const apply = (out: Float64Array, vector: Float64Array) => {
      this.#applyShifted(out, vector, local);
      for (let i = 0, j = local.length; i < local.length; i++, j++) {
        const response = 2 * this.share * coupling[i] * (psi[i] * vector[i] + psi[j] * vector[j]);
        out[i] += response * psi[i];
        out[j] += response * psi[j];
      }
      across(out);
    };
    this.#solve()(
      { apply, precondition: (out, vector) => (roughly(out, vector), across(out)) },
      step,
      residual,
      NEWTON_SHARE,
    );
    addScaled(psi, -Math.min(1, LONGEST_STEP / normOf(step)), step);
    normalise(psi);
  }

  /** Without g: some steps of Davidson's method from the assessed state, within what `project` leaves. */
  descend(psi: Float64Array, project: (vector: Float64Array) => void, goal: number, products: number): void {
    const roughly = this.#preconditioner(), spare = this.#spare, { scale } = this;
    this.#lowest()(
      {
        // What is projected out must not pass for a low level.
        apply: (out, vector) => {
          spare.set(vector);
          project(spare);
          this.#applyShifted(out, spare, this.local);
          project(out);
          for (let i = 0; i < out.length; i++) out[i] += scale * (vector[i] - spare[i]);
        },
        precondition: (out, vector) => (roughly(out, vector), project(out)),
      },
      psi,
      goal,
      products,
    );
  }
}
