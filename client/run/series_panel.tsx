import { useComputed, useSignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { withUnit } from "../../core/format.ts";
import { attempt } from "../app/notices.tsx";
import { Segments, Select } from "../app/widgets.tsx";
import { saveCsv } from "../export/files.ts";
import { Chart } from "../plot/chart.tsx";
import { type ChartPlan, groupStages, linesOf, planCharts, type StageGroup } from "./series_charts.ts";
import type { WatchedRun } from "./watched_run.ts";

const MOST_SEGMENTS = 3;

type Range = [number, number];
interface Detail {
  range: Range;
  rows: number[][][];
}

async function byStage(group: StageGroup, load: (stage: number) => Promise<number[][]>): Promise<number[][][]> {
  const rows: number[][][] = [];
  for (const stage of group.stages) rows[stage] = await load(stage);
  return rows;
}

function SeriesChart(
  { run, group, chart, detail, onRange }: {
    run: WatchedRun;
    group: StageGroup;
    chart: ChartPlan;
    detail?: Detail;
    onRange(range?: Range): void;
  },
) {
  const outline = run.outline.value!, whole = run.series.value, onClock = group.xName === "time";
  const lines = useMemo(() => linesOf(outline, group, chart, detail?.rows ?? whole, whole), [
    outline,
    group.label,
    whole,
    detail,
  ]);
  const save = async () => {
    const exact = linesOf(outline, group, chart, await byStage(group, (stage) => run.allRows(stage)));
    const errors = exact.flatMap(({ name, error }) => error ? { name: `${name}_se`, y: error } : []);
    const columns = group.overlays
      ? exact.flatMap((line) => [{ name: `${group.xName} of ${line.name}`, y: line.x }, line])
      : [{ name: group.xName, y: exact[0].x }, ...exact, ...errors];
    saveCsv(`${run.info.value!.name} ${chart.title}`, columns);
  };
  return (
    <section>
      <header>
        <h2>{withUnit(chart.title, chart.unit)}</h2>
        <button type="button" class="quiet" aria-label={`Save ${chart.title} as CSV`} onClick={() => attempt(save)}>
          CSV
        </button>
      </header>
      <Chart
        {...{
          lines,
          onRange,
          xName: withUnit(group.xName, onClock ? outline.field.timeUnit : undefined),
          logarithmic: chart.logarithmic,
          range: detail?.range,
        }}
        cursor={onClock ? run.cursor.time.value : undefined}
        onSeek={onClock ? (time) => run.cursor.seek({ time }) : undefined}
      />
    </section>
  );
}

export function SeriesPanel({ run }: { run: WatchedRun }) {
  const outline = run.outline.value!, groups = groupStages(outline), chosen = useSignal<string | undefined>(undefined);
  const stage = useComputed(() => run.info.value?.progress?.stage ?? 0).value,
    detail = useSignal<Detail | undefined>(undefined);
  const group = groups.find(({ label, stages }) => chosen.value ? label === chosen.value : stages.includes(stage)) ??
    groups.findLast(({ stages }) => stages[0] < stage) ?? groups[0];
  if (!group) return null;
  const Chooser = groups.length > MOST_SEGMENTS ? Select : Segments;
  const zoom = (range?: Range) =>
    attempt(async () => {
      chosen.value = group.label;
      detail.value = range && {
        range,
        rows: await byStage(group, (stage) => run.runner.series(run.ref.id, stage, { from: range[0], to: range[1] })),
      };
    });
  return (
    <div class="card">
      <div class="row">
        {groups.length > 1 && (
          <Chooser
            label="Stages"
            value={group.label}
            options={groups.map(({ label }) => [label, label] as const)}
            onChange={(label) => (chosen.value = label, detail.value = undefined)}
          />
        )}
        {detail.value && <button type="button" onClick={() => zoom()}>Show all</button>}
      </div>
      <div class="charts">
        {planCharts(outline, group).map((chart) => (
          <SeriesChart
            key={group.label + chart.title}
            {...{ run, group, chart }}
            detail={detail.value}
            onRange={zoom}
          />
        ))}
      </div>
    </div>
  );
}
