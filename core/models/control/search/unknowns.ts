/** The numbers that an optimiser varies, and the ramps that they stand for. */
import type { Machine } from "../../../kernels/machine.ts";
import { BandMatrix } from "../../../numerics/banded.ts";
import { levelsOf } from "../../../numerics/dense/hermitian.ts";
import { splined, tabulated } from "../../../numerics/even_table.ts";
import type { Held, Objective } from "../../../numerics/optimise/objective.ts";
import { addScaled, dot, joined, normalise } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import type { Control } from "../ramps/controls.ts";
import type { Optimising } from "../ramps/stage.ts";
import type { Tables } from "./plant.ts";
import { lowered, type Product, raised } from "../../../numerics/optimise/products.ts";

/** The unknowns of one control. */
interface Part {
  start: Float64Array;
  /** Before the bounds cut it. */
  table(x: Float64Array): Float64Array;
  /** How the table changes with the unknowns, and the transpose of that. */
  change(x: Float64Array): Float64Array;
  gather(slope: Float64Array): Float64Array;
  raise(slope: Float64Array, held?: Held): Float64Array;
  /** Of a table less the straight line between its ends, if there is a basis. */
  coefficients?(table: Float64Array): number[];
}

const lessLine = (table: Float64Array) =>
  table.map((value, i) => value - table[0] - (table.at(-1)! - table[0]) * i / (table.length - 1));

function productOf({ space }: Optimising, { penalty, scale }: Control): Product {
  if (!space && penalty.size + penalty.slope > 0) return penalty;
  const weight = scale ** -2;
  return space === "l2" ? { size: weight, slope: 0 } : { size: 0, slope: weight, bend: space === "h2" ? weight : 0 };
}

function knots(stage: Optimising, control: Control, guess: Float64Array): Part {
  const between = (first: number, x: Float64Array, last: number) => Float64Array.of(first, ...x, last);
  return {
    start: guess.slice(1, -1),
    table: (x) => between(guess[0], x, guess.at(-1)!),
    change: (x) => between(0, x, 0),
    gather: (slope) => slope.subarray(1, -1),
    raise: (slope, held) => raised(productOf(stage, control), stage.duration, slope, held),
  };
}

/** A mode with less than this share of the first one's weight is rounding. */
const FAINTEST_MODE = 1e-13;

/** The leading modes of the earlier ramps' departures from their straight lines: von Winckel (2011), Eq. (2.38). */
function properModes(machine: Machine, { count, intervals, index }: Optimising, { earlier, name }: Control) {
  const samples = earlier.map((table) => lessLine(splined(table, intervals)));
  const { values, vectors } = levelsOf(machine, samples.length, (i, j) => dot(samples[i], samples[j]));
  if (!(values.at(-count)! > FAINTEST_MODE * values.at(-1)!)) {
    throw new RunFailure(
      `The earlier ramps of ${name} are too alike to give stage ${
        index + 1
      } its ${count} modes; lower "count", or vary them more`,
    );
  }
  return vectors.toReversed().slice(0, count).map((weights) => {
    const mode = new Float64Array(intervals + 1);
    samples.forEach((sample, i) => addScaled(mode, weights[i], sample));
    normalise(mode);
    return mode.map((value) => value * Math.sqrt(intervals / 2));
  });
}

const SHAPES = {
  sine: (k: number, place: number) => Math.sin(k * Math.PI * place),
  chebyshev(k: number, place: number) {
    const angle = Math.acos(1 - 2 * place);
    return Math.cos((k - 1) * angle) - Math.cos((k + 1) * angle);
  },
};

function series(stage: Optimising, control: Control, functions: Float64Array[]): Part {
  const gather = (slope: Float64Array) => Float64Array.from(functions, (own) => dot(own, slope));
  const gram = (lower: (table: Float64Array) => Float64Array) => {
    const matrix = new BandMatrix(functions.length);
    functions.forEach((own, i) => gather(lower(own)).forEach((entry, j) => matrix.add(i, j, entry)));
    return matrix;
  };
  const added = (
    table: Float64Array,
    x: Float64Array,
  ) => (functions.forEach((own, i) => addScaled(table, x[i], own)), table);
  const metric = gram((own) => lowered(productOf(stage, control), stage.duration, own));
  return {
    start: new Float64Array(functions.length),
    table: (x) => added(control.guess.slice(), x),
    change: (x) => added(new Float64Array(control.guess.length), x),
    gather,
    raise: (slope) => metric.solve(slope.slice()),
    coefficients: (table) => [...gram((own) => own).solve(gather(lessLine(table)))],
  };
}

export class Unknowns {
  readonly start: Float64Array;
  /** Knots keep their bounds themselves. A basis's ramp is cut off at them. */
  readonly box: Objective["box"];
  readonly #parts: Part[];

  constructor(machine: Machine, readonly stage: Optimising, intervals: number) {
    const { basis, count, controls } = stage;
    this.#parts = controls.map((control) => {
      if (basis === "free") return knots(stage, control, splined(control.guess, intervals));
      const shaped = (shape: typeof SHAPES.sine) =>
        Array.from({ length: count }, (_, k) => tabulated(intervals, (place) => place % 1 && shape(k + 1, place)));
      return series(stage, control, basis === "pod" ? properModes(machine, stage, control) : shaped(SHAPES[basis]));
    });
    const [lower, upper] = [0, 1].map((end) => this.each(({ start }, c) => start.map(() => controls[c].bounds[end])));
    this.box = basis === "free" && lower.some(Number.isFinite) ? { lower, upper } : undefined;
    this.start = this.within(this.each(({ start }) => start));
  }

  /** Joins what each control gives. */
  each(make: (part: Part, c: number) => Float64Array): Float64Array {
    const pieces = this.#parts.map(make);
    return joined(pieces, pieces.length * pieces[0].length);
  }

  split<Vector extends Float64Array | Uint8Array>(x: Vector): Vector[] {
    const size = x.length / this.#parts.length;
    return this.#parts.map((_, c) => x.subarray(c * size, (c + 1) * size) as Vector);
  }

  within(x: Float64Array): Float64Array {
    const { box } = this;
    return box ? x.map((value, i) => Math.max(box.lower[i], Math.min(box.upper[i], value))) : x;
  }

  /** `uncut` are what they would be without bounds. */
  tablesOf(x: Float64Array): { tables: Tables; uncut: Tables } {
    const uncut = this.split(x).map((own, c) => this.#parts[c].table(own));
    const tables = this.stage.controls.map(({ bounds: [low, high] }, c) =>
      uncut[c].map((value) => Math.max(low, Math.min(high, value)))
    );
    return { tables, uncut };
  }

  changeOf(vector: Float64Array): Tables {
    return this.split(vector).map((own, c) => this.#parts[c].change(own));
  }

  raise(slope: Float64Array, held?: Held): Float64Array {
    const slopes = this.split(slope), masks = held && this.split(held);
    return this.each((part, c) => part.raise(slopes[c], masks?.[c]));
  }

  coefficientsOf(tables: Tables): number[][] | undefined {
    return this.stage.basis === "free" ? undefined : this.#parts.map((part, c) => part.coefficients!(tables[c]));
  }
}
