import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../run/outputs.ts";
import type { Context } from "../grid/context.ts";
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
  ) {}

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

  handOver(): Json {
    return this.task.handOver();
  }

  save(): SavedState {
    return this.task.save();
  }
}
