import { useSignal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { formatNumber } from "../../core/format.ts";
import type { Json } from "../../core/run/model.ts";
import { linkTo, type PlaceName } from "../app/places.ts";
import { palette } from "../app/preferences.ts";
import { DataTable, StatusPill, useTitle } from "../app/widgets.tsx";
import { saveCsv } from "../export/files.ts";
import { Chart } from "../plot/chart.tsx";
import { fieldFigures } from "../plot/field_figures.ts";
import { Plot } from "../plot/plot.tsx";
import { type Display, FIRST_DISPLAY } from "../run/display.ts";
import { VolumePlot } from "../run/field_panel.tsx";
import { FieldToolbar } from "../run/field_toolbar.tsx";
import { groupStages, linesOf, planCharts } from "../run/series_charts.ts";
import { useWatchedRuns } from "../run/use_watched_runs.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { attempt } from "../app/notices.tsx";

const LETTERS = "ABCDEF";
type Runs = { runs: WatchedRun[] };

/** Each value of a spec by its key, with short lists of numbers kept whole. */
function flatten(value: Json | undefined, key = ""): [string, string][] {
  const isLeaf = typeof value !== "object" || !value ||
    Array.isArray(value) && value.flat().every((item) => typeof item !== "object");
  if (isLeaf) return value === undefined ? [] : [[key, typeof value === "string" ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([name, item]) =>
    flatten(item, Array.isArray(value) ? `${key}[${name}]` : key ? `${key}.${name}` : name)
  );
}

function Differences({ runs }: Runs) {
  const specs = runs.map((run) =>
    new Map([...flatten(run.spec.value), ...flatten(run.info.value!.steered, "steered")])
  );
  const keys = [...new Set(specs.flatMap((spec) => [...spec.keys()]))].filter((key) =>
    key !== "name" && key !== "description"
  );
  const rows = keys.map((key) => [key, ...specs.map((spec) => spec.get(key) ?? "–")]).filter(([, ...values]) =>
    new Set(values).size > 1
  );
  return (
    <section class="card">
      <h2>What differs</h2>
      {rows.length
        ? <DataTable label="Differences" columns={["key", ...LETTERS.slice(0, runs.length)]} rows={rows} />
        : <p class="muted">The specs are the same.</p>}
    </section>
  );
}

function Field({ run, index }: { run: WatchedRun; index: number }) {
  const frame = run.cursor.frame.value, canvases = useRef<HTMLCanvasElement[]>([]), { name, status } = run.info.value!;
  return (
    <section>
      <h2>
        <span style={{ color: palette.value.lines[index] }}>{LETTERS[index]}</span> <a href={linkTo(run.ref)}>{name}</a>
        {" "}
        <StatusPill status={status} /> <small>{frame && `t = ${formatNumber(frame.time)}`}</small>
      </h2>
      {frame?.axes.length === 3 ? <VolumePlot frame={frame} display={run.display} /> : frame &&
        fieldFigures(frame, run.display.value, canvases.current).map((figure, i) => (
          <Plot key={i} figure={figure} mostHeight={380} />
        ))}
    </section>
  );
}

function Overlays({ runs, time, onSeek }: Runs & { time?: number; onSeek(time: number): void }) {
  const parts = runs.map((run) => {
    const outline = run.outline.value!, groups = groupStages(outline);
    return { run, outline, group: groups.find(({ xName }) => xName === "time") ?? groups[0] };
  });
  const { xName } = parts[0].group, onClock = xName === "time";
  const charts = parts.flatMap(({ outline, group }) =>
    group.xName === xName ? planCharts(outline, group).filter(({ drift }) => !drift) : []
  );
  const columns = new Map(
    charts.flatMap(({ columns, logarithmic }) => columns.map((name) => [name, logarithmic] as const)),
  );
  const overlay = (title: string, rowsOf: (run: WatchedRun, index: number) => number[][][]) =>
    parts.map(({ run, outline, group }, i) => ({
      ...linesOf(outline, group, { title, columns: [title] }, group.xName === xName ? rowsOf(run, i) : [])[0],
      name: LETTERS[i],
    }));
  const save = async (title: string) => {
    const exact = await Promise.all(
      parts.map(({ run, outline }) => Promise.all(outline.stages.map((_, stage) => run.allRows(stage)))),
    );
    const lines = overlay(title, (_, i) => exact[i]);
    saveCsv(title, lines.flatMap(({ x, y }, i) => [{ name: xName, y: x }, { name: runs[i].info.value!.name, y }]));
  };
  return (
    <div class="card charts">
      {[...columns].map(([title, logarithmic]) => (
        <section key={title}>
          <header>
            <h2>{title}</h2>
            <button
              type="button"
              class="quiet"
              aria-label={`Save ${title} as CSV`}
              onClick={() => attempt(() => save(title))}
            >
              CSV
            </button>
          </header>
          <Chart
            {...{ xName, logarithmic }}
            lines={overlay(title, (run) => run.series.value)}
            cursor={onClock ? time : undefined}
            onSeek={onClock ? onSeek : undefined}
          />
        </section>
      ))}
    </div>
  );
}

export function ComparePage({ query }: { query: URLSearchParams }) {
  useTitle("Compare");
  const refs = [...query].filter(([place]) => place === "browser" || place === "server").slice(0, LETTERS.length);
  const display = useSignal<Display>({ ...FIRST_DISPLAY, show: "density" }),
    time = useSignal<number | undefined>(undefined);
  const all = useWatchedRuns(refs.map(([place, id]) => ({ place: place as PlaceName, id })), display);
  const runs = all.filter((run) => run.outline.value && run.info.value),
    end = Math.max(0, ...runs.map((run) => run.info.value!.progress?.time ?? 0));
  const seek = (to?: number) => {
    time.value = to;
    for (const { cursor } of runs) to === undefined ? cursor.follow() : cursor.seek({ time: to });
  };
  return (
    <div class="stack">
      <h1>Compare runs</h1>
      {all.map(({ farewell, ref }) =>
        farewell.value && <p class="callout" key={ref.id}>{ref.id}: {farewell.value}.</p>
      )}
      {runs.length > 0 && (
        <>
          <div class="card">
            <FieldToolbar display={display} field={runs[0].outline.value!.field} />
            <div class="charts">{runs.map((run, index) => <Field key={run.ref.id} run={run} index={index} />)}</div>
            <div class="row timeline">
              <input
                type="range"
                class="grow"
                aria-label="Time"
                max={end}
                step={end / 200 || 1}
                value={time.value ?? end}
                onInput={(event) => seek(event.currentTarget.valueAsNumber)}
              />
              <button type="button" aria-pressed={time.value === undefined} onClick={() => seek()}>Latest</button>
            </div>
          </div>
          <Differences runs={runs} />
          <Overlays runs={runs} time={time.value} onSeek={seek} />
        </>
      )}
    </div>
  );
}
