/** The workers that are there, as entries that expire unless they are renewed. */
import type { WorkerInfo } from "../../core/run/messages.ts";
import { type Bus, PRESENCE_MILLISECONDS } from "./bus.ts";

export type Presence = Omit<WorkerInfo, "runs">;

/** Lists a worker until the result is disposed of. */
export async function announce(bus: Bus, worker: Presence): Promise<AsyncDisposable> {
  const renew = () => bus.workers.put(worker.id, JSON.stringify(worker)).catch(() => {});
  const timer = setInterval(renew, PRESENCE_MILLISECONDS / 4);
  await renew();
  return {
    async [Symbol.asyncDispose]() {
      clearInterval(timer);
      await bus.workers.delete(worker.id).catch(() => {});
    },
  };
}

export async function readRoster(bus: Bus): Promise<Presence[]> {
  const ids = await Array.fromAsync(await bus.workers.keys());
  const entries = await Promise.all(ids.map((id) => bus.workers.get(id)));
  return entries.flatMap((entry) => entry?.operation === "PUT" ? entry.json<Presence>() : [])
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
}
