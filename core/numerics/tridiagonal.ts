/**
 * The matrix 1 + i c D, with D the second difference (1, -2, 1), on a line whose two end points are held at zero.
 * Point j of the line is number `j * stride` of the arrays.
 */
export class ShiftedDifference {
  /** The reciprocals of the pivots, real and imaginary parts in turn. */
  readonly #pivots: Float64Array;
  #factoredFor = NaN;

  constructor(readonly points: number, readonly stride: number) {
    this.#pivots = new Float64Array(2 * points);
  }

  /** z ← (1 + i c D) z */
  multiply(re: Float64Array, im: Float64Array, c: number): void {
    const { points, stride } = this;
    for (let j = 1, at = stride, leftRe = 0, leftIm = 0; j < points - 1; j++, at += stride) {
      const x = re[at], y = im[at];
      re[at] = x - c * (leftIm - y + (im[at + stride] - y));
      im[at] = y + c * (leftRe - x + (re[at + stride] - x));
      leftRe = x;
      leftIm = y;
    }
  }

  /** The diagonal dominates for every real c, so no rows are exchanged. */
  #factor(c: number): void {
    const pivots = this.#pivots;
    for (let j = 1; j < this.points - 1; j++) {
      const re = 1 + c * c * pivots[2 * j - 2], im = -2 * c + c * c * pivots[2 * j - 1], size = re * re + im * im;
      pivots[2 * j] = re / size;
      pivots[2 * j + 1] = -im / size;
    }
    this.#factoredFor = c;
  }

  /** z ← (1 + i c D)⁻¹ z, by Thomas's algorithm. The factors are kept until c changes. */
  solve(re: Float64Array, im: Float64Array, c: number): void {
    if (c !== this.#factoredFor) this.#factor(c);
    const { points, stride } = this, pivots = this.#pivots;
    let x = 0, y = 0;
    for (let j = 1, at = stride; j < points - 1; j++, at += stride) {
      const restRe = re[at] + c * y, restIm = im[at] - c * x;
      re[at] = x = restRe * pivots[2 * j] - restIm * pivots[2 * j + 1];
      im[at] = y = restRe * pivots[2 * j + 1] + restIm * pivots[2 * j];
    }
    for (let j = points - 3, at = j * stride; j > 0; j--, at -= stride) {
      const pullRe = c * y, pullIm = -c * x;
      re[at] = x = re[at] + pullRe * pivots[2 * j] - pullIm * pivots[2 * j + 1];
      im[at] = y = im[at] + pullRe * pivots[2 * j + 1] + pullIm * pivots[2 * j];
    }
  }
}
