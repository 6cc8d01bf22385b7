/** The columns of an evolve stage's series. */
import type { ColumnInfo, SeriesInfo } from "../../run/outputs.ts";
import type { GridProblem } from "../grid/problem.ts";
import type { Evolving } from "./stage.ts";

export const standardErrorOf = (name: string) => `${name}_se`;

function stepColumns({ estimate, adaptive, globalError }: Evolving): ColumnInfo[] {
  const [ofSteps, ofErrors] = ["Step size", "Error estimate"].map((chart) => ({ chart, logarithmic: true }));
  return [
    ...adaptive ? [{ name: "stepSize", ...ofSteps }, { name: "rejectedStep", ...ofSteps, sparse: true }] : [],
    ...estimate ? [{ name: "stepError", ...ofErrors }] : [],
    ...adaptive ? [{ name: "stepTolerance", ...ofErrors }] : [],
    ...globalError ? [{ name: "globalError", ...ofErrors }] : [],
  ];
}

/** `observables` are the model's own, and `readings` what else it reports. */
export function evolveSeries(
  { measures, paths }: GridProblem,
  stage: Evolving,
  observables: ColumnInfo[],
  readings: ColumnInfo[] = [],
): SeriesInfo {
  const values = [
    ...observables,
    ...measures.map(({ name, chart, logarithmic }) => ({ name, chart, logarithmic, own: true })),
  ];
  const errors = paths.count > 1 ? values.map(({ name }) => ({ name: standardErrorOf(name), errorOf: name })) : [];
  // A measure keeps its name, at the price of the column that it hides.
  const isFree = ({ name }: ColumnInfo) => measures.every((other) => other.name.toLowerCase() !== name.toLowerCase());
  return [{ name: "time" }, ...values, ...[...stepColumns(stage), ...errors, ...readings].filter(isFree)];
}
