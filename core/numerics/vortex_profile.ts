/** The vortex of a uniform condensate: f'' + f'/r - m² f/r² + (1 - f²) f = 0, with f(0) = 0 and f(∞) = 1. */
import { BandMatrix } from "./banded.ts";
import * as C from "./formula/complex.ts";
import * as R from "./formula/real.ts";

export const LARGEST_CHARGE = 6;
const TERMS = 36, NEWTON_STEPS = 12;

/** The r² that the map s = r² / (r² + this) takes to the middle of [0, 1]. */
const scaleOf = (charge: number) => 12 + 6 * charge ** 2;

/** Chebyshev's polynomials of 2 s - 1, and their first two derivatives by s. */
function polynomialsAt(angle: number): number[][] {
  const x = Math.cos(angle), sine = Math.sin(angle);
  return Array.from({ length: TERMS }, (_, n) => {
    const value = Math.cos(n * angle), slope = n * Math.sin(n * angle) / sine;
    return [value, 2 * slope, 4 * (x * slope - n * n * value) / sine ** 2];
  });
}

/** The Chebyshev series of P in f = s^(m/2) P(s), by Newton's method. The map needs no outer boundary. */
function solveProfile(m: number): Float64Array {
  const scale = scaleOf(m), angles = Array.from({ length: TERMS }, (_, i) => Math.PI * (i + 0.5) / TERMS);
  const nodes = angles.map((angle) => ({ s: (1 + Math.cos(angle)) / 2, polynomials: polynomialsAt(angle) }));
  // The first guess is f = (r² / (r² + 2 m))^(m/2).
  const guess = nodes.map(({ s }) => (s + 2 * m * (1 - s) / scale) ** (-m / 2));
  const series = Float64Array.from(
    { length: TERMS },
    (_, n) => (n ? 2 : 1) / TERMS * guess.reduce((sum, value, i) => sum + value * Math.cos(n * angles[i]), 0),
  );
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const jacobian = new BandMatrix(TERMS);
    const residual = Float64Array.from(nodes, ({ s, polynomials }, i) => {
      const u = 1 - s,
        p = polynomials.reduce((sum, [value], n) => sum + series[n] * value, 0),
        density = s ** m * p * p;
      return polynomials.reduce((sum, [value, slope, curve], n) => {
        const linear = u * (4 * u * (s * u * curve + (1 - 2 * s + m * u) * slope) - m * (2 * u + m * (2 - s)) * value);
        jacobian.add(i, n, linear + scale * (1 - 3 * density) * value);
        return sum + series[n] * linear;
      }, scale * (1 - density) * p);
    });
    jacobian.solve(residual).forEach((change, n) => series[n] -= change);
  }
  return series;
}

const profiles = new Map<number, Float64Array>();

/** f(r) exp(i m θ) at (x, y), in units of the healing length √(k / μ). */
export function vortexAt(x: R.Formula, y: R.Formula, charge: number): C.Complex {
  const m = Math.abs(charge);
  if (!profiles.has(m)) profiles.set(m, solveProfile(m));
  const squared = R.add(R.square(x), R.square(y)), inverse = R.div(1, R.add(squared, scaleOf(m)));
  // Clenshaw's recurrence, in twice the argument 2 s - 1.
  const doubled = R.sub(2, R.mul(4 * scaleOf(m), inverse)), [first, ...others] = profiles.get(m)!;
  const [near, far] = others.reduceRight(([near, far], term) => [R.add(R.sub(term, far), R.mul(doubled, near)), near], [
    R.real(0),
    R.real(0),
  ]);
  const size = R.add(R.sub(first, far), R.mul(R.mul(0.5, doubled), near));
  const turn = C.scale(C.complex(x, R.mul(Math.sign(charge), y)), R.sqrt(inverse));
  return C.scale(C.pow(turn, C.complex(m)), size);
}
