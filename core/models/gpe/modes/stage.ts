import { spatialOrder } from "../../../numerics/axis.ts";
import { eigensystemBytes } from "../../../numerics/dense/hermitian.ts";
import { refuse } from "../../../spec/faults.ts";
import { freePoints } from "../../grid/nodal.ts";
import { SearchTask } from "../../grid/search.ts";
import type { ModesSpec } from "../schema.ts";
import { arrayBytes, checkFolding, folded, type Reading, type Solver } from "../stationary/stage.ts";
import { ModeSearch } from "./search.ts";
import { Subspace } from "./subspace.ts";

const allSectors = (axes: number): string[] =>
  axes ? allSectors(axes - 1).flatMap((signs) => [`${signs}+`, `${signs}-`]) : [""];

/** For each component: arrays on the whole grid, and on that of each sector. */
const WHOLE_ARRAYS = 24, SECTOR_ARRAYS = 18;

export function readModes({ count, parity, store = false }: ModesSpec, reading: Reading): Solver {
  const { stage, terms: { axes }, at } = reading, arrays = stage.physics.components.length;
  if (axes[0].basis === "compact" && spatialOrder(axes[0]) === 6) {
    refuse(
      at("task"),
      `"modes" needs a symmetric operator, which "compact" of order 6 is not; give the grid "order": 4, or use "sine"`,
    );
  }
  const named = new Set([parity ?? []].flat().flatMap((sector) => sector === "all" ? allSectors(axes.length) : sector));
  for (const sector of named) checkFolding(reading, axes, sector, parity);
  const sectors = named.size ? [...named] : [undefined],
    own = folded(axes, sectors[0]),
    size = arrays * freePoints(own);
  const most = size - arrays - 1;
  if (count > most) {
    refuse(at("count"), `is ${count}, but this grid has room for ${most} modes; ask for fewer, or use more points`);
  }
  const rows = Subspace.rows(count, arrays),
    savedBytes = 16 * ((size + 8) * rows + 2 * count * arrays * freePoints(axes));
  return {
    series: [
      { name: "iteration" },
      { name: "residual", chart: "Residual", logarithmic: true },
      { name: "lowestFrequency" },
      { name: "converged" },
    ],
    ...{ effort: 400 * count, savedBytes, frames: store ? 2 * count : 0, isRandom: true },
    bytes: savedBytes + 4 * eigensystemBytes(rows / 2, 2) + 8 * 2048 * rows +
      arrays * (WHOLE_ARRAYS * arrayBytes(axes) + 2 * (named.size + 1) * SECTOR_ARRAYS * arrayBytes(own)),
    open: (context, saved) =>
      new SearchTask(context, stage, new ModeSearch(context, stage, { count, sectors, store }), saved),
  };
}
