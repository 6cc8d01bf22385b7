/** Points and directions in space, for setting things up. */

export type Triple = readonly number[];

/** a + factor b */
export const plus = (a: Triple, b: Triple, factor = 1): Triple => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
export const minus = (a: Triple, b: Triple) => plus(a, b, -1);
export const scaled = (a: Triple, factor: number): Triple => [factor * a[0], factor * a[1], factor * a[2]];
export const between = (a: Triple, b: Triple, share: number) => plus(scaled(a, 1 - share), b, share);
export const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const distance = (a: Triple, b: Triple) =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);

export const ORIGIN: Triple = [0, 0, 0];

/** Zero stays zero. */
export const unit = (a: Triple) => scaled(a, 1 / (distance(a, ORIGIN) || 1));

export function boxAround(points: Iterable<Triple>): { low: Triple; high: Triple } {
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], point[axis]);
      high[axis] = Math.max(high[axis], point[axis]);
    }
  }
  return { low, high };
}
