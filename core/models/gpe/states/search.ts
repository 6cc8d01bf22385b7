/**
 * Orthogonal spectral renormalisation (Cartarius, Musslimani, Schwarz and Wunner, 2017, Eqs. 53 to 57): one state after
 * another, each by steps ψ ← ψ - (T + ξ²)⁻¹ (H - E) ψ from which the lower states are projected out.
 */
import { formatNumber } from "../../../format.ts";
import { isDiagonal } from "../../../numerics/axis.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { Random } from "../../../numerics/random.ts";
import { into, loading, statePasses, toEach } from "../../../numerics/tiles/sweeps.ts";
import {
  addComplex,
  addScaled,
  complexDot,
  dot,
  extremesOf,
  type LinearMap,
  normalise,
  normOf,
  setScaled,
  shareAlong,
} from "../../../numerics/vectors.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { FieldData, Level } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { valuesOf } from "../../grid/nodal.ts";
import { type Iteration, type Searcher, wayDown } from "../../grid/search.ts";
import { bind } from "../../grid/symbols.ts";
import { carriesCurrent, hasLoss, interacts } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { examine, follow, giveUp, newCourse, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import { Gas, readyState } from "../stationary/gas.ts";
import { oscillationOf } from "../stationary/oscillation.ts";
import { smoothing } from "../stationary/preconditioner.ts";
import type { Search } from "../stationary/stage.ts";
import { Equation } from "./equation.ts";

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

type Found = { re: number; im: number; residual: number; iterations: number; isTrue: boolean };

/** T ψ is carried along, and computed anew this often. */
const STOCKTAKING_INTERVAL = 50;
/** After this many iterations a search counts as slow, and only every hundredth is a row of the series. */
const SLOW = 2000;
/** Of the energy scale: the projected residual from which Newton's method may take over. */
const NEAR = 1e-4;
const MOST_NEWTON_STEPS = 25, DAVIDSON_PRODUCTS = 40, RESOLVENT_PATIENCE = 50;
/** The errors of lower states put a floor under a residual, so up to this many tolerances it is that of a solution. */
const LEEWAY = 10;

const newAttempt = () => ({
  course: newCourse(),
  by: "renormalising" as "renormalising" | "newton" | "davidson",
  /** Of Newton's method; it gets one try on a slow search, and one at the end. */
  corrections: 0,
  hasTried: false,
  hasSettled: false,
  /** ξ² times the last move; what it was when the moves' turning was last counted from 0, and that turning. */
  projected: Number.MAX_VALUE,
  marked: Number.MAX_VALUE,
  turning: 0,
});

export class StateSearch implements Searcher {
  values = { attempt: newAttempt(), found: [] as Found[], shift: 0, normBefore: 1 };
  readonly #gas: Gas;
  readonly #equation: Equation;
  /** The states found so far, and T times each. */
  readonly #lower: Matrix;
  readonly #lowerBent: Matrix;
  /** The iterate, T times it, its last move, and the iterate that Newton's method began from. */
  readonly #vectors: Record<"vector" | "bent" | "move" | "held", Float64Array>;
  readonly #step: Float64Array;
  readonly #shift = new R.Variable(1);
  readonly #smooth: LinearMap;
  /** Whether that is the exact inverse of T + ξ². */
  readonly #isExact: boolean;
  readonly #mirror?: Int32Array;

  constructor(readonly context: Context<Problem>, readonly stage: Search, readonly options: StatesOptions) {
    const { grid, space } = context, { nodal, terms } = this.#gas = new Gas(context, stage);
    const [vector, bent, move, held, step] = [0, 1, 2, 3, 4].map(() => new Float64Array(2 * nodal.size));
    [this.#vectors, this.#step, this.#equation] = [{ vector, bent, move, held }, step, new Equation(this.#gas)];
    [this.#lower, this.#lowerBent] = [0, 1].map(() => new Matrix(space.machine, options.count, 2 * nodal.size));
    const sweeps = toEach(smoothing(grid, terms.components[0], this.#shift));
    this.#smooth = nodal.map(statePasses(space, sweeps, into(nodal.output, loading(nodal.input))));
    this.#isExact = grid.axes.every(isDiagonal) && !carriesCurrent(stage.physics);
    if (options.keepsPt) this.#mirror = nodal.mirror(0);
  }

  arrays() {
    const { length } = this.values.found, own = Object.entries(this.#vectors).map(([name, vector]) => [name, [vector]]);
    return {
      ...Object.fromEntries(own),
      lower: this.#lower.block(0, length),
      lowerBent: this.#lowerBent.block(0, length),
    };
  }

  get fraction(): number {
    const { found, attempt: { course: { first, lowest } } } = this.values;
    return (found.length + wayDown(first, lowest, this.stage.tolerance)) / this.options.count;
  }

  begin(): void {
    this.values.normBefore = readyState(this.context, this.stage);
    this.#start();
  }

  /** Smooth noise has a part along every state. The first search begins from the present state, with a trace of it. */
  #guess(psi: Float64Array, index: number): void {
    const gas = this.#gas, { physics } = this.stage, random = new Random().start(this.context.problem.seed, index);
    const parts = hasLoss(physics) || carriesCurrent(physics) ? 2 : 1, noise = this.#step.fill(0);
    for (let i = 0; i < parts * gas.nodal.size; i++) noise[i] = random.normal();
    if (!index) gas.read(psi);
    this.#assess();
    gas.preconditioner.tune(gas.potential, this.#equation.energy.re, this.#equation.scale);
    for (let round = 0; round < 2; round++) gas.preconditioner.apply(noise, noise);
    setScaled(psi, index ? 0 : 1);
    addScaled(psi, 1e-2 / normOf(noise), noise);
  }

  #start(): void {
    const { values, values: { found: { length: index } }, options: { starts, shift } } = this;
    const gas = this.#gas, { nodal, coupling } = gas, { vector: psi, bent, move } = this.#vectors;
    const given = starts?.[Math.min(index, starts.length - 1)];
    if (given) {
      C.parts(given).forEach((part, i) => {
        const onGrid = nodal.tabulate(bind(part, this.context.grid.coordinates, 0));
        psi.set(onGrid.map((value, at) => value * nodal.rootWeights[at]), i * nodal.size);
      });
    } else this.#guess(psi, index);
    const length = normOf(psi);
    gas.kinetic(bent, psi);
    if (!(this.#renormalise() > 1e-13 * length)) {
      throw new RunFailure(
        `Nothing is left of the guess for state ${index + 1} once the lower states are taken out${
          this.#mirror ? " and PT symmetry is imposed, for which an odd guess needs a factor i" : ""
        }; change "starts", or remove it`,
      );
    }
    // A real V is stable from half the span of V + 3 g |ψ|² on.
    const [least, most] = extremesOf(
      gas.potential.map((height, i) => height + 3 * coupling[i] * (psi[i] ** 2 + psi[nodal.size + i] ** 2)),
    );
    const gain = Math.max(...extremesOf(gas.gain).map(Math.abs));
    values.shift = shift ?? Math.max(values.shift, 0.55 * (most - least) + gain + gas.leastEnergy);
    values.attempt = newAttempt();
    move.fill(0);
  }

  /** A complex V makes H symmetric rather than Hermitian, so its states are orthogonal without conjugation. */
  #project(psi: Float64Array, bent?: Float64Array): void {
    const sign = hasLoss(this.stage.physics) ? -1 : 1;
    for (let k = 0; k < this.values.found.length; k++) {
      const lower = this.#lower.row(k), [re, im] = shareAlong(lower, psi, sign);
      addComplex(psi, -re, -im, lower);
      if (bent) addComplex(bent, -re, -im, this.#lowerBent.row(k));
    }
  }

  /** Projects and scales the iterate, and returns the norm that was left of it. */
  #renormalise(): number {
    const { vector: psi, bent } = this.#vectors, mirror = this.#mirror;
    this.#project(psi, bent);
    for (const z of mirror ? [psi, bent] : []) {
      for (let i = 0, size = mirror!.length; i < size; i++) {
        const j = mirror![i];
        z[i] = z[j] = (z[i] + z[j]) / 2;
        z[size + j] = -(z[size + i] = (z[size + i] - z[size + j]) / 2);
      }
    }
    const length = normalise(psi);
    setScaled(bent, 1 / length);
    return length;
  }

  #assess(isFresh = true): number {
    const { vector: psi, bent } = this.#vectors;
    if (isFresh) this.#gas.kinetic(bent, psi);
    return this.#equation.assess(psi, bent);
  }

  /** One step from the assessed state. */
  #advance(): void {
    const { values, values: { attempt }, options } = this, { vector: psi, bent, move, held } = this.#vectors;
    const equation = this.#equation, step = this.#step, isFourier = options.method === "fourier";
    held.set(psi);
    if (isFourier) {
      this.#shift.value = values.shift;
      this.#smooth(step, equation.residual);
      for (let i = 0; i < psi.length; i++) {
        psi[i] -= step[i];
        bent[i] -= equation.residual[i] - values.shift * step[i];
      }
    } else equation.resolve(psi, held);
    this.#renormalise();
    const [re, im] = complexDot(held, psi), before = normOf(move);
    step.set(psi);
    addComplex(step, -re, -im, held);
    const length = normOf(step);
    attempt.projected = length < 4 * Number.EPSILON
      ? 0
      : length * (isFourier ? values.shift + equation.scale : equation.scale);
    attempt.turning += before * length && 1 - dot(step, move) / (before * length);
    move.set(step);
    // Moves that keep their direction may grow, as a lower state emerges. Ones that turn must shrink, or ξ² is too small.
    if (attempt.turning < 4) return;
    if (isFourier && !options.shift && attempt.projected > 0.7 * attempt.marked) {
      values.shift *= 2;
      attempt.course.lowest = attempt.projected = Number.MAX_VALUE;
    }
    [attempt.turning, attempt.marked] = [0, attempt.projected];
  }

  iterate(output: Pick<TaskOutput, "exhibit">): Iteration {
    const { values: { attempt, found, shift }, stage: { tolerance }, options } = this, { course } = attempt;
    const carries = this.#isExact && options.method === "fourier" && attempt.by === "renormalising";
    let residual = this.#assess(!carries || course.iterations % STOCKTAKING_INTERVAL === 0);
    const isStill = attempt.by !== "newton" && attempt.projected < tolerance / 10;
    if (residual < tolerance || isStill) residual = this.#assess();
    const { re, im } = this.#equation.energy, projected = Math.min(attempt.projected, residual);
    const row = [residual, projected, re, im, shift, found.length + 1];
    follow(course, projected);
    attempt.hasSettled ||= isStill;
    const mayPolish = options.polish && attempt.by === "renormalising" && residual >= LEEWAY * tolerance;
    if (
      residual < tolerance || attempt.by !== "newton" && attempt.hasSettled && (!mayPolish || attempt.corrections > 0)
    ) {
      return { row, isLast: this.#accept(residual, output) };
    }
    this.#chooseMeans(mayPolish, projected);
    this.#checkHope(projected);
    if (attempt.by === "renormalising") this.#advance();
    else this.#polish(residual);
    return {
      row: course.iterations < SLOW || course.iterations % 100 === 0 || attempt.by !== "renormalising"
        ? row
        : undefined,
    };
  }

  #chooseMeans(mayPolish: boolean, projected: number): void {
    const { values: { attempt }, stage: { physics }, options: { shift } } = this;
    const isSlow = !shift && !attempt.hasTried && attempt.course.iterations >= SLOW;
    if (!mayPolish) return;
    if ((isSlow || attempt.hasSettled) && !hasLoss(physics) && !interacts(physics)) attempt.by = "davidson";
    else if (attempt.hasSettled || isSlow && projected < NEAR * this.#equation.scale) {
      attempt.by = "newton";
      this.#vectors.held.set(this.#vectors.vector);
    }
  }

  #polish(residual: number): void {
    const { values: { attempt, found }, stage: { tolerance } } = this, { vector: psi, held } = this.#vectors;
    if (attempt.by === "davidson") {
      this.#equation.descend(psi, (vector) => this.#project(vector), tolerance / 30, DAVIDSON_PRODUCTS);
      this.#assess();
      this.#project(this.#equation.residual);
      attempt.projected = normOf(this.#equation.residual);
      return;
    }
    if (residual < Infinity) this.#equation.correct(psi);
    const isKnown = found.some((_, k) => Math.hypot(...complexDot(this.#lower.row(k), psi)) > 1 - 1e-8);
    if (++attempt.corrections < MOST_NEWTON_STEPS && residual < Infinity && !isKnown) return;
    psi.set(held);
    this.#assess();
    Object.assign(attempt, { by: "renormalising", hasTried: true, corrections: Number(attempt.hasSettled) });
  }

  #checkHope(projected: number): void {
    const { values: { attempt: { course, by }, found, shift }, stage, options } = this, { physics } = stage;
    // Leaving a higher state for one just below it takes many times ξ² over their gap.
    const patience = options.method === "fourier" && by === "renormalising"
      ? 500 + 300 * shift / this.#equation.scale
      : RESOLVENT_PATIENCE;
    if (
      projected < Infinity && course.iterations < stage.maxIterations && (course.stalled < patience || by === "newton")
    ) return;
    this.show();
    if (projected < Infinity) observe(this.context, stage);
    const remedy = options.method === "resolvent"
      ? `the resolvent form suits a weak interaction only, so remove "method"`
      : course.stalled < patience && projected < Infinity
      ? "raise maxIterations, or narrow the box or cap the potential, whose height sets the step"
      : [
        options.shift
          ? `the shift ${formatNumber(shift)} may be too small, so raise or remove it`
          : `it has stopped falling, so raise the tolerance or change "starts"`,
        ...hasLoss(physics)
          ? ["two levels with the same real part, as where PT symmetry is broken, cannot be told apart"]
          : [],
      ].join("; ");
    giveUp(`State ${found.length + 1}`, course.iterations, Math.min(projected, course.lowest), stage.tolerance, remedy);
  }

  /** Returns whether it was the last. */
  #accept(residual: number, output: Pick<TaskOutput, "exhibit">): boolean {
    const { values: { found, attempt }, stage: { tolerance } } = this, { vector: psi, bent } = this.#vectors;
    this.#lower.row(found.length).set(psi);
    this.#lowerBent.row(found.length).set(bent);
    const { physics } = this.stage, iterations = attempt.course.iterations;
    const [re, im] = hasLoss(physics) && !interacts(physics)
      ? this.#equation.symmetricQuotient(psi)
      : Object.values(this.#equation.energy);
    found.push({
      re,
      im: hasLoss(physics) ? im : 0,
      residual,
      iterations,
      isTrue: residual < LEEWAY * tolerance,
    });
    output.exhibit({
      kind: "ladder",
      title: "States",
      name: "eigenvalue",
      levels: this.#order.map((k) => this.#levelOf(found[k])),
    });
    if (found.length === this.options.count) return true;
    this.#start();
    return false;
  }

  get #order(): number[] {
    const { found } = this.values;
    return [...found.keys()].sort((j, k) => found[j].re - found[k].re);
  }

  #levelOf({ re, im, residual, isTrue }: Found): Level {
    return {
      value: re,
      imaginary: Math.abs(im) > residual ? im : undefined,
      residual,
      doubt: isTrue ? undefined : "no true solution",
    };
  }

  show(): void {
    const { values: { found }, options: { count, keep } } = this;
    this.#gas.write(found.length < count ? this.#vectors.vector : this.#lower.row(this.#order[keep]));
  }

  *pictures(): Generator<FieldData> {
    const { input } = this.#gas.nodal, reader = fieldReader(this.context, loading(input));
    for (const k of this.#order) {
      this.#gas.write(this.#lower.row(k), input);
      yield reader;
    }
  }

  conclude(output: Pick<TaskOutput, "exhibit" | "warn">) {
    const { context, stage, values: { normBefore, shift } } = this, { input } = this.#gas.nodal;
    const found = this.#order.map((k) => this.values.found[k]);
    const levels = this.#order.map((k, rank) => {
      this.#gas.write(this.#lower.row(k), input);
      const parts = [input[0].re, input[0].im].map((part) => valuesOf(context, part));
      return { ...this.#levelOf(found[rank]), shape: oscillationOf(context, "Re ψ", parts) };
    });
    output.exhibit({ kind: "ladder", title: "States", name: "eigenvalue", levels });
    found.forEach(({ isTrue, residual }, rank) => {
      if (isTrue) return;
      const remedy = this.options.polish
        ? `Newton's method found none near it, so try other "starts"`
        : `set "polish" to correct it`;
      output.warn(
        `state ${rank} at ${found[rank].re}`,
        `State ${rank + 1} is no true solution: it is orthogonal to the lower ones, but its residual is ${
          formatNumber(residual, 2)
        }; ${remedy}`,
      );
    });
    warnOfRescaling(context, stage, normBefore, output);
    return {
      observables: examine(context, stage, output).observables,
      ...{ eigenvalues: found.map(({ re, im }) => [re, im]), residuals: found.map(({ residual }) => residual), shift },
      ...{ areSolutions: found.map(({ isTrue }) => isTrue), iterations: found.map(({ iterations }) => iterations) },
    };
  }
}
