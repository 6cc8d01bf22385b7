/** What the stages report, and the charts that it is drawn on. */
import type { SeriesInfo } from "../../run/outputs.ts";
import type { Problem, Stage } from "./problem.ts";
import { searchSeries } from "./search/pictures.ts";

export const SHOWN_LEVELS = 6;

const populations = (levels: number) =>
  Array.from({ length: Math.min(SHOWN_LEVELS, levels) }, (_, n) => `population_${n + 1}`);

export const REPORTED = [
  "norm",
  "energy",
  "boundPopulation",
  "fidelity",
  "gmresIterations",
  "conditionNumber",
  ...populations(Infinity),
];

export function seriesOf({ isOpen, levels }: Problem, stage: Stage): SeriesInfo {
  const fidelity = stage.aim ? [{ name: "fidelity", chart: "Fidelity" }] : [];
  if (stage.task === "optimise") {
    return searchSeries(stage, [...fidelity, ...isOpen ? [{ name: "norm", chart: "Norm at the end" }] : []]);
  }
  return [
    { name: "time" },
    ...stage.measures.map(({ name, chart, logarithmic }) => ({ name, chart, logarithmic, own: true })),
    ...populations(levels).map((name) => ({ name, chart: "Populations" })),
    ...fidelity,
    { name: "energy", chart: "Energy without the fields" },
    ...isOpen
      ? ["norm", "boundPopulation"].map((name) => ({ name, chart: "What is left" }))
      : [{ name: "norm", conserved: true }],
  ];
}
