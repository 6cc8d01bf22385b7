import type { Model, Plan } from "../../run/model.ts";
import { type FieldInfo, valueCount } from "../../run/outputs.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { parseWith } from "../../spec/schema.ts";
import { written } from "../../spec/units/system.ts";
import { keyAt } from "../grid/problem.ts";
import { Cells } from "../particles/cells.ts";
import { refinements } from "../marching/continuation.ts";
import { MOST_PARTICLES } from "../particles/keys.ts";
import { potentialPreview } from "../particles/picture.ts";
import { gasPlan } from "../marching/plan.ts";
import { changeableIn } from "../marching/stages.ts";
import { ParticleStore } from "../particles/store.ts";
import { BLOCKING_BYTES } from "./blocking.ts";
import { TAGS } from "./encounter.ts";
import { kineticGas } from "./gas.ts";
import { forecastWarnings } from "./health.ts";
import { MOMENTS_SERIES } from "./moments_task.ts";
import { seriesOf } from "./observables.ts";
import { type Problem, readProblem } from "./problem.ts";
import { rangeOf } from "./scales.ts";
import { kineticSchema, type KineticSpec } from "./schema.ts";
import { fieldInfoOf, shownAxes } from "./view.ts";

/** With the steps and the view that were chosen, so that a stored run stays the same when it is steered or extended. */
function completed(spec: KineticSpec, { stages, clouds, units }: Problem): KineticSpec {
  const split = clouds.length > 1 && stages.some(({ collisions }) => collisions);
  const range = stages[0].box ?? rangeOf(stages.filter((stage) => stage.task === "evolve"), clouds);
  const bounds = shownAxes(spec).map((axis) =>
    range[axis].map((end) => written(units, end, "length")) as [Expression, Expression]
  );
  return {
    ...{ ...spec, view: { along: "y", split, points: [128, 128], bounds, ...spec.view } },
    stages: spec.stages.map((given, i) => stages[i].task === "evolve" ? { ...given, dt: stages[i].dt } : given),
  };
}

/** The parameters of the forces and the cross section, unless the timing or the geometry uses them too. */
function steerable(spec: KineticSpec, { scope }: Problem): Set<string> {
  const terms = [spec, ...spec.stages.map(({ set }) => set ?? {})]
    .map((
      { trap, potential, collisions },
    ) => [trap, potential, collisions?.scatteringLength, collisions?.crossSection]);
  const isTheory = spec.stages.some(({ task }) => task === "moments");
  return changeableIn(spec, scope, isTheory ? [] : terms, [spec.box, spec.mass, spec.view!.bounds]);
}

function equations(spec: KineticSpec): string[] {
  const potential = expressionToTex(keyAt(spec, spec.stages.length - 1, "potential")[0]);
  const terms = [
    ...keyAt(spec, spec.stages.length - 1, "trap")[0] ? ["\\tfrac12 m \\sum_i \\omega_i^2 x_i^2"] : [],
    ...potential === "0" ? [] : [potential],
  ];
  const gain = spec.statistics === "fermi" ? "f' f_1' (1 - f)(1 - f_1) - f f_1 (1 - f')(1 - f_1')" : "f' f_1' - f f_1";
  return [
    "\\partial_t f + \\mathbf v \\cdot \\nabla f - \\nabla V \\cdot \\nabla_p f = I",
    `I = \\int \\frac{d^3 p_1}{h^3}\\, d\\sigma\\, |\\mathbf v - \\mathbf v_1|\\, [${gain}]`,
    `V = ${terms.join(" + ") || 0}`,
  ];
}

/** For each particle, if each had a cell of its own. */
const TABLE_BYTES = 56, CLOCK_BYTES = 100;

function memoryOf({ particles, stages }: Problem, field: FieldInfo): number {
  const own = stages.map(({ collisions }) =>
    !collisions
      ? 0
      : TABLE_BYTES + (collisions.cells?.localSteps ? CLOCK_BYTES : 0) + (collisions.blocking ? BLOCKING_BYTES : 0)
  );
  return ParticleStore.bytes(particles, TAGS.length) + Cells.bytes(particles) + particles * Math.max(...own) +
    48 * valueCount(field) + 2 ** 22;
}

/** A moments stage costs about as much as so many particle steps for each of its orders. */
const MOMENTS_EFFORT = 3e6;

function plan(value: unknown): Plan {
  const given = parseWith(kineticSchema, value), problem = readProblem(given), spec = completed(given, problem);
  const { particles, clouds } = problem, field = fieldInfoOf(spec, problem);
  const stages = problem.stages.map((stage) =>
    stage.task === "evolve"
      ? {
        task: stage.task,
        series: seriesOf(problem, stage),
        effort: stage.steps! * particles * (stage.collisions ? 1 : 0.1),
      }
      : { task: stage.task, series: MOMENTS_SERIES, effort: MOMENTS_EFFORT * stage.order }
  );
  const larger = () => ({ particles: Math.min(MOST_PARTICLES, 4 * particles) });
  return gasPlan(spec, problem, {
    ...{ stages, field, equations: equations(spec), changeable: steerable(spec, problem), usefulThreads: 1 },
    ...{ memoryBytes: memoryOf(problem, field), savedBytes: ParticleStore.bytes(particles, TAGS.length) },
    warnings: forecastWarnings(problem),
    preview: () => potentialPreview(problem.stages[0].potential, field.axes),
    refinements: () =>
      refinements(
        spec,
        problem,
        { sample: larger },
        "The collisions are drawn anew, so these errors include the sampling noise",
      ),
    gas: (machine) => kineticGas(machine, particles, field),
    reread: (steered) => readProblem(steered, clouds),
  });
}

export const kinetic: Model = { schema: kineticSchema, plan };
