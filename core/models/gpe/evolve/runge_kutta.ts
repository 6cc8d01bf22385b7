import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { runAll, storeState } from "../../../numerics/tiles/sweeps.ts";
import { type Piece, running } from "./bench.ts";
import { ModulusSquaredWalls } from "./modulus_squared.ts";
import { pushed } from "./pieces.ts";
import { onGrid, slopePasses } from "./slope.ts";

/** Where in the step each slope is taken, and its weight. */
const STAGES = [[0, 1 / 6], [0.5, 1 / 3], [0.5, 1 / 3], [1, 1 / 6]];

/** The classical method of order 4. A slope, the sum and the next place to look are all written in one pass. */
export const rungeKutta: Piece = (bench) => {
  const { context: { grid, space }, physics: { components }, state, dt } = bench,
    now = state("now"),
    old = state("old");
  const places = [old, state("guess"), state("held"), state("guess")];
  const free = [...components.keys()].filter((a) => components[a].boundary?.kind === "msd");
  const walls = free.length ? new ModulusSquaredWalls(grid) : undefined;
  const stages = STAGES.map(([at, weight], i) => {
    const from = places[i], next = places[i + 1], [ahead] = STAGES[i + 1] ?? [0];
    const passes = slopePasses(bench, from, at, (tile, slopes) => {
      storeState(tile, now, slopes.map((z, a) => pushed(now[a], R.mul(weight, dt), z)));
      if (next) storeState(tile, next, slopes.map((z, a) => pushed(old[a], R.mul(ahead, dt), z)));
      for (const a of free) tile.storeComplex(state("slope")[a], slopes[a]);
    });
    const slope = walls && state("slope");
    return () => {
      runAll(passes);
      for (const a of free) walls!.push(from[a], slope![a], now[a], weight * dt.value, next?.[a], ahead * dt.value);
    };
  });
  // Given values are met exactly at the end of each step, whatever the walls began with.
  const settle = components.flatMap(({ boundary }, a) =>
    boundary?.kind !== "values" ? [] : space.pass(grid.layout.along(1), (tile) => {
      tile.storeComplex(now[a], C.select(grid.offWalls, now[a], onGrid(bench, boundary.values, 1)));
    })
  );
  stages.push(running(settle));
  return () => {
    for (let i = 0; i < stages.length; i++) stages[i]();
  };
};
