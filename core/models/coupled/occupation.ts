/** The occupation f of a velocity, in one cell of collision at a time. */
import type { Landscape } from "../grid/landscape.ts";
import type { Thermal } from "../particles/sampler.ts";
import type { ParticleStore } from "../particles/store.ts";
import type { Crowd } from "./crowd.ts";

export interface Occupation {
  /** About the highest that it gets there. */
  readonly peak: number;
  enter(crowd: Crowd): void;
  leave(crowd: Crowd): void;
  /** Looks from a particle's place, and leaves it out until it is put back, perhaps with another velocity. */
  takeOut(p: number): void;
  putBack(p: number): void;
  /** Of the three numbers from `offset` on. */
  at(velocity: Float64Array, offset: number): number;
}

/** Standard deviations that the bins reach. */
const REACH = 5;
/** A particle's weights are whole numbers, so that taking it out again leaves exactly nothing. */
const GRAIN_BITS = 6, GRAINS = 1 << GRAIN_BITS;
/** Clearing so many bins costs as much as taking out a particle. */
const BINS_PER_PARTICLE = 150;

/** The cell's particles, shared among cubic bins of velocity by cloud-in-cell weights. */
export class BinnedOccupation implements Occupation {
  peak = 0;
  readonly #side: number;
  readonly #bins: Float64Array;
  /** The lowest corner of the bins, and the bins for unit velocity. */
  readonly #frame = new Float64Array(4);
  /** What a grain adds to the occupation. */
  #unit = 0;

  /** `width` is that of a bin, in standard deviations. */
  constructor(readonly store: ParticleStore, readonly mass: number, readonly width: number) {
    this.#side = 2 * Math.ceil(REACH / width) + 1 | 0;
    this.#bins = new Float64Array(this.#side ** 3);
  }

  enter({ members, from, to, drift, spread, volume, weight }: Crowd): void {
    const step = this.width * spread;
    for (let axis = 0; axis < 3; axis++) this.#frame[axis] = drift[axis] - (this.#side - 1) / 2 * step;
    this.#frame[3] = 1 / step;
    this.#unit = (2 * Math.PI / (this.mass * step * GRAINS)) ** 3 * weight / volume;
    this.peak = 0;
    for (let i = from; i < to; i++) this.#add(members[i], 1);
  }

  leave({ members, from, to }: Crowd): void {
    const weights = this.store.weight.numbers;
    if (BINS_PER_PARTICLE * (to - from) > this.#bins.length) this.#bins.fill(0);
    else for (let i = from; i < to; i++) if (weights[members[i]]) this.#add(members[i], -1);
  }

  takeOut(p: number): void {
    this.#add(p, -1);
  }

  putBack(p: number): void {
    this.#add(p, 1);
  }

  #add(p: number, sign: number): void {
    const bins = this.#bins,
      frame = this.#frame,
      side = this.#side,
      { velocities } = this.store,
      scale = GRAINS * frame[3];
    const x = (velocities[0][p] - frame[0]) * scale + 0.5, y = (velocities[1][p] - frame[1]) * scale + 0.5;
    const z = (velocities[2][p] - frame[2]) * scale + 0.5, end = GRAINS * (side - 1);
    if (!(x >= 0 && y >= 0 && z >= 0 && x < end && y < end && z < end)) return;
    const a = x & GRAINS - 1, b = y & GRAINS - 1, c = z & GRAINS - 1;
    const first = ((x >> GRAIN_BITS) * side + (y >> GRAIN_BITS)) * side + (z >> GRAIN_BITS);
    let most = 0;
    for (let corner = 0; corner < 4; corner++) {
      const at = first + (corner >> 1) * side * side + (corner & 1) * side;
      const share = sign * (corner >> 1 ? a : GRAINS - a) * (corner & 1 ? b : GRAINS - b);
      const lower = bins[at] += share * (GRAINS - c), upper = bins[at + 1] += share * c;
      if (lower > most) most = lower;
      if (upper > most) most = upper;
    }
    if (most * this.#unit > this.peak) this.peak = most * this.#unit;
  }

  at(velocity: Float64Array, offset: number): number {
    const bins = this.#bins, frame = this.#frame, side = this.#side, end = side - 1;
    const x = (velocity[offset] - frame[0]) * frame[3], y = (velocity[offset + 1] - frame[1]) * frame[3];
    const z = (velocity[offset + 2] - frame[2]) * frame[3];
    if (!(x >= 0 && y >= 0 && z >= 0 && x < end && y < end && z < end)) return 0;
    const a = x - (x | 0), b = y - (y | 0), c = z - (z | 0), first = ((x | 0) * side + (y | 0)) * side + (z | 0);
    let sum = 0;
    for (let corner = 0; corner < 4; corner++) {
      const at = first + (corner >> 1) * side * side + (corner & 1) * side;
      sum += (corner >> 1 ? a : 1 - a) * (corner & 1 ? b : 1 - b) * (bins[at] + c * (bins[at + 1] - bins[at]));
    }
    return this.#unit * sum;
  }
}

/** Of (U − μ) / T, where the occupation of rest would diverge. */
const SHALLOWEST = 5e-3;

/** Bose's law in the potential of the equilibrium, about the velocity `drift`. */
export class RestingOccupation implements Occupation {
  peak = 0;
  #depth = 0;
  readonly #place = new Float64Array(3);

  constructor(
    readonly store: ParticleStore,
    readonly gas: Thermal,
    readonly height: Landscape,
    readonly chemicalPotential: number,
    readonly drift: Float64Array,
  ) {}

  enter({ members, from }: Crowd): void {
    this.takeOut(members[from]);
  }

  leave(): void {}

  takeOut(p: number): void {
    for (let axis = 0; axis < 3; axis++) this.#place[axis] = this.store.places[axis][p];
    this.#depth = Math.max(SHALLOWEST, (this.height(this.#place) - this.chemicalPotential) / this.gas.temperature);
    this.peak = 1 / Math.expm1(this.#depth);
  }

  putBack(): void {}

  at(velocity: Float64Array, offset: number): number {
    const { drift, gas } = this,
      x = velocity[offset] - drift[0],
      y = velocity[offset + 1] - drift[1],
      z = velocity[offset + 2] - drift[2];
    return 1 / Math.expm1(this.#depth + gas.mass * (x * x + y * y + z * z) / (2 * gas.temperature));
  }
}
