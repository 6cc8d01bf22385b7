import type { Model, Outline, Plan } from "../../run/model.ts";
import { type FieldInfo, frameBytes, valueCount } from "../../run/outputs.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { readSliders } from "../../spec/steering.ts";
import { withValues } from "../../spec/units/literal.ts";
import { written } from "../../spec/units/system.ts";
import { parameterDefinitions } from "../grid/equations.ts";
import { keyAt } from "../grid/problem.ts";
import { Cells } from "../particles/cells.ts";
import { ParticleStore } from "../particles/store.ts";
import { BLOCKING_BYTES } from "./blocking.ts";
import { extended, refinements } from "./continuation.ts";
import { TAGS } from "./encounter.ts";
import { cadencesOf } from "./evolve_task.ts";
import { forecastWarnings } from "./health.ts";
import { MOMENTS_SERIES } from "./moments_task.ts";
import { seriesOf } from "./observables.ts";
import { type Problem, readProblem } from "./problem.ts";
import { rangeOf } from "./scales.ts";
import { kineticSchema, type KineticSpec } from "./schema.ts";
import { KineticSimulation } from "./simulation.ts";
import { fieldInfoOf, potentialPreview, shownAxes } from "./view.ts";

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

const expressionsIn = (value: unknown): Expression[] =>
  typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap(expressionsIn);

/** The parameters of the forces and the cross section, unless the timing or the geometry uses them too. */
function changeableIn(spec: KineticSpec, { scope }: Problem): Set<string> {
  const terms = [spec, ...spec.stages.map(({ set }) => set ?? {})]
    .map((
      { trap, potential, collisions },
    ) => [trap, potential, collisions?.scatteringLength, collisions?.crossSection]);
  const timing = spec.stages.map((stage) =>
    stage.task === "evolve" ? [stage.duration, stage.dt, stage.t0, stage.output] : []
  );
  const fixed = [timing, spec.box, spec.mass, spec.view!.bounds, spec.output.seriesEvery, spec.output.framesEvery];
  const isTheory = spec.stages.some(({ task }) => task === "moments");
  return scope.parametersIn(isTheory ? [] : expressionsIn(terms)).difference(scope.parametersIn(expressionsIn(fixed)));
}

function equations(spec: KineticSpec, changeable: ReadonlySet<string>): string[] {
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
    ...parameterDefinitions(spec.parameters, changeable),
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
  const { particles, reporting, clouds } = problem,
    field = fieldInfoOf(spec, problem),
    changeable = changeableIn(spec, problem);
  const bytesPerFrame = frameBytes(field, spec.output);
  const stages = problem.stages.map((stage) =>
    stage.task === "evolve"
      ? {
        task: stage.task,
        series: reporting.series(seriesOf(problem, stage)),
        effort: stage.steps! * particles * (stage.collisions ? 1 : 0.1),
      }
      : { task: stage.task, series: MOMENTS_SERIES, effort: MOMENTS_EFFORT * stage.order }
  );
  const outputBytes = problem.stages.map((stage, i) => {
    if (stage.task !== "evolve") return bytesPerFrame;
    const { series, frames } = cadencesOf(stage, bytesPerFrame);
    return frames.last * bytesPerFrame + 8 * series.last * stages[i].series.length;
  });
  const outline: Outline = {
    ...{ name: spec.name, description: spec.description, model: spec.model, equations: equations(spec, changeable) },
    ...{
      stages,
      field,
      measures: Object.keys(spec.measure),
      sliders: readSliders(spec, changeable, problem.units?.length),
    },
    ...{ memoryBytes: memoryOf(problem, field), usefulThreads: 1, warnings: forecastWarnings(problem) },
    // Three checkpoints are kept, and one more exists while it is written.
    diskBytes: outputBytes.reduce((sum, bytes) => sum + bytes, 4 * ParticleStore.bytes(particles, TAGS.length)),
  };
  const steered = (parameters: Record<string, number>) =>
    readProblem({ ...spec, parameters: withValues(spec.parameters, parameters) }, clouds);
  return {
    ...{
      spec,
      outline,
      frameFormat: spec.output,
      seed: spec.seed,
      steering: spec.steering ?? [],
      threadBytes: 2 ** 20,
    },
    sizeKey: { path: ["particles"], value: particles, remedy: "use fewer particles" },
    preview: () => potentialPreview(problem, field),
    open: (machine) => new KineticSimulation(machine, problem, outline, bytesPerFrame, steered),
    extended: (duration) => extended(spec, problem, duration),
    forked: () =>
      refuse(
        ["model"],
        `is "kinetic", whose frames hold no particles to start from; extend the run, or edit and run its spec`,
      ),
    refinements: () => refinements(spec, problem),
  };
}

export const kinetic: Model = { schema: kineticSchema, plan };
