import { formatNumber } from "../../../format.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Source } from "../../../numerics/tiles/tile.ts";
import type { SavedState, StageResult, Task, TaskOutput } from "../../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../../run/outputs.ts";
import { type Context, hasArrays, lazy, restoreFields, saveFields } from "../context.ts";
import { fieldReader } from "../field_reader.ts";
import { type Baseline, baselineOf, checkEvolution, warnOfDoubts } from "../health.ts";
import { OBSERVABLES, Observer } from "../observables.ts";
import { conservesEnergy, conservesNorm, rotates } from "../physics.ts";
import type { EvolveStage, Problem } from "../problem.ts";
import { AdaptiveStrang } from "./adaptive_strang.ts";
import type { Cadence } from "./cadence.ts";
import { FixedStrang } from "./fixed_strang.ts";
import { SingleStep } from "./single_step.ts";
import type { Stepper, StepperState } from "./stepper.ts";

export function evolveSeries({ axes, measures }: Problem, { physics }: EvolveStage): SeriesInfo {
  const terms = [
    "kineticEnergy",
    "potentialEnergy",
    "interactionEnergy",
    ...rotates(physics) ? ["rotationEnergy"] : [],
  ];
  const charts: Partial<Record<string, string>> = {
    norm: conservesNorm(physics) ? undefined : "Norm",
    energy: conservesEnergy(physics) ? "Terms of the energy" : "Energy per particle",
    ...Object.fromEntries(terms.map((name) => [name, "Terms of the energy"])),
    angularMomentum: axes.length > 1 && (rotates(physics) || !conservesEnergy(physics))
      ? "Angular momentum"
      : undefined,
  };
  const conserved = (name: string) =>
    name === "norm" ? conservesNorm(physics) : name === "energy" && conservesEnergy(physics);
  return [
    { name: "time" },
    ...OBSERVABLES.map((name) => ({ name, chart: charts[name], conserved: conserved(name) })),
    ...measures.map(({ name }) => ({ name, chart: name })),
  ];
}

/** The numbers of the next sample and frame, and what the task has learnt so far. */
type Bookkeeping = { sample: number; frame: number; baseline?: Baseline };
type Saved = Bookkeeping & { stepper: StepperState };

/** Output times closer than this to a step's end, as a share of the duration, are taken to lie on it. */
const SAME_TIME = 1e-13;

export class EvolveTask implements Task {
  result?: StageResult;
  readonly #stepper: Stepper;
  readonly #books: Bookkeeping;
  /** t of the state being observed, in the stage's expressions. */
  readonly #observedTime = new R.Variable();
  readonly #readers = new Map<Source, { observer: () => Observer; field: () => FieldData }>();
  /** Reaches an output time between two steps from the one before, so that outputs leave the steps as they are. */
  readonly #sideStep: () => SingleStep;

  constructor(
    readonly context: Context,
    readonly stage: EvolveStage,
    readonly cadences: Record<"series" | "frames", Cadence>,
    saved?: SavedState,
  ) {
    // Only the run's first stage stores its starting frame: any other's is the last stage's final one.
    const fresh = { sample: 0, frame: context.problem.stages[0] === stage ? 0 : 1, stepper: undefined };
    const { stepper, ...books } = saved ? saved.values as Saved : fresh;
    if (saved && hasArrays(saved)) restoreFields(context, { psi: context.psi }, saved);
    this.#books = books;
    this.#stepper = new (stage.steps ? FixedStrang : AdaptiveStrang)(context, stage, stepper);
    this.#sideStep = lazy(() => new SingleStep(context, stage.physics));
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

  get #nextOutput(): number {
    return Math.min(this.cadences.series.timeOf(this.#books.sample), this.cadences.frames.timeOf(this.#books.frame));
  }

  advance(steps: number, output: TaskOutput): void {
    const stepper = this.#stepper, { duration, t0 } = this.stage, slack = SAME_TIME * duration;
    for (let taken = 0;; taken++) {
      while (this.#nextOutput <= stepper.elapsed + slack) this.#report(stepper.settle(), output);
      if (taken >= steps || stepper.elapsed === duration) return;
      for (const end = stepper.propose(); this.#nextOutput < end - slack; taken++) {
        // Many outputs within one step count as work too, so that the call stays short.
        if (taken >= steps) return;
        this.#sideStep().take(stepper.settle(), t0 + stepper.elapsed, this.#nextOutput - stepper.elapsed);
        this.#report(this.#sideStep().source, output);
      }
      stepper.commit();
    }
  }

  #reader(source: Source) {
    if (!this.#readers.has(source)) {
      this.#readers.set(source, {
        observer: lazy(() => new Observer(this.context, this.stage.physics, this.#observedTime, source)),
        field: lazy(() => fieldReader(this.context, source)),
      });
    }
    return this.#readers.get(source)!;
  }

  /** Checks the state at the next output time, and reports what is due then. */
  #report(source: Source, output: TaskOutput): void {
    const { physics, duration, startTime, t0 } = this.stage, { series, frames } = this.cadences, books = this.#books;
    const elapsed = this.#nextOutput, when = `at t = ${formatNumber(startTime + elapsed)}`;
    const isDue = (cadence: Cadence, index: number) => cadence.timeOf(index) <= elapsed + SAME_TIME * duration;
    this.#observedTime.value = t0 + elapsed;
    const reader = this.#reader(source), observation = reader.observer().observe();
    const baseline = books.baseline ??= baselineOf(observation, physics, this.context.grid.axes);
    checkEvolution(observation, baseline, physics, when);
    warnOfDoubts(observation, baseline, physics, when, output);
    if (isDue(frames, books.frame)) {
      output.frame(startTime + frames.timeOf(books.frame), reader.field());
      books.frame++;
    }
    if (isDue(series, books.sample)) {
      output.sample([startTime + series.timeOf(books.sample), ...Object.values(observation.observables)]);
      books.sample++;
    }
    if (books.sample > series.last) this.result = { observables: observation.observables };
  }

  field(): FieldData {
    return this.#reader(this.#stepper.settle()).field();
  }

  /** For a task with other parameters, to which the energy so far means nothing. */
  handOver(): Saved {
    return { ...this.save().values as Saved, baseline: undefined };
  }

  save(): SavedState {
    this.#stepper.settle();
    const values: Saved = { ...this.#books, stepper: this.#stepper.save() };
    return { values, arrays: saveFields(this.context, { psi: this.context.psi }) };
  }
}
