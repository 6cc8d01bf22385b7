import { join } from "node:path";
import { formatBytes, messageOf } from "../core/format.ts";
import { planText } from "../core/models/registry.ts";
import { type Action, isOver, Refusal, type RunInfo } from "../core/run/messages.ts";
import type { Departure, Plan } from "../core/run/model.ts";
import { HostedRun, newRunInfo } from "../workers/hosted_run.ts";
import { RunQueue } from "../workers/run_queue.ts";
import type { BackendChoice, MemoryLimit } from "./backend_choice.ts";
import { launchSolver } from "./solver_launch.ts";
import { canBeRunId, newRunId } from "./storage/data_folder.ts";
import { listFolder } from "./storage/disk.ts";
import { diskWarnings } from "./storage/disk_space.ts";
import { FolderArchive } from "./storage/folder_archive.ts";
import { extendRun, type ForkRequest, forkRun, takeOverRun } from "./storage/fork.ts";
import { importedInfo } from "./storage/import.ts";
import { RunFolder } from "./storage/run_folder.ts";
import type { RunIndex } from "./storage/run_index.ts";

export interface ServiceOptions {
  /** Holds a folder for each run. */
  root: string;
  backend: BackendChoice;
  slots: number;
  cores: number;
  memory: MemoryLimit;
  quotaBytes?: number;
  mostQueued: number;
  checkpointSeconds: number;
  /** Hears of every change to a run. */
  notify?(before: RunInfo, run: RunInfo): void;
  log(line: string): void;
}

const PACE = { framesPerSecond: 12, share: 0.125 };
/** Progress alone is saved this often. */
const SAVE_MILLISECONDS = 5000;
/** Runs that are neither waiting, loaded nor watched stay open up to this number, the latest used first. */
const MOST_IDLE = 32;

/** A server's runs. The index knows them all; only those in use are open. */
export class RunService {
  readonly #open = new Map<string, HostedRun>();
  readonly #saved = new WeakMap<HostedRun, { at: number; essence: string }>();
  /** Folders that are not in the index, and are not to get there: they are being deleted, or cannot be read. */
  readonly #ignored = new Set<string>();
  readonly #queue: RunQueue;
  #usedBytes: number;

  constructor(readonly index: RunIndex, readonly options: ServiceOptions) {
    const { slots, cores, memory } = options;
    this.#queue = new RunQueue({ slots, cores, memoryBytes: memory.bytes });
    this.#usedBytes = index.diskBytes();
  }

  /** Takes up the runs that were waiting or at work when the server last stopped. */
  recover(): void {
    this.#adoptImports();
    for (const { info, wish } of this.index.unfinished()) {
      try {
        this.#host({ ...info, status: "queued" }, this.folder(info.id).plan()).control(wish);
      } catch (error) {
        this.index.save({ ...info, status: "failed", error: messageOf(error) }, wish);
      }
    }
  }

  /** An import comes as a folder, put there by whoever owns the disk, so no request ever names a file. */
  #adoptImports(): void {
    const known = this.index.ids();
    for (const id of listFolder(this.options.root)) {
      if (known.has(id) || this.#ignored.has(id) || !canBeRunId(id)) continue;
      try {
        const info = importedInfo(id, this.folder(id));
        if (!info) continue;
        this.index.save(info, "resume");
        this.#usedBytes += info.diskBytes;
      } catch (error) {
        this.#ignored.add(id);
        this.options.log(`The folder ${id} among the runs is left out: ${messageOf(error)}`);
      }
    }
  }

  folder(id: string): RunFolder {
    return new RunFolder(join(this.options.root, id));
  }

  list(): RunInfo[] {
    this.#adoptImports();
    return this.index.newestFirst().map((info) => this.#open.get(info.id)?.info ?? info);
  }

  info(id: string): RunInfo {
    const info = this.#open.get(id)?.info ?? this.index.find(id);
    if (!info) throw noSuchRun();
    return info;
  }

  run(id: string): HostedRun {
    const run = this.#open.get(id) ?? this.#host(this.info(id), this.folder(id).plan());
    this.#open.delete(id);
    this.#open.set(id, run);
    return run;
  }

  #host(info: RunInfo, plan: Plan, notices: string[] = []): HostedRun {
    const idle = [...this.#open].filter(([, run]) => !run.loaded && !run.waiting && !run.broadcast.viewers);
    for (const [id] of idle.slice(0, -MOST_IDLE)) this.#open.delete(id);
    const { path } = this.folder(info.id), { backend: { library }, cores, checkpointSeconds } = this.options;
    const run: HostedRun = new HostedRun(info, plan, {
      launch: (threads, audience) => {
        // A run keeps its back end, so that it goes on to the same bits.
        const job = {
          library: run.info.backend === "native" ? library : undefined,
          threads,
          checkpointSeconds,
          notices,
        };
        return launchSolver(path, { ...job, maxThreads: Math.min(cores, plan.outline.usefulThreads) }, audience);
      },
      archive: new FolderArchive(path, plan),
      pace: PACE,
      changed: (run, before) => this.#changed(run, before),
    });
    this.#open.set(info.id, run);
    return run;
  }

  #changed(run: HostedRun, before: RunInfo): void {
    const { info } = run;
    if (this.#open.get(info.id) === run) {
      this.#usedBytes += info.diskBytes - before.diskBytes;
      try {
        this.#save(run);
      } catch (error) {
        // The folder still has the truth, and the next change tries again.
        this.options.log(`Cannot update the index for run ${info.id}: ${messageOf(error)}`);
      }
      this.options.notify?.(before, info);
      const full = this.#quotaMessage();
      if (full && info.status === "running" && run.wish === "resume") return run.control("pause", full);
    }
    this.#queue.review(run);
  }

  #save(run: HostedRun): void {
    const { info, wish } = run, now = performance.now(), last = this.#saved.get(run);
    const essence = JSON.stringify([info.status, wish, info.stages.length, info.warnings.length, info.name, info.tags]);
    if (essence === last?.essence && (now - last.at < SAVE_MILLISECONDS || !run.admitted)) return;
    this.index.save(info, wish);
    this.#saved.set(run, { at: now, essence });
  }

  #quotaMessage(): string | undefined {
    const { quotaBytes = Infinity } = this.options;
    if (this.#usedBytes <= quotaBytes) return undefined;
    return `The runs take ${formatBytes(this.#usedBytes)}, and the server's quota is ${
      formatBytes(quotaBytes)
    }; delete some, and resume`;
  }

  #checkRoom(): void {
    const { mostQueued } = this.options, full = this.#quotaMessage();
    if (full) throw new Refusal("limit", full);
    if (this.#queue.waiting < mostQueued) return;
    throw new Refusal("limit", `${mostQueued} runs are waiting, which is the limit; cancel some, or try again later`);
  }

  /** The run is safely on disk before its id is told. */
  async #accept(create: (path: string) => Promise<{ plan: Plan }>): Promise<string> {
    this.#checkRoom();
    const id = newRunId(),
      { path } = this.folder(id),
      { backend, quotaBytes = Infinity } = this.options;
    try {
      const { plan } = await create(path);
      this.#checkRoom();
      const info = newRunInfo(id, plan, backend.name);
      const notices = diskWarnings(plan, path, quotaBytes - this.#usedBytes);
      info.warnings = [...notices, ...info.warnings];
      this.index.save(info, "resume");
      this.options.notify?.({ ...info, warnings: [] }, info);
      this.#queue.review(this.#host(info, plan, notices));
      return id;
    } catch (error) {
      if (!this.#open.has(id)) await Deno.remove(path, { recursive: true }).catch(() => {});
      throw error;
    }
  }

  submit(text: string): Promise<string> {
    return this.#accept(async (path) => {
      const plan = await planText(text, { limit: this.options.memory });
      await RunFolder.create(path, plan);
      return { plan };
    });
  }

  fork(id: string, request: ForkRequest): Promise<string> {
    const parent = this.folder(this.info(id).id);
    parent.refuseIfImported();
    return this.#accept((path) => forkRun(parent, path, request, this.options.memory));
  }

  takeOver(spec: unknown, at: Departure, state: Uint8Array): Promise<string> {
    return this.#accept((path) => takeOverRun(path, spec, at, state, this.options.memory));
  }

  extend(id: string, duration: number): void {
    const run = this.run(id);
    if (run.info.status !== "completed") {
      throw new Refusal("conflict", `Only a completed run can be extended, and this one is ${run.info.status}`);
    }
    this.#checkRoom();
    run.plan = (run.platform.archive as FolderArchive).plan = extendRun(this.folder(id), duration, this.options.memory);
    run.update({ status: "queued" });
  }

  control(id: string, action: Action): void {
    const run = this.run(id);
    if (action === "resume" && !run.admitted && !run.waiting && run.info.status !== "completed") this.#checkRoom();
    run.control(action);
  }

  async remove(id: string): Promise<void> {
    const { diskBytes } = this.info(id), run = this.#open.get(id);
    this.#ignored.add(id);
    this.index.remove(id);
    this.#open.delete(id);
    this.#usedBytes -= diskBytes;
    if (run && !isOver(run.info.status)) run.control("cancel");
    run?.broadcast.close();
    await run?.unload();
    this.folder(id).disk.remove(this.folder(id).path);
    this.#ignored.delete(id);
  }

  /** Checkpoints every run, for the next start to go on from. */
  async close(): Promise<void> {
    await this.#queue.close();
    for (const run of this.#open.values()) run.broadcast.close();
    this.#open.clear();
  }
}

export const noSuchRun = () =>
  new Refusal("missing", "There is no such run; it may have been deleted, or not be shared with you");
