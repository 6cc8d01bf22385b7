/** An export as one zip file, for a page, which has no flags to give and no terminal to be warned on. */
import { formatBytes } from "../format.ts";
import { valueCount } from "../run/outputs.ts";
import { refuse, SpecError } from "../spec/faults.ts";
import { textFile } from "./data_set.ts";
import { exportRun, type Formats } from "./export.ts";
import type { StoredRun } from "./run_data.ts";
import { zipped } from "./zip.ts";

/** A page holds the whole file, and a plain zip ends at 4 GB. */
const LARGEST_BYTES = 1e9;
const WAY_OUT = "copy the run's folder and use `coldcloud export`";

/** These need no zip around them. */
export const isOneFile = (format: string) => format === "npz" || format === "hdf5";

/** Frames that are uneven in time are numbered, and `notes.txt` tells what was changed. Throws `SpecError` at once. */
export function zippedExport(run: StoredRun, format: string, more?: Formats): Generator<Uint8Array<ArrayBuffer>> {
  const { field } = run.plan.outline, bytes = 16 * valueCount(field) * run.moments.length;
  if (bytes > LARGEST_BYTES) refuse([], `The frames take about ${formatBytes(bytes)}, too much for a page; ${WAY_OUT}`);
  if (field.stretches) refuse([], `The run's grid expands, so its frames must be chosen; ${WAY_OUT}`);
  const attempt = (numbered: boolean) => {
    const { files, warnings } = exportRun(run, { format, numbered, resample: true }, more);
    if (isOneFile(format)) {
      return (function* () {
        for (const piece of files[0].pieces()) yield piece.slice();
      })();
    }
    if (numbered) {
      warnings.push("The frames are unevenly spaced in time, so they are numbered; a table has their times");
    }
    return zipped([...files, ...warnings.length ? [textFile("notes.txt", () => warnings)] : []]);
  };
  try {
    return attempt(false);
  } catch (error) {
    if (error instanceof SpecError) return attempt(true);
    throw error;
  }
}
