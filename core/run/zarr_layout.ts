/** How a run's outputs are described as a Zarr v2 store: uncompressed, little-endian, growing along the first axis. */
import type { Moment, Outline } from "./model.ts";
import { coordinatesOf, type FieldInfo, type FrameFormat } from "./outputs.ts";

export const FOLDER_FORMAT = 1;
/** Values in a chunk of a one-dimensional array that grows. */
export const COLUMN_CHUNK = 4096;
export const CONSOLIDATED = ".zmetadata";

export interface OutputCounts {
  frames: number;
  /** For each stage that has begun. */
  rows: number[];
}

export const seriesPath = (stage: number, column: string) => `series/${stage}/${column}`;
/** Arrays along `time` that the frames of an expanding grid have: how far each axis has stretched. */
export const stretchPaths = ({ axes, stretches }: FieldInfo) =>
  stretches ? axes.map(({ name }) => `stretch_${name}`) : [];
export const stretchOf = ({ stretch }: Moment, axis: number) => stretch?.[axis] ?? 1;
export const chunkName = (index: number, { axes, components }: FieldInfo) =>
  index + ".0".repeat(axes.length + (components ? 1 : 0));

/** The dimensions of a frame, each with the one chunk of its coordinate. Names are text of fixed width, in UTF-32. */
export function dimensionsOf({ axes, components }: FieldInfo) {
  const along = axes.map((axis) => ({
    name: axis.name,
    size: axis.points,
    dtype: "<f8",
    chunk: coordinatesOf(axis),
    unit: axis.unit,
  }));
  if (!components) return along;
  const width = Math.max(...components.map(({ length }) => length));
  const chunk = Uint32Array.from(components.map((name) => name.padEnd(width, "\0")).join(""), (c) => c.charCodeAt(0));
  return [{ name: "component", size: components.length, dtype: `<U${width}`, chunk, unit: undefined }, ...along];
}

/** Python's zarr reads nothing but ASCII. */
export const metadataText = (content: unknown) =>
  JSON.stringify(content, null, 2).replace(
    /[^\n -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  ) + "\n";

function group(path: string, attributes: object) {
  return { [`${path}.zgroup`]: { zarr_format: 2 }, [`${path}.zattrs`]: attributes };
}

function array(path: string, dtype: string, dimensions: string[], shape: number[], chunks: number[], attributes = {}) {
  return {
    // With a fill value, xarray would take every number equal to it as missing.
    [`${path}/.zarray`]: {
      zarr_format: 2,
      shape,
      chunks,
      dtype,
      compressor: null,
      fill_value: null,
      filters: null,
      order: "C",
    },
    [`${path}/.zattrs`]: { _ARRAY_DIMENSIONS: dimensions, ...attributes },
  };
}

/** The metadata files by their paths. The consolidated copy of all the others comes last. */
export function describeStore(
  outline: Outline,
  { fields, precision }: FrameFormat,
  counts: OutputCounts,
): Record<string, object> {
  const { name, field, stages } = outline, axes = dimensionsOf(field), sizes = axes.map(({ size }) => size);
  const column = (path: string, dimension: string, length: number, units?: string, dtype = "<f8") =>
    array(path, dtype, [dimension], [length], [COLUMN_CHUNK], units && { units });
  const bytes = precision === "single" ? 4 : 8, dimensions = ["time", ...axes.map(({ name }) => name)];
  const metadata = Object.assign(
    group("", { title: name, coldcloud_format: FOLDER_FORMAT }),
    column("time", "time", counts.frames, field.timeUnit),
    column("stage", "time", counts.frames, undefined, "<i4"),
    ...stretchPaths(field).map((path) => column(path, "time", counts.frames)),
    ...axes.map(({ name, size, dtype, unit }) => array(name, dtype, [name], [size], [size], unit && { units: unit })),
    ...fields.map((quantity) => {
      const dtype = quantity === "psi" ? `<c${2 * bytes}` : `<f${bytes}`;
      return array(quantity, dtype, dimensions, [counts.frames, ...sizes], [1, ...sizes], { coordinates: "stage" });
    }),
    group("series/", {}),
    ...counts.rows.flatMap((rows, stage) => {
      const { task, series } = stages[stage];
      return [
        group(`series/${stage}/`, { task }),
        ...series.map(({ name, unit }) => column(seriesPath(stage, name), series[0].name, rows, unit)),
      ];
    }),
  );
  return { ...metadata, [CONSOLIDATED]: { zarr_consolidated_format: 1, metadata } };
}
