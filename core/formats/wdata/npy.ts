/** The NumPy files that a W-data set may hold, which are read in place. */
import { LONGEST_NPY_HEAD, readNpyHead as parseHead } from "../../spec/data/npy.ts";
import { quote, refuse } from "../../spec/faults.ts";
import type { FileSource } from "../data_set.ts";
import { TYPES, type ValueType } from "./header.ts";

/** `start` is where the values begin. Throws `SpecError`. */
export function readNpyHead(files: FileSource, file: string): ValueType & { shape: number[]; start: number } {
  const bytes = new Uint8Array(Math.min(files.size(file)!, LONGEST_NPY_HEAD));
  files.read(file, 0, bytes);
  const { code, shape, start, isFortran } = parseHead(bytes) ??
    refuse([], `${file} is no NumPy file of plain numbers; write it again with numpy.save`);
  const type = code.startsWith("<") && TYPES.get(code);
  if (!type) refuse([], `${file} holds numbers of type ${quote(code)}; save it as <f8, <f4, <c16 or <c8`);
  if (isFortran) refuse([], `${file} is in Fortran's order; save numpy.ascontiguousarray of it`);
  return { ...type, shape, start };
}
