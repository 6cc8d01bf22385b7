/** Takes the condensate through one step of the particles, in as many steps of its own as it needs. */
import { formatNumber } from "../../format.ts";
import { extremesOf } from "../../numerics/vectors.ts";
import { RunFailure } from "../../run/model.ts";
import type { EvolveStage } from "./problem.ts";
import type { State } from "./state.ts";

/** Of a leapfrog: the energy from which it counts, and its substeps so far, which are 0 before it has started. */
export type Leaping = { reference: number; substeps: number };

/** The substeps stay as they are up to this share of the longest stable one. */
const TOLERATED = 0.95;
const MOST_SUBSTEPS = 1e5;

export class CondensateStep {
  constructor(
    readonly state: State,
    readonly stage: EvolveStage,
    readonly ceiling: number,
    readonly leaping: Leaping,
  ) {}

  /**
   * A far corner of the trap would set the leapfrog's step, so the potential is cut off where no wave on the grid could
   * climb it. Returns how far it then reaches from 0.
   */
  #cap(potential: Float64Array, density: Float64Array, peak: number): number {
    const { leaping } = this, most = 2 * this.ceiling + 4 * Math.abs(this.stage.coupling) * peak;
    if (!leaping.substeps) leaping.reference = potential[density.indexOf(peak)];
    let reach = 0;
    for (let node = 0; node < potential.length; node++) {
      potential[node] = Math.max(-most, Math.min(most, potential[node] - leaping.reference));
      reach = Math.max(reach, Math.abs(potential[node]));
    }
    return reach;
  }

  /** `density` is the condensate's. It may spoil the potential. */
  take(potential: Float64Array, density: Float64Array, length: number): void {
    const { state: { waves, levels }, stage: { coupling, substeps: given }, leaping } = this,
      [, peak] = extremesOf(density);
    // The next output finds a state that is not finite.
    if (!(peak > 0 && peak < Infinity)) return;
    const isLeapfrog = levels.length > 1, last = leaping.substeps;
    const { suitable, stable } = waves.limits(
      isLeapfrog ? this.#cap(potential, density, peak) : 0,
      Math.abs(coupling) * peak,
    );
    const steps = given ?? (isLeapfrog && length < TOLERATED * stable * last ? last : Math.ceil(length / suitable));
    if (!(steps <= MOST_SUBSTEPS && length < stable * steps)) {
      throw new RunFailure(
        `The condensate needs ${formatNumber(Math.ceil(length / suitable))} substeps by now; ` +
          `${
            given ? `raise "substeps" from ${given}, or leave it out` : "lower dt, or check that it is not collapsing"
          }`,
      );
    }
    if (steps !== last) this.state.mergeLevels();
    leaping.substeps = steps;
    waves.advance(levels, { potential, coupling, steps, dt: length / steps, isFresh: steps !== last });
  }
}
