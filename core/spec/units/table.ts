/** The units and constants that expressions may name, with ħ = kB = 1. Constants are CODATA 2018's. */

/** Powers of length, time and magnetic field. An energy or a temperature is a frequency, and a mass a time per area. */
export type Dimension = readonly [length: number, time: number, field: number];

/** In metres, seconds and gauss. */
export type Quantity = { value: number; dimension: Dimension };

export const NONE: Dimension = [0, 0, 0], LENGTH: Dimension = [1, 0, 0], TIME: Dimension = [0, 1, 0];
export const ENERGY: Dimension = [0, -1, 0];
const MASS: Dimension = [-2, 1, 0], FIELD: Dimension = [0, 0, 1];

export const times = (a: Dimension, b: Dimension, power = 1): Dimension => [
  a[0] + power * b[0],
  a[1] + power * b[1],
  a[2] + power * b[2],
];
export const toThe = (dimension: Dimension, power: number) => times(NONE, dimension, power);
export const areAlike = (a: Dimension, b: Dimension) => a.every((power, i) => Math.abs(power - b[i]) < 1e-9);

const HBAR = 6.62607015e-34 / (2 * Math.PI), BOLTZMANN = 1.380649e-23, ELECTRONVOLT = 1.602176634e-19;
const BOHR_RADIUS = 5.29177210903e-11, DALTON = 1.6605390666e-27, BOHR_MAGNETON = 9.2740100783e-24;
const PERMEABILITY = 1.25663706212e-6, GAUSS_PER_TESLA = 1e4;

const PREFIXES: Record<string, number> = { p: 1e-12, n: 1e-9, u: 1e-6, m: 1e-3, c: 1e-2, k: 1e3, M: 1e6, G: 1e9 };

function family(name: string, prefixes: string, value: number, dimension: Dimension): [string, Quantity][] {
  const spellings = (prefix: string) => prefix === "u" ? ["u", "µ", "μ"] : [prefix];
  return [
    [name, { value, dimension }],
    ...[...prefixes].flatMap((prefix) =>
      spellings(prefix).map((letter): [string, Quantity] => [
        letter + name,
        { value: PREFIXES[prefix] * value, dimension },
      ])
    ),
  ];
}

export const UNITS: ReadonlyMap<string, Quantity> = new Map([
  ...family("m", "pnumc", 1, LENGTH),
  ...["a0", "bohr"].flatMap((name) => family(name, "", BOHR_RADIUS, LENGTH)),
  ...family("s", "num", 1, TIME),
  // A hertz is a whole turn in a second.
  ...family("Hz", "mkMG", 2 * Math.PI, ENERGY),
  ...family("K", "pnum", BOLTZMANN / HBAR, ENERGY),
  ...family("J", "", 1 / HBAR, ENERGY),
  ...family("eV", "pnum", ELECTRONVOLT / HBAR, ENERGY),
  ...family("kg", "", 1 / HBAR, MASS),
  ...["u", "amu"].flatMap((name) => family(name, "", DALTON / HBAR, MASS)),
  ...family("G", "um", 1, FIELD),
  ...family("T", "num", GAUSS_PER_TESLA, FIELD),
  // Only voltages are in volts, so they need no dimension of their own.
  ...family("V", "umk", 1, NONE),
  ...family("rad", "m", 1, NONE),
  ...family("deg", "", Math.PI / 180, NONE),
]);

/** Only its case sets mega apart from milli, and peta from pico. */
const isOtherUnit = (spelling: string, name: string) =>
  /^[mp]/i.test(name) && spelling[0] !== name[0] && UNITS.has(spelling.slice(1)) ||
  [...UNITS.keys()].some((other) => other !== name && other.toLowerCase() === name.toLowerCase());

/** Units in lower case, in capitals or with a capital first, where that leaves no doubt. A lone letter would. */
export const OTHER_SPELLINGS: ReadonlyMap<string, string> = new Map(
  [...UNITS.keys()].filter((name) => name.length > 1).flatMap((name) => {
    // The capital of a micro sign looks like an M.
    const [first, rest] = [name[0], name.slice(1)],
      firsts = /[µμ]/.test(first) ? [first] : [first.toLowerCase(), first.toUpperCase()];
    return firsts.flatMap((letter) => [rest, rest.toLowerCase(), rest.toUpperCase()].map((end) => letter + end))
      .filter((spelling) => !UNITS.has(spelling) && !isOtherUnit(spelling, name)).map((spelling) =>
        [spelling, name] as const
      );
  }),
);

export const isHertz = (unit: string) => unit.endsWith("Hz");
export const isVolt = (unit: string) => /^[^e]?V$/.test(unit);
export const isKelvin = (unit: string) => /^.?K$/.test(unit);

/** Names that stand without a number before them, unless a parameter has taken them. Lone letters would be too many. */
export const NAMED: ReadonlyMap<string, Quantity> = new Map([
  ...[...UNITS].filter(([name]) => name.length > 1 || name === "s"),
  ["hbar", { value: 1, dimension: NONE }],
  ["h", { value: 2 * Math.PI, dimension: NONE }],
  ["kB", { value: 1, dimension: NONE }],
  ["muB", { value: BOHR_MAGNETON / HBAR / GAUSS_PER_TESLA, dimension: [0, -1, -1] }],
  ["mu0", { value: PERMEABILITY * HBAR * GAUSS_PER_TESLA ** 2, dimension: [3, 1, 2] }],
  ["gravity", { value: 9.80665, dimension: [1, -2, 0] }],
]);
