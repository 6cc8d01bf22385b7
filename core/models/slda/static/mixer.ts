/** Mixes what goes into an iteration with what comes out: linearly, and then by Anderson's form of Broyden's method. */
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { Anderson } from "../../../numerics/iterative/anderson.ts";
import type { Field } from "../../../numerics/tiles/workspace.ts";
import { addScaled, normOf } from "../../../numerics/vectors.ts";
import type { MeanField } from "../mean_field.ts";
import type { StaticStage } from "../reading/problem.ts";

type Scaled = [field: Field, unit: number];

/** Each with the size that it has in the uniform gas. The pairing comes first. */
function mixedFields(
  { fields, reference: { kF, eF, rho }, hasMass, hasDrag, needsTau }: MeanField,
  mix: StaticStage["mix"],
) {
  const each = (list: readonly Field[], unit: number) => [...new Set(list)].map((field): Scaled => [field, unit]);
  const density = rho[0] + rho[1];
  return mix === "potentials"
    ? [
      ...each([fields.delta.re, fields.delta.im, ...fields.meanField], eF),
      ...each(hasMass ? fields.inverseMass : [], 1),
      ...each(hasDrag ? fields.drag.flat() : [], kF),
    ]
    : [
      ...each([fields.nu.re, fields.nu.im], 4 * density),
      ...each(fields.rho, density),
      ...each(needsTau ? fields.tau : [], 4 * density * kF * kF),
      ...each(hasDrag ? fields.current.flat() : [], density * kF),
    ];
}

/** Some of the fields and the two μ, as one list of numbers of order 1. */
export class Unknowns {
  readonly length: number;
  readonly #fields: Scaled[];
  /** A μ counts for as much as a whole field. */
  readonly #muUnit: number;

  constructor(readonly mean: MeanField, mix: StaticStage["mix"]) {
    const { points } = mean.fields.lattice;
    this.#fields = mixedFields(mean, mix);
    this.length = this.#fields.length * points + 2;
    this.#muUnit = mean.reference.eF / Math.sqrt(points);
  }

  read(out: Float64Array, mu: readonly number[]): Float64Array {
    this.#fields.forEach(([{ numbers }, unit], i) =>
      numbers.forEach((value, at) => out[i * numbers.length + at] = value / unit)
    );
    out.set(mu.map((value) => value / this.#muUnit), this.length - 2);
    return out;
  }

  /** Returns the two μ. */
  write(from: Float64Array): number[] {
    this.#fields.forEach(([{ numbers }, unit], i) =>
      numbers.forEach((_, at) => numbers[at] = unit * from[i * numbers.length + at])
    );
    return Array.from(from.subarray(-2), (value) => value * this.#muUnit);
  }
}

export class Mixer {
  /** What goes into the next iteration. */
  readonly next: Float64Array;
  readonly anderson: Anderson;
  readonly #change: Float64Array;
  readonly #linear: Float64Array;

  static bytes = (points: number, history: number) => Matrix.bytes(3 * history + 8, 14 * points);

  constructor(readonly unknowns: Unknowns, readonly stage: StaticStage) {
    const { length, mean } = unknowns;
    [this.next, this.#change, this.#linear] = [0, 1, 2].map(() => new Float64Array(length));
    this.anderson = new Anderson(mean.fields.machine, length, {
      depth: stage.history,
      damping: stage.mixing,
      safeguard: false,
    });
  }

  forget(): void {
    this.anderson.state = { calls: 0, stride: 0 };
  }

  /** The fields hold what came out, and `mu` is where the number of atoms would take it. */
  advance(mu: readonly number[]): void {
    const { next, anderson, stage, unknowns } = this, change = unknowns.read(this.#change, mu), linear = this.#linear;
    const pairing = (values: Float64Array) => normOf(values.subarray(0, 2 * unknowns.mean.fields.lattice.points));
    const before = pairing(next);
    addScaled(change, -1, next);
    linear.set(next);
    addScaled(linear, stage.mixing, change);
    anderson.advance(next, change);
    // Δ = 0 is always a fixed point, and acceleration finds it even where the iteration leads away from it.
    const isMisled = pairing(linear) > before && pairing(next) < before / 2;
    if (isMisled || !next.every(Number.isFinite)) this.forget();
    if (anderson.state.calls <= stage.linearSteps) next.set(linear);
  }
}
