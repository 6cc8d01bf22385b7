import { useSignal } from "@preact/signals";
import { useEffect, useMemo } from "preact/hooks";
import { estimateOf } from "../../core/analysis/sweep_results.ts";
import { withUnit } from "../../core/format.ts";
import type { RunInfo } from "../../core/run/messages.ts";
import type { Runner } from "../../workers/runner.ts";
import type { RunRef } from "../app/places.ts";
import { Segments, Select, useTitle } from "../app/widgets.tsx";
import { PointsTable } from "../sweep/points_table.tsx";
import { describeEstimate, MOST_LINES, ResultLines, ResultMap } from "../sweep/result_plot.tsx";
import { SliceChooser, sliceOf, useChoice } from "../sweep/slice.tsx";
import { SweepHeader } from "../sweep/sweep_header.tsx";
import { Thumbnails } from "../sweep/thumbnails.tsx";
import { WatchedSweep } from "../sweep/watched_sweep.ts";

function Results({ sweep }: { sweep: WatchedSweep }) {
  const table = sweep.table.value!, columns = sweep.columns.value, choice = useChoice(table);
  const chosen = useSignal(""), style = useSignal<"lines" | "map">("lines");
  const column = columns.find(({ name }) => name === chosen.value) ?? columns[0];
  const slice = useMemo(() => sliceOf(table, choice.value), [table, choice.value]);
  const mayBeEither = !!slice.up && slice.cells.length <= MOST_LINES;
  const Shown = slice.up && (!mayBeEither || style.value === "map") ? ResultMap : ResultLines;
  const remark = !table.seeds || !column
    ? ""
    : table.axes.length
    ? "Means over the seeds, with their standard errors."
    : `The mean over the seeds is ${describeEstimate(estimateOf(table.points, column.name))}.`;
  return (
    <div class="stack">
      <section class="card" aria-label="Results">
        <div class="row">
          {column && (
            <Select
              label="Observable"
              value={column.name}
              options={columns.map(({ name, unit }) => [name, withUnit(name, unit)] as const)}
              onChange={(name) => chosen.value = name}
            />
          )}
          <SliceChooser shape={table} choice={choice} />
          {mayBeEither && (
            <Segments
              label="Plot"
              value={style.value}
              options={[["lines", "Lines"], ["map", "Map"]] as const}
              onChange={(to) => style.value = to}
            />
          )}
        </div>
        {column ? <Shown {...{ sweep, slice, column }} /> : <p class="empty">No point has completed yet.</p>}
        {remark && <p class="muted">{remark}</p>}
      </section>
      {table.points.some(({ frames }) => frames) && <Thumbnails sweep={sweep} slice={slice} />}
      <PointsTable sweep={sweep} first={column} />
    </div>
  );
}

export function SweepPage({ at, runner, info }: { at: RunRef; runner: Runner; info: RunInfo }) {
  const sweep = useMemo(() => new WatchedSweep(at, runner, info), []);
  useEffect(() => () => sweep.close(), []);
  useTitle(sweep.info.value!.name);
  if (!sweep.table.value) return <p class="empty stage">{sweep.problem.value || "Connecting…"}</p>;
  return (
    <>
      <SweepHeader sweep={sweep} />
      <Results sweep={sweep} />
    </>
  );
}
