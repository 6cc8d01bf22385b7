/** Reads a spec from a path, with the files that it names. */
import { basename, dirname } from "node:path";
import { SpecError } from "../../core/spec/faults.ts";
import { type Files, missingFiles, withFiles } from "../../core/spec/files.ts";
import { decodeText, formatOfFile, LARGEST_SPEC_BYTES, readSpecText } from "../../core/spec/text.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { readInput, userPath } from "./arguments.ts";

/** `files` are looked for beside the spec. */
export async function readSpec(path: string) {
  const text = decodeText(await readInput(path, LARGEST_SPEC_BYTES)), format = formatOfFile(path);
  const { value, locate } = await readSpecText(text, format), folder = dirname(userPath(path));
  const kept: Files = basename(path) === "spec.json" ? new RunFolder(folder).largeFiles() : {},
    spec = withFiles(value, kept);
  if (!missingFiles(spec).length) return { text, format, files: kept };
  const [{ attachFiles }, { filesBeside }] = await Promise.all([
    import("../../core/formats/attach.ts"),
    import("./file_host.ts"),
  ]);
  try {
    return { text, format, files: { ...kept, ...await attachFiles(spec, filesBeside(folder)) } };
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.faults.map(locate)) : error;
  }
}
