/** Where a field holds gas, as opposed to noise. */
import { extremesOf } from "../numerics/vectors.ts";

/** Replaces each value by the mean of those up to `reach` away along one axis, whose points lie `stride` apart. */
function blur(values: Float64Array, points: number, stride: number, reach: number, isPeriodic: boolean): void {
  const sums = new Float64Array(points + 1);
  for (let line = 0; line < values.length / points; line++) {
    const start = Math.floor(line / stride) * stride * points + line % stride;
    for (let i = 0; i < points; i++) sums[i + 1] = sums[i] + values[start + i * stride];
    for (let i = 0; i < points; i++) {
      const low = Math.max(0, i - reach), high = Math.min(points, i + reach + 1), inside = sums[high] - sums[low];
      const around = sums[points] - sums[points - (low - i + reach)] + sums[i + reach + 1 - high];
      values[start + i * stride] = isPeriodic ? (inside + around) / (2 * reach + 1) : inside / (high - low);
    }
  }
}

/** Turns densities, in row-major order, into their means over more than a vortex's core, as shares of the largest. */
export function fillingOf(
  densities: Float64Array,
  shape: readonly number[],
  periodic: readonly boolean[],
): Float64Array {
  let stride = densities.length;
  shape.forEach((points, axis) => {
    blur(densities, points, stride /= points, Math.min(2 + (points >> 6), points - 1 >> 1), periodic[axis]);
  });
  const [, peak] = extremesOf(densities);
  for (let i = 0; i < densities.length; i++) densities[i] /= peak;
  return densities;
}
