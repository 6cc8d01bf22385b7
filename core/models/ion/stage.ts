/** What the stages have in common, and the life cycle of those that take no time. */
import { pour } from "../../numerics/vectors.ts";
import type { Triple } from "../../numerics/triples.ts";
import type { Work } from "../../numerics/work.ts";
import type { SavedState, StageInfo, StageResult, TaskOutput } from "../../run/model.ts";
import type { Path } from "../../spec/faults.ts";
import type { Slot, StageTask } from "../marching/simulation.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Apparatus } from "./apparatus.ts";
import type { Laboratory } from "./laboratory.ts";
import type { IonSpec } from "./schema.ts";
import type { Programme, Supply, Wiring } from "./supply.ts";

/** How things stand when a stage begins. */
export interface Setting {
  spec: IonSpec;
  apparatus: Apparatus;
  index: number;
  path: Path;
  /** On the run's clock, and on that of the drive, which a restart sets back. */
  startTime: number;
  driveTime: number;
  wiring: Wiring;
  /** Where to look for the well. */
  centre: Triple;
  /** The last ramps, and the last stage that has found a laser's phase. */
  programme?: Programme;
  phaseGate?: number;
  /** The ions have moved since they were placed, or since those ramps were found. */
  hasMoved: boolean;
  /** They are where a crystal stage has put them. */
  isSettled?: boolean;
}

export interface Stage extends StageInfo {
  /** Beyond what lasts. */
  bytes: number;
  /** The key that sets those. */
  sizeKey?: { path: Path; value: unknown; remedy: string };
  /** Set by a stage that finds ramps. */
  programme?: Programme;
  warnings?: string[];
  open(laboratory: Laboratory, slot: Slot, saved?: SavedState): StageTask;
}

export type Report = Pick<TaskOutput, "exhibit" | "warn">;

export type Iteration = { row: Numbers; fraction: number; isLast: boolean };

export interface Procedure {
  /** All that lasts from one iteration to the next, but for what the laboratory holds. */
  arrays?: Record<string, Float64Array>;
  /** `done` counts those before it. It may change what lasts only after it has last yielded. */
  iterate(done: number, report: Report): Work<Iteration> | Iteration;
  /** It changes nothing that lasts. Each of the `scenes` sets the picture for a frame. */
  conclude(report: Report): Work<Conclusion> | Conclusion;
}

export type Conclusion = { result: StageResult; scenes?: (() => void)[] };

type Books = { steps: number; fraction: number; isLast: boolean; row?: (number | null)[]; frames: number };

function* asWork<Result extends object>(given: Work<Result> | Result): Work<Result> {
  return "next" in given ? yield* given : given;
}

/** An iteration is worked on in slices, and only whole ones are ever saved. */
class Iterating implements StageTask {
  result?: StageResult;
  readonly #books: Books;
  #work?: Work<Iteration | Conclusion>;
  #concluded?: Conclusion;

  constructor(
    readonly laboratory: Laboratory,
    readonly slot: Slot,
    readonly time: number,
    readonly procedure: Procedure,
    saved?: SavedState,
  ) {
    const { steps = 0, fraction = 0, isLast = false, row, frames = 0 } = (saved?.values ?? {}) as Partial<Books>;
    this.#books = { steps, fraction, isLast, row, frames };
    for (const [name, array] of Object.entries(saved ? procedure.arrays ?? {} : {})) pour(saved!.arrays[name], [array]);
  }

  get steps(): number {
    return this.#books.steps;
  }
  get fraction(): number {
    return this.#books.isLast ? 1 : this.#books.fraction;
  }

  advance(slices: number, given: TaskOutput): void {
    const books = this.#books, { procedure } = this;
    const report: Report = { ...given, exhibit: (own) => given.exhibit({ isSmall: own.kind !== "table", ...own }) };
    for (let taken = 0;; taken++) {
      // JSON has no NaN.
      if (books.row) given.sample(books.row.map((value) => value ?? NaN));
      books.row = undefined;
      if (this.#concluded) return this.#finish(this.#concluded, given);
      if (taken === slices) return;
      this.#work ??= books.isLast ? asWork(procedure.conclude(report)) : asWork(procedure.iterate(books.steps, report));
      const { done, value } = this.#work.next();
      if (!done) continue;
      this.#work = undefined;
      if ("result" in value) this.#concluded = value;
      else Object.assign(books, value, { row: this.slot.series.map(({ name }) => value.row[name]) }).steps++;
    }
  }

  #finish({ result, scenes = [() => {}] }: Conclusion, output: TaskOutput): void {
    for (const books = this.#books; books.frames < scenes.length; books.frames++) {
      scenes[books.frames]();
      output.frame(this.time, this.laboratory.field());
    }
    this.result = result;
  }

  save(): SavedState {
    const arrays = Object.entries(this.procedure.arrays ?? {}).map(([name, array]) => [name, [array]]);
    return { values: { ...this.#books }, arrays: Object.fromEntries(arrays) };
  }
}

/** The `open` of a stage that takes no time. */
export const iterating = (
  { wiring, startTime }: Setting,
  make: (laboratory: Laboratory, supply: Supply, slot: Slot) => Procedure,
): Stage["open"] =>
(laboratory, slot, saved) =>
  new Iterating(laboratory, slot, startTime, make(laboratory, laboratory.connect(wiring, slot), slot), saved);
