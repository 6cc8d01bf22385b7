/** Sums over plain lists of numbers. */

type Numbers = ArrayLike<number>;

export function sumOf(values: Numbers): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function dot(a: Numbers, b: Numbers): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const normOf = (a: Numbers) => Math.sqrt(dot(a, a));

/** The least and the greatest. */
export function extremesOf(values: Numbers): [number, number] {
  let least = Infinity, most = -Infinity;
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
  }
  return [least, most];
}

/** out ← out + factor a */
export function addScaled(out: Float64Array, factor: number, a: Numbers): void {
  for (let i = 0; i < out.length; i++) out[i] += factor * a[i];
}

/** out ← factor a */
export function setScaled(out: Float64Array, factor: number, a: Numbers = out): void {
  for (let i = 0; i < out.length; i++) out[i] = factor * a[i];
}

/** Returns the norm that it had. */
export function normalise(a: Float64Array): number {
  const norm = normOf(a);
  setScaled(a, 1 / norm);
  return norm;
}

// A complex vector is all of its real parts, and then all of its imaginary parts.

/** Σ conj(a) b or, with a sign of -1, Σ a b. */
export function complexDot(a: Numbers, b: Numbers, sign = 1): [number, number] {
  const half = a.length >> 1;
  let re = 0, im = 0;
  for (let i = 0, j = half; i < half; i++, j++) {
    re += a[i] * b[i] + sign * a[j] * b[j];
    im += a[i] * b[j] - sign * a[j] * b[i];
  }
  return [re, im];
}

/** The c that leaves b - c a with no such product with a. */
export function shareAlong(a: Numbers, b: Numbers, sign = 1): [number, number] {
  const [p, q] = complexDot(a, b, sign), [re, im] = complexDot(a, a, sign), square = re * re + im * im;
  return [(p * re + q * im) / square, (q * re - p * im) / square];
}

/** out ← out + (re + i im) a, where a may be out. */
export function addComplex(out: Float64Array, re: number, im: number, a: Numbers): void {
  const half = out.length >> 1;
  for (let i = 0, j = half; i < half; i++, j++) {
    const x = a[i], y = a[j];
    out[i] += re * x - im * y;
    out[j] += re * y + im * x;
  }
}

/** out ← i a, where a may be out. */
export function timesI(out: Float64Array, a: Numbers): void {
  const half = out.length >> 1;
  for (let i = 0, j = half; i < half; i++, j++) {
    const re = a[i];
    out[i] = -a[j];
    out[j] = re;
  }
}

/** out ← A in. The two are different arrays. */
export type LinearMap = (out: Float64Array, input: Float64Array) => void;

/** Fills arrays in turn from pieces of any length, and returns how many numbers were left over, or else lacking. */
export function pour(pieces: Iterable<Float64Array>, targets: Iterable<Float64Array>): number {
  const rest = Iterator.from(targets);
  let room: Float64Array | undefined = new Float64Array(0), excess = 0;
  for (let piece of pieces) {
    while (piece.length && room) {
      const count = Math.min(room.length, piece.length);
      room.set(piece.subarray(0, count));
      piece = piece.subarray(count);
      room = count < room.length ? room.subarray(count) : rest.next().value;
    }
    excess += piece.length;
  }
  return rest.reduce((sum, { length }) => sum - length, excess - (room?.length ?? 0));
}

export function joined(pieces: Iterable<Float64Array>, length: number): Float64Array {
  const whole = new Float64Array(length);
  pour(pieces, [whole]);
  return whole;
}
