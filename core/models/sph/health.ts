/** Doubts about a run. */
import { formatNumber } from "../../format.ts";
import { RunFailure, type TaskOutput } from "../../run/model.ts";
import { warnOfMeasures } from "../grid/measures.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Leapfrog } from "./leapfrog.ts";
import { SAFE_SHARE } from "./problem.ts";

/** Times the safe step. */
const LONGEST_STEP = 8;
/** The gas's size over the smoothing length, below which the picture is that of one kernel. */
const CLUMPED = 0.3;
/** The peak density over that of a lone kernel, below which more than a few particles are no fluid. */
const APART = 1.3, FEW = 9;

export function checkGas(now: Numbers, leapfrog: Leapfrog, when: string, output: TaskOutput): void {
  const { stage: { duration, steps, stepShare }, particles: { count } } = leapfrog,
    safe = leapfrog.suitableStep(SAFE_SHARE);
  if (!Number.isFinite(now.flowEnergy)) throw new RunFailure(`The velocities are not finite ${when}; lower dt`);
  warnOfMeasures(now, when, output);
  if (!stepShare && duration / steps! > LONGEST_STEP * safe) {
    output.warn(
      "step",
      `The step is ${formatNumber(duration / steps! / safe, 2)} times a safe one ${when}; lower dt, or leave it out`,
    );
  }
  const { problem: { mass, dimensions } } = leapfrog,
    alone = mass / (Math.sqrt(Math.PI) * now.shortestSmoothing) ** dimensions;
  if (count > FEW && now.peakDensity < APART * alone) {
    output.warn(
      "apart",
      `The kernels barely overlap ${when}, so there is no pressure; raise "smoothing", or leave it out`,
    );
  }
  if (count > 1 && (now.radius ?? now.width_x) < CLUMPED * now.shortestSmoothing) {
    output.warn(
      "clump",
      `The particles have clumped ${when}, so the density shows only their kernel; lower "smoothing"`,
    );
  }
}

/** Of the stage. */
const SHORTEST_STEP = 1e-8;

export function checkedStep(leapfrog: Leapfrog): number {
  const { duration, stepShare } = leapfrog.stage, step = leapfrog.suitableStep(stepShare!);
  if (step > SHORTEST_STEP * duration) return step;
  throw new RunFailure(
    `The step has shrunk to ${
      formatNumber(step / duration, 2)
    } of the stage, as in a collapse; end it sooner, or give a wider "smoothing"`,
  );
}
