import type { ConsumerInfo, JsMsg } from "@nats-io/jetstream";
import { millis } from "@nats-io/transport-node";
import { randomUUID } from "node:crypto";
import { messageOf } from "../../core/format.ts";
import type { Plan } from "../../core/run/model.ts";
import { VERSION } from "../../core/version.ts";
import { type Capacity, shareCores } from "../../workers/run_queue.ts";
import { sleep, Wakeup } from "../../workers/scheduling.ts";
import type { Audience } from "../../workers/solver.ts";
import type { SolverLink } from "../../workers/solver_entry.ts";
import type { BackendChoice } from "../backend_choice.ts";
import { decodeMessage } from "../message_codec.ts";
import { SolverProcesses } from "../solver_launch.ts";
import type { RunFolder } from "../storage/run_folder.ts";
import type { Bus } from "./bus.ts";
import { type Bench, HeldJob } from "./held_job.ts";
import { bytesOfSize, type JobMessage, JOBS, type Offer, sizeOfConsumer } from "./protocol.ts";
import { announce } from "./roster.ts";

export interface WorkerOptions extends Capacity {
  name: string;
  backend: BackendChoice;
  /** An empty folder of its own. */
  scratch: string;
}

/** A request for a job lapses after this long. One that was withdrawn might be answered unheard, and cost a lease. */
const PULL_MILLISECONDS = 1000;
/** How long a worker that is leaving waits for a NATS that does not answer. */
const PATIENCE_MILLISECONDS = 20_000;

/** Draws jobs from the cluster's queue as its slots and memory allow. It opens no port. */
export class Worker implements Bench {
  readonly worker: Bench["worker"];
  readonly scratch: string;
  readonly #jobs = new Map<string, { job: HeldJob; bytes: number; over: Promise<void> }>();
  readonly #pulls = new Map<string, Promise<void>>();
  readonly #processes = new SolverProcesses();
  readonly #mayDraw = new Wakeup();
  readonly #leaving = new AbortController();
  readonly #served: Promise<void>;

  constructor(readonly bus: Bus, readonly options: WorkerOptions, readonly tell: (line: string) => void = () => {}) {
    this.worker = { id: randomUUID(), name: options.name };
    this.scratch = options.scratch;
    this.#served = this.#serve();
  }

  #hasRoomFor(bytes: number): boolean {
    const used = [...this.#jobs.values()].reduce((sum, job) => sum + job.bytes, 0),
      { slots, memoryBytes } = this.options;
    return !this.#leaving.signal.aborted && this.#jobs.size < slots && used + bytes <= memoryBytes;
  }

  async #serve(): Promise<void> {
    const { bus } = this, { slots, cores: threads, memoryBytes, backend } = this.options, { signal } = this.#leaving;
    await using _listed = await announce(bus, {
      ...{ ...this.worker, slots, threads, memoryBytes, backend: backend.name, version: VERSION },
    });
    while (!signal.aborted) {
      const list = () => Array.fromAsync(bus.manager.consumers.list(JOBS));
      for (const consumer of this.#hasRoomFor(0) ? await bus.persist(list, signal).catch(() => []) : []) {
        const { name, num_pending, num_ack_pending } = consumer, size = sizeOfConsumer(name);
        // Most jobs are of the smallest size, so a request for one always stands.
        const isInUse = !size || num_pending + num_ack_pending > 0;
        if (!isInUse || this.#pulls.has(name) || !this.#hasRoomFor(bytesOfSize(size))) continue;
        this.#pulls.set(name, this.#pull(consumer).finally(() => (this.#pulls.delete(name), this.#mayDraw.raise())));
      }
      await this.#mayDraw.wait(PULL_MILLISECONDS);
    }
  }

  async #pull(consumer: ConsumerInfo): Promise<void> {
    try {
      const message = await this.bus.js.consumers.getConsumerFromInfo(consumer).next({ expires: PULL_MILLISECONDS });
      if (message) this.#take(message, bytesOfSize(sizeOfConsumer(consumer.name)), millis(consumer.config.ack_wait!));
    } catch {
      await sleep(PULL_MILLISECONDS / 4);
    }
  }

  #take(message: JsMsg, bytes: number, leaseMilliseconds: number): void {
    const content = decodeMessage(message.data) as JobMessage, held = this.#jobs.get(content.job);
    if (held) return void (held.job.message = message);
    // A job of another size has come first.
    if (!this.#hasRoomFor(bytes)) return message.nak();
    const job = new HeldJob(this, message, content, leaseMilliseconds), run = content.job.split(".").slice(2).join(".");
    const over = job.carryOut().catch((error) => `given up (${messageOf(error)})`).then((outcome) => {
      this.#jobs.delete(content.job);
      if (this.bus.nats.isClosed()) outcome = "given up, as NATS does not answer";
      if (outcome === "done") job.message.ack();
      if (outcome === "handed back") job.message.nak();
      this.tell(`Run ${run}: ${outcome === "lost" ? "no longer this worker's" : outcome}`);
      this.#shareCores();
      this.#mayDraw.raise();
    });
    this.#jobs.set(content.job, { job, bytes, over });
  }

  #shareCores(): Map<HeldJob, number> {
    const jobs = [...this.#jobs.values()].map(({ job }) => job);
    const shares = shareCores(jobs.map(({ usefulThreads }) => usefulThreads), this.options.cores);
    jobs.forEach(({ solver }, i) => solver?.useThreads(shares[i]));
    return new Map(jobs.map((job, i) => [job, shares[i]]));
  }

  launch(job: HeldJob, folder: RunFolder, plan: Plan, offer: Offer, audience: Audience): SolverLink {
    const { backend, cores } = this.options, { checkpointSeconds, notices } = offer;
    this.tell(`Working on "${plan.outline.name}"`);
    return this.#processes.launch({ folder: folder.path, spooled: true, sharedScope: this.scratch }, plan, {
      library: offer.backend === "native" ? backend.library : undefined,
      ...{ threads: this.#shareCores().get(job)!, maxThreads: Math.min(cores, job.usefulThreads) },
      ...{ checkpointSeconds, notices },
    }, audience);
  }

  /** Checkpoints its runs and hands them back. */
  async leave(): Promise<void> {
    this.#leaving.abort();
    this.#mayDraw.raise();
    this.bus.patienceMilliseconds = PATIENCE_MILLISECONDS;
    const held = [...this.#jobs.values()];
    for (const { job } of held) job.handBack();
    await Promise.all([this.#served, ...held.map(({ over }) => over)]);
    await Promise.all([...this.#pulls.values(), this.#processes.close()]);
  }
}
