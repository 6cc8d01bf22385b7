/** NumPy's .npy format, as numpy.lib.format describes it. Its head is a Python literal, which is never evaluated. */
import { quote } from "../faults.ts";
import { checkSize, countOf, fail, rearranged, type Values } from "./samples.ts";

const MAGIC = "\x93NUMPY";
export const LONGEST_NPY_HEAD = 4096;

export interface NpyHead {
  /** Such as "<f8". */
  code: string;
  shape: number[];
  isFortran: boolean;
  /** Where the values begin. */
  start: number;
}

/** Nothing if it is no such file of plain numbers. */
export function readNpyHead(bytes: Uint8Array): NpyHead | undefined {
  // Version 1 gives the head's length in two bytes, and later ones in four.
  const text = String.fromCharCode(...bytes.subarray(0, LONGEST_NPY_HEAD)), from = bytes[MAGIC.length] === 1 ? 10 : 12;
  const start = from + bytes.subarray(8, from).reduceRight((sum, byte) => 256 * sum + byte, 0);
  const entry = (pattern: RegExp) => text.slice(from, start).match(pattern)?.[1];
  const code = entry(/'descr': *'([^']*)'/), sizes = entry(/'shape': *\(([\dL, ]*)\)/);
  const order = entry(/'fortran_order': *(True|False)/);
  if (!text.startsWith(MAGIC) || start > text.length || code === undefined || sizes === undefined || !order) {
    return undefined;
  }
  return { code, shape: sizes.match(/\d+/g)?.map(Number) ?? [], isFortran: order === "True", start };
}

type Reader = (view: DataView, at: number, isLittle: boolean) => number;

const READERS = new Map<string, Reader>(Object.entries(
  {
    f8: (view, at, isLittle) => view.getFloat64(at, isLittle),
    f4: (view, at, isLittle) => view.getFloat32(at, isLittle),
    i8: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
    u8: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
    i4: (view, at, isLittle) => view.getInt32(at, isLittle),
    u4: (view, at, isLittle) => view.getUint32(at, isLittle),
    i2: (view, at, isLittle) => view.getInt16(at, isLittle),
    u2: (view, at, isLittle) => view.getUint16(at, isLittle),
    i1: (view, at) => view.getInt8(at),
    u1: (view, at) => view.getUint8(at),
    b1: (view, at) => view.getUint8(at),
  } satisfies Record<string, Reader>,
));

export const headOf = (bytes: Uint8Array) =>
  readNpyHead(bytes) ?? fail("is no NumPy array of plain numbers; write it again with numpy.save");

/** With a `frame`, only that entry of the first axis. */
export function readNpy(bytes: Uint8Array, frame?: number): Values {
  const { code, shape: whole, isFortran, start } = headOf(bytes);
  const [, order, kind, size] = code.match(/^([<>|=])([a-z])(\d+)$/) ?? [], parts = kind === "c" ? 2 : 1;
  const partBytes = Number(size) / parts, read = READERS.get(parts > 1 ? `f${partBytes}` : kind + size);
  if (!read) fail(`holds values of type ${quote(code)}; save them as float64 or complex128`);
  const shape = frame === undefined ? whole : whole.slice(1), count = countOf(shape);
  checkSize(shape, parts);
  const needed = start + countOf(whole) * Number(size);
  if (!(bytes.length >= needed)) fail(`is cut short, with ${bytes.length} of its ${needed} bytes; copy it again`);
  const [first, stride] = frame === undefined ? [0, 1] : isFortran ? [frame, whole[0]] : [frame * count, 1];
  const view = new DataView(bytes.buffer, bytes.byteOffset + start), isLittle = order !== ">";
  const [re, im] = Array.from(
    { length: parts },
    (_, part) =>
      new Float64Array(count).map((_, i) => read(view, partBytes * (parts * (first + i * stride) + part), isLittle)),
  );
  return isFortran ? rearranged({ shape: shape.toReversed(), re, im }, [...shape.keys()].reverse()) : { shape, re, im };
}

/** All that comes before the values, which then begin on a multiple of 64 bytes. */
export function npyHeadBytes(code: string, shape: readonly number[]): Uint8Array {
  const literal = `{'descr': '${code}', 'fortran_order': False, 'shape': (${shape.map((n) => `${n}, `).join("")}), }`;
  const length = 64 * Math.ceil((literal.length + 11) / 64) - 10;
  const text = `${MAGIC}\x01\0${String.fromCharCode(length % 256, length >> 8)}${literal.padEnd(length - 1)}\n`;
  return Uint8Array.from(text, (letter) => letter.charCodeAt(0));
}
