import type { EvolveStage } from "../problem.ts";

/** Output times in a stage: number 0 at its start, the multiples of `every`, and its end. */
export class Cadence {
  /** The number of the output at the end. */
  readonly last: number;

  constructor(readonly every: number, readonly duration: number) {
    this.last = Math.max(1, Math.ceil(duration / every * (1 - 1e-12)));
  }

  /** Infinite past the end. */
  timeOf(index: number): number {
    return index < this.last ? index * this.every : index === this.last ? this.duration : Infinity;
  }
}

const MOST_SAMPLES = 1000, MOST_FRAMES = 100, MOST_FRAME_BYTES = 64e6;
/** On a grid of at least this size, default outputs lie enough steps apart to cost only a few per cent. */
const LARGE_GRID = 4096, STEPS_PER_SAMPLE = 50, STEPS_PER_FRAME = 200;
/** A guess, for a stage that chooses its own steps. */
export const ADAPTIVE_STEPS = 10_000;

/** The least of 1, 2, 5, 10, 20, ... or of their tenths that is not below `value`. */
function roundUpNicely(value: number): number {
  const power = Math.floor(Math.log10(value));
  return [1, 2, 5, 10].map((digit) => Number(`${digit}e${power}`)).find((nice) => nice >= value * (1 - 1e-9))!;
}

export function cadences(stage: EvolveStage, points: number, frameBytes: number): Record<"series" | "frames", Cadence> {
  const { duration, steps } = stage;
  const byDefault = (most: number, stepsApart: number) => {
    if (!steps) return roundUpNicely(duration / Math.min(most, ADAPTIVE_STEPS / stepsApart));
    return roundUpNicely(Math.max(steps / most, points < LARGE_GRID ? 1 : stepsApart)) * (duration / steps);
  };
  const mostFrames = Math.max(1, Math.min(MOST_FRAMES, MOST_FRAME_BYTES / frameBytes));
  return {
    series: new Cadence(stage.seriesEvery ?? byDefault(MOST_SAMPLES, STEPS_PER_SAMPLE), duration),
    frames: new Cadence(stage.framesEvery ?? byDefault(mostFrames, STEPS_PER_FRAME), duration),
  };
}
