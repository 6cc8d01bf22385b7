import { formatDuration, formatNumber } from "../../core/format.ts";
import { DataTable } from "../app/widgets.tsx";
import type { WatchedRun } from "./watched_run.ts";

/** What each finished stage cost and what the user's measures came to, once there are methods to compare. */
export function StagesPanel({ run }: { run: WatchedRun }) {
  const { stages } = run.info.value!;
  const methods = stages.flatMap(({ method }) => method ?? []),
    searches = stages.filter(({ method, task }) => method && task !== "evolve");
  if (new Set(methods).size < 2 && searches.length < 2) return null;
  const hasTransforms = stages.some(({ transforms }) => transforms);
  const own = run.outline.value!.measures;
  const rows = stages.map(({ task, method, steps, transforms, seconds, observables }, i) => [
    ...[String(i + 1), String(method ?? task), String(steps)],
    ...hasTransforms ? [transforms ? formatNumber(Number(transforms), 9) : ""] : [],
    ...[formatDuration(seconds), ...own.map((name) => formatNumber(observables[name] ?? NaN, 4))],
  ]);
  return (
    <section class="card">
      <h2>Stages</h2>
      <DataTable
        label="Stages"
        columns={["stage", "method", "steps", ...hasTransforms ? ["FFT pairs"] : [], "time", ...own]}
        rows={rows}
      />
    </section>
  );
}
