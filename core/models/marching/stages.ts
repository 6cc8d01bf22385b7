/** What is common to the specs of all models of a `Gas`, and to what is read from them. */
import type { Steer } from "../../run/model.ts";
import type { FrameFormat } from "../../run/outputs.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import type { Units } from "../../spec/units/system.ts";
import type { Reporting } from "../stepping/reporting.ts";
import type { Evolving } from "../stepping/stage.ts";
import type { TimingSpec } from "./keys.ts";

export type GasSpec = {
  name: string;
  description?: string;
  model: string;
  parameters: Record<string, Expression>;
  particles?: number;
  seed?: number;
  measure?: Record<string, unknown>;
  output: FrameFormat & NonNullable<TimingSpec["output"]>;
  stages: { task: string }[];
  steering?: Steer[];
};

export interface GasProblem {
  scope: Scope;
  units?: Units;
  reporting: Reporting;
  stages: { task: string }[];
}

export const isEvolving = (stage: { task?: string }): stage is Evolving => stage.task === "evolve";

export const expressionsIn = (value: unknown): Expression[] =>
  typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap(expressionsIn);

/** The parameters in the keys of `terms`, unless the timing or the `fixed` keys use them too. */
export function changeableIn(spec: GasSpec, scope: Scope, terms: unknown, fixed: unknown): Set<string> {
  const timing = spec.stages.filter(isEvolving).map((stage) => {
    const { duration, dt, t0, output } = stage as TimingSpec;
    return [duration, dt, t0, output];
  });
  const held = expressionsIn([timing, fixed, spec.output.seriesEvery, spec.output.framesEvery]);
  return scope.parametersIn(expressionsIn(terms)).difference(scope.parametersIn(held));
}
