import type { SavedState } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { Evolution } from "../marching/march.ts";
import { along } from "../particles/names.ts";
import { fitTracker, windowTracker } from "../stepping/fits.ts";
import { allOf, type Numbers, type Observation } from "../stepping/watch.ts";
import type { Leaping } from "./condensate_step.ts";
import { gasStep } from "./gas_step.ts";
import { checkCondensate, checkCounts, checkGas } from "./health.ts";
import { Observer } from "./observer.ts";
import { portraitsOf, ratePortraits } from "./portraits.ts";
import type { EvolveStage, Problem } from "./problem.ts";
import { RATES, Shells } from "./profiles.ts";
import type { State } from "./state.ts";
import { type Counts, type Tallied, Tally } from "./tally.ts";

type Saved = {
  leaping: Leaping;
  tallied: Tallied;
  /** As they were at the last sample. */
  last: { counts: Counts; elapsed: number };
  /** The cloud's moments as the stage began. */
  launch: Numbers;
};

/** Not 0 / 0, whose sign bit depends on how the code was compiled. */
const ratesBetween = (before: Partial<Counts>, now: Counts, span: number): Numbers =>
  Object.fromEntries(RATES.map((rate) => [rate, span ? (now[rate] - (before[rate] ?? 0)) / span : NaN]));

/** Those of a cloud that has flown freely for so long. */
const ballisticWidths = (launch: Numbers, time: number) =>
  along("ballisticWidth", (axis) => {
    const [width, covariance, variance] = ["cloudWidth", "covariance", "variance"].map((name) =>
      launch[`${name}_${AXIS_NAMES[axis]}`]
    );
    return Math.sqrt(Math.max(0, width * width + 2 * time * covariance + time * time * variance) || 0);
  });

export function evolutionOf(
  state: State,
  problem: Problem,
  index: number,
  field: () => FieldData,
  saved?: SavedState,
): Evolution {
  const { fits, window, reporting, units, mayCollide } = problem, stage = problem.stages[index] as EvolveStage;
  const before = saved?.values as Saved | undefined, leaping = { ...before?.leaping ?? { reference: 0, substeps: 0 } };
  const tally = new Tally(new Shells(problem.sizes), before?.tallied), { counts } = tally;
  const observer = new Observer(state, problem, stage), factors = fits.map((name) => reporting.factorOf(name));
  let seen: Observation = observer.observe(stage.t0),
    span = 0,
    last = before?.last ?? { counts: { ...counts }, elapsed: 0 };
  const launch = before?.launch ?? { ...seen.observables, ...seen.signs };
  return {
    step: gasStep(state, problem, index, leaping, tally),
    observe: (elapsed) => (seen = observer.observe(stage.t0 + (span = elapsed))).observables,
    check(_, start, __, when, output) {
      checkGas(seen, start, stage, when, output);
      checkCondensate(seen.signs, problem, when, output);
      checkCounts(counts, when, output);
    },
    track: allOf(
      fits.length ? [fitTracker(fits, factors, units), ...window ? [windowTracker(fits, window)] : []] : [],
    ),
    field,
    portraits: (
      now,
    ) => [
      ...portraitsOf(state, problem, stage, now),
      ...mayCollide ? ratePortraits(state, problem, tally.profiles, span) : [],
    ],
    sample: (elapsed) => ({
      values: {
        ...counts,
        ...ratesBetween(last.counts, counts, elapsed - last.elapsed),
        ...ballisticWidths(launch, elapsed),
      },
      stored: () => last = { counts: { ...counts }, elapsed },
    }),
    conclude: (elapsed) => ({
      ...mayCollide &&
        {
          ...ratesBetween({}, counts, elapsed),
          largestProbability: counts.largestProbability,
          overflows: counts.overflows,
        },
      ...problem.cloud && { smoothing: stage.smoothing },
    }),
    save: () => ({
      values: { leaping: { ...leaping }, tallied: tally.save(), last, launch } satisfies Saved,
      arrays: {},
    }),
  };
}
