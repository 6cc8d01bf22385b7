import { assigning } from "../../numerics/tiles/sweeps.ts";
import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../run/outputs.ts";
import { type Context, hasArrays, restoreFields, saveFields } from "../grid/context.ts";
import type { GridTask } from "../grid/simulation.ts";
import { allOf } from "../stepping/watch.ts";
import { analysisTrackers } from "./analysis/analysis.ts";
import type { Problem, Stage } from "./problem.ts";

/** A task as the run sees it: in the units of the results and, if it takes no time, with the analysis of its end. */
export class ReportedTask implements GridTask {
  result?: StageResult;

  constructor(
    readonly context: Context<Problem>,
    readonly stage: Stage,
    readonly series: SeriesInfo,
    readonly task: GridTask,
    saved?: SavedState,
  ) {
    if (saved && hasArrays(saved)) restoreFields(context, { target: context.target }, saved);
  }

  get steps(): number {
    return this.task.steps;
  }
  get time(): number {
    return this.task.time;
  }
  get fraction(): number {
    return this.task.fraction;
  }

  advance(steps: number, given: TaskOutput): void {
    const { task, stage, context: { problem, problem: { reporting }, space, info, ensemble } } = this;
    const output = reporting.output(given, this.series);
    task.advance(steps, output);
    if (!task.result) return;
    if (problem.targetStages.includes(this.context.stage)) {
      assigning(space, this.context.target!, this.context.state).run();
    }
    const track = stage.task === "evolve" ? undefined : allOf(analysisTrackers(problem, stage, space.machine, info));
    const keepsPaths = stage.task !== "evolve" && stage.solver.keepsPaths;
    const found = track?.({
      ...{ time: task.time, observables: task.result.observables, field: task.field() },
      eachPath: (look) => keepsPaths ? ensemble.visit(() => look(task.field())) : look(task.field()),
    });
    found?.exhibits?.().forEach(output.exhibit);
    this.result = reporting.result({ ...found?.result?.(), ...task.result });
  }

  field(): FieldData {
    return this.task.field();
  }

  departure(): FieldData {
    return this.task.departure?.() ?? this.field();
  }

  handOver(): Json {
    return this.task.handOver();
  }

  save(): SavedState {
    const { values, arrays } = this.task.save();
    return { values, arrays: { ...arrays, ...saveFields(this.context, { target: this.context.target }) } };
  }
}
