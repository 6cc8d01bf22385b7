/** Linear systems of which only the product is known. */
import { addProduct, Matrix } from "../dense/matrix.ts";
import { orthonormaliseRow, solveUpper } from "../dense/qr.ts";
import type { Machine } from "../../kernels/machine.ts";
import { addScaled, dot, type LinearMap, normalise, normOf, setScaled } from "../vectors.ts";
import { finish, type Work } from "../work.ts";

export interface LinearSystem {
  apply: LinearMap;
  /** Roughly the inverse. */
  precondition: LinearMap;
}

/** Improves `x` until the residual is this share of `b`, or it has tried long enough. Returns the share it reached. */
export type LinearSolver = (system: LinearSystem, x: Float64Array, b: Float64Array, share: number) => number;

const MOST_GRADIENTS = 5000;

/** For symmetric positive definite systems. */
export function conjugateGradients(size: number): LinearSolver {
  const [residual, direction, image] = [0, 1, 2].map(() => new Float64Array(size));
  return ({ apply, precondition }, x, b, share) => {
    const whole = normOf(b);
    apply(residual, x);
    for (let i = 0; i < size; i++) residual[i] = b[i] - residual[i];
    direction.fill(0);
    for (let pass = 0, last = Infinity;; pass++) {
      const left = normOf(residual) / whole;
      if (!(left > share) || pass === MOST_GRADIENTS) return left;
      precondition(image, residual);
      const product = dot(residual, image), momentum = product / last;
      for (let i = 0; i < size; i++) direction[i] = image[i] + momentum * direction[i];
      apply(image, direction);
      const stride = (last = product) / dot(direction, image);
      addScaled(x, stride, direction);
      addScaled(residual, -stride, image);
    }
  };
}

/** The vectors that a Krylov method keeps: many, unless they are long. */
export const krylovVectors = (size: number) => Math.max(30, Math.min(200, Math.floor(2 ** 23 / size)));
const MOST_RESTARTS = 8;

/** Saad and Schultz's GMRES, preconditioned from the right, for any system. It yields before each product. */
export function gmres(machine: Machine, size: number, mostRestarts = MOST_RESTARTS) {
  const basis = new Matrix(machine, krylovVectors(size), size), sum = new Matrix(machine, 1, size);
  const weights = new Matrix(machine, 1, basis.rows), spare = new Float64Array(size);
  return function* (...[{ apply, precondition }, x, b, share]: Parameters<LinearSolver>): Work<number> {
    const whole = normOf(b), first = basis.row(0);
    for (let restart = 0;; restart++) {
      apply(first, x);
      setScaled(first, -1);
      addScaled(first, 1, b);
      const columns: Float64Array[] = [], rotations: number[][] = [], side = [normalise(first)];
      if (!(side[0] > share * whole) || restart === mostRestarts) return side[0] / whole;
      for (let k = 0; k + 1 < basis.rows && Math.abs(side[k]) > share * whole; k++) {
        yield;
        precondition(spare, basis.row(k));
        apply(basis.row(k + 1), spare);
        const column = columns[k] = orthonormaliseRow(basis, k + 1);
        rotations.forEach(([c, s], i) =>
          column.set([c * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]], i)
        );
        const radius = Math.hypot(column[k], column[k + 1]);
        const [c, s] = rotations[k] = radius ? [column[k] / radius, column[k + 1] / radius] : [1, 0];
        column[k] = radius;
        side.splice(k, 1, c * side[k], -s * side[k]);
      }
      weights.row(0).set(solveUpper(columns, Float64Array.from(side.slice(0, -1))));
      precondition(spare, addProduct(sum.clear(), weights, basis.block(0, columns.length)).row(0));
      addScaled(x, 1, spare);
    }
  };
}

export function leastResiduals(machine: Machine, size: number): LinearSolver {
  const solve = gmres(machine, size);
  return (...problem) => finish(solve(...problem));
}
