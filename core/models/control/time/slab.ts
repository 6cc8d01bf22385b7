/** The linear algebra of one step. A vector of stages has those of each coordinate side by side. */
import { ComplexBand } from "../../../numerics/complex_band.ts";
import type { Space } from "../space/space.ts";
import type { Scheme } from "./schemes.ts";

type Vector = Float64Array;

/** The entries of one field's i dt w X in one stage. */
type Term = { rows: Int32Array; columns: Int32Array; re: Vector; im: Vector };

export class Slab {
  readonly stages: number;
  /** Of a vector of stages, in complex numbers. */
  readonly size: number;
  readonly #still: ComplexBand;
  /** By field and then stage, which is the order of every list of the fields' values. */
  readonly #terms: Term[];

  constructor({ still, drives }: Space, readonly scheme: Scheme, dt: number) {
    const { coupling, weights } = scheme, n = this.stages = coupling.length, size = this.size = n * still.size;
    const ends = new Int32Array(size).map((_, at) =>
      Math.max(n * (Math.floor(at / n) + 1), n * (still.ends[Math.floor(at / n)] - 1) + at % n + 1)
    );
    for (let at = 1; at < size; at++) ends[at] = Math.max(ends[at], ends[at - 1]);
    const matrix = this.#still = new ComplexBand(ends),
      termOf = (operator: ComplexBand, j: number): Term => {
        const entries: number[][] = [];
        operator.forEach((a, b, re, im) =>
          (re || im) && entries.push([n * a + j, n * b + j, -dt * weights[j] * im, dt * weights[j] * re])
        );
        const [rows, columns] = [0, 1].map((part) => Int32Array.from(entries, (entry) => entry[part]));
        const [re, im] = [2, 3].map((part) => Float64Array.from(entries, (entry) => entry[part]));
        return { rows, columns, re, im };
      };
    for (let at = 0; at < size; at++) for (let k = 0; k < n; k++) matrix.add(at, at - at % n + k, coupling[at % n][k]);
    for (let j = 0; j < n; j++) this.#add(matrix, termOf(still, j), 1);
    this.#terms = drives.flatMap((drive) => coupling.map((_, j) => termOf(drive, j)));
  }

  #add(matrix: ComplexBand, { rows, columns, re, im }: Term, factor: number): void {
    for (let e = 0; e < rows.length; e++) matrix.add(rows[e], columns[e], factor * re[e], factor * im[e]);
  }

  newMatrix(): ComplexBand {
    return new ComplexBand(this.#still.ends);
  }

  factor(matrix: ComplexBand, fields: Vector): ComplexBand {
    matrix.copy(this.#still);
    for (let t = 0; t < fields.length; t++) this.#add(matrix, this.#terms[t], fields[t]);
    return matrix.factor();
  }

  /** Sets each stage to its weight times a state. */
  spread(stages: Vector, weights: ArrayLike<number>, state: Vector): Vector {
    for (let i = 0, at = 0, n = this.stages; i < state.length; i++) {
      for (let j = 0; j < n; j++) stages[at++] = weights[j] * state[i];
    }
    return stages;
  }

  /** out ← kept × state + the weighted sum of the stages, where `out` may be `state`. */
  gather(out: Vector, state: Vector, weights: ArrayLike<number>, stages: Vector): void {
    for (let i = 0, at = 0, n = this.stages, { kept } = this.scheme; i < state.length; i++) {
      let sum = kept * state[i];
      for (let j = 0; j < n; j++) sum += weights[j] * stages[at++];
      out[i] = sum;
    }
  }

  /** out ← out - δA stages, for a change of the fields or, with a `sign` of -1, the same with the conjugate of δA. */
  subtractChange(out: Vector, change: Vector, stages: Vector, sign = 1): Vector {
    const { size } = this;
    for (let t = 0; t < change.length; t++) {
      const { rows, columns, re, im } = this.#terms[t], factor = change[t];
      for (let e = 0; factor && e < rows.length; e++) {
        const a = stages[columns[e]], b = stages[size + columns[e]];
        out[rows[e]] -= factor * (re[e] * a - sign * im[e] * b);
        out[size + rows[e]] -= factor * (re[e] * b + sign * im[e] * a);
      }
    }
    return out;
  }

  /** Adds -Re⟨left, ∂A/∂u right⟩ for each field and stage. */
  addSlopes(slopes: Vector, left: Vector, right: Vector): void {
    const { size } = this;
    for (let t = 0; t < slopes.length; t++) {
      const { rows, columns, re, im } = this.#terms[t];
      let sum = 0;
      for (let e = 0; e < rows.length; e++) {
        const a = right[columns[e]], b = right[size + columns[e]];
        sum += left[rows[e]] * (re[e] * a - im[e] * b) + left[size + rows[e]] * (re[e] * b + im[e] * a);
      }
      slopes[t] -= sum;
    }
  }

  /** Takes `state` to `out`, and leaves the step's stages. */
  step(out: Vector, state: Vector, factors: ComplexBand, stages: Vector): void {
    this.gather(out, state, this.scheme.exit, factors.solve(this.spread(stages, this.scheme.entry, state)));
  }
}
