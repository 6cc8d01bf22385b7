/** Reports vortices along with the observables. */
import * as z from "zod";
import { findVortexLines } from "../../../analysis/vortex_lines.ts";
import { findVortices, followVortices, sliceOf, type Vortex } from "../../../analysis/vortices.ts";
import { isPeriodic, spacing } from "../../../numerics/axis.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import { evenField } from "../../../run/even_field.ts";
import { type ColumnInfo, componentOf, type Exhibit, type FieldData, stretched } from "../../../run/outputs.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { quantity } from "../../../spec/schema.ts";
import { withUnit } from "../../../format.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { allOf, type Tracker } from "../../stepping/watch.ts";
import type { GpeSpec } from "../schema.ts";
import { componentIndex } from "../terms.ts";

/** The least mean density around a vortex, over its peak: in a noisy gas, and for a line in any. */
const IN_NOISE = 0.25, FOR_LINES = 0.05;

export const vorticesSchema = z.strictObject({
  track: z.int().min(0).max(64).default(0).describe("How many of them to follow. All are counted."),
  across: z.enum(["x", "y", "z"]).optional().describe(
    "In 3D: the axis across which lies the plane to search. Default z.",
  ),
  at: quantity("length").optional().describe(
    "In 3D: where on that axis; the nearest point counts. Default: the middle.",
  ),
  lines: z.boolean().optional().describe("In 3D: traces whole lines too."),
  minDensity: z.number().min(0).max(1).optional()
    .describe(
      `The share of its peak that the mean density around one must have. Default: ${IN_NOISE} in a gas with noise.`,
    ),
  component: z.string().optional().describe("Default: the first."),
}).describe("Finds vortices at each sample, to a fraction of the spacing.");

export interface Tracking {
  tracks: number;
  component: number;
  across: number;
  index: number;
  /** Of the plane's axes. */
  names: string[];
  /** For each axis of the grid. */
  periodic: boolean[];
  lines: boolean;
  minDensity?: number;
}

export function readTracking(
  spec: GpeSpec,
  { axes, scope }: TermReader,
  isNoisy: boolean,
): Tracking {
  const given = spec.vortices!;
  if (axes.length < 2) refuse(["vortices"], "needs a grid of two or three axes; remove it");
  const across = AXIS_NAMES.indexOf(given.across ?? "z"),
    axis = axes[across],
    component = given.component === undefined ? 0 : componentIndex(spec, [given.component, ["vortices", "component"]]);
  if (axes.length === 2 && (given.across || given.at !== undefined)) {
    refuse(["vortices", given.across ? "across" : "at"], "chooses a plane, but the grid is one already; remove it");
  }
  if (axes.length === 2 && given.lines) refuse(["vortices", "lines"], "is true, but the grid is a plane; remove it");
  const at = given.at === undefined ? axis && (axis.min + axis.max) / 2 : scope.number(given.at, ["vortices", "at"]);
  if (axis && (at < axis.min || at > axis.max)) {
    refuse(["vortices", "at"], `${quote(given.at)} is outside the box; give ${axis.min} to ${axis.max}`);
  }
  return {
    ...{ tracks: given.track, component, across, periodic: axes.map(isPeriodic), lines: !!given.lines },
    minDensity: given.minDensity ?? (isNoisy ? IN_NOISE : undefined),
    index: axis ? Math.min(axis.points - 1, Math.round((at - axis.min) / spacing(axis))) : 0,
    names: AXIS_NAMES.slice(0, axes.length).filter((_, i) => i !== across),
  };
}

export function trackingColumns({ tracks, names, lines }: Tracking): ColumnInfo[] {
  return [
    { name: "vortexCount", chart: tracks ? undefined : "Vortices" },
    ...Array.from(
      { length: tracks },
      (_, i) => names.map((name) => ({ name: `vortex${i + 1}_${name}`, chart: `Vortex ${name}` })),
    ).flat(),
    ...tracks === 2
      ? [{ name: "pairAngle", chart: "Angle of the pair" }, { name: "pairRadius", chart: "Half its distance" }]
      : [],
    ...lines ? [{ name: "vortexLength", chart: "Length of the vortex lines" }] : [],
  ];
}

/** The trail has every `stride`th sample's places, each with its time. */
type Memory = { tracks: (Vortex | null)[]; angle?: number; trail: number[][]; stride: number; samples: number };

const LONGEST_TRAIL = 1500;

function turnedOn(angle: number, before = angle): number {
  return angle + 2 * Math.PI * Math.round((before - angle) / (2 * Math.PI));
}

const ownField = (field: FieldData, component: number) => evenField(componentOf(stretched(field), component));

/** `points` have a coordinate for each of the `axes`, and then their colour. */
function scatterOf(
  title: string,
  axes: FieldData["info"]["axes"],
  points: number[][],
  colour: string,
  isBoxed = true,
): Exhibit {
  const column = (i: number) => points.map((point) => point[i]);
  return {
    ...{
      kind: "particles",
      title,
      colour: { name: colour, values: column(axes.length), isSigned: colour === "charge" },
    },
    points: Object.fromEntries(axes.map(({ name, unit }, i) => [withUnit(name, unit), column(i)])),
    box: isBoxed ? axes.map(({ first, step, points }) => [first, first + step * points]) : undefined,
  };
}

const MOST_LINE_POINTS = 6000;

const lineTracker = ({ component, periodic, minDensity = FOR_LINES }: Tracking): Tracker => ({ field }) => {
  const own = ownField(field, component), lines = findVortexLines(own, periodic, minDensity);
  const stride = Math.ceil(sumOf(lines.map(({ points }) => points.length)) / MOST_LINE_POINTS);
  const thinned = () =>
    lines.slice(0, MOST_LINE_POINTS).map((line) => ({
      ...line,
      points: line.points.filter((_, i) => i % stride === 0).map((point) => point.map((x) => Number(x.toPrecision(6)))),
    }));
  return {
    values: { vortexLength: sumOf(lines.map(({ length }) => length)) },
    exhibits: () => [
      scatterOf(
        "Vortex lines",
        own.info.axes,
        thinned().flatMap(({ points }, i) => points.map((point) => [...point, i + 1])),
        "line",
      ),
    ],
    result: () => ({ vortexLines: thinned() }),
  };
};

export const trackerOf = (tracking: Tracking) =>
  allOf([planeTracker(tracking), ...tracking.lines ? [lineTracker(tracking)] : []])!;

const planeTracker =
  ({ tracks: count, component, across, index, names, minDensity, ...tracking }: Tracking): Tracker =>
  ({ field, time }, memory) => {
    const last: Memory = memory as Memory | undefined ??
      { tracks: Array(count).fill(null), trail: [], stride: 1, samples: 0 };
    const slice = sliceOf(ownField(field, component), across, index),
      periodic = tracking.periodic.filter((_, axis) => axis !== across);
    const found = findVortices(slice, { periodic, minDensity }), listed = found.slice(0, LONGEST_TRAIL);
    const tracks = followVortices(
      last.tracks,
      found,
      slice.axes.map(({ points, step }, i) => periodic[i] ? points * step : 0),
    );
    const values: Record<string, number> = { vortexCount: found.length };
    tracks.forEach((vortex, i) =>
      vortex?.position.forEach((place, axis) => values[`vortex${i + 1}_${names[axis]}`] = place)
    );
    if (count === 2 && tracks[0] && tracks[1]) {
      const [dx, dy] = tracks[1].position.map((place, axis) => place - tracks[0]!.position[axis]);
      Object.assign(values, {
        pairAngle: turnedOn(Math.atan2(dy, dx), last.angle),
        pairRadius: Math.hypot(dx, dy) / 2,
      });
    }
    let { trail, stride } = last;
    if (last.samples % stride === 0) {
      trail = [
        ...trail,
        ...tracks.flatMap((vortex) => vortex ? [[...vortex.position, time, last.samples]] : []),
      ];
    }
    if (trail.length > LONGEST_TRAIL) (stride *= 2, trail = trail.filter(([, , , sample]) => sample % stride === 0));
    return {
      values,
      memory: {
        tracks,
        angle: values.pairAngle ?? last.angle,
        trail,
        stride,
        samples: last.samples + 1,
      } satisfies Memory,
      result: () => ({
        vortices: listed.map(({ position: [a, b], charge }) => ({ [names[0]]: a, [names[1]]: b, charge })),
      }),
      exhibits: () =>
        [
          count
            ? trail.length ? scatterOf("Vortex tracks", slice.axes, trail, "time", false) : []
            : tracking.lines
            ? []
            : scatterOf("Vortices", slice.axes, listed.map(({ position, charge }) => [...position, charge]), "charge"),
        ].flat(),
    };
  };
