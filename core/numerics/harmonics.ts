/**
 * Series of solid harmonics, scaled as by Dehnen, Comput. Astrophys. Cosmol. 1, 1 (2014), so that
 * 1 / |x - y| = Σ conj(R(y)) I(x). The term (n, m) has its real part at 2 (n² + n + m), and then its imaginary part.
 */

export const seriesLength = (degree: number) => 2 * (degree + 1) ** 2;

/** Sets the term of order -m from that of order m. */
function mirror(series: Float64Array, at: number, m: number): void {
  const sign = m & 1 ? -1 : 1;
  series[at - 4 * m] = sign * series[at];
  series[at - 4 * m + 1] = -sign * series[at + 1];
}

/** R, which are polynomials. */
export function fillRegular(out: Float64Array, degree: number, x: number, y: number, z: number): Float64Array {
  const square = x * x + y * y + z * z;
  for (let m = 0, firstRe = 1, firstIm = 0; m <= degree; m++) {
    for (let n = m, re = firstRe, im = firstIm, lastRe = 0, lastIm = 0; n <= degree; n++) {
      const at = 2 * (n * n + n + m), over = 1 / ((n + 1) * (n + 1) - m * m), rise = (2 * n + 1) * z;
      out[at] = re, out[at + 1] = im;
      if (m) mirror(out, at, m);
      const nextRe = (rise * re - square * lastRe) * over, nextIm = (rise * im - square * lastIm) * over;
      lastRe = re, lastIm = im, re = nextRe, im = nextIm;
    }
    const turned = (firstRe * x - firstIm * y) / (2 * m + 2);
    firstIm = (firstRe * y + firstIm * x) / (2 * m + 2), firstRe = turned;
  }
  return out;
}

/** I, which fall off. */
export function fillIrregular(out: Float64Array, degree: number, x: number, y: number, z: number): Float64Array {
  const over = 1 / (x * x + y * y + z * z);
  for (let m = 0, firstRe = Math.sqrt(over), firstIm = 0; m <= degree; m++) {
    for (let n = m, re = firstRe, im = firstIm, lastRe = 0, lastIm = 0; n <= degree; n++) {
      const at = 2 * (n * n + n + m), fall = n * n - m * m, rise = (2 * n + 1) * z;
      out[at] = re, out[at + 1] = im;
      if (m) mirror(out, at, m);
      const nextRe = (rise * re - fall * lastRe) * over, nextIm = (rise * im - fall * lastIm) * over;
      lastRe = re, lastIm = im, re = nextRe, im = nextIm;
    }
    const turned = (firstRe * x - firstIm * y) * (2 * m + 1) * over;
    firstIm = (firstRe * y + firstIm * x) * (2 * m + 1) * over, firstRe = turned;
  }
  return out;
}

/**
 * out(k, l) += Σ conj(a(n, m)) b(n + k, m + l), for k up to `kept`. With moments and I it makes a local series, whose
 * value at x is Σ conj(R(centre - x)) times its terms. With R and such a series it moves that.
 */
export function addContraction(out: Float64Array, a: Float64Array, b: Float64Array, degree: number, kept = degree) {
  for (let k = 0; k <= kept; k++) {
    for (let l = 0; l <= k; l++) {
      let re = 0, im = 0;
      for (let n = 0; n + k <= degree; n++) {
        const shift = 2 * (2 * n * k + k * k + k + l);
        for (let i = 2 * n * n, end = 2 * (n + 1) * (n + 1); i < end; i += 2) {
          re += a[i] * b[i + shift] + a[i + 1] * b[i + shift + 1];
          im += a[i] * b[i + shift + 1] - a[i + 1] * b[i + shift];
        }
      }
      const at = 2 * (k * k + k + l);
      out[at] += re, out[at + 1] += im;
      if (l) mirror(out, at, l);
    }
  }
}

/** out(n, m) += Σ a(k, l) b(n - k, m - l), which with R moves moments to another centre. */
export function addConvolution(out: Float64Array, a: Float64Array, b: Float64Array, degree: number): void {
  for (let k = 0; k <= degree; k++) {
    for (let l = -k; l <= k; l++) {
      const re = a[2 * (k * k + k + l)], im = a[2 * (k * k + k + l) + 1];
      for (let n = 0; n + k <= degree; n++) {
        const shift = 2 * (2 * n * k + k * k + k + l);
        for (let i = 2 * n * n, end = 2 * (n + 1) * (n + 1); i < end; i += 2) {
          out[i + shift] += re * b[i] - im * b[i + 1];
          out[i + shift + 1] += re * b[i + 1] + im * b[i];
        }
      }
    }
  }
}

/** A jet is a value, its three slopes, and its nine second derivatives row by row. */
export const JET = { slopes: 1, bends: 4, length: 13 };

/** Of a local series at its centre, up to the derivatives of this order. */
export function setJet(jet: Float64Array, series: Float64Array, order: number): void {
  jet[0] = series[0];
  if (order > 0) jet[1] = -series[6], jet[2] = -series[7], jet[3] = -series[4];
  if (order < 2) return;
  jet[4] = (series[16] - series[12]) / 2, jet[8] = -(series[16] + series[12]) / 2, jet[12] = series[12];
  jet[5] = jet[7] = series[17] / 2, jet[6] = jet[10] = series[14], jet[9] = jet[11] = series[15];
}
