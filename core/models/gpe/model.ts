import * as C from "../../numerics/formula/complex.ts";
import { runAll } from "../../numerics/tiles/sweeps.ts";
import type { Model, Plan, StageInfo } from "../../run/model.ts";
import { parseWith } from "../../spec/schema.ts";
import type { Context } from "../grid/context.ts";
import { checkGridSize, gridPlan } from "../grid/plan.ts";
import { preview } from "../grid/preview.ts";
import { effortOf } from "../stepping/stage.ts";
import { EvolveTask } from "../stepping/task.ts";
import { equations } from "./equations.ts";
import { evolutionOf, seriesOf } from "./evolve/evolution.ts";
import { imposing, wallJumpWarnings } from "./evolve/wall_values.ts";
import { forecastWarnings, memoryOf } from "./forecast.ts";
import { settledFork } from "./fork.ts";

import { isOpen } from "./physics.ts";
import { checkFilled, normsOf, rescale } from "./populations.ts";
import { type Problem, readProblem, type Stage } from "./problem.ts";
import { writeRing } from "./ring.ts";
import { gpeSchema, type GpeSpec } from "./schema.ts";

const NEW_NOISE =
  "A random field is drawn anew for each step and grid, so these errors include the spread between paths";

function stageInfo(problem: Problem, stage: Stage): StageInfo {
  if (stage.task === "evolve") {
    return { task: "evolve", series: seriesOf(problem, stage), effort: problem.paths.count * effortOf(stage) };
  }
  return { task: stage.task, series: stage.solver.series, effort: stage.solver.effort };
}

function prepare(context: Context<Problem>, index: number): void {
  const stage = context.problem.stages[index], everyone = [{ members: [...context.state.keys()], norm: 1 }];
  if (index === 0 && !context.isEmpty) checkFilled(context, everyone, normsOf(context, everyone)());
  if ((stage.task === "evolve" || stage.task === "modes") && stage.populations.length) {
    rescale(context, stage.populations);
  }
  if (stage.task === "evolve" && isOpen(stage.physics)) {
    const passes = imposing(context, stage.physics, context.state, stage.t0);
    context.ensemble.change(() => runAll(passes));
  }
}

function previews(problem: Problem) {
  const { names, initial, stages: [{ physics: { components } }] } = problem;
  const potentials = components.map(({ potential }) => potential.re), differ = new Set(potentials).size > 1;
  return preview(problem, {
    ...differ
      ? Object.fromEntries(names!.slice(0, 3).map((name, a) => [`Potential of ${name}`, potentials[a]]))
      : { Potential: potentials[0] },
    "Initial density": initial && C.density(initial),
  });
}

/** A step that was chosen from the terms must stay as it is when those are steered. */
const withSteps = (spec: GpeSpec, { stages }: Problem) =>
  spec.stages.map((given, i) => {
    const stage = stages[i];
    return given.task === "evolve" && stage.task === "evolve" && stage.steps
      ? { ...given, dt: stage.duration / stage.steps, method: stage.method.name }
      : given;
  });

function plan(value: unknown, inherited: boolean): Plan {
  const spec = parseWith(gpeSchema, value);
  checkGridSize(spec.grid);
  const problem = readProblem(spec, inherited), { stages, ring } = problem;
  return gridPlan(spec, problem, {
    field: problem.names ? { components: problem.names } : {},
    seed: stages.some((stage) => stage.task === "evolve" ? stage.physics.noise : stage.solver.isRandom)
      ? problem.seed
      : undefined,

    outline: {
      equations: equations(spec, problem),
      stages: stages.map((stage) => stageInfo(problem, stage)),
      memoryBytes: memoryOf(problem),
      warnings: [...forecastWarnings(problem), ...wallJumpWarnings(problem)],
    },
    caveat: stages.some(({ physics }) => physics.noise?.correlationLength !== undefined) ? NEW_NOISE : undefined,
    preview: () => previews(problem),
    settled: (fork, at) => settledFork(spec, problem, fork as GpeSpec, at),
    family: {
      prepare,
      task(context, index, saved) {
        const stage = context.problem.stages[index];
        if (stage.task !== "evolve") return stage.solver.open(context, saved);
        return new EvolveTask(context, stage, evolutionOf(context, stage), saved);
      },
      writeInitial: ring && ((context) => writeRing(context, ring)),
      steered: (parameters) =>
        readProblem(
          { ...spec, stages: withSteps(spec, problem), parameters: { ...spec.parameters, ...parameters } },
          inherited,
        ),
    },
  });
}

export const gpe: Model = { schema: gpeSchema, plan };
