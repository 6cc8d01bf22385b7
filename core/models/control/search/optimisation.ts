/** The life cycle of an optimise stage. An iteration is worked on in slices, and only whole ones are ever saved. */
import type { Machine } from "../../../kernels/machine.ts";
import { splined } from "../../../numerics/even_table.ts";
import * as D from "../../../numerics/optimise/descents.ts";
import { breed } from "../../../numerics/optimise/evolution.ts";
import { LINE_SEARCHES } from "../../../numerics/optimise/line_search.ts";
import { combined, pointAt, type Standing } from "../../../numerics/optimise/objective.ts";
import { Random } from "../../../numerics/random.ts";
import { joined } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../../run/model.ts";
import type { Exhibit, SeriesInfo } from "../../../run/outputs.ts";
import { written } from "../../../spec/units/system.ts";
import { wayDown } from "../../grid/search.ts";
import type { StageTask } from "../../marching/simulation.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Leg, Optimising } from "../ramps/stage.ts";
import { Cost } from "./cost.ts";
import { rampPictures } from "./pictures.ts";
import type { Plant } from "./plant.ts";
import { Unknowns } from "./unknowns.ts";

/** What a model brings to the stage. */
export interface Laboratory {
  machine: Machine;
  seed: number;
  series: SeriesInfo;
  /** Finds what the plants need. The model saves that, and it is done again unless an iteration has been saved too. */
  prepare?(warn: TaskOutput["warn"]): Work;
  plant(leg: Leg): Plant;
  /** Stores the stage's frame. */
  finish(output: TaskOutput): void;
}

type Reason = "tolerance" | "goal" | "iterations" | "rounding";

type Books = {
  steps: number;
  leg: number;
  /** The step at which the leg began. */
  began: number;
  largestNorm: number;
  counts: Cost["counts"];
  /** Of the present standing. */
  values: Numbers;
  /** Why the leg is over. */
  reason?: Reason;
  isReported?: boolean;
};

type Saved = { books: Books; value: number; numbers: number[]; vectors: number };
type Outcome = { books: Books; standing: Standing; exhibits: Exhibit[] };

/** Below this the ramp has not come near the target, and the gradient says little of the way. */
const FAINT_FIDELITY = 1e-4;

export class Optimisation implements StageTask {
  result?: StageResult;
  /** That of the present leg alone is kept. */
  #cost?: Cost;
  #present?: { books: Books; standing: Standing };
  #work?: Work<Outcome | StageResult>;
  /** A result that waits for its frame to be stored. */
  #concluded?: StageResult;

  constructor(readonly stage: Optimising, readonly laboratory: Laboratory, saved?: SavedState) {
    if (!saved?.values) return;
    const { books, value, numbers, vectors: count } = structuredClone(saved.values) as Saved;
    const size = stage.controls.length * (stage.basis === "free" ? stage.legs[books.leg].intervals - 1 : stage.count);
    const all = joined(saved.arrays.search, (count + 2) * size);
    const [x, slope, ...vectors] = Array.from({ length: count + 2 }, (_, i) => all.slice(i * size, (i + 1) * size));
    this.#present = { books, standing: { x, slope, value, numbers, vectors } };
  }

  get steps(): number {
    return this.#present?.books.steps ?? 0;
  }
  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    const { legs, iterations, tolerance } = this.stage;
    if (!this.#present) return 0;
    const { leg, steps, began, largestNorm, values, reason } = this.#present.books;
    const share = Math.max((steps - began) / iterations, wayDown(largestNorm, values.gradientNorm, tolerance));
    return (leg + (reason ? 1 : share)) / legs.length;
  }

  advance(slices: number, given: TaskOutput): void {
    const output = { ...given, exhibit: (own: Exhibit) => given.exhibit({ ...own, isSmall: own.kind !== "table" }) };
    for (let taken = 0;; taken++) {
      const books = this.#present?.books;
      if (books && !books.isReported) {
        output.sample(
          this.laboratory.series.map(({ name }) => name === "iteration" ? books.steps : books.values[name]),
        );
        books.isReported = true;
      }
      if (this.#concluded) {
        this.laboratory.finish(output);
        this.result = this.#concluded;
      }
      if (this.result || taken === slices) return;
      const { done, value } = (this.#work ??= this.#next(output)).next();
      if (!done) continue;
      this.#work = undefined;
      if ("observables" in value) this.#concluded = value;
      else {
        this.#present = value;
        value.exhibits.forEach(output.exhibit);
      }
    }
  }

  *#next(output: TaskOutput): Work<Outcome | StageResult> {
    if (!this.#present) {
      yield* this.laboratory.prepare?.(output.warn) ?? [];
      const books = {
        steps: 0,
        leg: 0,
        began: 0,
        largestNorm: 0,
        values: {},
        counts: { values: 0, gradients: 0, products: 0 },
      };
      return yield* this.#beginLeg(books, this.#costOf(books).unknowns.start, []);
    }
    const { books, standing } = this.#present, { reason, leg } = books;
    if (reason && leg + 1 === this.stage.legs.length) return yield* this.#conclude(books, standing, output);
    if (reason) return yield* this.#nextLeg(books, standing);
    const cost = this.#costOf(books), moved = yield* this.#iterate(cost, books, standing);
    if (moved) return yield* this.#judge(cost, { ...books, steps: books.steps + 1 }, moved);
    return { books: { ...books, counts: cost.counts, reason: "rounding" }, standing, exhibits: [] };
  }

  #costOf({ leg, counts }: Books): Cost {
    const { stage, laboratory } = this, own = stage.legs[leg];
    if (this.#cost?.leg !== own) {
      this.#cost = new Cost(laboratory.plant(own), new Unknowns(laboratory.machine, stage, own.intervals), own);
    }
    return Object.assign(this.#cost, { counts: { ...counts } });
  }

  #iterate(cost: Cost, { steps }: Books, standing: Standing): Work<Standing | undefined> {
    const { method, history, lineSearch, population, controls, index } = this.stage;
    if (method === "evolution") {
      const random = new Random().start(this.laboratory.seed, index, steps);
      const spread = cost.unknowns.each(({ start }, c) => start.map((_, k) => controls[c].scale / (k + 1) ** 2));
      return breed({ evaluate: (x) => cost.evaluate(x) }, standing, { ...population, spread }, () => random.uniform());
    }
    const descents = {
      "bfgs": D.bfgs(history),
      "conjugate-gradient": D.conjugateGradient,
      "descent": D.steepest,
      "newton": D.newton,
    };
    return D.descending(descents[method], LINE_SEARCHES[lineSearch])(cost, standing);
  }

  *#beginLeg(books: Books, x: Float64Array, vectors: Float64Array[]): Work<Outcome> {
    const cost = this.#costOf(books), point = yield* pointAt(cost, cost.unknowns.within(x));
    if (point.value === Infinity) {
      throw new RunFailure(
        `The cost of stage ${
          this.stage.index + 1
        } or its gradient is not finite for the guess; check that the terms and ` +
          `their slopes are finite all along the ramp, or lower dt`,
      );
    }
    return yield* this.#judge(cost, books, { ...point, vectors, numbers: [] });
  }

  /**
   * On a finer table BFGS goes on from one iterate back, with all that it remembers: von Winckel (2011), Section 2.5.
   */
  #nextLeg(books: Books, { x, vectors }: Standing): Work<Outcome> {
    const { legs, method } = this.stage, leg = books.leg + 1, [before, { intervals }] = legs.slice(books.leg);
    const next = { ...books, leg, steps: books.steps + 1, began: books.steps + 1 };
    if (intervals === before.intervals) return this.#beginLeg(next, x, []);
    const [coarse, fine] = [before.intervals, intervals].map((own) =>
        new Unknowns(this.laboratory.machine, this.stage, own)
      ),
      kept = method === "bfgs" ? vectors : [];
    const refined = (tables: readonly Float64Array[]) =>
      fine.each((_, c) => splined(tables[c], intervals).subarray(1, -1));
    // A slope is a sum over its intervals, which are now shorter.
    const carried = kept.slice(0, -2).map((vector, i) =>
      refined(coarse.changeOf(vector)).map((value) => i % 2 ? value * before.intervals / intervals : value)
    );
    return this.#beginLeg(
      next,
      refined(coarse.tablesOf(kept.length ? combined(x, -1, kept.at(-2)!) : x).tables),
      carried,
    );
  }

  *#judge(cost: Cost, books: Books, standing: Standing): Work<Outcome> {
    const { stage, stage: { method, goal = -Infinity, tolerance, iterations, legs } } = this, { unknowns } = cost;
    const { tables } = unknowns.tablesOf(standing.x), portrait = yield* cost.plant.portray(tables);
    const isLast = books.leg + 1 === legs.length, breeds = method === "evolution";
    const gradientNorm = D.gradientNorm(cost, standing), penalty = cost.penalty(tables);
    const largestNorm = Math.max(books.largestNorm, gradientNorm);
    const values = {
      cost: standing.value,
      miss: standing.value - penalty,
      penalty,
      ...!breeds && { gradientNorm },
      ...portrait.values,
    };
    const reasons: [Reason, boolean][] = [
      ["goal", isLast && standing.value <= goal],
      ["tolerance", !breeds && gradientNorm <= (isLast ? tolerance : Math.sqrt(tolerance)) * largestNorm],
      ["iterations", books.steps - books.began >= iterations],
    ];
    const members = breeds ? standing.vectors.map((member) => unknowns.tablesOf(member).tables) : [];
    return {
      books: {
        ...books,
        values,
        largestNorm,
        counts: cost.counts,
        reason: reasons.find(([, holds]) => holds)?.[0],
        isReported: false,
      },
      ...{ standing, exhibits: [...rampPictures(stage, tables, false, members), ...portrait.exhibits] },
    };
  }

  *#conclude(books: Books, { x }: Standing, output: TaskOutput): Work<StageResult> {
    const { stage, stage: { controls, units, duration, index } } = this, cost = this.#costOf(books), { values } = books;
    const { tables } = cost.unknowns.tablesOf(x), checks = yield* cost.verify(tables);
    const { exhibits } = yield* cost.plant.portray(tables);
    [...rampPictures(stage, tables, true), ...exhibits].forEach(output.exhibit);
    const further = cost.plant.conclude && (yield* cost.plant.conclude(tables, output));
    if (stage.iterations && values.fidelity < FAINT_FIDELITY) {
      output.warn(
        `ramp ${index}`,
        `The ramp of stage ${index + 1} misses the target altogether, and there the gradient shows no way; give its ` +
          `controls a "guess" that comes nearer, or a longer duration`,
      );
    }
    const ramps = controls.map((
      { name },
      c,
    ) => [name, { duration: written(units, duration, "time"), values: [...tables[c]] }]);
    const coefficients = cost.unknowns.coefficientsOf(tables);
    return {
      ...{
        ...further,
        observables: { ...values, ...further?.observables },
        method: stage.method,
        stoppedBy: books.reason!,
        evaluations: books.counts,
      },
      ...coefficients && { coefficients },
      ...checks.length > 0 && { checks },
      ramps: Object.fromEntries(ramps),
    };
  }

  save(): SavedState {
    if (!this.#present) return { values: null, arrays: {} };
    const { books, standing: { x, slope, value, numbers, vectors } } = this.#present;
    const values: Saved = { books: { ...books }, value, numbers, vectors: vectors.length };
    return { values, arrays: { search: [x, slope, ...vectors] } };
  }
}
