import { useSignal } from "@preact/signals";
import { estimateOf, type ResultColumn } from "../../core/analysis/sweep_results.ts";
import { formatDuration, formatNumber, withUnit } from "../../core/format.ts";
import { DataTable, Pager, Segments, StatusPill } from "../app/widgets.tsx";
import { describeEstimate } from "./result_plot.tsx";
import type { WatchedSweep } from "./watched_sweep.ts";

const PER_PAGE = 50, MOST_RESULTS = 4;

export function PointsTable({ sweep, first }: { sweep: WatchedSweep; first?: ResultColumn }) {
  const { axes, seeds, points } = sweep.table.value!, only = useSignal("all"), page = useSignal(0);
  const results = [...first ? [first] : [], ...sweep.columns.value.filter((each) => each !== first)].slice(
    0,
    MOST_RESULTS,
  );
  const groups = {
    all: points,
    running: points.filter(({ status }) => status === "running"),
    failed: points.filter(({ status }) => status === "failed"),
    warned: points.filter(({ warnings }) => warnings.length),
  };
  const chosen = groups[only.value as keyof typeof groups];
  const start = Math.max(0, Math.min(page.value, Math.floor((chosen.length - 1) / PER_PAGE))) * PER_PAGE;
  const rows = chosen.slice(start, start + PER_PAGE).map((point) => [
    <a key="link" href={sweep.linkTo(point)}>Point {point.index}</a>,
    ...axes.map(({ name }) => formatNumber(point.parameters[name], 6)),
    ...seeds ? [String(point.seed)] : [],
    <StatusPill key="status" status={point.status} />,
    ...results.map(({ name }) => describeEstimate(estimateOf([point], name))),
    formatDuration(point.seconds),
    <span key="remark" class="remark">{point.error ?? point.warnings[0]}</span>,
  ]);
  const heads = (columns: ResultColumn[]) => columns.map(({ name, unit }) => withUnit(name, unit));
  return (
    <section class="card points">
      <header>
        <h2>Points</h2>
        <div class="row">
          <Segments
            label="Points to list"
            value={only.value}
            options={Object.entries(groups).filter(([name, { length }]) => length || name === only.value).map((
              [name, { length }],
            ) => [name, `${name} ${length}`] as const)}
            onChange={(to) => only.value = to}
          />
          <Pager label="points" count={chosen.length} size={PER_PAGE} page={page} />
        </div>
      </header>
      <DataTable
        label="Points"
        columns={["run", ...heads(axes), ...seeds ? ["seed"] : [], "status", ...heads(results), "time", "remark"]}
        rows={rows}
      />
    </section>
  );
}
