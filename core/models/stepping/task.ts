import { formatTime } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { loading, type Source } from "../../numerics/tiles/sweeps.ts";
import { type Json, RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../run/model.ts";
import { type FieldData, pointsOf, type SeriesInfo } from "../../run/outputs.ts";
import { type Context, hasArrays, lazy, newState, restoreFields, saveFields } from "../grid/context.ts";
import { fieldReader } from "../grid/field_reader.ts";
import type { GridTask } from "../grid/simulation.ts";
import { type Cadence, cadences } from "./cadence.ts";
import { EqualSteps } from "./equal_steps.ts";
import { EstimatedSteps } from "./estimated_steps.ts";
import { densityProfile } from "./profile.ts";
import { standardErrorOf } from "./series.ts";
import type { Evolving } from "./stage.ts";
import { meanOf, type Numbers, type Observation, type Tracker } from "./watch.ts";
import { type Advance, type Dynamics, StepFailure, type Stepper, type StepperState } from "./stepper.ts";

/** Something that adds up over the steps, at a rate that the state gives. */
export interface Tally {
  reader(source: Source): () => number[];
  /** What has come in between two readings, which are means over the paths. */
  between(before: readonly number[], after: readonly number[], span: number): Numbers;
}

/** What a model brings to an evolve stage. */
export interface Evolution<Baseline extends Json> {
  dynamics: Dynamics;
  series: SeriesInfo;
  /** A stepper that is faster for this stage than the general ones. */
  stepper?(saved?: StepperState): Stepper;
  /** Builds the measurement of a state at a time. */
  observer(source: Source, time: R.Formula): () => Observation;
  track?: Tracker;
  tally?: Tally;
  /** What it has worked out from the stage's first state, and so needs again after a checkpoint. */
  kept?: Json;
  /** Turns the state as it is held into the field to show, at this value of t. */
  show?(field: FieldData, time: number): FieldData;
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
  /** The totals so far, and the last reading with its time. */
  tallied?: { totals: Numbers; reading: number[]; elapsed: number };
  kept?: Json;
};
type Saved<Baseline> = Bookkeeping<Baseline> & { stepper: StepperState };

/** Output times closer than this to a step's end, as a share of the duration, are taken to lie on it. */
const SAME_TIME = 1e-13;
/** Equal steps between two readings of a tally, each of which costs about as much as a step. */
const STEPS_PER_READING = 4;

export const keptIn = (saved?: SavedState) => (saved?.values as Bookkeeping<never> | undefined)?.kept;

export class EvolveTask<Baseline extends Json> implements GridTask {
  result?: StageResult;
  readonly #stepper: Stepper;
  readonly #books: Bookkeeping<Baseline>;
  readonly #cadences: Record<"series" | "frames", Cadence>;
  /** t of the state being observed, in the stage's expressions. */
  readonly #observedTime = new R.Variable();
  readonly #readers = new Map<
    Source,
    { observer: () => () => Observation; field: () => FieldData; tally: () => () => number[] }
  >();
  /**
   * Holds the state at an output time between two steps, reached from the one before so as to leave the steps alone.
   */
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
    this.#books = { ...books, kept: evolution.kept };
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
      this.#books.tallied ??= this.#tally(0);
      for (let taken = 0;; taken++) {
        while (this.#nextOutput(true) <= stepper.elapsed + slack) this.#report(stepper.elapsed, output);
        if (taken >= steps || stepper.elapsed === duration) return;
        for (const end = stepper.propose(); this.#nextOutput(false) < end - slack; taken++) {
          // Many outputs within one step count as work too, so that the call stays short.
          if (taken >= steps) return;
          this.#report(this.#nextOutput(false), output);
        }
        stepper.commit();
        if (!this.stage.steps || stepper.steps % STEPS_PER_READING === 0) {
          this.#books.tallied = this.#tally(stepper.elapsed);
        }
      }
    } catch (error) {
      if (!(error instanceof StepFailure)) throw error;
      throw new RunFailure(`The step from ${this.#moment(this.time)} failed: ${error.message}`);
    }
  }

  #moment(time: number): string {
    return `t = ${formatTime(time, this.context.info.timeUnit)}`;
  }

  #reader(source: Source) {
    if (!this.#readers.has(source)) {
      this.#readers.set(source, {
        observer: lazy(() => this.evolution.observer(source, this.#observedTime)),
        field: lazy(() => fieldReader(this.context, source)),
        tally: lazy(() => this.evolution.tally!.reader(source)),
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

  /** Gives each path's state at that time its turn. The source that it returns reads the first path's. */
  #eachPath(elapsed: number, look: (source: Source) => void): Source {
    let source!: Source;
    this.context.ensemble.visit((path) => look(source = this.#reach(elapsed, path)));
    return source;
  }

  #shown(source: Source, elapsed: number): FieldData {
    const field = this.#reader(source).field();
    return this.evolution.show?.(field, this.stage.t0 + elapsed) ?? field;
  }

  /** The books' tally, brought up to a time. */
  #tally(elapsed: number): Bookkeeping<Baseline>["tallied"] {
    const { tally } = this.evolution,
      last = this.#books.tallied,
      { count } = this.context.ensemble,
      reading: number[] = [];
    if (!tally) return undefined;
    this.#eachPath(
      elapsed,
      (source) => this.#reader(source).tally()().forEach((value, i) => reading[i] = (reading[i] ?? 0) + value / count),
    );
    const totals = tally.between(last?.reading ?? reading, reading, elapsed - (last?.elapsed ?? elapsed));
    for (const name in last?.totals) totals[name] += last.totals[name];
    return { totals, reading, elapsed };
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
    let source!: Source;
    const observation = meanOf((add) => source = this.#eachPath(elapsed, (own) => add(this.#reader(own).observer()())));
    books.baseline ??= this.evolution.baseline(observation);
    this.evolution.judge(observation, books.baseline, `at ${this.#moment(startTime + elapsed)}`, output);
    const { standardErrors, observables } = observation;
    // A measure of the same name hides a total.
    for (const [name, total] of Object.entries(this.#tally(elapsed)?.totals ?? {})) observables[name] ??= total;
    const tracked = this.evolution.track?.({
      ...{ time: startTime + elapsed, observables, field: this.#shown(source, elapsed) },
      eachPath: (look) =>
        this.context.ensemble.count > 1
          ? this.#eachPath(elapsed, (own) => look(this.#shown(own, elapsed)))
          : look(this.#shown(source, elapsed)),
    }, books.tracked);
    const readings = this.steps ? this.evolution.readings?.(this.stage.t0 + this.#stepper.elapsed) : undefined;
    if (frames.dueAt(books.frame, onStep) <= limit) {
      if (standardErrors) output.exhibit(densityProfile(this.context));
      for (const exhibit of tracked?.exhibits?.() ?? []) output.exhibit(exhibit);
      output.frame(startTime + frames.stamp(books.frame, elapsed), this.#shown(source, elapsed));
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
      ...{ ...tracked?.result?.(), ...readings, stableDt: this.stage.stableDt },
      rejectedSteps: this.stage.adaptive && (rejected?.count ?? 0),
    };
    const given = Object.entries(extras).filter(([, value]) => value !== undefined);
    this.result = { observables, method: method.name, ...Object.fromEntries(given) };
  }

  field(): FieldData {
    return this.#shown(this.#stepper.settle(), this.#stepper.elapsed);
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
