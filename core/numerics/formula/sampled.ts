/** A function that is known by its values on a lattice, as a formula. At a node it gives that node's value exactly. */
import * as R from "./real.ts";

export interface SampledAxis {
  /** They ascend. */
  nodes: Float64Array;
  /** How many nodes each value is made from: the nearest, two for lines, or four for cubics. */
  width: 1 | 2 | 4;
  /** The nodes are even, and the first follows the last. */
  isPeriodic?: boolean;
}

/** Nearer to a node than this share of the spacing, a place differs from it by rounding alone. */
const ROUNDING = 1e-9;

const stepOf = (nodes: Float64Array) => (nodes.at(-1)! - nodes[0]) / (nodes.length - 1);

export const areEven = (nodes: Float64Array, step = stepOf(nodes)) =>
  nodes.every((node, i) => Math.abs(node - nodes[0] - i * step) <= ROUNDING * step / 10);

const clamp = (x: R.Real, low: number, high: number) => R.min(R.max(low, x), high);

type Stencil = [place: R.Formula, weight: R.Formula][];

/** Lagrange's weights. */
const weightsAt = (x: R.Formula, nodes: readonly R.Real[]) =>
  nodes.map((node, j) => {
    const others = nodes.filter((_, m) => m !== j), from = (a: R.Real) => R.product(others.map((b) => R.sub(a, b)));
    return R.div(from(x), from(node));
  });

function evenStencil({ nodes, width, isPeriodic }: SampledAxis, x: R.Formula): Stencil {
  const count = nodes.length, free = R.div(R.sub(x, nodes[0]), stepOf(nodes));
  const given = isPeriodic ? free : clamp(free, 0, count - 1), nearest = R.floor(R.add(given, 0.5));
  // The second term is 0, but keeps the slope.
  const offset = R.sub(given, nearest), frozen = R.mul(2 ** -200, R.floor(R.mul(2 ** 200, offset)));
  const u = R.select(R.lt(R.abs(offset), ROUNDING), R.add(nearest, R.sub(offset, frozen)), given);
  const centred = width === 1 ? nearest : R.sub(R.floor(u), width / 2 - 1);
  const first = isPeriodic ? centred : clamp(centred, 0, count - width), steps = [0, 1, 2, 3].slice(0, width);
  const wrapped = (place: R.Formula) => isPeriodic ? R.sub(place, R.mul(count, R.floor(R.div(place, count)))) : place;
  return weightsAt(R.sub(u, first), steps).map((weight, j) => [wrapped(R.add(first, j)), weight]);
}

function unevenStencil({ nodes, width }: SampledAxis, given: R.Formula): Stencil {
  const count = nodes.length, table = new R.Entries(nodes), x = clamp(given, nodes[0], nodes[count - 1]);
  let below = R.real(0);
  for (let jump = 2 ** Math.floor(Math.log2(count - 1)); jump >= 1; jump /= 2) {
    below = R.add(below, R.mul(jump, R.le(R.entry(table, R.add(below, jump)), x)));
  }
  const first = clamp(R.sub(below, width === 4 ? 1 : 0), 0, count - Math.max(2, width));
  const places = [0, 1, 2, 3].slice(0, Math.max(2, width)).map((j) => R.add(first, j));
  const weights = weightsAt(x, places.map((place) => R.entry(table, place)));
  if (width === 1) return [[R.add(first, R.le(0.5, weights[1])), R.real(1)]];
  return places.map((place, j) => [place, weights[j]]);
}

/** A formula for each table, whose last axis varies fastest. Beyond an axis's ends its values hold. */
export function sampled(
  tables: readonly R.Entries[],
  axes: readonly SampledAxis[],
  at: readonly R.Formula[],
): R.Formula[] {
  const stencils = axes.map((axis, i): Stencil => {
    const { nodes } = axis, fitted = { ...axis, width: nodes.length < axis.width ? 2 as const : axis.width };
    if (nodes.length === 1) return [[R.real(0), R.real(1)]];
    return areEven(nodes) ? evenStencil(fitted, at[i]) : unevenStencil(fitted, at[i]);
  });
  const valuesFrom = (axis: number, outer: R.Formula): R.Formula[] => {
    if (axis === axes.length) return tables.map((table) => R.entry(table, outer));
    const start = R.mul(outer, axes[axis].nodes.length);
    const terms = stencils[axis].map(([place, weight]) =>
      valuesFrom(axis + 1, R.add(start, place)).map((value) => R.mul(weight, value))
    );
    return tables.map((_, i) => R.sum(terms.map((term) => term[i])));
  };
  return valuesFrom(0, R.real(0));
}
