/** Specs that carry a run on, or make it finer. */
import type { Refinement } from "../../run/model.ts";
import { written } from "../../spec/units/system.ts";
import type { TimingSpec } from "./keys.ts";
import { type GasProblem, type GasSpec, isEvolving } from "./stages.ts";

/** `lasting` names the further keys of the last stage that go on to the new one. */
export function extended(spec: GasSpec, problem: GasProblem, duration: number, lasting: string[] = []) {
  const last = problem.stages.at(-1)!, inTime = (value: number) => written(problem.units, value, "time");
  const kept = Object.entries(spec.stages.at(-1) as TimingSpec)
    .filter(([key]) => ["dt", "output", ...lasting].includes(key));
  const timing = isEvolving(last) && { ...Object.fromEntries(kept), t0: inTime(last.t0 + last.duration) };
  return { ...spec, stages: [...spec.stages, { task: "evolve", duration: inTime(duration), ...timing }] };
}

/** With half the step, and then also with each of the `further` changes, which are to halve another error. */
export function refinements<Spec extends GasSpec>(
  spec: Spec,
  { stages, units }: GasProblem,
  further: Record<string, (last: Spec) => Partial<Spec>>,
  caveat?: string,
): Refinement[] {
  const shares = stages.map(() => 0.5);
  let finer: Spec = {
    ...{ ...spec, output: { fields: [] } },
    steering: spec.steering?.map((steer) => ({
      ...steer,
      step: isEvolving(stages[steer.stage] ?? {}) ? 2 * steer.step : steer.step,
    })),
    stages: spec.stages.map((given, i) => {
      const stage = stages[i];
      return isEvolving(stage) ? { ...given, dt: written(units, stage.duration / stage.steps! / 2, "time") } : given;
    }),
  };
  return [
    { name: "step", spec: finer, shares, caveat },
    ...Object.entries(further).map(([name, changes]) => ({
      name,
      spec: finer = { ...finer, ...changes(finer) },
      shares,
    })),
  ];
}
