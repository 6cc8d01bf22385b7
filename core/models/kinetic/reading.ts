/** Reads the keys that several parts of a spec share. */
import * as R from "../../numerics/formula/real.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { keyAt } from "../grid/problem.ts";
import { AXIS_NAMES, POSITION } from "../grid/symbols.ts";
import type { Box, Motion } from "../particles/pusher.ts";
import type { KineticSpec } from "./schema.ts";

/** One value stands for all three axes. */
export const eachAxis = <T>(
  given: Expression | readonly Expression[],
  path: Path,
  read: (expression: Expression, path: Path) => T,
) => AXIS_NAMES.map((_, axis) => typeof given === "object" ? read(given[axis], [...path, axis]) : read(given, path));

export const readBounds = (scope: Scope, bounds: readonly Expression[][], path: Path): Box =>
  bounds.map((ends, axis) => {
    const [min, max] = ends.map((end, i) => scope.number(end, [...path, axis, i]));
    if (min >= max) refuse([...path, axis], `is ${quote(ends)}; give the lower end first`);
    return [min, max];
  });

/** Stage -1 has the spec's own keys, in which the clouds begin. */
export function readMotion(spec: KineticSpec, scope: Scope, stage: number): Motion {
  const mass = scope.positive(spec.mass, ["mass"]) * (scope.units?.named("m")?.value ?? 1);
  const [trap = 0, path] = keyAt(spec, stage, "trap");
  const harmonic = eachAxis(trap, path, (...omega) => scope.real(...omega, ["t"]))
    .map((omega, axis) => R.mul(R.mul(mass / 2, R.square(omega)), R.square(POSITION[axis])));
  const potential = R.sum([...harmonic, scope.real(...keyAt(spec, stage, "potential"), [...AXIS_NAMES, "t"])]);
  return { mass, potential, box: spec.box && readBounds(scope, spec.box, ["box"]) };
}
