/** Values between the points of a grid, one axis at a time. */
import { type Axis, intervals, isDvr, isPeriodic, nodesOf, seriesOf, spacing } from "./axis.ts";
import { dvrOf } from "./dvr.ts";

/** A value as a weighted sum of the points from `first` on. */
export interface Stencil {
  first: number;
  weights: Float64Array;
}

/** The polynomial through the `width` nodes nearest to x. The nodes ascend. */
export function polynomialAt(nodes: ArrayLike<number>, x: number, width: number): Stencil {
  let above = 0;
  for (let high = nodes.length; above < high;) {
    const middle = (above + high) >> 1;
    if (nodes[middle] < x) above = middle + 1;
    else high = middle;
  }
  const count = Math.min(width, nodes.length),
    first = Math.max(0, Math.min(nodes.length - count, above - (count >> 1)));
  const weights = new Float64Array(count).fill(1);
  for (let i = first; i < first + count; i++) {
    for (let j = first; j < first + count; j++) {
      if (j !== i) weights[i - first] *= (x - nodes[j]) / (nodes[i] - nodes[j]);
    }
  }
  return { first, weights };
}

/** By the axis's own functions. Between walls those are periodic ones, with their mirror images. */
export function seriesAt(axis: Axis, x: number): Stencil {
  if (isDvr(axis)) return { first: 0, weights: dvrOf(axis).cardinals(x) };
  const series = seriesOf(axis),
    count = intervals(axis),
    period = isPeriodic(axis) ? count : 2 * count,
    at = (x - axis.min) / spacing(axis);
  const cardinal = (offset: number) => {
    const angle = Math.PI * offset / period;
    if (Math.abs(Math.sin(angle)) < 1e-12) return 1;
    return Math.sin(Math.PI * offset) / (period * (period % 2 ? Math.sin(angle) : Math.tan(angle)));
  };
  const image = (j: number) =>
    isPeriodic(axis) || j % count === 0 ? 0 : (series === "sine" ? -1 : 1) * cardinal(at + j);
  return { first: 0, weights: new Float64Array(axis.points).map((_, j) => cardinal(at - j) + image(j)) };
}

const WIDTH = 6;

/** Exact on a discrete variable representation, and elsewhere of sixth order. */
function stencilsOn(axis: Axis, targets: ArrayLike<number>): Stencil[] {
  const nodes = nodesOf(axis);
  return Array.from(
    targets,
    (x) => isDvr(axis) ? seriesAt(axis, x) : polynomialAt(nodes, x, WIDTH),
  );
}

/** Of row-major values with these sizes, of which further ones may follow. The last axis is done first. */
export function interpolate(
  values: Float64Array,
  sizes: readonly number[],
  stencils: readonly Stencil[][],
): Float64Array {
  let inner = 1;
  for (let axis = sizes.length - 1; axis >= 0; inner *= stencils[axis--].length) {
    const block = sizes[axis] * inner, from = values;
    values = new Float64Array(from.length / sizes[axis] * stencils[axis].length);
    for (let start = 0, to = 0; start < from.length; start += block) {
      for (const { first, weights } of stencils[axis]) {
        for (let k = 0, at = start + first * inner; k < weights.length; k++, at += inner) {
          const weight = weights[k];
          if (weight !== 0) { for (let i = 0; i < inner; i++) values[to + i] += weight * from[at + i]; }
        }
        to += inner;
      }
    }
  }
  return values;
}

/** Values on one grid, at the points of the product of these lists. */
export const valuesAt = (values: Float64Array, axes: readonly Axis[], targets: readonly ArrayLike<number>[]) =>
  interpolate(values, axes.map(({ points }) => points), axes.map((axis, i) => stencilsOn(axis, targets[i])));
