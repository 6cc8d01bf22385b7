/** The contact interaction, from couplings or from scattering lengths. */
import * as R from "../../../numerics/formula/real.ts";
import { ROUNDING } from "../../../spec/expression/functions.ts";
import type { Expression } from "../../../spec/expression/scope.ts";
import { checkAll, quote, refuse } from "../../../spec/faults.ts";
import { Probe } from "../../grid/probe.ts";
import { keyAt, type Located } from "../../grid/problem.ts";
import type { Physics } from "../physics.ts";
import { contactAt } from "../terms.ts";
import type { Atoms, StageReading } from "./physics_reader.ts";
import { refuseWithoutWidths } from "./trap.ts";

function readMatrix(
  { terms, time }: StageReading,
  [given, path]: Located<Expression | Expression[][]>,
  count: number,
): R.Formula[][] {
  if (!Array.isArray(given)) return Array(count).fill(Array(count).fill(terms.real([given, path], time)));
  if (given.length !== count || given.some((row) => row.length !== count)) {
    const size = `${count} rows of ${count}, in the order of "components"`;
    refuse(path, `is ${quote(given)}; give one value${count > 1 ? `, or ${size}` : `, or list the "components"`}`);
  }
  const entry = (a: number, b: number) => terms.real([given[a][b], [...path, a, b]], time);
  const checkMirror = (a: number, b: number) => {
    const pair = [entry(a, b), entry(b, a)], probe = new Probe(terms.axes, pair);
    // A later time too, as both may start from the same value.
    const [here, there] = pair.map((
      formula,
    ) => [...probe.values(formula, time), ...probe.values(formula, time + 0.37)]);
    if (!here.some((value, i) => Math.abs(value - there[i]) > ROUNDING * Math.abs(value))) return;
    refuse([...path, a, b], `is ${quote(given[a][b])}, but its mirror image is ${quote(given[b][a])}; make them equal`);
  };
  return given.map((row, a) =>
    row.map((value, b) => {
      if (b < a && value !== given[b][a]) checkMirror(a, b);
      return b < a ? entry(b, a) : entry(a, b);
    })
  );
}

/** g over the scattering length: 2π over the reduced mass, times the overlap in each tight axis. */
function couplingPerLength(a: Atoms, b: Atoms): R.Formula {
  const overlaps = a.widths!.map((width, i) =>
    R.div(1, R.sqrt(R.mul(Math.PI, R.add(R.square(width), R.square(b.widths![i])))))
  );
  return R.product([4 * Math.PI * (a.kinetic + b.kinetic), ...overlaps]);
}

/** By the number of components: the weights of the channels of total spin 0, 2 and 4 in each of the couplings. */
const CHANNELS: Record<number, Record<"density" | "spin" | "singlet", number[]>> = {
  3: { density: [1 / 3, 2 / 3], spin: [-1 / 3, 1 / 3], singlet: [] },
  5: { density: [0, 4 / 7, 3 / 7], spin: [0, -1 / 7, 1 / 7], singlet: [1, -10 / 7, 3 / 7] },
};

type Contact = Pick<Physics, "interaction" | "spin" | "singlet">;

function fromChannels(reading: StageReading, [given, path]: Located<Expression[]>, atoms: readonly Atoms[]): Contact {
  const weights = CHANNELS[atoms.length], { terms, time, spec, stage } = reading;
  if (given.length !== weights?.density.length) {
    refuse(
      path,
      `is ${quote(given)}, as for total spin 0, 2 and 4; give two for three components or three for five, or else ` +
        `one value, or a matrix as a list of rows`,
    );
  }
  for (const key of ["spinInteraction", "singletInteraction"] as const) {
    const [value, place] = keyAt(spec, stage, key);
    if (value) refuse(place, `is given beside the scattering lengths that fix it; remove it, or give one length`);
  }
  const lengths = given.map((length, i) => terms.real([length, [...path, i]], time));
  const [density, spin, singlet] = Object.values(weights).map((own) =>
    R.mul(couplingPerLength(atoms[0], atoms[0]), R.sum(own.map((weight, i) => R.mul(weight, lengths[i]))))
  );
  return { interaction: atoms.map(() => atoms.map(() => density)), spin, singlet };
}

function readSpinCouplings({ spec, stage, terms, time }: StageReading, count: number): Omit<Contact, "interaction"> {
  const read = (key: "spinInteraction" | "singletInteraction", counts: number[], needs: string) => () => {
    const [given = 0, path] = keyAt(spec, stage, key);
    if (given !== 0 && !counts.includes(count)) {
      refuse(path, `${quote(given)} needs ${needs}; list them or set it to 0`);
    }
    return terms.real([given, path], time);
  };
  const [spin, singlet] = checkAll([
    read("spinInteraction", [3, 5], `three "components", for m = 1, 0 and -1, or five for spin 2`),
    read("singletInteraction", [5], `five "components", for m = 2 to -2`),
  ]);
  return { spin, singlet };
}

export function readContact(reading: StageReading, atoms: readonly Atoms[]): Contact {
  const { key, value, path } = contactAt(reading.spec, reading.stage), count = atoms.length;
  const isLength = key === "scatteringLength" && value !== 0;
  if (isLength && atoms.some(({ widths }) => !widths)) refuseWithoutWidths([value, path], `, or give "interaction"`);
  if (Array.isArray(value) && value.length && !Array.isArray(value[0])) {
    return fromChannels(reading, [value as Expression[], path], atoms);
  }
  const [matrix, spins] = checkAll([
    () => readMatrix(reading, [value as Expression | Expression[][], path], count),
    () => readSpinCouplings(reading, count),
  ]);
  if (!isLength) return { interaction: matrix, ...spins };
  const scaled = (length: R.Formula, a: number, b: number) => R.mul(couplingPerLength(atoms[a], atoms[b]), length);
  return { interaction: matrix.map((row, a) => row.map((length, b) => scaled(length, a, b))), ...spins };
}
