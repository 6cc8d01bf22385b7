import { messageOf } from "../core/format.ts";
import type { Backend } from "../core/kernels/backend.ts";
import { wasmBackend } from "../core/kernels/wasm_backend.ts";
import { heapBytes } from "../core/models/registry.ts";
import { isOver, Refusal, type RunStatus, type Summary } from "../core/run/messages.ts";
import { type Departure, type Moment, RunFailure, type Steer } from "../core/run/model.ts";
import { type Exhibit, snapshot } from "../core/run/outputs.ts";
import { type Progress, type Recorder, Run } from "../core/run/run.ts";
import type { OutputCounts } from "../core/run/zarr_layout.ts";
import { SpecError } from "../core/spec/faults.ts";
import { Camera } from "../core/view/camera.ts";
import { type Cut, cutKey, type Frame } from "../core/view/view.ts";
import { nativeBackend } from "./native_backend.ts";
import { nextTurn, Wakeup } from "./scheduling.ts";
import { StorageError, type Store } from "./store.ts";
import { ThreadPool } from "./thread_pool.ts";

export interface Job {
  /** The compiled kernels; without them the run uses wasm. */
  library?: string;
  threads: number;
  maxThreads: number;
  checkpointSeconds: number;
  /** The host's own warnings, to stand among the run's. */
  notices?: string[];
}

/** The live frames that are wanted. */
export interface Audience {
  cuts: Cut[];
  framesPerSecond: number;
  /** The most of the solver's time that they may take. */
  share: number;
}

/** All that has happened since the host last asked. Frames that it was too slow for have been dropped. */
export interface Update {
  summary: Summary;
  progress?: Progress;
  /** In the first update: the outputs that the run goes on from. Any beyond them are gone. */
  kept?: OutputCounts;
  rows: [stage: number, row: number[]][];
  stored: Moment[];
  snapshots?: Float32Array[];
  frames: Frame[];
  diskBytes: number;
  /** The state is safe on disk, so the solver could be ended without loss. */
  checkpointed: boolean;
  /** Where the newest checkpoint that this solver has written is. It vouches for no output after this update. */
  checkpoint?: string;
  /** The name of the cluster's worker that the update is from. */
  worker?: string;
  /** By stage, if they have changed. */
  exhibits?: Exhibit[][];
  /** The end of the steering log, from entry `from` on, if it has changed. */
  steering?: { from: number; entries: Steer[] };
  /** How many commands the status takes into account. */
  answered: number;
  /** The solver has stopped for good. */
  last: boolean;
}

/** "suspend" is to checkpoint and leave, for another solver to go on. */
export type Command = "run" | "pause" | "cancel" | "suspend";

const SLICE_MILLISECONDS = 10, NEWS_MILLISECONDS = 100, FLUSH_MILLISECONDS = 1000;

/** Drives one run in a thread or process of its own, and answers between slices of work. */
export class Solver {
  #command: Command = "run";
  #received = 0;
  #answered = 0;
  #threads = 1;
  #audience: Audience = { cuts: [], framesPerSecond: 1, share: 1 };
  #status: RunStatus = "queued";
  #error?: string;
  #backend: Backend = wasmBackend();
  #pool?: ThreadPool;
  #run?: Run;
  #camera!: Camera;
  #notices: string[] = [];
  #checkpointed = false;
  #over = false;
  #sentExhibits?: Exhibit[][];
  #ended?: Promise<void>;
  #news: Pick<Update, "kept" | "rows" | "stored" | "steering"> = { rows: [], stored: [] };
  readonly #frames = new Map<string, Frame>();
  /** The cuts of the present state that have been sent. */
  readonly #shown = new Set<string>();
  readonly #due = { frames: 0, news: 0, flush: 0, checkpoint: 0 };
  readonly #hasNews = new Wakeup();
  readonly #hasOrders = new Wakeup();

  constructor(readonly store: Store) {}

  command(command: Command): void {
    this.#received++;
    if (this.#command !== "cancel" && this.#command !== "suspend") this.#command = command;
    this.#hasOrders.raise();
  }

  /** The host has checked the values. */
  steer(parameters: Record<string, number>): void {
    const run = this.#run;
    if (!run || run.finished) return;
    run.steer(parameters);
    this.store.steered(run.steering);
    const from = Math.min(this.#news.steering?.from ?? Infinity, run.steering.length - 1);
    this.#news.steering = { from, entries: run.steering.slice(from) };
    this.#hasNews.raise();
  }

  /** The present state with every digit, for another machine to go on from. */
  state(): { at: Departure; values: Float64Array<ArrayBuffer> } {
    const run = this.#run!, { stage, time } = run.progress();
    const results = run.stages.some(({ ramps }) => ramps) ? run.stages : undefined;
    return {
      at: { stage, time, unfinished: run.stages.length === stage, results },
      values: snapshot(run.departure(), Float64Array),
    };
  }

  useThreads(threads: number): void {
    this.#threads = threads;
    this.#pool?.use(threads);
  }

  show(audience: Audience): void {
    this.#audience = audience;
    this.#due.frames = 0;
    const wanted = new Set(audience.cuts.map(cutKey));
    for (const key of this.#shown) if (!wanted.has(key)) this.#shown.delete(key);
    this.#hasOrders.raise();
  }

  /** Waits until there is something to tell. */
  async next(): Promise<Update> {
    await this.#hasNews.wait();
    this.#due.news = performance.now() + NEWS_MILLISECONDS;
    // The end is told only once the store is closed, so that whoever hears it may open the run.
    if (isOver(this.#status)) await this.#ended;
    const news = this.#news, frames = [...this.#frames.values()];
    this.#news = { rows: [], stored: [] };
    this.#frames.clear();
    const exhibits = this.#run?.exhibits === this.#sentExhibits ? undefined : this.#sentExhibits = this.#run?.exhibits;
    return {
      ...{ ...news, frames, summary: this.#summary(), progress: this.#run?.progress(), diskBytes: this.store.bytes },
      snapshots: this.store.takeFrames?.(),
      checkpointed: this.#checkpointed && this.store.durable,
      checkpoint: this.store.newestCheckpoint,
      exhibits,
      answered: this.#answered,
      last: this.#over,
    };
  }

  #summary(): Summary {
    return {
      status: this.#status,
      backend: this.#backend.name,
      threads: this.#pool?.machine.threads ?? this.#threads,
      warnings: [...this.#notices, ...this.#run?.warnings ?? this.store.plan.outline.warnings],
      stages: this.#run?.stages ?? [],
      error: this.#error,
    };
  }

  /** Returns at once. Whatever becomes of the run is told through `next`. */
  start(job: Job): void {
    this.#threads = job.threads;
    this.#notices = [...job.notices ?? []];
    this.#ended = this.#drive(job).catch((error) => {
      const foreseen = [RunFailure, StorageError, SpecError, Refusal, RangeError].some((kind) => error instanceof kind);
      this.#become(error instanceof StorageError ? "paused" : "failed", foreseen ? error.message : String(error));
      this.#tryToStore(() => this.store.flush());
    }).then(() => {
      // Without a run, the store never opened, and the folder may be another process's.
      if (this.#pool) this.#tryToStore(() => this.store.record(this.#summary()));
      this.#pool?.close();
      this.store.close();
      this.#over = true;
      this.#hasNews.raise();
    });
  }

  /** Checkpoints and stops, unless it has stopped already. */
  async finish(): Promise<void> {
    this.command("suspend");
    await this.#ended;
  }

  #become(status: RunStatus, error?: string): void {
    [this.#status, this.#error] = [status, error];
    this.#hasNews.raise();
  }

  async #open({ library, maxThreads }: Job): Promise<Run> {
    const { store } = this;
    try {
      if (library) this.#backend = nativeBackend(library);
    } catch (error) {
      this.#notices.push(`Using the wasm back end, as the native one does not load (${messageOf(error)})`);
    }
    const { start, extraBytes = 0, notices } = await store.open(this.#backend, this.#threads);
    this.#notices.push(...notices);
    this.#news.kept = { frames: store.counts.frames, rows: [...store.counts.rows] };
    this.#news.steering = { from: 0, entries: [...store.plan.steering] };
    this.#camera = new Camera(store.plan.outline.field);
    const engine = await this.#backend.start(heapBytes(store.plan, maxThreads) + extraBytes).catch((error) => {
      throw new RunFailure(`There is not enough memory for the run (${messageOf(error)}); use fewer grid points`);
    });
    this.#pool = new ThreadPool(engine, maxThreads, (message) => this.#notices.push(message));
    this.#pool.use(this.#threads);
    const recorder: Recorder = {
      sample: (stage, row) => {
        store.sample(stage, row);
        this.#news.rows.push([stage, row]);
      },
      frame: (at, field) => {
        store.frame(at, field);
        if (store.plan.frameFormat.fields.length) this.#news.stored.push(at);
      },
    };
    this.#checkpointed = !!start && "checkpoint" in start;
    return this.#run = new Run(store.plan, this.#pool.machine, recorder, start);
  }

  async #drive(job: Job): Promise<void> {
    const run = await this.#open(job);
    this.#due.checkpoint = performance.now() + 1000 * job.checkpointSeconds;
    while (this.#command !== "cancel") {
      if (this.#answered < this.#received) this.#hasNews.raise();
      this.#answered = this.#received;
      if (this.#command === "suspend") {
        return this.#become("paused", this.#tryToStore(() => this.#checkpoint(run)) ?? this.#error);
      }
      if (this.#command === "pause") await this.#rest(run);
      else {
        const turn = nextTurn();
        const error = await this.#work(run, job).catch(storageMessage);
        if (this.#status === "completed") return;
        if (error) {
          if (this.#command === "run") this.#command = "pause";
          this.#error = error;
        }
        await turn;
      }
    }
    this.#tryToStore(() => this.store.flush());
    this.#become("cancelled");
  }

  async #work(run: Run, { checkpointSeconds }: Job): Promise<void> {
    const due = this.#due;
    if (this.#status !== "running") {
      this.#become("running");
      this.store.record(this.#summary());
    }
    const began = performance.now();
    if (began >= due.frames || run.finished) {
      await this.#takePictures(run);
      // Keeping to the beat, rather than counting from now, gives the full rate although slices end off it.
      const beat = Math.max(due.frames + 1000 / this.#audience.framesPerSecond, began);
      due.frames = Math.max(beat, began + (performance.now() - began) / this.#audience.share);
    }
    if (run.finished || began >= due.checkpoint) {
      this.#checkpoint(run);
      due.checkpoint = performance.now() + 1000 * checkpointSeconds;
    } else if (began >= due.flush) {
      due.flush = began + FLUSH_MILLISECONDS;
      this.store.flush();
    }
    if (run.finished) return this.#become("completed");
    run.charge((performance.now() - began) / 1000);
    this.#checkpointed = false;
    this.#shown.clear();
    run.advance(SLICE_MILLISECONDS);
    // Frames are news in themselves, and take the progress along.
    if (began >= due.news) this.#hasNews.raise();
  }

  async #rest(run: Run): Promise<void> {
    if (this.#status !== "paused") {
      const failure = this.#tryToStore(() => this.#checkpoint(run));
      this.#become("paused", this.#error ?? failure);
      this.#tryToStore(() => this.store.record(this.#summary()));
    }
    await this.#takePictures(run);
    await this.#hasOrders.wait();
  }

  #checkpoint(run: Run): void {
    if (this.#checkpointed) this.store.flush();
    else this.store.checkpoint(run);
    this.#checkpointed = true;
  }

  /** Returns what went wrong, if anything did. */
  #tryToStore(write: () => void): string | undefined {
    try {
      write();
    } catch (error) {
      return storageMessage(error);
    }
  }

  async #takePictures(run: Run): Promise<void> {
    for (const cut of this.#audience.cuts) {
      const key = cutKey(cut);
      if (this.#shown.has(key)) continue;
      this.#shown.add(key);
      const takenAt = Date.now();
      const frame = await this.#camera.frame(run.field(), cut, run.progress());
      // A wavefunction that is zero has not been set yet, but a current may well be zero.
      if (frame?.peak || frame?.kind) this.#frames.set(key, { ...frame, takenAt });
      this.#hasNews.raise();
    }
  }
}

function storageMessage(error: unknown): string {
  if (error instanceof StorageError) return error.message;
  throw error;
}
