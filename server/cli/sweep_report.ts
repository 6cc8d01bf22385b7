/** A sweep's results for people at a terminal. */
import { type Ensemble, ensemblesOf, estimateOf, resultColumns } from "../../core/analysis/sweep_results.ts";
import { formatNumber, withError, withUnit } from "../../core/format.ts";
import { describeCounts, describePlace, type SweepTable } from "../../core/run/sweep.ts";
import type { RunInfo } from "../../core/run/messages.ts";
import { quote, refuse, suggest } from "../../core/spec/faults.ts";
import { table } from "./terminal.ts";

const MOST_COLUMNS = 4, MOST_ROWS = 60, MOST_FAILURES = 10, CHART_WIDTH = 48;

function cellOf({ points }: Ensemble, name: string, digits: number): string {
  const estimate = estimateOf(points, name);
  if (!estimate) return points.some(({ results }) => results) ? "" : points[0].status;
  const { value, error = 0 } = estimate;
  return error > Math.abs(value) * 10 ** -digits ? withError(value, error) : formatNumber(value, digits);
}

const headsOf = (
  { axes, seeds }: SweepTable,
) => [...axes.map(({ name, unit }) => withUnit(name, unit)), ...seeds ? ["runs"] : []];

const placeCells = ({ axes, seeds }: SweepTable, { parameters, points }: Ensemble) => [
  ...axes.map(({ name }) => formatNumber(parameters[name], 6)),
  ...seeds ? [String(points.filter(({ results }) => results).length)] : [],
];

/** The leading results, and why points have failed. */
export function describeSweep({ status, sweep }: RunInfo, results: SweepTable): string {
  const columns = resultColumns(results.points, results.measures), shown = columns.slice(0, MOST_COLUMNS);
  const ensembles = ensemblesOf(results, results.points),
    failed = results.points.filter(({ status }) => status === "failed");
  const rows = ensembles.slice(0, MOST_ROWS).map((ensemble) => [
    ...placeCells(results, ensemble),
    ...shown.map(({ name }) => cellOf(ensemble, name, 8)),
  ]);
  const warned = results.points.filter(({ warnings }) => warnings.length);
  const more = (count: number, what: string) => count > 0 ? [`... and ${count} more ${what}`] : [];
  return [
    ...shown.length
      ? [table([[...headsOf(results), ...shown.map(({ name, unit }) => withUnit(name, unit))], ...rows])]
      : [],
    ...more(shown.length && ensembles.length - MOST_ROWS, "rows"),
    ...failed.slice(0, MOST_FAILURES).map((point) =>
      `Point ${point.index} (${describePlace(results, point)}) failed: ${point.error}`
    ),
    ...more(failed.length - MOST_FAILURES, "failures"),
    ...warned.slice(0, 1).map(({ index, warnings }) =>
      `${warned.length} points have warnings, such as point ${index}: ${warnings[0]}`
    ),
    `The sweep is ${status}: ${describeCounts(sweep!)}.`,
  ].join("\n");
}

/** Against two parameters it is a matrix. Otherwise each row has a mark with its error bar. */
export function describeResult(results: SweepTable, name: string): string {
  const columns = resultColumns(results.points, results.measures), column = columns.find((each) => each.name === name);
  if (!column) {
    const advice = columns.length ? suggest(name, columns.map(({ name }) => name)) : "wait for a point to complete";
    refuse([], `--observable: the sweep has no result ${quote(name)}; ${advice}`);
  }
  const ensembles = ensemblesOf(results, results.points), title = withUnit(name, column.unit), heads = headsOf(results);
  if (results.axes.length === 2) {
    const [down, across] = results.axes,
      byPlace = new Map(ensembles.map((each) => [`${Object.values(each.parameters)}`, each]));
    const cell = (ensemble?: Ensemble) => ensemble ? cellOf(ensemble, name, 6) : "";
    return `${title}\n` + table([
      [`${heads[0]} \\ ${heads[1]}`, ...across.values.map((value) => formatNumber(value, 6))],
      ...down.values.map((
        row,
      ) => [formatNumber(row, 6), ...across.values.map((value) => cell(byPlace.get(`${row},${value}`)))]),
    ]);
  }
  const estimates = ensembles.map(({ points }) => estimateOf(points, name));
  const ends = estimates.flatMap((each) => each ? [-1, 1].map((side) => each.value + side * (each.error ?? 0)) : []);
  const low = Math.min(...ends), span = Math.max(...ends) - low || 1;
  const rows = ensembles.map((ensemble, i) => {
    const { value = NaN, error = 0 } = estimates[i] ?? {};
    const [left, middle, right] = [-error, 0, error].map((offset) =>
      Math.round(CHART_WIDTH * (value + offset - low) / span)
    );
    const marks = Array.from({ length: right + 1 }, (_, at) => at === middle ? "●" : at < left ? " " : "─");
    return [...placeCells(results, ensemble), cellOf(ensemble, name, 8), `│${marks.join("")}`];
  });
  return table([[...heads, title, ""], ...rows]);
}
