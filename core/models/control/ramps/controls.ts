/** Reads the controls of an optimise stage. */
import { formatNumber } from "../../../format.ts";
import { lineAt, splined, tabulated } from "../../../numerics/even_table.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Weights } from "../../../numerics/optimise/products.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import type { Expression } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { describeDimension, type Dimensions } from "../../../spec/units/dimensions.ts";
import { areAlike } from "../../../spec/units/table.ts";
import { TIME } from "../../grid/symbols.ts";
import type { OptimiseSpec } from "./keys.ts";
import { checkParameter, type Schedule, unitOf } from "./schedule.ts";

/** Its numbers are in the unit that the parameter is written in. */
export interface Control {
  name: string;
  unit?: string;
  /** At the knots. Its ends stay. */
  guess: Float64Array;
  bounds: [number, number];
  /** A typical change. */
  scale: number;
  maxChange: number;
  penalty: Weights;
  /** The ramps that it has had before. */
  earlier: Float64Array[];
}

export interface Setting {
  schedule: Schedule;
  dimensions?: Dimensions;
  index: number;
  startTime: number;
}

type Timing = { duration: number; intervals: number };

const USUAL_PENALTY = 1e-5, ROUNDING = 1e-9;

/** Reads values of one parameter, in its own unit. */
export function readerOf(name: string, { schedule: { scope }, dimensions }: Setting, { duration, intervals }: Timing) {
  const { factor } = unitOf(scope, name);
  const checked = (given: Expression, path: Path) => {
    const [found, wanted] = [given, name].map((own) => dimensions?.of(own)?.dimension);
    if (!found || !wanted || areAlike(found, wanted)) return given;
    const [is, must] = [found, wanted].map((own) => describeDimension(own, dimensions!.units));
    refuse(path, `${quote(given)} is ${is}, but ${name} is ${must}; give it a unit like that of the parameter`);
  };
  return {
    number: (given: Expression, path: Path) => scope.number(checked(given, path), path) / factor,
    table(given: Expression, path: Path): Float64Array {
      const evaluate = R.evaluator(scope.real(checked(given, path), path, ["t"]));
      const values = tabulated(intervals, (place) => (TIME.value = place * duration, evaluate() / factor));
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return values;
      refuse(path, `${quote(given)} is not finite at t = ${formatNumber(bad * duration / intervals)}; soften it there`);
    },
  };
}

function readGuess(name: string, given: OptimiseSpec, setting: Setting, timing: Timing): Float64Array {
  const { schedule, index, startTime } = setting, here = ["stages", index, "controls", name];
  const { to, guess } = given.controls![name], read = readerOf(name, setting, timing);
  const last = schedule.ramps.get(name)?.at(-1), end = to === undefined ? undefined : read.number(to, [...here, "to"]);
  const values = guess !== undefined
    ? read.table(guess, [...here, "guess"])
    : !last
    ? read.table(name, ["parameters", name])
    : last.start === startTime
    ? splined(last.values, timing.intervals)
    : tabulated(timing.intervals, () => lineAt(last.values, (startTime - last.start) / last.duration));
  const [least, most] = extremesOf(values), slack = ROUNDING * Math.max(most - least, Math.abs(end ?? 0));
  const lacking = (end ?? values.at(-1)!) - values.at(-1)!;
  if (guess !== undefined && Math.abs(lacking) > slack) {
    refuse(
      [...here, "guess"],
      `${quote(guess)} ends at ${formatNumber(values.at(-1)!)}, but "to" is ${quote(to)}; make them agree`,
    );
  }
  const whole = values.map((value, i) => value + lacking * i / timing.intervals);
  return whole.with(-1, end ?? (Math.abs(whole.at(-1)! - whole[0]) <= slack ? whole[0] : whole.at(-1)!));
}

export function readControl(name: string, given: OptimiseSpec, setting: Setting, timing: Timing): Control {
  const { schedule, schedule: { scope }, index } = setting, here = ["stages", index, "controls", name];
  checkParameter(scope, name, here);
  const keys = given.controls![name], read = readerOf(name, setting, timing);
  const [low, high] = keys.bounds?.map((end, i) => read.number(end, [...here, "bounds", i])) ?? [-Infinity, Infinity];
  if (low >= high) refuse([...here, "bounds"], `is ${quote(keys.bounds)}; give the lower end first`);
  const guess = readGuess(name, given, setting, timing), ends = [guess[0], guess.at(-1)!];
  const outside = ends.findIndex((end) => Math.max(low - end, end - high) > ROUNDING * (high - low));
  if (outside >= 0) {
    refuse(
      [...here, "bounds"],
      `is ${quote(keys.bounds)}, but ${name} ${outside ? "ends" : "begins"} at ${
        formatNumber(ends[outside])
      }; widen them`,
    );
  }
  const range = Math.abs(ends[1] - ends[0]) || (keys.bounds ? high - low : 0), scale = range || Math.abs(ends[0]) || 1;
  const maxChange = keys.maxChange === undefined
    ? range / 2 || Infinity
    : read.number(keys.maxChange, [...here, "maxChange"]);
  if (maxChange <= 0) refuse([...here, "maxChange"], `${quote(keys.maxChange)} is not above zero; give a positive one`);
  const { size = 0, slope = 0 } = keys.penalty ?? given.penalty ??
    { slope: USUAL_PENALTY * timing.duration / scale ** 2 };
  return {
    ...{ name, unit: unitOf(scope, name).unit, scale, maxChange, bounds: [low, high], penalty: { size, slope } },
    guess: guess.map((value) => Math.max(low, Math.min(high, value))),
    earlier: schedule.ramps.get(name)?.map(({ values }) => values) ?? [],
  };
}
