/** The part of a field that its grid barely resolves. */
import { formatNumber } from "../../format.ts";
import { isDvr, largestWavenumber } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import type { TaskOutput } from "../../run/model.ts";

const TAIL_FROM = 2 / 3, TAIL_WARNING = 1e-5;

/** 1 in the top third of an axis's wavenumbers, and 0 below. */
export function inTail(grid: SpectralGrid, axis: number): R.Formula {
  const own = grid.axes[axis];
  if (isDvr(own)) return grid.layout.table(grid.storageAxis(axis), (slot) => Number(slot > TAIL_FROM * own.points));
  return R.lt(TAIL_FROM * largestWavenumber(own), R.abs(grid.wavenumbers[axis]));
}

/** What makes a sum of |z|², after a transform along `axis`, the integral that it was before. */
export const spectralWeight = (grid: SpectralGrid, axis: number) =>
  R.regroup(R.mul(grid.stateWeight, 1 / grid.gain([axis])));

export function warnOfTail(tail: number, when: string, output: Pick<TaskOutput, "warn">, evolves = true): void {
  if (!(tail > TAIL_WARNING)) return;
  const share = `${formatNumber(tail, 2)} of the norm is in the top third of the wavenumbers`;
  output.warn(
    "tail",
    `The grid may be too coarse ${when}: ${share}; use more points${
      evolves ? ", or if it grows in time a smaller dt" : ""
    }`,
  );
}
