/** Specs that carry a run on: further in time, or from one of its moments with changes. */
import type { Changes, Departure } from "../../run/model.ts";
import { quote, refuse, suggest } from "../../spec/faults.ts";
import { withValues } from "../../spec/units/literal.ts";
import { written } from "../../spec/units/system.ts";
import type { GridModelSpec, StageSpec } from "./plan.ts";
import type { GridProblem } from "./problem.ts";

/** Evolves for `duration` under the physics of a stage, from `elapsed` into it, with its clock running on. */
function carryOn(spec: GridModelSpec, problem: GridProblem, index: number, elapsed: number, duration: number) {
  const original = spec.stages[index], stage = problem.stages[index];
  const inTime = (value: number) => written(problem.units, value, "time");
  if (!("duration" in original) || stage.task !== "evolve") {
    return { task: "evolve", duration: inTime(duration) } as const;
  }
  if (stage.expands) {
    refuse(
      ["stages", index],
      "is a time of flight, whose grid no other stage can take over; " +
        "fork from a frame before it, or run it with a longer duration",
    );
  }
  const { set: _set, restart: _restart, increments: _increments, ...lasting } = original;
  return { ...lasting, t0: inTime(stage.t0 + elapsed), duration: inTime(duration) };
}

const durationOf = (stage: GridProblem["stages"][number]) => stage.task === "evolve" ? stage.duration : 0;

export function extendedSpec(spec: GridModelSpec, problem: GridProblem, duration: number): GridModelSpec {
  const last = spec.stages.length - 1;
  return {
    ...spec,
    stages: [...spec.stages, carryOn(spec, problem, last, durationOf(problem.stages[last]), duration)],
  };
}

type Forkable = Pick<GridModelSpec, "name" | "parameters" | "steering"> & { grid: { points: number[] } };

/** Checks the changes, and gives a fork its name and the parameters that steering had reached. */
export function forkedKeys(spec: Forkable, at: Departure, changes: Changes) {
  const { name = `${spec.name.slice(0, 190)} (fork)`, parameters = {}, points = spec.grid.points } = changes;
  const known = Object.keys(spec.parameters);
  for (const key of Object.keys(parameters).filter((key) => !known.includes(key))) {
    refuse(["parameters", key], `the run has no such parameter; ${known.length ? suggest(key, known) : "it has none"}`);
  }
  if (points.length !== spec.grid.points.length) {
    refuse(["points"], `is ${quote(points)}; give one number for each of the run's ${spec.grid.points.length} axes`);
  }
  const steered = (spec.steering ?? []).filter((steer) => (steer.stage - at.stage || (steer.time ?? 0) - at.time) <= 0);
  const values = Object.assign({}, ...steered.map((steer) => steer.parameters), parameters);
  return { name, steering: undefined, parameters: withValues(spec.parameters, values) };
}

/** The model must still bring the keys that earlier stages have `set` up to date. */
export function forkedSpec(spec: GridModelSpec, problem: GridProblem, at: Departure, changes: Changes): GridModelSpec {
  const keys = forkedKeys(spec, at, changes), { points = spec.grid.points, duration } = changes;
  const stage = problem.stages[at.stage], elapsed = at.time - stage.startTime, left = durationOf(stage) - elapsed;
  const isAction = stage.task !== "evolve" && stage.solver.keepsPaths;
  if (problem.paths.count > 1 && (stage.task === "evolve" || isAction)) {
    refuse(["paths"], `is ${problem.paths.count}, but a new run takes over only one state; extend or resume this one`);
  }
  const stages: StageSpec[] = duration === undefined ? spec.stages.slice(at.stage + 1) : [];
  if (duration !== undefined || left > 1e-9 * durationOf(stage)) {
    stages.unshift(carryOn(spec, problem, at.stage, elapsed, duration ?? left));
  }
  if (stage.task !== "evolve" && !isAction && (at.unfinished || !stages.length)) {
    stages.unshift({ ...spec.stages[at.stage], set: undefined });
  }
  if (!stages.length) {
    refuse(["duration"], "is missing, and the run has nothing left to do from there; say how long to go on");
  }
  return { ...spec, ...keys, stages, grid: { ...spec.grid, points } };
}

/** Whether a stage goes back to the initial state, which a fork must then keep. */
export const restarts = ({ stages }: Pick<GridModelSpec, "stages">) => stages.some((stage) => stage.restart);
