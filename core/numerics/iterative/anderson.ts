/**
 * Anderson's acceleration of any fixed-point iteration x ← G(x), as in Eqs. (2.3) and (2.4) of Forbes, Rebholz and Xue,
 * Adv. Appl. Math. Mech. 13 (2021).
 */
import type { Machine } from "../../kernels/machine.ts";
import { addProduct, Matrix } from "../dense/matrix.ts";
import { orthonormaliseRow, solveUpper } from "../dense/qr.ts";
import { addScaled, type LinearMap, normOf } from "../vectors.ts";

export interface AndersonOptions {
  /** Adaptive: 1 while the steps are long, then 2, and at last 10. */
  depth: number | "adaptive";
  damping: number;
  /** Leaves out the older differences from the first one on that nearly depends on the newer ones. */
  safeguard: boolean;
}

const DEEPEST = 10, LEAST_SINE = 0.1;
const adaptiveDepth = (stride: number) => stride >= 1e-2 ? 1 : stride >= 1e-3 ? 2 : DEEPEST;

/** A linear map to `size` numbers whose plain norm is the one to minimise. */
export interface Metric {
  size: number;
  apply: LinearMap;
}

export class Anderson {
  /** With `arrays`, all that lasts: the calls so far, and the norm of the last step. */
  state = { calls: 0, stride: 0 };
  /** Of the last call: the differences that it used, and the share of the residual that they left. */
  depth = 0;
  gain = 1;
  /** Rings of the last few x + damping w, and of their measured w = G(x) - x. */
  readonly #ahead: Matrix;
  readonly #residuals: Matrix;
  readonly #columns: Matrix;
  readonly #weights: Matrix;
  readonly #next: Matrix;

  static kept = ({ depth }: AndersonOptions) => 1 + (depth === "adaptive" ? DEEPEST : depth);

  constructor(
    machine: Machine,
    size: number,
    readonly options: AndersonOptions,
    readonly metric: Metric = { size, apply: (out, input) => out.set(input) },
  ) {
    const kept = Anderson.kept(options);
    [this.#ahead, this.#next] = [kept, 1].map((rows) => new Matrix(machine, rows, size));
    [this.#residuals, this.#columns] = [0, 1].map(() => new Matrix(machine, kept, metric.size));
    this.#weights = new Matrix(machine, 1, kept);
  }

  get arrays(): Record<string, Matrix> {
    return { ahead: this.#ahead, residuals: this.#residuals };
  }

  /** Moves `x` to the next iterate, given w = G(x) - x. */
  advance(x: Float64Array, w: Float64Array): void {
    const { state, options: { depth, damping, safeguard }, metric } = this, columns = this.#columns;
    const slot = (age: number) => (state.calls - age) % columns.rows, ahead = this.#ahead.row(slot(0));
    const residual = (age: number) => this.#residuals.row(slot(age));
    metric.apply(residual(0), w);
    ahead.set(x);
    addScaled(ahead, damping, w);
    const most = Math.min(state.calls, depth === "adaptive" ? adaptiveDepth(state.stride) : depth);
    // The QR factors of the differences, the newest first, and then of the residual itself.
    const upper: Float64Array[] = [];
    for (let age = 0; age < most; age++) {
      columns.row(age).set(residual(age));
      addScaled(columns.row(age), -1, residual(age + 1));
      const column = orthonormaliseRow(columns, age);
      if (safeguard && column[age] < LEAST_SINE * normOf(column)) break;
      upper.push(column);
    }
    const used = this.depth = upper.length, weights = this.#weights.row(0).fill(0), next = this.#next.clear().row(0);
    columns.row(used).set(residual(0));
    const parts = orthonormaliseRow(columns, used);
    this.gain = parts[used] / normOf(parts) || 0;
    weights[slot(0)] = 1;
    solveUpper(upper, parts.subarray(0, used)).forEach((gamma, age) => {
      weights[slot(age)] -= gamma;
      weights[slot(age + 1)] += gamma;
    });
    addProduct(this.#next, this.#weights, this.#ahead);
    // The first step is never damped.
    if (!state.calls++) addScaled(next, 1 - damping, w);
    addScaled(x, -1, next);
    metric.apply(columns.row(0), x);
    state.stride = normOf(columns.row(0));
    x.set(next);
  }
}
