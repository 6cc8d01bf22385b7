/** Applies T = -k ∇² - i δ·∇ - Ω Lz on any basis. */
import { isDiagonal, isDvr, seriesOf } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { stencilLaplacian } from "../../numerics/lines/stencil.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { loading, type State, statePasses, storeState, type Sweep, together } from "../../numerics/tiles/sweeps.ts";
import type { Tile } from "../../numerics/tiles/tile.ts";
import type { Pass } from "../../numerics/tiles/workspace.ts";
import type { Context } from "../grid/context.ts";
import { type Component, dispersion, leverArm, localTerms, type Physics } from "./physics.ts";

/** z ← the part of T z along one axis. */
export function kineticAlong(grid: SpectralGrid, axis: number, own: Component, rotation: R.Real = 0): Sweep[] {
  // On uneven nodes a transform costs as much as the whole product.
  if (isDiagonal(grid.axes[axis]) && !isDvr(grid.axes[axis])) {
    return grid.filter([axis], C.complex(dispersion(grid, axis, own, rotation)));
  }
  const bend = grid.bend(axis, own.power), speed = R.sub(own.drift[axis], R.mul(rotation, leverArm(grid, axis)));
  const factor = R.mul(own.kinetic, seriesOf(grid.axes[axis]) === "sine" ? grid.interior : 1);
  return [{
    axis: bend.axis,
    apply(tile, z) {
      const slope = R.isZero(speed) ? undefined : tile.load(z);
      bend.apply(tile, z);
      tile.multiply(z, C.complex(factor));
      if (!slope) return;
      grid.derivative(axis)[0].apply(tile, slope);
      tile.assign([z], [C.add(z, C.mul(C.complex(0, R.neg(speed)), slope))]);
      tile.release(slope);
    },
  }];
}

/** A flat pass streams through memory, but would compute at every point what changes in both space and time. */
function streams(terms: Physics): boolean {
  const moves = ({ inputs }: R.Formula) => inputs & R.AXES && inputs & R.VARIABLES;
  const onWalls = terms.components.some(({ boundary }) =>
    boundary?.kind === "values" || boundary?.kind === "frequency"
  );
  return !onWalls && !localTerms(terms).some(moves);
}

export interface KineticEnds {
  /** Holds the sum over the axes so far. It is not asked for if one pass is enough. */
  partial(): State;
  /** Takes T z, in a pass that can read the terms, and must not write z. */
  finish(tile: Tile, values: C.Complex[]): void;
}

/** `terms` are on the grid. With three-point differences T z is 0 on the walls, unless they are one-sided. */
export function kineticPasses(context: Context, terms: Physics, z: State, { partial, finish }: KineticEnds): Pass[] {
  const { space, grid, scratch } = context, { components, rotation } = terms;
  const isStencil = grid.axes.every(({ basis }) => basis === "finite-difference") &&
    components.every(({ boundary }) => boundary?.kind !== "one-sided");
  if (isStencil) {
    return [space.pass(streams(terms) ? grid.layout.flat : grid.layout.along(1), (tile) => {
      const bent = z.map((field, a) => stencilLaplacian(tile, grid, field, -components[a].kinetic));
      tile.assign(bent, bent.map((value) => C.select(grid.offWalls, value, C.complex(0))));
      finish(tile, bent);
    })];
  }
  return [...grid.axes.keys()].reverse().flatMap((axis, done) =>
    statePasses(space, together(components.map((own) => kineticAlong(grid, axis, own, rotation))), {
      start: loading(z),
      between: scratch,
      finish(tile, parts) {
        const sums = parts.map((part, a) => done ? C.add(part, partial()[a]) : part);
        if (axis) storeState(tile, partial(), sums);
        else finish(tile, sums);
      },
    })
  );
}
