/** The names that a spec's expressions may use, and in laboratory units their dimensions. */
import { DataNames } from "../../spec/data/names.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { Dimensions } from "../../spec/units/dimensions.ts";
import { readUnits } from "../../spec/units/system.ts";
import { type Dimension, LENGTH, TIME, toThe } from "../../spec/units/table.ts";
import { readAxes } from "../grid/axes.ts";
import { densitySymbols, SPACE_AND_TIME, stateSymbols } from "../grid/symbols.ts";
import type { GpeSpec } from "./schema.ts";
import { checkComponents, componentNames, hasOpenWalls, hasOwnNonlinearity } from "./terms.ts";

export function namesOf(spec: GpeSpec, axes: number) {
  checkComponents(spec);
  const names = spec.components && componentNames(spec), units = readUnits(spec);
  const state = stateSymbols(
    spec,
    (arrays) => (names?.map((name) => `psi_${name}`) ?? ["psi"]).map((name, i) => [name, arrays[i]]),
  );
  // Any other spec is free to call a parameter n.
  const densities = hasOwnNonlinearity(spec) ? [...densitySymbols(names)] : [];
  // A grid that is still to be chosen can place no data.
  const data = new DataNames(
    spec,
    (scope) => spec.grid?.points && spec.grid.bounds && readAxes(spec.grid, scope, hasOpenWalls(spec)),
  );
  const scope = new Scope(spec.parameters, new Map([...SPACE_AND_TIME, ...state, ...densities]), units, data);
  const dimensions = new Map<string, Dimension>([
    ...SPACE_AND_TIME.map(([name]) => [name, name === "t" ? TIME : LENGTH] as const),
    ...state.keys().map((name) => [name, toThe(LENGTH, -axes / 2)] as const),
    ...densities.map(([name]) => [name, toThe(LENGTH, -axes)] as const),
  ]);
  return { scope, ofState: [...state.keys()], dimensions: units && new Dimensions(scope, units, dimensions) };
}
