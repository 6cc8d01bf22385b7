/** Takes a gas whose state is more than its field, such as particles or orbitals, through its stages. */
import type { Machine } from "../../kernels/machine.ts";
import type { Json, Outline, SavedState, Simulation, StageResult, Task } from "../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../run/outputs.ts";
import type { Units } from "../../spec/units/system.ts";
import type { Reporting } from "../stepping/reporting.ts";

/** A part of a saved state, whose names stand beside those of the other parts. */
export interface Holding {
  values: Record<string, Json | undefined>;
  arrays: SavedState["arrays"];
}

/** A stage's place in the run. */
export interface Slot {
  index: number;
  series: SeriesInfo;
  frameBytes: number;
  units?: Units;
  /** Of the stages before it. */
  results: readonly StageResult[];
}

/** It saves only its own state, and reports in the run's own units. */
export type StageTask = Omit<Task, "field">;

/** What lasts from stage to stage. It allocates that as it is made; what a stage allocates is freed after it. */
export interface Gas<Problem> {
  /** From the spec, or from what another run `held`. */
  initialise(problem: Problem, held?: Holding): void;
  /** Without `saved` the stage is new, and may first change the gas. */
  open(problem: Problem, slot: Slot, saved?: SavedState): StageTask;
  field(): FieldData;
  save(): Holding;
  restore(saved: Holding): void;
}

export class GasSimulation<Problem extends { reporting: Reporting }> implements Simulation {
  readonly #freeStage: () => void;
  #results: readonly StageResult[] = [];
  #present?: { index: number; task: StageTask };

  constructor(
    machine: Machine,
    readonly gas: Gas<Problem>,
    public problem: Problem,
    readonly outline: Outline,
    readonly frameBytes: number,
    readonly steered: (parameters: Record<string, number>) => Problem,
  ) {
    this.#freeStage = machine.mark();
  }

  initialise(_?: FieldData, held?: SavedState): void {
    this.gas.initialise(this.problem, held as Holding | undefined);
  }

  begin(index: number, results: readonly StageResult[], saved?: SavedState): Task {
    this.#results = results;
    if (!saved) return this.#open(index);
    const { values, arrays } = saved as Holding;
    this.gas.restore({ values, arrays });
    return this.#open(index, { values: values.task!, arrays });
  }

  #open(index: number, saved?: SavedState): Task {
    this.#freeStage();
    const { gas, problem, frameBytes, problem: { reporting } } = this, { series } = this.outline.stages[index];
    const task = gas.open(
      problem,
      { index, series, frameBytes, units: reporting.units, results: this.#results },
      saved,
    );
    this.#present = { index, task };
    return {
      get steps(): number {
        return task.steps;
      },
      get time(): number {
        return task.time;
      },
      get fraction(): number {
        return task.fraction;
      },
      get result(): StageResult | undefined {
        return task.result && reporting.result(task.result);
      },
      advance: (steps, output) => task.advance(steps, reporting.output(output, series)),
      field: () => gas.field(),
      save() {
        const [lasting, own] = [gas.save(), task.save()];
        return { values: { ...lasting.values, task: own.values }, arrays: { ...lasting.arrays, ...own.arrays } };
      },
    };
  }

  adopt(parameters: Record<string, number>): void {
    this.problem = this.steered(parameters);
  }

  carryOn(): Task {
    const { index, task } = this.#present!, { values, arrays } = task.save();
    // The energy so far means nothing under other parameters.
    return this.#open(index, { values: { ...values as object, baseline: undefined }, arrays });
  }
}
