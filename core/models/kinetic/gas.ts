import type { Machine } from "../../kernels/machine.ts";
import * as R from "../../numerics/formula/real.ts";
import { Random } from "../../numerics/random.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import { Cells } from "../particles/cells.ts";
import { March } from "../marching/march.ts";
import { ColumnDensity } from "../particles/picture.ts";
import { assigner, wrapped } from "../particles/pusher.ts";
import type { Gas } from "../marching/simulation.ts";
import { ParticleStore } from "../particles/store.ts";
import { sampleCloud } from "./clouds.ts";
import { type Context, fieldOf } from "./context.ts";
import { TAGS } from "./encounter.ts";
import { evolutionOf } from "./evolution.ts";
import { MomentsTask } from "./moments_task.ts";
import { atParticles } from "./names.ts";
import type { EvolveStage, Problem } from "./problem.ts";

type Saved = Pick<Context, "unresolved" | "theories"> & { count: number };

function shiftAndKick({ space, particles }: Context, { changes, box }: EvolveStage): void {
  const arrays = [...particles.position, ...particles.velocity];
  const moved = arrays.map((own, i) => R.add(own, atParticles(changes[i], particles, 0)));
  assigner(space, arrays, moved.map((own, i) => box?.[i] ? wrapped(own, box[i]) : own)).run();
}

export function kineticGas(machine: Machine, capacity: number, info: FieldInfo): Gas<Problem> {
  const particles = new ParticleStore(machine, capacity, TAGS), theories: Context["theories"] = {};
  const lasting = { particles, theories, cells: new Cells(particles), picture: new ColumnDensity(particles, info) };
  let unresolved = 0;
  return {
    initialise({ clouds, weight, seed }) {
      unresolved = Math.max(
        ...clouds.map((cloud, i) => sampleCloud(cloud, i, particles, weight, new Random().start(seed, 0, i))),
      );
    },
    open(problem, slot, saved) {
      const { index } = slot, stage = problem.stages[index];
      const context = { ...lasting, unresolved, problem, index, space: new Workspace(machine, particles.layout) };
      if (stage.task === "moments") return new MomentsTask(context, stage, saved);
      if (!saved) shiftAndKick(context, stage);
      return new March(slot, stage, evolutionOf(context, stage, saved), saved);
    },
    field: () => fieldOf(lasting),
    save: () => ({
      values: { count: particles.count, unresolved, theories: { ...theories } } satisfies Saved,
      arrays: particles.save(),
    }),
    restore({ values, arrays }) {
      const saved = values as Saved;
      particles.restore(saved.count, arrays);
      unresolved = saved.unresolved;
      Object.assign(theories, saved.theories);
    },
  };
}
