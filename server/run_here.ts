import { MAX_THREADS } from "../core/kernels/team.ts";
import type { Store } from "../workers/store.ts";
import { Solver, type Update } from "../workers/solver.ts";
import type { BackendChoice } from "./backend_choice.ts";
import { DEFAULT_CHECKPOINT_SECONDS } from "./defaults.ts";

export interface HereOptions {
  backend: BackendChoice;
  /** By default, as many as the machine has and the run can use. */
  threads?: number;
  checkpointSeconds?: number;
  notices?: string[];
  onUpdate?(update: Update, solver: Solver): void;
  /** Has the run checkpoint and stop. */
  signal?: AbortSignal;
}

/** Takes a run to its end in this thread, and returns the last word on it. */
export async function runHere(store: Store, { backend, onUpdate, signal, ...options }: HereOptions): Promise<Update> {
  const { threads = Math.min(navigator.hardwareConcurrency, store.plan.outline.usefulThreads, MAX_THREADS) } = options;
  const solver = new Solver(store), checkpointSeconds = options.checkpointSeconds ?? DEFAULT_CHECKPOINT_SECONDS;
  signal?.addEventListener("abort", () => solver.command("suspend"));
  if (signal?.aborted) solver.command("suspend");
  solver.start({ library: backend.library, threads, maxThreads: threads, checkpointSeconds, notices: options.notices });
  while (true) {
    const update = await solver.next();
    onUpdate?.(update, solver);
    if (update.last) return update;
    // Nobody is here to resume a run that its disk has paused.
    if (update.summary.status === "paused" && update.summary.error) solver.command("suspend");
  }
}
