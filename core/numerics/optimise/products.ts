/** Inner products of ramps, as straight lines between their knots or, for bends, as splines. */
import { BandMatrix } from "../banded.ts";
import type { Held } from "./objective.ts";

/** Of ∫ u² dt and ∫ u′² dt. */
export type Weights = { size: number; slope: number };

/** With a weight on ∫ u″², the others do not count. */
export type Product = Weights & { bend?: number };

/** The entries of one interval's matrix: on the diagonal, and beside it. */
const entriesOf = (
  { size, slope }: Weights,
  step: number,
) => [size * step / 3 + slope / step, size * step / 6 - slope / step];

/** The vector whose plain product with a table is that table's product with this one. */
export function lowered(product: Product, duration: number, values: Float64Array): Float64Array {
  const last = values.length - 1, step = duration / last, { size, slope, bend } = product;
  if (bend) {
    const differenced = (own: Float64Array) =>
      own.map((value, i) => i % last && (own[i - 1] - 2 * value + own[i + 1]) / step ** 2);
    return differenced(differenced(values)).map((value) => bend * step * value);
  }
  // Differences keep the digits that the matrix's entries would cancel.
  const across = (own: number, other: number) => size * step * (2 * own + other) / 6 + slope * (own - other) / step;
  return values.map((value, i) =>
    (i ? across(value, values[i - 1]) : 0) + (i < last ? across(value, values[i + 1]) : 0)
  );
}

/** Of a cubic with given values and slopes at the ends of a unit interval. */
const BENDING = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]];

/**
 * Undoes `lowered` at the knots between the ends. The ends and the `held` knots stay zero, and so do a spline's end
 * slopes.
 */
export function raised(product: Product, duration: number, slope: Float64Array, held?: Held): Float64Array {
  const knots = slope.length,
    step = duration / (knots + 1),
    [own, beside] = entriesOf(product, step),
    { bend } = product;
  const element = bend
    ? BENDING.map((row) => row.map((entry) => bend * entry / step ** 3))
    : [[own, beside], [beside, own]];
  const each = element.length / 2, matrix = new BandMatrix(each * knots, 2 * each - 1);
  const isFree = (at: number) => at >= 0 && at < matrix.size && (at % each > 0 || !held?.[at / each]);
  for (let first = -each; first < matrix.size; first += each) {
    element.forEach((row, i) =>
      row.forEach((entry, j) => isFree(first + i) && isFree(first + j) && matrix.add(first + i, first + j, entry))
    );
  }
  const loads = new Float64Array(matrix.size);
  slope.forEach((value, i) => held?.[i] ? matrix.add(each * i, each * i, 1) : loads[each * i] = value);
  return matrix.solve(loads).filter((_, at) => at % each === 0);
}
