/** The Gaussian kernel on each link between particles, and the density that it gives. */
import { RunFailure } from "../../run/model.ts";
import type { Particles } from "./names.ts";
import { LINK, Neighbours } from "./neighbours.ts";
import type { Physics, Problem } from "./problem.ts";

/** In smoothing lengths. There the kernel is 1e-11 of its peak. */
export const REACH = 5;
/** An adaptive length changes by at most this share in one iteration, and its links reach a little further. */
const MOST_CHANGE = 0.3, SLACK = 1.03, MOST_ITERATIONS = 200;

const TABLE_STEPS = 128;
const DECAYS = new Float64Array(TABLE_STEPS * (2 * REACH + 1) ** 2).map((_, i) => Math.exp(-i / TABLE_STEPS));

/**
 * exp(−x) to 1e-14 within twice the reach, from the nearest entry of a table. `Math.exp` would be a third of a step.
 */
function decay(x: number): number {
  const entry = x * TABLE_STEPS + 0.5 | 0, d = entry / TABLE_STEPS - x;
  return DECAYS[entry] * (1 + d * (1 + d * (1 / 2 + d * (1 / 6 + d * (1 / 24)))));
}

export class Kernels {
  /** The last number of a link is the particle's mass times its own kernel there. */
  readonly neighbours: Neighbours;
  /** With one smoothing length for all, a pair has one link that serves both. */
  readonly isMutual: boolean;
  /** For each particle: what it adds to its own density, and Ω, the correction for a length that adapts. */
  readonly peaks: Float64Array;
  readonly corrections: Float64Array;

  constructor(readonly particles: Particles, readonly problem: Problem, readonly physics: Physics) {
    this.neighbours = new Neighbours(particles, problem.dimensions, problem.box);
    this.isMutual = physics.smoothing > 0;
    [this.peaks, this.corrections] = [0, 1].map(() => new Float64Array(particles.capacity).fill(1));
  }

  /** Sets the links, densities and smoothing lengths for the present places. */
  refresh(): void {
    const { neighbours, particles: { count, tags }, physics: { smoothing } } = this;
    const lengths = tags.smoothing.numbers, densities = tags.density.numbers.fill(0, 0, count);
    let inverses = 0;
    for (let i = 0; i < count; i++) inverses += 1 / (lengths[i] = smoothing || lengths[i]);
    neighbours.sort(REACH * count / inverses);
    for (let i = 0; i < count; i++) {
      if (!smoothing) this.#adapt(i);
      else neighbours.list(i, REACH * smoothing, i), densities[i] += this.#weigh(i);
    }
  }

  /** Returns what a particle's own links make its density. */
  #weigh(i: number): number {
    const { neighbours: { starts, others, links }, isMutual, problem: { mass, dimensions }, particles: { tags } } =
      this;
    const length = tags.smoothing.numbers[i], densities = tags.density.numbers, scale = 1 / (length * length);
    const peak = this.peaks[i] = mass / (Math.sqrt(Math.PI) * length) ** dimensions;
    let density = peak, moment = 0;
    for (let link = starts[i], at = LINK * link, end = starts[i + 1]; link < end; link++, at += LINK) {
      const square = scale * (links[at] * links[at] + links[at + 1] * links[at + 1] + links[at + 2] * links[at + 2]);
      const kernel = links[at + 3] = peak * decay(square);
      density += kernel, moment += square * kernel;
      if (isMutual) densities[others[link]] += kernel;
    }
    if (!isMutual) this.corrections[i] = 2 * moment / (dimensions * density);
    return density;
  }

  /** Solves ρ = m (η / h)^d by Newton's method, from the last h. */
  #adapt(i: number): void {
    const { problem: { mass, dimensions }, physics: { overlap, smoothingTolerance }, particles: { tags } } = this;
    const lengths = tags.smoothing.numbers;
    for (let iteration = 0, listed = 0, change = Infinity; iteration < MOST_ITERATIONS; iteration++) {
      if (lengths[i] > listed || lengths[i] < listed / 2) {
        this.neighbours.list(i, REACH * (listed = SLACK * lengths[i]), 0);
      }
      const density = tags.density.numbers[i] = this.#weigh(i);
      if (Math.abs(change) < smoothingTolerance) return;
      change = (mass * (overlap / lengths[i]) ** dimensions - density) / (dimensions * density * this.corrections[i]);
      lengths[i] *= 1 + Math.max(-MOST_CHANGE, Math.min(MOST_CHANGE, change));
    }
    throw new RunFailure(
      `A particle's smoothing length does not settle; keep particles from sharing a place, lower dt, or give a "smoothing"`,
    );
  }
}
