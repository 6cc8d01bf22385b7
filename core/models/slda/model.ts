import type { Model, Plan, Refinement } from "../../run/model.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { keyAt } from "../grid/problem.ts";
import { refinements } from "../marching/continuation.ts";
import { gasPlan } from "../marching/plan.ts";
import { changeableIn } from "../marching/stages.ts";
import { potentialPreview } from "../particles/picture.ts";
import { costsOf } from "./costs.ts";
import { forked } from "./fork.ts";
import { FermiGas } from "./gas.ts";
import { type Problem, readProblem } from "./reading/problem.ts";
import { sldaSchema, type SldaSpec } from "./schema.ts";
import { seriesOf } from "./series.ts";
import { View } from "./view.ts";

/** With the steps that were chosen, so that a stored run stays the same when it is steered or extended. */
const completed = (spec: SldaSpec, { stages, inherited }: Problem): SldaSpec => ({
  ...spec,
  stages: spec.stages.map((given, i) => {
    const stage = inherited[i] ?? stages[i - inherited.length];
    return stage.task === "evolve" ? { ...given, dt: stage.dt } : given;
  }),
});

function steerable(spec: SldaSpec, { scope }: Problem): Set<string> {
  const all = [spec, ...spec.stages.map(({ set = {} }) => set)];
  const terms = all.map((
    keys,
  ) => [keys.potential, keys.pairingField, keys.velocity, keys.rotation, keys.scatteringLength, keys.coupling]);
  const frictions = spec.stages.map((stage) =>
    stage.task === "evolve" ? [stage.friction?.alpha, stage.friction?.beta, stage.friction?.gamma] : []
  );
  const fixed = [spec.grid, spec.density, spec.cutoff, all.map((keys) => [keys.atoms, keys.chemicalPotential])];
  const names = changeableIn(
    spec,
    scope,
    [terms, frictions, typeof spec.functional === "object" && spec.functional],
    fixed,
  );
  return names.intersection(new Set(Object.keys(spec.parameters)));
}

function equations(spec: SldaSpec): string[] {
  const [potential = 0] = keyAt(spec, spec.stages.length - 1, "potential");
  return [
    "i \\partial_t \\begin{pmatrix} u \\\\ v \\end{pmatrix} = \\begin{pmatrix} h_a - \\mu_a & \\Delta \\\\ " +
    "\\Delta^* & \\mu_b - h_b^* \\end{pmatrix} \\begin{pmatrix} u \\\\ v \\end{pmatrix}",
    "h = -\\tfrac12 \\nabla \\cdot A \\nabla + V + V_{\\mathrm{ext}} - \\tfrac i2 \\{W - v_{\\mathrm{ext}}, \\nabla\\}, " +
    "\\quad \\Delta = -g \\nu",
    `V_{\\mathrm{ext}} = ${[potential].flat().map(expressionToTex).join(", \\quad ")}`,
  ];
}

/** A finer lattice has a higher cutoff too, and so takes a shorter step. */
function finer(spec: SldaSpec, problem: Problem): Refinement[] {
  const more = (points: number[]) => points.map((count) => 2 * Math.ceil(0.625 * count));
  const lattice = (last: SldaSpec): Partial<SldaSpec> => ({
    grid: { points: more(spec.grid.points), bounds: problem.stages[0].lattice.axes.map(({ min, max }) => [min, max]) },
    stages: last.stages.map((stage) => stage.points ? { ...stage, points: more(stage.points) } : stage),
  });
  const [step, grid] = refinements(spec, problem, { grid: lattice });
  // Halving the step leaves at most a quarter of its error, and the cutoff's falls about as the spacing.
  return [{ ...step, shares: step.shares.map(() => 0.75) }, { ...grid, shares: grid.shares.map(() => 0.2) }];
}

function plan(value: unknown, isInherited: boolean): Plan {
  const given = parseWith(sldaSchema, value), problem = readProblem(given), spec = completed(given, problem);
  if (spec.inherits && !isInherited) {
    refuse(
      ["inherits"],
      `is ${spec.inherits}, but this run takes over from no other; remove it, to run all the stages`,
    );
  }
  const { stages, reference, warnings } = problem, { capacity, efforts, ...costs } = costsOf(problem);
  const view = new View(problem, spec.output), [{ lattice, physics }] = stages;
  return gasPlan(spec, problem, {
    ...{ ...costs, warnings, field: view.info, equations: equations(spec), changeable: steerable(spec, problem) },
    stages: stages.map((stage, i) => ({ task: stage.task, series: seriesOf(problem, stage), effort: efforts[i] })),
    constants: { eF: reference.eF, kF: reference.kF },
    sizeKey: {
      path: ["grid", "points"],
      value: spec.grid.points,
      remedy: "use fewer points, or a gas that is uniform along more axes",
    },
    lasting: ["method", "friction", "maxDrift"],
    preview: () => potentialPreview(physics.potential[0], view.info.axes.slice(0, 2)),
    refinements: () => finer(spec, problem),
    forked: (at, changes) => forked(spec, problem, at, changes),
    gas: (machine) => new FermiGas(machine, lattice, view, capacity),
    reread: (steered) => readProblem(steered, reference),
  });
}

export const slda: Model = { schema: sldaSchema, plan };
