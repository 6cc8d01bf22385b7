import type { JsMsg } from "@nats-io/jetstream";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { messageOf } from "../../core/format.ts";
import type { Plan } from "../../core/run/model.ts";
import { sleep, Wakeup } from "../../workers/scheduling.ts";
import type { Audience } from "../../workers/solver.ts";
import { INTERRUPTED, type SolverLink } from "../../workers/solver_entry.ts";
import { StorageError } from "../../workers/store.ts";
import { messageBytes } from "../message_codec.ts";
import { Disk } from "../storage/disk.ts";
import { isRunFilePath } from "../storage/run_files.ts";
import { RunFolder } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { Fenced, JobLog } from "./job_log.ts";
import { Outbox } from "./outbox.ts";
import { discard, Packer, unpackFile, unpackValue } from "./parcels.ts";
import {
  type Holder,
  type JobMessage,
  layoutOf,
  type LiveFrames,
  type Offer,
  type Order,
  type Parcel,
  PROTOCOL,
  type Report,
  type Signal,
  type Standing,
  subjectOf,
} from "./protocol.ts";

/** What a job needs of its worker. */
export interface Bench {
  bus: Bus;
  worker: Holder["worker"];
  /** Holds a folder for each job. */
  scratch: string;
  launch(job: HeldJob, folder: RunFolder, plan: Plan, offer: Offer, audience: Audience): SolverLink;
}

/** A run that takes every worker down with it must not go round for ever. */
const MOST_LOSSES = 5;
const REPORT_MILLISECONDS = { watched: 250, unwatched: 2000 };
/** The server repeats its order to show frames for as long as anyone watches. */
const SHOW_MILLISECONDS = 15_000;
const NOBODY: Audience = { cuts: [], framesPerSecond: 1, share: 1 };

/** A job on a worker: claims its log, runs its solver, and reports until the job ends or is no longer this worker's. */
export class HeldJob {
  solver?: SolverLink;
  usefulThreads = 1;
  readonly #token = randomUUID();
  readonly #dropped = new AbortController();
  readonly #log: JobLog;
  readonly #hasNews = new Wakeup();
  #standing!: Standing;
  #sequence = 0;
  #audience = NOBODY;
  #shownUntil = 0;
  #stopAsked = false;
  #leaving = false;

  /** `message` is the lease. It is replaced if JetStream delivers the job here again. */
  constructor(
    readonly bench: Bench,
    public message: JsMsg,
    readonly content: JobMessage,
    readonly leaseMilliseconds: number,
  ) {
    this.#log = new JobLog(bench.bus, content.job, this.#dropped.signal);
  }

  /** Checkpoints the run, for another worker to go on with. */
  handBack(): void {
    this.#leaving = true;
    this.solver?.command("suspend");
  }

  /** Tells what to do with the job's message: it is done with, or is for another worker, or is no longer this one's. */
  async carryOut(): Promise<"done" | "handed back" | "lost"> {
    const { bus, scratch } = this.bench, folder = new RunFolder(join(scratch, this.#token), new Disk(Deno, false));
    using cleanup = new DisposableStack();
    try {
      const refusal = await this.#claim();
      if (refusal) return refusal;
      cleanup.use(bus.listen<Order>(subjectOf.orders(this.content.job), (order) => this.#obey(order)));
      cleanup.adopt(setInterval(() => this.#renew(), this.leaseMilliseconds / 4), clearInterval);
      cleanup.defer(() => folder.disk.remove(folder.path));
      this.#signal();
      await this.#work(folder).catch((error) => this.#giveUp(error));
      return this.#standing.ended ? "done" : "handed back";
    } catch (error) {
      if (!(error instanceof Fenced)) throw error;
      // Even if the job is gone: after NATS has lost its store, this message's number may be another's.
      return "lost";
    }
  }

  get #holder(): Holder {
    return { token: this.#token, worker: this.bench.worker, delivery: this.message.info.deliveryCount };
  }

  async #claim(): Promise<"done" | "lost" | undefined> {
    while (true) {
      const last = await this.#log.last();
      if (!last || last.standing.ended) return "done";
      const { holder, files, losses } = last.standing;
      // This worker may have slept through its lease. But NATS can also lose count of deliveries.
      if (holder && holder.delivery >= this.#holder.delivery && await this.#isAlive(holder)) return "lost";
      this.#standing = { holder: this.#holder, files, losses: losses + Number(!!holder) };
      try {
        this.#sequence = await this.#log.append(last.sequence, this.#standing);
        return;
      } catch (error) {
        if (!(error instanceof Fenced)) throw error;
      }
    }
  }

  async #isAlive({ token }: Holder): Promise<boolean> {
    const heard = new Wakeup();
    let isAlive = false;
    using _signals = this.bench.bus.listen<Signal>(subjectOf.live(this.content.job), (signal) => {
      if ((isAlive ||= signal.token === token)) heard.raise();
    });
    this.message.working();
    await heard.wait(this.leaseMilliseconds / 2);
    return isAlive;
  }

  #renew(): void {
    if (!this.bench.bus.nats.isClosed()) this.message.working();
    this.#signal();
    if (this.#audience !== NOBODY && performance.now() > this.#shownUntil) this.#obey({ type: "show" });
  }

  #signal(piece?: Signal["piece"]): void {
    this.bench.bus.send(subjectOf.live(this.content.job), { token: this.#token, piece } satisfies Signal);
  }

  #show(frames: LiveFrames): void {
    const bytes = messageBytes(frames), most = this.bench.bus.messageBytes;
    for (let at = 0; at < bytes.length; at += most) {
      this.#signal({ bytes: bytes.subarray(at, at + most), at, total: bytes.length });
    }
  }

  #obey(order: Order): void {
    if (order.type === "steer") this.solver?.steer(order.parameters);
    else if (order.type === "show") {
      const audience = order.audience ?? NOBODY;
      if (JSON.stringify(audience) !== JSON.stringify(this.#audience)) this.solver?.show(audience);
      this.#audience = audience;
      this.#shownUntil = performance.now() + SHOW_MILLISECONDS;
    } else if (order.type === "stop") {
      this.#stopAsked = true;
      this.solver?.command("suspend");
    } else this.#dropped.abort(new Fenced());
    this.#hasNews.raise();
  }

  async #fetch(folder: RunFolder): Promise<[Plan, Offer]> {
    const { bus } = this.bench, { signal } = this.#dropped, { losses, files } = this.#standing;
    if (losses >= MOST_LOSSES) {
      throw new Error(
        `${losses} workers in a row were lost before they had stored a checkpoint; give them more memory or time, or ` +
          "lower --checkpoint-seconds, and resume",
      );
    }
    const offer = await unpackValue<Offer>(bus, this.content.offer, signal);
    const mismatch = new Error("Its release differs from the server's; update it, and resume");
    if (offer.protocol !== PROTOCOL) throw mismatch;
    for (const [path, parcel] of Object.entries({ ...offer.files, ...files })) {
      if (isRunFilePath(path)) await unpackFile(bus, parcel, folder.disk, folder.file(path), signal);
    }
    const plan = folder.plan();
    if (layoutOf(plan) !== offer.layout) throw mismatch;
    return [plan, offer];
  }

  async #work(folder: RunFolder): Promise<void> {
    const [plan, offer] = await this.#fetch(folder), outbox = new Outbox(folder, plan);
    if (this.#leaving || this.#stopAsked) throw new Error(INTERRUPTED);
    this.usefulThreads = plan.outline.usefulThreads;
    const solver = this.solver = this.bench.launch(this, folder, plan, offer, this.#audience);
    let crash: unknown;
    const followed = this.#follow(solver, outbox).catch((error) => crash = error).finally(() => this.#hasNews.raise());
    try {
      for (let reportedAt = 0; !crash;) {
        const pause = REPORT_MILLISECONDS[this.#audience === NOBODY ? "unwatched" : "watched"];
        const wait = outbox.urgent ? 0 : outbox.isEmpty ? pause : reportedAt + pause - performance.now();
        this.#dropped.signal.throwIfAborted();
        if (wait > 0) await this.#hasNews.wait(wait);
        else {
          reportedAt = performance.now();
          if (await this.#report(outbox)) return;
        }
      }
      if (!outbox.isEmpty) await this.#report(outbox);
      throw crash;
    } finally {
      if (!outbox.latest?.last) solver.command("cancel");
      await followed;
      this.solver = undefined;
      solver.close();
    }
  }

  async #follow(solver: SolverLink, outbox: Outbox): Promise<void> {
    while (!outbox.latest?.last) {
      const update = await solver.next(), { status, error } = update.summary;
      if (update.frames.length) this.#show(update.frames);
      // The scratch disk is full, and nobody here would resume it.
      if (status === "paused" && error) solver.command("suspend");
      const wasEmpty = outbox.isEmpty;
      outbox.add(update);
      if (wasEmpty || outbox.urgent) this.#hasNews.raise();
    }
  }

  /** Returns whether it was this holder's last. */
  async #report(outbox: Outbox): Promise<boolean> {
    const { bus, worker } = this.bench, { last, summary } = outbox.latest!, before = this.#standing;
    // A solver that a signal has stopped is handed back, whether or not the worker has had the signal yet.
    const ended = last && (summary.status !== "paused" || !!summary.error || this.#stopAsked);
    const packer = new Packer(bus, this.content.job, this.#dropped.signal);
    const { report, files } = await outbox.pack(packer, ended);
    if (summary.status === "paused" && summary.error) {
      report.summary = { ...summary, error: `On worker ${worker.name}: ${summary.error}` };
    }
    const losses = report.checkpoint ? 0 : before.losses, holder = last ? undefined : this.#holder;
    const parcel = await packer.value(report);
    await this.#append({ holder, files: { ...before.files, ...files }, losses, ended }, parcel);
    await discard(bus, Object.keys(files).map((path) => before.files[path]));
    return last;
  }

  async #append(standing: Standing, report?: Parcel): Promise<void> {
    this.#sequence = await this.#log.append(this.#sequence, standing, report);
    this.#standing = standing;
    this.#signal();
  }

  async #giveUp(error: unknown): Promise<void> {
    if (error instanceof Fenced) throw error;
    const { bus, worker } = this.bench, released = { ...this.#standing, holder: undefined };
    // What has killed the solver may be on its way to the worker too.
    await sleep(100);
    if (this.#leaving || messageOf(error) === INTERRUPTED) return this.#append({ ...released, ended: this.#stopAsked });
    const status = error instanceof StorageError ? "paused" : "failed";
    const summary = { status, error: `On worker ${worker.name}: ${messageOf(error)}` } as const;
    const report: Report = { summary, rows: [], stored: [], chunks: [] };
    await this.#append({ ...released, ended: true }, await new Packer(bus, this.content.job).value(report));
  }
}
