/** The running mean and its standard error for each of a list of numbers, by Welford's updates. */
export class Moments {
  readonly means: Float64Array;
  readonly #squares: Float64Array;
  #count = 0;

  constructor(length: number) {
    this.means = new Float64Array(length);
    this.#squares = new Float64Array(length);
  }

  add(values: ArrayLike<number>): void {
    const { means } = this, count = ++this.#count;
    for (let i = 0; i < means.length; i++) {
      const offset = values[i] - means[i];
      means[i] += offset / count;
      this.#squares[i] += offset * (values[i] - means[i]);
    }
  }

  get standardErrors(): Float64Array {
    return this.#squares.map((sum) => Math.sqrt(sum / (this.#count * (this.#count - 1))));
  }
}
