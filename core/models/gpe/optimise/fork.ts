import type { Departure } from "../../../run/model.ts";
import { refuse } from "../../../spec/faults.ts";
import { hasRamps, isOptimising } from "../../control/ramps/keys.ts";
import { rampsIn, Schedule } from "../../control/ramps/schedule.ts";
import { namesOf } from "../names.ts";
import { readProblem } from "../problem.ts";
import type { GpeSpec } from "../schema.ts";

/** Gives a `fork` of a run the ramps that the run was following at a moment. */
export function withRamps(spec: GpeSpec, fork: GpeSpec, { stage, time, unfinished, results = [] }: Departure): GpeSpec {
  if (!hasRamps(spec)) return fork;
  // An optimise stage that is unfinished begins anew.
  const over = stage + Number(!unfinished || !isOptimising(spec.stages[stage])), stages = spec.stages.slice(0, over);
  const lacking = stages.findIndex((own, i) =>
    isOptimising(own) && Object.keys(own.controls!).some((name) => !rampsIn(results[i])[name])
  );
  if (lacking >= 0) {
    refuse(["stages", lacking], "has found ramps that are not among the results given; add that stage's summary");
  }
  const looksBack = (own: GpeSpec["stages"][number]) =>
    own.task === "optimise" && (own.basis === "pod" || typeof own.target === "object" && "stage" in own.target);
  if (fork.stages.some(looksBack)) {
    refuse(
      ["duration"],
      "is missing, and an optimise stage that is left needs earlier ones; say how long to go on instead",
    );
  }
  if (!stages.some(isOptimising)) {
    return { ...fork, ramps: new Schedule(namesOf(spec, 1).scope, spec.ramps).from(time) };
  }
  const { schedule } = readProblem({ ...spec, stages, analysis: undefined, measure: {} }, true, results.slice(0, over));
  return { ...fork, ramps: schedule.from(time) };
}
