/** Reports vortices along with the observables. */
import * as z from "zod";
import { evenField } from "../../run/even_field.ts";
import { findVortices, followVortices, sliceOf, type Vortex } from "../../analysis/vortices.ts";
import { spacing } from "../../numerics/axis.ts";
import { type ColumnInfo, componentOf } from "../../run/outputs.ts";
import { quote, refuse, suggest } from "../../spec/faults.ts";
import { quantity } from "../../spec/schema.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { TermReader } from "../grid/term_reader.ts";
import type { Tracker } from "../stepping/task.ts";

export const vorticesSchema = z.strictObject({
  track: z.int().min(0).max(16).default(0).describe("How many of them to follow. All are counted."),
  across: z.enum(["x", "y", "z"]).optional().describe(
    "In 3D: the axis across which lies the plane to search. Default z.",
  ),
  at: quantity("length").optional().describe(
    "In 3D: where on that axis; the nearest point counts. Default: the middle.",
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
}

export function readTracking(
  given: z.output<typeof vorticesSchema>,
  { axes, scope }: TermReader,
  components: string[] = [],
): Tracking {
  if (axes.length < 2) refuse(["vortices"], "needs a grid of two or three axes; remove it");
  const across = AXIS_NAMES.indexOf(given.across ?? "z"),
    axis = axes[across],
    component = components.indexOf(given.component!);
  if (axes.length === 2 && (given.across || given.at !== undefined)) {
    refuse(["vortices", given.across ? "across" : "at"], "chooses a plane, but the grid is one already; remove it");
  }
  if (given.component !== undefined && component < 0) {
    refuse(
      ["vortices", "component"],
      `${quote(given.component)} is not known; ${
        components.length ? suggest(given.component, components) : "remove it"
      }`,
    );
  }
  const at = given.at === undefined ? axis && (axis.min + axis.max) / 2 : scope.number(given.at, ["vortices", "at"]);
  if (axis && (at < axis.min || at > axis.max)) {
    refuse(["vortices", "at"], `${quote(given.at)} is outside the box; give ${axis.min} to ${axis.max}`);
  }
  return {
    ...{ tracks: given.track, component: Math.max(0, component), across },
    index: axis ? Math.min(axis.points - 1, Math.round((at - axis.min) / spacing(axis))) : 0,
    names: AXIS_NAMES.slice(0, axes.length).filter((_, i) => i !== across),
  };
}

export function trackingColumns({ tracks, names }: Tracking): ColumnInfo[] {
  return [
    { name: "vortexCount", chart: tracks ? undefined : "Vortices" },
    ...Array.from(
      { length: tracks },
      (_, i) => names.map((name) => ({ name: `vortex${i + 1}_${name}`, chart: `Vortex ${name}` })),
    ).flat(),
    ...tracks === 2
      ? [{ name: "pairAngle", chart: "Angle of the pair" }, { name: "pairRadius", chart: "Half its distance" }]
      : [],
  ];
}

/** The trail has every `stride`th sample's places, each with its time. */
type Memory = { tracks: (Vortex | null)[]; angle?: number; trail: number[][]; stride: number; samples: number };

const LONGEST_TRAIL = 1500;

function turnedOn(angle: number, before = angle): number {
  return angle + 2 * Math.PI * Math.round((before - angle) / (2 * Math.PI));
}

export const trackerOf =
  ({ tracks: count, component, across, index, names }: Tracking): Tracker => (field, time, memory) => {
    const last: Memory = memory as Memory | undefined ??
      { tracks: Array(count).fill(null), trail: [], stride: 1, samples: 0 };
    const found = findVortices(sliceOf(evenField(componentOf(field, component)), across, index)),
      tracks = followVortices(last.tracks, found);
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
    const column = (i: number) => trail.map((point) => point[i]);
    return {
      values,
      memory: {
        tracks,
        angle: values.pairAngle ?? last.angle,
        trail,
        stride,
        samples: last.samples + 1,
      } satisfies Memory,
      result: {
        vortices: found.slice(0, LONGEST_TRAIL).map(({ position: [a, b], charge }) => ({
          [names[0]]: a,
          [names[1]]: b,
          charge,
        })),
      },
      exhibit: trail.length
        ? {
          kind: "particles",
          title: "Vortex tracks",
          points: { [names[0]]: column(0), [names[1]]: column(1) },
          colour: { name: "time", values: column(2) },
        }
        : undefined,
    };
  };
