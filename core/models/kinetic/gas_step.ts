import { Random } from "../../numerics/random.ts";
import { pusher } from "../particles/pusher.ts";
import { equilibriumBlocking, particleBlocking } from "./blocking.ts";
import { CellCollisions } from "./cell_collisions.ts";
import type { Clocks } from "./clocks.ts";
import { CloseCollisions } from "./close_collisions.ts";
import type { Context } from "./context.ts";
import { type Counts, Encounter } from "./encounter.ts";
import type { EvolveStage } from "./problem.ts";

/** Builds step number `step` of a stage: the atoms move, and then collide. Each step has random numbers of its own. */
export function gasStep(context: Context, stage: EvolveStage, counts: Counts, clocks?: Clocks) {
  const { problem: { seed, weight, clouds }, index, space, particles, cells } = context,
    { collisions, t0, duration } = stage;
  const push = pusher(space, particles, stage), random = new Random();
  if (!collisions) return (_: number, from: number, to: number) => push(t0 + from, to - from);
  const { scattering, targets, remove, blocking: pauli } = collisions;
  const blocking = pauli === "equilibrium"
    ? equilibriumBlocking(clouds[0].source!.equilibrium)
    : pauli && particleBlocking(particles, pauli, stage.mass, weight);
  const encounter = new Encounter(particles, scattering, counts, random, { remove, blocking });
  const collider = collisions.cells
    ? new CellCollisions(encounter, cells, { ...collisions.cells, weight: targets * weight }, clocks)
    : new CloseCollisions(encounter, cells, targets * weight);
  return (step: number, from: number, to: number) => {
    push(t0 + from, to - from);
    random.start(seed, 1 + index, step, step / 2 ** 32);
    blocking?.refresh();
    collider.collide(step, to, to - from, to === duration);
    if (remove) particles.closeUp(cells.homes);
  };
}
