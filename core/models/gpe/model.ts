import * as C from "../../numerics/formula/complex.ts";
import { runAll } from "../../numerics/tiles/sweeps.ts";
import type { Model, Plan, SavedState, StageInfo } from "../../run/model.ts";
import { withValues } from "../../spec/units/literal.ts";
import { written } from "../../spec/units/system.ts";
import { hasRamps } from "../control/ramps/keys.ts";
import type { Context } from "../grid/context.ts";
import { gridPlan } from "../grid/plan.ts";
import { preview } from "../grid/preview.ts";
import type { GridTask } from "../grid/simulation.ts";
import { effortOf } from "../stepping/stage.ts";
import { EvolveTask } from "../stepping/task.ts";
import { analyser } from "./analysis/stored.ts";
import { projection } from "./classical_field.ts";
import { completeSpec } from "./completion.ts";
import { equations } from "./equations.ts";
import { evolutionOf, seriesOf } from "./evolve/evolution.ts";
import { imposing, wallJumpWarnings } from "./evolve/wall_values.ts";
import { expansionOf, leaveRamanFrame } from "./expand/evolution.ts";
import { forecastWarnings, memoryOf } from "./forecast.ts";
import { settledFork } from "./fork.ts";
import { withRamps } from "./optimise/fork.ts";
import { isOpen, isRandom } from "./physics.ts";
import { checkFilled, normsOf, rescale } from "./populations.ts";
import { type Problem, readProblem, type Stage } from "./problem.ts";
import { ReportedTask } from "./reported_task.ts";
import { writeRing } from "./ring.ts";
import { gpeSchema, type GpeSpec } from "./schema.ts";
import { keepsNorm } from "./stationary/stage.ts";
import { takesTime } from "./terms.ts";

const NEW_NOISE =
  "A random field is drawn anew for each step and grid, so these errors include the spread between paths";

function stageInfo(problem: Problem, stage: Stage): StageInfo {
  const { series, effort } = stage.task === "evolve"
    ? { series: seriesOf(problem, stage), effort: problem.paths.count * effortOf(stage) }
    : stage.solver;
  return {
    task: stage.task === "evolve" && stage.flight ? "expand" : stage.task,
    series: problem.reporting.series(series),
    effort,
  };
}

function taskOf(context: Context<Problem>, stage: Stage, saved?: SavedState): GridTask {
  if (stage.task !== "evolve") return stage.solver.open(context, saved);
  return new EvolveTask(
    context,
    stage,
    stage.flight ? expansionOf(context, stage, saved) : evolutionOf(context, stage),
    saved,
  );
}

function prepare(context: Context<Problem>, index: number): void {
  const stage = context.problem.stages[index], everyone = [{ members: [...context.state.keys()], norm: 1 }];
  const { components, reservoir } = stage.physics;
  if (index === 0 && !context.isEmpty && !reservoir?.isWarm) {
    checkFilled(context, everyone, normsOf(context, everyone)());
  }
  if (keepsNorm(stage) && stage.populations.length) rescale(context, stage.populations);
  if (stage.task === "evolve" && stage.flight) leaveRamanFrame(context, stage.flight.recoils);
  if (reservoir?.cutoff) context.ensemble.change(projection(context, components, reservoir.cutoff, context.state));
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
const withSteps = (spec: GpeSpec, { stages, units }: Problem) =>
  spec.stages.map((given, i) => {
    const stage = stages[i];
    return takesTime(given) && stage.task === "evolve" && stage.steps
      ? { ...given, dt: written(units, stage.duration / stage.steps, "time"), method: stage.method.name }
      : given;
  });

function plan(value: unknown, inherited: boolean): Plan {
  const { spec, problem } = completeSpec(value, inherited), { stages, ring } = problem;
  const infos = stages.map((stage) => stageInfo(problem, stage));
  const whole = gridPlan(spec, problem, {
    field: problem.names ? { components: problem.names } : {},
    seed: stages.some((stage) =>
        stage.task === "evolve" ? isRandom(stage.physics) || stage.flight?.imaging?.photons : stage.solver.isRandom
      )
      ? problem.seed
      : undefined,

    outline: {
      equations: equations(spec, problem),
      stages: infos,
      memoryBytes: memoryOf(problem),
      warnings: [...forecastWarnings(problem), ...wallJumpWarnings(problem)],
    },
    caveat: stages.some(({ physics }) =>
        physics.noise?.correlationLength !== undefined || physics.reservoir?.isWarm
      ) || problem.isSampled
      ? NEW_NOISE
      : undefined,
    preview: () =>
      previews(problem),
    settled: (fork, at) => withRamps(spec, settledFork(spec, problem, fork as GpeSpec, at), at),
    family: {
      prepare,
      task(context, index, saved) {
        const stage = context.problem.stages[index];
        return new ReportedTask(context, stage, infos[index].series, taskOf(context, stage, saved), saved);
      },
      writeInitial: ring && ((context) => writeRing(context, ring)),
      usesResults: hasRamps(spec),
      reread: (parameters, results) =>
        readProblem(
          { ...spec, stages: withSteps(spec, problem), parameters: withValues(spec.parameters, parameters) },
          inherited,
          results,
        ),
    },
  });
  return { ...whole, analyser: (request) => analyser(spec, whole.outline.field, request) };
}

export const gpe: Model = { schema: gpeSchema, plan };
