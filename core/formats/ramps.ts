/** The ramps that a stage has found, as CSV for a waveform generator. */
import { formatNumber, withUnit } from "../format.ts";
import { lineAt } from "../numerics/even_table.ts";
import type { Expression } from "../spec/expression/scope.ts";
import { refuse } from "../spec/faults.ts";
import { readLiteral, unitText } from "../spec/units/literal.ts";
import { csvLines } from "./csv.ts";
import { type OutputFile, textFile } from "./data_set.ts";
import type { StoredRun } from "./run_data.ts";

const MOST_SAMPLES = 1e7;

/** The values are at even times. Straight lines join them, unless each is held until the next. */
export type StoredRamp = { duration: Expression; values: number[]; unit?: string; isStepped?: boolean };

/** A share of the duration that is this close below a step counts as on it. */
const ON_STEP = 1e-12;

export const rampAt = ({ values, isStepped }: StoredRamp, place: number) =>
  isStepped
    ? values[Math.max(0, Math.floor(Math.min(1, place + ON_STEP) * (values.length - 1)))]
    : lineAt(values, place);

/** With `every`, the samples lie that far apart, and the last is at or just after the ramps' end. */
export function rampFile(
  { plan, results = [] }: StoredRun,
  request: { prefix: string; stage?: number; every?: number },
): OutputFile {
  const stages = [...results.keys()].filter((i) => results[i].ramps),
    { prefix, stage = stages.at(-1)!, every } = request;
  if (!stages.length) {
    refuse([], "The run has no ramps, as no stage that finds them has ended; run or resume one first");
  }
  if (!stages.includes(stage)) refuse([], `--stage is ${stage}, which has found no ramps; give ${stages.join(" or ")}`);
  const ramps = Object.entries(results[stage].ramps as Record<string, StoredRamp>), [[, first]] = ramps;
  const duration = readLiteral(first.duration)?.value ?? Number(first.duration),
    parameters = plan.spec!.parameters as Record<string, Expression>;
  const intervals = every ? Math.ceil(duration / every * (1 - 1e-12)) : first.values.length - 1;
  if (intervals > MOST_SAMPLES) {
    refuse(
      [],
      `--every is ${every}, which makes ${formatNumber(intervals)} samples, and the limit is ${
        formatNumber(MOST_SAMPLES)
      }; raise it`,
    );
  }
  const times = new Float64Array(intervals + 1).map((_, i) =>
    Number((i * (every ?? duration / intervals)).toPrecision(14))
  );
  const columns = ramps.map(([name, ramp]) => {
    const literal = readLiteral(parameters[name]);
    return {
      name: withUnit(name, ramp.unit ?? (literal && unitText(literal))),
      y: every ? times.map((time) => rampAt(ramp, time / duration)) : ramp.values,
    };
  });
  return textFile(
    `${prefix}.csv`,
    () => csvLines([{ name: withUnit("t", plan.outline.field.timeUnit), y: times }, ...columns]),
  );
}
