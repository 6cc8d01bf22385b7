import { ADAPTIVE_STEPS, type Evolving } from "./stage.ts";

/** Output times in a stage: number 0 at its start, the multiples of `every`, and its end. */
export class Cadence {
  /** The number of the output at the end. */
  readonly last: number;

  /** With `waits`, an output is made at the end of the step in which its time falls, and once for all in that step. */
  constructor(readonly every: number, readonly duration: number, readonly waits = false) {
    this.last = Math.max(1, Math.ceil(duration / every * (1 - 1e-12)));
  }

  /** Infinite past the end. */
  timeOf(index: number): number {
    return index < this.last ? index * this.every : index === this.last ? this.duration : Infinity;
  }

  /** Its time, or never if it is asked for between two steps and waits. */
  dueAt(index: number, onStep: boolean): number {
    return onStep || !this.waits ? this.timeOf(index) : Infinity;
  }

  /** The time to store with an output that is made at `elapsed`. */
  stamp(index: number, elapsed: number): number {
    return this.waits ? elapsed : this.timeOf(index);
  }

  /** The number of the output to follow one that is made at `time`. */
  after(index: number, time: number): number {
    do index++; while (this.waits && this.timeOf(index) <= time);
    return index;
  }
}

const MOST_SAMPLES = 1000, MOST_FRAMES = 100, MOST_FRAME_BYTES = 64e6;
/** On a grid of at least this size, default outputs lie enough steps apart to cost only a few per cent. */
const LARGE_GRID = 4096, STEPS_PER_SAMPLE = 50, STEPS_PER_FRAME = 200;

/** The least of 1, 2, 5, 10, 20, ... or of their tenths that is not below `value`. */
function roundUpNicely(value: number): number {
  const power = Math.floor(Math.log10(value));
  return [1, 2, 5, 10].map((digit) => Number(`${digit}e${power}`)).find((nice) => nice >= value * (1 - 1e-9))!;
}

export function cadences(stage: Evolving, points: number, frameBytes: number): Record<"series" | "frames", Cadence> {
  const { duration, steps } = stage;
  const byDefault = (most: number, stepsApart: number) => {
    if (!steps) return roundUpNicely(duration / Math.min(most, ADAPTIVE_STEPS / stepsApart));
    return roundUpNicely(Math.max(steps / most, points < LARGE_GRID ? 1 : stepsApart)) * (duration / steps);
  };
  const mostFrames = Math.max(1, Math.min(MOST_FRAMES, MOST_FRAME_BYTES / frameBytes));
  // There a step aside to an output's own time would cost nearly as much as one of the few long adaptive steps.
  const waits = !steps && points >= LARGE_GRID;
  return {
    series: new Cadence(
      stage.seriesEvery ?? byDefault(MOST_SAMPLES, STEPS_PER_SAMPLE),
      duration,
      waits && !stage.seriesEvery,
    ),
    frames: new Cadence(
      stage.framesEvery ?? byDefault(mostFrames, STEPS_PER_FRAME),
      duration,
      waits && !stage.framesEvery,
    ),
  };
}
