import { wrap } from "comlink";
import { formatBytes, messageOf } from "../core/format.ts";
import { isSweepPlan, planWork, type SweepPlan } from "../core/models/sweep_plan.ts";
import { type Action, type FrameChoice, Refusal, type RunInfo } from "../core/run/messages.ts";
import type { Json, Plan } from "../core/run/model.ts";
import { notASweep, pointId, readPointId, refuseIfPoint, type SweepTable } from "../core/run/sweep.ts";
import { refuse } from "../core/spec/faults.ts";
import type { Files } from "../core/spec/files.ts";
import { DEFAULT_VIEW, type Frame, type View } from "../core/view/view.ts";
import { HostedRun, newRunInfo } from "./hosted_run.ts";
import { HostedSweep, newSweepInfo } from "./hosted_sweep.ts";
import { PageArchive } from "./page_archive.ts";
import type { RowChoice } from "./past.ts";
import { RunQueue } from "./run_queue.ts";
import type { Labels, LiveListener, LiveView, Runner } from "./runner.ts";
import type { Audience } from "./solver.ts";
import { linkSolver, type SolverApi, type SolverLink } from "./solver_entry.ts";

export const PAGE_LIMIT = { bytes: 1e9, setBy: "a run in a browser" };

function launch(spec: Json, threads: number, maxThreads: number, audience: Audience): SolverLink {
  const worker = new Worker(new URL("./page_worker.ts", import.meta.url), { type: "module" });
  const died = new Promise<string>((resolve) => {
    worker.onerror = (event) => {
      event.preventDefault();
      resolve(`The solver stopped (${event.message ?? "it did not load"}); reload the page, or try a smaller grid`);
    };
  });
  const job = { threads, maxThreads, checkpointSeconds: Infinity };
  return linkSolver(wrap<SolverApi<unknown>>(worker), [spec, job, audience], died, () => worker.terminate());
}

/** Runs in workers of this page. They last as long as it does. */
export class LocalRunner implements Runner {
  readonly #runs = new Map<string, HostedRun>();
  readonly #sweeps = new Map<string, HostedSweep>();
  readonly #queue: RunQueue;

  /** By default one core is left to the page itself. */
  constructor(readonly cores = Math.max(1, navigator.hardwareConcurrency - 1)) {
    this.#queue = new RunQueue({ slots: Math.max(2, cores), cores, memoryBytes: Infinity });
  }

  hosted(id: string): HostedRun {
    const run = this.#runs.get(id);
    if (!run) {
      throw new Refusal("missing", "There is no such run; a run in a browser ends when its page is closed or reloaded");
    }
    return run;
  }

  async submit(text: string, files?: Files): Promise<string> {
    const plan = await planWork(text, { limit: PAGE_LIMIT, files }), id = Math.random().toString(36).slice(2, 10);
    if (isSweepPlan(plan)) this.#startSweep(id, plan);
    else this.#startRun(id, plan);
    return id;
  }

  #startSweep(id: string, plan: SweepPlan): void {
    if (plan.outline.diskBytes > PAGE_LIMIT.bytes) {
      refuse(
        ["sweep"],
        `may store ${formatBytes(plan.outline.diskBytes)}, and a browser keeps ${formatBytes(PAGE_LIMIT.bytes)}; ` +
          "store fewer frames with output.framesEvery, or run it on a server",
      );
    }
    const sweep = new HostedSweep(newSweepInfo(id, plan, "wasm"), plan, {
      breadth: () => this.#queue.breadth,
      start: (index) => {
        const run = this.#runs.get(pointId(id, index));
        // A failed browser run has no checkpoint to go on from.
        if (run?.info.status === "paused") run.control("resume");
        else this.#startRun(pointId(id, index), plan.point(index));
      },
      control: (index, action) => this.hosted(pointId(id, index)).control(action),
    });
    this.#sweeps.set(id, sweep);
    sweep.control("resume");
  }

  #startRun(id: string, plan: Plan): void {
    const point = readPointId(id);
    const run = new HostedRun(newRunInfo(id, plan, "wasm"), plan, {
      launch: (threads, audience) =>
        launch(plan.spec, threads, Math.min(this.cores, plan.outline.usefulThreads), audience),
      archive: new PageArchive(plan.outline.field),
      pace: { framesPerSecond: 45, share: 0.25 },
      changed: (run) => {
        if (point) this.#sweeps.get(point.sweep)?.take(point.index, run.info);
        this.#queue.review(run);
      },
    });
    this.#runs.set(id, run);
    run.update({});
  }

  list(): Promise<RunInfo[]> {
    const all = [...this.#runs.values(), ...this.#sweeps.values()].map(({ info }) => info).reverse();
    return Promise.resolve(
      all.filter(({ id }) => !readPointId(id)).sort((a, b) => b.createdAt.localeCompare(a.createdAt)),
    );
  }

  /** Runs `use` on a run, with any refusal as a rejection. */
  #with<T>(id: string, use: (run: HostedRun) => T | Promise<T>): Promise<T> {
    return Promise.resolve().then(() => use(this.hosted(id)));
  }

  #withEither<T>(id: string, use: (work: HostedRun | HostedSweep) => T | Promise<T>): Promise<T> {
    return Promise.resolve().then(() => use(this.#sweeps.get(id) ?? this.hosted(id)));
  }

  #withSweep<T>(id: string, use: (sweep: HostedSweep) => T): Promise<T> {
    return this.#withEither(id, (work) => work instanceof HostedSweep ? use(work) : notASweep());
  }

  get(id: string): Promise<RunInfo> {
    return this.#withEither(id, ({ info }) => info);
  }

  spec(id: string): Promise<Json> {
    return this.#withEither(id, ({ spec }) => spec);
  }

  control(id: string, action: Action): Promise<void> {
    return this.#withEither(id, (run) => {
      if (run instanceof HostedRun && action === "resume" && run.info.status === "failed") {
        throw new Refusal("conflict", "A failed browser run has no checkpoint; start it again");
      }
      run.control(action);
    });
  }

  label(id: string, labels: Labels): Promise<void> {
    return this.#withEither(id, (work) => work.update(labels));
  }

  remove(id: string): Promise<void> {
    return this.#withEither(id, async () => {
      refuseIfPoint(id, "deleted");
      this.#sweeps.get(id)?.close();
      this.#sweeps.delete(id);
      const runs = [...this.#runs].filter(([each]) => each === id || readPointId(each)?.sweep === id);
      await Promise.all(runs.map(([each, run]) => (this.#runs.delete(each), run.discard())));
    });
  }

  points(id: string, since?: number): Promise<SweepTable> {
    return this.#withSweep(id, (sweep) => sweep.table(since));
  }

  retry(id: string): Promise<void> {
    return this.#withSweep(id, (sweep) => sweep.retry());
  }

  frame(id: string, choice: FrameChoice, view?: Partial<View>): Promise<Frame> {
    return this.#with(id, (run) => run.past.frame(choice, view));
  }

  series(id: string, stage: number, choice: RowChoice = {}): Promise<number[][]> {
    return this.#with(id, (run) => run.past.series(stage, choice));
  }

  watch(id: string, listener: LiveListener): LiveView {
    const run = this.#runs.get(id), close = () => listener.connection?.("closed");
    if (!run) {
      close();
      return { send() {}, close() {} };
    }
    listener.connection?.("live");
    const watch = run.broadcast.subscribe(
      { ready: () => true, send: (message) => listener.message(message), close },
      DEFAULT_VIEW,
    );
    return {
      send(message) {
        try {
          if (message.type === "view") watch.setView({ ...DEFAULT_VIEW, ...message.view });
          if (message.type === "steer") run.steer(message.parameters);
        } catch (error) {
          listener.message({ type: "refused", message: messageOf(error) });
        }
      },
      close: watch.close,
    };
  }
}
