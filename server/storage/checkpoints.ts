/** The checkpoints in a run's folder. */
import { basename } from "node:path";
import { formatNumber, messageOf } from "../../core/format.ts";
import type { Backend } from "../../core/kernels/backend.ts";
import { Machine } from "../../core/kernels/machine.ts";
import { heapBytes } from "../../core/models/registry.ts";
import type { Plan } from "../../core/run/model.ts";
import type { FieldData } from "../../core/run/outputs.ts";
import { Run } from "../../core/run/run.ts";
import { NewerFormat, readCheckpoint, type StoredCheckpoint } from "./checkpoint_file.ts";
import { listFolder } from "./disk.ts";
import type { RunFolder } from "./run_folder.ts";

const CHECKPOINTS_KEPT = 3;

/** Sets damaged ones aside, and adds a notice for each. */
export function newestGoodCheckpoint(folder: RunFolder, notices: string[]): StoredCheckpoint | undefined {
  const damage: string[] = [];
  let good: StoredCheckpoint | undefined;
  for (const path of folder.checkpoints()) {
    try {
      good = readCheckpoint(path);
      break;
    } catch (error) {
      // A file that cannot be opened just now, say for want of permission, is not a damaged one.
      if (error instanceof NewerFormat || !(error instanceof RangeError)) throw error;
      damage.push(`Checkpoint ${basename(path)} is damaged (${messageOf(error)})`);
      folder.disk.rename(path, `${path}.damaged`);
    }
  }
  const fallback = good
    ? `goes on from the one at t = ${formatNumber(good.at.time)}`
    : "starts again from the beginning";
  notices.push(...damage.map((cause) => `${cause}, so the run ${fallback}`));
  return good;
}

/** Returns the bytes of those that are kept. */
export function pruneCheckpoints(folder: RunFolder): number {
  const paths = folder.checkpoints();
  const partial = listFolder(folder.file("checkpoints")).filter((name) => name.endsWith(".partial"));
  for (const path of [...paths.splice(CHECKPOINTS_KEPT), ...partial.map((name) => folder.file("checkpoints", name))]) {
    folder.disk.remove(path);
  }
  return paths.reduce((sum, path) => sum + Deno.statSync(path).size, 0);
}

export function nextCheckpointPath(folder: RunFolder): string {
  const number = Math.max(0, ...listFolder(folder.file("checkpoints")).map((name) => parseInt(name) || 0)) + 1;
  return folder.file("checkpoints", `${String(number).padStart(6, "0")}.ckpt`);
}

/** Only a run's own task knows what state its checkpoint stands for. */
export async function fieldAt(checkpoint: StoredCheckpoint, plan: Plan, backend: Backend): Promise<FieldData> {
  const machine = new Machine(await backend.start(heapBytes(plan)));
  return new Run(plan, machine, { sample() {}, frame() {} }, { checkpoint }).field();
}
