import type { Machine } from "../../kernels/machine.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { stencilReach } from "../../numerics/lines/stencil.ts";
import { resample } from "../../numerics/resample.ts";
import { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { assigning, storeState } from "../../numerics/tiles/sweeps.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import type { Json, SavedState, Simulation, StageResult, Task } from "../../run/model.ts";
import { componentOf, type FieldData, type FieldInfo, rowsOf } from "../../run/outputs.ts";
import { type Context, lazy, newState } from "./context.ts";
import { Ensemble } from "./ensemble.ts";
import { furtherStates, type GridProblem, initialTime } from "./problem.ts";
import { bind } from "./symbols.ts";

export interface GridTask extends Task {
  /** The values with which a task of other parameters can go on from this one's state. */
  handOver(): Json;
}

/** What a model adds to a simulation on a grid. */
export interface Family<Problem extends GridProblem> {
  /** Writes the initial state, if it is no formula. */
  writeInitial?(context: Context<Problem>): void;
  /** Readies the state for a stage that begins afresh. */
  prepare?(context: Context<Problem>, stage: number): void;
  /** A saved state without arrays means that the state is in place already. */
  task(context: Context<Problem>, stage: number, saved?: SavedState): GridTask;
  /** The problem as a stage finds it: with steered parameters, and what the stages before it have found. */
  reread(parameters: Record<string, number>, results: readonly StageResult[]): Problem;
  /** Whether that differs from stage to stage. */
  usesResults?: boolean;
}

/** Holds the state from stage to stage, and gives each stage a fresh workspace. */
export class GridSimulation<Problem extends GridProblem> implements Simulation {
  readonly #lasting: Pick<Context, "grid" | "state" | "error" | "companion" | "memory" | "target" | "ensemble">;
  readonly #freeStage: () => void;
  #isEmpty = false;
  #steered: Record<string, number> = {};
  #results: readonly StageResult[] = [];
  #present?: { index: number; task: GridTask };

  constructor(
    readonly machine: Machine,
    public problem: Problem,
    readonly info: FieldInfo,
    readonly frameBytes: number,
    readonly family: Family<Problem>,
  ) {
    const grid = new SpectralGrid(problem.axes, machine), space = new Workspace(machine, grid.layout);
    // A stencil reads a little before the first field.
    machine.allocate(stencilReach(grid.layout));
    const another = () => newState({ space, problem }), state = another();
    this.#lasting = {
      ...{ grid, state, ensemble: new Ensemble(space, state, problem.paths) },
      ...Object.fromEntries(furtherStates(problem).map((name) => [name, another()])),
    };
    this.#freeStage = machine.mark();
  }

  #freshContext(stage: number): Context<Problem> {
    this.#freeStage();
    const space = new Workspace(this.machine, this.#lasting.grid.layout), { problem, info, frameBytes } = this;
    return {
      ...this.#lasting,
      problem,
      stage,
      info,
      frameBytes,
      space,
      isEmpty: this.#isEmpty,
      scratch: lazy(() => newState({ space, problem })),
    };
  }

  initialise(inherited?: FieldData): void {
    const context = this.#freshContext(0), { grid, space, state, problem } = context;
    if (inherited) {
      const points = inherited.info.axes.map((axis) => axis.points);
      state.forEach((z, i) => resample(space, grid, z, points, (part) => rowsOf(componentOf(inherited, i), part)));
    } else if (problem.initial) (this.family.writeInitial ?? writeInitial)(context, initialTime(problem));
    else this.#isEmpty = true;
  }

  begin(index: number, results: readonly StageResult[], saved?: SavedState): Task {
    this.#results = results;
    if (this.family.usesResults) this.adopt(this.#steered);
    if (!saved) this.#prepare(index);
    this.#present = { index, task: this.family.task(this.#freshContext(index), index, saved) };
    this.#isEmpty = false;
    return this.#present.task;
  }

  #prepare(index: number): void {
    const context = this.#freshContext(index),
      { space, state, error, companion, ensemble, problem: { stages } } = context;
    const stage = stages[index], before = stages[index - 1];
    const evolved = before?.task === "evolve" && !stage.restart;
    if (stage.restart) (this.family.writeInitial ?? writeInitial)(context, stage.task === "evolve" ? stage.t0 : 0);
    if (!evolved && (stage.restart || !(before && before.task !== "evolve" && before.solver.keepsPaths))) {
      ensemble.fill();
    }
    this.family.prepare?.(context, index);
    // An estimate of the error lasts only from one stage that keeps it to the next.
    const lasts = evolved && before.globalError && stage.task === "evolve" && stage.globalError;
    if (error && !lasts) assigning(space, error, error.map(() => C.complex(0))).run();
    if (companion) assigning(space, companion, state).run();
  }

  adopt(parameters: Record<string, number>): void {
    this.problem = this.family.reread(this.#steered = parameters, this.#results);
  }

  carryOn(): Task {
    const { index, task } = this.#present!;
    return this.begin(index, this.#results, { values: task.handOver(), arrays: {} });
  }
}

function writeInitial({ space, grid, state, problem }: Context, time: number): void {
  const inside = (part: R.Formula) => R.select(grid.interior, bind(part, grid.coordinates, time), 0);
  space.rarePass((tile) => storeState(tile, state, problem.initial!.map((z) => C.each(z, inside)))).run();
}
