/** The same analysis of what a run has stored. */
import { spectrometerArrays } from "../../../analysis/spectra.ts";
import type { Analyser, AnalysisRequest, Json } from "../../../run/model.ts";
import { type FieldData, type FieldInfo, rowsOf } from "../../../run/outputs.ts";
import { dot } from "../../../numerics/vectors.ts";
import { evenField } from "../../../run/even_field.ts";
import { threadBytes } from "../../grid/footprint.ts";
import { allOf, type Tracker } from "../../stepping/watch.ts";
import { readProblem } from "../problem.ts";
import type { GpeSpec } from "../schema.ts";
import { arrayBytes } from "../stationary/stage.ts";
import { analysisTrackers } from "./analysis.ts";
import { describeFits } from "../../stepping/fits.ts";

function normOf(given: FieldData): number {
  const field = evenField(given), cell = field.info.axes.reduce((volume, { step }) => volume * step, 1);
  return (["re", "im"] as const).reduce(
    (norm, part) => rowsOf(field, part).reduce((sum, row) => sum + cell * dot(row, row), norm),
    0,
  );
}

export function analyser(spec: GpeSpec, info: FieldInfo, { vortices, spectra, momentum }: AnalysisRequest): Analyser {
  const own = vortices && { track: 0, ...spec.vortices, ...info.axes.length === 3 && { lines: true }, ...vortices };
  const problem = readProblem({ ...spec, vortices: own, analysis: { spectra, momentum } }, true),
    { axes, stages, reporting } = problem;
  return {
    heapBytes: (spectrometerArrays(axes.length) + 2) * arrayBytes(axes) + 4 * threadBytes(problem) + 2 ** 24,
    open(machine) {
      const free = machine.mark();
      let present: { stage: number; track?: Tracker; memory?: Json } | undefined;
      return ({ stage, time, stretch }, stored) => {
        if (present?.stage !== stage) {
          free();
          present = { stage, track: allOf(analysisTrackers(problem, stages[stage], machine, info)) };
        }
        const field = { ...stored, stretch }, observables = { norm: spectra ? normOf(field) : NaN };
        const found = present.track?.({ time, observables, field, eachPath: (look) => look(field) }, present.memory);
        present.memory = found?.memory;
        return reporting.result({ observables: found?.values ?? {}, ...found?.result?.() });
      };
    },
    fit: (names, rows) => ({ ...describeFits(names, rows, reporting.units).result!(), ...reporting.names }),
  };
}
