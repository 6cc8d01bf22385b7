/** Derivatives along an axis whose basis no series makes diagonal. */
import { type Axis, isDvr, spacing, spatialOrder } from "../axis.ts";
import { BandMatrix } from "../banded.ts";
import { dvrOf } from "../dvr.ts";
import * as C from "../formula/complex.ts";
import { firstDifferences, secondDifferences } from "./differences.ts";
import { denseProduct, type LineMap, toeplitzProduct } from "./full.ts";

/** Measured: up to here the direct product is the faster. */
const MOST_DIRECT_POINTS = 32;

/** Sarra (2010): the derivative of this degree of the Gaussians' cardinal function, m nodes from its centre. */
function cardinalDerivative(shape: number, degree: 1 | 2, m: number): number {
  const squared = shape ** 2, sign = m % 2 ? -1 : 1;
  if (m === 0) return degree === 1 ? 0 : -(squared ** 2 + Math.PI ** 2) / 3;
  // As the shape goes to 0 both tend to 1 / m, which gives the sinc function. Far out they underflow to no harm.
  const [overSinh, overTanh] = [Math.sinh, Math.tanh].map((f) => squared ? squared / f(squared * m) : 1 / m);
  return degree === 1 ? sign * overSinh : -2 * sign * overSinh * overTanh;
}

/** The classical way: solve for the Gaussians' weights, then differentiate the Gaussians. */
function solvedDerivative(points: number, shape: number, degree: 1 | 2): Float64Array[] {
  const gram = new BandMatrix(points), squared = shape ** 2, bell = (m: number) => Math.exp(-squared * m * m);
  for (let i = 0; i < points; i++) for (let j = 0; j < points; j++) gram.add(i, j, bell(i - j));
  const slope = (m: number) => bell(m) * 2 * squared * (degree === 1 ? -m : 2 * squared * m * m - 1);
  return Array.from(
    { length: points },
    (_, i) => gram.solve(Float64Array.from({ length: points }, (_, j) => slope(i - j))),
  );
}

/** Γ(x) for x ≥ 1, by Stirling's series from far enough up. */
function gamma(x: number): number {
  if (x < 20) return gamma(x + 1) / x;
  const series = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188].reduceRight((sum, term) => term + sum / (x * x)) / x;
  return Math.sqrt(2 * Math.PI / x) * (x / Math.E) ** x * Math.exp(series);
}

/**
 * Minus the Riesz derivative by fractional centred differences, with nothing outside the box: the entries by |offset|.
 */
export function rieszWeights(axis: Axis, power: number): Float64Array {
  const weights = new Float64Array(axis.points);
  weights[0] = gamma(power + 1) / gamma(power / 2 + 1) ** 2 / spacing(axis) ** power;
  for (let m = 0; m + 1 < weights.length; m++) weights[m + 1] = weights[m] * (m - power / 2) / (m + 1 + power / 2);
  return weights;
}

function toeplitz({ points, product }: Axis, entry: (offset: number) => number): LineMap {
  const isDirect = product ? product === "direct" : points <= MOST_DIRECT_POINTS;
  return isDirect ? denseProduct(points, (row, column) => entry(row - column)) : toeplitzProduct(points, entry);
}

function gaussianDerivative(axis: Axis, degree: 1 | 2, scale: number): LineMap {
  if (axis.product !== "solved") return toeplitz(axis, (m) => scale * cardinalDerivative(axis.shape!, degree, m));
  const rows = solvedDerivative(axis.points, axis.shape!, degree);
  return denseProduct(axis.points, (row, column) => scale * rows[row][column]);
}

function dvrDerivative(axis: Axis, name: "curvature" | "slope"): LineMap {
  const { [name]: entry, weights, free } = dvrOf(axis), isFree = (j: number) => j >= free[0] && j <= free.at(-1)!;
  return denseProduct(
    axis.points,
    (i, j) => isFree(i) && isFree(j) ? entry(i, j) * Math.sqrt(weights[j] / weights[i]) : 0,
  );
}

/** -∂², or on the fractional basis its stand-in of this `power`. What it gives on a hard wall means nothing. */
export function curvatureAlong(axis: Axis, power: number): LineMap {
  if (isDvr(axis)) return dvrDerivative(axis, "curvature");
  const scale = -1 / spacing(axis) ** 2;
  if (axis.basis === "gaussian-rbf") return gaussianDerivative(axis, 2, scale);
  if (axis.basis === "fractional") {
    const weights = rieszWeights(axis, power);
    return toeplitz(axis, (m) => weights[Math.abs(m)]);
  }
  const { a, b } = secondDifferences(axis.points, spatialOrder(axis), axis.isOpen ? "one-sided" : "given");
  return (tile, z) => {
    b.multiply(tile, z);
    a.solve(tile, z, C.complex(1 / scale));
  };
}

/** ∂, for an axis with open ends or uneven nodes. */
export function slopeAlong(axis: Axis): LineMap {
  if (isDvr(axis)) return dvrDerivative(axis, "slope");
  if (axis.basis === "gaussian-rbf") return gaussianDerivative(axis, 1, 1 / spacing(axis));
  const differences = firstDifferences(axis.points);
  return (tile, z) => {
    differences.multiply(tile, z);
    tile.multiply(z, C.complex(1 / spacing(axis)));
  };
}
