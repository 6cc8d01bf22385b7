/** The iterations of a transport or a phase gate. The first only tries the guess. */
import { formatNumber } from "../../../format.ts";
import * as R from "../../../numerics/formula/real.ts";
import { bfgs, descending, steepest } from "../../../numerics/optimise/descents.ts";
import { type Controlled, type Onlooker, Sweeps } from "../../../numerics/optimise/krotov.ts";
import { LINE_SEARCHES } from "../../../numerics/optimise/line_search.ts";
import { pointAt } from "../../../numerics/optimise/objective.ts";
import { joined } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import type { SeriesInfo } from "../../../run/outputs.ts";
import type { Expression } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { CARPET_INTERVALS, spaced } from "../../control/search/pictures.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Conclusion, Iteration, Procedure, Report, Setting } from "../stage.ts";
import type { LearningSpec } from "./keys.ts";

/** What is learnt. It may take long to set up, and is set up again when a run is resumed. */
export interface Lesson {
  system: Controlled;
  guess: Float64Array;
  /** S at each step. */
  shape: Float64Array;
  /** One that is safe. */
  lambda: number;
  /** Shows controls with the states that they lead through, by their step, and returns further observables. */
  portray(controls: Float64Array, states: ReadonlyMap<number, Float64Array>, report: Report): Numbers;
  conclude(
    controls: Float64Array,
    states: ReadonlyMap<number, Float64Array>,
    report: Report,
  ): Work<Conclusion> | Conclusion;
}

export const LEARNING_SERIES: SeriesInfo = [
  { name: "iteration" },
  { name: "fidelity", chart: "Fidelity" },
  { name: "infidelity", chart: "1 − fidelity", logarithmic: true },
];

/** An expression of t in the middle of each step. */
export function readSteps(given: Expression, path: Path, { apparatus: { scope } }: Setting, least = -Infinity) {
  const evaluate = R.evaluator(scope.real(given, path, ["t"]));
  return (duration: number, steps: number) =>
    new Float64Array(steps).map((_, m) => {
      TIME.value = (m + 0.5) * duration / steps;
      const value = evaluate();
      if (value >= least && Number.isFinite(value)) return value;
      refuse(
        path,
        `${quote(given)} is ${formatNumber(value)} at t = ${formatNumber(TIME.value)}; give a finite value${
          least ? "" : " of 0 or more"
        }`,
      );
    });
}

const HISTORY = 10;
/** A fall of the fidelity below this is rounding. */
const ROUNDING = 1e-10;
/** The entries of `books`. Without a `GAIN` the line search begins afresh. */
const FIDELITY = 0, GAIN = 1, VECTORS = 2, STALLED = 3;

export const learningBytes = ({ steps, method }: LearningSpec, controls: number, state: number) =>
  8 * steps * (state + controls * (method === "bfgs" ? 6 * HISTORY : 12));

export class Learning implements Procedure {
  /** `memory` is the slope, and then what an optimiser remembers. */
  readonly arrays: Record<"controls" | "end" | "books" | "memory", Float64Array>;
  #prepared?: { lesson: Lesson; sweeps: Sweeps; lambda: number };

  constructor(
    readonly given: LearningSpec,
    readonly index: number,
    sizes: { controls: number; state: number },
    readonly prepare: () => Work<Lesson> | Lesson,
  ) {
    const size = given.steps * sizes.controls,
      vectors = { krotov: 0, gradient: 1, bfgs: 1 + 2 * HISTORY }[given.method];
    const [controls, end, books, memory] = [size, sizes.state, 4, vectors * size].map((length) =>
      new Float64Array(length)
    );
    this.arrays = { controls, end, books, memory };
  }

  *#ready() {
    if (this.#prepared) return this.#prepared;
    const made = this.prepare(), lesson = "next" in made ? yield* made : made, { lambda = lesson.lambda } = this.given;
    return this.#prepared = {
      lesson,
      lambda,
      sweeps: new Sweeps(lesson.system, lesson.shape.map((share) => 2 * share / lambda)),
    };
  }

  #camera(): { states: Map<number, Float64Array>; look: Onlooker } {
    const shown = spaced(this.given.steps, CARPET_INTERVALS), states = new Map<number, Float64Array>();
    return { states, look: (step, state) => void (shown.has(step) && states.set(step, state.slice())) };
  }

  *#descend(sweeps: Sweeps, controls: Float64Array, isFirst: boolean) {
    const { books, memory } = this.arrays, objective = sweeps.objective(), { length } = controls;
    if (isFirst) return { ...yield* pointAt(objective, controls), vectors: [], numbers: [] };
    const [slope, ...vectors] = Array.from(
      { length: 1 + books[VECTORS] },
      (_, i) => memory.slice(i * length, (i + 1) * length),
    );
    const standing = {
      x: controls.slice(),
      value: 1 - books[FIDELITY],
      slope,
      vectors,
      numbers: books[GAIN] ? [books[GAIN]] : [],
    };
    return yield* descending(this.given.method === "bfgs" ? bfgs(HISTORY) : steepest, LINE_SEARCHES.wolfe)(
      objective,
      standing,
    );
  }

  *iterate(done: number, report: Report): Work<Iteration> {
    const { lesson, sweeps, lambda } = yield* this.#ready(), { method, iterations, goal = Infinity } = this.given;
    const { arrays, arrays: { books } } = this,
      { states, look } = this.#camera(),
      old = done ? arrays.controls : lesson.guess;
    const standing = method === "krotov" ? undefined : yield* this.#descend(sweeps, old, !done),
      next = standing?.x ?? old;
    const { controls, end } = method === "krotov" && done
      ? yield* sweeps.improve(old, arrays.end, look)
      : { controls: next, end: yield* sweeps.follow(next, look) };
    const fidelity = lesson.system.judge(end), isStalled = method !== "krotov" && !standing;
    if (!Number.isFinite(fidelity)) {
      throw new RunFailure(
        `The controls of stage ${this.index + 1} are no longer finite; raise lambda from ${formatNumber(lambda)}`,
      );
    }
    if (done && fidelity < books[FIDELITY] - ROUNDING) {
      report.warn(
        `falls ${this.index}`,
        `The fidelity of stage ${this.index + 1} falls in iteration ${done}; raise lambda from ${
          formatNumber(lambda)
        }, or use more steps`,
      );
    }
    arrays.controls.set(controls);
    arrays.end.set(end);
    books.set([fidelity, standing?.numbers[0] ?? 0, standing?.vectors.length ?? 0, Number(isStalled)]);
    if (standing) arrays.memory.set(joined([standing.slope, ...standing.vectors], arrays.memory.length));
    const row = { iteration: done, fidelity, infidelity: 1 - fidelity, ...lesson.portray(controls, states, report) };
    return { row, fraction: done / (iterations || 1), isLast: done >= iterations || fidelity >= goal || isStalled };
  }

  *conclude(report: Report): Work<Conclusion> {
    const { lesson, sweeps, lambda } = yield* this.#ready(),
      { controls, books } = this.arrays,
      { states, look } = this.#camera();
    yield* sweeps.follow(controls, look);
    const made = lesson.conclude(controls, states, report),
      { result, scenes } = "next" in made ? yield* made : made,
      fidelity = books[FIDELITY];
    const stoppedBy = fidelity >= (this.given.goal ?? Infinity) ? "goal" : books[STALLED] ? "rounding" : "iterations";
    const observables = { fidelity, ...lesson.portray(controls, states, report), ...result.observables };
    return { scenes, result: { ...result, observables, method: this.given.method, lambda, stoppedBy } };
  }
}
