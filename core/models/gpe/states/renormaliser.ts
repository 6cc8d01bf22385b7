/**
 * Orthogonal spectral renormalisation (Cartarius, Musslimani, Schwarz and Wunner, 2017, Eqs. 53 to 57): steps
 * ψ ← ψ - (T + ξ²)⁻¹ (H - E) ψ, from which the lower states are projected out.
 */
import { isDiagonal } from "../../../numerics/axis.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Random } from "../../../numerics/random.ts";
import { into, loading, statePasses, toEach } from "../../../numerics/tiles/sweeps.ts";
import {
  addComplex,
  addScaled,
  complexDot,
  dot,
  extremesOf,
  type LinearMap,
  normalise,
  normOf,
  setScaled,
  shareAlong,
} from "../../../numerics/vectors.ts";
import { bind } from "../../grid/symbols.ts";
import { carriesCurrent, hasLoss } from "../physics.ts";
import type { Gas } from "../stationary/gas.ts";
import { smoothing } from "../stationary/preconditioner.ts";
import { Equation } from "./equation.ts";

export class Renormaliser {
  readonly equation: Equation;
  /** The iterate, T times it, and its last move. */
  readonly psi: Float64Array;
  readonly bent: Float64Array;
  readonly move: Float64Array;
  /** The states found so far, T times each, and how many of them are projected out. */
  readonly lower: Matrix;
  readonly lowerBent: Matrix;
  below = 0;
  /** Whether a step keeps T ψ up to date, as it does if it inverts T + ξ² exactly. That saves half the transforms. */
  readonly carries: boolean;
  readonly #before: Float64Array;
  readonly #step: Float64Array;
  readonly #shift = new R.Variable(1);
  readonly #smooth: LinearMap;
  readonly #mirror?: Int32Array;
  /** A complex V makes H symmetric rather than Hermitian, so its states are orthogonal without conjugation. */
  readonly #sign: number;

  constructor(readonly gas: Gas, count: number, keepsPt: boolean) {
    const { nodal, terms, context: { grid, space } } = gas,
      sweeps = toEach(smoothing(grid, terms.components[0], this.#shift));
    [this.psi, this.bent, this.move, this.#before, this.#step] = [0, 1, 2, 3, 4].map(() =>
      new Float64Array(2 * nodal.size)
    );
    [this.lower, this.lowerBent] = [0, 1].map(() => new Matrix(space.machine, count, 2 * nodal.size));
    this.equation = new Equation(gas);
    this.#smooth = nodal.map(statePasses(space, sweeps, into(nodal.output, loading(nodal.input))));
    this.carries = grid.axes.every(isDiagonal) && !carriesCurrent(terms);
    this.#sign = hasLoss(terms) ? -1 : 1;
    if (keepsPt) this.#mirror = nodal.mirror(0);
  }

  write(formula: C.Complex): void {
    const { nodal, context: { grid } } = this.gas;
    C.parts(formula).forEach((part, i) => {
      const values = nodal.tabulate(bind(part, grid.coordinates, 0));
      this.psi.set(values.map((value, at) => value * nodal.rootWeights[at]), i * nodal.size);
    });
  }

  /** Makes a guess of smooth noise, which has a part along every state. The first adds just a trace to the iterate. */
  stir(random: Random): void {
    const { gas, equation, psi } = this,
      noise = this.#step.fill(0),
      isComplex = this.#sign < 0 || carriesCurrent(gas.terms) || this.#mirror;
    for (let i = 0; i < (isComplex ? 2 : 1) * gas.nodal.size; i++) noise[i] = random.normal();
    this.assess();
    gas.preconditioner.tune(gas.potential, equation.energy.re, equation.scale);
    for (let round = 0; round < 2; round++) gas.preconditioner.apply(noise, noise);
    if (this.below) psi.fill(0);
    addScaled(psi, 1e-2 / normOf(noise), noise);
    if (this.below || carriesCurrent(gas.terms)) return;
    // The lowest state has no nodes, and in a large gas one would last as a soliton.
    for (let i = 0, j = gas.nodal.size; j < psi.length; i++, j++) [psi[i], psi[j]] = [Math.hypot(psi[i], psi[j]), 0];
  }

  /** Readies a guess, and returns the share of it that the projection has left. */
  start(): number {
    const length = normOf(this.psi);
    this.gas.kinetic(this.bent, this.psi);
    this.move.fill(0);
    return this.#renormalise() / length;
  }

  /** A real V is stable from half the span of V + 3 g |ψ|² on. */
  safeShift(): number {
    const { gas, equation: { local } } = this;
    this.assess();
    const [least, most] = extremesOf(local.map((value, i) => 3 * value - 2 * gas.potential[i]));
    return 0.55 * (most - least) + Math.max(...extremesOf(gas.gain).map(Math.abs)) + gas.leastEnergy;
  }

  /** Returns the norm of the residual. */
  assess(isCarried = false): number {
    if (!isCarried) this.gas.kinetic(this.bent, this.psi);
    return this.equation.assess(this.psi, this.bent);
  }

  project(psi: Float64Array, bent?: Float64Array): void {
    for (let k = 0; k < this.below; k++) {
      const lower = this.lower.row(k), [re, im] = shareAlong(lower, psi, this.#sign);
      addComplex(psi, -re, -im, lower);
      if (bent) addComplex(bent, -re, -im, this.lowerBent.row(k));
    }
  }

  #renormalise(): number {
    const { psi, bent } = this, mirror = this.#mirror;
    this.project(psi, bent);
    for (const z of mirror ? [psi, bent] : []) {
      for (let i = 0, size = mirror!.length; i < size; i++) {
        const j = mirror![i];
        z[i] = z[j] = (z[i] + z[j]) / 2;
        z[size + j] = -(z[size + i] = (z[size + i] - z[size + j]) / 2);
      }
    }
    const length = normalise(psi);
    setScaled(bent, 1 / length);
    return length;
  }

  /**
   * One step from the assessed iterate; without a shift, of the resolvent form. Returns the length of the move, and one
   * less the cosine between it and the last.
   */
  advance(shift?: number): [length: number, turn: number] {
    const { psi, bent, move, equation, equation: { residual } } = this, step = this.#step, before = this.#before;
    before.set(psi);
    if (shift) {
      this.#shift.value = shift;
      this.#smooth(step, residual);
      for (let i = 0; i < psi.length; i++) {
        psi[i] -= step[i];
        bent[i] -= residual[i] - shift * step[i];
      }
    } else equation.resolve(psi, before);
    this.#renormalise();
    const [re, im] = complexDot(before, psi);
    step.set(psi);
    addComplex(step, -re, -im, before);
    const length = normOf(step), lengths = length * normOf(move), turn = lengths && 1 - dot(step, move) / lengths;
    move.set(step);
    return [length < 4 * Number.EPSILON ? 0 : length, turn];
  }

  /** Whether the iterate is one of the lower states again. */
  get isKnown(): boolean {
    return [...this.lower.block(0, this.below)].some((lower) => Math.hypot(...complexDot(lower, this.psi)) > 1 - 1e-8);
  }

  keep(): void {
    this.lower.row(this.below).set(this.psi);
    this.lowerBent.row(this.below++).set(this.bent);
  }
}
