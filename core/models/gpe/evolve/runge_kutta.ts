import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { loading, runAll, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Piece } from "./bench.ts";
import { ModulusSquaredWalls } from "./modulus_squared.ts";
import { pushed } from "./pieces.ts";
import { slopePasses } from "./slope.ts";

/** Where in the step each slope is taken. */
const PLACES = [0, 0.5, 0.5, 1];

/**
 * The classical method of order 4. It is bound by memory, so it keeps no sum of slopes: the three states at which it
 * looks hold the first three slopes already, and the last pass puts them together.
 */
export const rungeKutta: Piece = (bench) => {
  const { context: { grid }, physics: { components }, state, dt } = bench, now = state("now");
  const [first, second, third] = (["guess", "held", "further"] as const).map(state),
    places = [now, first, second, third];
  const free = [...components.keys()].filter((a) => components[a].boundary?.kind === "msd");
  const walls = free.length ? new ModulusSquaredWalls(grid) : undefined;
  const gathered = now.map((z, a) => {
    const moves = [C.sub(first[a], z), C.scale(C.sub(second[a], z), 2), C.sub(third[a], z)];
    return C.add(z, C.scale(C.sum(moves), 1 / 3));
  });
  const stages = PLACES.map((at, i) => {
    const from = places[i], next = places[i + 1];
    const passes = slopePasses(bench, from, at, (tile, slopes) => {
      if (next) return storeState(tile, next, slopes.map((z, a) => pushed(now[a], R.mul(PLACES[i + 1], dt), z)));
      const base = loading(gathered)(tile);
      storeState(tile, now, slopes.map((z, a) => pushed(base[a], R.div(dt, 6), z)));
      for (const a of free) tile.storeComplex(first[a], base[a]);
    });
    return () => {
      runAll(passes);
      for (const a of free) walls!.follow(from[a], (next ? now : first)[a], (next ?? now)[a]);
    };
  });
  return () => {
    for (let i = 0; i < stages.length; i++) stages[i]();
  };
};
