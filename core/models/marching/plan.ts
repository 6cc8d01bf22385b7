/** Makes the plan of any model of a `Gas`. */
import type { Machine } from "../../kernels/machine.ts";
import type { Outline, Plan } from "../../run/model.ts";
import { frameBytes } from "../../run/outputs.ts";
import { refuse } from "../../spec/faults.ts";
import { readSliders } from "../../spec/steering.ts";
import { withValues } from "../../spec/units/literal.ts";
import { parameterDefinitions } from "../grid/equations.ts";
import { extended } from "./continuation.ts";
import { cadencesOf } from "./march.ts";
import { type Gas, GasSimulation } from "./simulation.ts";
import { type GasProblem, type GasSpec, isEvolving } from "./stages.ts";

/** What the model itself must say. The series are in the run's own units. */
export interface Draft<Spec, Problem> extends
  Pick<
    Outline,
    "equations" | "stages" | "field" | "memoryBytes" | "usefulThreads" | "warnings" | "constants" | "size"
  >,
  Pick<Plan, "preview" | "refinements"> {
  /** The parameters that may be steered. */
  changeable: ReadonlySet<string>;
  savedBytes: number;
  threadBytes?: number;
  /** Default: the number of particles. */
  sizeKey?: Plan["sizeKey"];
  /** The keys of the last stage, beside its timing, that an extension keeps. */
  lasting?: string[];
  /** Default: a refusal. */
  forked?: Plan["forked"];
  gas(machine: Machine): Gas<Problem>;
  /** Reads the spec again, with steered parameters. */
  reread(spec: Spec): Problem;
}

/** The spec has been completed with all that was chosen for it. */
export function gasPlan<Spec extends GasSpec & Plan["spec"], Problem extends GasProblem>(
  spec: Spec,
  problem: Problem,
  draft: Draft<Spec, Problem>,
): Plan {
  const { field, changeable, memoryBytes, usefulThreads, warnings } = draft, { name, description, model } = spec;
  const bytesPerFrame = frameBytes(field, spec.output);
  const stages = draft.stages.map((stage) => ({ ...stage, series: problem.reporting.series(stage.series) }));
  const outputBytes = problem.stages.map((stage, i) => {
    if (!isEvolving(stage)) return bytesPerFrame;
    const { series, frames } = cadencesOf(stage, bytesPerFrame);
    return frames.last * bytesPerFrame + 8 * series.last * stages[i].series.length;
  });
  const outline: Outline = {
    ...{ name, description, model, stages, field, memoryBytes, usefulThreads, warnings },
    ...draft.constants && { constants: draft.constants },
    ...draft.size && { size: draft.size },
    equations: [...draft.equations, ...parameterDefinitions(spec.parameters, changeable)],
    measures: Object.keys(spec.measure ?? {}),
    sliders: readSliders(spec, changeable, problem.units?.length),
    // Three checkpoints are kept, and one more exists while it is written.
    diskBytes: outputBytes.reduce((sum, bytes) => sum + bytes, 4 * draft.savedBytes),
  };
  const steered = (parameters: Record<string, number>) =>
    draft.reread({ ...spec, parameters: withValues(spec.parameters, parameters) });
  return {
    ...{
      spec,
      outline,
      frameFormat: spec.output,
      seed: spec.seed,
      steering: spec.steering ?? [],
      threadBytes: draft.threadBytes ?? 2 ** 20,
    },
    sizeKey: draft.sizeKey ?? { path: ["particles"], value: spec.particles, remedy: "use fewer particles" },
    ...{ preview: draft.preview, refinements: draft.refinements },
    open: (machine) => new GasSimulation(machine, draft.gas(machine), problem, outline, bytesPerFrame, steered),
    extended: (duration) => extended(spec, problem, duration, draft.lasting),
    forked: draft.forked ?? (() =>
      refuse(
        ["model"],
        `is "${model}", whose frames hold no particles to start from; extend the run, or edit and run its spec`,
      )),
  };
}
