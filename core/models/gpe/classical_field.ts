/** The waves below a cutoff, and noise in them. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { Random } from "../../numerics/random.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { into, loading, runAll, type State, statePasses, together } from "../../numerics/tiles/sweeps.ts";
import type { Total } from "../../numerics/tiles/tile.ts";
import { startStream } from "../../numerics/wiener.ts";
import { type Context, newState } from "../grid/context.ts";
import type { Component } from "./physics.ts";

/** In the spectrum: 1 for the waves of up to this kinetic energy, and 0 for the others. */
export function belowCutoff(grid: SpectralGrid, { kinetic }: Component, cutoff?: number): R.Formula {
  // The margin decides for a wave that lies just on the cutoff.
  return cutoff ? R.le(R.sum(grid.curvatures), cutoff * (1 + 1e-12) / Math.abs(kinetic)) : R.real(1);
}

/** How many waves a component has below the cutoff. */
export function wavesBelow({ grid, space }: Context, own: Component, cutoff?: number): number {
  let count!: Total;
  space.rarePass((tile) => count = tile.sum(tile.keep(R.mul(grid.isWave, belowCutoff(grid, own, cutoff))))).run();
  return count.value;
}

/** Builds what sets `state` to the part of `values` that lies below the cutoff. */
export function projection(
  { grid, space }: Context,
  components: readonly Component[],
  cutoff: number | undefined,
  state: State,
  values: readonly C.Complex[] = state,
): () => void {
  const filters = components.map((own) =>
    grid.filter([...grid.axes.keys()], C.complex(belowCutoff(grid, own, cutoff)))
  );
  const passes = statePasses(space, together(filters), into(state, loading(values)));
  return () => runAll(passes);
}

/** Above the levels of any Wiener process. */
const WHITE_LEVEL = 255;

/** Arrays with a normal number in both parts of every point, and what draws them for a step of a path. */
export function whiteNoise(context: Context): { values: State; draw(path: number, step: number): void } {
  const values = newState(context), random = new Random(), key = { seed: context.problem.seed, stage: context.stage };
  const rows = values.flatMap(({ re, im }) => [re, im]).flatMap((
    { numbers },
  ) => [...context.grid.layout.rows(numbers)]);
  return {
    values,
    draw(path, step) {
      startStream(random, key, path, WHITE_LEVEL, step);
      for (const row of rows) random.fillNormal(row);
    },
  };
}
