/** What this model adds to the names of particles. */
import type * as R from "../../numerics/formula/real.ts";
import { Attribute, ofParticles, SPEED, symbolsWith } from "../particles/names.ts";
import type { Particles } from "./encounter.ts";

export const RELATIVE_SPEED = new Attribute("v", SPEED);
const CLOUD = new Attribute("cloud"), SCATTERINGS = new Attribute("scatterings");

export const ATTRIBUTES = [RELATIVE_SPEED, CLOUD, SCATTERINGS];
export const OF_AN_ATOM = symbolsWith([CLOUD, SCATTERINGS]);

export const atParticles = (formula: R.Formula, particles: Particles, time: R.Real) =>
  ofParticles(formula, particles, time, [[CLOUD, particles.tags.cloud], [SCATTERINGS, particles.tags.scatterings]]);
