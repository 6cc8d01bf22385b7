import { isDvr } from "../../numerics/axis.ts";
import { dvrOf } from "../../numerics/dvr.ts";
import { Moments } from "../../numerics/moments.ts";
import { coordinatesOf, type Exhibit } from "../../run/outputs.ts";
import type { Context } from "../grid/context.ts";

const MOST_POINTS = 512;

/** An ensemble's density along x, summed over components and the other axes: its first path, and the mean of all. */
export function densityProfile({ ensemble, grid, info: { axes: [x, ...others] } }: Context): Exhibit {
  const stride = Math.ceil(x.points / MOST_POINTS), count = Math.ceil(x.points / stride);
  const cells = grid.axes.slice(1).reduce(
    (volumes, axis, i) =>
      volumes.flatMap((volume) =>
        isDvr(axis)
          ? [...dvrOf(axis).weights].map((weight) => volume * weight)
          : Array<number>(axis.points).fill(volume * others[i].step)
      ),
    [1],
  );
  const across = cells.length;
  const moments = new Moments(count), profile = new Float64Array(count);
  for (let path = ensemble.count - 1; path >= 0; path--) {
    const values = ensemble.valuesOf(path);
    profile.fill(0);
    for (let array = 0; array < values.length; array += x.points * across) {
      for (let i = 0; i < count; i++) {
        const first = array + i * stride * across;
        for (let at = first; at < first + across; at++) profile[i] += cells[at - first] * values[at] * values[at];
      }
    }
    moments.add(profile);
  }
  return {
    kind: "curve",
    title: `Density along x, over ${ensemble.count} paths`,
    x: { name: x.name, values: [...coordinatesOf(x)].filter((_, i) => i % stride === 0) },
    lines: { "mean": [...moments.means], "first path": [...profile] },
    errors: { "mean": [...moments.standardErrors] },
  };
}
