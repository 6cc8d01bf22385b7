/** The eigenpair of least real part of a complex operator without symmetry, by Davidson's method. */
import { generalEigenpairs } from "../dense/general_eigen.ts";
import { addComplex, complexDot, normalise, normOf } from "../vectors.ts";
import { DAVIDSON_VECTORS, type Eigensolver } from "./lowest.ts";

/** Ritz vectors that a restart keeps. Levels with nearly the same real part must be among them. */
const KEPT = 8;

/** Makes a complex vector orthonormal to these, and returns the share of it that was left. */
export function orthonormaliseComplex(vector: Float64Array, basis: readonly Float64Array[]): number {
  const before = normOf(vector);
  for (const other of [...basis, ...basis]) {
    const [re, im] = complexDot(other, vector);
    addComplex(vector, -re, -im, other);
  }
  return normalise(vector) / before;
}

/** out ← the sum of the vectors, with complex weights. */
export function combineComplex(
  out: Float64Array,
  vectors: readonly Float64Array[],
  weights: Float64Array,
): Float64Array {
  const count = weights.length / 2;
  out.fill(0);
  for (let k = 0; k < count; k++) addComplex(out, weights[k], weights[count + k], vectors[k]);
  return out;
}

export function leftmost(size: number): Eigensolver {
  const [basis, images] = [0, 1].map(() => Array.from({ length: DAVIDSON_VECTORS }, () => new Float64Array(size)));
  const residual = new Float64Array(size), projected = basis.map(() => basis.map((): [number, number] => [0, 0]));
  return ({ apply, precondition }, x, goal, most) => {
    let count = 0, products = 0;
    const takeIn = () => {
      if (!(orthonormaliseComplex(basis[count], basis.slice(0, count)) > 1e-12)) return false;
      apply(images[count], basis[count]);
      for (let k = 0; k <= count; k++) {
        projected[k][count] = complexDot(basis[k], images[count]);
        projected[count][k] = complexDot(basis[count], images[k]);
      }
      return count++, products++, true;
    };
    for (basis[0].set(x); takeIn();) {
      const pairs = generalEigenpairs(count, (i, j) => projected[i][j]).sort((a, b) => a.re - b.re),
        [{ re, im, vector }] = pairs;
      addComplex(combineComplex(residual, images, vector), -re, -im, combineComplex(x, basis, vector));
      if (!(normOf(residual) > goal) || products >= most) break;
      if (count === basis.length) {
        pairs.slice(0, KEPT).forEach(({ vector }, k) => combineComplex(images[k], basis, vector));
        count = 0;
        for (let k = 0; k < KEPT; k++) basis[count].set(images[k]), takeIn();
      }
      precondition(basis[count], residual);
    }
    return products;
  };
}
