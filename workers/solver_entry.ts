import { type Endpoint, expose, type Remote } from "comlink";
import { messageOf } from "../core/format.ts";
import { type Audience, type Command, type Job, Solver, type Update } from "./solver.ts";
import type { Store } from "./store.ts";

/** A solver as its host sees it, in a browser and on a server alike. `Source` tells it where its run is. */
export interface SolverApi<Source> {
  start(source: Source, job: Job, audience: Audience): void;
  next(): Promise<Update>;
  state(): ReturnType<Solver["state"]>;
  command(command: Command): void;
  steer(parameters: Record<string, number>): void;
  useThreads(threads: number): void;
  show(audience: Audience): void;
}

export type SolverControls = Omit<SolverApi<unknown>, "start" | "next" | "state">;

/** A solver in another thread or process. */
export interface SolverLink extends SolverControls {
  /** Rejects with the cause if the solver dies. */
  next(): Promise<Update>;
  state(): Promise<ReturnType<Solver["state"]>>;
  close(): void;
}

/** The cause of a solver's death if a signal came before it could listen, and so before it had done anything. */
export const INTERRUPTED = "The solver was stopped as it started";

/** The host's end of `serveSolver`. `died` gives the cause if the other end goes away. */
export function linkSolver<Source>(
  solver: Remote<SolverApi<Source>>,
  [source, job, audience]: Parameters<SolverApi<Source>["start"]>,
  died: Promise<string>,
  close: () => void,
): SolverLink {
  // Racing each update against `died` would keep every update alive for as long as the solver lives.
  let cause: Error | undefined, fail: ((error: Error) => void) | undefined;
  const report = (error: unknown) => {
    cause ??= new Error(messageOf(error));
    fail?.(cause);
  };
  died.then(report);
  const tell = (call: Promise<void>) => void call.catch(report);
  tell(solver.start(source as Parameters<typeof solver.start>[0], job, audience));
  return {
    next: () =>
      new Promise((resolve, reject) => {
        fail = reject;
        if (cause) reject(cause);
        else solver.next().then(resolve, report);
      }),
    state: () => solver.state(),
    command: (command) => tell(solver.command(command)),
    steer: (parameters) => tell(solver.steer(parameters)),
    useThreads: (threads) => tell(solver.useThreads(threads)),
    show: (audience) => tell(solver.show(audience)),
    close,
  };
}

/** Offers a solver through comlink. The result gives it, once the host has started it. */
export function serveSolver<Source>(
  endpoint: Endpoint,
  openStore: (source: Source) => Store,
): () => Solver | undefined {
  let solver: Solver;
  const api: SolverApi<Source> = {
    start(source, job, audience) {
      solver = new Solver(openStore(source));
      solver.show(audience);
      solver.start(job);
    },
    next: () => solver.next(),
    state: () => solver.state(),
    command: (command) => solver.command(command),
    steer: (parameters) => solver.steer(parameters),
    useThreads: (threads) => solver.useThreads(threads),
    show: (audience) => solver.show(audience),
  };
  expose(api, endpoint);
  return () => solver;
}
