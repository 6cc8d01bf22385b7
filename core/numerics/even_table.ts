/** Functions on [0, 1] that are given by their values at evenly spaced knots, both ends included. */
import { BandMatrix } from "./banded.ts";

/** The interval that a place lies in. Beyond the ends it is the nearest. */
export const intervalAt = (intervals: number, place: number) =>
  Math.max(0, Math.min(intervals - 1, Math.floor(place * intervals)));

/** By straight lines, and level beyond the ends. */
export function lineAt(values: ArrayLike<number>, place: number): number {
  const intervals = values.length - 1, left = intervalAt(intervals, place), share = place * intervals - left;
  return share <= 0
    ? values[left]
    : share >= 1
    ? values[left + 1]
    : values[left] + share * (values[left + 1] - values[left]);
}

/** The transpose of `lineAt`: shares an amount between the two knots about a place. */
export function shareAt(values: Float64Array, place: number, amount: number): void {
  const intervals = values.length - 1, left = intervalAt(intervals, place), share = place * intervals - left;
  values[left] += (1 - share) * amount;
  values[left + 1] += share * amount;
}

export const tabulated = (intervals: number, value: (place: number) => number) =>
  new Float64Array(intervals + 1).map((_, i) => value(i / intervals));

/** On other knots, by the cubic spline that ends in parabolas. */
export function splined(values: Float64Array, intervals: number): Float64Array {
  const last = values.length - 1, matrix = new BandMatrix(last + 1, 1);
  if (intervals === last) return values.slice();
  if (last < 2) return tabulated(intervals, (place) => lineAt(values, place));
  for (let i = 0; i <= last; i++) {
    const row = i === 0 ? [0, 1, -1] : i === last ? [-1, 1, 0] : [1, 4, 1];
    row.forEach((entry, k) => entry && matrix.add(i, i + k - 1, entry));
  }
  const bends = matrix.solve(values.map((value, i) => i % last && values[i - 1] - 2 * value + values[i + 1]));
  return tabulated(intervals, (place) => {
    const left = intervalAt(last, place), b = place * last - left, a = 1 - b;
    return lineAt(values, place) + (a ** 3 - a) * bends[left] + (b ** 3 - b) * bends[left + 1];
  });
}
