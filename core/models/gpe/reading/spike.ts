/** A barrier of no width at x = 0. */
import { intervals, isPeriodic, spacing } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { keyAt } from "../../grid/problem.ts";
import { POSITION } from "../../grid/symbols.ts";
import type { StageReading } from "./physics_reader.ts";

/** The strength u in u δ(x), and the potential that stands for it on the grid. */
export type Spike = { strength: R.Formula; term: R.Formula };

export function readSpike({ spec, stage, terms, time }: StageReading, kinetic: number): Spike | undefined {
  const [given = 0, path] = keyAt(spec, stage, "spike"),
    [axis, other] = terms.axes,
    step = spacing(axis),
    place = -axis.min / step;
  if (given === 0) return undefined;
  const isOnGrid = Math.abs(place - Math.round(place)) < 1e-9 && place > 0 && place < intervals(axis);
  if (other || !isOnGrid || axis.basis !== (isPeriodic(axis) ? "fourier" : "sine")) {
    refuse(
      path,
      `${quote(given)} needs a line on the fourier or sine basis, with a point at x = 0; change the grid, or remove it`,
    );
  }
  const strength = terms.real([given, path], time, ["t"]);
  // The waves that the grid lacks would have softened the barrier by this much. Without that the error is of first
  // order.
  const softened = R.div(strength, R.add(1, R.mul(step / (kinetic * Math.PI ** 2), strength)));
  return { strength, term: R.mul(R.div(softened, step), R.lt(R.abs(POSITION[0]), step / 2)) };
}
