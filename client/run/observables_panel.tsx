import { formatNumber } from "../../core/format.ts";
import type { WatchedRun } from "./watched_run.ts";

function latest(run: WatchedRun): [caption: string, values: [string, number][]] | undefined {
  const { stages, progress, latest: row } = run.info.value!, stage = progress?.stage ?? 0;
  if (stages[stage]) return [`at the end of stage ${stage + 1}`, Object.entries(stages[stage].observables)];
  const [first, ...columns] = run.outline.value!.stages[stage].series;
  return row && [`at ${first.name} ${formatNumber(row[0])}`, columns.map(({ name }, i) => [name, row[i + 1]])];
}

export function ObservablesPanel({ run }: { run: WatchedRun }) {
  const [caption, values] = latest(run) ?? [];
  if (!values) return null;
  return (
    <section class="card">
      <header>
        <h2>Observables</h2>
        <span class="muted">{caption}</span>
      </header>
      <dl class="values">
        {values.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd data-value={value}>{formatNumber(value ?? NaN, Math.abs(value) < 1e-3 ? 3 : run.ended ? 11 : 6)}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
