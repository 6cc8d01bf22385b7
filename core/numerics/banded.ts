/** A real matrix with entries up to `reach` from the diagonal, for solving at set-up. By default it is full. */
export class BandMatrix {
  /** Exchanging rows can double the reach to the right. */
  readonly #width: number;
  readonly #entries: Float64Array;
  #pivots?: Int32Array;

  constructor(readonly size: number, readonly reach = size - 1) {
    this.#width = 3 * reach + 1;
    this.#entries = new Float64Array(size * this.#width);
  }

  /** Where the row's column 0 would stand. */
  #start(row: number): number {
    return row * (this.#width - 1) + this.reach;
  }

  add(row: number, column: number, value: number): void {
    this.#entries[this.#start(row) + column] += value;
  }

  /** Gaussian elimination with partial pivoting, in place. */
  #factor(): Int32Array {
    const { size, reach } = this, entries = this.#entries, pivots = new Int32Array(size);
    for (let k = 0, end = 0; k < size; k++) {
      const lastRow = Math.min(size - 1, k + reach), top = this.#start(k);
      let best = k;
      for (let i = k + 1; i <= lastRow; i++) {
        if (Math.abs(entries[this.#start(i) + k]) > Math.abs(entries[this.#start(best) + k])) best = i;
      }
      // Rows hold only zeros beyond the reach of the lowest that has been a pivot.
      end = Math.max(end, Math.min(size, best + reach + 1));
      for (let j = k, other = this.#start(pivots[k] = best); best !== k && j < end; j++) {
        const held = entries[top + j];
        entries[top + j] = entries[other + j];
        entries[other + j] = held;
      }
      for (let i = k + 1; i <= lastRow; i++) {
        const row = this.#start(i), factor = entries[row + k] /= entries[top + k];
        if (factor !== 0) { for (let j = k + 1; j < end; j++) entries[row + j] -= factor * entries[top + j]; }
      }
    }
    return pivots;
  }

  /** Overwrites the right-hand side with the solution, and returns it. No entry may be added afterwards. */
  solve(values: Float64Array): Float64Array {
    const { size, reach } = this, entries = this.#entries, pivots = this.#pivots ??= this.#factor();
    for (let k = 0; k < size; k++) {
      [values[k], values[pivots[k]]] = [values[pivots[k]], values[k]];
      for (let i = k + 1; i < size && i <= k + reach; i++) values[i] -= entries[this.#start(i) + k] * values[k];
    }
    for (let k = size - 1; k >= 0; k--) {
      const row = this.#start(k);
      for (let j = k + 1; j < size && j <= k + 2 * reach; j++) values[k] -= entries[row + j] * values[j];
      values[k] /= entries[row + k];
    }
    return values;
  }
}
