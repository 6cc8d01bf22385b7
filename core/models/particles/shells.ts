/** A mesh's two hottest loops, written out for the spherical grid, where the particles are nearly all the work. */

type Vectors = readonly Float64Array[];

export function depositOnShells(
  sums: Float64Array,
  [xs, ys, zs]: Vectors,
  weights: Float64Array,
  count: number,
  perStep: number,
): void {
  for (let p = 0, last = sums.length - 1; p < count; p++) {
    const x = xs[p], y = ys[p], z = zs[p], at = Math.sqrt(x * x + y * y + z * z) * perStep;
    if (!(at < last)) continue;
    const low = at | 0, upper = weights[p] * (at - low);
    sums[low] += weights[p] - upper, sums[low + 1] += upper;
  }
}

export function kickOnShells(
  [us, vs, ws]: Vectors,
  [xs, ys, zs]: Vectors,
  count: number,
  slopes: Float64Array,
  factor: number,
  perStep: number,
): void {
  for (let p = 0, last = slopes.length - 1; p < count; p++) {
    const x = xs[p], y = ys[p], z = zs[p], radius = Math.sqrt(x * x + y * y + z * z), at = radius * perStep;
    if (!(at > 0 && at < last)) continue;
    const low = at | 0, perLength = factor * (slopes[low] + (at - low) * (slopes[low + 1] - slopes[low])) / radius;
    us[p] += perLength * x, vs[p] += perLength * y, ws[p] += perLength * z;
  }
}
