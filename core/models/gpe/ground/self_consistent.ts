/**
 * The lowest eigenvector in a frozen mean field, again and again until it makes that field itself (Schneider and Feder,
 * 1999). The way there may lead through easier problems, its legs.
 */
import type { Axis } from "../../../numerics/axis.ts";
import { extremesOf, sumOf } from "../../../numerics/vectors.ts";
import type { TaskOutput } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { contextOn, transfer } from "../../grid/nodal.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import { readyState } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { FrozenField, type Leg } from "./frozen_field.ts";

export interface SelfConsistentOptions {
  legs: Leg[];
  history: number;
  /** Without it, the change of the field is screened. */
  mixing?: number;
  restartBelow?: number;
  eigensolver: "davidson" | "lanczos";
}

const PATIENCE = 200;
/**
 * Of the energy scale: the residual that ends a leg on the way, and below which a given state beats Thomas and Fermi's.
 */
const LOOSE = 1e-4, WARM = 0.02;
/**
 * An eigenvector is found this much better than the last pass's residual, as a large gas answers strongly to an error.
 */
const INNER_GAIN = 1e-4;
/** What is left of a step that has made things worse. */
const RETREAT = 0.3;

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
  readonly #byGrid = new Map<readonly Axis[], FrozenField>();

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: SelfConsistentOptions) {}

  get #leg(): Leg {
    return this.options.legs[this.values.leg];
  }

  get #frozen(): FrozenField {
    const { context } = this, { axes } = this.#leg;
    if (!this.#byGrid.has(axes)) {
      this.#byGrid.set(
        axes,
        new FrozenField(
          axes === context.grid.axes ? context : contextOn(context, axes),
          this.stage,
          this.options.history,
          this.options.eigensolver,
        ),
      );
    }
    return this.#byGrid.get(axes)!;
  }

  arrays() {
    const { psi, field, best, diis } = this.#frozen;
    return { vector: [psi], field: [field, best], ...diis.arrays };
  }

  get fraction(): number {
    const { leg, course: { first, lowest } } = this.values;
    return (leg + wayDown(first, lowest, this.stage.tolerance)) / this.options.legs.length;
  }

  /** Takes a state to the present leg, with the mean field that it has on the `leg` that it comes from. */
  #arrive(from: Context, leg: Leg): void {
    const frozen = this.#frozen, { context, gas, psi } = frozen;
    if (from !== context) transfer(from, from.state, context, context.state);
    gas.read(psi);
    // The lowest eigenvector has no nodes, and a guess with some may have no part along it.
    if (!this.values.leg) psi.forEach((value, i) => psi[i] = Math.abs(value));
    const { level, scale, residual } = frozen.assess(leg);
    Object.assign(this.values, { level, scale, residual, passes: 0, hasRestarted: false, merit: -Number.MAX_VALUE });
    Object.assign(this.values.course, { ...newCourse(), iterations: this.values.course.iterations });
    frozen.field.set(frozen.made);
  }

  begin(): void {
    const { values } = this, { gas, field } = this.#frozen;
    values.normBefore = readyState(this.context, this.stage);
    this.#arrive(this.context, this.#leg);
    if (values.residual < WARM * values.scale) return;
    const guess = gas.thomasFermi(this.#leg.interaction);
    if (!guess.some(Boolean)) return;
    field.set(guess);
    values.level = gas.floor + extremesOf(field)[1];
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { values, values: { course }, stage, options: { legs, mixing, restartBelow = 0 } } = this;
    const frozen = this.#frozen, leg = this.#leg, isFinal = leg === legs.at(-1);
    const innerGoal = Math.max(stage.tolerance / 100, INNER_GAIN * Math.min(values.residual, values.scale));
    const products = frozen.relax(leg, values.level, values.scale, innerGoal);
    const { energy, level, scale, residual } = frozen.assess(leg), row = [residual, energy, level, products];
    follow(course, residual);
    const goal = isFinal ? stage.tolerance : Math.max(stage.tolerance, LOOSE * scale), hasArrived = residual < goal;
    const isHopeless = !(residual < Infinity) || course.iterations >= stage.maxIterations || course.stalled >= PATIENCE;
    if (isHopeless && !(hasArrived && isFinal)) this.#giveUp(residual);
    Object.assign(values, { level, scale, residual, products: values.products + products });
    if (hasArrived && !isFinal) {
      frozen.gas.write(frozen.psi);
      values.leg++;
      this.#arrive(frozen.context, leg);
    }
    if (hasArrived) return { row, isLast: isFinal };
    if (residual < restartBelow && !values.hasRestarted) [values.passes, values.hasRestarted] = [0, true];
    if (!mixing && !this.#hasGained(frozen)) return { row };
    if (mixing) frozen.field.forEach((value, i) => frozen.field[i] += mixing * (frozen.made[i] - value));
    else frozen.screen(leg, level, scale);
    const weights = frozen.diis.mix(values.passes++, frozen.psi, frozen.residual, frozen.field);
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

  /**
   * Where the last field was no better than the best before it, goes most of the way back to that, and forgets the
   * passes.
   */
  #hasGained(frozen: FrozenField): boolean {
    const { values } = this, { field, best } = frozen, merit = frozen.merit(this.#leg, values.level);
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
    const { context, gas, psi } = this.#frozen;
    // The sign of an eigenvector is arbitrary.
    gas.nodal.write(context.state, psi, Math.sqrt(gas.atoms) * (sumOf(psi) < 0 ? -1 : 1));
    if (context !== this.context) transfer(context, context.state, this.context, this.context.state);
  }

  conclude(output: Pick<TaskOutput, "warn">) {
    const { context, stage, values: { residual, products, normBefore } } = this;
    warnOfRescaling(context, stage, normBefore, output);
    return { observables: examine(context, stage, output).observables, method: "self-consistent", residual, products };
  }
}
