/**
 * Picard's iteration and the backward-Euler gradient flow, under Anderson's acceleration (Forbes, Rebholz and Xue,
 * 2021). Both are G(φ) = y / ‖y‖ with (A(φ) + 1/dt) y = φ; Picard's has no 1/dt.
 */
import { formatNumber } from "../../../format.ts";
import { Anderson, type AndersonOptions } from "../../../numerics/iterative/anderson.ts";
import { addScaled, dot, extremesOf, normOf, setScaled } from "../../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import { readyState } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { type Discretisation, onElements, onGrid } from "./discretisations.ts";

export interface FixedPointOptions {
  method: "picard" | "gradient-flow";
  dt?: number;
  anderson: AndersonOptions;
  until: "residual" | "change";
  elements?: number;
}

/** A fixed depth can wander for hundreds of steps, and still arrive. */
const PATIENCE = 2000;
/** The best dt of the paper's Table 3 is about this over μ. */
const DT_TIMES_MU = 20;
/** The share of the norm that may have the other sign, as a series rings. */
const MOST_NEGATIVE = 1e-3;

/** The residual is about μ + 1/dt times the change. Past this many tolerances, a small change says little. */
const LOOSEST = 1e5;

export class FixedPoint implements Searcher {
  values = {
    course: newCourse(),
    mixer: { calls: 0, stride: 0 },
    rate: 0,
    level: 0,
    change: 1,
    residual: 0,
    normBefore: 1,
  };
  readonly #own: Discretisation;
  readonly #anderson: Anderson;
  /** The mixed iterate, which is not normalised, and G of the one before. */
  readonly #mixed: Float64Array;
  readonly #mapped: Float64Array;
  readonly #side: Float64Array;
  readonly #image: Float64Array;

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: FixedPointOptions) {
    const own = this.#own = options.elements ? onElements(context, stage, options.elements) : onGrid(context, stage);
    const { size } = own.gas.nodal;
    [this.#mixed, this.#mapped, this.#side, this.#image] = [0, 1, 2, 3].map(() => new Float64Array(size));
    this.#anderson = new Anderson(context.space.machine, size, options.anderson, own.metric);
  }

  arrays() {
    return { mixed: [this.#mixed], mapped: [this.#mapped], ...this.#anderson.arrays };
  }

  get fraction(): number {
    return wayDown(this.values.course.first, this.values.course.lowest, this.stage.tolerance);
  }

  begin(): void {
    const { values, options: { method, dt } } = this, { gas } = this.#own;
    values.normBefore = readyState(this.context, this.stage);
    this.#own.read(this.#mapped);
    this.#mixed.set(this.#mapped);
    this.#assess();
    if (method === "picard") return;
    gas.kinetic(this.#image, this.#mapped);
    values.rate = dt
      ? 1 / dt
      : Math.max(extremesOf(gas.thomasFermi())[1], 2 * dot(this.#mapped, this.#image)) / DT_TIMES_MU;
  }

  #normOf(vector: Float64Array): number {
    this.#own.mass(this.#side, vector);
    return Math.sqrt(dot(vector, this.#side));
  }

  /** Finds μ and the residual of the mapped iterate, and returns its energy. */
  #assess(): number {
    const own = this.#own, phi = this.#mapped, image = this.#image, [, meanField] = own.freeze(phi);
    own.apply(image, phi);
    const level = this.values.level = dot(phi, image);
    own.mass(this.#side, phi);
    addScaled(image, -level, this.#side);
    this.values.residual = normOf(image);
    return level - meanField / 2;
  }

  #map(): void {
    const { values, stage: { tolerance } } = this, own = this.#own, y = this.#mapped, { leastEnergy } = own.gas;
    // Where V or V + g φ² is negative, or nothing lifts the lowest level, A alone would not be positive.
    const [floor] = own.freeze(this.#mixed), level = Math.max(values.level, floor);
    const offset = Math.max(values.rate + Math.max(0, -floor, -own.gas.floor), leastEnergy / 100 - level);
    own.mass(this.#side, this.#mixed);
    setScaled(y, 1 / (level + offset), this.#mixed);
    // The mixing would extrapolate the errors of a solve that is not far tighter than the change.
    own.solve(
      y,
      this.#side,
      offset,
      level,
      Math.max(
        1e-14,
        1e-2 * tolerance / Math.max(1, level + offset),
        1e-4 * Math.min(values.change, values.residual / (level + offset)),
      ),
    );
    setScaled(y, 1 / this.#normOf(y));
  }

  iterate(): Iteration {
    const { values, values: { course }, stage, options } = this, anderson = this.#anderson, step = this.#image;
    this.#map();
    const energy = this.#assess();
    step.set(this.#mapped);
    addScaled(step, -1, this.#mixed);
    values.change = this.#normOf(step);
    const left = values[options.until], isLast = left < stage.tolerance;
    follow(course, left);
    if (!isLast && (!(left < Infinity) || course.iterations >= stage.maxIterations || course.stalled >= PATIENCE)) {
      this.show();
      observe(this.context, stage);
      const limit = course.stalled < PATIENCE
        ? "raise maxIterations"
        : left < 1e3 * stage.tolerance
        ? "it has stopped falling, so raise the tolerance"
        : `it does not settle, so give "gradient-flow" a shorter dt`;
      const deep = typeof options.anderson.depth === "number" ? `, use the depth "adaptive"` : "";
      giveUp("The ground state", course.iterations, left, stage.tolerance, `${limit}${deep} or remove "method"`);
    }
    anderson.state = values.mixer;
    anderson.advance(this.#mixed, step);
    return { row: [values.residual, energy, values.level, values.change, anderson.gain, anderson.depth], isLast };
  }

  show(): void {
    this.#own.write(this.#mapped);
  }

  conclude(output: Pick<TaskOutput, "warn">) {
    const { context, stage, values: { residual, change, normBefore } } = this, phi = this.#mapped;
    const negative = phi.reduce((sum, value) => sum + Math.min(0, value) ** 2, 0) / dot(phi, phi);
    if (Math.min(negative, 1 - negative) > MOST_NEGATIVE) {
      throw new RunFailure(
        `The iteration settled on a state with nodes, at μ = ${
          formatNumber(this.values.level)
        }, which is no ground state; ` +
          `start from one without nodes, lower anderson.depth, or remove "method"`,
      );
    }
    if (residual > LOOSEST * stage.tolerance) {
      output.warn(
        "change",
        `The steps have become small, but the residual is still ${
          formatNumber(residual, 2)
        }; raise dt, or remove "until"`,
      );
    }
    warnOfRescaling(context, stage, normBefore, output);
    const observables = { ...examine(context, stage, output).observables, ...this.#own.observables?.(phi) };
    return { observables, method: this.options.method, residual, change };
  }
}
