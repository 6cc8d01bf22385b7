import { Random } from "./random.ts";

/** Names the noise of one stage of one run. */
export interface NoiseKey {
  seed: number;
  stage: number;
}

/** Starts the stream for item `index` of some `level` of a path. */
export function startStream(random: Random, { seed, stage }: NoiseKey, path: number, level: number, index: number) {
  return random.start(seed, path, (stage << 16) + (level << 8) + Math.floor(index / 2 ** 32), index);
}

/**
 * The increments of independent Wiener processes over equal steps. They are drawn for the longest steps that halving
 * can lead from, and then halved by Brownian bridges (Lévy's construction). So twice the steps follow the same path,
 * and any step's increments can be had without those before it.
 */
export class Wiener {
  readonly increments: Float64Array;
  readonly #random = new Random();
  readonly #halvings: number;

  /**
   * `given` has a row of increments for each of some equal steps. Their number is a multiple of `steps`, and they are
   * added up, or it is `steps` over a power of two, and they are halved.
   */
  constructor(
    readonly key: NoiseKey,
    processes: number,
    readonly duration: number,
    readonly steps: number,
    readonly given?: readonly (readonly number[])[],
  ) {
    this.increments = new Float64Array(processes);
    let coarse = steps;
    while (coarse % 2 === 0 && coarse > (given?.length ?? 0)) coarse /= 2;
    this.#halvings = Math.round(Math.log2(steps / coarse));
  }

  static fits(rows: number, steps: number): boolean {
    return rows % steps === 0 || Number.isInteger(Math.log2(steps / rows)) && steps > rows;
  }

  /** Fills `increments`. */
  draw(path: number, step: number): void {
    const { increments, given, key } = this, random = this.#random, count = increments.length;
    let stride = 2 ** this.#halvings, length = this.duration * stride / this.steps, index = Math.floor(step / stride);
    if (given) {
      const rows = given.length * stride / this.steps;
      increments.fill(0);
      for (let row = index * rows; row < (index + 1) * rows; row++) {
        for (let i = 0; i < count; i++) increments[i] += given[row][i];
      }
    } else {
      startStream(random, key, path, 0, index);
      for (let i = 0; i < count; i++) increments[i] = Math.sqrt(length) * random.normal();
    }
    for (let level = 1; stride > 1; level++, length /= 2) {
      startStream(random, key, path, level, index);
      index = Math.floor(step / (stride /= 2));
      const spread = (index % 2 ? -0.5 : 0.5) * Math.sqrt(length);
      for (let i = 0; i < count; i++) increments[i] = increments[i] / 2 + spread * random.normal();
    }
  }
}
