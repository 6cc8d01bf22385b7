/** Finds where a data set's numbers lie in its files. Only lengths that the files bear out leave here. */
import { refuse } from "../../spec/faults.ts";
import type { FileSource } from "../data_set.ts";
import { type Header, refuseAt, type ValueType, type VariableEntry } from "./header.ts";
import { readNpyHead } from "./npy.ts";

const DPCA_HEAD_BYTES = 68;

export interface StoredArray extends Required<ValueType> {
  name: string;
  file: string;
  /** Where its first frame begins, and how many bytes there are from there on. */
  start: number;
  length: number;
  /** Of one component of one frame. */
  blockBytes: number;
}

/** With any part of one. */
export const framesIn = ({ length, components, blockBytes }: StoredArray) => length / (components * blockBytes);

export function readNumbers(files: FileSource, file: string, position: number, into: Float32Array | Float64Array) {
  files.read(file, position, new Uint8Array(into.buffer, into.byteOffset, into.byteLength));
  return into;
}

function locate(files: FileSource, prefix: string, sizes: readonly number[], entry: VariableEntry): StoredArray {
  const { name, kind } = entry;
  const candidates = (entry.format ? [entry.format] : ["wdat", "npy"]).map((format) => `${prefix}_${name}.${format}`);
  const file = candidates.find((candidate) => files.size(candidate) !== undefined);
  if (!file) {
    refuseAt(entry, "var", `there is no ${candidates.join(" or ")}; put it beside the header, or remove the line`);
  }
  const blockOf = (bytes: number) => sizes.reduce((all, size) => all * size, kind === "complex" ? 2 * bytes : bytes);
  if (!file.endsWith(".npy")) {
    const start = file.endsWith(".dpca") ? DPCA_HEAD_BYTES : 0, length = Math.max(0, files.size(file)! - start);
    const { bytes, components = kind === "vector" ? 3 : 1 } = entry;
    return { name, kind, file, start, length, bytes, components, blockBytes: blockOf(bytes) };
  }
  // The file knows its own precision and components better than the header does.
  const { shape, start, bytes, kind: held } = readNpyHead(files, file), blockBytes = blockOf(bytes);
  const components = kind === "vector" ? shape[1] : 1, wanted = kind === "vector" ? [components, ...sizes] : sizes;
  if (shape.slice(1).join() !== wanted.join() || !(components >= 1 && components <= 3)) {
    const pattern = ["cycles", ...kind === "vector" ? ["1 to 3"] : [], ...sizes].join(", ");
    refuseAt(
      entry,
      "var",
      `${file} has the shape (${shape.join(", ")}), and not (${pattern}); check the type and sizes`,
    );
  }
  if ((held === "complex") !== (kind === "complex")) {
    refuseAt(entry, "var", `${name} is ${kind}, but ${file} holds ${held} numbers; correct the type`);
  }
  const length = Math.min(files.size(file)! - start, shape[0] * components * blockBytes);
  return { name, kind, file, start, length, bytes, components, blockBytes };
}

/** Throws `SpecError`. */
export function locateArrays(
  files: FileSource,
  { prefix, axes, dimensions, variables, cycles }: Header,
): StoredArray[] {
  const sizes = axes.slice(0, dimensions).map(({ points }) => points!);
  const arrays = variables.map((entry) => locate(files, prefix, sizes, entry));
  const isOpen = arrays.map(({ kind, file }, i) =>
    kind === "vector" && !variables[i].components && !file.endsWith(".npy")
  );
  const others = arrays.filter((_, i) => !isOpen[i]).map((array) => Math.floor(framesIn(array)));
  // Python calls one or two components a plain vector too. But a run that was cut short may have just that length.
  return arrays.map((array, i) => {
    const components = array.length / (array.blockBytes * (cycles ?? others[0]));
    const isFewer = isOpen[i] && (components === 1 || components === 2) && !others.includes(framesIn(array));
    return isFewer ? { ...array, components } : array;
  });
}

/** At most `most` of the places along an uneven axis, or of the times if it is `t`. Throws `SpecError`. */
export function readCoordinates(files: FileSource, prefix: string, axis: string, most: number): number[] {
  const stem = `${prefix}__${axis}`,
    file = [`${stem}.wdat`, `${stem}.npy`].find((name) => files.size(name) !== undefined);
  if (!file) {
    refuseAt(
      {},
      `d${axis}`,
      `is missing or varying, and there is no ${stem}.wdat with the values; give a step above zero`,
    );
  }
  const { start, bytes, kind } = file.endsWith(".npy")
    ? readNpyHead(files, file)
    : { start: 0, bytes: 8, kind: "real" };
  const count = Math.min(most, Math.floor((files.size(file)! - start) / bytes));
  const values = [...readNumbers(files, file, start, new (bytes === 4 ? Float32Array : Float64Array)(count))];
  const isInOrder = (value: number, i: number) =>
    !i || value > values[i - 1] || axis === "t" && value === values[i - 1];
  const wrong = values.findIndex((value, i) => !Number.isFinite(value) || !isInOrder(value, i));
  if (kind !== "real") refuse([], `${file} holds complex numbers; give real ones that ascend`);
  if (wrong >= 0) refuse([], `${file} has ${values[wrong]} as its value ${wrong}; give finite numbers that ascend`);
  return values;
}
