/** The life cycle of a stage that changes every path's state at a stroke. */
import { loading } from "../../numerics/tiles/sweeps.ts";
import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../run/outputs.ts";
import { type Context, hasArrays, lazy, restoreFields, saveFields } from "./context.ts";
import { fieldReader } from "./field_reader.ts";
import type { Searching } from "./problem.ts";
import type { GridTask } from "./simulation.ts";

export interface Action {
  /** Changes the states, and returns what is to be said of that. */
  act(): Json;
  conclude(notes: Json, output: Pick<TaskOutput, "warn">): StageResult;
}

/** Its one row. */
export const ACTION_SERIES: SeriesInfo = [{ name: "step" }, { name: "norm" }, { name: "energy" }];

type Saved = { notes: Json; isSampled?: boolean };

/** It acts as it begins, so that no checkpoint lies in the middle. */
export class ActionTask implements GridTask {
  readonly steps = 1;
  readonly fraction = 1;
  readonly time: number;
  readonly field: () => FieldData;
  result?: StageResult;
  readonly #values: Saved;

  constructor(
    readonly context: Context,
    stage: Pick<Searching, "startTime">,
    readonly action: Action,
    saved?: SavedState,
  ) {
    this.time = stage.startTime;
    this.field = lazy(() => fieldReader(context, loading(context.state)));
    this.#values = saved ? { ...saved.values as Saved } : { notes: action.act() };
    if (!saved || !hasArrays(saved)) return;
    restoreFields(context, { psi: context.state }, saved);
    context.ensemble.restore(saved);
  }

  advance(_steps: number, output: TaskOutput): void {
    const result = this.action.conclude(this.#values.notes, output), { norm, energy } = result.observables;
    if (!this.#values.isSampled) output.sample([this.steps, norm, energy]);
    this.#values.isSampled = true;
    output.frame(this.time, this.field());
    this.result = result;
  }

  handOver(): Json {
    return { ...this.#values };
  }

  save(): SavedState {
    const { context } = this;
    return {
      values: this.handOver(),
      arrays: { ...saveFields(context, { psi: context.state }), ...context.ensemble.save() },
    };
  }
}
