/** A real matrix with at most `width` entries in each row. */
export class Sparse {
  /** Unused places hold a zero in column 0. */
  readonly columns: Int32Array;
  readonly values: Float64Array;
  readonly #used: Int32Array;

  constructor(readonly rows: number, readonly width: number) {
    this.columns = new Int32Array(rows * width);
    this.values = new Float64Array(rows * width);
    this.#used = new Int32Array(rows);
  }

  /** For a column that the row does not have yet. */
  append(row: number, column: number, value: number): void {
    const at = row * this.width + this.#used[row]++;
    this.columns[at] = column;
    this.values[at] = value;
  }

  add(row: number, column: number, value: number): void {
    for (let at = row * this.width, end = at + this.#used[row]; at < end; at++) {
      if (this.columns[at] === column) return void (this.values[at] += value);
    }
    this.append(row, column, value);
  }

  /** out ← out + factor A x */
  addProduct(out: Float64Array, x: Float64Array, factor = 1): Float64Array {
    const { rows, width, columns, values } = this;
    for (let row = 0, at = 0; row < rows; row++) {
      let sum = 0;
      for (const end = at + width; at < end; at++) sum += values[at] * x[columns[at]];
      out[row] += factor * sum;
    }
    return out;
  }

  /** out ← out + Aᵀ x */
  addTransposed(out: Float64Array, x: Float64Array): void {
    const { rows, width, columns, values } = this;
    for (let row = 0, at = 0; row < rows; row++) {
      for (const end = at + width; at < end; at++) out[columns[at]] += values[at] * x[row];
    }
  }

  forEach(visit: (row: number, column: number, value: number) => void): void {
    const { rows, width, columns, values } = this;
    for (let row = 0; row < rows; row++) {
      for (let at = row * width, end = at + this.#used[row]; at < end; at++) visit(row, columns[at], values[at]);
    }
  }

  /**
   * The terms of Aᵀ diag(f) A for each of several f. Runs of this many rows must have the same columns, and are summed
   * before the visit.
   */
  forEachPair(
    run: number,
    fs: readonly Float64Array[],
    visit: (left: number, right: number, sums: Float64Array) => void,
  ): void {
    const { rows, width, columns, values } = this, sums = new Float64Array(fs.length);
    for (let top = 0; top < rows; top += run) {
      const first = top * width, end = first + this.#used[top];
      for (let a = first; a < end; a++) {
        for (let b = first; b < end; b++) {
          for (let k = 0; k < sums.length; k++) {
            let sum = 0;
            for (let i = 0, f = fs[k]; i < run; i++) sum += values[a + i * width] * values[b + i * width] * f[top + i];
            sums[k] = sum;
          }
          visit(columns[a], columns[b], sums);
        }
      }
    }
  }
}
