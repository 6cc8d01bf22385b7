/**
 * A complex matrix whose row i reaches from the diagonal to just before `ends[i]`, and whose columns do likewise. It is
 * factored without exchanging rows, which suits 1 + i H and the like. Vectors have their imaginary parts last.
 */
export class ComplexBand {
  readonly size: number;
  readonly #reach: number;
  readonly #re: Float64Array;
  readonly #im: Float64Array;

  static bytes = (size: number, reach: number) => 16 * size * Math.min(size, 2 * reach + 1);

  /** The ends never fall from one row to the next. */
  constructor(readonly ends: Int32Array) {
    const size = this.size = ends.length;
    this.#reach = ends.reduce((most, end, i) => Math.max(most, end - 1 - i), 0);
    [this.#re, this.#im] = [0, 1].map(() => new Float64Array(ComplexBand.bytes(size, this.#reach) / 16));
  }

  get bytes(): number {
    return 16 * this.#re.length;
  }

  /** From one row's column 0 to the next row's. */
  get #pitch(): number {
    return Math.min(this.size, 2 * this.#reach);
  }

  add(row: number, column: number, re: number, im = 0): void {
    const at = row * this.#pitch + column;
    this.#re[at] += re;
    this.#im[at] += im;
  }

  /** Each entry on and above the diagonal, and its mirror image. */
  forEach(visit: (row: number, column: number, re: number, im: number) => void): void {
    const pitch = this.#pitch,
      entry = (i: number, j: number) => visit(i, j, this.#re[i * pitch + j], this.#im[i * pitch + j]);
    for (let i = 0; i < this.size; i++) {
      entry(i, i);
      for (let j = i + 1; j < this.ends[i]; j++) entry(i, j), entry(j, i);
    }
  }

  /** From one of the same shape. */
  copy(from: ComplexBand): void {
    this.#re.set(from.#re);
    this.#im.set(from.#im);
  }

  /** out ← A x */
  multiply(out: Float64Array, x: Float64Array): Float64Array {
    const { size, ends } = this, pitch = this.#pitch, re = this.#re, im = this.#im;
    for (let i = 0, first = 0; i < size; i++) {
      while (ends[first] <= i) first++;
      let a = 0, b = 0;
      for (let j = first, at = i * pitch + j; j < ends[i]; j++, at++) {
        a += re[at] * x[j] - im[at] * x[size + j];
        b += re[at] * x[size + j] + im[at] * x[j];
      }
      out[i] = a, out[size + i] = b;
    }
    return out;
  }

  /** In place. The diagonal then holds the pivots' reciprocals. */
  factor(): this {
    const { size, ends } = this, pitch = this.#pitch, re = this.#re, im = this.#im;
    for (let k = 0; k < size; k++) {
      const top = k * pitch, end = ends[k], over = 1 / (re[top + k] * re[top + k] + im[top + k] * im[top + k]);
      const p = re[top + k] *= over, q = im[top + k] *= -over;
      for (let i = k + 1, row = top + pitch; i < end; i++, row += pitch) {
        const a = re[row + k] * p - im[row + k] * q, b = re[row + k] * q + im[row + k] * p;
        re[row + k] = a, im[row + k] = b;
        if (a === 0 && b === 0) continue;
        for (let j = k + 1; j < end; j++) {
          re[row + j] -= a * re[top + j] - b * im[top + j];
          im[row + j] -= a * im[top + j] + b * re[top + j];
        }
      }
    }
    return this;
  }

  /** x ← A⁻¹ x once it is factored or, with `isAdjoint`, the same for its conjugate transpose. */
  solve(x: Float64Array, isAdjoint = false): Float64Array {
    const { size, ends } = this, pitch = this.#pitch, re = this.#re, im = this.#im;
    const [down, along, sign] = isAdjoint ? [1, pitch, -1] : [pitch, 1, 1];
    // The pivots belong to the upper factor, which the transpose meets first.
    for (let k = 0, pivot = 0; k < size; k++, pivot += pitch + 1) {
      const p = isAdjoint ? re[pivot] : 1, q = isAdjoint ? -im[pivot] : 0;
      const a = x[k] * p - x[size + k] * q, b = x[k] * q + x[size + k] * p;
      x[k] = a, x[size + k] = b;
      for (let i = k + 1, at = pivot + down; i < ends[k]; i++, at += down) {
        x[i] -= re[at] * a - sign * im[at] * b;
        x[size + i] -= re[at] * b + sign * im[at] * a;
      }
    }
    for (let k = size - 1, pivot = k * (pitch + 1); k >= 0; k--, pivot -= pitch + 1) {
      let a = x[k], b = x[size + k];
      for (let j = k + 1, at = pivot + along; j < ends[k]; j++, at += along) {
        a -= re[at] * x[j] - sign * im[at] * x[size + j];
        b -= re[at] * x[size + j] + sign * im[at] * x[j];
      }
      const p = isAdjoint ? 1 : re[pivot], q = isAdjoint ? 0 : im[pivot];
      x[k] = a * p - b * q, x[size + k] = a * q + b * p;
    }
    return x;
  }
}
