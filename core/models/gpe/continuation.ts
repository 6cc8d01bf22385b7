/** Specs that carry a run on: further in time, or from one of its moments with changes. */
import type { Changes, Departure } from "../../run/model.ts";
import { quote, refuse, suggest } from "../../spec/faults.ts";
import type { Problem } from "./problem.ts";
import type { EvolveSpec, GpeSpec } from "./schema.ts";

/** Evolves for `duration` under the physics of a stage, from `elapsed` into it, with its clock running on. */
function carryOn(spec: GpeSpec, problem: Problem, index: number, elapsed: number, duration: number): EvolveSpec {
  const original = spec.stages[index], stage = problem.stages[index];
  if (original.task !== "evolve" || stage.task !== "evolve") return { task: "evolve", duration };
  return { ...original, set: undefined, t0: stage.t0 + elapsed, duration };
}

const durationOf = (stage: Problem["stages"][number]) => stage.task === "evolve" ? stage.duration : 0;

export function extendedSpec(spec: GpeSpec, problem: Problem, duration: number): GpeSpec {
  const last = spec.stages.length - 1;
  return {
    ...spec,
    stages: [...spec.stages, carryOn(spec, problem, last, durationOf(problem.stages[last]), duration)],
  };
}

export function forkedSpec(spec: GpeSpec, problem: Problem, at: Departure, changes: Changes): GpeSpec {
  const { name = `${spec.name.slice(0, 190)} (fork)`, parameters = {}, points = spec.grid.points, duration } = changes;
  const known = Object.keys(spec.parameters);
  for (const key of Object.keys(parameters).filter((key) => !known.includes(key))) {
    refuse(["parameters", key], `the run has no such parameter; ${known.length ? suggest(key, known) : "it has none"}`);
  }
  if (points.length !== spec.grid.points.length) {
    refuse(["points"], `is ${quote(points)}; give one number for each of the run's ${spec.grid.points.length} axes`);
  }
  const stage = problem.stages[at.stage], elapsed = at.time - stage.startTime, left = durationOf(stage) - elapsed;
  const stages: GpeSpec["stages"] = duration === undefined ? spec.stages.slice(at.stage + 1) : [];
  if (duration !== undefined || left > 1e-9 * durationOf(stage)) {
    stages.unshift(carryOn(spec, problem, at.stage, elapsed, duration ?? left));
  }
  if (stage.task === "ground" && (at.unfinished || !stages.length)) {
    stages.unshift({ ...spec.stages[at.stage], set: undefined });
  }
  if (!stages.length) {
    refuse(["duration"], "is missing, and the run has nothing left to do from there; say how long to go on");
  }

  const { norm, ...terms }: NonNullable<EvolveSpec["set"]> = Object.assign(
    { norm: spec.norm },
    ...spec.stages.slice(0, at.stage + 1).map(({ set }) => set),
  );
  // The inherited state keeps its norm, whatever it has lost; only a later ground stage needs the spec's.
  const ground = stages.findIndex(({ task }) => task === "ground");
  if (ground >= 0 && !stages.slice(0, ground + 1).some(({ set }) => set?.norm !== undefined)) {
    stages[ground] = { ...stages[ground], set: { ...stages[ground].set, norm } };
  }
  const steered = (spec.steering ?? []).filter((steer) => (steer.stage - at.stage || (steer.time ?? 0) - at.time) <= 0);
  return {
    ...{ ...spec, ...terms, name, stages, initial: undefined, norm: undefined, steering: undefined },
    parameters: Object.assign({ ...spec.parameters }, ...steered.map((steer) => steer.parameters), parameters),
    grid: { ...spec.grid, points },
  };
}
