/** Stand-ins for the names in a spec's expressions, until `bind` puts a grid, a clock and a state in their place. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";

export const AXIS_NAMES = ["x", "y", "z"];
export const MOST_COMPONENTS = 32;

export const POSITION = AXIS_NAMES.map(() => new R.Variable());
export const TIME = new R.Variable();

/** The values are for probing an expression: all differ, and none is real or imaginary. */
const standIns = (): C.Complex[] =>
  Array.from({ length: MOST_COMPONENTS }, (_, i) => C.complex(new R.Variable(0.6), new R.Variable(0.3 + i / 7)));

/** For each array of the state, and for the estimate of its global error. */
export const STATE = standIns();
const STATE_ERROR = standIns();

/** Each component's. Their values are for probing, and all differ. */
export const DENSITIES = Array.from({ length: MOST_COMPONENTS }, (_, i) => new R.Variable(0.45 + i / 11));

/** Keeps roots, logarithms and their derivatives finite where there is no gas. */
export const positive = (density: R.Formula) => R.max(density, 1e-100);

/** `n` is the total density, and `n_NAME` that of a component. */
export const densitySymbols = (names?: readonly string[]) =>
  new Map([
    ["n", C.complex(positive(R.sum(DENSITIES.slice(0, names?.length ?? 1))))],
    ...names?.map((name, a) => [`n_${name}`, C.complex(positive(DENSITIES[a]))] as const) ?? [],
  ]);

export const atDensities = (formula: R.Formula, densities: readonly R.Formula[]) =>
  R.substitute(formula, new Map(densities.map((density, a) => [DENSITIES[a], density])));

export const SPACE_AND_TIME = [
  ...AXIS_NAMES.map((name, axis) => [name, C.complex(POSITION[axis])] as const),
  ["t", C.complex(TIME)] as const,
];

/** The names that `name` gives the state's arrays and, if a stage estimates it, the same for their error. */
export function stateSymbols(
  { stages }: { stages: readonly { task: string; globalError?: string }[] },
  name: (arrays: readonly C.Complex[]) => [string, C.Complex][],
): Map<string, C.Complex> {
  const errors = stages.some(({ globalError }) => globalError) ? name(STATE_ERROR) : [];
  return new Map([...errors.map(([own, z]) => [`${own}_error`, z] as const), ...name(STATE)]);
}

export function bind(
  formula: R.Formula,
  coordinates: readonly R.Formula[],
  time: R.Real,
  state: readonly C.Complex[] = [],
  error: readonly C.Complex[] = state.map(() => C.complex(0)),
): R.Formula {
  const pairs = (symbols: readonly R.Formula[], values: readonly R.Formula[]) =>
    values.map((value, i) => [symbols[i], value] as const);
  return R.substitute(
    formula,
    new Map([
      ...pairs([TIME, ...POSITION], [R.real(time), ...coordinates]),
      ...pairs(STATE.flatMap(C.parts), state.flatMap(C.parts)),
      ...pairs(STATE_ERROR.flatMap(C.parts), error.flatMap(C.parts)),
    ]),
  );
}
