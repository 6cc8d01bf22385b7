/** The names that a spec's expressions may use. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { Dimensions } from "../../spec/units/dimensions.ts";
import { readUnits } from "../../spec/units/system.ts";
import { type Dimension, LENGTH, NONE, TIME } from "../../spec/units/table.ts";
import { AXIS_NAMES, bind, SPACE_AND_TIME } from "../grid/symbols.ts";
import type { Particles } from "./encounter.ts";
import type { KineticSpec } from "./schema.ts";

export const RELATIVE_SPEED = new R.Variable();

/** An atom's numbers beside its place. */
const OWN = ["vx", "vy", "vz", "cloud", "scatterings"].map((name) => [name, new R.Variable()] as const);
export const OF_AN_ATOM = [...AXIS_NAMES, "t", ...OWN.map(([name]) => name)];

export function namesOf(spec: KineticSpec) {
  const units = readUnits(spec), others = [["v", RELATIVE_SPEED] as const, ...OWN];
  const symbols = new Map([...SPACE_AND_TIME, ...others.map(([name, own]) => [name, C.complex(own)] as const)]);
  const dimensionOf = (name: string): Dimension =>
    name === "t" ? TIME : AXIS_NAMES.includes(name) ? LENGTH : name.startsWith("v") ? [1, -1, 0] : NONE;
  const scope = new Scope(spec.parameters, symbols, units);
  const dimensions = new Map(symbols.keys().map((name) => [name, dimensionOf(name)]));
  return { scope, dimensions: units && new Dimensions(scope, units, dimensions) };
}

export function atParticles(formula: R.Formula, { position, velocity, tags }: Particles, time: R.Real): R.Formula {
  const arrays = [...velocity, tags.cloud, tags.scatterings];
  return R.substitute(bind(formula, position, time), new Map(OWN.map(([, own], i) => [own, arrays[i]])));
}
