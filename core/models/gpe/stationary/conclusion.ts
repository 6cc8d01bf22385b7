/** What is said of the state that a search ends on. */
import { formatNumber } from "../../../format.ts";
import { loading } from "../../../numerics/tiles/sweeps.ts";
import { RunFailure, type TaskOutput } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import type { Observation } from "../../stepping/watch.ts";
import { baselineOf, EDGE_WARNING, hasCollapsed, refuseCollapse, warnOfDoubts } from "../health.ts";
import { Observer } from "../observables.ts";
import type { Problem } from "../problem.ts";
import { densityOnSeams } from "./seams.ts";
import type { Search } from "./stage.ts";

type Output = Pick<TaskOutput, "warn">;

/** Measures the context's state. Throws `RunFailure` if it has collapsed. */
export function observe(context: Context<Problem>, { physics, task }: Search): Observation {
  const observation = new Observer(context, physics, 0, loading(context.state)).observe();
  if (hasCollapsed(observation)) {
    refuseCollapse(task === "ground" ? "in the ground state search" : `in the ${task} stage`);
  }
  return observation;
}

/** The same, with warnings about the grid. Whether the gas is meant to fill the box is judged by `lowest`, if given. */
export function examine(context: Context<Problem>, stage: Search, output: Output, lowest?: Observation): Observation {
  const observation = observe(context, stage), { physics, task } = stage;
  const where = task === "ground" ? "in the ground state" : `in the ${task} stage`;
  warnOfDoubts(
    observation,
    {
      ...baselineOf(observation, physics, context.grid.axes),
      edge: (lowest ?? observation).signs.edge,
      isStationary: true,
    },
    physics,
    where,
    output,
  );
  const onSeam = task === "ground" && observation.signs.edge > EDGE_WARNING ? densityOnSeams(context, physics) : 0;
  if (onSeam > EDGE_WARNING) {
    output.warn(
      "edge",
      `The density at the edge of the box is ${
        formatNumber(onSeam, 2)
      } of its peak ${where}, and the potential does not ` +
        `wrap around there; widen the bounds`,
    );
  }
  return observation;
}

/** A first guess is seldom normalised, but one with this norm was probably meant as a number of atoms. */
const MANY_ATOMS = 100;

export function warnOfRescaling({ problem }: Context<Problem>, stage: Search, before: number, output: Output): void {
  const isGuess = problem.stages[0] === stage || stage.restart;
  if (stage.normIsGiven || !(isGuess ? before > MANY_ATOMS : Math.abs(before - 1) > 0.01)) return;
  output.warn(
    "rescaled",
    `The ${stage.task} stage scaled the norm from ${formatNumber(before)} to 1; give "norm" to choose another`,
  );
}

export function giveUp(what: string, iterations: number, residual: number, tolerance: number, remedy: string): never {
  if (!Number.isFinite(residual)) {
    throw new RunFailure(
      `${what} search met values that are not finite; check the potential, the interaction and the initial state at every grid point`,
    );
  }
  throw new RunFailure(
    `${what} did not converge: after ${iterations} iterations the residual is ${formatNumber(residual, 2)}, ` +
      `above the tolerance ${formatNumber(tolerance)}; ${remedy}`,
  );
}

/** Counts iterations, and those since the residual last made a new low. */
export type Course = { iterations: number; first: number; lowest: number; stalled: number };

export const newCourse = (): Course => ({ iterations: 0, first: 0, lowest: Number.MAX_VALUE, stalled: 0 });

export function follow(course: Course, residual: number): void {
  course.iterations++;
  course.stalled++;
  if (!(residual < 0.99 * course.lowest)) return;
  course.first ||= residual;
  [course.lowest, course.stalled] = [residual, 0];
}
