/** Finds one stationary state after another, and chooses for each iteration the means to take. */
import { formatNumber } from "../../../format.ts";
import type * as C from "../../../numerics/formula/complex.ts";
import { Random } from "../../../numerics/random.ts";
import { normOf } from "../../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import { hasLoss, interacts } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { follow, giveUp, newCourse, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import { Gas, readyState } from "../stationary/gas.ts";
import type { Search } from "../stationary/stage.ts";
import { Renormaliser } from "./renormaliser.ts";
import { type Found, ladderOf, picturesOf, type Ranked, reportStates } from "./report.ts";

export interface StatesOptions {
  count: number;
  method: "fourier" | "resolvent";
  shift?: number;
  starts?: C.Complex[];
  keepsPt: boolean;
  polish: boolean;
  /** From 0, in ascending order. */
  keep: number;
}

/** A carried T ψ is computed anew this often. */
const STOCKTAKING_INTERVAL = 50;
/**
 * Iterations after which Davidson's or Newton's method may take over, and after which rows of the series are thinned.
 */
const SLOW = 200, SLOW_IF_COMPLEX = 500, LONG = 2000;
/** Of the energy scale: a residual from which Newton's method can be trusted. */
const NEAR = 1e-4;
const MOST_CORRECTIONS = { newton: 25, ramp: 7, davidson: 3 },
  LEAST_STRIDE = 1e-5,
  DAVIDSON_PRODUCTS = 200,
  SHORT_PATIENCE = 30;
/** The errors of lower states put a floor under a residual, so up to this many tolerances it is that of a solution. */
const LEEWAY = 10;

/** A ramp carries a linear state to the full interaction by Newton's method. */
type Means = "renormalising" | "davidson" | "newton" | "ramp";

const newAttempt = () => ({
  course: newCourse(),
  by: "renormalising" as Means,
  corrections: 0,
  /** Newton's method gets one try on a slow search and one when that has settled, and Davidson's one. */
  failures: { slow: false, settled: false, davidson: false },
  hasSettled: false,
  /** The share of the interaction that a ramp has reached, and its next step. */
  reached: 0,
  stride: 1,
  /** ξ² times the last move; what it was when the moves' turning was last counted from 0, and that turning. */
  projected: Number.MAX_VALUE,
  marked: Number.MAX_VALUE,
  turning: 0,
});

export class StateSearch implements Searcher {
  /** In a rehearsal the states without interaction are found, as guesses. */
  values = { attempt: newAttempt(), found: [] as Found[], isRehearsal: false, shift: 0, normBefore: 1 };
  readonly #own: Renormaliser;
  /** What to go back to if Newton's method fails. */
  readonly #held: Float64Array;
  readonly #isComplex: boolean;
  readonly #interacts: boolean;
  readonly #rehearses: boolean;

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: StatesOptions) {
    this.#own = new Renormaliser(new Gas(context, stage), options.count, options.keepsPt);
    this.#held = new Float64Array(this.#own.psi.length);
    [this.#isComplex, this.#interacts] = [hasLoss(stage.physics), interacts(stage.physics)];
    this.#rehearses = this.#interacts && options.count > 1 && !options.starts &&
      (options.polish || options.method === "resolvent");
  }

  arrays() {
    const { psi, bent, move, lower, lowerBent } = this.#own;
    return { vectors: [psi, bent, move, this.#held], lower, lowerBent };
  }

  get fraction(): number {
    const { found, isRehearsal, attempt: { course: { first, lowest } } } = this.values;
    const share = (found.length + wayDown(first, lowest, this.stage.tolerance)) / this.options.count;
    return this.#rehearses ? (share + Number(!isRehearsal)) / 2 : share;
  }

  begin(): void {
    Object.assign(this.values, { normBefore: readyState(this.context, this.stage), isRehearsal: this.#rehearses });
    this.#own.gas.read(this.#held);
    this.#start();
  }

  get #isFourier(): boolean {
    return this.options.method === "fourier" || this.values.isRehearsal;
  }

  /** Tells the iteration what has been found, and how much of the interaction counts. */
  #brief(): void {
    const { found, isRehearsal, attempt: { by, reached, stride } } = this.values;
    this.#own.below = found.length;
    this.#own.equation.share = isRehearsal ? 0 : by === "ramp" ? Math.min(1, reached + stride) : 1;
  }

  #start(): void {
    const { values, values: { found: { length: index } }, options: { starts } } = this, own = this.#own;
    const attempt = values.attempt = newAttempt();
    this.#brief();
    if (this.#rehearses && !values.isRehearsal && index) {
      for (const vector of [own.psi, this.#held]) vector.set(own.lower.row(index));
      // The resolvent form goes to the state nearest its guess.
      if (!this.#isFourier) return this.#setOut();
      own.assess();
      const { local, scale } = own.equation;
      Object.assign(attempt, {
        by: "ramp",
        stride: Math.min(1, scale / 2 / Math.abs(own.gas.meanField(local, own.psi))),
      });
      return;
    }
    if (starts) own.write(starts[Math.min(index, starts.length - 1)]);
    else {
      if (!index) own.psi.set(values.isRehearsal || !this.#rehearses ? this.#held : own.lower.row(0));
      own.stir(new Random().start(this.context.problem.seed, index));
    }
    this.#setOut();
  }

  #setOut(): void {
    const { values, options: { keepsPt, shift } } = this;
    if (!(this.#own.start() > 1e-13)) {
      const pt = keepsPt ? " and PT symmetry is imposed, for which an odd guess needs a factor i" : "";
      throw new RunFailure(
        `Nothing is left of the guess for state ${
          values.found.length + 1
        } once the lower states are taken out${pt}; change "starts", or remove it`,
      );
    }
    values.shift = shift ?? Math.max(values.shift, this.#own.safeShift());
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { values: { attempt, found, shift }, stage: { tolerance }, options } = this,
      { course, by } = attempt,
      own = this.#own;
    this.#brief();
    const isCarried = own.carries && this.#isFourier && by === "renormalising" &&
      course.iterations % STOCKTAKING_INTERVAL > 0;
    const isNewton = by === "newton" || by === "ramp", isStill = !isNewton && attempt.projected < tolerance / 10;
    let residual = own.assess(isCarried);
    if (isCarried && (residual < tolerance || isStill)) residual = own.assess();
    const { energy: { re, im }, share } = own.equation,
      projected = isNewton ? residual : Math.min(attempt.projected, residual);
    const row = [residual, projected, re, im, shift, found.length + 1];
    follow(course, projected);
    attempt.hasSettled ||= isStill;
    const mayPolish = options.polish && by === "renormalising" && !attempt.failures.settled;
    const isSolved = residual < tolerance && (!isNewton || share === Number(!this.values.isRehearsal) && !own.isKnown);
    if (isSolved || !isNewton && attempt.hasSettled && (!mayPolish || residual < LEEWAY * tolerance)) {
      return { row, isLast: this.#accept(residual, output) };
    }
    if (mayPolish) this.#chooseMeans(projected);
    this.#checkHope(projected);
    if (attempt.by === "renormalising") this.#renormalise();
    else if (attempt.by === "davidson") this.#descend();
    else this.#correct(residual);
    return {
      row: course.iterations < LONG || course.iterations % 100 === 0 || by !== "renormalising" ? row : undefined,
    };
  }

  /** Other means start from the iterate, and the renormalisation from the one that they were given. */
  #turnTo(by: Means): void {
    const { attempt } = this.values, { psi } = this.#own;
    if (by === "renormalising") psi.set(this.#held);
    else this.#held.set(psi);
    Object.assign(attempt, { by, corrections: 0 });
    Object.assign(attempt.course, { lowest: Number.MAX_VALUE, stalled: 0 });
    this.#brief();
    this.#own.assess();
  }

  #chooseMeans(projected: number): void {
    const { attempt } = this.values, { equation } = this.#own;
    const mayHurry = !this.options.shift && this.#isFourier, { iterations } = attempt.course;
    const isSlow = mayHurry && !attempt.failures.slow && iterations >= SLOW;
    // A complex spectrum is not ordered by any minimum, so the iteration first gets time to sort out its low end.
    const suitsDavidson = this.#isComplex
      ? mayHurry && !this.options.keepsPt && !attempt.failures.davidson && iterations >= SLOW_IF_COMPLEX
      : isSlow || attempt.hasSettled;
    if (suitsDavidson && !(this.#interacts && equation.share)) {
      this.#turnTo("davidson");
    } else if (attempt.hasSettled || isSlow && projected < NEAR * equation.scale) {
      this.#turnTo("newton");
    }
  }

  #renormalise(): void {
    const { values, values: { attempt }, options } = this, shift = this.#isFourier ? values.shift : 0;
    const [length, turn] = this.#own.advance(shift);
    attempt.projected = length * (shift + this.#own.equation.scale);
    // Moves that keep their direction may grow, as a lower state emerges. Ones that turn must shrink, or ξ² is too
    // small.
    if ((attempt.turning += turn) < 4) return;
    if (shift && !options.shift && attempt.projected > 0.7 * attempt.marked) {
      values.shift *= 2;
      attempt.course.lowest = attempt.projected = Number.MAX_VALUE;
    }
    [attempt.turning, attempt.marked] = [0, attempt.projected];
  }

  #descend(): void {
    const own = this.#own, { equation } = own, { attempt } = this.values;
    equation.descend(own.psi, (vector) => own.project(vector), this.stage.tolerance / 30, DAVIDSON_PRODUCTS);
    own.assess();
    own.project(equation.residual);
    attempt.projected = normOf(equation.residual);
    if (
      !this.#isComplex || attempt.projected < this.stage.tolerance || ++attempt.corrections < MOST_CORRECTIONS.davidson
    ) return;
    // Far from normal, as for i x³, the Ritz values stray to the left of all levels.
    this.#turnTo("renormalising");
    [attempt.projected, attempt.failures.davidson] = [Number.MAX_VALUE, true];
  }

  #correct(residual: number): void {
    const { attempt } = this.values, own = this.#own, { equation, psi } = own, isRamp = attempt.by === "ramp";
    if (isRamp && equation.share < 1 && residual < NEAR * equation.scale) {
      this.#held.set(psi);
      Object.assign(attempt, {
        reached: equation.share,
        stride: attempt.stride * (attempt.corrections < 4 ? 2 : 1),
        corrections: 0,
      });
      return;
    }
    if (residual < Infinity && !own.isKnown && attempt.corrections++ < MOST_CORRECTIONS[isRamp ? "ramp" : "newton"]) {
      return equation.correct(psi);
    }
    if (isRamp) Object.assign(attempt, { stride: Math.min(attempt.stride, 1 - attempt.reached) / 4, corrections: 0 });
    if (isRamp && attempt.stride > LEAST_STRIDE) return psi.set(this.#held);
    this.#turnTo("renormalising");
    if (isRamp) this.#setOut();
    else Object.assign(attempt.failures, { slow: true, settled: attempt.hasSettled });
  }

  #checkHope(projected: number): void {
    const { values: { attempt: { course, by }, found, shift, isRehearsal }, stage, options } = this;
    // Leaving a higher state for one just below it takes many times ξ² over their gap.
    const isPlain = this.#isFourier && by === "renormalising";
    const patience = by === "newton" || by === "ramp"
      ? Infinity
      : isPlain
      ? 500 + 300 * shift / this.#own.equation.scale
      : SHORT_PATIENCE;
    if (
      (projected < Infinity || patience === Infinity) && course.iterations < stage.maxIterations &&
      course.stalled < patience
    ) return;
    this.show();
    if (projected < Infinity) observe(this.context, stage);
    const remedy = !this.#isFourier
      ? `the resolvent form suits a weak interaction only, so remove "method"`
      : course.stalled < patience && projected < Infinity
      ? "raise maxIterations, or narrow the box or cap the potential, whose height sets the step"
      : [
        options.shift
          ? `the shift ${formatNumber(shift)} may be too small, so raise or remove it`
          : `it has stopped falling, so raise the tolerance or give other "starts"`,
        ...this.#isComplex
          ? [
            `levels with nearly the same real part, as where PT symmetry is broken, are told apart only without g, "shift" and "symmetry"`,
          ]
          : [],
      ].join("; ");
    const what = `State ${found.length + 1}${isRehearsal ? ", sought without interaction for a guess," : ""}`;
    giveUp(what, course.iterations, Math.min(projected, course.lowest), stage.tolerance, remedy);
  }

  /** Returns whether it was the last. */
  #accept(residual: number, output: Pick<TaskOutput, "exhibit">): boolean {
    const { values, values: { found, attempt: { course: { iterations } } }, stage: { tolerance } } = this,
      { equation, psi } = this.#own;
    const [re, im] = this.#isComplex && !this.#interacts
      ? equation.symmetricQuotient(psi)
      : [equation.energy.re, equation.energy.im];
    this.#own.keep();
    found.push({ re, im: this.#isComplex ? im : 0, residual, iterations, isTrue: residual < LEEWAY * tolerance });
    if (!values.isRehearsal) output.exhibit(ladderOf(this.#ranked));
    if (found.length === this.options.count) {
      if (!values.isRehearsal) return true;
      Object.assign(values, { found: [], isRehearsal: false });
    }
    this.#start();
    return false;
  }

  get #ranked(): Ranked {
    return this.values.found.map((found, k) => ({ ...found, vector: this.#own.lower.row(k) })).sort((a, b) =>
      a.re - b.re
    );
  }

  show(): void {
    const { values: { found }, options: { count, keep } } = this, { gas, psi } = this.#own;
    gas.write(found.length < count ? psi : this.#ranked[keep].vector);
  }

  pictures() {
    return picturesOf(this.context, this.#own.gas, this.#ranked);
  }

  conclude(output: Pick<TaskOutput, "exhibit" | "warn">) {
    const { context, stage, values: { normBefore, shift } } = this;
    warnOfRescaling(context, stage, normBefore, output);
    return { ...reportStates(context, stage, this.#own.gas, this.#ranked, this.options.polish, output), shift };
  }
}
