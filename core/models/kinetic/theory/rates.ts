/** A gas at rest in a round harmonic trap, in units of ħ = m = ω = 1, and its rates of collision by quadrature. */
import { legendreRule } from "../../../numerics/quadrature.ts";

export interface RoundGas {
  isFermi: boolean;
  atoms: number;
  temperature: number;
  /** Above the floor of the trap. */
  chemicalPotential: number;
  /** At a relative speed. */
  crossSection(speed: number): number;
}

const RADIAL = legendreRule(48), ANGULAR = legendreRule(24);

/** Nodes and weights for a variable whose square over `factor` is an energy that the gas may hold. */
export function radialRule(
  { temperature, chemicalPotential }: RoundGas,
  factor: number,
  depth = 24,
): [number, number][] {
  const end = Math.sqrt(factor * (Math.max(0, chemicalPotential) + depth * temperature));
  return Array.from(RADIAL.nodes, (x, i) => [end * x, end * RADIAL.weights[i]]);
}

/** f, and f (1 - f), at an energy. */
export function occupationAt({ isFermi, temperature, chemicalPotential }: RoundGas, energy: number): [number, number] {
  const factor = Math.exp((chemicalPotential - energy) / temperature), f = isFermi ? 1 / (1 + 1 / factor) : factor;
  return [f, isFermi ? f / (1 + factor) : f];
}

/**
 * f f₁ (1 - f')(1 - f₁') of a collision is the product of this for its two ends. `mean` is the pair's mean energy less
 * μ, and `apart` is how far each one's is from that, both over T.
 */
export const pairWeight = (isFermi: boolean, mean: number, apart: number) =>
  isFermi ? 0.5 / (Math.cosh(mean) + Math.cosh(apart)) : Math.exp(-mean);

/** The sum over one spin's atoms of a power of their energy. */
export const energyMoment = (gas: RoundGas, power: number) =>
  radialRule(gas, 1).reduce(
    (sum, [root, weight]) => sum + weight * root ** (5 + 2 * power) * occupationAt(gas, root * root)[0],
    0,
  );

export const energyPerAtom = (gas: RoundGas) => energyMoment(gas, 1) / energyMoment(gas, 0);

/**
 * The rates count atoms. The relaxation time is that of the quadrupole mode at second order: Lepers et al., Eq. (B11).
 */
export function ratesOf(gas: RoundGas): Record<"collisionRate" | "attemptRate" | "relaxationTime", number> {
  const { isFermi, temperature, chemicalPotential, atoms } = gas, places = radialRule(gas, 2);
  let accepted = 0, attempted = 0, relaxing = 0;
  for (const [q, perQ] of radialRule(gas, 2)) {
    const flux = 2 * q * gas.crossSection(2 * q) * q * q * perQ;
    for (const [k, perK] of radialRule(gas, 8)) {
      for (const [r, perR] of places) {
        const mean = (k * k / 8 + q * q / 2 + r * r / 2 - chemicalPotential) / temperature,
          most = k * q / (2 * temperature);
        const weight = flux * k * k * perK * r * r * perR / Math.PI ** 3;
        let even = 0, quadrupolar = 0;
        for (let i = 0; i < ANGULAR.nodes.length; i++) {
          const x = ANGULAR.nodes[i], part = ANGULAR.weights[i] * pairWeight(isFermi, mean, most * x);
          even += part, quadrupolar += part * (3 * x * x - 1) / 2;
        }
        accepted += weight * even * even, attempted += weight * even * Math.exp(-mean);
        relaxing += weight * q ** 4 * (even * even - quadrupolar * quadrupolar);
      }
    }
  }
  const spins = isFermi ? 2 : 1;
  return {
    ...{ collisionRate: spins * accepted, attemptRate: spins * attempted },
    relaxationTime: 5 * temperature * atoms * energyPerAtom(gas) / (2 * spins * relaxing),
  };
}
