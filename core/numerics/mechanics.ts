/** Runge-Kutta methods for x″ = a(t, x), which may weigh places and velocities differently. */
import { isAccepted, nextLength } from "./splitting/step_control.ts";

export type Acceleration = (out: Float64Array, time: number, places: Float64Array) => void;

interface Tableau {
  order: number;
  times: number[];
  /** For each stage and then for the result, the weights of the stages. */
  rows: number[][];
  /** Those for the velocities, if they differ. */
  velocityRows?: number[][];
  /** What to take from the result's weights, to have its error. */
  lower?: number[];
}

const FIFTH_ORDER = [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84];
const SIMPSON = [1 / 6, 2 / 3, 1 / 6];

/** Singer et al. (2010), Section III, whose Table I has the labels of its two orders exchanged. */
export const INTEGRATORS = {
  "verlet": {
    ...{ order: 2, times: [0, 1], rows: [[], [1 / 2, 1 / 2], [1 / 2, 1 / 2]] },
    velocityRows: [[1 / 2], [1 / 2], [1 / 2, 1 / 2]],
  },
  "lobatto": {
    ...{ order: 4, times: [0, 1 / 2, 1], rows: [[], [5 / 24, 1 / 3, -1 / 24], SIMPSON, SIMPSON] },
    velocityRows: [[1 / 6, -1 / 6], [1 / 6, 1 / 3], [1 / 6, 5 / 6], SIMPSON],
  },
  "dormand-prince": {
    ...{ order: 5, times: [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1] },
    rows: [
      [],
      [1 / 5],
      [3 / 40, 9 / 40],
      [44 / 45, -56 / 15, 32 / 9],
      [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
      [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
      FIFTH_ORDER,
      FIFTH_ORDER,
    ],
    lower: [5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40],
  },
  "implicit-midpoint": { order: 2, times: [1 / 2], rows: [[1 / 2], [1]] },
  "explicit-euler": { order: 1, times: [0], rows: [[], [1]] },
  "implicit-euler": { order: 1, times: [1], rows: [[1], [1]] },
} satisfies Record<string, Tableau>;

export type IntegratorName = keyof typeof INTEGRATORS;

const MOST_SWEEPS = 100, ROUNDING = 4 * Number.EPSILON;
/** Where the force has a tiny jump, stages may keep moving by this share. */
const SETTLED = 1e-9;
/** Of a step that was asked for. Below this the error is out of control. */
const SHORTEST = 1e-7;

/**
 * As a does not depend on the velocity, the stages' velocities are eliminated, and a stage's place is
 * x + c h v + h² Σ w a. Implicit stages are iterated to rounding.
 */
export class Integrator {
  readonly #times: number[];
  readonly #placeWeights: Float64Array[];
  readonly #velocityWeights: Float64Array;
  readonly #errorWeights: Float64Array[];
  readonly #isImplicit: boolean;
  readonly #accelerations: Float64Array[];
  /** The stages' places, and then the result's. */
  readonly #places: Float64Array[];
  readonly #velocities: Float64Array;
  readonly #order: number;
  /** The time of the last stage, whose force serves again if the next step begins just there. */
  #knownAt = NaN;

  constructor(name: IntegratorName, readonly size: number, readonly accelerate: Acceleration) {
    const { order, times, rows, velocityRows = rows, lower = [] }: Tableau = INTEGRATORS[name];
    const full = (row: number[]) => Float64Array.from(times, (_, j) => row[j] ?? 0);
    const twice = (row: Float64Array) =>
      row.map((_, k) => row.reduce((sum, weight, j) => sum + weight * (velocityRows[j][k] ?? 0), 0));
    const error = full(rows.at(-1)!).map((weight, j) => weight - lower[j]);
    this.#order = order;
    this.#times = [...times, 1];
    this.#placeWeights = rows.map((row) => twice(full(row)));
    this.#velocityWeights = full(velocityRows.at(-1)!);
    this.#errorWeights = [twice(error), error];
    this.#isImplicit = this.#placeWeights.some((row, i) => row.some((weight, j) => j >= i && weight));
    this.#accelerations = times.map(() => new Float64Array(size));
    this.#places = rows.map(() => new Float64Array(size));
    this.#velocities = new Float64Array(size);
  }

  #weighed(weights: Float64Array, i: number): number {
    let sum = 0;
    for (let j = 0; j < weights.length; j++) if (weights[j]) sum += weights[j] * this.#accelerations[j][i];
    return sum;
  }

  /** Returns the share by which it has moved. */
  #place(stage: number, x: Float64Array, v: Float64Array, h: number): number {
    const place = this.#places[stage], weights = this.#placeWeights[stage], lead = this.#times[stage] * h;
    let change = 0, size = 0;
    for (let i = 0; i < this.size; i++) {
      const next = x[i] + (lead * v[i] + h * h * this.#weighed(weights, i));
      change = Math.max(change, Math.abs(next - place[i]));
      size = Math.max(size, Math.abs(x[i]) + Math.abs(next));
      place[i] = next;
    }
    return change && change / size;
  }

  #try(x: Float64Array, v: Float64Array, from: number, to: number): boolean {
    const h = to - from, accelerations = this.#accelerations, last = accelerations.length - 1;
    let isKnown = from === this.#knownAt && this.#times[0] === 0 && !this.#isImplicit, change = Infinity;
    for (let i = 0; isKnown && i < this.size; i++) isKnown = x[i] === this.#places[last][i];
    if (isKnown) accelerations[0].set(accelerations[last]);
    // The iteration must not begin from the last step, which a resumed run has not taken.
    for (let j = 0; this.#isImplicit && j <= last; j++) accelerations[j].fill(0);
    for (let sweep = 0; change > ROUNDING && sweep < MOST_SWEEPS; sweep++) {
      change = 0;
      for (let stage = 0; stage <= last; stage++) {
        const share = this.#times[stage], moved = this.#place(stage, x, v, h);
        if (sweep && moved <= ROUNDING) continue;
        if (this.#isImplicit) change = Math.max(change, sweep ? moved : 1);
        if (stage || !isKnown) {
          this.accelerate(accelerations[stage], share < 1 ? from + share * h : to, this.#places[stage]);
        }
      }
    }
    this.#knownAt = this.#times[last] === 1 ? to : NaN;
    this.#place(last + 1, x, v, h);
    for (let i = 0; i < this.size; i++) this.#velocities[i] = v[i] + h * this.#weighed(this.#velocityWeights, i);
    return change <= SETTLED;
  }

  #accept(x: Float64Array, v: Float64Array): true {
    x.set(this.#places[this.#places.length - 1]);
    v.set(this.#velocities);
    return true;
  }

  /** False, and nothing is changed, if its stages do not settle. */
  step(x: Float64Array, v: Float64Array, from: number, to: number): boolean {
    return this.#try(x, v, from, to) && this.#accept(x, v);
  }

  /** That of the places or that of the velocities, whichever is the larger share of their size. */
  #error(x: Float64Array, v: Float64Array, h: number): number {
    let placeError = 0, speedError = 0, far = Number.MIN_VALUE, fast = Number.MIN_VALUE;
    for (let i = 0; i < this.size; i++) {
      placeError = Math.max(placeError, Math.abs(h * h * this.#weighed(this.#errorWeights[0], i)));
      speedError = Math.max(speedError, Math.abs(h * this.#weighed(this.#errorWeights[1], i)));
      far = Math.max(far, Math.abs(x[i]), Math.abs(this.#places[this.#places.length - 1][i]));
      fast = Math.max(fast, Math.abs(v[i]), Math.abs(this.#velocities[i]));
    }
    // At rest the velocities are mere rounding, and it is enough that they move nothing.
    return Math.max(placeError / far, speedError / Math.max(fast, 1e-7 * far / h));
  }

  /** For a method that has an estimate. `pace` lasts from call to call. False if the steps shrink to nothing. */
  cross(x: Float64Array, v: Float64Array, from: number, to: number, tolerance: number, pace: Pace): boolean {
    for (let time = from; time < to;) {
      if (pace.length < SHORTEST * (to - from)) return false;
      const pieces = Math.ceil((to - time) / pace.length), end = pieces > 1 ? time + (to - time) / pieces : to;
      this.#try(x, v, time, end);
      const trial = { length: end - time, ratio: this.#error(x, v, end - time) / tolerance };
      pace.length = nextLength("plain", this.#order - 1, trial);
      if (isAccepted(trial)) this.#accept(x, v), pace.accepted++, time = end;
      else pace.rejected++;
    }
    return true;
  }
}

export type Pace = { length: number; accepted: number; rejected: number };
