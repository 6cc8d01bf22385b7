/** The files that a spec on the command line names. */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { collectionOf } from "../../core/formats/arrays.ts";
import { type FileHost, wdataSamples } from "../../core/formats/attach.ts";
import { dataSetOf } from "../../core/formats/run_data.ts";
import { Refusal } from "../../core/run/messages.ts";
import { samplesIn } from "../../core/spec/data/collection.ts";
import { fail, frameAmong, type Request, type Samples } from "../../core/spec/data/samples.ts";
import { refuse } from "../../core/spec/faults.ts";
import { kindOfFile, LARGEST_ATTACHED_BYTES } from "../../core/spec/files.ts";
import { FolderArchive } from "../storage/folder_archive.ts";
import { filesIn } from "../storage/foreign_files.ts";
import { samplesOfHdf5 } from "../storage/hdf5_files.ts";
import { lastStateOf } from "../storage/last_state.ts";
import { RunFolder } from "../storage/run_folder.ts";
import { readInput } from "./arguments.ts";

const LARGEST_HEADER_BYTES = 2 ** 20;

async function samplesOfRun(folder: RunFolder, request: Request): Promise<Samples> {
  if (!folder.exists) fail("is neither a run's folder nor a .npy, .npz, .h5, .csv, .png or .wtxt file; check the name");
  const isLast = request.frame === undefined && folder.checkpoints().length > 0;
  const run = isLast ? await lastStateOf(folder) : new FolderArchive(folder.path, folder.plan());
  const index = frameAmong(run.moments.length, request.frame), frame = { ...run.moments[index], index, number: 0 };
  return samplesIn(collectionOf(dataSetOf(run, [frame], { keepsNodes: true }, () => {})), { ...request, frame: 0 });
}

/** Names are relative to the spec's `folder`. */
export const filesBeside = (folder: string): FileHost => ({
  whole: (file) => readInput(resolve(folder, file), LARGEST_ATTACHED_BYTES),
  async samples(use) {
    const path = resolve(folder, use.file), kind = kindOfFile(use.file);
    if (!existsSync(path)) fail(`is not there, at ${path}; check the path`);
    try {
      if (kind === "hdf5") return await samplesOfHdf5(path, use);
      if (kind === "run") return await samplesOfRun(new RunFolder(path), use);
      return wdataSamples(await readInput(path, LARGEST_HEADER_BYTES), filesIn(dirname(path)), use);
    } catch (error) {
      if (error instanceof Refusal) refuse([], error.message);
      throw error;
    }
  },
});
