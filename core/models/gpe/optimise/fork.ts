import type { Departure } from "../../../run/model.ts";
import { refuse } from "../../../spec/faults.ts";
import { hasRamps, isOptimising } from "../../control/ramps/keys.ts";
import { readProblem } from "../problem.ts";
import type { GpeSpec } from "../schema.ts";

/** Gives a `fork` of a run the ramps that the run was following at a moment. */
export function withRamps(spec: GpeSpec, fork: GpeSpec, { stage, time, unfinished, results = [] }: Departure): GpeSpec {
  if (!hasRamps(spec)) return fork;
  const stages = spec.stages.slice(0, stage + 1), last = stages.findLastIndex(isOptimising);
  if (last === stage && unfinished || last >= results.length) {
    refuse(
      ["stages", last],
      "has ramps that a new run cannot take over yet; let that stage end here, or run the spec anew",
    );
  }
  const looksBack = (own: GpeSpec["stages"][number]) =>
    own.task === "optimise" && (own.basis === "pod" || typeof own.target === "object" && "stage" in own.target);
  if (fork.stages.some(looksBack)) {
    refuse(
      ["duration"],
      "is missing, and an optimise stage that is left needs earlier ones; say how long to go on instead",
    );
  }
  const { schedule } = readProblem(
    { ...spec, stages, analysis: undefined, measure: {} },
    true,
    results.slice(0, stage + 1),
  );
  return { ...fork, ramps: schedule.from(time) };
}
