/** Moves particles in any potential, and sums formulas over them, on the kernels. */
import { derivative } from "../../numerics/formula/derivative.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Tile, Total } from "../../numerics/tiles/tile.ts";
import type { Field, Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import { bind, POSITION } from "../grid/symbols.ts";
import type { ParticleStore } from "./store.ts";

/** A periodic box, as the two ends of each axis. */
export type Box = readonly (readonly number[])[];

export interface Motion {
  mass: number;
  /** Of place and time. */
  potential: R.Formula;
  box?: Box;
}

export const wrapped = (x: R.Formula, [min, max]: readonly number[]) =>
  R.sub(x, R.mul(max - min, R.floor(R.div(R.sub(x, min), max - min))));

/**
 * Builds a step of drift, kick and drift, which is symplectic and of second order. `midway` may add a kick of its own.
 * A `box` need not have every axis.
 */
export function pusher(
  space: Workspace,
  { position, velocity }: ParticleStore,
  { mass, potential, box }: Omit<Motion, "box"> & { box?: Partial<Box> },
  midway?: (time: number, length: number) => void,
) {
  const [start, dt] = [new R.Variable(), new R.Variable()], half = R.mul(0.5, dt);
  const inBox = (x: R.Formula, axis: number) => box?.[axis] ? wrapped(x, box[axis]) : x;
  const drift = (tile: Tile) =>
    position.forEach((x, axis) => tile.store(x, inBox(R.add(x, R.mul(half, velocity[axis])), axis)));
  const opening = midway && space.pass(space.layout.flat, drift);
  const pass = space.pass(space.layout.flat, (tile) => {
    if (!midway) drift(tile);
    const slopes = POSITION.map((x) => tile.keep(bind(derivative(potential, x), position, R.add(start, half))));
    velocity.forEach((v, axis) => tile.store(v, R.sub(v, R.mul(R.div(dt, mass), slopes[axis]))));
    drift(tile);
  });
  return (time: number, length: number) => {
    start.value = time;
    dt.value = length;
    opening?.run();
    midway?.(time + length / 2, length);
    pass.run();
  };
}

/** Builds what sets each of the arrays to its formula of them all. */
export function assigner(space: Workspace, arrays: readonly Field[], formulas: readonly R.Formula[]): Pass {
  return space.pass(space.layout.flat, (tile) => {
    const values = formulas.map((formula) => tile.keep(formula));
    arrays.forEach((own, i) => tile.store(own, values[i]));
  });
}

/** Builds what gives the sum of each formula over the atoms. */
export function summer(space: Workspace, { weight }: ParticleStore, formulas: readonly R.Formula[]): () => number[] {
  let totals!: Total[];
  const pass = space.pass(space.layout.flat, (tile) => {
    // The unused places may hold anything.
    totals = formulas.map((formula) => tile.sum(R.select(weight, formula, 0), weight));
  });
  return () => (pass.run(), totals.map((total) => total.value));
}
