/**
 * Pulay's direct inversion in the iterative subspace, on the commutators of H with ψ ψᵀ: Schneider and Feder's Eq.
 * (31).
 */
import type { Machine } from "../../../kernels/machine.ts";
import { hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { addProduct, dotRows, Matrix } from "../../../numerics/dense/matrix.ts";
import { addScaled, dot, setScaled, sumOf } from "../../../numerics/vectors.ts";

/** Of the largest eigenvalue of the scaled overlaps; what is below is rounding. */
const SINGULAR = 1e-14;

export class Diis {
  /** Rings of each pass's state, its residual, and the mean field that it proposes. */
  readonly arrays: Record<"states" | "residuals" | "fields", Matrix>;
  readonly #mixed: Matrix;

  constructor(readonly machine: Machine, size: number, readonly history: number) {
    const [states, residuals, fields] = [0, 1, 2].map(() => new Matrix(machine, history, size));
    this.arrays = { states, residuals, fields };
    this.#mixed = new Matrix(machine, 1, size);
  }

  /**
   * Replaces the proposed `field` with the best mixture. `pass` counts from 0. Returns the weights, the newest first.
   */
  mix(pass: number, psi: Float64Array, residual: Float64Array, field: Float64Array): number[] {
    const { machine, history } = this, free = machine.mark(), count = Math.min(pass + 1, history);
    const [states, residuals, fields] = Object.values(this.arrays).map((ring, i) => {
      ring.row(pass % history).set([psi, residual, field][i]);
      return ring.block(0, count);
    });
    const [rr, ss, rs] = [dotRows(residuals, residuals), dotRows(states, states), dotRows(residuals, states)];
    const overlap = (i: number, j: number) => rr.at(i, j) * ss.at(i, j) - rs.at(i, j) * rs.at(j, i);
    const scales = new Float64Array(count).map((_, i) => 1 / Math.sqrt(overlap(i, i)));
    const scaled = Matrix.of(machine, count, count, (i, j) => scales[i] * scales[j] * overlap(i, j));
    const { values, vectors: [vectors] } = hermitianEigensystem([scaled]), mixture = new Matrix(machine, 1, count);
    const weights = mixture.row(0);
    values.forEach((value, k) =>
      addScaled(weights, dot(vectors.row(k), scales) / Math.max(value, SINGULAR * values[count - 1]), vectors.row(k))
    );
    weights.forEach((weight, i) => weights[i] = weight * scales[i]);
    setScaled(weights, 1 / sumOf(weights));
    field.set(addProduct(this.#mixed.clear(), mixture, fields).row(0));
    const byAge = Array.from(weights, (_, age) => weights[(pass - age) % history]);
    free();
    return byAge;
  }
}
