/** What all models of fields on a grid have in common, once their spec is read. */
import * as z from "zod";
import type * as C from "../../numerics/formula/complex.ts";
import { type Axis, BASES } from "../../numerics/spectral_grid.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { expression } from "../../spec/schema.ts";
import type { Evolving } from "../stepping/stage.ts";
import type { Measure } from "./measures.ts";

export const gridSchema = z.strictObject({
  points: z.array(z.int().min(4)).min(1).max(3).describe("Points along x, y and z; one to three axes."),
  bounds: z.array(z.tuple([expression, expression])).min(1).max(3).meta({
    unit: "length",
    description: "The two ends of each axis.",
  }),
  basis: z.preprocess((value) => typeof value === "string" ? [value] : value, z.array(z.enum(BASES)).min(1).max(3))
    .meta({ type: ["string", "array"] }).default(["fourier"])
    .describe(
      "For all axes, or a list with one for each: fourier (periodic), sine (zero on the walls), cosine (no slope " +
        "there) or finite-difference (zero on the walls, with three-point differences).",
    ),
}).describe("The box and its points.");

export type GridSpec = z.output<typeof gridSchema>;

export function readAxes({ points, bounds, basis }: GridSpec, scope: Scope): Axis[] {
  const oneEach = (key: string, value: unknown[], what: string) =>
    refuse(["grid", key], `is ${quote(value)}, but "points" has ${points.length}; give ${what} for each axis`);
  if (bounds.length !== points.length) oneEach("bounds", bounds, "one [min, max]");
  if (basis.length !== 1 && basis.length !== points.length) oneEach("basis", basis, "one for all or one");
  return points.map((count, axis) => {
    const path = ["grid", "bounds", axis], [min, max] = bounds[axis].map((end, i) => scope.number(end, [...path, i]));
    if (!(max > min && max - min < Infinity)) refuse(path, `is ${quote(bounds[axis])}; give the lower end first`);
    return { points: count, min, max, basis: basis[axis] ?? basis[0] };
  });
}

/** A value from a spec, and where it stands. */
export type Located<T = Expression> = [value: T, path: Path];

/** A key that stages can `set`, as it is in one of them. */
export function keyAt<Spec extends { stages: { set?: Partial<Spec> }[] }, Key extends keyof Spec & string>(
  spec: Spec,
  stage: number,
  key: Key,
): Located<Spec[Key]> {
  const setIn = spec.stages.findLastIndex(({ set }, i) => i <= stage && set?.[key] !== undefined);
  return setIn < 0 ? [spec[key], [key]] : [spec.stages[setIn].set![key]!, ["stages", setIn, "set", key]];
}

/** A stage that takes no time. */
export interface Searching {
  task: "ground";
  /** On the run's clock. */
  startTime: number;
}

export interface GridProblem<Stage extends Evolving | Searching = Evolving | Searching> {
  axes: readonly Axis[];
  /** Complex arrays in the state. */
  arrays: number;
  initial?: C.Complex[];
  measures: Measure[];
  stages: readonly Stage[];
  seed: number;
  /** The paths of the noise to follow, each with a state of its own. */
  paths: { first: number; count: number };
  /** The parameters that can take new values in mid-run. */
  changeable: Set<string>;
}

/** The value of t with which the initial state is written. */
export const initialTime = ({ stages: [first] }: GridProblem) => first.task === "evolve" ? first.t0 : 0;
