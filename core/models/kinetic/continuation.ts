/** Specs that carry a run on, or make it finer. */
import type { Refinement } from "../../run/model.ts";
import { written } from "../../spec/units/system.ts";
import type { Problem } from "./problem.ts";
import { type KineticSpec, MOST_PARTICLES } from "./schema.ts";

export function extended(spec: KineticSpec, { stages, units }: Problem, duration: number): KineticSpec {
  const last = stages.at(-1)!, given = spec.stages.at(-1)!, inTime = (value: number) => written(units, value, "time");
  const lasting = last.task === "evolve" && given.task === "evolve" &&
    { dt: given.dt, output: given.output, t0: inTime(last.t0 + last.duration) };
  return { ...spec, stages: [...spec.stages, { task: "evolve", duration: inTime(duration), ...lasting }] };
}

export function refinements(spec: KineticSpec, { stages, units }: Problem): Refinement[] {
  const shares = stages.map(() => 0.5),
    caveat = "The collisions are drawn anew, so these errors include the sampling noise";
  const finer = {
    ...{
      ...spec,
      output: { fields: [] },
      steering: spec.steering?.map((steer) => ({ ...steer, step: 2 * steer.step })),
    },
    stages: spec.stages.map((given, i) => {
      const stage = stages[i];
      return stage.task === "evolve"
        ? { ...given, dt: written(units, stage.duration / stage.steps! / 2, "time") }
        : given;
    }),
  };
  return [
    { name: "step", spec: finer, shares, caveat },
    { name: "sample", spec: { ...finer, particles: Math.min(MOST_PARTICLES, 4 * spec.particles) }, shares },
  ];
}
