import { formatDuration, formatNumber } from "../../core/format.ts";
import { DataTable } from "../app/widgets.tsx";
import type { WatchedRun } from "./watched_run.ts";

/** What each finished stage cost and what the user's measures came to, once there are methods to compare. */
export function StagesPanel({ run }: { run: WatchedRun }) {
  const { stages } = run.info.value!;
  if (new Set(stages.flatMap(({ method }) => method ?? [])).size < 2) return null;
  const own = [
    ...new Set(run.outline.value!.stages.flatMap(({ series }) => series.flatMap(({ name, own }) => own ? name : []))),
  ];
  const rows = stages.map(({ task, method, steps, transforms, seconds, observables }, i) => [
    ...[String(i + 1), String(method ?? task), String(steps), transforms ? formatNumber(Number(transforms), 9) : ""],
    ...[formatDuration(seconds), ...own.map((name) => formatNumber(observables[name] ?? NaN, 4))],
  ]);
  return (
    <section class="card">
      <h2>Stages</h2>
      <DataTable label="Stages" columns={["stage", "method", "steps", "FFT pairs", "time", ...own]} rows={rows} />
    </section>
  );
}
