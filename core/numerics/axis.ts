/** One axis of a grid, and what its basis makes of the second derivative. */
import { dvrOf, highestCurvature } from "./dvr.ts";
import * as R from "./formula/real.ts";
import { isFastLength } from "./transforms/fourier.ts";

interface Traits {
  /**
   * The series that fits its ends. It measures and resamples a field, and preconditions. On uneven nodes it is that of
   * the second derivative's own eigenvectors.
   */
  series: "fourier" | "sine" | "cosine" | "levels";
  /** The second derivative is a product in that series. */
  isDiagonal: boolean;
  /** The power of the spacing in its error, unless that falls faster than any. */
  order?: number;
}

const TRAITS = {
  "fourier": { series: "fourier", isDiagonal: true },
  "sine": { series: "sine", isDiagonal: true },
  "cosine": { series: "cosine", isDiagonal: true },
  "finite-difference": { series: "sine", isDiagonal: true, order: 2 },
  "cubic-spline": { series: "fourier", isDiagonal: true, order: 2 },
  "quintic-spline": { series: "fourier", isDiagonal: true, order: 4 },
  "compact": { series: "sine", isDiagonal: false, order: 6 },
  "gaussian-rbf": { series: "cosine", isDiagonal: false },
  "fractional": { series: "sine", isDiagonal: false, order: 2 },
  "hermite": { series: "levels", isDiagonal: true },
  "lobatto": { series: "levels", isDiagonal: true },
} satisfies Record<string, Traits>;

export type Basis = keyof typeof TRAITS;
export const BASES = Object.keys(TRAITS) as Basis[];
export const DIAGONAL_BASES = BASES.filter((basis) => TRAITS[basis].isDiagonal && TRAITS[basis].series !== "levels");

export interface Axis {
  points: number;
  min: number;
  max: number;
  basis: Basis;
  /** The field need not vanish on the walls of a basis of differences. */
  isOpen?: boolean;
  /** Of compact differences. */
  order?: number;
  /** Of Gaussians: their inverse width in units of the spacing. */
  shape?: number;
  /** How a full matrix is applied. */
  product?: "direct" | "fft" | "solved";
  /** Its points are the upper half of a discrete variable representation, for functions that are even or odd. */
  parity?: 1 | -1;
}

export const seriesOf = ({ basis, isOpen }: Axis) => isOpen ? "cosine" : TRAITS[basis].series;
export const isDiagonal = ({ basis, isOpen }: Axis) => TRAITS[basis].isDiagonal && !isOpen;
export const isPeriodic = (axis: Axis) => seriesOf(axis) === "fourier";
export const isDvr = (axis: Axis) => seriesOf(axis) === "levels";
export const isUnbounded = ({ basis }: Axis) => basis === "gaussian-rbf" || basis === "hermite";
export const hasHardWalls = (axis: Axis) => seriesOf(axis) === "sine" || axis.basis === "lobatto";
export const middleOf = ({ min, max }: Pick<Axis, "min" | "max">) => (min + max) / 2;
export const isCentred = ({ min, max }: Axis) => Math.abs(min + max) <= 1e-12 * max;
export const isSpline = ({ basis }: Axis) => basis === "cubic-spline" || basis === "quintic-spline";
export const spatialOrder = ({ basis, order }: Axis) => order ?? (TRAITS[basis] as Traits).order ?? Infinity;

/** A periodic axis leaves out its upper end; any other has a point on each. */
export const intervals = (axis: Axis) => isPeriodic(axis) ? axis.points : axis.points - 1;
/** On uneven nodes, the mean. */
export const spacing = (axis: Axis) => (axis.max - axis.min) / intervals(axis);
export const position = (axis: Axis, index: number) =>
  isDvr(axis) ? dvrOf(axis).nodes[index] : axis.min + index * (axis.max - axis.min) / intervals(axis);
export const nodesOf = (axis: Axis): Float64Array => new Float64Array(axis.points).map((_, i) => position(axis, i));
export const largestWavenumber = (axis: Axis) =>
  isDvr(axis) ? Math.sqrt(highestCurvature(axis)) : Math.PI / spacing(axis);
/** Of the longest wave that fits the box once. */
export const leastWavenumber = (axes: readonly Axis[]) =>
  2 * Math.PI / Math.max(...axes.map(({ min, max }) => max - min));

/**
 * What -∂² multiplies a wave of wavenumber `q` by; for a basis that is not diagonal, far from the ends. With another
 * `power` than 2, the same for the fractional derivative.
 */
export function curvature(axis: Axis, q: R.Real, power = 2): R.Formula {
  const h = spacing(axis), order = spatialOrder(axis);
  if (order === Infinity) return R.square(q);
  // In s = 4 sin²(q h / 2), the symbol of the second difference, small wavenumbers keep their digits.
  const s = R.square(R.mul(2, R.sin(R.mul(h / 2, q))));
  const polynomial = (...terms: number[]) =>
    terms.reduceRight<R.Formula>((sum, term) => R.add(term, R.mul(s, sum)), R.real(0));
  const [above, below] = axis.basis === "cubic-spline"
    ? [[6], [6, -1]]
    : axis.basis === "quintic-spline"
    ? [[120, -20], [120, -30, 1]]
    : order === 4
    ? [[12], [12, -1]]
    : order === 6
    ? [[180, -33], [180, -48, 2]]
    : [[1], [1]];
  const value = R.div(R.mul(s, polynomial(...above)), R.mul(h * h, polynomial(...below)));
  return power === 2 ? value : R.exp(R.mul(power / 2, R.log(R.max(value, 1e-300))));
}

/** The largest eigenvalue of -∇², or of its fractional `power`. */
export const largestCurvature = (axes: readonly Axis[], power = 2) =>
  axes.reduce((sum, axis) => sum + R.constantValue(curvature(axis, largestWavenumber(axis), power))!, 0);

/** The nearest sizes below and above whose transform is fast, or none if this one's is, or its stepper needs none. */
export function fasterSizes(axis: Axis): number[] {
  if (axis.basis !== seriesOf(axis) || isFastLength(intervals(axis))) return [];
  return [-1, 1].map((direction) => {
    let points = axis.points;
    while (!isFastLength(intervals({ ...axis, points }))) points += direction;
    return points;
  });
}

/** The most points with a fast transform that leave the spacing at least 1/√2 of this axis's. */
export function finerSize(axis: Axis): number {
  if (isDvr(axis)) return 2 * Math.floor(Math.SQRT1_2 * axis.points) + (axis.points < 6 ? 2 : 0);
  let count = Math.floor(Math.SQRT2 * intervals(axis));
  while (!isFastLength(count)) count--;
  return axis.points + count - intervals(axis);
}
