import type { Moment } from "../run/model.ts";
import { type AxisInfo, type FieldInfo, pointsOf } from "../run/outputs.ts";
import type { Variable } from "../run/variables.ts";
import { chosenSubjects } from "./subjects.ts";

/** What a viewer wants to see of a field. */
export interface View {
  space: "position" | "momentum";
  /** Of a field with components or parts: the number of one, or -1 for all (or all that are shown). */
  component: number;
  /**
   * Of a 3D field: a slice across `axis`, the density summed along it, or all of it. Of a 1D field's history: a carpet.
   */
  projection: "slice" | "column" | "volume" | "carpet";
  axis: number;
  /** Of the slice, from 0 to 1. */
  position: number;
  /** The part of each axis of the picture to show, from 0 to 1. */
  window: [number, number][];
  /** The most points along a side. */
  size: number;
  /** 16 bits a value in place of 8, as a logarithmic scale needs. */
  fine: boolean;
}

export const DEFAULT_VIEW: View = {
  space: "position",
  component: -1,
  projection: "slice",
  axis: 2,
  position: 0.5,
  window: [],
  size: 256,
  fine: false,
};

export const LARGEST_SIDE = 1024, LARGEST_VOLUME_SIDE = 96;
/** The transform needs a copy of the field, which no estimate of memory counts. */
export const MOST_MOMENTUM_POINTS = 2 ** 22;
/** A curve is cheap, so it gets this many times the points of an image's side. */
const CURVE_DETAIL = 8;

/** The points of one axis that a picture shows: `count` boxes of `stride` points each. */
export interface Span {
  start: number;
  stride: number;
  count: number;
}

/** A view in terms of one field's points. Views that come to the same cut share their frames. */
export interface Cut {
  space: View["space"];
  /** The one component or part that is shown, if the field has several. */
  component?: number;
  projection: View["projection"];
  /** The axis that is sliced or summed away, and the slice's index. */
  across?: number;
  index?: number;
  spans: Span[];
  fine: boolean;
}

function componentIn({ component }: View, info: FieldInfo): number | undefined {
  if (info.quantities) {
    const [first, ...others] = chosenSubjects(info, component);
    return others.length ? undefined : first.components[0];
  }
  const count = (info.components ?? info.parts)?.length ?? 0;
  return component >= 0 && component < count ? component : info.parts || count === 1 ? 0 : undefined;
}

export function cutOf(view: View, info: FieldInfo): Cut {
  const { axes } = info, solid = axes.length === 3, wanted = view.projection;
  const projection = wanted === "carpet" ? (axes.length === 1 ? wanted : "slice") : solid ? wanted : "slice";
  const across = solid && projection !== "volume" ? view.axis : undefined;
  const curve = axes.length === 1 && projection !== "carpet";
  const size = projection === "volume"
    ? Math.min(view.size, LARGEST_VOLUME_SIDE)
    : view.size * (curve ? CURVE_DETAIL : 1);
  const spans = axes.filter((_, axis) => axis !== across).map(({ points }, i) => {
    const [from, to] = view.window[i] ?? [0, 1];
    const start = Math.min(Math.floor(from * points), points - 2), length = Math.max(2, Math.ceil(to * points) - start);
    const stride = Math.ceil(length / size);
    return { start, stride, count: Math.floor(length / stride) };
  });
  const sliced = across !== undefined && projection === "slice";
  const index = sliced ? Math.min(axes[across].points - 1, Math.floor(view.position * axes[across].points)) : undefined;
  const transformable = !info.quantities && pointsOf(info) <= MOST_MOMENTUM_POINTS;
  return {
    ...{ space: transformable ? view.space : "position", projection, across, index, spans, fine: view.fine || curve },
    component: componentIn(view, info),
  };
}

export const cutKey = (cut: Cut) => JSON.stringify(cut);

export type Codes = Uint8Array | Uint16Array;

export interface FrameHeader extends Moment {
  cut: Cut;
  /** Of the picture; the last one varies fastest. */
  axes: AxisInfo[];
  /** Where the slice lies. */
  at?: number;
  /** What the picture is of, if not of the whole field. */
  of?: string;
  /** It is of a real quantity: the density is its square, and the phase its sign. */
  real?: boolean;
  /** It is of such a quantity: the density is its size, and the phase its phase, its sign or its direction. */
  kind?: Variable["kind"];
  /** The names of the layers. */
  layerNames?: string[];
  /** Their own highest densities, if they do not share the picture's scale. */
  layerPeaks?: number[];
  /** The highest density in the picture. */
  peak: number;
  /** Of a live frame: when the solver took it, in milliseconds since 1970. */
  takenAt?: number;
  /** Of a stored frame. */
  index?: number;
}

/** A picture of a field, with each value rounded to a code. See `densityOf` and `phaseOf`. */
export interface Frame extends FrameHeader {
  density: Codes;
  phase?: Codes;
  /** The densities of a few components, of which `density` is the sum. See `layerOf`. */
  layers?: Codes[];
  /** Further quantities at the same points. See `panelsOf`. */
  beside?: Panel[];
}

export type Panel = Pick<Frame, "of" | "kind" | "peak" | "density" | "phase">;

/** A frame for each quantity in one. */
export const panelsOf = ({ beside = [], ...frame }: Frame): Frame[] => [
  frame,
  ...beside.map((panel) => ({ ...frame, phase: undefined, ...panel })),
];

export const layerOf = ({ layers, layerNames, layerPeaks, ...frame }: Frame, i: number): Frame => (
  { ...frame, density: layers![i], of: layerNames![i], peak: layerPeaks?.[i] ?? frame.peak }
);

export const levelsOf = ({ cut }: FrameHeader) => cut.fine ? 65536 : 256;

/** Codes follow the square root of the density, or with 16 bits its fourth root, which keeps faint parts visible. */
export function densityOf(frame: FrameHeader, code: number): number {
  return frame.peak * (code / (levelsOf(frame) - 1)) ** (frame.cut.fine ? 4 : 2);
}

/** From -π to π. */
export function phaseOf(frame: FrameHeader, code: number): number {
  const turns = code / levelsOf(frame);
  return 2 * Math.PI * (turns > 0.5 ? turns - 1 : turns);
}

/** Whether a frame of a real quantity holds its sign. */
export const isSigned = ({ real, kind, phase, cut }: Frame) =>
  (!!real || kind === "real") && !!phase && cut.space === "position";

export function signedValue(frame: Frame, index: number): number {
  const size = densityOf(frame, frame.density[index]);
  return (frame.real ? Math.sqrt(size) : size) * Math.sign(Math.cos(phaseOf(frame, frame.phase![index])));
}
