import { wrap } from "comlink";
import { messageOf } from "../core/format.ts";
import { planText } from "../core/models/registry.ts";
import { type Action, type FrameChoice, isOver, Refusal, type RunInfo } from "../core/run/messages.ts";
import type { Json } from "../core/run/model.ts";
import { DEFAULT_VIEW, type Frame, type View } from "../core/view/view.ts";
import { HostedRun, newRunInfo } from "./hosted_run.ts";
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

  async submit(text: string): Promise<string> {
    const plan = await planText(text, { limit: PAGE_LIMIT }), id = Math.random().toString(36).slice(2, 10);
    const run = new HostedRun(newRunInfo(id, plan, "wasm"), plan, {
      launch: (threads, audience) =>
        launch(plan.spec, threads, Math.min(this.cores, plan.outline.usefulThreads), audience),
      archive: new PageArchive(plan.outline.field),
      pace: { framesPerSecond: 45, share: 0.25 },
      changed: (run) => this.#queue.review(run),
    });
    this.#runs.set(id, run);
    this.#queue.review(run);
    return id;
  }

  list(): Promise<RunInfo[]> {
    return Promise.resolve([...this.#runs.values()].map((run) => run.info).reverse());
  }

  /** Runs `use` on a run, with any refusal as a rejection. */
  #with<T>(id: string, use: (run: HostedRun) => T | Promise<T>): Promise<T> {
    return Promise.resolve().then(() => use(this.hosted(id)));
  }

  get(id: string): Promise<RunInfo> {
    return this.#with(id, (run) => run.info);
  }

  spec(id: string): Promise<Json> {
    return this.#with(id, (run) => run.spec);
  }

  control(id: string, action: Action): Promise<void> {
    return this.#with(id, (run) => {
      if (action === "resume" && run.info.status === "failed") {
        throw new Refusal("conflict", "A failed browser run has no checkpoint; start it again");
      }
      run.control(action);
    });
  }

  label(id: string, labels: Labels): Promise<void> {
    return this.#with(id, (run) => run.update(labels));
  }

  remove(id: string): Promise<void> {
    return this.#with(id, async (run) => {
      if (!isOver(run.info.status)) run.control("cancel");
      this.#runs.delete(id);
      run.broadcast.close();
      await run.unload();
    });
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
