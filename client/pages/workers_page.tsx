import { useSignal } from "@preact/signals";
import { formatBytes, messageOf } from "../../core/format.ts";
import type { WorkerInfo } from "../../core/run/messages.ts";
import { linkTo, server } from "../app/places.ts";
import { DataTable, usePolling, useTitle } from "../app/widgets.tsx";

const COLUMNS = ["name", "busy", "threads", "memory", "back end", "version", "runs"];

export function WorkersPage() {
  useTitle("Workers");
  const workers = useSignal<WorkerInfo[] | undefined>(undefined), problem = useSignal("");
  usePolling(() =>
    server?.workers().then(
      (found) => (workers.value = found, problem.value = ""),
      (error) => problem.value = messageOf(error),
    )
  );
  const rows = (workers.value ?? []).map(({ name, runs, slots, threads, memoryBytes, backend, version }) => [
    ...[name, `${runs.length} of ${slots}`, String(threads), formatBytes(memoryBytes), backend, version],
    <ul key="runs" class="remark">
      {runs.map(({ id, name }) => (
        <li key={id}>
          <a href={linkTo({ place: "server", id })}>{name}</a>
        </li>
      ))}
    </ul>,
  ]);
  return (
    <div class="narrow">
      <h1>Workers</h1>
      {problem.value && <p class="callout">{problem.value}</p>}
      <section class="card">
        {rows.length
          ? <DataTable label="Workers" columns={COLUMNS} rows={rows} />
          : workers.value && <p class="empty">No worker is connected, so runs wait.</p>}
      </section>
      <p class="muted">
        Other machines join a server that was started with <code>--nats URL</code> by running{" "}
        <code>coldcloud worker --nats URL</code>.
      </p>
    </div>
  );
}
