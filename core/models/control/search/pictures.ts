/** What an optimisation shows at each iteration. */
import { withUnit } from "../../../format.ts";
import { lineAt } from "../../../numerics/even_table.ts";
import { Moments } from "../../../numerics/moments.ts";
import { extremesOf, joined } from "../../../numerics/vectors.ts";
import type { AxisInfo, Exhibit, SeriesInfo } from "../../../run/outputs.ts";
import type { Optimising } from "../ramps/stage.ts";
import type { Tables } from "./plant.ts";

/** `further` are the plant's own columns. */
export const searchSeries = ({ method }: Optimising, further: SeriesInfo): SeriesInfo => [
  { name: "iteration" },
  ...["cost", "miss", "penalty"].map((name) => ({ name, chart: "Cost", logarithmic: true })),
  ...method === "evolution" ? [] : [{ name: "gradientNorm", chart: "Gradient", logarithmic: true }],
  ...further,
];

export const SHOWN_INTERVALS = 200, CARPET_INTERVALS = 50;

/** Numbers the nodes that part the steps into at most so many intervals, as evenly as can be. */
export function spaced(steps: number, most: number): Map<number, number> {
  const count = Math.min(steps, most);
  return new Map(Array.from({ length: count + 1 }, (_, i) => [Math.round(i * steps / count), i]));
}

/** To six digits of the largest, which keeps the messages short. */
export function brief(values: ArrayLike<number>, digits = 6): number[] {
  const factor = 10 ** (digits - Math.ceil(Math.log10(Math.max(...extremesOf(values).map(Math.abs)) || 1)));
  return Array.from(values, (value) => Math.round(value * factor) / factor);
}

type Span = Pick<Optimising, "duration" | "units">;

const timeAxis = ({ duration, units }: Span, intervals: number): AxisInfo => (
  { name: "t", points: intervals + 1, first: 0, step: duration / intervals, unit: units?.time }
);

/** The time of each of so many intervals' ends, as a curve has it. */
export const timesOf = ({ duration, units }: Span, intervals: number) => ({
  name: withUnit("t", units?.time),
  values: Array.from({ length: intervals + 1 }, (_, i) => duration * i / intervals),
});

/** Whole once they are final. `members` are those of a population, whose spread is drawn as a band. */
export function rampPictures(stage: Optimising, tables: Tables, isFinal: boolean, members: Tables[] = []): Exhibit[] {
  const intervals = Math.min(tables[0].length - 1, isFinal ? Infinity : SHOWN_INTERVALS), x = timesOf(stage, intervals);
  const sampled = (table: Float64Array) => x.values.map((_, i) => lineAt(table, i / intervals));
  const pictures = stage.controls.map(({ name, unit, guess }, c): Exhibit => {
    const label = withUnit(name, unit), own = sampled(tables[c]), others = members.map((member) => sampled(member[c]));
    const crowd = new Moments(own.length);
    for (const other of others) crowd.add(other);
    const spread = crowd.standardErrors.map((error) => error * Math.sqrt(others.length)), hasCrowd = others.length > 0;
    return {
      ...{
        kind: "curve",
        title: `Ramp of ${name}`,
        x,
        errors: hasCrowd ? { "the population": brief(spread, 3) } : undefined,
      },
      lines: {
        ...{ [label]: isFinal ? [...tables[c]] : brief(own), "first guess": brief(sampled(guess)) },
        ...hasCrowd && { "the population": brief(crowd.means) },
      },
    };
  });
  if (tables.length !== 2) return pictures;
  const [first, second] = tables.map((table) => brief(sampled(table))),
    names = stage.controls.map(({ name, unit }) => withUnit(name, unit));
  const paths = [{ name: "ramp", points: first.map((value, i) => [value, second[i]]) }];
  return [...pictures, {
    kind: "diagram",
    title: "Path of the controls",
    axes: [names[0], names[1]],
    paths,
    marks: [],
  }];
}

/** A carpet leaves out the ends where the density never reaches this share of its peak. */
const FAINT = 1e-3;

/** `rows` have the density at each place, one for each time. */
export function carpet(stage: Span, axis: AxisInfo, rows: readonly Float64Array[]): Exhibit {
  const highest = rows[0].map((_, j) => rows.reduce((most, row) => Math.max(most, row[j]), 0)),
    [, peak] = extremesOf(highest);
  const isSeen = (value: number) => !(value < FAINT * peak), first = Math.max(0, highest.findIndex(isSeen) - 2);
  const points = Math.min(axis.points, highest.findLastIndex(isSeen) + 3) - first;
  const values = joined(rows.map((row) => row.subarray(first, first + points)), rows.length * points);
  return {
    ...{ kind: "image", title: `Density along ${axis.name} during the ramp`, name: "density", isStretched: true },
    axes: [timeAxis(stage, rows.length - 1), { ...axis, points, first: axis.first + first * axis.step }],
    values: brief(values, 3),
  };
}
