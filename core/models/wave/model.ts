import { formatNumber } from "../../format.ts";
import { largestCurvature } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Model, Plan } from "../../run/model.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { parseWith } from "../../spec/schema.ts";
import { laplacianTex, parameterDefinitions } from "../grid/equations.ts";
import { cachedFields, memoryBytes, steppingStates } from "../grid/footprint.ts";
import { checkGridSize, gridPlan } from "../grid/plan.ts";
import { preview } from "../grid/preview.ts";
import { keyAt } from "../grid/problem.ts";
import { effortOf } from "../stepping/stage.ts";
import { EvolveTask } from "../stepping/task.ts";
import { evolutionOf, seriesOf } from "./evolution.ts";
import { readProblem, type WaveProblem } from "./problem.ts";
import { waveSchema, type WaveSpec } from "./schema.ts";

function equations(spec: WaveSpec, { changeable }: WaveProblem): string[] {
  const [speed, potential] = (["speed", "potential"] as const)
    .map((key) => expressionToTex(keyAt(spec, spec.stages.length - 1, key)[0]));
  const hasSpeed = speed !== "1", hasPotential = potential !== "0";
  return [
    `\\partial_t^2 u = ${hasSpeed ? "c^2\\," : ""}${laplacianTex(spec.grid)} u${
      hasPotential ? " - \\partial_u U" : ""
    }`,
    ...hasSpeed ? [`c = ${speed}`] : [],
    ...hasPotential ? [`U = ${potential}`] : [],
    ...parameterDefinitions(spec.parameters, changeable),
  ];
}

/** Courant's limit, as Strang's scheme has it. */
function warnings({ axes, stages }: WaveProblem): string[] {
  return stages.flatMap(({ steps, duration, speed }, i) => {
    const dt = duration / steps!, stable = 2 / (speed * Math.sqrt(largestCurvature(axes)));
    if (!(dt > stable)) return [];
    return `stages[${i}].dt = ${formatNumber(dt)} is above ${formatNumber(stable, 2)}, ` +
      `where the grid's shortest waves can turn unstable; lower it, or give a tolerance in its place`;
  });
}

/** Real fields for reading frames, and sums. */
const READERS = 4, SUMS = 20;

function plan(value: unknown): Plan {
  const spec = parseWith(waveSchema, value);
  checkGridSize(spec.grid);
  const problem = readProblem(spec), { stages, initial } = problem;
  const fields = stages.map((stage) =>
    2 * steppingStates(stage) + cachedFields(problem, [stage.potential, stage.slope], new R.Variable())
  );
  return gridPlan(spec, problem, {
    field: { parts: ["u", "v"] },
    outline: {
      equations: equations(spec, problem),
      stages: stages.map((stage) => ({ task: "evolve", series: seriesOf(problem, stage), effort: effortOf(stage) })),
      memoryBytes: memoryBytes(problem, Math.max(...fields) + READERS, SUMS),
      warnings: warnings(problem),
    },
    preview: () => preview(problem, { "Initial u": initial![0].re, "Initial v": initial![0].im }),
    settled: (fork, { stage }) => (
      { ...fork, speed: keyAt(spec, stage, "speed")[0], potential: keyAt(spec, stage, "potential")[0] }
    ),
    family: {
      task(context, index, saved) {
        const stage = context.problem.stages[index];
        return new EvolveTask(context, stage, evolutionOf(context, stage), saved);
      },
      reread: (parameters) => readProblem({ ...spec, parameters: { ...spec.parameters, ...parameters } }),
    },
  });
}

export const wave: Model = { schema: waveSchema, plan };
