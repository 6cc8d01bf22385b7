import { cpus, hostname, totalmem } from "node:os";
import type { Backend } from "../../core/kernels/backend.ts";
import type { Summary } from "../../core/run/messages.ts";
import type { Moment, Plan, Steer } from "../../core/run/model.ts";
import type { FieldData } from "../../core/run/outputs.ts";
import type { Run } from "../../core/run/run.ts";
import type { OutputCounts } from "../../core/run/zarr_layout.ts";
import { VERSION } from "../../core/version.ts";
import type { Opening, Store } from "../../workers/store.ts";
import { writeCheckpoint } from "./checkpoint_file.ts";
import { newestGoodCheckpoint, nextCheckpointPath, pruneCheckpoints } from "./checkpoints.ts";
import { inheritState } from "./fork.ts";
import { type Outputs, OutputWriter } from "./outputs.ts";
import { JOB_TICKET, type RunFolder } from "./run_folder.ts";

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
  newestCheckpoint?: string;
  #outputs: Outputs;
  #lock?: Deno.FsFile;
  #checkpointBytes = 0;
  #unsavedSteering?: readonly Steer[];

  /** `takeLock` may wait for the folder's last writer to leave. */
  constructor(
    readonly folder: RunFolder,
    readonly plan: Plan,
    readonly takeLock = () => Promise.resolve(folder.lock()),
    readonly outputsAfter = (kept: OutputCounts): Outputs => new OutputWriter(folder.disk, folder.path, plan, kept),
  ) {
    this.#outputs = outputsAfter({ frames: 0, rows: [] });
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
    // Whatever a cluster still holds of the run would no longer fit the folder.
    folder.disk.remove(folder.file(JOB_TICKET));
    const checkpoint = newestGoodCheckpoint(folder, notices), provenance = folder.provenance();
    if (checkpoint) this.#outputs = this.outputsAfter(checkpoint.outputs);
    this.#outputs.open();
    this.#checkpointBytes = pruneCheckpoints(folder);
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
    const path = nextCheckpointPath(folder);
    const checkpoint = { ...run.checkpoint(), at: { stage, time }, outputs: this.counts };
    folder.disk.replace(path, (file) => writeCheckpoint(file, checkpoint), true);
    this.newestCheckpoint = path;
    this.#checkpointBytes = pruneCheckpoints(folder);
  }

  record(summary: Summary): void {
    this.folder.writeSummary(summary);
  }

  close(): void {
    this.#lock?.close();
    this.#lock = undefined;
  }
}
