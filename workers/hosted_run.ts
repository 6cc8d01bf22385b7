import { messageOf } from "../core/format.ts";
import { type Action, checkAllowed, isOver, type LiveMessage, Refusal, type RunInfo } from "../core/run/messages.ts";
import type { Plan, Steer } from "../core/run/model.ts";
import type { Exhibit } from "../core/run/outputs.ts";
import { heapBytes, planRun } from "../core/models/registry.ts";
import { steeredParameters } from "../core/run/run.ts";
import { refuseIfPoint } from "../core/run/sweep.ts";
import type { OutputCounts } from "../core/run/zarr_layout.ts";
import { checkSteerable, MOST_STEERS } from "../core/spec/steering.ts";
import { SeriesDigest } from "../core/view/series_digest.ts";
import type { Frame } from "../core/view/view.ts";
import { Broadcast } from "./broadcast.ts";
import { type Archive, Past } from "./past.ts";
import type { Audience, Command, Update } from "./solver.ts";
import { INTERRUPTED, type SolverLink } from "./solver_entry.ts";

export interface Platform {
  launch(threads: number, audience: Audience): SolverLink;
  archive: Archive;
  /** Of live frames, while anyone watches. */
  pace: Omit<Audience, "cuts">;
  /** The run's information or its audience has changed. `before` is the information until now. */
  changed(run: HostedRun, before: RunInfo): void;
}

const STATUS_AFTER = { pause: "paused", resume: "queued", cancel: "cancelled" } as const;
const UNWATCHED_PACE = { framesPerSecond: 1, share: 0.02 };

export function newRunInfo(id: string, { outline }: Pick<Plan, "outline">, backend: RunInfo["backend"]): RunInfo {
  return {
    ...{ id, name: outline.name, createdAt: new Date().toISOString(), tags: [], frames: 0, diskBytes: 0 },
    ...{ status: "queued", backend, threads: 1, warnings: outline.warnings, stages: [] },
  };
}

/** A run as its host sees it: the state that its solver last reported, the people watching, and the stored past. */
export class HostedRun {
  readonly broadcast: Broadcast;
  readonly past: Past;
  /** What the user last asked for. The status follows once the solver has done it. */
  wish: Action;
  /** Whether the queue has given it a place. */
  admitted = false;
  #info: RunInfo;
  #plan!: Plan;
  #outline!: LiveMessage;
  #exhibits?: LiveMessage;
  #link?: SolverLink;
  #stopped?: Promise<void>;
  #commands = 0;
  #steering: Steer[];
  #checkpointed = false;
  #leaving = false;
  #pauseReason?: string;
  #digests: SeriesDigest[] = [];

  constructor(info: RunInfo, plan: Plan, readonly platform: Platform) {
    this.#steering = [...plan.steering];
    this.#info = { ...info, steered: steeredParameters(plan.steering) };
    this.wish = info.status === "paused" ? "pause" : "resume";
    this.plan = plan;
    this.past = new Past(platform.archive, () => this.#plan.outline);
    this.broadcast = new Broadcast(plan.outline.field, {
      bulletin: () => ({ outline: this.#outline, exhibits: this.#exhibits, info: this.#info, digests: this.#digests }),
      audienceChanged: () => {
        this.#link?.show(this.#audience);
        this.#drawFromArchive();
        platform.changed(this, this.#info);
      },
    });
    this.#loadDigests();
    this.#showExhibits(platform.archive.exhibits);
  }

  get info(): RunInfo {
    return this.#info;
  }

  get plan(): Plan {
    return this.#plan;
  }

  set plan(plan: Plan) {
    this.#plan = plan;
    this.#outline = {
      type: "outline",
      outline: plan.outline,
      spec: { ...plan.spec, steering: undefined, files: undefined },
    };
    this.#digests = plan.outline.stages.map((_, stage) => this.#digests[stage] ?? new SeriesDigest());
  }

  /** Whether a solver holds the run's memory, working or not. */
  get loaded(): boolean {
    return !!this.#link;
  }

  get canUnload(): boolean {
    return this.loaded && !this.admitted && this.#checkpointed && !this.#leaving;
  }

  get #audience(): Audience {
    const cuts = this.broadcast.cuts.filter(({ projection }) => projection !== "carpet");
    return { cuts, ...this.broadcast.viewers ? this.platform.pace : UNWATCHED_PACE };
  }

  update(changes: Partial<RunInfo>, frames?: Frame[]): void {
    const before = this.#info;
    this.#info = { ...before, ...changes };
    this.platform.changed(this, before);
    this.broadcast.publish(frames);
  }

  #command(command: Command): void {
    this.#commands++;
    this.#link?.command(command);
  }

  /** The spec that replays the run as it has been steered. */
  get spec(): Plan["spec"] {
    return this.#steering.length ? { ...this.#plan.spec, steering: this.#steering } : this.#plan.spec;
  }

  steer(parameters: Record<string, number>): void {
    const { status, steered } = this.#info, plan = this.#plan;
    refuseIfPoint(this.#info.id, "steered");
    if (!this.#link || status !== "running" && status !== "paused") {
      throw new Refusal(
        "conflict",
        `Cannot steer a run that is ${status}${status === "paused" ? "; resume it first" : ""}`,
      );
    }
    if (this.#steering.length >= MOST_STEERS) {
      throw new Refusal("limit", `A run takes at most ${MOST_STEERS} changes; fork it to steer on`);
    }
    const names = plan.outline.sliders.map(({ name }) => name);
    for (const name of Object.keys(parameters)) checkSteerable(name, names, ["parameters", name]);
    const values = { ...plan.spec.parameters as object, ...steered, ...parameters };
    const limit = { bytes: heapBytes(plan), setBy: "the room reserved for this run" };
    planRun({ ...plan.spec, steering: undefined, parameters: values }, { inherited: true, limit });
    this.#link.steer(parameters);
  }

  /** Of a run that is under way. */
  state(): ReturnType<SolverLink["state"]> {
    if (!this.#link || !this.#info.progress) {
      throw new Refusal("conflict", `Cannot hand over a run that is ${this.#info.status}`);
    }
    return this.#link.state();
  }

  /** `reason` explains a pause that the user did not ask for. */
  control(action: Action, reason?: string): void {
    checkAllowed(action, this.#info.status, this.wish);
    this.wish = action;
    this.#pauseReason = reason;
    if (this.admitted) {
      this.#command(action === "resume" ? "run" : action);
      return this.update({});
    }
    if (action === "cancel") this.#command(action);
    this.update({ status: STATUS_AFTER[action], error: reason });
  }

  /** For the queue: whether the run could start now. */
  get waiting(): boolean {
    return this.#info.status === "queued" && !this.admitted && !this.#leaving;
  }

  admit(threads: number): void {
    this.admitted = true;
    if (this.#link) return this.#command("run");
    this.#commands = 0;
    this.#stopped = this.#follow(this.#link = this.platform.launch(threads, this.#audience));
  }

  useThreads(threads: number): void {
    this.#link?.useThreads(threads);
  }

  /** Has the solver checkpoint and leave. A run that was under way goes back to the queue. */
  async unload(): Promise<void> {
    this.#leaving = this.loaded;
    this.#command("suspend");
    await this.#stopped;
  }

  /** Ends the run, and sends its viewers away. */
  async discard(): Promise<void> {
    if (!isOver(this.#info.status)) this.control("cancel");
    this.broadcast.close();
    await this.unload();
  }

  async #follow(link: SolverLink): Promise<void> {
    let last: Update | undefined, crash: Partial<RunInfo> | undefined;
    try {
      while (!(last = await link.next()).last) this.#take(last);
    } catch (error) {
      const isFailure = this.wish !== "cancel" && messageOf(error) !== INTERRUPTED;
      crash = isFailure ? { status: "failed", error: messageOf(error) } : { status: STATUS_AFTER[this.wish] };
    }
    link.close();
    this.#link = undefined;
    const wasAdmitted = this.admitted;
    this.admitted = this.#leaving = false;
    if (crash) this.update(crash);
    else this.#take(last!, wasAdmitted);
    this.#drawFromArchive();
  }

  #take(update: Update, wasAdmitted = this.admitted): void {
    const { summary, progress = this.#info.progress, kept, rows, diskBytes } = update, { archive } = this.platform;
    archive.take(update);
    if (kept) this.#loadDigests(kept);
    for (const [stage, row] of rows) this.#digests[stage].add(row);
    this.#checkpointed = update.checkpointed;
    this.#showExhibits(update.exhibits);
    // A solver that failed to open knows less than the host does.
    const stages = update.progress ? summary.stages : this.#info.stages;
    const changes: Partial<RunInfo> = { ...summary, stages, progress, diskBytes, frames: archive.moments.length };
    if (update.progress || update.worker) changes.worker = update.worker;
    const [stage, row] = rows.at(-1) ?? [this.#info.progress?.stage, this.#info.latest];
    changes.latest = stage === progress?.stage ? row : undefined;
    if (summary.status === "paused") Object.assign(changes, this.#readPause(update, wasAdmitted));
    if (update.steering) {
      this.#steering.splice(update.steering.from, Infinity, ...update.steering.entries);
      changes.steered = steeredParameters(this.#steering);
    }
    this.update(changes, update.frames);
    if (update.stored.length || summary.status === "queued") this.#drawFromArchive();
  }

  /** What a solver's pause means for the run. */
  #readPause({ summary: { error }, answered, last }: Update, wasAdmitted: boolean): Partial<RunInfo> {
    if (!last && answered < this.#commands) return { status: this.#info.status, error: this.#info.error };
    if (this.wish === "cancel") return { status: "cancelled", error: undefined };
    // A pause with a cause is the solver's own decision, unless the user has already answered it.
    if (error && wasAdmitted) this.wish = "pause";
    this.admitted = false;
    return this.wish === "pause"
      ? { status: "paused", error: error ?? this.#pauseReason }
      : { status: "queued", error: undefined };
  }

  #showExhibits(exhibits?: Exhibit[][]): void {
    if (exhibits?.length) this.#exhibits = { type: "exhibits", exhibits };
  }

  #loadDigests(kept?: OutputCounts): void {
    this.#digests = this.#digests.map((_, stage) => this.past.digest(stage, kept && (kept.rows[stage] ?? 0)));
  }

  #drawFromArchive(): void {
    this.past.keepShowing(this.broadcast, () => this.loaded && this.#info.status !== "queued");
  }
}
