/** C22: two atoms of the cloud scatter, the more readily the fuller their final states are. */
import type { Random } from "../../numerics/random.ts";
import { Elastic, type FinalStates, isotropic } from "../particles/elastic.ts";
import type { ParticleStore } from "../particles/store.ts";
import type { Crowd } from "./crowd.ts";
import type { Occupation } from "./occupation.ts";
import type { Tally } from "./tally.ts";

/** Tries for each particle in a step. */
const MOST_TRIES = 4;

export class ThermalCollisions implements FinalStates {
  readonly #elastic: Elastic;
  /** Of the present try: the probability without Bose's factors, and then with them. */
  #probability = 0;

  constructor(
    readonly store: ParticleStore,
    readonly occupation: Occupation,
    readonly tally: Tally,
    readonly random: Random,
    readonly isStatic: boolean,
  ) {
    this.#elastic = new Elastic(store, random, isotropic, this);
  }

  allows(first: Float64Array, second: Float64Array, chance: number): boolean {
    const { occupation } = this;
    this.#probability *= (1 + occupation.at(first, 3)) * (1 + occupation.at(second, 3));
    return !this.isStatic && chance < this.#probability;
  }

  /** `sweep` is the cross section times the step. Only so many pairs are tried that each has a fair chance. */
  collide({ members, from, to, weight, volume, fastest }: Crowd, sweep: number): void {
    const { occupation, random, tally } = this, elastic = this.#elastic, count = to - from;
    const perSpeed = count * (count - 1) / 2 * weight * sweep / volume;
    // Two slow final states need a slow pair, so one large factor at a time is a fair bound.
    const expected = Math.min(MOST_TRIES * count, perSpeed * 2 * fastest * (1 + 2 * occupation.peak));
    for (let tries = Math.floor(expected + random.uniform()); tries > 0; tries--) {
      const first = random.uniform() * count | 0, second = (first + 1 + (random.uniform() * (count - 1) | 0)) % count;
      const i = members[from + first], j = members[from + second], speed = elastic.speedOf(i, j);
      this.#probability = perSpeed * speed / expected;
      occupation.takeOut(j), occupation.takeOut(i);
      elastic.scatter(i, j, speed);
      occupation.putBack(i), occupation.putBack(j);
      const share = tally.bound(this.#probability, 2 * weight);
      tally.add("thermalRate", this.store.places, i, 2 * weight * share * this.#probability);
    }
  }
}
