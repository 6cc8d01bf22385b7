/** The lowest eigenpair of a real symmetric operator of which only the product is known. */
import type { Machine } from "../../kernels/machine.ts";
import { hermitianEigensystem } from "../dense/hermitian.ts";
import { addProduct, dotRows, Matrix } from "../dense/matrix.ts";
import { orthonormaliseRow } from "../dense/qr.ts";
import { diagonalise, Rotations } from "../dense/tridiagonal.ts";
import { addScaled, normOf, setScaled } from "../vectors.ts";
import { krylovVectors, type LinearSystem } from "./linear.ts";

/**
 * Improves `x`, and scales it to 1, until its residual is below `goal` or after `most` products. Returns their number.
 */
export type Eigensolver = (operator: LinearSystem, x: Float64Array, goal: number, most: number) => number;

/** Columns of long rows that are combined at a time. */
const PIECE = 2048;

/** Puts in the first rows of `rows` the combinations of them that the rows of `weights` give. */
export function recombine(rows: Matrix, weights: Matrix): void {
  for (let left = 0; left < rows.columns; left += PIECE) {
    const free = rows.machine.mark(), right = Math.min(rows.columns, left + PIECE);
    const piece = new Matrix(rows.machine, weights.rows, right - left);
    addProduct(piece, weights, rows.block(0, weights.columns, left, right));
    rows.block(0, weights.rows, left, right).copy(piece);
    free();
  }
}

export const DAVIDSON_VECTORS = 20;
/** Ritz vectors that a restart keeps. */
const KEPT = 5;

/** Davidson, J. Comput. Phys. 17, 87 (1975): the subspace grows by the preconditioned residual. */
export function davidson(machine: Machine, size: number): Eigensolver {
  const [basis, images] = [0, 1].map(() => new Matrix(machine, DAVIDSON_VECTORS, size));
  const residual = new Matrix(machine, 1, size), projected = new Matrix(machine, DAVIDSON_VECTORS, DAVIDSON_VECTORS);
  return ({ apply, precondition }, x, goal, most) => {
    basis.row(0).set(x);
    for (let products = 1, k = 0;; products++) {
      const free = machine.mark();
      if (orthonormaliseRow(basis, k)[k]) {
        apply(images.row(k), basis.row(k));
        dotRows(images.block(k, k + 1), basis.block(0, ++k), projected.block(k - 1, k));
      } else most = products;
      const lower = (i: number, j: number) => projected.at(Math.max(i, j), Math.min(i, j));
      const { values, vectors: [weights] } = hermitianEigensystem([Matrix.of(machine, k, k, lower)]);
      addProduct(addProduct(residual.clear(), weights, images.block(0, k)), weights, basis.block(0, k), -values[0]);
      const isOver = !(normOf(residual.row(0)) > goal) || products >= most;
      if (isOver) x.set(addProduct(residual.clear(), weights, basis.block(0, k)).row(0));
      else if (k === basis.rows) {
        for (const rows of [basis, images]) recombine(rows, weights.block(0, k = KEPT));
        projected.clear();
        for (let i = 0; i < KEPT; i++) projected.set(i, i, values[i]);
      }
      free();
      if (isOver) return products;
      precondition(basis.row(k), residual.row(0));
    }
  };
}

/** Steps between looks at the residual. */
const LOOK_EVERY = 8;

/** Lanczos's three-term recurrence, kept orthogonal in full, and restarted from its best vector. No preconditioner. */
export function lanczos(machine: Machine, size: number): Eigensolver {
  const basis = new Matrix(machine, krylovVectors(size), size), best = new Matrix(machine, 1, size);
  const [diagonal, beside] = [0, 1].map(() => new Float64Array(basis.rows));
  return ({ apply }, x, goal, most) => {
    setScaled(basis.row(0), 1 / normOf(x), x);
    for (let products = 1, k = 1;; products++, k++) {
      const next = basis.row(k);
      apply(next, basis.row(k - 1));
      if (k > 1) addScaled(next, -beside[k - 2], basis.row(k - 2));
      [diagonal[k - 1], beside[k - 1]] = orthonormaliseRow(basis, k).subarray(-2);
      const mustStop = !(beside[k - 1] > 0) || products >= most, isFull = k + 1 === basis.rows;
      if (k % LOOK_EVERY && !mustStop && !isFull) continue;
      const free = machine.mark(), rotations = new Rotations(machine, k);
      const values = diagonalise(diagonal.slice(0, k), beside.slice(0, k), rotations);
      const lowest = Math.max(0, values.indexOf(Math.min(...values))),
        weights = rotations.apply().block(lowest, lowest + 1);
      const isOver = mustStop || Math.abs(beside[k - 1] * weights.at(0, k - 1)) <= goal;
      if (isOver || isFull) x.set(addProduct(best.clear(), weights, basis.block(0, k)).row(0));
      free();
      if (isOver) return products;
      if (isFull) basis.row(k = 0).set(x);
    }
  };
}
