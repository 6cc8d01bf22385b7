import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { Moments } from "../../numerics/moments.ts";
import { loading, type Source } from "../../numerics/tiles/sweeps.ts";
import { type Json, RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../run/model.ts";
import { type Exhibit, type FieldData, pointsOf, type SeriesInfo } from "../../run/outputs.ts";
import { type Context, hasArrays, lazy, newState, restoreFields, saveFields } from "../grid/context.ts";
import { fieldReader } from "../grid/field_reader.ts";
import type { GridTask } from "../grid/simulation.ts";
import { type Cadence, cadences } from "./cadence.ts";
import { EqualSteps } from "./equal_steps.ts";
import { EstimatedSteps } from "./estimated_steps.ts";
import { densityProfile } from "./profile.ts";
import { standardErrorOf } from "./series.ts";
import type { Evolving } from "./stage.ts";
import { type Advance, type Dynamics, StepFailure, type Stepper, type StepperState } from "./stepper.ts";

type Numbers = Record<string, number>;

export interface Observation {
  observables: Numbers;
  /** What tells whether they can be trusted. */
  signs: Numbers;
}

/** Follows something from sample to sample in the first path. `memory` is what it returned the last time. */
export type Tracker = (field: FieldData, time: number, memory?: Json) => {
  values: Numbers;
  memory: Json;
  exhibit?: Exhibit;
  /** For the stage's summary. */
  result: Record<string, Json>;
};

/** What a model brings to an evolve stage. */
export interface Evolution<Baseline extends Json> {
  dynamics: Dynamics;
  series: SeriesInfo;
  /** A stepper that is faster for this stage than the general ones. */
  stepper?(saved?: StepperState): Stepper;
  /** Builds the measurement of a state at a time. */
  observer(source: Source, time: R.Formula): () => Observation;
  track?: Tracker;
  /** What the method can tell of the present step, at this value of t. */
  readings?(time: number): Numbers;
  /** What later observations of the stage are compared with. */
  baseline(first: Observation): Baseline;
  /** Throws `RunFailure` if the run has blown up, and warns of lesser doubts. */
  judge(now: Observation, start: Baseline, when: string, output: TaskOutput): void;
}

/** The numbers of the next sample and frame, and what the task has learnt so far. */
type Bookkeeping<Baseline> = {
  sample: number;
  frame: number;
  baseline?: Baseline;
  rejectionsShown?: number;
  tracked?: Json;
};
type Saved<Baseline> = Bookkeeping<Baseline> & { stepper: StepperState };

/** Output times closer than this to a step's end, as a share of the duration, are taken to lie on it. */
const SAME_TIME = 1e-13;

export class EvolveTask<Baseline extends Json> implements GridTask {
  result?: StageResult;
  readonly #stepper: Stepper;
  readonly #books: Bookkeeping<Baseline>;
  readonly #cadences: Record<"series" | "frames", Cadence>;
  /** t of the state being observed, in the stage's expressions. */
  readonly #observedTime = new R.Variable();
  readonly #readers = new Map<Source, { observer: () => () => Observation; field: () => FieldData }>();
  /** Holds the state at an output time between two steps, reached from the one before so as to leave the steps alone. */
  readonly #aside = lazy(() => {
    const state = newState(this.context);
    return { state, source: loading(state), steps: new Map<Source, Advance>() };
  });

  constructor(
    readonly context: Context,
    readonly stage: Evolving,
    readonly evolution: Evolution<Baseline>,
    saved?: SavedState,
  ) {
    // Only the run's first stage stores its starting frame: any other's is the last stage's final one.
    const fresh = { sample: 0, frame: context.problem.stages[0] === stage ? 0 : 1, stepper: undefined };
    const { stepper, ...books } = saved ? saved.values as Saved<Baseline> : fresh;
    if (saved && hasArrays(saved)) {
      restoreFields(context, this.#fields, saved);
      context.ensemble.restore(saved);
    }
    this.#books = books;
    this.#cadences = cadences(stage, context.ensemble.count * pointsOf(context.info), context.frameBytes);
    this.#stepper = evolution.stepper?.(stepper) ??
      new (stage.estimate ? EstimatedSteps : EqualSteps)(context, stage, evolution.dynamics, stepper);
  }

  get #fields() {
    const { state, error, companion, memory } = this.context;
    return { psi: state, error, companion, memory };
  }

  get steps(): number {
    return this.#stepper.steps;
  }
  get time(): number {
    return this.stage.startTime + this.#stepper.elapsed;
  }
  get fraction(): number {
    return this.#stepper.elapsed / this.stage.duration;
  }

  /** Of all outputs, or only of those that do not wait for the end of a step. */
  #nextOutput(onStep: boolean): number {
    const { series, frames } = this.#cadences, { sample, frame } = this.#books;
    return Math.min(series.dueAt(sample, onStep), frames.dueAt(frame, onStep));
  }

  advance(steps: number, output: TaskOutput): void {
    const stepper = this.#stepper, { duration } = this.stage, slack = SAME_TIME * duration;
    try {
      for (let taken = 0;; taken++) {
        while (this.#nextOutput(true) <= stepper.elapsed + slack) this.#report(stepper.elapsed, output);
        if (taken >= steps || stepper.elapsed === duration) return;
        for (const end = stepper.propose(); this.#nextOutput(false) < end - slack; taken++) {
          // Many outputs within one step count as work too, so that the call stays short.
          if (taken >= steps) return;
          this.#report(this.#nextOutput(false), output);
        }
        stepper.commit();
      }
    } catch (error) {
      if (!(error instanceof StepFailure)) throw error;
      throw new RunFailure(`The step from t = ${formatNumber(this.time)} failed: ${error.message}`);
    }
  }

  #reader(source: Source) {
    if (!this.#readers.has(source)) {
      this.#readers.set(source, {
        observer: lazy(() => this.evolution.observer(source, this.#observedTime)),
        field: lazy(() => fieldReader(this.context, source)),
      });
    }
    return this.#readers.get(source)!;
  }

  /** How to read a path's state at a time from the present step to the next. */
  #reach(elapsed: number, path: number): Source {
    const stepper = this.#stepper, from = stepper.settle(), { dynamics } = this.evolution;
    if (elapsed === stepper.elapsed) return from;
    const { state, source, steps } = this.#aside();
    if (!steps.has(from)) steps.set(from, dynamics.step(from, state));
    dynamics.drawNoise?.(path, stepper.steps);
    steps.get(from)!(this.stage.t0 + stepper.elapsed, elapsed - stepper.elapsed);
    return source;
  }

  /** The mean over the paths, with its standard errors if there are several. `source` then reads the first path. */
  #observe(elapsed: number): Observation & { standardErrors?: Numbers; source: Source } {
    const { ensemble } = this.context;
    let source!: Source, last!: Observation, moments: Moments | undefined;
    ensemble.visit((path) => {
      last = this.#reader(source = this.#reach(elapsed, path)).observer()();
      if (ensemble.count === 1) return;
      const values = [...Object.values(last.observables), ...Object.values(last.signs)];
      (moments ??= new Moments(values.length)).add(values);
    });
    if (!moments) return { ...last, source };
    const named = (like: Numbers, values: Float64Array) =>
      Object.fromEntries(Object.keys(like).map((name, i) => [name, values[i]]));
    return {
      source,
      observables: named(last.observables, moments.means),
      signs: named(last.signs, moments.means.subarray(Object.keys(last.observables).length)),
      standardErrors: named(last.observables, moments.standardErrors),
    };
  }

  #row(time: number, observables: Numbers, readings: Numbers, standardErrors: Numbers = {}): number[] {
    const { last, rejected, globalError } = this.#stepper.save(),
      isNew = rejected?.count !== this.#books.rejectionsShown;
    const values: Partial<Numbers> = {
      ...readings,
      ...{ stepSize: last?.length, stepError: last?.error, stepTolerance: last?.tolerance, globalError },
      rejectedStep: isNew ? rejected?.length : undefined,
      ...Object.fromEntries(Object.entries(standardErrors).map(([name, value]) => [standardErrorOf(name), value])),
      ...{ ...observables, time },
    };
    return this.evolution.series.map(({ name }) => values[name] ?? NaN);
  }

  /** Checks the state at a time at which some output is due, and reports all that is. */
  #report(elapsed: number, output: TaskOutput): void {
    const { duration, startTime, method } = this.stage, { series, frames } = this.#cadences, books = this.#books;
    const onStep = elapsed === this.#stepper.elapsed, limit = elapsed + SAME_TIME * duration;
    // Expressions see the very time that was asked for, and not the step's, which rounding may have moved.
    const asked = this.#nextOutput(false);
    this.#observedTime.value = this.stage.t0 + (asked <= limit ? asked : elapsed);
    const observation = this.#observe(elapsed), { observables, standardErrors, source } = observation;
    books.baseline ??= this.evolution.baseline(observation);
    this.evolution.judge(observation, books.baseline, `at t = ${formatNumber(startTime + elapsed)}`, output);
    const tracked = this.evolution.track?.(this.#reader(source).field(), startTime + elapsed, books.tracked);
    const readings = this.steps ? this.evolution.readings?.(this.stage.t0 + this.#stepper.elapsed) : undefined;
    if (frames.dueAt(books.frame, onStep) <= limit) {
      if (standardErrors) output.exhibit(densityProfile(this.context));
      if (tracked?.exhibit) output.exhibit(tracked.exhibit);
      output.frame(startTime + frames.stamp(books.frame, elapsed), this.#reader(source).field());
      books.frame = frames.after(books.frame, limit);
    }
    if (series.dueAt(books.sample, onStep) <= limit) {
      output.sample(
        this.#row(
          startTime + series.stamp(books.sample, elapsed),
          observables,
          { ...tracked?.values, ...readings },
          standardErrors,
        ),
      );
      books.tracked = tracked?.memory;
      books.sample = series.after(books.sample, limit);
      books.rejectionsShown = this.#stepper.save().rejected?.count;
    }
    if (books.sample <= series.last) return;
    const { rejected, shortest, transforms, globalError } = this.#stepper.save();
    const extras = {
      ...{ standardErrors, globalError, shortestStep: shortest, transforms: transforms || undefined },
      ...{ ...tracked?.result, ...readings, stableDt: this.stage.stableDt },
      rejectedSteps: this.stage.adaptive && (rejected?.count ?? 0),
    };
    const given = Object.entries(extras).filter(([, value]) => value !== undefined);
    this.result = { observables, method: method.name, ...Object.fromEntries(given) };
  }

  field(): FieldData {
    return this.#reader(this.#stepper.settle()).field();
  }

  /** For a task with other parameters, to which the energy so far means nothing. */
  handOver(): Json {
    return { ...this.save().values as Saved<Baseline>, baseline: undefined };
  }

  save(): SavedState {
    this.#stepper.settle();
    const values: Saved<Baseline> = { ...this.#books, stepper: this.#stepper.save() };
    return { values, arrays: { ...saveFields(this.context, this.#fields), ...this.context.ensemble.save() } };
  }
}
