import { noProfiles, type Profiles, type Rate, type Shells } from "./profiles.ts";
import type { Places } from "../particles/mesh.ts";

/** A rate's entry has the atoms that were due to collide, and `missed` those that a probability above 1 left out. */
export type Counts = Record<Rate | "missed" | "overflows" | "largestProbability" | "thinnings", number>;

export type Tallied = { counts: Counts; profiles: Profiles };

/** The books of a stage's collisions. They sum probabilities, which are less noisy than events. */
export class Tally {
  readonly counts: Counts;
  readonly profiles: Profiles;

  constructor(readonly shells: Shells, saved?: Tallied) {
    const none = {
      thermalRate: 0,
      outRate: 0,
      inRate: 0,
      missed: 0,
      overflows: 0,
      largestProbability: 0,
      thinnings: 0,
    };
    ({ counts: this.counts, profiles: this.profiles } = structuredClone(saved) ??
      { counts: none, profiles: noProfiles() });
  }

  add(rate: Rate, places: Places, p: number, atoms: number): void {
    this.counts[rate] += atoms;
    this.profiles[rate][this.shells.of(places, p)] += atoms;
  }

  /** Notes a probability of an event of so many atoms, and returns the share of it that can happen. */
  bound(probability: number, atoms: number): number {
    const { counts } = this;
    if (probability > counts.largestProbability) counts.largestProbability = probability;
    if (probability <= 1) return 1;
    counts.overflows++, counts.missed += (probability - 1) * atoms;
    return 1 / probability;
  }

  save(): Tallied {
    return structuredClone({ counts: this.counts, profiles: this.profiles });
  }
}
