/** The contract between a server's runs and whatever gives them a place to work, and its embedded implementation. */
import { hostname } from "node:os";
import { dirname } from "node:path";
import type { WorkerInfo } from "../core/run/messages.ts";
import type { Plan } from "../core/run/model.ts";
import { readPointId } from "../core/run/sweep.ts";
import { VERSION } from "../core/version.ts";
import type { HostedRun } from "../workers/hosted_run.ts";
import { type Capacity, RunQueue } from "../workers/run_queue.ts";
import type { Audience } from "../workers/solver.ts";
import type { SolverLink } from "../workers/solver_entry.ts";
import type { BackendChoice } from "./backend_choice.ts";
import { SolverProcesses } from "./solver_launch.ts";
import type { RunFolder } from "./storage/run_folder.ts";

export interface Launch {
  run: HostedRun;
  folder: RunFolder;
  threads: number;
  audience: Audience;
  checkpointSeconds: number;
  /** The host's own warnings, to stand among the run's. */
  notices: string[];
}

export interface Queue {
  /** How many runs have no place yet. */
  readonly waiting: number;
  /** With so many runs given to it, a place that falls free is filled at once. */
  readonly breadth: number;
  /** To be called whenever a run's state may have changed. It admits a waiting run when it can. */
  review(run: HostedRun): void;
  /** Gives an admitted run its solver, whose outputs reach the folder before the link tells of them. */
  launch(launch: Launch): SolverLink;
  /** Whether it has kept a run at work while the server was away. */
  hasKept(folder: RunFolder): boolean;
  /** What may hold a run up. */
  warningsFor(plan: Pick<Plan, "outline">): string[];
  workers(): Promise<WorkerInfo[]>;
  /** Starts no more runs, and leaves each such that the next server goes on with it. */
  close(): Promise<void>;
}

/** Runs work in processes of this machine. */
export class EmbeddedQueue extends RunQueue implements Queue {
  readonly #processes = new SolverProcesses();

  constructor(capacity: Capacity, readonly backend: BackendChoice) {
    super(capacity);
  }

  launch({ run: { info, plan }, folder: { path }, audience, ...job }: Launch): SolverLink {
    const source = { folder: path, sharedScope: readPointId(info.id) && dirname(path) };
    // A run keeps its back end, so that it goes on to the same bits.
    const library = info.backend === "native" ? this.backend.library : undefined;
    const maxThreads = Math.min(this.capacity.cores, plan.outline.usefulThreads);
    return this.#processes.launch(source, plan, { ...job, library, maxThreads }, audience);
  }

  hasKept(): boolean {
    return false;
  }

  warningsFor(): string[] {
    return [];
  }

  workers(): Promise<WorkerInfo[]> {
    const { slots, cores: threads, memoryBytes } = this.capacity;
    const runs = this.working.map(({ info: { id, name } }) => ({ id, name }));
    const backend = this.backend.name;
    return Promise.resolve([{
      id: "server",
      name: hostname(),
      slots,
      threads,
      memoryBytes,
      backend,
      version: VERSION,
      runs,
    }]);
  }

  override async close(): Promise<void> {
    await super.close();
    await this.#processes.close();
  }
}
