import { cpus, hostname, totalmem } from "node:os";
import { basename } from "node:path";
import { formatNumber, messageOf } from "../../core/format.ts";
import type { Backend } from "../../core/kernels/backend.ts";
import type { Summary } from "../../core/run/messages.ts";
import type { Moment, Plan, Steer } from "../../core/run/model.ts";
import type { FieldData } from "../../core/run/outputs.ts";
import type { Run } from "../../core/run/run.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import { VERSION } from "../../core/version.ts";
import type { Opening, Store } from "../../workers/store.ts";
import { NewerFormat, readCheckpoint, type StoredCheckpoint, writeCheckpoint } from "./checkpoint_file.ts";
import { listFolder } from "./disk.ts";
import { inheritState } from "./fork.ts";
import { OutputWriter } from "./outputs.ts";
import type { RunFolder } from "./run_folder.ts";

const CHECKPOINTS_KEPT = 3;

function describeMachine() {
  const { os, arch } = Deno.build, cores = cpus();
  return {
    host: hostname(),
    os,
    arch,
    cpu: cores[0]?.model,
    cores: cores.length,
    memoryBytes: totalmem(),
    deno: Deno.version.deno,
  };
}

/** Keeps a run in its folder. */
export class FolderStore implements Store {
  readonly durable = true;
  #outputs: OutputWriter;
  #lock?: Deno.FsFile;
  #checkpointBytes = 0;
  #unsavedSteering?: readonly Steer[];

  /** `takeLock` may wait for the folder's last writer to leave. */
  constructor(
    readonly folder: RunFolder,
    readonly plan: Plan,
    readonly takeLock = () => Promise.resolve(folder.lock()),
  ) {
    this.#outputs = new OutputWriter(folder.disk, folder.path, plan, { frames: 0, rows: [] });
  }

  get counts(): OutputCounts {
    return this.#outputs.counts;
  }

  get bytes(): number {
    return this.#outputs.bytes + this.#checkpointBytes;
  }

  async open(backend: Backend, threads: number): Promise<Opening> {
    const { folder } = this, notices: string[] = [];
    // With no checkpoint to vouch for them, its frames would be removed below.
    folder.refuseIfImported();
    this.#lock = await this.takeLock();
    const checkpoint = this.#newestGoodCheckpoint(notices), provenance = folder.provenance();
    if (checkpoint) this.#outputs = new OutputWriter(folder.disk, folder.path, this.plan, checkpoint.outputs);
    this.#outputs.open();
    this.#pruneCheckpoints();
    const before = provenance.legs.at(-1)?.backend;
    if (checkpoint && before && before !== backend.name) {
      notices.push(
        `The run began on the ${before} back end and goes on with ${backend.name}, so its last digits may differ`,
      );
    }
    const leg = { startedAt: new Date().toISOString(), version: VERSION, backend: backend.name, threads };
    provenance.legs.push({ ...leg, machine: describeMachine(), from: checkpoint?.at });
    folder.writeProvenance(provenance);
    if (checkpoint) return { start: { checkpoint }, notices };
    return { ...provenance.origin && await inheritState(folder, provenance.origin, backend), notices };
  }

  #newestGoodCheckpoint(notices: string[]): StoredCheckpoint | undefined {
    const damage: string[] = [];
    let good: StoredCheckpoint | undefined;
    for (const path of this.folder.checkpoints()) {
      try {
        good = readCheckpoint(path);
        break;
      } catch (error) {
        // A file that cannot be opened just now, say for want of permission, is not a damaged one.
        if (error instanceof NewerFormat || !(error instanceof RangeError)) throw error;
        damage.push(`Checkpoint ${basename(path)} is damaged (${messageOf(error)})`);
        this.folder.disk.rename(path, `${path}.damaged`);
      }
    }
    const fallback = good
      ? `goes on from the one at t = ${formatNumber(good.at.time)}`
      : "starts again from the beginning";
    notices.push(...damage.map((cause) => `${cause}, so the run ${fallback}`));
    return good;
  }

  #pruneCheckpoints(): void {
    const { folder } = this, paths = folder.checkpoints();
    const partial = listFolder(folder.file("checkpoints")).filter((name) => name.endsWith(".partial"));
    for (
      const path of [
        ...paths.splice(CHECKPOINTS_KEPT),
        ...partial.map((name) => folder.file("checkpoints", name)),
      ]
    ) {
      folder.disk.remove(path);
    }
    this.#checkpointBytes = paths.reduce((sum, path) => sum + Deno.statSync(path).size, 0);
  }

  sample(stage: number, row: number[]): void {
    this.#outputs.sample(stage, row);
  }

  frame(at: Moment, field: FieldData): void {
    this.#outputs.frame(at, field);
  }

  flush(): void {
    if (!this.#lock) return;
    if (this.#unsavedSteering) this.folder.writeSpec({ ...this.plan.spec, steering: [...this.#unsavedSteering] });
    this.#unsavedSteering = undefined;
    this.#outputs.flush();
  }

  steered(log: readonly Steer[]): void {
    this.#unsavedSteering = log;
  }

  checkpoint(run: Run): void {
    const { folder } = this, { stage, time } = run.progress();
    // A checkpoint vouches for the outputs before it, so they reach the disk first.
    this.flush();
    if (run.exhibits.flat().length) folder.disk.replaceJson(folder.file("exhibits.json"), run.exhibits);
    folder.disk.sync();
    const number = Math.max(0, ...listFolder(folder.file("checkpoints")).map((name) => parseInt(name) || 0)) + 1;
    const path = folder.file("checkpoints", `${String(number).padStart(6, "0")}.ckpt`);
    const checkpoint = { ...run.checkpoint(), at: { stage, time }, outputs: this.counts };
    folder.disk.replace(path, (file) => writeCheckpoint(file, checkpoint), true);
    this.#pruneCheckpoints();
  }

  record(summary: Summary): void {
    this.folder.writeSummary(summary);
  }

  close(): void {
    this.#lock?.close();
    this.#lock = undefined;
  }
}
