/** Walls whose values are given. */
import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import type { State } from "../../../numerics/tiles/sweeps.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import type { Context } from "../../grid/context.ts";
import { bind } from "../../grid/symbols.ts";
import { wallProbes } from "../boundary.ts";
import type { Physics } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { type Bench, type Piece, running } from "./bench.ts";

/** A formula of place and time, and 0 in the padding. */
const onGrid = (grid: SpectralGrid, z: C.Complex, time: R.Real) =>
  C.each(z, (part) => R.select(grid.layout.exists, bind(part, grid.coordinates, time), 0));

/** The same at a share of the step. */
export const atShare = ({ context, time, dt }: Bench, z: C.Complex, share: number) =>
  onGrid(context.grid, z, R.add(time, R.mul(share, dt)));

/** Passes that give a state's walls their values at a time. */
export function imposing({ grid, space }: Context, { components }: Physics, state: State, time: R.Real): Pass[] {
  return components.flatMap(({ boundary }, a) => {
    if (boundary?.kind !== "values") return [];
    const values = onGrid(grid, boundary.values, time);
    return space.pass(
      grid.layout.along(1),
      (tile) => tile.storeComplex(state[a], C.select(grid.offWalls, state[a], values)),
    );
  });
}

export const imposeAtEnd: Piece = ({ context, physics, state, time, dt }) =>
  running(imposing(context, physics, state("now"), R.add(time, dt)));

/** Of the values on the walls. */
const JUMP_WARNING = 1e-3;

/** Where the walls' values at the start of a stage are not those that the state has there. */
export function wallJumpWarnings({ axes, initial, stages }: Problem): string[] {
  return stages.flatMap((stage, i) => {
    const before = stages[i - 1];
    if (stage.task !== "evolve") return [];
    const goesOn = before?.task === "evolve" && !stage.restart;
    const jumps = stage.physics.components.flatMap(({ boundary }, a) => {
      if (boundary?.kind !== "values" || !goesOn && !initial) return [];
      const had = goesOn ? C.each(boundary.values, (part) => bind(part, [], before.t0 + before.duration)) : initial![a];
      const [jump, size] = [C.abs(C.sub(had, boundary.values)), C.abs(boundary.values)].map((formula) =>
        Math.max(...wallProbes(axes, formula).flatMap((probe) => [...probe.values(formula, stage.t0)]))
      );
      // Walls of zero are hard ones, which cut any state off.
      return size > 0 && jump > JUMP_WARNING * size ? jump : [];
    });
    if (!jumps.length) return [];
    const remedy = goesOn
      ? `t starts at ${formatNumber(stage.t0)} there, so give it a "t0" to carry the clock on`
      : `make "initial" meet them`;
    return `The boundary's values jump by ${formatNumber(Math.max(...jumps), 2)} as stages[${i}] begins; ${remedy}`;
  });
}
