/** From a spec's `sweep` to the values that it stands for. */
import type * as z from "zod";
import { pointCount, type SweepAxis, type SweepShape } from "../run/sweep.ts";
import { type Expression, Scope } from "./expression/scope.ts";
import { checkAll, type Path, quote, refuse, suggest } from "./faults.ts";
import { MOST_POINTS, type sweepKey, type SweepRange } from "./sweep_key.ts";
import { type Literal, readLiteral, shownUnit, unitText } from "./units/literal.ts";
import { quantityOf } from "./units/system.ts";
import { areAlike } from "./units/table.ts";

/** So that a step of 0.1 leads to 0.3. */
const tidy = (value: number) => Number(value.toPrecision(14));

/** A value as a number in the unit that its parameter is written in. */
function numberIn(own: Literal | undefined, given: Expression, path: Path): number {
  const literal = readLiteral(given);
  if (!literal) return new Scope({}).number(given, path);
  if (!own) refuse(path, `is ${quote(given)}, but the parameter is not a number with a unit; write it as one`);
  const [from, to] = [literal, own].map((each) => quantityOf({ ...each, value: 1 }));
  if (areAlike(from.dimension, to.dimension)) return tidy(literal.value * from.value / to.value);
  refuse(path, `is ${quote(given)}, but the parameter is in ${unitText(own)}; give a value of that kind`);
}

function valuesOf(range: SweepRange, read: (given: Expression, key: string) => number, path: Path): number[] {
  const [from, to] = [read(range.from, "from"), read(range.to, "to")], { count, step, scale } = range;
  if ((count === undefined) === (step === undefined)) refuse(path, `needs either "count" or "step"; give one of them`);
  const spread = (length: number, at: (i: number) => number) => Array.from({ length }, (_, i) => tidy(at(i)));
  if (scale === "log") {
    if (!count) refuse([...path, "step"], `is ${quote(step)}, but a log scale has no even steps; give "count"`);
    if (from * to > 0) return spread(count, (i) => from * (to / from) ** (i / (count - 1)));
    refuse(path, `goes from ${from} to ${to}, but a log scale cannot reach 0; give two values of one sign`);
  }
  // Sums that should cancel leave rounding of the ends' size.
  const snapped = (value: number) => Math.abs(value) < 1e-14 * Math.abs(to - from) ? 0 : value;
  if (count) return spread(count, (i) => snapped(from + (to - from) * i / (count - 1)));
  const stride = Math.abs(read(step!, "step")), length = Math.floor(Math.abs(to - from) / stride + 1e-9) + 1;
  if (length <= MOST_POINTS) return spread(length, (i) => snapped(from + Math.sign(to - from) * stride * i));
  refuse([...path, "step"], `is ${quote(step)}, which makes more than ${MOST_POINTS} values; give a larger one`);
}

function refuseRepeats(values: readonly number[], path: Path, remedy: string): void {
  const seen = new Set<number>(), twice = values.find((value) => seen.has(value) || !seen.add(value));
  if (twice !== undefined) refuse(path, `has ${twice} twice; ${remedy}`);
}

function readAxis(name: string, given: Expression[] | SweepRange, parameters: Record<string, Expression>): SweepAxis {
  const path = ["sweep", "parameters", name], names = Object.keys(parameters);
  if (!names.includes(name)) {
    refuse(path, `is not among "parameters"; ${names.length ? suggest(name, names) : "define it there, and use it"}`);
  }
  const own = readLiteral(parameters[name]);
  const read = (value: Expression, key: string | number) => numberIn(own, value, [...path, key]);
  const values = Array.isArray(given) ? given.map(read) : valuesOf(given, read, path);
  refuseRepeats(values, path, `give each value once, and "seeds" to repeat a run`);
  const logarithmic = !Array.isArray(given) && given.scale === "log" && values[0] > 0;
  return { name, values, ...own && { unit: shownUnit(own) }, ...logarithmic && { logarithmic } };
}

export function readSweepShape(
  sweep: z.output<typeof sweepKey>,
  parameters: Record<string, Expression>,
  firstSeed: number,
): SweepShape {
  const axes = checkAll(
    Object.entries(sweep.parameters).map(([name, given]) => () => readAxis(name, given, parameters)),
  );
  const seeds = typeof sweep.seeds === "number"
    ? Array.from({ length: sweep.seeds }, (_, i) => (firstSeed + i) >>> 0)
    : sweep.seeds;
  if (seeds) refuseRepeats(seeds, ["sweep", "seeds"], "give each seed once");
  else if (!axes.length) refuse(["sweep"], `sweeps nothing; give "parameters" or "seeds"`);
  const shape = { axes: [...axes], seeds }, count = pointCount(shape);
  if (count > MOST_POINTS) refuse(["sweep"], `has ${count} points, and the limit is ${MOST_POINTS}; split it up`);
  return shape;
}
