/** Reads the keys that the models of particles share. */
import * as R from "../../numerics/formula/real.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse, suggest } from "../../spec/faults.ts";
import { checkMeasureName } from "../grid/measures.ts";
import { AXIS_NAMES, POSITION } from "../grid/symbols.ts";
import type { Box } from "./pusher.ts";

export const VERLET = { name: "verlet", order: 2, estimate: "doubling" } as const;

type PerAxis = Expression | readonly Expression[];

/** One value stands for all three axes. */
export const eachAxis = <T>(given: PerAxis, path: Path, read: (expression: Expression, path: Path) => T) =>
  AXIS_NAMES.map((_, axis) => typeof given === "object" ? read(given[axis], [...path, axis]) : read(given, path));

export const readBounds = (scope: Scope, bounds: readonly Expression[][], path: Path): Box =>
  bounds.map((ends, axis) => {
    const [min, max] = ends.map((end, i) => scope.number(end, [...path, axis, i]));
    if (min >= max) refuse([...path, axis], `is ${quote(ends)}; give the lower end first`);
    return [min, max];
  });

/** The sum of a harmonic trap and any further potential. */
export function readPotential(
  scope: Scope,
  mass: number,
  [trap = 0, path]: readonly [PerAxis | undefined, Path],
  further: readonly [Expression, Path],
): R.Formula {
  const harmonic = eachAxis(trap, path, (...omega) => scope.real(...omega, ["t"]))
    .map((omega, axis) => R.mul(R.mul(mass / 2, R.square(omega)), R.square(POSITION[axis])));
  return R.sum([...harmonic, scope.real(...further, [...AXIS_NAMES, "t"])]);
}

export interface Mean {
  name: string;
  formula: R.Formula;
  chart: string;
}

/** `symbols` gives those that a measure may use, and `reported` has the names that are taken. */
export function readMeans<Given extends { mean: Expression; chart?: string }>(
  measure: Record<string, Given>,
  scope: Scope,
  symbols: (given: Given) => readonly string[],
  reported: readonly string[],
): Mean[] {
  return Object.entries(measure).map(([name, given]) => {
    checkMeasureName(name, Object.keys(measure), reported);
    const formula = scope.real(given.mean, ["measure", name, "mean"], symbols(given));
    return { name, chart: given.chart ?? name, formula };
  });
}

export function checkFits(fits: readonly string[], known: readonly string[]): void {
  fits.forEach((name, i) => {
    if (known.includes(name)) return;
    refuse(["analysis", "fit", i], `${quote(name)} is not reported; ${suggest(name, known)}`);
  });
}
