import { ensemblesOf, entryOf, estimateOf, resultColumns } from "../analysis/sweep_results.ts";
import { withUnit } from "../format.ts";
import type { SweepTable } from "../run/sweep.ts";
import { type Column, csvText } from "./csv.ts";

export const CSV_KINDS = ["points", "means"] as const;

/** A row for each point that has been started, or for each combination of parameters with its means over seeds. */
export function sweepCsv(table: SweepTable, kind: typeof CSV_KINDS[number]): string {
  const points = table.points.toSorted((a, b) => a.index - b.index), ofPoints = kind === "points";
  const rows = ensemblesOf(ofPoints ? { axes: [] } : table, points);
  const each = (name: string, value: (row: typeof rows[number]) => Column["y"][number] | undefined): Column => ({
    name,
    y: rows.map((row) => value(row) ?? null),
  });
  const parameters = table.axes.map(({ name, unit }) =>
    each(withUnit(name, unit), ({ parameters }) => entryOf(parameters, name))
  );
  const results = resultColumns(points, table.measures).flatMap(({ name, unit }) => {
    const estimates = rows.map((row) => estimateOf(row.points, name));
    const values = { name: withUnit(name, unit), y: estimates.map((estimate) => estimate?.value ?? null) };
    const errors = { name: withUnit(`${name}_se`, unit), y: estimates.map((estimate) => estimate?.error ?? null) };
    return errors.y.some((error) => error !== null) ? [values, errors] : [values];
  });
  const columns = ofPoints
    ? [
      each("point", ({ points: [{ index }] }) => index),
      ...parameters,
      ...table.seeds ? [each("seed", ({ points: [{ seed }] }) => seed)] : [],
      each("status", ({ points: [{ status }] }) => status),
      ...results,
      each("error", ({ points: [{ error }] }) => error),
    ]
    : [...parameters, each("runs", ({ points }) => points.filter(({ results }) => results).length), ...results];
  // A parameter may share its name with a result, and readers lose or rename one of two such columns.
  for (const column of parameters) {
    if (columns.some((other) => other !== column && other.name === column.name)) {
      column.name = `parameters.${column.name}`;
    }
  }
  return csvText(columns);
}
