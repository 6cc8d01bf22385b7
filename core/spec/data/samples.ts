/** What a file of values is read into. */
import { formatBytes } from "../../format.ts";

/** Its message is about the file, and gives a way out. The spec's key and the file's name are put before it. */
export class FileFault extends Error {}

export function fail(message: string): never {
  throw new FileFault(message);
}

export const AXES = ["x", "y", "z", "t"] as const;
export type AxisName = typeof AXES[number];

/** The axis that a column or an array of this name holds the coordinates of. */
export const axisCalled = (name: string) => AXES.find((axis) => axis === name.toLowerCase().replace(/^times?$/, "t"));

export interface Values {
  /** The last axis varies fastest. */
  shape: number[];
  re: Float64Array;
  im?: Float64Array;
}

/** What the file says of an axis. */
export interface FileAxis {
  name?: AxisName;
  nodes?: Float64Array;
  unit?: string;
}

export interface Samples extends Values {
  axes: FileAxis[];
  /** Each value stands for a cell, and not for a point. */
  isPicture?: boolean;
}

/** Which of a file's contents are wanted. */
export interface Request {
  array?: string;
  frame?: number;
  axes?: AxisName[];
}

/** Real numbers in one array: 2048² or 160³ complex ones. */
export const MOST_NUMBERS = 2 ** 23;

export const countOf = (shape: readonly number[]) => shape.reduce((count, length) => count * length, 1);

/** To be called before anything is allocated. */
export function checkSize(shape: readonly number[], parts: number): void {
  const numbers = parts * countOf(shape), size = shape.join(" × ");
  if (!numbers) fail(`has an empty array, of ${size}; write it again`);
  if (numbers <= MOST_NUMBERS) return;
  fail(
    `has ${size} values, ${formatBytes(8 * numbers)}, and the limit is ${formatBytes(8 * MOST_NUMBERS)}; save fewer`,
  );
}

/** A copy with the axes in this order, and with the `reversed` ones backwards. */
export function rearranged(
  { shape, re, im }: Values,
  order: readonly number[],
  reversed: readonly boolean[] = [],
): Values {
  const strides = shape.map((_, axis) => countOf(shape.slice(axis + 1))), newShape = order.map((axis) => shape[axis]);
  if (order.every((axis, i) => axis === i && !reversed[axis])) return { shape: newShape, re, im };
  const copy = (from: Float64Array) => {
    const to = new Float64Array(from.length);
    let next = 0;
    const visit = (depth: number, start: number) => {
      const axis = order[depth], stride = reversed[axis] ? -strides[axis] : strides[axis];
      for (
        let i = 0, at = reversed[axis] ? start - (shape[axis] - 1) * stride : start;
        i < shape[axis];
        i++, at += stride
      ) {
        if (depth + 1 < order.length) visit(depth + 1, at);
        else to[next++] = from[at];
      }
    };
    visit(0, 0);
    return to;
  };
  return { shape: newShape, re: copy(re), im: im && copy(im) };
}

/** Counts from the end if it is negative. */
export function frameAmong(count: number, frame = -1): number {
  if (frame >= -count && frame < count) return frame < 0 ? count + frame : frame;
  fail(`has no frame ${frame}; it has ${count}, counted from 0`);
}
