/** A collision of two test particles, and the counts of them. */
import type { Random } from "../../numerics/random.ts";
import { Elastic } from "../particles/elastic.ts";
import type { ParticleStore } from "../particles/store.ts";
import type { Blocking } from "./blocking.ts";
import type { Scattering } from "./scattering.ts";

/** `partner` is the `name` of the particle that it last hit. */
export const TAGS = ["cloud", "scatterings", "name", "partner"] as const;
export type Particles = ParticleStore<typeof TAGS[number]>;

/**
 * Of pairs of test particles. `expected` sums the probabilities of all that were tried, and is less noisy than
 * `attempts`.
 */
export type Counts = Record<"expected" | "attempts" | "collisions" | "overflows" | "largestProbability", number>;

export const noCounts = (): Counts => ({
  expected: 0,
  attempts: 0,
  collisions: 0,
  overflows: 0,
  largestProbability: 0,
});

/** A way to find the pairs that collide. */
export interface Collider {
  /** For the step that has just ended at `time`. `isLast` brings every clock up to it. */
  collide(step: number, time: number, length: number, isLast: boolean): void;
}

export class Encounter extends Elastic {
  constructor(
    readonly particles: Particles,
    readonly scattering: Scattering,
    readonly counts: Counts,
    random: Random,
    readonly options: { remove: boolean; blocking?: Blocking },
  ) {
    super(particles, random, scattering.turn.bind(scattering), options.blocking);
  }

  /** Scatters them, and keeps the books of it. Returns whether nothing blocked that. */
  attempt(i: number, j: number, speed: number, delay = 0): boolean {
    const { counts, options: { remove }, particles: { tags, weight } } = this;
    if (!speed) return false;
    counts.attempts++;
    if (!this.scatter(i, j, speed, delay)) return false;
    const scatterings = tags.scatterings.numbers, names = tags.name.numbers, partners = tags.partner.numbers;
    scatterings[i]++, scatterings[j]++, counts.collisions++;
    partners[i] = names[j], partners[j] = names[i];
    if (remove) weight.numbers[i] = weight.numbers[j] = 0;
    return true;
  }
}
