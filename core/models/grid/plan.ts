/** Puts together the plan of any model on a grid. */
import { isDvr, nodesOf, spacing } from "../../numerics/axis.ts";
import { formatBytes } from "../../format.ts";
import type { Departure, Outline, Plan, Steer } from "../../run/model.ts";
import { type FieldInfo, frameBytes, type FrameFormat, pointsOf, valueCount } from "../../run/outputs.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { readSliders } from "../../spec/steering.ts";
import { cadences } from "../stepping/cadence.ts";
import type { EvolveKeys } from "../stepping/keys.ts";
import type { GridSpec } from "./axes.ts";
import { extendedSpec, forkedSpec } from "./continuation.ts";
import { ensembleBytes, lastingStates, slowSizeWarnings, threadBytes } from "./footprint.ts";
import type { GridProblem, Searching } from "./problem.ts";
import { refinementsOf } from "./refinement.ts";
import { type Family, GridSimulation } from "./simulation.ts";
import { AXIS_NAMES } from "./symbols.ts";

export type StageSpec =
  & { set?: object; restart?: boolean }
  & ((EvolveKeys & { task: "evolve" | "expand"; increments?: number[][] }) | {
    task: Searching["task"];
    tolerance?: Expression;
  });

/** The keys that all such models share. */
export interface GridModelSpec {
  name: string;
  description?: string;
  model: string;
  parameters: Record<string, Expression>;
  grid: GridSpec;
  output: FrameFormat & NonNullable<EvolveKeys["output"]>;
  stages: StageSpec[];
  steering?: Steer[];
}

/** Past this, one array alone would fill half of what the kernels can address. */
const MOST_POINTS = 2 ** 32;
const POINTS_PER_THREAD = 2 ** 14;

/** To be called before anything is evaluated on the grid. */
export function checkGridSize({ points }: GridSpec): void {
  const count = points.reduce((product, count) => product * count);
  if (count <= MOST_POINTS) return;
  refuse(["grid", "points"], `${quote(points)} needs more than ${formatBytes(16 * count)} of memory; use fewer points`);
}

/** The parameters that the equation's `terms` use, and the grid and the stages' timing do not. */
export function changeableIn(spec: GridModelSpec, scope: Scope, terms: readonly (Expression | undefined)[]) {
  const timing = spec.stages.flatMap((stage) =>
    "duration" in stage ? [stage.duration, stage.dt, stage.t0, ...Object.values(stage.output ?? {})] : []
  );
  const fixed = [...spec.grid.bounds.flat(), spec.output.seriesEvery, spec.output.framesEvery, ...timing];
  return scope.parametersIn(terms).difference(scope.parametersIn(fixed));
}

export interface PlanParts<Problem extends GridProblem> extends Pick<Plan, "seed" | "preview"> {
  outline: Pick<Outline, "equations" | "stages" | "memoryBytes" | "warnings">;
  field: Pick<FieldInfo, "components" | "parts">;
  /** What finer runs change beside the step and the grid. */
  caveat?: string;
  family: Family<Problem>;
  /** Brings a fork's own keys to what they were at the moment that it starts from. */
  settled(fork: GridModelSpec, at: Departure): unknown;
}

export function gridPlan<Problem extends GridProblem>(
  spec: GridModelSpec & Plan["spec"],
  problem: Problem,
  parts: PlanParts<Problem>,
): Plan {
  const { units } = problem;
  const field: FieldInfo = {
    name: "psi",
    axes: problem.axes.map((axis, i) => ({
      name: AXIS_NAMES[i],
      points: axis.points,
      first: axis.min,
      step: spacing(axis),
      ...units && { unit: units.length },
      ...isDvr(axis) && { nodes: [...nodesOf(axis)] },
    })),
    ...units && { timeUnit: units.time },
    ...problem.stages.some((stage) => stage.task === "evolve" && stage.expands) && { stretches: true },
    ...parts.field,
  };
  const bytesPerFrame = frameBytes(field, spec.output), stateBytes = 16 * valueCount(field);
  const outputBytes = problem.stages.map((stage, i) => {
    if (stage.task !== "evolve") return (1 + (stage.solver.frames ?? 0)) * bytesPerFrame;
    const { series, frames } = cadences(stage, problem.paths.count * pointsOf(field), bytesPerFrame);
    return frames.last * bytesPerFrame + 8 * series.last * parts.outline.stages[i].series.length;
  });
  const checkpointBytes = Math.max(
    ...problem.stages.map((stage) => stage.task === "evolve" ? 0 : stateBytes + stage.solver.savedBytes),
    stateBytes * lastingStates(problem) + ensembleBytes(problem),
  );
  const pathsDominate = ensembleBytes(problem) > parts.outline.memoryBytes / 2;
  return {
    ...{ spec, seed: parts.seed, preview: parts.preview, frameFormat: spec.output, steering: spec.steering ?? [] },
    sizeKey: pathsDominate
      ? { path: ["paths"], value: problem.paths.count, remedy: "use fewer paths or points" }
      : { path: ["grid", "points"], value: spec.grid.points, remedy: "use fewer points" },
    threadBytes: threadBytes(problem),
    outline: {
      ...{ ...parts.outline, name: spec.name, description: spec.description, model: spec.model, field },
      measures: problem.measures.map(({ name }) => name),
      sliders: readSliders(spec, problem.changeable, units?.length),
      // Three checkpoints are kept, and one more exists while it is written.
      diskBytes: outputBytes.reduce((sum, bytes) => sum + bytes, bytesPerFrame + 4 * checkpointBytes),
      usefulThreads: Math.max(1, Math.floor(valueCount(field) / POINTS_PER_THREAD)),
      warnings: [...slowSizeWarnings(problem.axes), ...parts.outline.warnings],
    },
    open: (machine) => new GridSimulation(machine, problem, field, bytesPerFrame, parts.family),
    extended: (duration) => extendedSpec(spec, problem, duration),
    forked: (at, changes) => parts.settled(forkedSpec(spec, problem, at, changes), at),
    refinements: () => refinementsOf(spec, problem, parts.caveat),
  };
}
