/** A well in a basis that is orthonormal, so that plain sums are integrals. States have their imaginary parts last. */
import type { Machine } from "../../../kernels/machine.ts";
import type { ComplexBand } from "../../../numerics/complex_band.ts";
import type { Levels } from "../../../numerics/dense/hermitian.ts";
import type * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import type { AxisInfo, Exhibit } from "../../../run/outputs.ts";
import { POSITION } from "../../grid/symbols.ts";

export interface Space {
  /** H0, and each field's X. They are symmetric, and real but for an absorber. */
  still: ComplexBand;
  drives: ComplexBand[];
  levels: Levels;
  /** How many of those lie below the potential at the absorber. */
  bound: number;
  /** The share of each coordinate that lies outside the absorber. */
  inside: Float64Array;
  /** The state nearest to a function of place, and the share of the function's norm that it has. */
  project(z: C.Complex): { state: Float64Array; share: number };
  /** At the points of the picture, of which the last axis varies fastest. */
  valuesOf(state: Float64Array): Float64Array;
  /** What each of those points stands for in an integral. */
  cells: Float64Array;
  exhibits: Exhibit[];
}

/** What is known of a space before the run. */
export interface Layout {
  axes: AxisInfo[];
  size: number;
  /** Of H0 from its diagonal. */
  reach: number;
  /** It is the span of its levels. */
  isTruncated: boolean;
  bytes: number;
  open(machine: Machine): Space;
}

/** A function that must be finite wherever it is asked for. `key` names it. */
export function functionOf(formula: R.Formula, key: string): (x: number, y?: number) => number {
  const evaluate = R.evaluator(formula);
  return (x, y = 0) => {
    [POSITION[0].value, POSITION[1].value] = [x, y];
    const value = evaluate();
    if (Number.isFinite(value)) return value;
    throw new RunFailure(`The ${key} is not finite at x = ${x}${y ? `, y = ${y}` : ""}; soften it there`);
  };
}

/** Makes a level's first lobe positive, as a sine's is. */
export function signed(vector: Float64Array): Float64Array {
  const peak = Math.max(...extremesOf(vector).map(Math.abs)),
    sign = Math.sign(vector.find((value) => Math.abs(value) > 1e-3 * peak)!);
  return vector.map((value) => sign * value);
}
