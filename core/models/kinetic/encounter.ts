/** One collision of two test particles, whichever way they were found. */
import type { Random } from "../../numerics/random.ts";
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

export class Encounter {
  readonly xs: Float64Array[];
  readonly vs: Float64Array[];
  readonly #relative = new Float64Array(3);
  /** The place and velocity of each of the two afterwards. */
  readonly #after = [new Float64Array(6), new Float64Array(6)];

  constructor(
    readonly particles: Particles,
    readonly scattering: Scattering,
    readonly counts: Counts,
    readonly random: Random,
    readonly options: { remove: boolean; blocking?: Blocking },
  ) {
    [this.xs, this.vs] = [particles.position, particles.velocity].map((fields) => fields.map(({ numbers }) => numbers));
  }

  speedOf(i: number, j: number): number {
    const { vs } = this, x = vs[0][i] - vs[0][j], y = vs[1][i] - vs[1][j], z = vs[2][i] - vs[2][j];
    return Math.sqrt(x * x + y * y + z * z);
  }

  /**
   * They meet after flying on for `delay`, and are then taken back by as long. Returns whether nothing blocked that.
   */
  attempt(i: number, j: number, speed: number, delay = 0): boolean {
    const { xs, vs, random, counts, options: { remove, blocking }, particles: { tags, weight } } = this;
    const relative = this.#relative, [first, second] = this.#after;
    if (!speed) return false;
    counts.attempts++;
    for (let axis = 0; axis < 3; axis++) relative[axis] = vs[axis][i] - vs[axis][j];
    this.scattering.turn(relative, speed, random);
    for (let axis = 0; axis < 3; axis++) {
      const mean = (vs[axis][i] + vs[axis][j]) / 2;
      first[axis] = xs[axis][i] + delay * vs[axis][i], first[3 + axis] = mean + relative[axis] / 2;
      second[axis] = xs[axis][j] + delay * vs[axis][j], second[3 + axis] = mean - relative[axis] / 2;
    }
    if (blocking && !blocking.allows(first, second, random.uniform())) return false;
    for (let axis = 0; axis < 3; axis++) {
      xs[axis][i] = first[axis] - delay * (vs[axis][i] = first[3 + axis]);
      xs[axis][j] = second[axis] - delay * (vs[axis][j] = second[3 + axis]);
    }
    const scatterings = tags.scatterings.numbers, names = tags.name.numbers, partners = tags.partner.numbers;
    scatterings[i]++, scatterings[j]++, counts.collisions++;
    partners[i] = names[j], partners[j] = names[i];
    if (remove) weight.numbers[i] = weight.numbers[j] = 0;
    return true;
  }
}
