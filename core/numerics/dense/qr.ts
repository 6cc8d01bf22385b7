/**
 * Orthonormal rows by Gram and Schmidt's process, done twice, which is enough (Giraud et al., Numer. Math. 101, 87).
 */
import { setScaled } from "../vectors.ts";
import { addProduct, dotRows, Matrix } from "./matrix.ts";

/** What is left of a row below this share of it is rounding. */
const DEPENDENT = 1e-14;

/** Takes from `rows` their parts along the orthonormal rows of `basis`, and adds the sizes of those to `parts`. */
export function projectOut(rows: Matrix, basis: Matrix, parts?: Float64Array): void {
  if (!basis.rows) return;
  const free = rows.machine.mark(), overlaps = dotRows(rows, basis);
  addProduct(rows, overlaps, basis, -1);
  for (let i = 0; parts && i < basis.rows; i++) parts[i] += overlaps.at(0, i);
  free();
}

function lengthOf(row: Matrix): number {
  const free = row.machine.mark(), length = Math.sqrt(dotRows(row, row).at(0, 0));
  free();
  return length;
}

/**
 * Makes one row orthonormal to those above it, and returns what it was in terms of them and of itself. A row that has
 * less than `least` of its length to itself becomes zero.
 */
export function orthonormaliseRow(matrix: Matrix, index: number, least = DEPENDENT): Float64Array {
  const row = matrix.block(index, index + 1), above = matrix.block(0, index), parts = new Float64Array(index + 1);
  const before = lengthOf(row);
  let length = before;
  for (let round = 0; index && round < 2 && (!round || length < before / 2); round++) {
    projectOut(row, above, parts);
    length = lengthOf(row);
  }
  parts[index] = length <= least * before ? 0 : length;
  setScaled(row.row(0), parts[index] && 1 / length);
  return parts;
}

/** The QR factors of the matrix whose columns are these rows: Q's columns take their place, and R's are returned. */
export const factorQr = (rows: Matrix) => Array.from({ length: rows.rows }, (_, i) => orthonormaliseRow(rows, i));

/** R⁻¹ b in place, for the first columns of R. Where its diagonal is zero, so is the solution. */
export function solveUpper(columns: readonly Float64Array[], b: Float64Array): Float64Array {
  for (let j = b.length - 1; j >= 0; j--) {
    b[j] = columns[j][j] && b[j] / columns[j][j];
    for (let i = 0; i < j; i++) b[i] -= columns[j][i] * b[j];
  }
  return b;
}

/** A new direction with less than this share to itself would bring mostly noise. */
const NEW_ENOUGH = 1e-9;

/**
 * Extends the first `size` rows, which are orthonormal, by what is new in the next `count` and not along the rows to be
 * `avoided`. Returns the new size.
 */
export function extendBasis(matrix: Matrix, size: number, count: number, avoided = matrix.block(0, 0)): number {
  const basis = matrix.block(0, size);
  for (let round = 0; round < 2; round++) {
    const added = matrix.block(size, size + count), lengths = [...added].map((_, i) => lengthOf(added.block(i, i + 1)));
    projectOut(added, avoided);
    projectOut(added, basis);
    count = 0;
    lengths.forEach((length, i) => {
      if (i > count) added.row(count).set(added.row(i));
      if (orthonormaliseRow(added, count)[count] > NEW_ENOUGH * length) count++;
    });
  }
  return size + count;
}
