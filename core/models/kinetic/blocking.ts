/** Pauli's factors (1 - f)(1 - f₁) at the two ends of a collision. */
import { GaussianSums, tailBeyond } from "../../numerics/gaussian_sums.ts";
import type { FinalStates } from "../particles/elastic.ts";
import type { Equilibrium } from "../particles/equilibrium.ts";
import type { ParticleStore } from "../particles/store.ts";

export interface Blocking extends FinalStates {
  /** To be called whenever the particles have moved. */
  refresh(): void;
}

/** The occupations are those of the gas at rest. */
export function equilibriumBlocking({ gas: { mass, temperature }, chemicalPotential, height }: Equilibrium): Blocking {
  const vacancy = (end: Float64Array) => {
    const energy = mass / 2 * (end[3] * end[3] + end[4] * end[4] + end[5] * end[5]) + height(end);
    return 1 / (1 + Math.exp((chemicalPotential - energy) / temperature));
  };
  return { refresh() {}, allows: (first, second, chance) => chance < vacancy(first) * vacancy(second) };
}

/** The widths of a particle's Gaussian along x, y and z, and in momentum. */
export type Smoothing = { place: number[]; momentum: number };

/** What one particle adds at its own place. Half of its atoms have each spin. */
export const peakOccupation = ({ place, momentum }: Smoothing, weight: number) =>
  place.reduce((share, width) => share * 2 / (width * momentum), weight / 2);

export const BLOCKING_BYTES = 26;

/**
 * Squared distances in widths. 0.1% of a Gaussian lies beyond the far one. The near particles settle most collisions,
 * since the others add no more than a full Fermi sea would, with a margin.
 */
const NEAR = 6, FAR = 11.2, NEAR_DOUBT = 1.1 * tailBeyond(NEAR);

/** The occupations are sums of Gaussians about the particles, as they were before the step's collisions. */
export function particleBlocking(
  store: ParticleStore,
  { place, momentum }: Smoothing,
  mass: number,
  weight: number,
): Blocking {
  const sums = new GaussianSums(store.capacity),
    scaled = new Float64Array(6),
    fields = [...store.position, ...store.velocity];
  const scales = [...place.map((width) => 1 / width), ...place.map(() => mass / momentum)];
  const each = peakOccupation({ place, momentum }, weight);
  let isStale = true;
  const rebuild = () => {
    fields.forEach(({ numbers }, axis) => {
      for (let p = 0; p < store.count; p++) sums.points[6 * p + axis] = scales[axis] * numbers[p];
    });
    sums.build(store.count);
    isStale = false;
  };
  /** Exact if it is above `least`. */
  const vacancy = (end: Float64Array, reach: number, least: number) => {
    for (let axis = 0; axis < 6; axis++) scaled[axis] = scales[axis] * end[axis];
    return 1 - each * sums.at(scaled, reach, (1 - least) / each);
  };
  return {
    refresh: () => isStale = true,
    allows(first, second, chance) {
      if (isStale) rebuild();
      for (let reach = NEAR, doubt = NEAR_DOUBT;; reach = FAR, doubt = 0) {
        const one = vacancy(first, reach, chance), other = chance < one ? vacancy(second, reach, chance / one) : 0;
        if (chance >= one * other) return false;
        if (one > doubt && chance < (one - doubt) * (other - doubt)) return true;
      }
    },
  };
}
