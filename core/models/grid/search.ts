/** The life cycle of a stage that takes no time: a solver says how to iterate, and this saves, shows and reports it. */
import { loading } from "../../numerics/tiles/sweeps.ts";
import { pour } from "../../numerics/vectors.ts";
import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { type Context, hasArrays, lazy, restoreFields, saveFields } from "./context.ts";
import { fieldReader } from "./field_reader.ts";
import type { Searching } from "./problem.ts";
import type { GridTask } from "./simulation.ts";

export type Iteration = {
  /** A row of the series, but for the step that leads it. */
  row?: number[];
  /** Whether to store a frame of it. */
  isShown?: boolean;
  isLast?: boolean;
};

export interface Searcher<Values extends Json = Json> {
  /** With `arrays`, all that lasts from one iteration to the next. Its numbers must be finite. */
  values: Values;
  /** Views, whose number and lengths may follow from `values`. */
  arrays(): Record<string, Iterable<Float64Array>>;
  /** From 0 to 1. */
  readonly fraction: number;
  /** Starts afresh from the context's state. */
  begin(): void;
  /** Throws `RunFailure`. */
  iterate(output: Pick<TaskOutput, "exhibit" | "warn">): Iteration;
  /** Puts the present iterate in the context's state. */
  show(): void;
  /** Further frames to store at the end, before the state's. Each lasts until the next. */
  pictures?(): Iterable<FieldData>;
  conclude(output: Pick<TaskOutput, "exhibit" | "warn">): StageResult;
}

type Progress = Iteration & { steps: number; picturesSent: number };
type Saved = { progress: Progress; values: Json };

export class SearchTask implements GridTask {
  result?: StageResult;
  readonly #progress: Progress;
  readonly #reader: () => FieldData;
  #shownAt = -1;

  constructor(
    readonly context: Context,
    readonly stage: Pick<Searching, "startTime">,
    readonly searcher: Searcher,
    saved?: SavedState,
  ) {
    const { progress, values } = structuredClone(saved?.values ?? {}) as Partial<Saved>;
    this.#reader = lazy(() => fieldReader(context, loading(context.state)));
    if (!saved || !hasArrays(saved)) {
      this.#progress = { steps: progress?.steps ?? 0, picturesSent: 0 };
      searcher.begin();
      return;
    }
    // JSON has no NaN.
    this.#progress = { ...progress!, row: progress!.row?.map((value) => value ?? NaN) };
    searcher.values = values!;
    restoreFields(context, { psi: context.state }, saved);
    for (const [name, views] of Object.entries(searcher.arrays())) {
      if (pour(saved.arrays[name], views)) throw new RangeError(`The stored array "${name}" does not fit this stage`);
    }
  }

  get steps(): number {
    return this.#progress.steps;
  }
  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    return this.#progress.isLast ? 1 : Math.min(1, Math.max(0, this.searcher.fraction) || 0);
  }

  advance(steps: number, output: TaskOutput): void {
    const progress = this.#progress;
    for (let taken = 0;; taken++) {
      if (progress.row) output.sample([progress.steps, ...progress.row]);
      progress.row = undefined;
      if (progress.isShown) output.frame(this.time, this.field());
      progress.isShown = false;
      if (progress.isLast) return this.#finish(output);
      if (taken === steps) return;
      Object.assign(progress, this.searcher.iterate(output)).steps++;
    }
  }

  #finish(output: TaskOutput): void {
    const progress = this.#progress;
    this.#show();
    const result = this.searcher.conclude(output);
    for (const picture of Iterator.from(this.searcher.pictures?.() ?? []).drop(progress.picturesSent)) {
      output.frame(this.time, picture);
      progress.picturesSent++;
    }
    output.frame(this.time, this.field());
    this.result = result;
  }

  #show(): void {
    if (this.#shownAt !== this.steps) this.searcher.show();
    this.#shownAt = this.steps;
  }

  field(): FieldData {
    this.#show();
    return this.#reader();
  }

  /** For a task with other parameters, which searches anew from the present state. */
  handOver(): Json {
    return this.save().values;
  }

  save(): SavedState {
    const { context, searcher } = this, values: Saved = { progress: this.#progress, values: searcher.values };
    this.#show();
    return {
      values: structuredClone(values),
      arrays: { ...saveFields(context, { psi: context.state }), ...searcher.arrays() },
    };
  }
}

/** How far a residual has come from its first value towards its goal. */
export const wayDown = (first: number, now: number, goal: number) =>
  Math.max(0, Math.min(1, Math.log(first / now) / Math.log(first / goal))) || 0;
