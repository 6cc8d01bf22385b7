import { randomBytes } from "node:crypto";
import { formatBytes } from "../../core/format.ts";
import type { WorkerInfo } from "../../core/run/messages.ts";
import type { Plan } from "../../core/run/model.ts";
import type { HostedRun } from "../../workers/hosted_run.ts";
import { sleep, Wakeup } from "../../workers/scheduling.ts";
import type { SolverLink } from "../../workers/solver_entry.ts";
import type { Launch, Queue } from "../queue.ts";
import type { RunFolder } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { readTicket, withdrawJob } from "./offers.ts";
import { discardStrays } from "./parcels.ts";
import { bytesOfSize, LOGS, sizeFor, subjectOf } from "./protocol.ts";
import { type Cluster, RemoteSolver } from "./remote_solver.ts";
import { type Presence, readRoster } from "./roster.ts";

export interface ClusterOptions {
  /** Tells this server's jobs from those of others that share the workers. Letters and digits. */
  server: string;
  leaseMilliseconds: number;
  /** The folder of a run that is not over. */
  folderOf(run: string): RunFolder | undefined;
}

const ROSTER_MILLISECONDS = 5000, FRESH_MILLISECONDS = 500;
/** Jobs to keep waiting beyond those at work: at least, and at most. */
const SPARE = [8, 200];

/** Runs wait in JetStream, from where workers draw them. */
export class ClusterQueue implements Queue, Cluster {
  readonly leaseMilliseconds: number;
  readonly #solvers = new Map<HostedRun, RemoteSolver>();
  readonly #closing = new Wakeup();
  #roster: Presence[] = [];
  #reading?: { at: number; done: Promise<unknown> };
  #closed = false;

  constructor(readonly bus: Bus, readonly options: ClusterOptions) {
    this.leaseMilliseconds = options.leaseMilliseconds;
    this.#keepHouse();
  }

  get waiting(): number {
    return [...this.#solvers.keys()].filter(({ info }) => info.status === "queued").length;
  }

  get breadth(): number {
    const slots = this.#roster.reduce((sum, { slots }) => sum + slots, 0);
    return slots + Math.min(Math.max(slots, SPARE[0]), SPARE[1]);
  }

  newJob(run: string): string {
    return `${this.options.server}.${randomBytes(6).toString("hex")}.${run}`;
  }

  review(run: HostedRun): void {
    if (!run.loaded) this.#solvers.delete(run);
    if (run.waiting && !this.#closed) run.admit(1);
  }

  launch(launch: Launch): SolverLink {
    const solver = new RemoteSolver(this, launch);
    this.#solvers.set(launch.run, solver);
    return solver;
  }

  hasKept(folder: RunFolder): boolean {
    return !!readTicket(folder);
  }

  warningsFor({ outline }: Pick<Plan, "outline">): string[] {
    const bytes = bytesOfSize(sizeFor(outline.memoryBytes)),
      most = Math.max(...this.#roster.map((each) => each.memoryBytes));
    if (bytes <= most || !this.#roster.length) return [];
    return [`It waits for a worker with ${formatBytes(bytes)} of memory; the largest so far has ${formatBytes(most)}`];
  }

  /** The list stays as it was while NATS does not answer. */
  async #readRoster(): Promise<void> {
    if (!this.#reading || performance.now() - this.#reading.at > FRESH_MILLISECONDS) {
      const done = readRoster(this.bus).then((roster) => this.#roster = roster, () => {});
      this.#reading = { at: performance.now(), done: Promise.race([done, sleep(2 * FRESH_MILLISECONDS)]) };
    }
    await this.#reading.done;
  }

  async workers(): Promise<WorkerInfo[]> {
    await this.#readRoster();
    const held = Map.groupBy(this.#solvers, ([, solver]) => solver.worker?.id);
    return this.#roster.map((worker) => ({
      ...worker,
      runs: (held.get(worker.id) ?? []).map(([{ info: { id, name } }]) => ({ id, name })),
    }));
  }

  async #keepHouse(): Promise<void> {
    for (let tidiedAt = -Infinity; !this.#closed; await this.#closing.wait(ROSTER_MILLISECONDS)) {
      await this.#readRoster();
      if (this.#closed || performance.now() - tidiedAt < this.leaseMilliseconds / 2) continue;
      tidiedAt = performance.now();
      // What is missed now is found the next time.
      await this.#withdrawStrays().catch(() => {});
    }
  }

  #isStray(job: string): boolean {
    const [server, , ...run] = job.split(".");
    if (this.#closed || server !== this.options.server) return false;
    if (this.#solvers.values().some((solver) => solver.job === job)) return false;
    const folder = this.options.folderOf(run.join("."));
    return !folder || readTicket(folder)?.job !== job;
  }

  /** Those are left by a crash, or by a run that was cancelled or deleted while NATS was away. */
  async #withdrawStrays(): Promise<void> {
    const { bus } = this, subjects_filter = subjectOf.log(`${this.options.server}.>`);
    const { subjects = {} } = (await bus.manager.streams.info(LOGS, { subjects_filter })).state;
    for (const job of Object.keys(subjects).map((subject) => subject.slice(subjectOf.log("").length))) {
      if (this.#isStray(job)) await withdrawJob(bus, job);
    }
    await discardStrays(bus, (job) => this.#isStray(job));
  }

  /** The runs go on. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#closing.raise();
    await Promise.all([...this.#solvers.values()].map((solver) => solver.detach()));
    await this.bus.close();
  }
}
