/** What is worked out from the state beside the observables: in a run, and later from what it has stored. */
import * as z from "zod";
import { Spectrometer } from "../../../analysis/spectra.ts";
import type { Machine } from "../../../kernels/machine.ts";
import type { ColumnInfo, FieldInfo } from "../../../run/outputs.ts";
import { quote, refuse, suggest } from "../../../spec/faults.ts";
import { lazy } from "../../grid/context.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import type { Tracker } from "../../stepping/watch.ts";
import type { Problem, Stage } from "../problem.ts";
import { fitTracker } from "../../stepping/fits.ts";
import { momentumTracker, SPECTRA_COLUMNS, spectraTracker } from "./spectra.ts";
import { trackerOf, trackingColumns } from "./tracking.ts";

export const analysisSchema = z.strictObject({
  spectra: z.boolean().describe("Splits the kinetic energy into its incompressible, compressible and quantum spectra."),
  momentum: z.boolean().describe("The atoms in a wave, against the size of its wavenumber."),
  fit: z.array(z.string()).max(8).describe(
    "Observables or measures to fit a damped oscillation to, in each evolve stage.",
  ),
}).partial().describe("Worked out as the run goes on, and at the end of each stage.");

export type AnalysisSpec = z.output<typeof analysisSchema>;

/** `names` are those of the observables and measures. */
export function checkAnalysis(
  { spectra, momentum, fit = [] }: AnalysisSpec,
  { axes }: TermReader,
  names: string[],
): void {
  if ((spectra || momentum) && axes[0].isOpen) {
    refuse(
      ["analysis", spectra ? "spectra" : "momentum"],
      "is true, but a gas that goes on beyond the walls has no spectrum; remove it",
    );
  }
  fit.forEach((name, i) =>
    names.includes(name) || refuse(["analysis", "fit", i], `${quote(name)} is not reported; ${suggest(name, names)}`)
  );
}

/** The flow of an expanding grid is missing from the phase that it holds. */
const hasSpectra = (stage: Stage) => !(stage.task === "evolve" && stage.flight);

export const analysisColumns = ({ tracking, analysis }: Problem, stage: Stage): ColumnInfo[] => [
  ...tracking ? trackingColumns(tracking) : [],
  ...analysis.spectra && hasSpectra(stage) ? SPECTRA_COLUMNS : [],
];

export function analysisTrackers(problem: Problem, stage: Stage, machine: Machine, { axes }: FieldInfo): Tracker[] {
  const { tracking, analysis: { spectra, momentum, fit = [] }, reporting } = problem, { components } = stage.physics;
  const meter = lazy(() => new Spectrometer(machine, axes)), { units } = reporting;
  return [
    tracking && trackerOf(tracking),
    spectra && hasSpectra(stage) && spectraTracker(meter, components, units),
    momentum && hasSpectra(stage) && momentumTracker(meter, components.length, units),
    fit.length && stage.task === "evolve" && !stage.flight &&
    fitTracker(fit, fit.map((name) => reporting.factorOf(name)), units),
  ].filter((tracker) => !!tracker);
}
