const HUGE = 1e200;

/** Beyond this order, Jn(z) is below rounding. */
export const lastBesselOrder = (z: number) => Math.ceil(z + 12 * Math.cbrt(z) + 8);

/** Fills `out` with J0(z), J1(z) and so on, for z > 0, by Miller's downward recurrence. */
export function fillBessels(out: Float64Array, z: number): Float64Array {
  let value = 1 / HUGE, above = 0, sum = 0;
  for (let n = Math.max(out.length, lastBesselOrder(z)) + 20; n >= 0; n--) {
    if (n < out.length) out[n] = value;
    if (n % 2 === 0) sum += n ? 2 * value : value;
    const below = 2 * n / z * value - above;
    above = value, value = below;
    if (Math.abs(value) < HUGE) continue;
    value /= HUGE, above /= HUGE, sum /= HUGE;
    for (let k = n; k < out.length; k++) out[k] /= HUGE;
  }
  for (let n = 0; n < out.length; n++) out[n] /= sum;
  return out;
}
