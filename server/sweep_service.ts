import { messageOf } from "../core/format.ts";
import type { SweepPlan } from "../core/models/sweep_plan.ts";
import type { RunInfo } from "../core/run/messages.ts";
import { notASweep, pointId, readPointId } from "../core/run/sweep.ts";
import { HostedSweep } from "../workers/hosted_sweep.ts";
import type { RunService } from "./run_service.ts";
import { SweepFolder } from "./storage/sweep_folder.ts";

/** Sweeps that are at rest stay open up to this number, the latest used first. */
const MOST_IDLE = 8;

/** A server's sweeps. Their points are runs like any other, which the lists leave out. */
export class SweepService {
  readonly #open = new Map<string, HostedSweep>();

  constructor(readonly runs: RunService, readonly changed: (sweep: HostedSweep, before: RunInfo) => void) {}

  ifOpen(id: string): HostedSweep | undefined {
    return this.#open.get(id);
  }

  sweep(id: string): HostedSweep {
    const sweep = this.#open.get(id) ?? this.host(this.runs.info(id));
    this.#open.delete(id);
    this.#open.set(id, sweep);
    return sweep;
  }

  host(info: RunInfo, given?: SweepPlan): HostedSweep {
    if (!info.sweep) notASweep();
    for (const [id] of [...this.#open].filter(([, { busy }]) => !busy).slice(0, -MOST_IDLE)) this.#open.delete(id);
    const { runs } = this, { id } = info, folder = new SweepFolder(runs.folder(id).path);
    const plan = given ?? folder.plan(runs.options.memory);
    const sweep = new HostedSweep(info, plan, {
      breadth: () => runs.options.queue.breadth,
      start: async (index) => {
        const point = pointId(id, index), known = runs.index.find(point);
        runs.checkQuota();
        if (!known) runs.enter(point, await folder.preparePoint(plan, index), info.backend);
        else if (known.status === "completed" || known.status === "cancelled") sweep.take(index, known);
        else runs.run(point).control("resume");
      },
      control: (index, action) => runs.run(pointId(id, index)).control(action),
      record: (point) => folder.record(point),
      changed: (_, before) => {
        if (this.#open.get(id) !== sweep) return;
        if (!sweep.busy && sweep.info.status !== before.status) this.#writeResults(sweep, folder);
        this.changed(sweep, before);
      },
    }, folder.records());
    this.#open.set(id, sweep);
    return sweep;
  }

  #writeResults(sweep: HostedSweep, folder: SweepFolder): void {
    try {
      folder.writeResults(sweep.info, sweep.table());
    } catch (error) {
      this.runs.options.log(`Cannot write the tables of sweep ${sweep.info.id}: ${messageOf(error)}`);
    }
  }

  /** Tells a run's sweep of it, and returns whether it has one. */
  hear(run: RunInfo): boolean {
    const point = readPointId(run.id);
    if (point) this.sweep(point.sweep).take(point.index, run);
    return !!point;
  }

  forget(id: string): void {
    this.#open.get(id)?.close();
    this.#open.delete(id);
  }

  close(): void {
    for (const sweep of this.#open.values()) sweep.close();
  }
}
