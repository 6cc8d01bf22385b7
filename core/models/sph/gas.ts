import type { Machine } from "../../kernels/machine.ts";
import { Random } from "../../numerics/random.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldData, FieldInfo } from "../../run/outputs.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { type Evolution, March } from "../marching/march.ts";
import type { Gas } from "../marching/simulation.ts";
import { ParticleStore } from "../particles/store.ts";
import { fitTracker } from "../stepping/fits.ts";
import { checkedStep, checkGas } from "./health.ts";
import { Leapfrog } from "./leapfrog.ts";
import { type Particles, TAGS } from "./names.ts";
import { observer } from "./observables.ts";
import { camera } from "./picture.ts";
import { portraitsOf } from "./portraits.ts";
import type { Problem, Stage } from "./problem.ts";

function place(particles: Particles, { clouds, mass, seed, dimensions, stages: [{ smoothing }] }: Problem): void {
  clouds.forEach((cloud, index) => {
    const flows = cloud.velocity.map((own) => landscapeOf(own, dimensions));
    const spacing = Math.max(...cloud.box.map(([min, max]) => max - min)) / cloud.particles ** (1 / dimensions);
    for (const at of cloud.places(cloud.particles, new Random().start(seed, index))) {
      const p = particles.add(mass);
      at.forEach((x, axis) => (particles.places[axis][p] = x, particles.velocities[axis][p] = flows[axis](at)));
      particles.tags.index.numbers[p] = p, particles.tags.smoothing.numbers[p] = smoothing || spacing || 1;
    }
  });
}

type Setting = { space: Workspace; particles: Particles; info: FieldInfo; field(): FieldData };

function evolutionOf(
  { space, particles, info, field }: Setting,
  problem: Problem,
  stage: Stage,
  saved?: SavedState,
): Evolution {
  const { fits, reporting, units } = problem, leapfrog = new Leapfrog(space, particles, problem, stage);
  const observe = observer(space, particles, problem, stage, info.axes);
  let time = stage.t0;
  if (!saved) leapfrog.start();
  return {
    longestStep: stage.stepShare ? () => checkedStep(leapfrog) : undefined,
    step: (_, from, to) => leapfrog.step(from, to),
    observe: (elapsed) => observe(time = stage.t0 + elapsed),
    check: (now, _, __, when, output) => checkGas(now, leapfrog, when, output),
    track: fits.length ? fitTracker(fits, fits.map((name) => reporting.factorOf(name)), units) : undefined,
    field,
    portraits: () => portraitsOf(particles, problem, info.axes, time),
  };
}

export function sphGas(machine: Machine, first: Problem, info: FieldInfo): Gas<Problem> {
  const particles = new ParticleStore(machine, first.particles, TAGS), field = camera(particles, info, first.box);
  return {
    initialise: (problem) => place(particles, problem),
    open(problem, slot, saved) {
      const stage = problem.stages[slot.index], space = new Workspace(machine, particles.layout);
      return new March(slot, stage, evolutionOf({ space, particles, info, field }, problem, stage, saved), saved);
    },
    field,
    save: () => ({ values: {}, arrays: particles.save() }),
    restore: ({ arrays }) => particles.restore(particles.capacity, arrays),
  };
}
