/** The head of a NumPy file. It is a Python literal, of which only the three known entries are picked out. */
import { quote, refuse } from "../../spec/faults.ts";
import type { FileSource } from "../data_set.ts";
import { TYPES, type ValueType } from "./header.ts";

const MAGIC = "\x93NUMPY", LONGEST_HEAD = 4096;

/** `start` is where the values begin. Throws `SpecError`. */
export function readNpyHead(files: FileSource, file: string): ValueType & { shape: number[]; start: number } {
  const bytes = new Uint8Array(Math.min(files.size(file)!, LONGEST_HEAD));
  files.read(file, 0, bytes);
  // Version 1 gives the head's length in two bytes, and later ones in four.
  const text = String.fromCharCode(...bytes), from = bytes[MAGIC.length] === 1 ? 10 : 12;
  const start = from + bytes.subarray(8, from).reduceRight((sum, byte) => 256 * sum + byte, 0);
  const entry = (pattern: RegExp) => text.slice(from, start).match(pattern)?.[1];
  const code = entry(/'descr': *'([^']*)'/), sizes = entry(/'shape': *\(([\dL, ]*)\)/);
  if (!text.startsWith(MAGIC) || start > bytes.length || code === undefined || sizes === undefined) {
    refuse([], `${file} is no NumPy file of plain numbers; write it again with numpy.save`);
  }
  const type = code.startsWith("<") && TYPES.get(code), shape = sizes.match(/\d+/g)?.map(Number) ?? [];
  if (!type) refuse([], `${file} holds numbers of type ${quote(code)}; save it as <f8, <f4, <c16 or <c8`);
  if (entry(/'fortran_order': *(\w+)/) !== "False") {
    refuse([], `${file} is in Fortran's order; save numpy.ascontiguousarray of it`);
  }
  return { ...type, shape, start };
}
