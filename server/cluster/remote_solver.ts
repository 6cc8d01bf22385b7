import { messageOf } from "../../core/format.ts";
import { Refusal, type RunStatus, type Summary } from "../../core/run/messages.ts";
import { Wakeup } from "../../workers/scheduling.ts";
import type { Audience, Command, Update } from "../../workers/solver.ts";
import type { SolverLink } from "../../workers/solver_entry.ts";
import { StorageError } from "../../workers/store.ts";
import { decodeMessage } from "../message_codec.ts";
import type { Launch } from "../queue.ts";
import { JOB_TICKET } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { Fenced, JobLog, type NumberedEntry } from "./job_log.ts";
import { Mirror } from "./mirror.ts";
import { messageOfJob, offerJob, readTicket, type Ticket, withdrawJob, writeTicket } from "./offers.ts";
import { discard, unpackValue } from "./parcels.ts";
import {
  type Holder,
  type LiveFrames,
  type Order,
  type Parcel,
  type Report,
  type Signal,
  subjectOf,
} from "./protocol.ts";

export interface Cluster {
  bus: Bus;
  leaseMilliseconds: number;
  newJob(run: string): string;
}

/** The log is looked at, and orders are repeated, at least this often, as signals and orders may be lost. */
const POLL_MILLISECONDS = 3000;
const SAVE_MILLISECONDS = 10_000;

/** The server's end of a run in the cluster. To its host it is a solver like any other, which never rests paused. */
export class RemoteSolver implements SolverLink {
  job?: string;
  readonly #halted = new AbortController();
  readonly #updates: Update[] = [];
  readonly #hasUpdates = new Wakeup();
  readonly #mayHaveNews = new Wakeup();
  readonly #mirror: Mirror;
  readonly #driven: Promise<void>;
  #audience: Audience;
  #summary: Summary;
  #holder?: Holder;
  /** When the holder was last heard of. */
  #heardAt = performance.now();
  #shownStatus: RunStatus = "queued";
  #stopAsked = false;
  #cancelled = false;
  #frameBytes?: { bytes: Uint8Array; filled: number };
  #savedAt = performance.now();
  /** Objects that the folder no longer needs once it is saved. */
  #spent: Parcel[] = [];

  constructor(readonly cluster: Cluster, readonly launch: Launch) {
    const { run: { info: { backend, threads, warnings, stages }, plan }, folder, audience } = launch;
    this.#audience = audience;
    this.#summary = { status: "queued", backend, threads, warnings, stages };
    this.#mirror = new Mirror(cluster.bus, folder, plan, this.#halted.signal);
    this.#driven = this.#drive();
  }

  /** The worker that has it, unless that has been silent for a lease. */
  get worker(): Holder["worker"] | undefined {
    return performance.now() - this.#heardAt < this.cluster.leaseMilliseconds ? this.#holder?.worker : undefined;
  }

  async next(): Promise<Update> {
    while (!this.#updates.length) await this.#hasUpdates.wait();
    return this.#updates.shift()!;
  }

  /** To run on after a stop takes a new job, which the host starts when this one has ended. */
  command(command: Command): void {
    if (command === "run") return;
    this.#stopAsked = true;
    this.#cancelled ||= command === "cancel";
    if (this.#cancelled) this.#halted.abort();
    this.#repeatOrders();
    this.#mayHaveNews.raise();
  }

  steer(parameters: Record<string, number>): void {
    this.#order({ type: "steer", parameters });
  }

  show(audience: Audience): void {
    this.#audience = audience;
    this.#order({ type: "show", audience: this.launch.run.broadcast.viewers ? audience : undefined });
  }

  state(): never {
    throw new Refusal("conflict", "A run in a cluster cannot be handed over; fork it");
  }

  useThreads(): void {}
  close(): void {}

  /** Leaves the job to go on without the server. */
  detach(): Promise<void> {
    this.#halted.abort();
    this.#mayHaveNews.raise();
    return this.#driven;
  }

  #order(order: Order): void {
    if (this.job) this.cluster.bus.send(subjectOf.orders(this.job), order);
  }

  #repeatOrders(): void {
    if (this.launch.run.broadcast.viewers) this.show(this.#audience);
    if (this.#stopAsked) this.#order({ type: "stop" });
  }

  #tell(news: Partial<Update> = {}): void {
    const { worker } = this, { info } = this.launch.run, summary = this.#summary;
    this.#shownStatus = news.last ? summary.status : worker && summary.status !== "queued" ? "running" : "queued";
    this.#updates.push({
      ...{ rows: [], stored: [], frames: [], checkpointed: false, answered: Infinity, last: false, ...news },
      summary: { ...summary, status: this.#shownStatus, error: news.last ? summary.error : undefined },
      diskBytes: this.#mirror.bytes ?? info.diskBytes,
      worker: this.#holder?.worker.name ?? info.worker,
    });
    this.#hasUpdates.raise();
  }

  #hear({ token, piece }: Signal): void {
    if (!piece) this.#mayHaveNews.raise();
    if (token !== this.#holder?.token) return;
    this.#heardAt = performance.now();
    if (!piece) return;
    if (!piece.at) this.#frameBytes = { bytes: new Uint8Array(piece.total), filled: 0 };
    const coming = this.#frameBytes;
    if (coming?.filled !== piece.at) return;
    coming.bytes.set(piece.bytes, piece.at);
    if ((coming.filled += piece.bytes.length) < piece.total) return;
    if (this.#shownStatus === "running") this.#tell({ frames: decodeMessage(coming.bytes) as LiveFrames });
  }

  async #drive(): Promise<void> {
    const { bus } = this.cluster, { folder } = this.launch;
    let news: Partial<Update> = {}, keepsJob = false;
    try {
      // The host is still in the call that has made this.
      await Promise.resolve();
      news = await this.#follow(readTicket(folder)) ?? await this.#followAnew();
    } catch (error) {
      if (this.#halted.signal.aborted && !this.#cancelled) return this.#mirror.close();
      // What the folder cannot take now waits in the log for the run to be resumed.
      keepsJob = error instanceof StorageError && !this.#cancelled;
      if (keepsJob) this.#order({ type: "stop" });
      const status = this.#cancelled ? "cancelled" : keepsJob ? "paused" : "failed";
      this.#summary = { ...this.#summary, status, error: this.#cancelled ? undefined : messageOf(error) };
    }
    try {
      if (!keepsJob) {
        this.#mirror.record(this.#summary);
        await this.#mirror.save();
        folder.disk.remove(folder.file(JOB_TICKET));
        // Strays are cleared away later if this fails.
        if (this.job) withdrawJob(bus, this.job).then(() => discard(bus, this.#spent), () => {});
      }
    } catch (error) {
      if (!this.#cancelled) this.#summary = { ...this.#summary, status: "paused", error: messageOf(error) };
    }
    this.#mirror.close();
    this.#tell({ ...news, last: true });
  }

  async #followAnew(): Promise<Partial<Update>> {
    const { bus, leaseMilliseconds } = this.cluster;
    while (!this.#stopAsked) {
      const job = this.job = this.cluster.newJob(this.launch.run.info.id);
      const end = await this.#follow(await offerJob(bus, job, this.launch, leaseMilliseconds, this.#halted.signal));
      if (end) return end;
    }
    this.#halted.signal.throwIfAborted();
    this.#summary = { ...this.#summary, status: "paused" };
    return {};
  }

  /** Returns the job's last news, or nothing if NATS does not have the job. */
  async #follow(ticket?: Ticket): Promise<Partial<Update> | undefined> {
    if (!ticket) return undefined;
    const { bus, leaseMilliseconds } = this.cluster, log = new JobLog(bus, this.job = ticket.job, this.#halted.signal);
    using _signals = bus.listen<Signal>(subjectOf.live(ticket.job), (signal) => this.#hear(signal));
    for (let read = ticket.saved, polledAt = -Infinity;;) {
      const entry = await log.after(read);
      if (entry) {
        const news = await this.#take(entry);
        if (entry.standing.ended) return news;
        this.#tell(news);
        read = entry.sequence;
        if (news.checkpoint || performance.now() - this.#savedAt > SAVE_MILLISECONDS) {
          await this.#save(ticket, read, log);
        }
        continue;
      }
      if (performance.now() - polledAt > POLL_MILLISECONDS) {
        const isQueued = this.worker || await bus.persist(() => messageOfJob(bus, ticket.job), this.#halted.signal);
        const last = await log.last();
        if (last && last.sequence > read) continue;
        if (!last || !isQueued) return undefined;
        this.#holder = last.standing.holder;
        polledAt = performance.now();
        this.#repeatOrders();
      }
      if (this.#stopAsked && !this.worker && await this.#endUnheld(log, read)) continue;
      if (!this.worker && this.#shownStatus !== "queued") this.#tell();
      await this.#mayHaveNews.wait(Math.min(POLL_MILLISECONDS, leaseMilliseconds / 2));
    }
  }

  /** Nobody is there to obey a stop, so the server ends the job itself, at its last checkpoint. */
  async #endUnheld(log: JobLog, sequence: number): Promise<boolean> {
    try {
      await log.append(sequence, { files: {}, losses: 0, ended: true });
      return true;
    } catch (error) {
      if (!(error instanceof Fenced)) throw error;
      return false;
    }
  }

  async #take({ standing, report: parcel }: NumberedEntry): Promise<Partial<Update>> {
    const isNewHolder = !!standing.holder && standing.holder.token !== this.#holder?.token;
    this.#holder = standing.holder;
    this.#heardAt = performance.now();
    if (isNewHolder) this.#repeatOrders();
    if (standing.ended) this.#spent.push(...Object.values(standing.files));
    if (!parcel) {
      this.#summary = { ...this.#summary, status: standing.ended ? "paused" : "queued" };
      return {};
    }
    const report = await unpackValue<Report>(this.cluster.bus, parcel, this.#halted.signal);
    const kept = await this.#mirror.take(report), { summary, progress, rows, stored, exhibits, steering } = report;
    const isNewStatus = summary.status !== this.#summary.status;
    // A solver that failed to open knows less than the host does.
    this.#summary = {
      ...this.#summary,
      error: undefined,
      ...summary,
      ...!progress && { stages: this.#summary.stages },
    };
    if (isNewStatus && !standing.ended) this.#mirror.record(this.#summary);
    for (const each of [parcel, ...report.chunks.flat()]) if ("object" in each) this.#spent.push(each);
    if (standing.ended && report.checkpoint) this.#spent.push(report.checkpoint);
    const checkpoint = report.checkpoint && this.launch.folder.checkpoints()[0];
    return { kept, progress, rows, stored, exhibits, steering, checkpoint };
  }

  /** Once the folder has them safely, entries and their objects can go. The last one stays, as the fence. */
  async #save(ticket: Ticket, saved: number, log: JobLog): Promise<void> {
    await this.#mirror.save();
    writeTicket(this.launch.folder, { ...ticket, saved });
    this.#savedAt = performance.now();
    await log.trim(saved).catch(() => {});
    await discard(this.cluster.bus, this.#spent.splice(0));
  }
}
