/** The names that this model's expressions may use. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { namesIn } from "../../../spec/expression/parse.ts";
import { DataNames } from "../../../spec/data/names.ts";
import { Scope } from "../../../spec/expression/scope.ts";
import { AXIS_NAMES, positive, SPACE_AND_TIME } from "../../grid/symbols.ts";
import { expressionsIn } from "../../marching/stages.ts";
import { type Fields, SPIN_NAMES } from "../fields.ts";
import type { SldaSpec } from "../schema.ts";
import { floored, POLARISATION, RHO, TOTAL } from "../theory/functional.ts";
import { readAxes } from "./geometry.ts";

export const ANYWHERE = [...AXIS_NAMES, "t"];

const OF_DENSITIES = new Map([
  ["rho", C.complex(positive(TOTAL))],
  ["polarisation", C.complex(POLARISATION)],
  ...RHO.map((leaf, spin) => [`rho_${SPIN_NAMES[spin]}`, C.complex(positive(leaf))] as const),
]);

const ofSpins = (name: string) => SPIN_NAMES.map((spin) => `${name}_${spin}`);
const OF_FIELDS = new Map([
  ...["delta", "nu"].map((name) => [name, C.complex(new R.Variable(), new R.Variable())] as const),
  ...[...ofSpins("tau"), ...ofSpins("V"), ...ofSpins("j").flatMap((j) => AXIS_NAMES.map((axis) => `${j}_${axis}`))]
    .map((name) => [name, C.complex(new R.Variable())] as const),
]);

export const IN_FUNCTIONAL = [...ANYWHERE, ...OF_DENSITIES.keys()],
  IN_MEASURE = [...IN_FUNCTIONAL, ...OF_FIELDS.keys()];

/** Of the uniform gas. */
export type Scales = Partial<Record<"kF" | "eF" | "mu", number>>;

/** The scales that are not known yet may not be used. The user's parameters hide all names but place and time. */
export function scopeOf(spec: SldaSpec, known: Scales): Scope {
  const all = { ...known, ...spec.parameters };
  const unknown = ["kF", "eF", "mu"].map((name) => [name, C.complex(new R.Variable())] as const);
  const own = [...unknown, ...OF_DENSITIES, ...OF_FIELDS].filter(([name]) => !Object.hasOwn(all, name));
  return new Scope(
    all,
    new Map([...SPACE_AND_TIME, ...own]),
    undefined,
    new DataNames(spec, (scope) => readAxes(spec, scope)),
  );
}

/** How many axes the expressions in a value reach. It goes by their text, so that steering cannot change it. */
export function axesUsedBy(scope: Scope, value: unknown): number {
  const own = expressionsIn(value), parts = [...scope.parametersIn(own)].map((name) => scope.parameters.get(name)!);
  const names = new Set([...own, ...parts].flatMap((text) => typeof text === "string" ? [...namesIn(text)] : []));
  for (const axis of scope.data.names.filter((name) => names.has(name)).flatMap((name) => scope.data.axesOf(name))) {
    if (axis) names.add(axis);
  }
  return 1 + AXIS_NAMES.findLastIndex((axis) => names.has(axis));
}

export const polarisationOf = ({ rho: [a, b] }: Fields) => R.div(R.sub(a, b), floored(R.add(a, b), 1e-150));

/** Puts fields in the place of a measure's names. A current along an axis that is not stored is 0. */
export function ofFields(formula: R.Formula, fields: Fields): R.Formula {
  const leaves = [...OF_FIELDS].flatMap(([name, z]) =>
    (C.isReal(z) ? [[z.re, name]] as const : [[z.re, `${name}_re`], [z.im, `${name}_im`]] as const).map((
      [leaf, own],
    ): [R.Formula, R.Formula] => [
      leaf,
      fields.named.get(own) ?? fields.named.get(own.replace("_b", "_a")) ?? R.real(0),
    ])
  );
  const densities = RHO.map((leaf, spin): [R.Formula, R.Formula] => [leaf, fields.rho[spin]]);
  return R.substitute(
    formula,
    new Map([...leaves, ...densities, [TOTAL, R.add(...fields.rho)], [POLARISATION, polarisationOf(fields)]]),
  );
}
