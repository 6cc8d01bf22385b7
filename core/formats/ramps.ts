/** The ramps that an optimise stage has found, as CSV for a waveform generator. */
import { formatNumber, withUnit } from "../format.ts";
import { lineAt } from "../numerics/even_table.ts";
import type { Expression } from "../spec/expression/scope.ts";
import { refuse } from "../spec/faults.ts";
import { readLiteral, unitText } from "../spec/units/literal.ts";
import { csvLines } from "./csv.ts";
import { type OutputFile, textFile } from "./data_set.ts";
import type { StoredRun } from "./run_data.ts";

const MOST_SAMPLES = 1e7;

type Ramps = Record<string, { duration: Expression; values: number[] }>;

/** With `every`, the samples lie that far apart, and the last is at or just after the ramps' end. */
export function rampFile(
  { plan, results = [] }: StoredRun,
  request: { prefix: string; stage?: number; every?: number },
): OutputFile {
  const stages = [...results.keys()].filter((i) => results[i].ramps),
    { prefix, stage = stages.at(-1)!, every } = request;
  if (!stages.length) refuse([], "The run has no ramps, as no optimise stage of it has ended; run or resume one first");
  if (!stages.includes(stage)) refuse([], `--stage is ${stage}, which has found no ramps; give ${stages.join(" or ")}`);
  const ramps = Object.entries(results[stage].ramps as Ramps), [[, first]] = ramps;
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
  const columns = ramps.map(([name, { values }]) => {
    const literal = readLiteral(parameters[name]);
    return {
      name: withUnit(name, literal && unitText(literal)),
      y: every ? times.map((time) => lineAt(values, time / duration)) : values,
    };
  });
  return textFile(
    `${prefix}.csv`,
    () => csvLines([{ name: withUnit("t", plan.outline.field.timeUnit), y: times }, ...columns]),
  );
}
