/** Small pictures of modes and states, for the page to animate. */
import { formatNumber } from "../../../format.ts";
import { nodesOf } from "../../../numerics/axis.ts";
import { valuesAt } from "../../../numerics/interpolation.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import { evenCoordinates, type Oscillation } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";

const CURVE_POINTS = 200, IMAGE_SIDE = 48;
/** The picture is cut down to where the pattern's square is above this share of its peak. */
const FAINT = 1e-5;
/** A plane across z is shown unless another holds this many times as much. */
const PREFERENCE = 1.5;

/** From two real functions at all points of the grid. In 3D it is on the plane that holds the most of them. */
export function oscillationOf({ grid: { axes } }: Context, name: string, parts: Float64Array[]): Oscillation {
  const sums = axes.map(({ points }) => new Float64Array(points)), peaks = sums.map((own) => own.slice());
  for (let at = 0; at < parts[0].length; at++) {
    const power = parts[0][at] ** 2 + parts[1][at] ** 2;
    for (let axis = axes.length - 1, rest = at; axis >= 0; rest = Math.floor(rest / axes[axis--].points)) {
      const index = rest % axes[axis].points;
      sums[axis][index] += power;
      peaks[axis][index] = Math.max(peaks[axis][index], power);
    }
  }
  // The spacing across a plane makes planes of different axes comparable.
  const held = sums.map((own, axis) =>
    extremesOf(own)[1] * axes[axis].points / (axes[axis].max - axes[axis].min) * (axis === 2 ? PREFERENCE : 1)
  );
  const across = axes.length === 3 ? held.indexOf(Math.max(...held)) : -1,
    points = axes.length === 1 ? CURVE_POINTS : IMAGE_SIDE;
  const spans = axes.map((axis, i) => {
    const nodes = nodesOf(axis), least = FAINT * extremesOf(peaks[i])[1], isSeen = (peak: number) => peak > least;
    if (i === across) {
      return { name: AXIS_NAMES[i], points: 1, first: nodes[sums[i].indexOf(extremesOf(sums[i])[1])], step: 0 };
    }
    const first = nodes[Math.max(0, peaks[i].findIndex(isSeen) - 1)],
      last = nodes[peaks[i].findLastIndex(isSeen) + 1 || -1] ?? nodes.at(-1)!;
    return { name: AXIS_NAMES[i], points, first, step: (last - first) / (points - 1) };
  });
  const [cosine, sine] = parts.map((values) => valuesAt(values, axes, spans.map(evenCoordinates)));
  const peak = cosine.reduce((most, value, i) => Math.max(most, Math.hypot(value, sine[i])), 0);
  const inPerCent = (values: Float64Array) => Array.from(values, (value) => Math.round(100 * value / peak) || 0);
  return {
    name: across < 0
      ? name
      : `${name} at ${spans[across].name} = ${formatNumber(Number(spans[across].first.toFixed(9)), 3)}`,
    ...{ axes: spans.filter((_, i) => i !== across), cosine: inPerCent(cosine), sine: inPerCent(sine) },
  };
}
