import { formatNumber } from "../../format.ts";
import type { Machine } from "../../kernels/machine.ts";
import * as R from "../../numerics/formula/real.ts";
import { Random } from "../../numerics/random.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import type { Json, Outline, SavedState, Simulation, StageResult, Task } from "../../run/model.ts";
import { Cells } from "../particles/cells.ts";
import { ColumnDensity } from "../particles/picture.ts";
import { wrapped } from "../particles/pusher.ts";
import { ParticleStore } from "../particles/store.ts";
import { sampleCloud } from "./clouds.ts";
import { type Context, fieldOf, type StageTask } from "./context.ts";
import { TAGS } from "./encounter.ts";
import { EvolveTask } from "./evolve_task.ts";
import { MomentsTask } from "./moments_task.ts";
import { atParticles } from "./names.ts";
import type { EvolveStage, Problem } from "./problem.ts";

type Saved = { count: number; unresolved: number; theories: Context["theories"]; task: Json };

/** Of the particles, at which the sampler met finer structure than it resolves. */
const MOST_UNRESOLVED = 0.01;

function shiftAndKick({ space, particles }: Context, { changes, box }: EvolveStage): void {
  const arrays = [...particles.position, ...particles.velocity];
  space.pass(space.layout.flat, (tile) => {
    const moved = arrays.map((own, i) => tile.keep(R.add(own, atParticles(changes[i], particles, 0))));
    arrays.forEach((own, i) => tile.store(own, box?.[i] ? wrapped(moved[i], box[i]) : moved[i]));
  }).run();
}

/** Holds the particles from stage to stage. */
export class KineticSimulation implements Simulation {
  readonly #lasting: Pick<Context, "particles" | "cells" | "picture" | "frameBytes" | "theories">;
  readonly #freeStage: () => void;
  #unresolved = 0;
  #present?: { index: number; task: StageTask };

  constructor(
    readonly machine: Machine,
    public problem: Problem,
    readonly outline: Outline,
    frameBytes: number,
    readonly steered: (parameters: Record<string, number>) => Problem,
  ) {
    const particles = new ParticleStore(machine, problem.particles, TAGS);
    this.#lasting = {
      theories: {},
      particles,
      cells: new Cells(particles),
      picture: new ColumnDensity(particles, outline.field),
      frameBytes,
    };
    this.#freeStage = machine.mark();
  }

  initialise(): void {
    const { clouds, weight, seed } = this.problem, { particles } = this.#lasting;
    this.#unresolved = Math.max(
      ...clouds.map((cloud, i) => sampleCloud(cloud, i, particles, weight, new Random().start(seed, 0, i))),
    );
  }

  begin(index: number, saved?: SavedState): Task {
    if (!saved) return this.#open(index);
    const { count, unresolved, theories, task } = saved.values as Saved;
    this.#lasting.particles.restore(count, saved.arrays);
    this.#unresolved = unresolved;
    Object.assign(this.#lasting.theories, theories);
    return this.#open(index, { values: task, arrays: saved.arrays });
  }

  #open(index: number, saved?: SavedState): Task {
    this.#freeStage();
    const { problem, problem: { reporting } } = this, { particles } = this.#lasting, stage = problem.stages[index];
    const { series } = this.outline.stages[index], unresolved = this.#unresolved;
    const context = { ...this.#lasting, problem, index, series, space: new Workspace(this.machine, particles.layout) };
    if (!saved && stage.task === "evolve") shiftAndKick(context, stage);
    const task = stage.task === "evolve"
      ? new EvolveTask(context, stage, saved)
      : new MomentsTask(context, stage, saved);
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
      advance(steps, output) {
        if (unresolved > MOST_UNRESOLVED) {
          const share = formatNumber(100 * unresolved, 2);
          output.warn(
            "sampler",
            `The potential is too fine for the sampler at ${share}% of the atoms; let the gas settle in a first stage`,
          );
        }
        task.advance(steps, reporting.output(output, series));
      },
      field: () => fieldOf(context),
      save() {
        const { values, arrays } = task.save();
        return {
          values: {
            count: particles.count,
            unresolved,
            theories: { ...context.theories },
            task: values,
          } satisfies Saved,
          arrays: { ...particles.save(), ...arrays },
        };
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
