/** Gathers the files that a spec names, wherever its host keeps them. */
import { samplesIn } from "../spec/data/collection.ts";
import { faultOfFile } from "../spec/data/loading.ts";
import { FileFault, type Samples } from "../spec/data/samples.ts";
import { refuse, SpecError } from "../spec/faults.ts";
import { attachmentOf, type FileUse, isExtracted, missingFiles, toBase64 } from "../spec/files.ts";
import { decodeText } from "../spec/text.ts";
import { collectionOf } from "./arrays.ts";
import type { FileSource } from "./data_set.ts";
import { extractOf } from "./npz_file.ts";
import { openWdata } from "./wdata/reader.ts";

/** Each gives nothing for a file that it does not have, and may throw `SpecError` or `FileFault`. */
export interface FileHost {
  whole(file: string): Promise<Uint8Array | undefined>;
  /** Of a file that `isExtracted`. */
  samples(use: FileUse): Promise<Samples | undefined>;
}

export async function attachFiles(spec: unknown, host: FileHost): Promise<Record<string, string>> {
  const files = new Map<string, string>();
  for (const use of missingFiles(spec)) {
    if (files.has(attachmentOf(use))) continue;
    try {
      const samples = isExtracted(use.file) ? await host.samples(use) : undefined;
      const bytes = isExtracted(use.file) ? samples && extractOf(samples) : await host.whole(use.file);
      if (bytes) files.set(attachmentOf(use), toBase64(bytes));
    } catch (error) {
      if (error instanceof SpecError) refuse(use.path, error.message);
      throw error instanceof FileFault ? faultOfFile(use.file, use.path, error) : error;
    }
  }
  return Object.fromEntries(files);
}

/** `beside` are the files in the header's folder. */
export function wdataSamples(header: Uint8Array, beside: FileSource, use: FileUse): Samples {
  const stem = use.file.replace(/^.*[\\/]|\.\w+$/g, "");
  return samplesIn(collectionOf(openWdata(decodeText(header), stem, beside, () => {})), use);
}
