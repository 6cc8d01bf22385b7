/** Gaussian elimination with partial pivoting. It halves its work again and again, so that nearly all is products. */
import { LANES } from "../../kernels/instructions/instruction.ts";
import { linesFor } from "../tiles/layout.ts";
import { addProduct, Matrix } from "./matrix.ts";

const halfway = (from: number, to: number) => from + LANES * (linesFor(to - from) >> 1);

/** b ← T⁻¹ b, for the lower triangle of `t` with a diagonal of ones, or for its upper triangle. */
function solveTriangle(t: Matrix, b: Matrix, isUpper: boolean): void {
  const size = t.rows;
  if (size > LANES) {
    const middle = halfway(0, size), halves = [[0, middle], [middle, size]];
    const [[from, to], [next, end]] = isUpper ? halves.reverse() : halves, done = b.block(from, to);
    solveTriangle(t.block(from, to, from, to), done, isUpper);
    addProduct(b.block(next, end), t.block(next, end, from, to), done, -1);
    return solveTriangle(t.block(next, end, next, end), b.block(next, end), isUpper);
  }
  const { numbers, pitch, columns } = b;
  for (let step = 0; step < size; step++) {
    const i = isUpper ? size - 1 - step : step, row = i * pitch;
    for (let k = isUpper ? i + 1 : 0; k < (isUpper ? size : i); k++) {
      const factor = t.at(i, k), other = k * pitch;
      for (let j = 0; j < columns; j++) numbers[row + j] -= factor * numbers[other + j];
    }
    const scale = 1 / t.at(i, i);
    if (isUpper) { for (let j = 0; j < columns; j++) numbers[row + j] *= scale; }
  }
}

function exchangeRows({ numbers, pitch, columns }: Matrix, i: number, k: number, spare: Float64Array): void {
  if (i === k) return;
  spare.set(numbers.subarray(i * pitch, i * pitch + columns));
  numbers.copyWithin(i * pitch, k * pitch, k * pitch + columns);
  numbers.set(spare.subarray(0, columns), k * pitch);
}

/** The factors of a square matrix, in its place. If it is singular, solutions are not finite. */
export class LuFactors {
  readonly #pivots: Int32Array;
  readonly #spare: Float64Array;

  constructor(readonly matrix: Matrix) {
    this.#pivots = new Int32Array(matrix.rows);
    this.#spare = new Float64Array(matrix.rows);
    this.#factor(0, matrix.rows);
  }

  #factor(from: number, to: number): void {
    if (to - from <= LANES) return this.#factorLine(from, to);
    const { matrix } = this, middle = halfway(from, to), upper = matrix.block(from, middle, middle, to);
    this.#factor(from, middle);
    solveTriangle(matrix.block(from, middle, from, middle), upper, false);
    addProduct(
      matrix.block(middle, matrix.rows, middle, to),
      matrix.block(middle, matrix.rows, from, middle),
      upper,
      -1,
    );
    this.#factor(middle, to);
  }

  #factorLine(from: number, to: number): void {
    const { matrix, matrix: { numbers, pitch, rows } } = this;
    for (let k = from; k < to; k++) {
      let best = k, largest = 0;
      for (let i = k; i < rows; i++) {
        const size = Math.abs(numbers[i * pitch + k]);
        if (size > largest) largest = size, best = i;
      }
      exchangeRows(matrix, k, this.#pivots[k] = best, this.#spare);
      const top = k * pitch, scale = 1 / numbers[top + k];
      for (let row = top + pitch, end = rows * pitch; row < end; row += pitch) {
        const factor = numbers[row + k] *= scale;
        for (let j = k + 1; j < to; j++) numbers[row + j] -= factor * numbers[top + j];
      }
    }
  }

  /** Overwrites the right-hand sides, which are the columns of `b`, with the solutions. */
  solve(b: Matrix): Matrix {
    const spare = b.columns > this.#spare.length ? new Float64Array(b.columns) : this.#spare;
    this.#pivots.forEach((pivot, k) => exchangeRows(b, k, pivot, spare));
    solveTriangle(this.matrix, b, false);
    solveTriangle(this.matrix, b, true);
    return b;
  }
}
