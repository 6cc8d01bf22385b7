/** The user's own observables. */
import * as z from "zod";
import type * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Tile, Total } from "../../numerics/tiles/tile.ts";
import type { TaskOutput } from "../../run/model.ts";
import { checkAll, refuse } from "../../spec/faults.ts";
import { anyQuantity, named } from "../../spec/schema.ts";
import type { Context } from "./context.ts";
import { bind } from "./symbols.ts";
import type { TermReader } from "./term_reader.ts";

const MOST_MEASURES = 32;

const measure = z.strictObject({
  integral: anyQuantity.optional().describe("Integrates this over the box."),
  max: anyQuantity.optional().describe("The largest value of this on the grid."),
  chart: z.string().min(1).max(60).optional().describe("The title of the chart to draw it on. Default: its own name."),
  logarithmic: z.boolean().optional().describe("Draws that chart on a logarithmic scale."),
}).refine(({ integral, max }) => (integral === undefined) !== (max === undefined), {
  error: `either "integral" or "max"`,
});

export const measuresSchema = named(/^[A-Za-z]\w*$/, measure, MOST_MEASURES).default({});

export interface Measure {
  name: string;
  kind: "integral" | "max";
  formula: R.Formula;
  chart: string;
  logarithmic?: boolean;
}

/** Each series is a folder, and some file systems ignore case. `names` are those of all the measures. */
export function checkMeasureName(name: string, names: readonly string[], reported: readonly string[]): void {
  const others = ["time", ...reported, ...names.filter((other) => other !== name)];
  const taken = others.find((other) => other.toLowerCase() === name.toLowerCase());
  if (taken) refuse(["measure", name], `"${taken}" is already reported; choose another name`);
}

/** `symbols` are those of the state, and `reported` the names of the model's own observables. */
export function readMeasures(
  specs: z.output<typeof measuresSchema>,
  terms: TermReader,
  symbols: readonly string[],
  reported: readonly string[],
): Measure[] {
  const names = Object.keys(specs);
  return [...checkAll(names.map((name) => (): Measure => {
    checkMeasureName(name, names, reported);
    const { integral, max, chart = name, logarithmic } = specs[name],
      kind = integral === undefined ? "max" : "integral";
    const expression = (integral ?? max)!, path = ["measure", name, kind];
    const z = terms.scope.complex(expression, path, [...terms.anywhere, ...symbols]);
    terms.probe(z, [expression, path], 0, "a measure must be real; use re(), im() or abs()", false);
    return { name, kind, formula: z.re, chart, logarithmic };
  }))];
}

/** Adds the measures to a pass along an axis. */
export function sumMeasures(
  context: Context,
  tile: Tile,
  state: readonly C.Complex[],
  time: R.Real,
): [string, Total][] {
  const { grid, problem } = context, { exists } = grid.layout;
  return problem.measures.map(({ name, kind, formula }) => {
    const value = bind(formula, grid.coordinates, time, state, context.error);
    if (kind === "integral") return [name, tile.sum(R.select(exists, value, 0), grid.weight)];
    return [name, tile.max(R.select(exists, R.select(R.eq(value, value), value, Infinity), -Infinity))];
  });
}

export function warnOfMeasures(
  observables: Record<string, number>,
  when: string,
  output: Pick<TaskOutput, "warn">,
): void {
  for (const [name, value] of Object.entries(observables)) {
    if (Number.isFinite(value)) continue;
    output.warn(`measure ${name}`, `The measure "${name}" is not finite ${when}; check its expression`);
  }
}
