import { isDvr, isPeriodic, nodesOf } from "./axis.ts";
import * as C from "./formula/complex.ts";
import { interpolate, seriesAt } from "./interpolation.ts";
import { SpectralGrid } from "./spectral_grid.ts";
import { inPlace, runAll, sweepPasses } from "./tiles/sweeps.ts";
import { type ComplexField, Workspace } from "./tiles/workspace.ts";
import { joined } from "./vectors.ts";

/** One coefficient's way from a series to another: its offsets in the two arrays, and the share of it that goes. */
type Link = [from: number, to: number, share: number];

function linkAxis(from: SpectralGrid, to: SpectralGrid, axis: number): Link[] {
  const [oldPoints, newPoints] = [from, to].map((grid) => grid.axes[axis].points),
    fewer = Math.min(oldPoints, newPoints);
  const [oldOffsets, newOffsets] = [from, to].map((grid) => grid.harmonicOffsets(axis));
  const periodic = isPeriodic(to.axes[axis]), highest = periodic ? Math.floor(fewer / 2) : fewer - 1;
  const links: Link[] = [];
  for (let m = periodic ? -highest : 0; m <= highest; m++) {
    // The shortest wave of a grid stands for two of a finer one's, +m and -m.
    const ambiguous = periodic ? 2 * Math.abs(m) === fewer : m === highest;
    const share = !ambiguous ? 1 : periodic ? (oldPoints === fewer ? 0.5 : 1) : 2 ** Math.sign(oldPoints - newPoints);
    links.push([oldOffsets.at(m)!, newOffsets.at(m)!, share]);
  }
  return links;
}

/**
 * Fills the empty `target` from values on the same box with other numbers of points, by padding or cutting their
 * series, or on uneven nodes by interpolation. With the same numbers it copies them exactly.
 */
export function resample(
  space: Workspace,
  grid: SpectralGrid,
  target: ComplexField,
  points: readonly number[],
  rowsOf: (part: "re" | "im") => Iterable<Float64Array>,
): void {
  const parts = ["re", "im"] as const, all = grid.axes.map((_, axis) => axis);
  if (all.every((axis) => points[axis] === grid.axes[axis].points)) {
    return parts.forEach((part) => grid.layout.fill(target[part].numbers, rowsOf(part)));
  }
  const oldAxes = grid.axes.map((axis, i) => ({ ...axis, points: points[i] }));
  if (oldAxes.some(isDvr)) {
    const stencils = oldAxes.map((axis, i) => Array.from(nodesOf(grid.axes[i]), (x) => seriesAt(axis, x)));
    const values = (part: "re" | "im") => joined(rowsOf(part), points.reduce((a, b) => a * b));
    return parts.forEach((part) =>
      grid.layout.fill(target[part].numbers, [interpolate(values(part), points, stencils)])
    );
  }
  const old = new SpectralGrid(oldAxes);
  const oldSpace = new Workspace(space.machine, old.layout), source = oldSpace.complexField();
  for (const part of parts) old.layout.fill(source[part].numbers, rowsOf(part));
  runAll(sweepPasses(oldSpace, old.forward(all), inPlace(source)));

  const links = all.map((axis) => linkAxis(old, grid, axis));
  const copy = (axis: number, from: number, to: number, share: number): void => {
    for (const link of links[axis]) {
      if (axis + 1 < links.length) copy(axis + 1, from + link[0], to + link[1], share * link[2]);
      else {for (const part of parts) {
          target[part].numbers[to + link[1]] += share * link[2] * source[part].numbers[from + link[0]];
        }}
    }
  };
  copy(0, 0, 0, 1);
  runAll(sweepPasses(space, grid.inverse(all), {
    ...inPlace(target),
    finish: (tile, z) => tile.storeComplex(target, C.scale(z, 1 / old.gain(all))),
  }));
}
