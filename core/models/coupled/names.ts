/** What this model adds to the names of particles. */
import * as R from "../../numerics/formula/real.ts";
import { ENERGY } from "../../spec/units/table.ts";
import { Attribute, ofParticles, symbolsWith } from "../particles/names.ts";
import type { Motion } from "../particles/pusher.ts";
import type { ParticleStore } from "../particles/store.ts";

/** Kinetic, and in the bare potential. */
const OWN_ENERGY = new Attribute("energy", ENERGY);

export const ATTRIBUTES = [OWN_ENERGY];
export const OF_AN_ATOM = symbolsWith(ATTRIBUTES);

export function atParticles(formula: R.Formula, particles: ParticleStore, motion: Motion, time: R.Real): R.Formula {
  const energy = R.add(R.mul(motion.mass / 2, R.sum(particles.velocity.map(R.square))), motion.potential);
  return ofParticles(formula, particles, time, [[OWN_ENERGY, energy]]);
}
