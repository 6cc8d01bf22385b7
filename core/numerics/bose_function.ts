/** G(η) = Li_{3/2}(exp η), by which the density of an ideal Bose gas is (m T / 2π)^(3/2) G(μ / T). */

/** It is smooth in √-η, and tabulated in that. Beyond the end its series has one term. */
const END = 5, STEP = 1 / 512;

/** Over ln t the poles keep their distance from the axis even at η = 0, so the trapezoidal rule converges fast. */
function integral(eta: number): number {
  const step = 0.2;
  let sum = 0;
  for (let t = 1e-10; t < 7; t *= Math.exp(step)) sum += t * t * t / Math.expm1(t * t - eta);
  return 4 / Math.sqrt(Math.PI) * step * sum;
}

let factors: Float64Array | undefined;

/** To 1e-5. Above η = 0 the gas is saturated, and it stays at ζ(3/2). */
export function boseFunction(eta: number): number {
  const depth = Math.max(0, -eta), place = Math.sqrt(depth) / STEP, below = Math.floor(place);
  if (!(place < END / STEP)) return Math.exp(-depth);
  factors ??= new Float64Array(END / STEP + 1).map((_, i) => integral(-((i * STEP) ** 2)) * Math.exp((i * STEP) ** 2));
  return Math.exp(-depth) * (factors[below] + (place - below) * (factors[below + 1] - factors[below]));
}
