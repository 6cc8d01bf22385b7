/** An elastic collision of two test particles of one mass, whichever way they were found. */
import type { Random } from "../../numerics/random.ts";
import type { ParticleStore } from "./store.ts";

/** Turns a relative velocity in place. */
export type Turn = (relative: Float64Array, speed: number, random: Random) => void;

export const isotropic: Turn = (relative, speed, random) => {
  const x = random.normal(), y = random.normal(), z = random.normal(), scale = speed / Math.sqrt(x * x + y * y + z * z);
  relative[0] = scale * x, relative[1] = scale * y, relative[2] = scale * z;
};

/** The factor of Pauli or of Bose. Each end has a place and a velocity. `chance` is uniform in [0, 1). */
export interface FinalStates {
  allows(first: Float64Array, second: Float64Array, chance: number): boolean;
}

export class Elastic {
  readonly xs: Float64Array[];
  readonly vs: Float64Array[];
  readonly #relative = new Float64Array(3);
  readonly #after = [new Float64Array(6), new Float64Array(6)];

  constructor(store: ParticleStore, readonly random: Random, readonly turn: Turn, readonly states?: FinalStates) {
    [this.xs, this.vs] = [store.places, store.velocities];
  }

  speedOf(i: number, j: number): number {
    const { vs } = this, x = vs[0][i] - vs[0][j], y = vs[1][i] - vs[1][j], z = vs[2][i] - vs[2][j];
    return Math.sqrt(x * x + y * y + z * z);
  }

  /** They meet after flying on for `delay`, and are then taken back by as long. Returns whether that was allowed. */
  scatter(i: number, j: number, speed: number, delay = 0): boolean {
    const { xs, vs, random, states } = this, relative = this.#relative, first = this.#after[0], second = this.#after[1];
    for (let axis = 0; axis < 3; axis++) relative[axis] = vs[axis][i] - vs[axis][j];
    this.turn(relative, speed, random);
    for (let axis = 0; axis < 3; axis++) {
      const mean = (vs[axis][i] + vs[axis][j]) / 2;
      first[axis] = xs[axis][i] + delay * vs[axis][i], first[3 + axis] = mean + relative[axis] / 2;
      second[axis] = xs[axis][j] + delay * vs[axis][j], second[3 + axis] = mean - relative[axis] / 2;
    }
    if (states && !states.allows(first, second, random.uniform())) return false;
    for (let axis = 0; axis < 3; axis++) {
      xs[axis][i] = first[axis] - delay * (vs[axis][i] = first[3 + axis]);
      xs[axis][j] = second[axis] - delay * (vs[axis][j] = second[3 + axis]);
    }
    return true;
  }
}
