/** A server's and a worker's way into a cluster. */
import { hostname } from "node:os";
import { formatBytes } from "../../core/format.ts";
import { Refusal } from "../../core/run/messages.ts";
import { Bus } from "./bus.ts";
import { type ClusterOptions, ClusterQueue } from "./cluster_queue.ts";
import type { NatsAccess } from "./connection.ts";
import { SMALLEST_SIZE_BYTES } from "./protocol.ts";
import { makeScratch } from "./scratch.ts";
import { Worker, type WorkerOptions } from "./worker.ts";

type Log = (line: string) => void;

export type WorkerTerms = Omit<WorkerOptions, "name" | "scratch"> & { name?: string; scratch?: string };

/** It works until the result is disposed of. `tell` hears of each run, and `log` of trouble. */
export async function startWorker(
  access: NatsAccess,
  terms: WorkerTerms,
  log: Log,
  tell?: Log,
): Promise<AsyncDisposable> {
  if (terms.memoryBytes < SMALLEST_SIZE_BYTES) {
    const [given, least] = [terms.memoryBytes, SMALLEST_SIZE_BYTES].map(formatBytes);
    throw new Refusal("limit", `--memory is ${given}, and every run counts as ${least} or more; give at least that`);
  }
  await using parts = new AsyncDisposableStack();
  const scratch = parts.use(makeScratch(terms.scratch)).path;
  const bus = parts.adopt(await Bus.open(access, log), (bus) => bus.close());
  const name = terms.name ?? `${hostname()}-${Deno.pid}`;
  parts.adopt(new Worker(bus, { ...terms, name, scratch }, tell), (worker) => worker.leave());
  return parts.move();
}

export async function openClusterQueue(access: NatsAccess, options: ClusterOptions, log: Log): Promise<ClusterQueue> {
  return new ClusterQueue(await Bus.open(access, log), options);
}
