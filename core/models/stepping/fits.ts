/** Fits a damped oscillation to observables, as their series grow. */
import { type Fit, fitOscillation, valueAt } from "../../analysis/fit.ts";
import type { Exhibit, SeriesInfo } from "../../run/outputs.ts";
import { labelled, type Units } from "../../spec/units/system.ts";
import { ENERGY, TIME } from "../../spec/units/table.ts";
import { lazy } from "../grid/context.ts";
import type { Finding, Tracker } from "./watch.ts";

/** Every `stride`th sample: its time, and then each observable. */
type Memory = { rows: number[][]; stride: number; samples: number };

const MOST_ROWS = 4096, MOST_DRAWN = 512;

/** `rows` hold the values as they are reported. A frequency is reported as an energy is. */
export function describeFits(names: readonly string[], rows: readonly number[][], units?: Units): Finding {
  const times = rows.map(([time]) => time),
    column = (i: number) => rows.map((row) => row[i + 1]),
    factor = units?.energyFactor ?? 1;
  const fits = lazy(() =>
    names.flatMap((name, i) => {
      const fit = fitOscillation(times, column(i));
      return fit
        ? {
          name,
          i,
          fit,
          shown: { ...fit, frequency: factor * fit.frequency, frequencyError: factor * fit.frequencyError },
        }
        : [];
    })
  );
  const thinned = (values: number[]) => values.filter((_, i) => i % Math.ceil(values.length / MOST_DRAWN) === 0);
  const curveOf = (name: string, i: number, fit: Fit): Exhibit => ({
    ...{ kind: "curve", title: `Fit of ${name}`, x: { name: labelled("time", units, TIME), values: thinned(times) } },
    lines: { [name]: thinned(column(i)), "fitted curve": thinned(times).map((time) => valueAt(fit, time - times[0])) },
  });
  const table = (): Exhibit => ({
    ...{ kind: "table", title: "Fits" },
    columns: ["of", labelled("frequency", units, ENERGY), "±", labelled("damping", units, [0, -1, 0]), "± ", "misfit"],
    rows: fits().map((
      { name, shown },
    ) => [name, shown.frequency, shown.frequencyError, shown.damping, shown.dampingError, shown.misfit]),
  });
  return {
    exhibits: () => fits().length ? [...fits().map(({ name, i, fit }) => curveOf(name, i, fit)), table()] : [],
    result: () => ({
      fits: {
        ...Object.fromEntries(names.map((name) => [name, null])),
        ...Object.fromEntries(fits().map(({ name, shown }) => [name, shown])),
      },
    }),
  };
}

/** `factors` take each observable to the unit in which it is reported. */
export const fitTracker =
  (names: readonly string[], factors: readonly number[], units?: Units): Tracker => ({ time, observables }, memory) => {
    let { rows, stride, samples } = memory as Memory | undefined ?? { rows: [], stride: 1, samples: 0 };
    if (samples % stride === 0) rows = [...rows, [time, ...names.map((name, i) => factors[i] * observables[name])]];
    if (rows.length > MOST_ROWS) [rows, stride] = [rows.filter((_, i) => i % 2 === 0), 2 * stride];
    return { ...describeFits(names, rows, units), memory: { rows, stride, samples: samples + 1 } satisfies Memory };
  };

export const windowColumns = (names: readonly string[]): SeriesInfo =>
  ["frequency", "damping"].flatMap((kind) =>
    names.map((name) => ({ name: `${kind}_${name}`, chart: `The ${kind} in the last window`, sparse: true }))
  );

/** A window is fitted so many times as it slides by its own length. */
const FITS_PER_WINDOW = 9;

/** Fits the last `window` of time, for the series. */
export const windowTracker = (names: readonly string[], window: number): Tracker => ({ time, observables }, memory) => {
  const { rows: earlier, due } = memory as { rows: number[][]; due: number } | undefined ??
    { rows: [], due: time + window };
  const slack = 1e-9 * window,
    isDue = time >= due - slack,
    isKept = time - (earlier.at(-1)?.[0] ?? -Infinity) >= window / MOST_DRAWN;
  const rows = [
    ...earlier.filter(([at]) => at >= time - window - slack),
    ...isKept ? [[time, ...names.map((name) => observables[name])]] : [],
  ];
  const values = names.flatMap((name, i) => {
    const fit = isDue ? fitOscillation(rows.map(([at]) => at), rows.map((row) => row[i + 1])) : undefined;
    return [[`frequency_${name}`, fit?.frequency ?? NaN], [
      `damping_${name}`,
      fit?.damping ?? NaN,
    ]];
  });
  return { values: Object.fromEntries(values), memory: { rows, due: isDue ? time + window / FITS_PER_WINDOW : due } };
};
