/** Reads a spec from a path, with the files that it names. */
import { dirname, resolve } from "node:path";
import { fault, SpecError } from "../../core/spec/faults.ts";
import { LARGEST_ATTACHED_BYTES, missingFiles, toBase64, withFiles } from "../../core/spec/files.ts";
import { decodeText, formatOfFile, LARGEST_SPEC_BYTES, readSpecText } from "../../core/spec/text.ts";
import { readInput, userPath } from "./arguments.ts";

/** `files` are looked for beside the spec. `whole` is a text that holds them too. */
export async function readSpec(path: string) {
  const text = decodeText(await readInput(path, LARGEST_SPEC_BYTES)), format = formatOfFile(path);
  const { value, locate } = await readSpecText(text, format), files: Record<string, string> = {};
  for (const { name, path: key } of missingFiles(value)) {
    try {
      files[name] ??= toBase64(await readInput(resolve(dirname(userPath(path)), name), LARGEST_ATTACHED_BYTES));
    } catch (error) {
      throw error instanceof SpecError ? new SpecError([locate(fault(key, error.message))]) : error;
    }
  }
  return { text, format, files, whole: Object.keys(files).length ? JSON.stringify(withFiles(value, files)) : text };
}
