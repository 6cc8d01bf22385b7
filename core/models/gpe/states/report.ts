/** What is said of the states that have been found. */
import { formatNumber } from "../../../format.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { complexDot } from "../../../numerics/vectors.ts";
import type { TaskOutput } from "../../../run/model.ts";
import type { Exhibit, FieldData, Oscillation } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { valuesOf } from "../../grid/nodal.ts";
import { hasLoss } from "../physics.ts";
import type { Problem } from "../problem.ts";
import { examine, observe } from "../stationary/conclusion.ts";
import type { Gas } from "../stationary/gas.ts";
import { oscillationOf } from "../stationary/oscillation.ts";
import type { Search } from "../stationary/stage.ts";

export type Found = { re: number; im: number; residual: number; iterations: number; isTrue: boolean };

/** In ascending order. */
export type Ranked = readonly (Found & { vector: Float64Array })[];

/** The projection divides by ∫ψ². */
const LEAST_OVERLAP = 1e-3;

export function ladderOf(states: Ranked, shapes: Oscillation[] = []): Exhibit {
  const levels = states.map(({ re, im, residual, isTrue }, rank) => ({
    ...{ value: re, imaginary: Math.abs(im) > 10 * residual ? im : undefined, residual },
    ...{ doubt: isTrue ? undefined : "no true solution", shape: shapes[rank] },
  }));
  return { kind: "ladder", title: "States", name: "eigenvalue", levels };
}

/** Each lasts until the next. */
export function* picturesOf(context: Context, gas: Gas, states: Ranked): Generator<FieldData> {
  const reader = fieldReader(context, loading(gas.nodal.input));
  for (const { vector } of states) {
    gas.write(vector, gas.nodal.input);
    yield reader;
  }
}

function warnOfDoubts(
  states: Ranked,
  isComplex: boolean,
  wasPolished: boolean,
  output: Pick<TaskOutput, "warn">,
): void {
  states.forEach(({ isTrue, residual, re, vector }, rank) => {
    if (!isTrue) {
      const remedy = wasPolished
        ? `Newton's method found none near it, so try other "starts"`
        : `set "polish" to correct it`;
      const cause = `it is orthogonal to the lower ones, but its residual is ${formatNumber(residual, 2)}`;
      output.warn(
        `state at ${re}`,
        `State ${rank + 1}, at ${formatNumber(re)}, is no true solution: ${cause}; ${remedy}`,
      );
    }
    const overlap = isComplex ? Math.hypot(...complexDot(vector, vector, -1)) : 1;
    if (overlap >= LEAST_OVERLAP) return;
    const cause = `State ${rank + 1} has |∫ψ²| = ${formatNumber(overlap, 2)}, as near an exceptional point`;
    output.warn(
      "exceptional",
      `${cause}, so its eigenvalue magnifies errors by the inverse of that; try a finer grid and a wider box`,
    );
  });
}

/** The context holds the state that is kept. */
export function reportStates(
  context: Context<Problem>,
  stage: Search,
  gas: Gas,
  states: Ranked,
  wasPolished: boolean,
  output: Pick<TaskOutput, "exhibit" | "warn">,
) {
  const { input } = gas.nodal,
    holding = ({ vector }: Ranked[number]) => (gas.write(vector, input), { ...context, state: input });
  const shapes = states.map((state) => {
    const { state: [psi] } = holding(state);
    return oscillationOf(context, "Re ψ", [psi.re, psi.im].map((part) => valuesOf(context, part)));
  });
  output.exhibit(ladderOf(states, shapes));
  warnOfDoubts(states, hasLoss(stage.physics), wasPolished, output);
  const lowest = observe(holding(states[0]), stage);
  // The highest states ask the most of the grid and of the box. An odd one vanishes at a periodic edge, so two count.
  for (const state of states.slice(-2).reverse()) examine(holding(state), stage, output, lowest);
  return {
    observables: examine(context, stage, output, lowest).observables,
    eigenvalues: states.map(({ re, im }) => [re, im]),
    residuals: states.map(({ residual }) => residual),
    areSolutions: states.map(({ isTrue }) => isTrue),
    iterations: states.map(({ iterations }) => iterations),
  };
}
