/** An export as one zip file, for a page, which has no flags to give and no terminal to be warned on. */
import { Zip, ZipPassThrough } from "fflate";
import { formatBytes } from "../format.ts";
import { valueCount } from "../run/outputs.ts";
import { refuse, SpecError } from "../spec/faults.ts";
import { type OutputFile, textFile } from "./data_set.ts";
import { exportRun } from "./export.ts";
import type { StoredRun } from "./run_data.ts";

/** A page holds the whole file, and a plain zip ends at 4 GB. */
const LARGEST_BYTES = 1e9;
const WAY_OUT = "copy the run's folder and use `coldcloud export`";

function* zipped(files: readonly OutputFile[]): Generator<Uint8Array<ArrayBuffer>> {
  const ready: Uint8Array<ArrayBuffer>[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    ready.push(bytes.slice());
  });
  for (const { name, pieces } of files) {
    const entry = new ZipPassThrough(name);
    zip.add(entry);
    for (const piece of pieces()) {
      entry.push(piece);
      yield* ready.splice(0);
    }
    entry.push(new Uint8Array(0), true);
  }
  zip.end();
  yield* ready;
}

/** Frames that are uneven in time are numbered, and `notes.txt` tells what was changed. Throws `SpecError` at once. */
export function zippedExport(run: StoredRun, format: string): Generator<Uint8Array<ArrayBuffer>> {
  const { field } = run.plan.outline, bytes = 16 * valueCount(field) * run.moments.length;
  if (bytes > LARGEST_BYTES) refuse([], `The frames take about ${formatBytes(bytes)}, too much for a page; ${WAY_OUT}`);
  if (field.stretches) refuse([], `The run's grid expands, so its frames must be chosen; ${WAY_OUT}`);
  const attempt = (numbered: boolean) => {
    const { files, warnings } = exportRun(run, { format, numbered, resample: true });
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
