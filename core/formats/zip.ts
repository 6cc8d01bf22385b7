import { Zip, ZipPassThrough } from "fflate";
import type { OutputFile } from "./data_set.ts";

/** Without the extensions of Zip64. */
export const LARGEST_ZIP_BYTES = 4e9;

export function* zipped(files: readonly OutputFile[]): Generator<Uint8Array<ArrayBuffer>> {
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
