import type { Engine } from "../core/kernels/backend.ts";
import { Machine } from "../core/kernels/machine.ts";
import { MAX_THREADS } from "../core/kernels/team.ts";
import type { Assignment } from "./helper.ts";

/** A machine with its helper threads. They start when first wanted, and the solver does not wait for them. */
export class ThreadPool {
  readonly machine: Machine;
  readonly #helpers: Worker[] = [];

  constructor(readonly engine: Engine, maxThreads: number, readonly onFailure: (message: string) => void) {
    this.machine = new Machine(engine, Math.min(maxThreads, MAX_THREADS));
  }

  use(threads: number): void {
    const { machine, engine } = this;
    machine.threads = threads;
    while (this.#helpers.length + 1 < machine.threads) {
      const helper = new Worker(new URL("./helper.ts", import.meta.url), { type: "module" });
      const thread = this.#helpers.push(helper);
      helper.onerror = (event) => {
        event.preventDefault();
        this.onFailure(`A helper thread did not start (${event.message}); the run goes on without it`);
      };
      helper.postMessage({ engine: engine.shared!, control: machine.team!.control, thread } satisfies Assignment);
    }
  }

  close(): void {
    this.machine.team?.dismiss();
    for (const helper of this.#helpers) helper.terminate();
  }
}
