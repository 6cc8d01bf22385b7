/** F(η) = -Li_{3/2}(-exp η), by which the density of an ideal Fermi gas is (m T / 2π)^(3/2) F(μ / T). */

/** Below the first its series has one term, and above the last Sommerfeld's has three, both to 1e-8. */
const LOWEST = -20, HIGHEST = 40, STEP = 1 / 64;

/** The integrand is even and smooth, so the trapezoidal rule converges faster than any power. */
function integral(eta: number): number {
  const step = 0.25 / Math.sqrt(Math.max(1, eta));
  let sum = 0;
  for (let t = step; t * t < Math.max(0, eta) + 40; t += step) sum += t * t / (Math.exp(t * t - eta) + 1);
  return 4 / Math.sqrt(Math.PI) * step * sum;
}

let logarithms: Float64Array | undefined;

/** To 1e-5. */
export function fermiFunction(eta: number): number {
  if (eta <= LOWEST) return Math.exp(eta);
  if (eta >= HIGHEST) {
    const small = (Math.PI / eta) ** 2;
    return 4 / (3 * Math.sqrt(Math.PI)) * eta ** 1.5 * (1 + small / 8 + 7 * small * small / 640);
  }
  logarithms ??= new Float64Array((HIGHEST - LOWEST) / STEP + 2).map((_, i) => Math.log(integral(LOWEST + i * STEP)));
  const place = (eta - LOWEST) / STEP, below = Math.floor(place);
  return Math.exp(logarithms[below] + (place - below) * (logarithms[below + 1] - logarithms[below]));
}
