import type { HostedRun } from "./hosted_run.ts";

export interface Capacity {
  /** Runs at work at once. */
  slots: number;
  cores: number;
  memoryBytes: number;
}

/** Paused runs keep their solvers, so that they resume at once, up to this number. */
const MOST_PARKED = 8;

/** Deals out the cores one at a time, to the runs that can still use one. Every run gets at least one. */
export function shareCores(useful: readonly number[], cores: number): number[] {
  const shares = useful.map(() => 1);
  for (let left = cores - shares.length, dealt = true; left > 0 && dealt;) {
    dealt = false;
    for (let i = 0; i < shares.length && left > 0; i++) {
      if (shares[i] >= useful[i]) continue;
      shares[i]++;
      left--;
      dealt = true;
    }
  }
  return shares;
}

/** Starts waiting runs in order as slots and memory allow, and shares the cores among those at work. */
export class RunQueue {
  readonly #runs = new Set<HostedRun>();
  readonly #threads = new WeakMap<HostedRun, number>();
  #closed = false;

  constructor(readonly capacity: Capacity) {}

  get waiting(): number {
    return [...this.#runs].filter((run) => run.waiting).length;
  }

  get working(): HostedRun[] {
    return [...this.#runs].filter((run) => run.admitted);
  }

  /** With so many runs given to it, a place that falls free is filled at once. */
  get breadth(): number {
    return 2 * this.capacity.slots;
  }

  /** To be called whenever a run's state may have changed. */
  review(changed: HostedRun): void {
    if (changed.loaded || changed.waiting) this.#runs.add(changed);
    else this.#runs.delete(changed);
    if (this.#closed) return;
    const runs = [...this.#runs], { working } = this, starting: HostedRun[] = [];
    for (const run of runs.filter((run) => run.canUnload).slice(0, -MOST_PARKED)) run.unload();
    const memoryOf = (run: HostedRun) => run.plan.outline.memoryBytes;
    let memory = runs.filter((run) => run.loaded).reduce((sum, run) => sum + memoryOf(run), 0);
    for (const run of runs.filter((run) => run.waiting)) {
      if (working.length + starting.length >= this.capacity.slots) break;
      if (!run.loaded && memory > 0 && memory + memoryOf(run) > this.capacity.memoryBytes) {
        // Later runs wait too, or a large one might never start.
        runs.find((other) => other.canUnload)?.unload();
        break;
      }
      if (!run.loaded) memory += memoryOf(run);
      starting.push(run);
    }
    const all = [...working, ...starting];
    shareCores(all.map((run) => run.plan.outline.usefulThreads), this.capacity.cores).forEach((threads, i) => {
      if (this.#threads.get(all[i]) !== threads) all[i].useThreads(threads);
      this.#threads.set(all[i], threads);
      if (i >= working.length) all[i].admit(threads);
    });
  }

  /** Has every solver checkpoint and leave, and starts no more. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#runs].map((run) => run.unload()));
  }
}
