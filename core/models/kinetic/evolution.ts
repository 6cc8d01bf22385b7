import type { SavedState } from "../../run/model.ts";
import type { Evolution } from "../marching/march.ts";
import { warnOfSampler } from "../particles/sampler.ts";
import { fitTracker } from "../stepping/fits.ts";
import { allOf } from "../stepping/watch.ts";
import { Clocks } from "./clocks.ts";
import { type Context, fieldOf } from "./context.ts";
import { type Counts, noCounts } from "./encounter.ts";
import { gasStep } from "./gas_step.ts";
import { haloTracker } from "./halo.ts";
import { checkCounts, checkGas, checkMode, checkView } from "./health.ts";
import { observer, ratesBetween } from "./observables.ts";
import { occupationTracker } from "./occupation.ts";
import { portraitsOf } from "./portraits.ts";
import type { EvolveStage } from "./problem.ts";
import { quadrupoleTracker } from "./quadrupole.ts";

/** `last` has the counts as they were at the last sample. */
type Saved = { counts: Counts; last: { counts: Counts; elapsed: number } };

export function evolutionOf(context: Context, stage: EvolveStage, saved?: SavedState): Evolution {
  const { problem, problem: { fits, reporting, units, clouds, weight }, particles, space } = context;
  const { collisions } = stage, before = saved?.values as Saved | undefined;
  const counts = { ...before?.counts ?? noCounts() };
  const clocks = collisions?.cells?.localSteps && new Clocks(saved?.arrays.clocks);
  const step = gasStep(context, stage, counts, clocks), observe = observer(space, particles, problem, stage);
  let last = before?.last ?? { counts: noCounts(), elapsed: 0 };
  return {
    longestStep: clocks && (() => clocks.shortestStep),
    step,
    observe: (elapsed) => observe(stage.t0 + elapsed),
    check(now, start, steps, when, output) {
      warnOfSampler(context.unresolved, "let the gas settle in a first stage", output);
      checkGas(now, start, stage, when, output);
      checkCounts(counts, steps * particles.capacity, when, output);
      checkView(now, context.picture.info.axes, when, output);
    },
    // Steering may make a tracker come or go, and each must keep its place in the memory.
    track: allOf([
      quadrupoleTracker(stage, Object.values(context.theories), units),
      fits.length ? fitTracker(fits, fits.map((name) => reporting.factorOf(name)), units) : undefined,
      haloTracker(particles, clouds, stage),
      occupationTracker(particles, problem, stage),
    ].map((track) => track ?? (() => ({})))),
    field: () => fieldOf(context),
    portraits: (now) => portraitsOf(context, stage, now),
    sample: (elapsed) => ({
      values: { ...counts, ...ratesBetween(last.counts, counts, elapsed - last.elapsed, weight) },
      stored: () => last = { counts: { ...counts }, elapsed },
    }),
    conclude(elapsed, mode, output) {
      const { largestProbability, overflows } = counts;
      if (mode) checkMode(mode, elapsed, output);
      return {
        ...collisions && ratesBetween(noCounts(), counts, elapsed, weight),
        ...collisions?.cells && { largestProbability, overflows },
      };
    },
    save: () => ({
      values: { counts: { ...counts }, last } satisfies Saved,
      arrays: { ...clocks && { clocks: [clocks.saved] } },
    }),
  };
}
