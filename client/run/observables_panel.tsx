import { formatNumber, formatTime, withError, withUnit } from "../../core/format.ts";
import type { WatchedRun } from "./watched_run.ts";

type Value = [name: string, value: number, standardError?: number];

function latest(run: WatchedRun): [caption: string, values: Value[]] | undefined {
  const { stages, progress, latest: row } = run.info.value!, stage = progress?.stage ?? 0;
  if (stages[stage]) {
    const { observables, standardErrors } = stages[stage],
      errors = standardErrors as Record<string, number> | undefined;
    return [
      `at the end of stage ${stage + 1}`,
      Object.entries(observables).map(([name, value]) => [name, value, errors?.[name]]),
    ];
  }
  const { series } = run.outline.value!.stages[stage];
  return row && [
    `at ${series[0].name} ${formatTime(row[0], series[0].unit)}`,
    series.flatMap(({ name, errorOf, sparse }, i): Value[] =>
      i && !errorOf && !sparse ? [[name, row[i], row[series.findIndex((other) => other.errorOf === name)]]] : []
    ),
  ];
}

export function ObservablesPanel({ run }: { run: WatchedRun }) {
  const [caption, values] = latest(run) ?? [];
  if (!values) return null;
  const columns = run.outline.value!.stages.flatMap(({ series }) => series), ended = run.info.value!.stages.at(-1);
  const unitOf = (name: string) =>
    columns.find((column) => column.name === name)?.unit ??
      (ended?.units as Record<string, string> | undefined)?.[name];
  return (
    <section class="card">
      <header>
        <h2>Observables</h2>
        <span class="muted">{caption}</span>
      </header>
      <dl class="values">
        {values.map(([name, value, error]) => (
          <div key={name}>
            <dt>{withUnit(name, unitOf(name))}</dt>
            <dd data-value={value}>
              {error
                ? withError(value, error)
                : formatNumber(value ?? NaN, Math.abs(value) < 1e-3 ? 3 : run.ended ? 11 : 6)}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
