/** Opens a W-data set; see docs/wdata.md. */
import {
  type AxisInfo,
  evenCoordinates,
  interleavedPlane,
  type Plane,
  planeShape,
  type Quantity,
} from "../../run/outputs.ts";
import { refuse } from "../../spec/faults.ts";
import type { DataSet, FileSource, Warn } from "../data_set.ts";
import { framesIn, locateArrays, readCoordinates, readNumbers, type StoredArray } from "./arrays.ts";
import { AXES, type Header, readHeader, refuseAt } from "./header.ts";

/** The format does not tell a density from any other real variable, but the toolkit's names and our own do. */
const DENSITY = /^(rho(_[ab])?|density(_\w+)?)$/;

function countFrames(arrays: readonly StoredArray[], { cycles }: Header, warn: Warn): number {
  const describe = (array: StoredArray) =>
    `${array.file} holds ${Math.floor(framesIn(array))}${framesIn(array) % 1 ? " and a part of one" : ""}`;
  const shortest = arrays.reduce((a, b) => framesIn(b) < framesIn(a) ? b : a);
  if (framesIn(shortest) < 1) {
    refuse(
      [],
      `${shortest.file} has ${shortest.length} bytes of values, but one frame takes ` +
        `${shortest.components * shortest.blockBytes}; check the header's sizes and type, or copy the file again`,
    );
  }
  if (cycles === 0) refuseAt({}, "cycles", `is 0, though ${describe(shortest)}; give the number of frames`);
  const count = Math.min(cycles ?? Infinity, Math.floor(framesIn(shortest)));
  const odd = [shortest, ...arrays].find((array) => framesIn(array) !== (cycles ?? count));
  if (odd) {
    const promise = cycles === undefined ? "does not count its frames" : `counts ${cycles} frames`;
    warn(`The header ${promise}, and ${describe(odd)}; the first ${count}, which all files have whole, are used`);
  }
  return count;
}

function timesOf(files: FileSource, { prefix, time: { first = 0, step } }: Header, count: number, warn: Warn) {
  const isListed = step === undefined &&
    (count > 1 || ["wdat", "npy"].some((end) => files.size(`${prefix}__t.${end}`)));
  if (isListed) {
    const times = readCoordinates(files, prefix, "t", count);
    if (!times.length) refuse([], `The file of times, ${prefix}__t, is empty; copy it again, or give dt`);
    if (times.length < count) warn(`Only ${times.length} of the ${count} frames have a time, and those are used`);
    return { times };
  }
  if (step === 0 && count > 1) warn("dt is 0, so the frames are taken to be 1 apart");
  const interval = step || 1;
  if (!Number.isFinite(first + count * interval)) refuseAt({}, "dt", `is ${step}; give a smaller one`);
  return { times: [...evenCoordinates({ name: "t", points: count, first, step: interval })], interval };
}

function axesOf(files: FileSource, { prefix, axes, dimensions, lengthUnit }: Header) {
  // A last axis of one point has no data along it, whatever the header says.
  const stored = Math.max(1, axes.slice(0, dimensions).findLastIndex(({ points }) => points! > 1) + 1);
  const all = axes.map(({ points = 1, first, step }, i): AxisInfo => {
    const name = AXES[i], common = { name, points, ...lengthUnit && { unit: lengthUnit } };
    if (i < stored && points < 2) refuseAt({}, `n${name}`, "is 1; give 2 or more, or make it the last axis");
    if (step || i >= stored) {
      return { ...common, step: step ||= 1, first: first ?? (points > 1 ? -points * step / 2 : 0) };
    }
    const nodes = readCoordinates(files, prefix, name, points);
    if (nodes.length < points) {
      refuseAt({}, `n${name}`, `is ${points}, but ${prefix}__${name} has ${nodes.length} values; make them agree`);
    }
    return { ...common, first: nodes[0], step: (nodes[points - 1] - nodes[0]) / (points - 1), nodes };
  });
  const used = all.findLastIndex(({ points, first, step }) => points > 1 || first !== 0 || step !== 1) + 1;
  return { axes: all.slice(0, stored), ...used > stored && { across: all.slice(stored, used) } };
}

function quantityOf({ name, kind }: StoredArray): Quantity {
  return kind === "vector"
    ? { kind: "real", vector: name }
    : { kind: kind === "real" && DENSITY.test(name) ? "density" : kind };
}

/** `stem` is the header's name without its ending. Values are read only as frames' planes are. Throws `SpecError`. */
export function openWdata(text: string, stem: string, files: FileSource, warn: Warn): DataSet & { isSingle: boolean } {
  const header = readHeader(text, stem, warn), { constants, links, units, timeUnit } = header;
  const arrays = locateArrays(files, header), count = countFrames(arrays, header, warn);
  const blocks = arrays.flatMap((array) => Array.from({ length: array.components }, (_, k) => ({ array, k })));
  const field: DataSet["field"] = {
    ...{ name: "psi", ...axesOf(files, header), ...timeUnit && { timeUnit } },
    components: blocks.map(({ array: { name, kind }, k }) => kind === "vector" ? `${name}_${AXES[k]}` : name),
    quantities: blocks.map(({ array }) => quantityOf(array)),
  };
  const [planes, rows, columns] = planeShape({ name: "", axes: field.axes }), area = rows * columns;
  const buffers: Partial<Record<4 | 8, Plane["re"]>> = {}, zeros = new Float32Array(area);
  const plane = (frame: number, index: number): Plane => {
    const { array: { file, start, kind, bytes, components, blockBytes }, k } = blocks[Math.floor(index / planes)];
    const buffer = buffers[bytes] ??= new (bytes === 4 ? Float32Array : Float64Array)(2 * area);
    const position = start + (frame * components + k) * blockBytes + index % planes * (blockBytes / planes);
    if (kind === "complex") return interleavedPlane(readNumbers(files, file, position, buffer), columns);
    return {
      re: readNumbers(files, file, position, buffer.subarray(0, area)),
      im: zeros,
      rowStep: columns,
      columnStep: 1,
    };
  };
  return {
    ...{ field, constants, links, units, ...timesOf(files, header, count, warn) },
    isSingle: arrays.every(({ bytes }) => bytes === 4),
    frame: (frame) => ({ info: field, plane: (index) => plane(frame, index) }),
  };
}
