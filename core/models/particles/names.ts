/** The names that the expressions of a model of particles may use. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { DataNames, type WithData } from "../../spec/data/names.ts";
import { type Expression, Scope } from "../../spec/expression/scope.ts";
import { Dimensions } from "../../spec/units/dimensions.ts";
import { readUnits } from "../../spec/units/system.ts";
import { type Dimension, LENGTH, NONE, TIME } from "../../spec/units/table.ts";
import { AXIS_NAMES, bind, SPACE_AND_TIME } from "../grid/symbols.ts";
import type { ParticleStore } from "./store.ts";

/** A stand-in for a number that each particle has. */
export class Attribute extends R.Variable {
  constructor(readonly name: string, readonly dimension: Dimension = NONE) {
    super();
  }
}

export const SPEED: Dimension = [1, -1, 0];
export const VELOCITY = AXIS_NAMES.map((axis) => new Attribute(`v${axis}`, SPEED));

export const perAxis = (name: string, axes = AXIS_NAMES) => axes.map((axis) => `${name}_${axis}`);

export const along = (name: string, value: (axis: number) => number, axes = AXIS_NAMES): Record<string, number> =>
  Object.fromEntries(perAxis(name, axes).map((each, axis) => [each, value(axis)]));

/** Place, time and velocity, and a model's own. */
export const symbolsWith = (own: readonly Attribute[]) => [
  ...AXIS_NAMES,
  "t",
  ...[...VELOCITY, ...own].map(({ name }) => name),
];

type Named = Parameters<typeof readUnits>[0] & WithData & { parameters: Record<string, Expression> };

export function namesOf(spec: Named, own: readonly Attribute[]) {
  const units = readUnits(spec), others = [...VELOCITY, ...own];
  const symbols = new Map([...SPACE_AND_TIME, ...others.map((each) => [each.name, C.complex(each)] as const)]);
  const scope = new Scope(spec.parameters, symbols, units, new DataNames(spec));
  const dimensions = new Map([
    ...SPACE_AND_TIME.map(([name]) => [name, name === "t" ? TIME : LENGTH] as const),
    ...others.map(({ name, dimension }) => [name, dimension] as const),
  ]);
  return { scope, dimensions: units && new Dimensions(scope, units, dimensions) };
}

/** Of each measure, for `Reporting`. */
export const dimensionsOfMeans = (measure: Record<string, { mean: Expression }>, dimensions?: Dimensions) =>
  Object.entries(measure).map(([name, { mean }]) => [name, dimensions?.of(mean)?.dimension ?? NONE] as const);

/** `own` has what stands for the model's attributes. */
export function ofParticles(
  formula: R.Formula,
  { position, velocity }: ParticleStore,
  time: R.Real,
  own: [Attribute, R.Formula][] = [],
): R.Formula {
  const attributes = new Map([...VELOCITY.map((name, axis) => [name, velocity[axis]] as const), ...own]);
  return bind(R.substitute(formula, attributes), position, time);
}
