/**
 * Discrete variable representations: a wavefunction is its values at the nodes of a Gaussian rule. After Schneider and
 * Feder, Phys. Rev. A 59, 2232 (1999).
 */
import type { Axis } from "./axis.ts";
import { hermiteFunction, hermiteRule, lobattoRule, type Rule } from "./quadrature.ts";
import { dot, sumOf } from "./vectors.ts";

/** Its matrices act on the values times the roots of their weights. */
export interface Dvr extends Rule {
  /** The nodes that are not on a wall. */
  free: number[];
  /** -∂² */
  curvature(row: number, column: number): number;
  slope(row: number, column: number): number;
  /** At x, the function that is 1 at each node and 0 at the others. */
  cardinals(x: number): Float64Array;
}

/** Further on, Hermite functions underflow. */
export const MOST_DVR_POINTS = 512;

const alternate = (index: number) => index % 2 ? -1 : 1;

function wholeDvr({ basis, points, min, max }: Axis): Dvr {
  const isHermite = basis === "hermite", rule = (isHermite ? hermiteRule : lobattoRule)(points);
  const middle = (min + max) / 2, scale = (max - min) / 2 / rule.nodes[points - 1];
  const nodes = rule.nodes.map((x) => middle + scale * x), weights = rule.weights.map((w) => scale * w);
  const slope = (i: number, j: number) => i === j ? 0 : alternate(i - j) / (scale * (rule.nodes[i] - rule.nodes[j]));
  const slopes = isHermite ? [] : Array.from(nodes, (_, j) => nodes.map((_, i) => slope(i, j)));
  return {
    ...{ nodes, weights, slope, free: [...nodes.keys()].slice(...isHermite ? [] : [1, -1]) },
    curvature(i, j) {
      if (!isHermite) return dot(slopes[i], slopes[j]);
      return i === j
        ? (2 * points + 1 - rule.nodes[i] ** 2) / (3 * scale ** 2)
        : 2 * alternate(i - j) * slope(i, j) ** 2;
    },
    cardinals(x) {
      const at = (x - middle) / scale, node = rule.nodes.findIndex((node) => Math.abs(at - node) < 1e-12);
      if (node >= 0) return nodes.map((_, j) => Number(j === node));
      const terms = rule.weights.map((w, j) => alternate(points - 1 - j) * Math.sqrt(w) / (at - rule.nodes[j]));
      const factor = isHermite ? hermiteFunction(points, at) / Math.SQRT2 : 1 / sumOf(terms);
      return terms.map((term) => factor * term);
    },
  };
}

/** Each node of the upper half stands for itself and its mirror image. */
function foldedDvr(axis: Axis): Dvr {
  const { points: half, parity } = axis, whole = dvrOf({ ...axis, points: 2 * half, parity: undefined });
  const fold = (entry: (column: number) => number, j: number) => entry(half + j) + parity! * entry(half - 1 - j);
  return {
    nodes: whole.nodes.slice(half),
    weights: whole.weights.slice(half).map((w) => 2 * w),
    free: whole.free.filter((j) => j >= half).map((j) => j - half),
    curvature: (i, j) => fold((column) => whole.curvature(half + i, column), j),
    slope: (i, j) => fold((column) => whole.slope(half + i, column), j),
    cardinals(x) {
      const all = whole.cardinals(x);
      return Float64Array.from({ length: half }, (_, j) => fold((column) => all[column], j));
    },
  };
}

const known = new WeakMap<Axis, Dvr>();

export function dvrOf(axis: Axis): Dvr {
  if (!known.has(axis)) known.set(axis, (axis.parity ? foldedDvr : wholeDvr)(axis));
  return known.get(axis)!;
}

/** An upper bound, by Gershgorin's circles. It is at the centre for Hermite's nodes, and by a wall for Lobatto's. */
export function highestCurvature(axis: Axis): number {
  const { free, curvature } = dvrOf(axis), rows = [free[0], free[free.length >> 1], free.at(-1)!];
  return Math.max(...rows.map((i) => free.reduce((sum, j) => sum + Math.abs(curvature(i, j)), 0)));
}
