/**
 * The lowest eigenvector in a frozen mean field, again and again until it makes that field itself (Schneider and Feder,
 * 1999). The way there may lead through easier problems, its legs.
 */
import type { Axis } from "../../../numerics/axis.ts";
import { conjugateGradients, type LinearSolver } from "../../../numerics/iterative/linear.ts";
import { davidson, type Eigensolver, lanczos } from "../../../numerics/iterative/lowest.ts";
import { addScaled, dot, normalise, normOf, setScaled } from "../../../numerics/vectors.ts";
import type { TaskOutput } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { contextOn, transfer } from "../../grid/nodal.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import { Gas, readyState } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { Diis } from "./diis.ts";

/** The points to solve on, and the factors on two of the terms. */
export interface Leg {
  axes: readonly Axis[];
  interaction: number;
  kinetic: number;
}

export interface SelfConsistentOptions {
  legs: Leg[];
  history: number;
  /** Without it, the change of the field is screened. */
  mixing?: number;
  restartBelow?: number;
  eigensolver: "davidson" | "lanczos";
}

const PATIENCE = 200, MOST_PRODUCTS = 5000;
/** Of the energy scale: the residual that ends a leg on the way, and below which a given state beats Thomas and Fermi's. */
const LOOSE = 1e-4, WARM = 0.02;
/** An eigenvector is found this much better than the last pass's residual, as a large gas answers strongly to an error. */
const INNER_GAIN = 1e-4, SCREENING_SHARE = 1e-5, RETREAT = 0.3;

/** What one grid's legs work with. */
class Site {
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

  constructor(readonly context: Context, stage: Search, { history, eigensolver }: SelfConsistentOptions) {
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
   * Moves the field to the one that the assessed ψ makes, less what the gas's answer to that move will take back. To first
   * order ψ changes by -x, where (H - μ + 2 g ψ²) x = ψ (made - field) across ψ. A large gas needs θ ~ 1/μ² without this.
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

export class SelfConsistent implements Searcher {
  values = {
    course: newCourse(),
    leg: 0,
    passes: 0,
    hasRestarted: false,
    level: 0,
    scale: 1,
    residual: 1,
    products: 0,
    merit: 0,
    normBefore: 1,
  };
  readonly #sites = new Map<readonly Axis[], Site>();

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: SelfConsistentOptions) {}

  get #leg(): Leg {
    return this.options.legs[this.values.leg];
  }

  get #site(): Site {
    const { context } = this, { axes } = this.#leg;
    if (!this.#sites.has(axes)) {
      this.#sites.set(
        axes,
        new Site(axes === context.grid.axes ? context : contextOn(context, axes), this.stage, this.options),
      );
    }
    return this.#sites.get(axes)!;
  }

  arrays() {
    const { psi, field, best, diis } = this.#site;
    return { vector: [psi], field: [field, best], ...diis.arrays };
  }

  get fraction(): number {
    const { leg, course: { first, lowest } } = this.values;
    return (leg + wayDown(first, lowest, this.stage.tolerance)) / this.options.legs.length;
  }

  /** Takes a state to the present leg, with the mean field that it has on a leg. */
  #arrive(from: Context, leg: Leg): void {
    const site = this.#site, { context, gas, psi } = site;
    if (from !== context) transfer(from, from.state, context, context.state);
    gas.read(psi);
    const { level, scale, residual } = site.assess(leg);
    Object.assign(this.values, { level, scale, residual, passes: 0, hasRestarted: false, merit: -Number.MAX_VALUE });
    Object.assign(this.values.course, { ...newCourse(), iterations: this.values.course.iterations });
    site.field.set(site.made);
  }

  begin(): void {
    const { values } = this, { gas, field } = this.#site;
    values.normBefore = readyState(this.context, this.stage);
    this.#arrive(this.context, this.#leg);
    if (values.residual < WARM * values.scale) return;
    field.set(gas.thomasFermi(this.#leg.interaction));
    values.level = gas.floor + field.reduce((most, value) => Math.max(most, value), 0);
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { values, values: { course }, stage, options: { legs, mixing, restartBelow = 0 } } = this;
    const site = this.#site, leg = this.#leg, isFinal = leg === legs.at(-1);
    const innerGoal = Math.max(stage.tolerance / 100, INNER_GAIN * Math.min(values.residual, values.scale));
    const products = site.relax(leg, values.level, values.scale, innerGoal);
    const { energy, level, scale, residual } = site.assess(leg), row = [residual, energy, level, products];
    follow(course, residual);
    const goal = isFinal ? stage.tolerance : Math.max(stage.tolerance, LOOSE * scale), hasArrived = residual < goal;
    const isHopeless = !(residual < Infinity) || course.iterations >= stage.maxIterations || course.stalled >= PATIENCE;
    if (isHopeless && !(hasArrived && isFinal)) this.#giveUp(residual);
    Object.assign(values, { level, scale, residual, products: values.products + products });
    if (hasArrived && !isFinal) {
      site.gas.write(site.psi);
      values.leg++;
      this.#arrive(site.context, leg);
    }
    if (hasArrived) return { row, isLast: isFinal };
    if (residual < restartBelow && !values.hasRestarted) [values.passes, values.hasRestarted] = [0, true];
    if (!mixing && !this.#hasGained(site)) return { row };
    if (mixing) site.field.forEach((value, i) => site.field[i] += mixing * (site.made[i] - value));
    else site.screen(leg, level, scale);
    const weights = site.diis.mix(values.passes++, site.psi, site.residual, site.field);
    if (weights.length > 1) {
      output.exhibit({
        kind: "curve",
        title: "DIIS weights",
        x: { name: "age of the pass", values: [...weights.keys()] },
        lines: { weight: weights },
      });
    }
    return { row };
  }

  /** Where the last field was no better than the best before it, goes most of the way back to that, and forgets the passes. */
  #hasGained(site: Site): boolean {
    const { values } = this, { field, best } = site, merit = site.merit(this.#leg, values.level);
    if (merit < values.merit - 1e-11 * Math.abs(values.level)) {
      field.forEach((value, i) => field[i] = best[i] + RETREAT * (value - best[i]));
      values.passes = 0;
      return false;
    }
    best.set(field);
    values.merit = merit || 0;
    return true;
  }

  #giveUp(residual: number): never {
    const { course } = this.values, { history, mixing } = this.options;
    this.show();
    observe(this.context, this.stage);
    const remedy = !mixing ? "add a ramp" : history === 1 ? "raise diis.history" : "lower or remove diis.mixing";
    giveUp(
      "The ground state",
      course.iterations,
      residual,
      this.stage.tolerance,
      `${
        course.stalled < PATIENCE ? "raise maxIterations, " : ""
      }${remedy}, or remove "method", as wells that barely couple defeat this one`,
    );
  }

  show(): void {
    const { context, gas, psi } = this.#site;
    // The sign of an eigenvector is arbitrary.
    gas.nodal.write(context.state, psi, Math.sqrt(gas.atoms) * (psi.reduce((a, b) => a + b) < 0 ? -1 : 1));
    if (context !== this.context) transfer(context, context.state, this.context, this.context.state);
  }

  conclude(output: Pick<TaskOutput, "warn">) {
    const { context, stage, values: { residual, products, normBefore } } = this;
    warnOfRescaling(context, stage, normBefore, output);
    return { observables: examine(context, stage, output).observables, method: "self-consistent", residual, products };
  }
}
