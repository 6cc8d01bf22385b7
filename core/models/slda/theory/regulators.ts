/** Λ in 1/g = c - Λ/A: what the orbitals that are kept add to the pairing of free particles. */
import * as R from "../../../numerics/formula/real.ts";

/** Which orbitals a state holds: those with |E| below `energy`, or all of a lattice with this `spacing`. */
export type Cutoff = { energy: number } | { spacing: number };

/** Over the whole Brillouin zone of a cubic lattice. */
export const cubicRegulator = (spacing: number) => 2.442749607806 / (4 * Math.PI * spacing);

/** `level` is μ less the potential. Under a wall so high that no momentum is left, kc stays 0. */
export function sphericalRegulator(cutoff: R.Real, level: R.Real, inverseMass: R.Real): R.Formula {
  const momentum = (energy: R.Real) => R.sqrt(R.div(R.mul(2, energy), inverseMass));
  const kc = momentum(R.max(R.add(cutoff, level), 0)), k0 = momentum(R.abs(level));
  const above = R.mul(-0.5, R.log(R.abs(R.div(R.add(kc, k0), R.sub(kc, k0)))));
  return R.div(R.add(kc, R.mul(k0, R.select(R.lt(level, 0), R.atan2(k0, kc), above))), 2 * Math.PI ** 2);
}
