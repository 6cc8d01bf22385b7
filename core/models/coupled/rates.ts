/** The rates of collision in a Bose gas at rest, by quadrature. `depth` is (U − μ) / T. */
import { legendreRule } from "../../numerics/quadrature.ts";
import { lazy } from "../grid/context.ts";
import { type Thermal, thermalDensity } from "../particles/sampler.ts";

/** The integrals diverge in a saturated gas, which a grid's node may happen to hit. */
const SHALLOWEST = 1e-3;

const rules = lazy(() => [legendreRule(32), legendreRule(64)]);

/** The integral of the occupation from this value of (ε − μ) / T upwards. */
const above = (energy: number) => -Math.log(-Math.expm1(-energy));
const speedOf = ({ mass, temperature }: Thermal) => Math.sqrt(2 * temperature / mass);

/**
 * Sets `out` to the atoms that leave and that enter the condensate, for unit time, cross section and atom in it. `gap`
 * is D / T. The terms in f³, which cancel, are left out.
 */
export function exchangeRates(out: Float64Array, gas: Thermal, givenDepth: number, gap: number): void {
  const [{ nodes, weights }] = rules(), depth = Math.max(SHALLOWEST, givenDepth);
  let leaving = 0, entering = 0;
  for (let i = 0; i < nodes.length; i++) {
    // Energies over T, crowded towards their threshold.
    const cube = nodes[i] ** 3, slow = 20 * cube * nodes[i], weight = 80 * cube * weights[i];
    const fast = Math.max(0, 2 * gap) + slow, middle = (fast - gap) / 2, spread = Math.sqrt(fast * (fast - 2 * gap));
    const stimulated = above(depth + middle - spread / 2) - above(depth + middle + spread / 2);
    leaving += weight * (spread + 2 * stimulated) / Math.expm1(depth + fast);
    entering += weight * above(depth + gap * gap / (4 * slow)) / Math.expm1(depth + slow);
  }
  const unit = 2 / Math.sqrt(Math.PI) * thermalDensity(gas) * speedOf(gas);
  out[0] = unit * leaving, out[1] = unit * entering;
}

/** Over half the sum and half the difference of two velocities, and without the factor exp(−2 depth). */
function pairIntegral(depth: number): number {
  const [, { nodes, weights }] = rules(), reach = 3.5;
  let sum = 0;
  nodes.forEach((first, i) =>
    nodes.forEach((second, j) => {
      const a = reach * first, b = reach * second, energy = 2 * (a * a + b * b);
      const occupied = 1 + (above(depth + (a - b) ** 2) - above(depth + (a + b) ** 2)) / (2 * a * b);
      sum += weights[i] * weights[j] * a * a * b ** 3 * Math.exp(-energy) *
        (occupied / Math.expm1(-energy - 2 * depth)) ** 2;
    })
  );
  return reach * reach * sum;
}

/** By twenty times the logarithm of the depth. */
const pairIntegrals = new Map<number, number>();

/** The atoms of the cloud that hit each other, for unit time, volume and cross section. */
export function thermalRate(gas: Thermal, depth: number): number {
  const place = 20 * Math.log(Math.max(SHALLOWEST, Math.min(20, depth))), below = Math.floor(place);
  const at = (index: number) => {
    if (!pairIntegrals.has(index)) pairIntegrals.set(index, pairIntegral(Math.exp(index / 20)));
    return pairIntegrals.get(index)!;
  };
  const integral = at(below) + (place - below) * (at(below + 1) - at(below));
  return 256 / Math.PI * thermalDensity(gas) ** 2 * speedOf(gas) * Math.exp(-2 * Math.max(0, depth)) * integral;
}
