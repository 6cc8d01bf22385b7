import * as z from "zod";
import type { Json, Plan } from "../run/model.ts";
import { describePlace, placeOfPoint, pointCount, type SweepShape } from "../run/sweep.ts";
import { describeFault, type Fault, refuse, SpecError } from "../spec/faults.ts";
import { commonKeys, parseWith } from "../spec/schema.ts";
import { sweepKey } from "../spec/sweep_key.ts";
import { readSweepShape } from "../spec/sweep_shape.ts";
import { withValues } from "../spec/units/literal.ts";
import { isSweep, type PlanOptions, planRun, type TextOptions, withLines } from "./registry.ts";

/** A sweep's spec that has passed every check. */
export interface SweepPlan extends Pick<Plan, "spec"> {
  shape: SweepShape;
  maxFailures: number;
  /** That of its first point, but with its own name and warnings, and the disk that all the points take. */
  outline: Plan["outline"];
  /** Throws `SpecError`. */
  point(index: number): Plan;
}

const sweptSpec = z.looseObject({ name: commonKeys.name, parameters: commonKeys.parameters, sweep: sweepKey });

/** Leaves room for a point's values in its name. */
const LONGEST_NAME = 120;

function faultsOf(check: () => unknown): readonly Fault[] {
  try {
    check();
    return [];
  } catch (error) {
    return error instanceof SpecError ? error.faults : [];
  }
}

/** Only the first and the last point are checked. Another that is at fault fails when its turn comes. */
export function planSweep(given: unknown, options: PlanOptions = {}): SweepPlan {
  const spec = parseWith(sweptSpec, given), { sweep, ...common } = spec;
  const shape = readSweepShape(sweep, spec.parameters, Number.isInteger(spec.seed) ? spec.seed as number : 1);
  const point = (index: number) => {
    const place = placeOfPoint(shape, index), { parameters, seed } = place;
    const name = `${spec.name.slice(0, LONGEST_NAME)}: ${describePlace(shape, place)}`.slice(0, 200);
    const changes = { name, parameters: withValues(spec.parameters, parameters), ...seed !== undefined && { seed } };
    return planRun({ ...common, ...changes }, options);
  };
  const checked = (index: number) => {
    try {
      return point(index);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      if (error.faults.some(({ key, message }) => key === "seed" && message.startsWith("unknown key"))) {
        refuse(["sweep", "seeds"], "is given, but this model draws no random numbers; remove it");
      }
      const where = ` (at ${describePlace(shape, placeOfPoint(shape, index))})`;
      const general = faultsOf(() => planRun(common, options)).map(describeFault);
      const placed = (fault: Fault) =>
        general.includes(describeFault(fault)) ? fault : { ...fault, message: fault.message + where };
      throw new SpecError(error.faults.map(placed));
    }
  };
  const count = pointCount(shape), ends = [checked(0), checked(count - 1)], { outline } = ends[0];
  const warnings = [...outline.warnings];
  if (shape.seeds && ends.every(({ seed }) => seed === undefined)) {
    warnings.push("The run seems to draw no random numbers, so its seeds may all give one result; add noise to it");
  }
  const diskBytes = count * (outline.diskBytes + ends[1].outline.diskBytes) / 2;
  return {
    ...{ spec: spec as Record<string, Json>, shape, maxFailures: sweep.maxFailures, point },
    outline: { ...outline, name: spec.name, warnings, diskBytes },
  };
}

/** Whichever a spec's text is: one run, or a sweep. */
export const planWork = (text: string, options: TextOptions = {}): Promise<Plan | SweepPlan> =>
  withLines((spec, options) => isSweep(spec) ? planSweep(spec, options) : planRun(spec, options), text, options);

export const isSweepPlan = (plan: Plan | SweepPlan): plan is SweepPlan => "shape" in plan;
