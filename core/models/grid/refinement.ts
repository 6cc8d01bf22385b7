import { finerSize, intervals, spatialOrder } from "../../numerics/axis.ts";
import type { Refinement } from "../../run/model.ts";
import { refuse } from "../../spec/faults.ts";
import { written } from "../../spec/units/system.ts";
import type { GridModelSpec, StageSpec } from "./plan.ts";
import type { GridProblem } from "./problem.ts";

/** A search is taken this much further, unless rounding would stop it first. */
const SEARCH_GAIN = 10, LOWEST_RESIDUAL = 1e-10;
/** Estimates of a step's error are mostly rounding below this. */
const LOWEST_TOLERANCE = 1e-14;

/** The run with steps of half the length, and then that on a finer grid too, where the shorter steps keep it stable. */
export function refinementsOf(spec: GridModelSpec, problem: GridProblem, caveat?: string): Refinement[] {
  let share = 1;
  const shares: number[] = [];
  const stages = spec.stages.map((given, index): StageSpec => {
    const stage = problem.stages[index],
      tighter = (from: number, gain: number, lowest: number) => Math.min(from, Math.max(lowest, from / gain));
    if (!("duration" in given) || stage.task !== "evolve") {
      shares.push(share = 1);
      if (stage.task === "optimise") {
        return { ...given, dt: written(problem.units, stage.solver.dt! / 2, "time") } as StageSpec;
      }
      if (typeof given.tolerance !== "number") return given;
      return { ...given, tolerance: tighter(given.tolerance, SEARCH_GAIN, LOWEST_RESIDUAL) };
    }
    // A stage inherits the error of those before it, which the one of lowest order removes least of.
    shares.push(share = Math.min(stage.restart ? 1 : share, 1 - 2 ** -stage.order));
    const same = { ...given, method: stage.method.name };
    if (stage.steps) return { ...same, dt: written(problem.units, stage.duration / stage.steps / 2, "time") };
    const { tolerance, longestStep } = stage.adaptive!;
    return {
      ...same,
      tolerance: tighter(tolerance, 2 ** (stage.order + 1), LOWEST_TOLERANCE),
      maxDt: written(problem.units, longestStep / 2, "time"),
    };
  });
  const steering = spec.steering?.map((steer, i) => {
    const stage = problem.stages[steer.stage];
    if (stage?.task !== "evolve") return steer;
    if (stage.steps) return { ...steer, step: 2 * steer.step };
    refuse(["steering", i], "counts adaptive steps, which a finer run does not share; give that stage a dt");
  });
  const points = problem.axes.map(finerSize), finer = { ...spec, stages, steering, output: { fields: [] } };
  const gridShare = Math.min(
    ...problem.axes.map((axis, i) =>
      1 - (intervals(axis) / intervals({ ...axis, points: points[i] })) ** spatialOrder(axis)
    ),
  );
  return [
    { name: "step", spec: finer, shares, caveat },
    { name: "grid", spec: { ...finer, grid: { ...spec.grid, points } }, shares: shares.map(() => gridShare) },
  ];
}
