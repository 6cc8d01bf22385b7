import { formatTime } from "../../format.ts";
import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import { Cadence, cadences } from "../stepping/cadence.ts";
import { fitTracker } from "../stepping/fits.ts";
import { timeOfStep } from "../stepping/stage.ts";
import { allOf, type Numbers, type Tracker } from "../stepping/watch.ts";
import { Clocks } from "./clocks.ts";
import { type Context, fieldOf, type StageTask } from "./context.ts";
import { type Counts, noCounts } from "./encounter.ts";
import { gasStep } from "./gas_step.ts";
import { haloTracker } from "./halo.ts";
import { checkCounts, checkGas, checkMode, checkView } from "./health.ts";
import { observer, ratesBetween } from "./observables.ts";
import { occupationTracker } from "./occupation.ts";
import { portraitsOf } from "./portraits.ts";
import type { EvolveStage } from "./problem.ts";
import { quadrupoleTracker } from "./quadrupole.ts";

type Books = {
  steps: number;
  elapsed: number;
  /** The numbers of the next sample and frame. */
  sample: number;
  frame: number;
  counts: Counts;
  /** As they were at the last sample. */
  last: { counts: Counts; elapsed: number };
  baseline?: Numbers;
  tracked?: Json;
};

/** Times closer than this share of the duration are the same. */
const SAME_TIME = 1e-12;

/** An output is made at the end of the step in which its time falls, since no step can be taken aside. */
export function cadencesOf(stage: EvolveStage, frameBytes: number): Record<"series" | "frames", Cadence> {
  const { series, frames } = cadences(stage, 0, frameBytes);
  return {
    series: new Cadence(series.every, stage.duration, true),
    frames: new Cadence(frames.every, stage.duration, true),
  };
}

export class EvolveTask implements StageTask {
  result?: StageResult;
  readonly #books: Books;
  readonly #clocks?: Clocks;
  readonly #cadences: ReturnType<typeof cadencesOf>;
  readonly #step: ReturnType<typeof gasStep>;
  readonly #observe: ReturnType<typeof observer>;
  readonly #track?: Tracker;

  constructor(readonly context: Context, readonly stage: EvolveStage, saved?: SavedState) {
    const { problem, problem: { fits, reporting, units, clouds }, index, particles, space } = context;
    // Only the run's first stage stores its starting frame: any other's is the last stage's final one.
    const fresh = {
      steps: 0,
      elapsed: 0,
      sample: 0,
      frame: Math.min(1, index),
      counts: noCounts(),
      last: { counts: noCounts(), elapsed: 0 },
    };
    const books = saved?.values as Books | undefined ?? fresh;
    this.#books = { ...books, counts: { ...books.counts } };
    if (stage.collisions?.cells?.localSteps) this.#clocks = new Clocks(saved?.arrays.clocks);
    this.#cadences = cadencesOf(stage, context.frameBytes);
    this.#step = gasStep(context, stage, this.#books.counts, this.#clocks);
    this.#observe = observer(space, particles, problem, stage);
    // Steering may make a tracker come or go, and each must keep its place in the memory.
    this.#track = allOf([
      quadrupoleTracker(stage, Object.values(context.theories), units),
      fits.length ? fitTracker(fits, fits.map((name) => reporting.factorOf(name)), units) : undefined,
      haloTracker(particles, clouds, stage),
      occupationTracker(particles, problem, stage),
    ].map((track) => track ?? (() => ({}))));
  }

  get steps(): number {
    return this.#books.steps;
  }
  get time(): number {
    return this.stage.startTime + this.#books.elapsed;
  }
  get fraction(): number {
    return this.#books.elapsed / this.stage.duration;
  }

  #nextEnd(): number {
    const { stage, stage: { duration, steps } } = this, books = this.#books;
    if (!stage.collisions?.cells?.localSteps) return timeOfStep(stage, books.steps + 1);
    const end = books.elapsed + Math.min(duration / steps!, this.#clocks!.shortestStep);
    return end < duration * (1 - 1e-9) ? end : duration;
  }

  advance(steps: number, output: TaskOutput): void {
    const books = this.#books;
    for (let taken = 0;; taken++) {
      this.#report(output);
      if (taken >= steps || books.elapsed === this.stage.duration) return;
      const end = this.#nextEnd();
      this.#step(books.steps, books.elapsed, end);
      books.steps++, books.elapsed = end;
    }
  }

  /** Checks the gas if any output is due, and reports all that is. */
  #report(output: TaskOutput): void {
    const { stage, time, context, context: { particles, problem: { weight, units } } } = this, books = this.#books;
    const { series, frames } = this.#cadences,
      { elapsed, counts, last } = books,
      limit = elapsed + SAME_TIME * stage.duration;
    const isFrame = frames.timeOf(books.frame) <= limit, isSample = series.timeOf(books.sample) <= limit;
    if (!isFrame && !isSample && elapsed < stage.duration) return;
    const observables = this.#observe(stage.t0 + elapsed), when = `at t = ${formatTime(time, units?.time)}`;
    checkGas(observables, books.baseline ??= observables, stage, when, output);
    checkCounts(counts, books.steps * particles.capacity, when, output);
    checkView(observables, context.picture.info.axes, when, output);
    const found = this.#track!({
      time,
      observables,
      eachPath: (look) => look(fieldOf(context)),
      get field() {
        return fieldOf(context);
      },
    }, books.tracked);
    if (isFrame) {
      [...found.exhibits!(), ...portraitsOf(context, stage, observables)].forEach(output.exhibit);
      output.frame(time, fieldOf(context));
      books.frame = frames.after(books.frame, limit);
    }
    if (isSample) {
      const rates = ratesBetween(last.counts, counts, elapsed - last.elapsed, weight);
      const values: Numbers = { ...counts, ...rates, ...found.values, ...observables, time };
      output.sample(context.series.map(({ name }) => values[name]));
      Object.assign(books, { tracked: found.memory, last: { counts: { ...counts }, elapsed } });
      books.sample = series.after(books.sample, limit);
    }
    if (elapsed < stage.duration) return;
    const { observables: mode, ...extras } = found.result!(),
      { collisions } = stage,
      { largestProbability, overflows } = counts;
    if (mode) checkMode(mode as Numbers, elapsed, output);
    this.result = {
      observables: {
        ...{ ...observables, ...collisions && ratesBetween(noCounts(), counts, elapsed, weight) },
        ...{ ...collisions?.cells && { largestProbability, overflows }, ...mode as Numbers | undefined },
      },
      ...extras,
    };
  }

  save(): SavedState {
    const books = this.#books;
    return {
      values: { ...books, counts: { ...books.counts } },
      arrays: this.#clocks ? { clocks: [this.#clocks.saved] } : {},
    };
  }
}
