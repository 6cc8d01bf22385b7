import type { Exhibit } from "../../run/outputs.ts";
import type { Tracker } from "../stepping/watch.ts";
import type { Particles } from "./encounter.ts";
import type { EvolveStage, Problem } from "./problem.ts";
import { energyPerAtom, occupationAt } from "./theory/rates.ts";
import { roundFrequency, withChemicalPotential } from "./theory/round_gas.ts";

const BINS = 30, HIGHEST = 2.5;

/**
 * For one Fermi cloud in a round trap: how full its levels are, over the curves of Fermi and of Boltzmann at its
 * energy.
 */
export function occupationTracker(
  particles: Particles,
  { isFermi, clouds, weight }: Problem,
  stage: EvolveStage,
): Tracker | undefined {
  const [{ atoms, widths, temperature }] = clouds, omega = roundFrequency(stage, widths[0]);
  if (!isFermi || clouds.length > 1 || !omega) return;
  const gas = withChemicalPotential({ isFermi, atoms, temperature: temperature / omega, crossSection: () => 0 });
  const mean = energyPerAtom(gas),
    step = HIGHEST * mean / BINS,
    energies = Array.from({ length: BINS }, (_, i) => (i + 0.5) * step);
  const curve = (): Exhibit => {
    const filled: number[] = Array(BINS).fill(0), { position, velocity } = particles;
    for (let p = 0; p < particles.count; p++) {
      let squares = 0;
      for (let axis = 0; axis < 3; axis++) {
        squares += omega * position[axis].numbers[p] ** 2 + velocity[axis].numbers[p] ** 2 / omega;
      }
      const bin = Math.floor(stage.mass / 2 * squares / step);
      // Both spins have e³ / 3 states below e.
      if (bin < BINS) filled[bin] += 3 * weight / (step ** 3 * ((bin + 1) ** 3 - bin ** 3));
    }
    return {
      ...{
        kind: "curve",
        title: "Occupation",
        x: { name: "energy over the Fermi energy", values: energies.map((own) => own / Math.cbrt(3 * atoms)) },
      },
      lines: {
        particles: filled,
        Fermi: energies.map((own) => occupationAt(gas, own)[0]),
        Boltzmann: energies.map((own) => atoms / 2 * (3 / mean) ** 3 * Math.exp(-3 * own / mean)),
      },
    };
  };
  return () => ({ exhibits: () => [curve()] });
}
