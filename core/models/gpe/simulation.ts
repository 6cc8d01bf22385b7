import type { Machine } from "../../kernels/machine.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { resample } from "../../numerics/resample.ts";
import { SpectralGrid } from "../../numerics/spectral_grid.ts";
import type { Total } from "../../numerics/tiles/tile.ts";
import { type ComplexField, Workspace } from "../../numerics/tiles/workspace.ts";
import { RunFailure, type SavedState, type Simulation, type Task } from "../../run/model.ts";
import { type FieldData, type FieldInfo, pointsOf, rowsOf } from "../../run/outputs.ts";
import { type Context, lazy } from "./context.ts";
import { cadences } from "./evolve/cadence.ts";
import { EvolveTask } from "./evolve/task.ts";
import { GroundTask } from "./ground/task.ts";
import { bind } from "./physics.ts";
import type { Problem } from "./problem.ts";

/** Holds ψ from stage to stage, and gives each stage a fresh workspace. */
export class GpeSimulation implements Simulation {
  readonly #grid: SpectralGrid;
  readonly #psi: ComplexField;
  readonly #freeStage: () => void;
  #hasState = true;
  #present?: { index: number; task: GroundTask | EvolveTask };

  constructor(
    readonly machine: Machine,
    public problem: Problem,
    readonly info: FieldInfo,
    readonly frameBytes: number,
    readonly steered: (parameters: Record<string, number>) => Problem,
  ) {
    this.#grid = new SpectralGrid(problem.axes);
    this.#psi = new Workspace(machine, this.#grid.layout).complexField();
    this.#freeStage = machine.mark();
  }

  #freshContext(): Context {
    this.#freeStage();
    const space = new Workspace(this.machine, this.#grid.layout), { problem, info } = this;
    return { problem, info, grid: this.#grid, space, psi: this.#psi, scratch: lazy(() => space.complexField()) };
  }

  initialise(inherited?: FieldData): void {
    const { grid, space, psi, problem: { initial, stages: [first] } } = this.#freshContext();
    if (inherited) {
      resample(space, grid, psi, inherited.info.axes.map((axis) => axis.points), (part) => rowsOf(inherited, part));
    } else if (initial) {
      const time = first.task === "evolve" ? first.t0 : 0;
      space.rarePass((tile) => {
        tile.storeComplex(
          psi,
          C.each(initial, (part) => R.select(grid.interior, bind(part, grid.coordinates, time), 0)),
        );
      }).run();
    } else {
      this.#hasState = false;
      return;
    }
    const norm = normOf({ grid, space, psi });
    if (norm > 0 && norm < Infinity) return;
    throw new RunFailure(
      `The initial state has norm ${norm} on this grid; make "initial" finite at every point, inside the box, and wider than the spacing`,
    );
  }

  begin(index: number, saved?: SavedState): Task {
    this.#present = { index, task: this.#makeTask(index, saved) };
    return this.#present.task;
  }

  adopt(parameters: Record<string, number>): void {
    this.problem = this.steered(parameters);
  }

  carryOn(): Task {
    const { index, task } = this.#present!;
    return this.begin(index, { values: task.handOver(), arrays: {} });
  }

  /** A saved state without arrays means that ψ is in place already. */
  #makeTask(index: number, saved?: SavedState): GroundTask | EvolveTask {
    const context = this.#freshContext(), stage = this.problem.stages[index], hasState = this.#hasState;
    this.#hasState = true;
    if (stage.task === "ground") return new GroundTask(context, stage, hasState, saved);
    if (stage.norm && !saved) {
      const { space, grid, psi } = context, factor = Math.sqrt(stage.norm / normOf(context));
      space.pass(grid.layout.flat, (tile) => tile.storeComplex(psi, C.scale(psi, factor))).run();
    }
    return new EvolveTask(context, stage, cadences(stage, pointsOf(this.info), this.frameBytes), saved);
  }
}

function normOf({ space, grid, psi }: Pick<Context, "space" | "grid" | "psi">): number {
  let norm!: Total;
  space.pass(grid.layout.flat, (tile) => norm = tile.sum(C.absSquared(psi), grid.stateWeight)).run();
  return norm.value;
}
