/** The evolve task of any model of a `Gas`: steps that cannot be taken aside, and the outputs that wait for them. */
import { formatTime } from "../../format.ts";
import type { Json, SavedState, StageResult, TaskOutput } from "../../run/model.ts";
import type { Exhibit, FieldData } from "../../run/outputs.ts";
import { Cadence, cadences } from "../stepping/cadence.ts";
import { type Evolving, timeOfStep } from "../stepping/stage.ts";
import type { Numbers, Tracker } from "../stepping/watch.ts";
import type { Holding, Slot, StageTask } from "./simulation.ts";

/** What a model does in an evolve stage. Times count from the stage's start. Only `step` may change the gas. */
export interface Evolution {
  /** The longest that the next step may be, if the stage's own are only a limit. */
  longestStep?(): number;
  step(index: number, from: number, to: number): void;
  observe(elapsed: number): Numbers;
  /** Warns, or throws `RunFailure`. `start` has the first observables under the present parameters. */
  check(now: Numbers, start: Numbers, steps: number, when: string, output: TaskOutput): void;
  track?: Tracker;
  field(): FieldData;
  portraits(now: Numbers): Exhibit[];
  /** Further values for a sample, and what to do once that is stored. */
  sample?(elapsed: number): { values: Numbers; stored(): void };
  /** Further observables for the summary. `tracked` has the trackers' own. */
  conclude?(elapsed: number, tracked: Numbers | undefined, output: TaskOutput): Numbers;
  /** It finds these among the task's saved values and arrays when it is made again. */
  save?(): Holding;
}

/** `stepsPerSample` keeps default samples so far apart, and frames twice as far, where they cost more than a step. */
type Marching = Evolving & { stepsPerSample?: number };

type Books = {
  steps: number;
  elapsed: number;
  /** The numbers of the next sample and frame. */
  sample: number;
  frame: number;
  baseline?: Numbers;
  tracked?: Json;
};

/** Times closer than this share of the duration are the same. */
const SAME_TIME = 1e-12;

/** An output is made at the end of the step in which its time falls. */
export function cadencesOf(stage: Marching, frameBytes: number): Record<"series" | "frames", Cadence> {
  const { series, frames } = cadences(stage, 0, frameBytes), { duration } = stage;
  const least = (stage.stepsPerSample ?? 0) * duration / stage.steps!;
  return {
    series: new Cadence(stage.seriesEvery ?? Math.max(series.every, least), duration, true),
    frames: new Cadence(stage.framesEvery ?? Math.max(frames.every, 2 * least), duration, true),
  };
}

export class March implements StageTask {
  result?: StageResult;
  readonly #books: Books;
  readonly #cadences: ReturnType<typeof cadencesOf>;

  constructor(readonly slot: Slot, readonly stage: Evolving, readonly evolution: Evolution, saved?: SavedState) {
    // Only the run's first stage stores its starting frame: any other's is the last stage's final one.
    const { steps = 0, elapsed = 0, sample = 0, frame = Math.min(1, slot.index), baseline, tracked } =
      (saved?.values ?? {}) as Partial<Books>;
    this.#books = { steps, elapsed, sample, frame, baseline, tracked };
    this.#cadences = cadencesOf(stage, slot.frameBytes);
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
    const { stage, evolution, stage: { duration, steps } } = this, books = this.#books;
    if (!evolution.longestStep) return timeOfStep(stage, books.steps + 1);
    const end = books.elapsed + Math.min(duration / steps!, evolution.longestStep());
    return end < duration * (1 - 1e-9) ? end : duration;
  }

  advance(steps: number, output: TaskOutput): void {
    const books = this.#books;
    for (let taken = 0;; taken++) {
      this.#report(output);
      if (taken >= steps || books.elapsed === this.stage.duration) return;
      const end = this.#nextEnd();
      this.evolution.step(books.steps, books.elapsed, end);
      books.steps++, books.elapsed = end;
    }
  }

  /** Checks the gas if any output is due, and reports all that is. */
  #report(output: TaskOutput): void {
    const { stage, time, slot, evolution } = this, books = this.#books, { series, frames } = this.#cadences;
    const { elapsed } = books, limit = elapsed + SAME_TIME * stage.duration;
    const isFrame = frames.timeOf(books.frame) <= limit, isSample = series.timeOf(books.sample) <= limit;
    if (!isFrame && !isSample && elapsed < stage.duration) return;
    const observables = evolution.observe(elapsed), when = `at t = ${formatTime(time, slot.units?.time)}`;
    evolution.check(observables, books.baseline ??= observables, books.steps, when, output);
    const found = evolution.track?.({
      time,
      observables,
      eachPath: (look) => look(evolution.field()),
      get field() {
        return evolution.field();
      },
    }, books.tracked) ?? {};
    if (isFrame) {
      [...found.exhibits?.() ?? [], ...evolution.portraits(observables)].forEach(output.exhibit);
      output.frame(time, evolution.field());
      books.frame = frames.after(books.frame, limit);
    }
    if (isSample) {
      const own = evolution.sample?.(elapsed);
      const values: Numbers = { ...own?.values, ...found.values, ...observables, time };
      output.sample(slot.series.map(({ name }) => values[name]));
      own?.stored();
      books.tracked = found.memory;
      books.sample = series.after(books.sample, limit);
    }
    if (elapsed < stage.duration) return;
    const { observables: given, ...extras } = found.result?.() ?? {}, tracked = given as Numbers | undefined;
    this.result = {
      observables: { ...observables, ...evolution.conclude?.(elapsed, tracked, output), ...tracked },
      ...extras,
    };
  }

  save(): SavedState {
    const own = this.evolution.save?.();
    return { values: { ...this.#books, ...own?.values }, arrays: own?.arrays ?? {} };
  }
}
