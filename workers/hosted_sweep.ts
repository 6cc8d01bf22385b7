import { resultsOf } from "../core/analysis/sweep_results.ts";
import { messageOf } from "../core/format.ts";
import type { SweepPlan } from "../core/models/sweep_plan.ts";
import { type Action, checkAllowed, isOver, Refusal, type RunInfo, type RunStatus } from "../core/run/messages.ts";
import { describePlace, placeOfPoint, pointCount, type SweepPoint, type SweepTable } from "../core/run/sweep.ts";
import { newRunInfo } from "./hosted_run.ts";
import { nextTurn } from "./scheduling.ts";
import { StorageError } from "./store.ts";

export interface SweepPlatform {
  /** How many points should be queued or at work at once. */
  breadth(): number;
  /** Queues a point's run, which it makes if need be. The host tells `take` of its state, then and at every change. */
  start(index: number): Promise<void> | void;
  control(index: number, action: Action): void;
  /** Keeps a point that has come to rest or is to be tried again. May throw `StorageError`. */
  record?(point: SweepPoint): void;
  changed?(sweep: HostedSweep, before: RunInfo): void;
}

export const newSweepInfo = (id: string, plan: SweepPlan, backend: RunInfo["backend"]): RunInfo => ({
  ...newRunInfo(id, plan, backend),
  sweep: { points: pointCount(plan.shape), running: 0, completed: 0, failed: 0 },
});

const isUnderWay = (status: RunStatus) => status === "queued" || status === "running";
const now = () => performance.timeOrigin + performance.now();

/** Feeds a sweep's points to a queue, a few at a time, and keeps their results. No step looks at all the points. */
export class HostedSweep {
  wish: Action;
  #info: RunInfo;
  readonly #count: number;
  readonly #points = new Map<number, { point: SweepPoint; changedAt: number }>();
  readonly #underWay = new Set<number>();
  readonly #totals = { fraction: 0, seconds: 0, diskBytes: 0, running: 0, completed: 0, failed: 0, cancelled: 0 };
  /** The points before this one have had their turn. */
  #next: number;
  #feeding = false;
  #closed = false;
  #failuresInARow = 0;
  /** Why it has stopped by itself. */
  #stop?: Pick<RunInfo, "status" | "error">;
  #resumed = { at: now(), fraction: 0 };

  /** It does nothing until it is told to resume. Of a point's `records`, the last one counts. */
  constructor(info: RunInfo, readonly plan: SweepPlan, readonly platform: SweepPlatform, records: SweepPoint[] = []) {
    this.#info = info;
    this.#next = this.#count = pointCount(plan.shape);
    this.wish = info.status === "paused" ? "pause" : info.status === "cancelled" ? "cancel" : "resume";
    if (info.error) this.#stop = { status: info.status, error: info.error };
    for (const point of records) this.#set(point);
  }

  get info(): RunInfo {
    return this.#info;
  }

  get spec(): SweepPlan["spec"] {
    return this.plan.spec;
  }

  get busy(): boolean {
    return this.#underWay.size > 0 || this.wish === "resume" && this.#next < this.#count;
  }

  get #left(): number {
    const { completed, failed, cancelled } = this.#totals;
    return this.#count - completed - failed - cancelled;
  }

  table(since = 0): SweepTable {
    const points = [...this.#points.values()].filter(({ changedAt }) => changedAt >= since).map(({ point }) => point);
    points.sort((a, b) => a.index - b.index);
    return { ...this.plan.shape, measures: this.plan.outline.measures, points, asOf: now() };
  }

  #set(point: SweepPoint): void {
    const totals = this.#totals;
    for (const [each, sign] of [[this.#points.get(point.index)?.point, -1], [point, 1]] as const) {
      if (!each) continue;
      totals.fraction += sign * (isOver(each.status) ? 1 : each.fraction);
      totals.seconds += sign * each.seconds;
      totals.diskBytes += sign * each.diskBytes;
      if (each.status !== "queued" && each.status !== "paused") totals[each.status] += sign;
    }
    this.#points.set(point.index, { point, changedAt: now() });
  }

  #record(point: SweepPoint): void {
    try {
      this.platform.record?.(point);
    } catch (error) {
      // The point's own folder has the truth, and is asked again when the sweep is next opened.
      if (!(error instanceof StorageError)) throw error;
    }
  }

  /** Hears of a point's run. */
  take(index: number, run: Pick<RunInfo, "status"> & Partial<RunInfo>): void {
    const { status, error, progress, stages = [], warnings = [], frames = 0, diskBytes = 0 } = run;
    const before = this.#points.get(index)?.point.status, isNews = status !== before;
    const point: SweepPoint = {
      ...{ ...placeOfPoint(this.plan.shape, index), status, error, warnings, frames, diskBytes },
      ...{ fraction: progress?.fraction ?? 0, seconds: progress?.seconds ?? 0 },
      ...status === "completed" && resultsOf(stages),
    };
    this.#set(point);
    if (isUnderWay(status)) this.#underWay.add(index);
    else this.#underWay.delete(index);
    if (isNews && (!isUnderWay(status) || before && isOver(before))) this.#record(point);
    if (isNews) this.#judge(point);
    this.update();
    this.#feed();
  }

  #judge(point: SweepPoint): void {
    const { status, error } = point;
    if (status === "completed") this.#failuresInARow = 0;
    // What has paused one point, such as a full disk, would pause the rest.
    if (status === "paused" && error) this.#halt("paused", error);
    if (status !== "failed" || ++this.#failuresInARow < this.plan.maxFailures || !this.#left) return;
    this.#halt(
      "failed",
      `The sweep has halted, as ${this.#failuresInARow} points failed in a row; resume it to go on, or raise ` +
        `sweep.maxFailures. At ${describePlace(this.plan.shape, point)}: ${error}`,
    );
  }

  #halt(status: RunStatus, error: string): void {
    if (this.wish !== "resume") return;
    this.#stop = { status, error };
    this.wish = "pause";
    // Not from within a run's own update.
    queueMicrotask(() => this.#passOn());
  }

  #passOn(): void {
    const { wish } = this;
    if (wish === "resume") return;
    const paused = wish === "cancel" ? this.table().points.filter(({ status }) => status === "paused") : [];
    for (const index of [...this.#underWay, ...paused.map(({ index }) => index)]) this.#tell(index, wish);
  }

  #tell(index: number, action: Action): void {
    try {
      this.platform.control(index, action);
    } catch (error) {
      // It is still being made, or has been cancelled.
      if (!(error instanceof Refusal)) throw error;
    }
  }

  async #feed(): Promise<void> {
    if (this.#feeding) return;
    this.#feeding = true;
    const mayStart = () =>
      !this.#closed && this.wish === "resume" && this.#next < this.#count &&
      this.#underWay.size < this.platform.breadth();
    while (mayStart() && (await nextTurn(), mayStart())) {
      const isDue = (index: number) =>
        !this.#underWay.has(index) && !isOver(this.#points.get(index)?.point.status ?? "queued");
      while (this.#next < this.#count && !isDue(this.#next)) this.#next++;
      if (this.#next < this.#count) await this.#start(this.#next++);
      this.update();
    }
    this.#feeding = false;
  }

  async #start(index: number): Promise<void> {
    this.#underWay.add(index);
    try {
      await this.platform.start(index);
      if (this.wish !== "resume") this.#tell(index, this.wish);
    } catch (error) {
      const isItsOwnFault = !(error instanceof StorageError || error instanceof Refusal && error.kind === "limit");
      if (isItsOwnFault) return this.take(index, { status: "failed", error: messageOf(error) });
      this.#underWay.delete(index);
      this.#halt("paused", error.message);
    }
  }

  /** To resume a sweep that has only failed points left is to retry them. */
  control(action: Action): void {
    const { status } = this.#info;
    // Unlike a run, a sweep that has halted still has work that could be cancelled.
    checkAllowed(action, status === "failed" && this.#left ? "paused" : status, this.wish, "sweep");
    if (action === "resume" && status === "failed" && !this.#left) return this.retry();
    this.wish = action;
    this.#stop = undefined;
    if (action === "resume") {
      this.#next = this.#failuresInARow = 0;
      this.#resumed = { at: now(), fraction: this.#totals.fraction };
      for (const index of [...this.#underWay]) this.#tell(index, action);
    }
    this.#passOn();
    this.update();
    this.#feed();
  }

  /** Queues the failed points again, and resumes. */
  retry(): void {
    checkAllowed("resume", this.#info.status, this.wish, "sweep");
    for (const point of this.table().points.filter(({ status }) => status === "failed")) {
      const again = { ...point, status: "queued", error: undefined } as const;
      this.#set(again);
      this.#record(again);
    }
    this.#info = { ...this.#info, status: "queued" };
    this.control("resume");
  }

  #state(): Pick<RunInfo, "status" | "error"> {
    const { running, completed, failed } = this.#totals;
    if (this.busy) return { status: running || this.#info.status === "running" ? "running" : "queued" };
    if (this.wish === "cancel" && completed < this.#count) return { status: "cancelled" };
    if (this.#left) return this.#stop ?? { status: "paused" };
    if (!failed) return { status: "completed" };
    return { status: "failed", error: `${failed} of the ${this.#count} points failed; see why, and retry them` };
  }

  update(labels: Partial<Pick<RunInfo, "name" | "tags">> = {}): void {
    const before = this.#info, { running, completed, failed, seconds, diskBytes } = this.#totals, count = this.#count;
    const done = this.#left ? this.#totals.fraction : count, fraction = Math.min(1, Math.max(0, done / count));
    const gain = done - this.#resumed.fraction, elapsed = (now() - this.#resumed.at) / 1000;
    const secondsLeft = this.busy && gain > 0 && elapsed > 1 ? (count - done) * elapsed / gain : undefined;
    this.#info = {
      ...{ ...before, ...labels, error: undefined, ...this.#state(), diskBytes },
      sweep: { points: count, running, completed, failed },
      progress: { stage: 0, steps: completed, time: 0, stageFraction: fraction, fraction, seconds, secondsLeft },
    };
    this.platform.changed?.(this, before);
  }

  /** Starts no more points. */
  close(): void {
    this.#closed = true;
  }
}
