/** A run that takes over another's orbitals. Its spec keeps the stages that made them, and marks those as inherited. */
import type { Changes, Departure } from "../../run/model.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { forkedKeys } from "../grid/continuation.ts";
import { type Problem, readProblem } from "./reading/problem.ts";
import type { SldaSpec } from "./schema.ts";

type StageSpec = SldaSpec["stages"][number];

function stagesAfter(spec: SldaSpec, problem: Problem, at: Departure, duration?: number): StageSpec[] {
  const stage = problem.stages[at.stage], [given, ...later] = spec.stages.slice(problem.inherited.length + at.stage);
  const { set: _set, points: _points, geometry: _geometry, ...lasting } = given;
  if (stage.task === "evolve") {
    const elapsed = at.time - stage.startTime, left = stage.duration - elapsed;
    const onward = (
      duration: number,
    ) => ({ ...lasting, t0: stage.t0 + elapsed, duration, start: undefined } as StageSpec);
    if (duration !== undefined) return [onward(duration)];
    return left > 1e-9 * stage.duration ? [onward(left), ...later] : later;
  }
  const rest: StageSpec[] = duration === undefined ? later : [{ task: "evolve", duration }];
  if (!at.unfinished && rest.length) return rest;
  return [lasting.task === "static" ? { ...lasting, initial: undefined } : lasting, ...rest];
}

export function forked(spec: SldaSpec, problem: Problem, at: Departure, changes: Changes): SldaSpec {
  if (!at.isWhole) {
    refuse(["model"], `is "slda", whose frames hold no orbitals; fork from the checkpoint, or run the spec again`);
  }
  const inherits = problem.inherited.length + at.stage + 1,
    [first, ...rest] = stagesAfter(spec, problem, at, changes.duration);
  if (!first) refuse(["duration"], "is missing, and the run has nothing left to do from there; say how long to go on");
  const stages = [...spec.stages.slice(0, inherits), { ...first, points: changes.points ?? first.points }, ...rest];
  const fork = { ...spec, ...forkedKeys(spec, at, changes), inherits, stages };
  const frameOf = ({ isPolarised, stages: [{ lattice }] }: Problem) =>
    String([isPolarised, ...lattice.axes.flatMap(({ min, max }) => [min, max])]);
  if (frameOf(readProblem(fork)) === frameOf(problem)) return fork;
  refuse(
    ["parameters"],
    `${quote(changes.parameters)} would change the box or the balance of the spins; run a new spec`,
  );
}
