/** All eigenpairs of a small complex matrix without symmetry, by Schur's form. */

export interface Eigenpair {
  re: number;
  im: number;
  /** Of norm 1: its real parts, and then its imaginary parts. */
  vector: Float64Array;
}

type Pair = [re: number, im: number];

function squareRoot(re: number, im: number): Pair {
  const size = Math.sqrt(Math.hypot(re, im)), angle = Math.atan2(im, re) / 2;
  return [size * Math.cos(angle), size * Math.sin(angle)];
}

/** A matrix and, below it, the unitary that has brought it to its present form. */
class Schur {
  readonly re: Float64Array;
  readonly im: Float64Array;

  constructor(readonly size: number, entry: (row: number, column: number) => Pair) {
    const n = size, re = this.re = new Float64Array(2 * n * n), im = this.im = new Float64Array(2 * n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) [re[i * n + j], im[i * n + j]] = entry(i, j);
      re[(n + i) * n + i] = 1;
    }
  }

  at(row: number, column: number): Pair {
    return [this.re[row * this.size + column], this.im[row * this.size + column]];
  }

  /** (x, y) ← (c x + s y, c y - conj(s) x) for two runs of entries. */
  #mix(x: number, y: number, step: number, count: number, c: number, sRe: number, sIm: number): void {
    const { re, im } = this;
    for (; count > 0; count--, x += step, y += step) {
      const a = re[x], b = im[x], p = re[y], q = im[y];
      re[x] = c * a + sRe * p - sIm * q;
      im[x] = c * b + sRe * q + sIm * p;
      re[y] = c * p - sRe * a - sIm * b;
      im[y] = c * q - sRe * b + sIm * a;
    }
  }

  /** The similarity on coordinates k and k + 1 that turns (x, y) into (r, 0). Columns before `from` are zero there. */
  rotate(k: number, from: number, [a, b]: Pair, [p, q]: Pair): void {
    const n = this.size, lead = Math.hypot(a, b), length = Math.hypot(lead, p, q);
    if (!p && !q) return;
    const [x, y] = lead ? [a / lead, b / lead] : [1, 0];
    const sRe = (x * p + y * q) / length, sIm = (y * p - x * q) / length;
    this.#mix(k * n + from, (k + 1) * n + from, 1, n - from, lead / length, sRe, sIm);
    this.#mix(k, k + 1, n, 2 * n, lead / length, sRe, -sIm);
  }

  /** The eigenvalue of the corner that ends at `last` which is nearer to its last entry. */
  shift(last: number): Pair {
    const [a, b, c, d] = [[1, 1], [1, 0], [0, 1], [0, 0]].map(([up, left]) => this.at(last - up, last - left));
    const re = (a[0] - d[0]) / 2, im = (a[1] - d[1]) / 2;
    const root = squareRoot(re * re - im * im + b[0] * c[0] - b[1] * c[1], 2 * re * im + b[0] * c[1] + b[1] * c[0]);
    const sign = re * root[0] + im * root[1] < 0 ? 1 : -1;
    return [d[0] + re + sign * root[0], d[1] + im + sign * root[1]];
  }

  /** Once the matrix is triangular. Values closer than `least` count as the same. */
  eigenpair(k: number, least: number): Eigenpair {
    const { size: n, re, im } = this, [valueRe, valueIm] = this.at(k, k);
    const own = new Float64Array(2 * n), vector = new Float64Array(2 * n);
    const combine = (row: number, from: number): Pair => {
      let x = 0, y = 0;
      for (let j = from, at = row * n + from; j <= k; j++, at++) {
        x += re[at] * own[j] - im[at] * own[n + j];
        y += re[at] * own[n + j] + im[at] * own[j];
      }
      return [x, y];
    };
    own[k] = 1;
    for (let i = k - 1; i >= 0; i--) {
      const [x, y] = combine(i, i + 1), p = valueRe - re[i * (n + 1)], q = valueIm - im[i * (n + 1)];
      const square = p * p + q * q + least * least || 1;
      [own[i], own[n + i]] = [(x * p + y * q) / square, (y * p - x * q) / square];
    }
    const length = Math.hypot(...own);
    for (let i = 0; i < n; i++) [vector[i], vector[n + i]] = combine(n + i, 0).map((part) => part / length);
    return { re: valueRe, im: valueIm, vector };
  }
}

/** After this many QR steps on one value the shift is nudged, which breaks any cycle. */
const NUDGE_EVERY = 10, MOST_STEPS = 300;

/** In no order. It takes about 50 size³ operations outside the kernels. */
export function generalEigenpairs(size: number, entry: (row: number, column: number) => Pair): Eigenpair[] {
  const form = new Schur(size, entry), sizeAt = (row: number, column: number) => Math.hypot(...form.at(row, column));
  let scale = 0;
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) scale = Math.max(scale, sizeAt(i, j));
  for (let j = 0; j + 2 < size; j++) {
    for (let i = size - 2; i > j; i--) form.rotate(i, j, form.at(i, j), form.at(i + 1, j));
  }
  for (let last = size - 1, steps = 0; last > 0;) {
    let first = last;
    while (first > 0 && sizeAt(first, first - 1) > Number.EPSILON * scale) first--;
    if (first === last || ++steps > MOST_STEPS) {
      [last, steps] = [last - 1, 0];
      continue;
    }
    const shift = form.shift(last), [re, im] = form.at(first, first);
    if (steps % NUDGE_EVERY === 0) shift[0] += sizeAt(last, last - 1);
    form.rotate(first, first, [re - shift[0], im - shift[1]], form.at(first + 1, first));
    for (let k = first + 1; k < last; k++) form.rotate(k, k - 1, form.at(k, k - 1), form.at(k + 1, k - 1));
  }
  return Array.from({ length: size }, (_, k) => form.eigenpair(k, 1e-14 * scale));
}
