import { Workspace } from "../../numerics/tiles/workspace.ts";
import { pusher } from "../particles/pusher.ts";
import { colliderOf } from "./collisions.ts";
import { CondensateStep, type Leaping } from "./condensate_step.ts";
import { MeanField } from "./mean_field.ts";
import type { EvolveStage, Problem } from "./problem.ts";
import type { State } from "./state.ts";
import type { Tally } from "./tally.ts";
import { kineticCeiling } from "./waves.ts";

/**
 * Builds a step. The particles drift for half of it, and the condensate takes all of it in their field. They are kicked
 * by the mean of its densities before and after, so that action equals reaction, drift on, and collide.
 */
export function gasStep(state: State, problem: Problem, index: number, leaping: Leaping, tally: Tally) {
  const { grid, mass, cloud } = problem, stage = problem.stages[index] as EvolveStage, { mesh, particles } = state;
  const { staticCloud, cross, t0 } = stage,
    field = new MeanField(state, stage),
    bare = state.nodes.evaluator(stage.condensate.potential);
  const condensate = new CondensateStep(state, stage, kineticCeiling(grid, mass), leaping);
  const [midway, work] = [state.newArray(), state.newArray()],
    slopes = new Float64Array(cross && mesh.axes.length * mesh.size);
  const isMoving = cloud && staticCloud !== "quadrature", reflect = () => grid.isClosed && mesh.reflect(particles);
  if (cross && staticCloud) field.takeCloud(), mesh.differentiate(slopes, state.rest.field);
  const couple = (time: number, length: number) => {
    reflect();
    if (cross && !staticCloud) field.takeCloud();
    if (problem.atoms) condensate.take(field.onCondensate(work, bare(time)), state.condensateDensity(midway), length);
    if (!cross || !isMoving) return;
    state.condensateDensity(work);
    for (let node = 0; node < work.length; node++) midway[node] = (midway[node] + work[node]) / 2;
    if (!staticCloud) field.takeCondensate(midway), mesh.differentiate(slopes, field.onCloud);
    mesh.kick(particles, slopes, -length / stage.cloud.mass);
  };
  const box = grid.box.map((ends, axis) =>
    grid.isClosed && (!mesh.axes[0].power || axis > mesh.axes[0].power) ? ends : undefined
  );
  const push = isMoving &&
    pusher(new Workspace(state.machine, particles.layout), particles, { ...stage.cloud, box }, couple);
  const collide = colliderOf(state, problem, index, field, tally);
  return (step: number, from: number, to: number) => {
    if (push) push(t0 + from, to - from), reflect();
    else couple(t0 + (from + to) / 2, to - from);
    collide?.(step, to - from, midway);
  };
}
