import { formatBytes } from "../../format.ts";
import { spacing } from "../../numerics/spectral_grid.ts";
import type { Model, Plan, StageInfo } from "../../run/model.ts";
import { type FieldInfo, frameBytes, pointsOf } from "../../run/outputs.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { readSliders } from "../../spec/steering.ts";
import { extendedSpec, forkedSpec } from "./continuation.ts";
import { equations } from "./equations.ts";
import { ADAPTIVE_STEPS, cadences } from "./evolve/cadence.ts";
import { evolveSeries } from "./evolve/task.ts";
import { forecastWarnings, memoryBytes, savedFields, threadBytes } from "./forecast.ts";
import { GROUND_SERIES } from "./ground/task.ts";
import { AXIS_NAMES } from "./physics.ts";
import { preview } from "./preview.ts";
import { type Problem, readProblem, type Stage } from "./problem.ts";
import { gpeSchema } from "./schema.ts";
import { GpeSimulation } from "./simulation.ts";

/** Past this, one wavefunction alone would fill half of what the kernels can address. */
const MOST_POINTS = 2 ** 32;
const POINTS_PER_THREAD = 2 ** 14;
/** A guess at the iterations from one seed, and what one costs in fixed steps. */
const GROUND_ITERATIONS = 100, STEPS_PER_ITERATION = 4;

function stageInfo(problem: Problem, stage: Stage): StageInfo {
  if (stage.task === "evolve") {
    return { task: "evolve", series: evolveSeries(problem, stage), effort: stage.steps ?? ADAPTIVE_STEPS };
  }
  return { task: "ground", series: GROUND_SERIES, effort: stage.seeds * GROUND_ITERATIONS * STEPS_PER_ITERATION };
}

function diskBytes(problem: Problem, points: number, bytesPerFrame: number): number {
  const outputs = problem.stages.map((stage) => {
    if (stage.task === "ground") return bytesPerFrame;
    const { series, frames } = cadences(stage, points, bytesPerFrame);
    return frames.last * bytesPerFrame + 8 * series.last * evolveSeries(problem, stage).length;
  });
  // Three checkpoints are kept, and one more exists while it is written.
  return outputs.reduce(
    (sum, bytes) => sum + bytes,
    bytesPerFrame + 4 * 8 * points * Math.max(...problem.stages.map(savedFields)),
  );
}

function plan(value: unknown, inherited: boolean): Plan {
  const spec = parseWith(gpeSchema, value), sizeKey = { path: ["grid", "points"], value: spec.grid.points };
  const points = spec.grid.points.reduce((product, count) => product * count);
  if (points > MOST_POINTS) {
    refuse(
      sizeKey.path,
      `${quote(sizeKey.value)} needs more than ${formatBytes(16 * points)} of memory; use fewer points`,
    );
  }
  const problem = readProblem(spec, inherited);
  const field: FieldInfo = {
    name: "psi",
    axes: problem.axes.map((axis, i) => ({
      name: AXIS_NAMES[i],
      points: axis.points,
      first: axis.min,
      step: spacing(axis),
    })),
  };
  const bytesPerFrame = frameBytes(field, spec.output);
  const steered = (parameters: Record<string, number>) =>
    readProblem({ ...spec, parameters: { ...spec.parameters, ...parameters } }, inherited);
  return {
    spec,
    sizeKey,
    threadBytes: threadBytes(problem),
    frameFormat: spec.output,
    seed: problem.stages.some((stage) => stage.task === "ground" && stage.seeds > 1) ? problem.seed : undefined,
    outline: {
      ...{ name: spec.name, description: spec.description, model: spec.model, field },
      equations: equations(spec, problem.changeable),
      sliders: readSliders(spec, problem.changeable),
      stages: problem.stages.map((stage) => stageInfo(problem, stage)),
      memoryBytes: memoryBytes(problem),
      diskBytes: diskBytes(problem, points, bytesPerFrame),
      usefulThreads: Math.max(1, Math.floor(pointsOf(field) / POINTS_PER_THREAD)),
      warnings: forecastWarnings(problem),
    },
    steering: spec.steering ?? [],
    preview: () => preview(problem),
    open: (machine) => new GpeSimulation(machine, problem, field, bytesPerFrame, steered),
    extended: (duration) => extendedSpec(spec, problem, duration),
    forked: (at, changes) => forkedSpec(spec, problem, at, changes),
  };
}

export const gpe: Model = { schema: gpeSchema, plan };
