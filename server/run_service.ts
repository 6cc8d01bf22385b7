import { formatBytes, messageOf } from "../core/format.ts";
import type { BackendName } from "../core/kernels/backend.ts";
import { isSweepPlan, planWork, type SweepPlan } from "../core/models/sweep_plan.ts";
import { type Action, Refusal, type RunInfo } from "../core/run/messages.ts";
import type { Departure, Plan } from "../core/run/model.ts";
import { readPointId, refuseIfPoint } from "../core/run/sweep.ts";
import type { Files } from "../core/spec/files.ts";
import { HostedRun, newRunInfo } from "../workers/hosted_run.ts";
import { type HostedSweep, newSweepInfo } from "../workers/hosted_sweep.ts";
import type { MemoryLimit } from "./backend_choice.ts";
import type { Queue } from "./queue.ts";
import { canBeRunId, folderOfRun, newRunId } from "./storage/data_folder.ts";
import { listFolder } from "./storage/disk.ts";
import { diskWarnings } from "./storage/disk_space.ts";
import { FolderArchive } from "./storage/folder_archive.ts";
import { extendRun, type ForkRequest, forkRun, takeOverRun } from "./storage/fork.ts";
import { importedInfo } from "./storage/import.ts";
import { RunFolder } from "./storage/run_folder.ts";
import type { RunIndex } from "./storage/run_index.ts";
import { SweepService } from "./sweep_service.ts";

export interface ServiceOptions {
  /** Holds a folder for each run. */
  root: string;
  /** That of new runs. */
  backend: BackendName;
  queue: Queue;
  /** What one run may take. */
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
  readonly sweeps = new SweepService(this, (sweep, before) => this.#announce(sweep, before));
  readonly #open = new Map<string, HostedRun>();
  readonly #saved = new WeakMap<HostedRun | HostedSweep, { at: number; essence: string }>();
  /** Folders that are not in the index, and are not to get there: they are being deleted, or cannot be read. */
  readonly #ignored = new Set<string>();
  readonly #queue: Queue;
  #usedBytes: number;

  constructor(readonly index: RunIndex, readonly options: ServiceOptions) {
    this.#queue = options.queue;
    this.#usedBytes = index.diskBytes();
  }

  /** Takes up the runs that were waiting or at work when the server last stopped. */
  recover(): void {
    this.#adoptImports();
    for (const { info, wish } of this.index.unfinished()) {
      try {
        const queued = { ...info, status: "queued" } as const, folder = this.folder(info.id);
        const work = info.sweep ? this.sweeps.host(queued) : this.#host(queued, folder.plan());
        // A run that has gone on must be reached before it can be told to stop.
        if (work instanceof HostedRun && this.#queue.hasKept(folder)) this.#queue.review(work);
        work.control(wish);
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
    return new RunFolder(folderOfRun(this.options.root, id));
  }

  list(): RunInfo[] {
    this.#adoptImports();
    return this.index.newestFirst().map((info) => this.#ifOpen(info.id)?.info ?? info);
  }

  #ifOpen(id: string): HostedRun | HostedSweep | undefined {
    return this.#open.get(id) ?? this.sweeps.ifOpen(id);
  }

  info(id: string): RunInfo {
    const info = this.#ifOpen(id)?.info ?? this.index.find(id);
    if (!info) throw noSuchRun();
    return info;
  }

  runOrSweep(id: string): HostedRun | HostedSweep {
    return this.info(id).sweep ? this.sweeps.sweep(id) : this.run(id);
  }

  /** The folder of a run that is no sweep. */
  runFolder(id: string): RunFolder {
    if (!this.info(id).sweep) return this.folder(id);
    throw new Refusal("conflict", `This is a sweep; ask for its points, or for one of them, such as the run ${id}.0`);
  }

  run(id: string): HostedRun {
    const run = this.#open.get(id) ?? this.#host(this.info(id), this.runFolder(id).plan());
    this.#open.delete(id);
    this.#open.set(id, run);
    return run;
  }

  #host(info: RunInfo, plan: Plan, notices: string[] = []): HostedRun {
    const idle = [...this.#open].filter(([, run]) => !run.loaded && !run.waiting && !run.broadcast.viewers);
    for (const [id] of idle.slice(0, -MOST_IDLE)) this.#open.delete(id);
    const folder = this.folder(info.id), { checkpointSeconds } = this.options;
    const run: HostedRun = new HostedRun(info, plan, {
      launch: (threads, audience) => this.#queue.launch({ run, folder, threads, audience, checkpointSeconds, notices }),
      archive: new FolderArchive(folder.path, plan),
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
      this.#announce(run, before);
      const full = this.#quotaMessage();
      if (full && info.status === "running" && run.wish === "resume") return run.control("pause", full);
    }
    this.#queue.review(run);
  }

  #announce(work: HostedRun | HostedSweep, before: RunInfo): void {
    try {
      this.#save(work);
    } catch (error) {
      // The folder still has the truth, and the next change tries again.
      this.options.log(`Cannot update the index for run ${work.info.id}: ${messageOf(error)}`);
    }
    if (!this.sweeps.hear(work.info)) this.options.notify?.(before, work.info);
  }

  #save(run: HostedRun | HostedSweep): void {
    const { info, wish } = run, now = performance.now(), last = this.#saved.get(run);
    const essence = JSON.stringify([info.status, wish, info.stages.length, info.warnings.length, info.name, info.tags]);
    if (essence === last?.essence && (now - last.at < SAVE_MILLISECONDS || info.status !== "running")) return;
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

  checkQuota(): void {
    const full = this.#quotaMessage();
    if (full) throw new Refusal("limit", full);
  }

  #checkRoom(): void {
    const { mostQueued } = this.options;
    this.checkQuota();
    if (this.#queue.waiting < mostQueued) return;
    throw new Refusal("limit", `${mostQueued} runs are waiting, which is the limit; cancel some, or try again later`);
  }

  /** Queues a run or a sweep whose folder has been made. `passing` warnings go once a run is at work. */
  enter(
    id: string,
    plan: Plan | SweepPlan,
    backend: RunInfo["backend"],
    notices: string[] = [],
    passing: string[] = [],
  ): void {
    const info = isSweepPlan(plan) ? newSweepInfo(id, plan, backend) : newRunInfo(id, plan, backend);
    info.warnings = [...notices, ...passing, ...info.warnings];
    this.index.save(info, "resume");
    if (!this.sweeps.hear(info)) this.options.notify?.({ ...info, warnings: [] }, info);
    if (isSweepPlan(plan)) this.sweeps.host(info, plan).control("resume");
    else this.#queue.review(this.#host(info, plan, notices));
  }

  /** The run is safely on disk before its id is told. */
  async #accept(create: (path: string) => Promise<{ plan: Plan | SweepPlan }>): Promise<string> {
    this.#checkRoom();
    const id = newRunId(),
      { path } = this.folder(id),
      { backend, quotaBytes = Infinity } = this.options;
    try {
      const { plan } = await create(path);
      this.#checkRoom();
      const notices = diskWarnings(plan, path, quotaBytes - this.#usedBytes);
      this.enter(id, plan, backend, notices, this.#queue.warningsFor(plan));
      return id;
    } catch (error) {
      if (!this.#ifOpen(id)) await Deno.remove(path, { recursive: true }).catch(() => {});
      throw error;
    }
  }

  submit(text: string, files?: Files): Promise<string> {
    return this.#accept(async (path) => {
      const plan = await planWork(text, { limit: this.options.memory, files });
      await RunFolder.create(path, plan);
      return { plan };
    });
  }

  fork(id: string, request: ForkRequest): Promise<string> {
    const parent = this.runFolder(id);
    parent.refuseIfImported();
    return this.#accept((path) => forkRun(parent, path, request, this.options.memory));
  }

  takeOver(spec: unknown, at: Departure, state: Uint8Array): Promise<string> {
    return this.#accept((path) => takeOverRun(path, spec, at, state, this.options.memory));
  }

  extend(id: string, duration: number): void {
    const run = this.run(id);
    refuseIfPoint(id, "extended");
    if (run.info.status !== "completed") {
      throw new Refusal("conflict", `Only a completed run can be extended, and this one is ${run.info.status}`);
    }
    this.#checkRoom();
    run.plan = (run.platform.archive as FolderArchive).plan = extendRun(this.folder(id), duration, this.options.memory);
    run.update({ status: "queued" });
  }

  control(id: string, action: Action): void {
    const work = this.runOrSweep(id), { status } = work.info;
    if (action === "resume" && (status === "paused" || status === "failed")) this.#checkRoom();
    work.control(action);
  }

  async remove(id: string): Promise<void> {
    const { diskBytes } = this.info(id);
    refuseIfPoint(id, "deleted");
    this.#ignored.add(id);
    this.index.remove(id);
    this.sweeps.forget(id);
    this.#usedBytes -= diskBytes;
    const runs = [...this.#open].filter(([each]) => each === id || readPointId(each)?.sweep === id);
    for (const [each] of runs) this.#open.delete(each);
    // The waiting ones go first, or they would take the others' places.
    await Promise.all(runs.map(([, run]) => run).sort((a, b) => +a.admitted - +b.admitted).map((run) => run.discard()));
    this.folder(id).disk.remove(this.folder(id).path);
    this.#ignored.delete(id);
  }

  /** Leaves every run such that the next start goes on with it. */
  async close(): Promise<void> {
    this.sweeps.close();
    await this.#queue.close();
    for (const run of this.#open.values()) run.broadcast.close();
    this.#open.clear();
  }
}

export const noSuchRun = () =>
  new Refusal("missing", "There is no such run; it may have been deleted, or not be shared with you");
