import { unzipSync } from "fflate";
import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { planRun } from "../../core/models/registry.ts";
import { runHere } from "../../server/run_here.ts";
import { Disk } from "../../server/storage/disk.ts";
import { FolderStore } from "../../server/storage/folder_store.ts";
import { readRows } from "../../server/storage/outputs.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { BEST } from "./engines.ts";
import { freshPath, PROJECT } from "./processes.ts";

/** No test in this process can cut the power, so waiting for the disk would only cost time. */
export const unsynced = (path) => new RunFolder(path, new Disk(Deno, false));

export const newFolder = async (spec) => unsynced((await RunFolder.create(freshPath(), planRun(spec))).path);

/**
 * Works on a folder as the command line does, in this process. `interrupt` is called with the number of samples so far,
 * and if it returns true the slice of work ends there, however fast the machine is.
 */
export async function work(folder, { interrupt = (_) => false, ...options } = {}) {
  const store = new FolderStore(folder, folder.plan()), sample = store.sample.bind(store);
  store.sample = (stage, row) => {
    sample(stage, row);
    if (interrupt(store.counts.rows.reduce((a, b) => a + b))) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15);
    }
  };
  return (await runHere(store, { backend: BEST, threads: 1, ...options })).summary;
}

/** A hash of every stored frame, axis, series and piece of Zarr metadata, by its path. */
export function fingerprint(path) {
  const files = readdirSync(path, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
    .map((entry) => relative(path, join(entry.parentPath, entry.name))).filter((name) =>
      !/^(checkpoints|origin|lock)|\.(json|partial)$/.test(name)
    );
  return Object.fromEntries(
    files.sort().map((name) => [name, createHash("sha1").update(Deno.readFileSync(join(path, name))).digest("hex")]),
  );
}

export const storedRows = (path, stage) =>
  readRows(path, new RunFolder(path).plan(), stage).map((row) => [...row]).toArray();

/** A stored folder of an earlier release. */
export function unpacked(fixture) {
  const data = freshPath();
  Deno.mkdirSync(data);
  for (const [name, bytes] of Object.entries(unzipSync(Deno.readFileSync(join(PROJECT, "test/fixtures", fixture))))) {
    if (name.endsWith("/")) Deno.mkdirSync(join(data, name), { recursive: true });
    else Deno.writeFileSync(join(data, name), bytes);
  }
  return data;
}
