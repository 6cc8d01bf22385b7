/** A state and the mean field that it is to be the lowest eigenvector in, on one grid. */
import type { Axis } from "../../../numerics/axis.ts";
import { conjugateGradients, type LinearSolver } from "../../../numerics/iterative/linear.ts";
import { davidson, type Eigensolver, lanczos } from "../../../numerics/iterative/lowest.ts";
import { addScaled, dot, normalise, normOf, setScaled } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { Gas } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { Diis } from "./diis.ts";

/** The points to solve on, and the factors on two of the terms. */
export interface Leg {
  axes: readonly Axis[];
  interaction: number;
  kinetic: number;
}

const MOST_PRODUCTS = 5000, SCREENING_SHARE = 1e-5;

export class FrozenField {
  readonly gas: Gas;
  readonly diis: Diis;
  readonly solve: Eigensolver;
  readonly psi: Float64Array;
  /** The mean field to solve in next, and the one that ψ makes. */
  readonly field: Float64Array;
  readonly made: Float64Array;
  /** The field of the highest merit so far. */
  readonly best: Float64Array;
  readonly local: Float64Array;
  readonly residual: Float64Array;
  readonly #spare: Float64Array[];
  readonly #respond: LinearSolver;

  constructor(readonly context: Context, stage: Search, history: number, eigensolver: "davidson" | "lanczos") {
    const { size } = (this.gas = new Gas(context, stage)).nodal, { machine } = context.space;
    this.diis = new Diis(machine, size, history);
    this.solve = { davidson, lanczos }[eigensolver](machine, size);
    [this.psi, this.field, this.made, this.best, this.local, this.residual, ...this.#spare] = Array.from(
      { length: 8 },
      () => new Float64Array(size),
    );
    this.#respond = conjugateGradients(size);
  }

  /** Puts ψ's own mean field in `made`, and its residual in `residual`. */
  assess({ interaction, kinetic }: Leg) {
    const { gas, psi, made, local, residual } = this, meanField = interaction * gas.meanField(made, psi);
    setScaled(made, interaction);
    local.set(made);
    addScaled(local, 1, gas.potential);
    gas.apply(residual, psi, local, kinetic);
    const level = dot(psi, residual), localEnergy = psi.reduce((sum, value, i) => sum + local[i] * value * value, 0);
    addScaled(residual, -level, psi);
    const scale = Math.max(2 * (level - localEnergy), gas.leastEnergy);
    return { level, scale, energy: level - meanField / 2, residual: normOf(residual) };
  }

  relax({ kinetic }: Leg, level: number, scale: number, goal: number): number {
    const { gas, psi, local } = this;
    local.set(this.field);
    addScaled(local, 1, gas.potential);
    gas.preconditioner.tune(local, level, scale);
    const apply = (out: Float64Array, vector: Float64Array) => gas.apply(out, vector, local, kinetic);
    const products = this.solve({ apply, precondition: gas.preconditioner.apply }, psi, goal, MOST_PRODUCTS);
    normalise(psi);
    return products;
  }

  /**
   * The lowest level in the field W, less ∫ W² / 2g. It is concave in W, and highest where W is self-consistent, at the
   * gas's energy. With attraction there is no such thing, and it is NaN.
   */
  merit({ interaction }: Leg, level: number): number {
    const { gas: { coupling }, psi, field, made } = this;
    for (let i = 0; i < psi.length; i++) {
      if (coupling[i] < 0) return NaN;
      level += psi[i] * psi[i] * (field[i] - made[i]) -
        (coupling[i] && field[i] * field[i] / (2 * interaction * coupling[i]));
    }
    return level;
  }

  /**
   * Moves the field to the one that the assessed ψ makes, less what the gas's answer to that move will take back. To
   * first order ψ changes by -x, where (H - μ + 2 g ψ²) x = ψ (made - field) across ψ. A large gas needs θ ~ 1/μ²
   * without this.
   */
  screen({ kinetic }: Leg, level: number, scale: number): void {
    const { gas, psi, field, made, local } = this, [push, answer] = this.#spare;
    const across = (vector: Float64Array) => addScaled(vector, -dot(psi, vector), psi);
    for (let i = 0; i < psi.length; i++) push[i] = psi[i] * (made[i] - field[i]);
    const frozenLevel = level - dot(psi, push);
    for (let i = 0; i < psi.length; i++) {
      local[i] = gas.potential[i] + field[i] + 2 * Math.max(0, made[i]) - frozenLevel;
    }
    across(push);
    gas.preconditioner.tune(local, 0, scale);
    this.#respond(
      {
        apply: (out, vector) => (gas.apply(out, vector, local, kinetic), across(out)),
        precondition: (out, vector) => (gas.preconditioner.apply(out, vector), across(out)),
      },
      answer.fill(0),
      push,
      SCREENING_SHARE,
    );
    for (let i = 0; i < psi.length; i++) field[i] = made[i] - (made[i] > 0 ? 2 * made[i] * answer[i] / psi[i] : 0);
  }
}
