/** What is measured of the particles. */
import * as R from "../../numerics/formula/real.ts";
import type { Workspace } from "../../numerics/tiles/workspace.ts";
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import type { AxisInfo, SeriesInfo } from "../../run/outputs.ts";
import { type Dimension, LENGTH } from "../../spec/units/table.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { along, perAxis, SPEED } from "../particles/names.ts";
import { summer } from "../particles/pusher.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Names, Particles } from "./names.ts";
import { KernelSum } from "./picture.ts";
import type { Problem, Stage } from "./problem.ts";

/** Each chart's title, its columns, and their dimension unless they are energies or pure numbers. */
const chartsOf = ({ place, dimensions }: Names, compares: boolean): [string, string[], Dimension?][] => [
  ...compares
    ? [
      ["Distance from the compared density", ["densityError"]],
      ["Largest error of the density", ["largestError"], [-dimensions, 0, 0]],
    ] as [string, string[], Dimension?][]
    : [],
  ["Size", [...perAxis("width", place), ...dimensions > 1 ? ["radius"] : []], LENGTH],
  ["Density", ["peakDensity", "centralDensity"], [-dimensions, 0, 0]],
  ["Energy for unit mass", ["flowEnergy", "potentialEnergy"]],
  ["Centre", perAxis("centre", place), LENGTH],
  ["Mean velocity", perAxis("velocity", place), SPEED],
  ["Shortest smoothing length", ["shortestSmoothing"], LENGTH],
];

export const observablesOf = (
  names: Names,
  compares: boolean,
) => ["norm", ...chartsOf(names, compares).flatMap(([, own]) => own)];

export const dimensionsOf = (names: Names) =>
  chartsOf(names, true).flatMap(([, own, dimension]) => dimension ? own.map((name) => [name, dimension] as const) : []);

export const seriesOf = ({ names, compare, measures }: Problem): SeriesInfo => [
  { name: "time" },
  ...measures.map(({ name, chart }) => ({ name, chart, own: true })),
  ...chartsOf(names, !!compare).flatMap(([chart, own]) => own.map((name) => ({ name, chart }))),
];

/** Of the density that the run is compared with, on the points of these axes. */
export function comparedOn(axes: readonly AxisInfo[], compare: R.Formula, time: number): Float64Array {
  const density = landscapeOf(compare, axes.length, time), place = axes.map(() => 0);
  return new Float64Array(axes.reduce((size, { points }) => size * points, 1)).map((_, at) => {
    for (let axis = axes.length - 1; axis >= 0; at = Math.floor(at / axes[axis--].points)) {
      place[axis] = axes[axis].first + at % axes[axis].points * axes[axis].step;
    }
    return density(place);
  });
}

/** Builds what measures the particles at a value of t. `axes` are the frames'. */
export function observer(
  space: Workspace,
  particles: Particles,
  problem: Problem,
  stage: Stage,
  axes: readonly AxisInfo[],
) {
  const { names, names: { place }, measures, box, compare, kinetic } = problem, time = new R.Variable();
  const { position, velocity, tags, count } = particles, moving = [...position, ...velocity];
  const own = [stage.potential, ...measures.map(({ formula }) => formula)].map((formula) =>
    names.bound(formula, particles, time)
  );
  const sums = summer(space, particles, [R.real(1), ...moving, ...moving.map(R.square), ...own]);
  const atOrigin = new KernelSum(particles, place.map((name) => ({ name, points: 1, first: 0, step: 1 })), box);
  const everywhere = compare && new KernelSum(particles, axes, box),
    cell = axes.reduce((volume, { step }) => volume * step, 1);
  const errors = (at: number) => {
    const values = everywhere!.take(),
      misses = comparedOn(axes, compare!, at).map((wanted, i) => Math.abs(values[i] - wanted));
    return { densityError: cell * sumOf(misses), largestError: extremesOf(misses)[1] };
  };
  return (at: number): Numbers => {
    time.value = at;
    const [norm, ...totals] = sums(),
      means = totals.map((total) => total / norm),
      [potentialEnergy, ...measured] = means.slice(12);
    const widths = place.map((_, axis) => Math.sqrt(Math.max(0, means[6 + axis] - means[axis] ** 2)));
    return {
      ...{ norm, ...along("centre", (axis) => means[axis], place), ...along("width", (axis) => widths[axis], place) },
      ...{
        ...place.length > 1 && { radius: Math.hypot(...widths) },
        ...along("velocity", (axis) => means[3 + axis], place),
      },
      ...{ flowEnergy: sumOf(means.slice(9, 12)) / (4 * kinetic), potentialEnergy, centralDensity: atOrigin.take()[0] },
      peakDensity: extremesOf(tags.density.numbers.subarray(0, count))[1],
      shortestSmoothing: extremesOf(tags.smoothing.numbers.subarray(0, count))[0],
      ...compare && errors(at),
      ...Object.fromEntries(measures.map(({ name }, i) => [name, measured[i]])),
    };
  };
}
