/**
 * F(q, λ) = (H(q) - λ) q and its derivative J. A point is the complex vector q followed by λ.
 *
 * J is singular along i q, and without interaction along q too. So it is factored with one node held by a spring, and
 * a few bordering equations take the spring away again and fix the phase.
 */
import { BandMatrix } from "../../../numerics/banded.ts";
import { BlockTridiagonal } from "../../../numerics/dense/block_tridiagonal.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { addScaled, dot, sumOf, timesI } from "../../../numerics/vectors.ts";
import type { MeshGas } from "../stationary/mesh_gas.ts";

export const blockSizes = (groups: readonly number[], isFull: boolean) =>
  (isFull ? [sumOf(groups)] : groups).map((unknowns) => 2 * unknowns);

/** Both parts of the five nodes that a ring's corner touches in the next. */
const MOST_COUPLINGS = 10;

export class Jacobian {
  /** Of q. */
  readonly length: number;
  readonly #matrix: BlockTridiagonal;
  /** i q, the two parts of the held node, and -∂F/∂λ; and then the factored matrix's inverse times each. */
  readonly #borders: Matrix;
  readonly #phase: Float64Array;
  /** The local part of J at the mesh's points: its two diagonal entries, and the other. */
  readonly #blocks: Float64Array[];
  #held: number[] = [];
  #spring = 0;

  constructor(readonly gas: MeshGas) {
    const { machine } = gas.context.space, { lattice, isFull } = gas.mesh;
    this.length = 2 * gas.size;
    this.#matrix = new BlockTridiagonal(machine, blockSizes(lattice.groups, isFull), MOST_COUPLINGS);
    this.#borders = new Matrix(machine, 4, this.length);
    this.#phase = new Float64Array(this.length);
    this.#blocks = [0, 1, 2].map(() => new Float64Array(gas.local.length));
  }

  /** Factors J at a point, where the gas is left frozen. The two parts of a node are neighbours in the matrix. */
  factor(point: Float64Array): void {
    const { gas, length } = this, { mesh, size, frozen: [u, v], local, interaction } = gas, matrix = this.#matrix;
    const q = point.subarray(0, length), level = point[length], { weights, run } = mesh.points;
    gas.freeze(q);
    matrix.clear();
    let stiffest = 0;
    mesh.curvature.forEach((i, j, value) => {
      matrix.add(2 * i, 2 * j, gas.kinetic * value);
      matrix.add(2 * i + 1, 2 * j + 1, gas.kinetic * value);
      if (i === j) stiffest = Math.max(stiffest, gas.kinetic * value);
    });
    if (gas.rotation) {
      mesh.turning.forEach((i, j, value) => {
        matrix.add(2 * i, 2 * j + 1, -gas.rotation * value);
        matrix.add(2 * i + 1, 2 * j, gas.rotation * value);
      });
    }
    const [real, imaginary, mixed] = this.#blocks;
    for (let at = 0; at < weights.length; at++) {
      const own = weights[at] * (local[at] - level), twice = 2 * weights[at] * interaction[at];
      real[at] = own + twice * u[at] * u[at];
      imaginary[at] = own + twice * v[at] * v[at];
      mixed[at] = twice * u[at] * v[at];
    }
    mesh.values.forEachPair(run, this.#blocks, (i, j, sums) => {
      for (let part = 0; part < 2; part++) {
        matrix.add(2 * i + part, 2 * j + part, sums[part]);
        matrix.add(2 * i + part, 2 * j + 1 - part, sums[2]);
      }
    });
    let node = 0;
    for (let i = 0; i < size; i++) if (Math.hypot(q[i], q[size + i]) > Math.hypot(q[node], q[size + node])) node = i;
    [this.#held, this.#spring] = [[node, size + node], q[node] || q[size + node] ? stiffest : 0];
    for (const part of [0, 1]) matrix.add(2 * node + part, 2 * node + part, this.#spring);
    matrix.factor();
    const borders = this.#borders.clear();
    timesI(this.#phase, q);
    borders.row(0).set(this.#phase);
    this.#held.forEach((at, i) => borders.set(1 + i, at, 1));
    gas.weigh(borders.row(3), q);
    this.invert(borders);
  }

  /** Multiplies each row by the factored matrix's inverse, which at q = 0 is that of H - λ. */
  invert(rows: Matrix): void {
    const { size } = this.gas, free = rows.machine.mark(), entry = (at: number) => (at >> 1) + (at & 1) * size;
    const columns = this.#matrix.solve(
      Matrix.of(rows.machine, this.length, rows.rows, (at, k) => rows.at(k, entry(at))),
    );
    for (let k = 0; k < rows.rows; k++) {
      for (let at = 0; at < this.length; at++) rows.set(k, entry(at), columns.at(at, k));
    }
    free();
  }

  /**
   * Replaces each row (b, c) with the step (dq, dλ) of no change in phase for which J dq + ∂F/∂λ dλ = b, up to a
   * multiple of i q, and `constraint` · (dq, dλ) = c. Without a constraint the rows are just b, and dλ = 0.
   */
  solve(rows: Matrix, constraint?: Float64Array): void {
    const { length } = this,
      borders = [...this.#borders].slice(0, constraint ? 4 : 3),
      small = new BandMatrix(borders.length);
    const conditions = (dq: Float64Array) =>
      Float64Array.of(
        dot(this.#phase, dq),
        ...this.#held.map((at) => dq[at]),
        ...constraint ? [dot(dq, constraint)] : [],
      );
    borders.forEach((border, j) => conditions(border).forEach((value, i) => small.add(i, j, value)));
    for (const i of [1, 2]) small.add(i, i, -1 / this.#spring);
    if (constraint) small.add(3, 3, constraint[length]);
    this.invert(rows);
    for (const row of rows) {
      const dq = row.subarray(0, length), misses = conditions(dq);
      if (constraint) misses[3] -= row[length];
      small.solve(misses).forEach((share, j) => addScaled(dq, -share, borders[j]));
      if (constraint) row[length] = -misses[3];
    }
  }
}
