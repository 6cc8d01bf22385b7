import type { Model, Plan } from "../../run/model.ts";
import { valueCount } from "../../run/outputs.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { parseWith } from "../../spec/schema.ts";
import { written } from "../../spec/units/system.ts";
import { Cells } from "../particles/cells.ts";
import { refinements } from "../marching/continuation.ts";
import { MOST_PARTICLES } from "../particles/keys.ts";
import { potentialPreview } from "../particles/picture.ts";
import { gasPlan } from "../marching/plan.ts";
import { changeableIn } from "../marching/stages.ts";
import { ParticleStore } from "../particles/store.ts";
import { coupledGas } from "./gas.ts";
import { nodeCount } from "./grid.ts";
import { forecastWarnings, massWarnings } from "./health.ts";
import { levelsOf } from "./physics.ts";
import { type Problem, readProblem } from "./problem.ts";
import { coupledSchema, type CoupledSpec } from "./schema.ts";
import { EQUILIBRIUM_SERIES, seriesOf } from "./series.ts";
import { withScatteringLength } from "./species.ts";
import { capacityOf } from "./state.ts";
import { surveySize } from "./survey.ts";
import { fieldInfoOf } from "./view.ts";

/** With the steps and the smoothing that were chosen, so that a stored run stays the same when it is steered. */
const completed = (spec: CoupledSpec, { stages, units }: Problem): CoupledSpec => ({
  ...{ ...spec, smoothing: spec.smoothing ?? written(units, stages[0].smoothing, "length") },
  stages: spec.stages.map((given, i) => stages[i].task === "evolve" ? { ...given, dt: stages[i].dt } : given),
});

const allLevels = (spec: CoupledSpec) => levelsOf({ spec, index: spec.stages.length }).map(({ keys }) => keys);

function steerable(spec: CoupledSpec, { scope }: Problem): Set<string> {
  const levels = allLevels(spec), forces = levels.flatMap((keys) => [keys, keys.cloud ?? {}]);
  const terms = [
    forces.map((
      { trap, potential, scatteringLength, interaction },
    ) => [trap, potential, scatteringLength, interaction]),
    levels.map(({ smoothing, collisions }) => [smoothing, collisions?.c12, collisions?.c22]),
  ];
  const { grid, atoms, temperature, cloud, analysis } = spec;
  return changeableIn(spec, scope, terms, [
    grid.bounds,
    atoms,
    temperature,
    cloud?.atoms,
    cloud?.mass,
    analysis?.window,
  ]);
}

function equations(spec: CoupledSpec, { cloud, mayCollide }: Problem): string[] {
  const levels = allLevels(spec), isBose = cloud?.statistics === "bose", cross = isBose ? "2 g" : "g_{bf}";
  const [trap, potential = 0] = (["trap", "potential"] as const).map((key) =>
    levels.findLast((keys) => keys[key] !== undefined)?.[key]
  );
  const terms = [
    ...trap ? ["\\tfrac12 m \\sum_i \\omega_i^2 x_i^2"] : [],
    ...potential ? [expressionToTex(String(potential))] : [],
  ];
  const [loss, gain] = mayCollide ? [" - i R", "C_{12} + C_{22}"] : ["", "0"];
  return [
    `i \\partial_t \\Phi = \\left(-\\frac{\\nabla^2}{2m} + V + g |\\Phi|^2${
      cloud ? ` + ${cross} \\tilde n` : ""
    }${loss}\\right) \\Phi`,
    ...cloud
      ? [
        `\\partial_t f + \\mathbf v \\cdot \\nabla f - \\nabla U \\cdot \\nabla_p f = ${gain}`,
        isBose ? "U = V + 2 g (|\\Phi|^2 + \\tilde n)" : "U = V_f + g_{bf} |\\Phi|^2",
      ]
      : [],
    `V = ${terms.join(" + ") || 0}`,
  ];
}

/** Numbers for each node, and for each cell of the sampler. */
const NODE_NUMBERS = 56, SURVEY_NUMBERS = 8;
/** A particle's step costs about as much as so many of a node, and an equilibrium as so many steps. */
const PARTICLE_EFFORT = 3, EQUILIBRIUM_STEPS = 200;

function plan(value: unknown): Plan {
  const given = withScatteringLength(parseWith(coupledSchema, value)),
    problem = readProblem(given),
    spec = completed(given, problem);
  const { grid, sizes, cloud } = problem,
    field = fieldInfoOf(problem),
    capacity = capacityOf(problem),
    nodes = nodeCount(grid);
  const ofParticles = ParticleStore.bytes(capacity, 0) + Cells.bytes(capacity) +
    (problem.mayCollide ? 16 * capacity : 0);
  const ofGrid = 8 * (NODE_NUMBERS * nodes + SURVEY_NUMBERS * surveySize(grid, sizes.box)) + 48 * valueCount(field);
  const effort = nodes + (cloud ? PARTICLE_EFFORT * spec.particles : 0);
  const stages = problem.stages.map((stage) =>
    stage.task === "evolve"
      ? { task: stage.task, series: seriesOf(problem, stage), effort: stage.steps! * effort }
      : { task: stage.task, series: EQUILIBRIUM_SERIES, effort: EQUILIBRIUM_STEPS * effort }
  );
  const points = grid.axes.map(({ points, power }) => 2 * Math.round(points / Math.SQRT2) + Math.sign(power));
  const finer = {
    grid: () => ({ grid: { ...spec.grid, points } }),
    ...cloud && { sample: () => ({ particles: Math.min(MOST_PARTICLES, 4 * spec.particles) }) },
  };
  return gasPlan(spec, problem, {
    ...{ stages, field, equations: equations(spec, problem), changeable: steerable(spec, problem), usefulThreads: 1 },
    ...{
      memoryBytes: ofParticles + ofGrid + 2 ** 23,
      savedBytes: 56 * (capacity + nodes),
      warnings: [...forecastWarnings(problem), ...massWarnings(allLevels(spec), problem)],
    },
    ...ofGrid > ofParticles &&
      { sizeKey: { path: ["grid", "points"], value: spec.grid.points, remedy: "use fewer points" } },
    lasting: ["substeps"],
    preview: () => potentialPreview(problem.stages[0].condensate.potential, field.axes.slice(0, 2)),
    refinements: () =>
      refinements(
        spec,
        problem,
        finer,
        cloud && "The particles' paths part, so these errors include the sampling noise",
      ),
    gas: (machine) => coupledGas(machine, problem, field),
    reread: (steered) => readProblem(steered, sizes),
  });
}

export const coupled: Model = { schema: coupledSchema, plan };
