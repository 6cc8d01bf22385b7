import { formatBytes } from "../../core/format.ts";
import type { BackendName } from "../../core/kernels/backend.ts";
import { refuse } from "../../core/spec/faults.ts";
import { chooseBackend, memoryLimit } from "../backend_choice.ts";
import { startWorker } from "../cluster/join.ts";
import { untilStopped, userPath } from "./arguments.ts";
import { type NatsOptions, readNatsAccess } from "./nats_options.ts";
import { note } from "./terminal.ts";

export interface WorkerOptions extends NatsOptions {
  name?: string;
  threads: number;
  workers?: number;
  memory?: number;
  backend?: BackendName;
  scratch?: string;
}

export async function worker(options: WorkerOptions): Promise<number> {
  const access = await readNatsAccess(options) ?? refuse([], "--nats is missing; give the URL of the server's NATS");
  const stopped = untilStopped(), backend = await chooseBackend(options.backend);
  if (backend.notice) note(backend.notice);
  const { threads: cores, workers: slots = cores, name } = options,
    memoryBytes = memoryLimit(backend.name, options.memory).bytes;
  const terms = { name, slots, cores, memoryBytes, backend, scratch: options.scratch && userPath(options.scratch) };
  await using _worker = await startWorker(access, terms, note, note);
  note(
    `Taking up to ${slots} run${slots > 1 ? "s" : ""} at once, on ${cores} thread${cores > 1 ? "s" : ""} and in ` +
      `${formatBytes(memoryBytes)}, with the ${backend.name} back end`,
  );
  await stopped;
  note("Stopping; unfinished runs are checkpointed and handed back");
  return 0;
}
