import type { Model, Plan } from "../../run/model.ts";
import { type FieldInfo, pointsOf } from "../../run/outputs.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { parseWith } from "../../spec/schema.ts";
import { written } from "../../spec/units/system.ts";
import { keyAt } from "../grid/problem.ts";
import { refinements } from "../marching/continuation.ts";
import { potentialPreview } from "../particles/picture.ts";
import { gasPlan } from "../marching/plan.ts";
import { readBounds } from "../particles/reading.ts";
import { changeableIn } from "../marching/stages.ts";
import { ParticleStore } from "../particles/store.ts";
import { sphGas } from "./gas.ts";
import { TAGS } from "./names.ts";
import { LINK_BYTES, mostLinks } from "./neighbours.ts";
import { seriesOf } from "./observables.ts";
import { type Problem, readProblem } from "./problem.ts";
import { MOST_PARTICLES, sphSchema, type SphSpec } from "./schema.ts";

type Completed = SphSpec & { particles: number };

/** By the number of axes. */
const VIEW_POINTS = [512, 128, 48];

/** With the steps and the view that were chosen, so that a stored run stays the same when it is steered or extended. */
function completed(spec: SphSpec, { stages, clouds, box, units, particles, names }: Problem): Completed {
  const bounds = names.place.map((_, axis) => {
    const ends = clouds.flatMap((cloud) => cloud.box[axis]), [min, max] = [Math.min(...ends), Math.max(...ends)];
    const margin = Math.max((max - min) / 4, 2 * stages[0].smoothing) || 1;
    return (box?.[axis] ?? [min - margin, max + margin]).map((end) => written(units, end, "length")) as [
      Expression,
      Expression,
    ];
  });
  return {
    ...{
      ...spec,
      particles,
      view: { points: bounds.map(() => VIEW_POINTS[spec.dimensions - 1]), bounds, ...spec.view },
    },
    stages: spec.stages.map((given, i) => ({ ...given, dt: stages[i].dt, stepShare: stages[i].stepShare })),
  };
}

function fieldInfoOf({ view }: SphSpec, { scope, units, names }: Problem): FieldInfo {
  const points = names.perAxis(view!.points!, ["view", "points"]), path = ["view", "bounds"];
  const axes = readBounds(scope, names.perAxis(view!.bounds!, path), path).map(([min, max], i) => (
    {
      name: names.place[i],
      points: points[i],
      first: min,
      step: (max - min) / points[i],
      ...units && { unit: units.length },
    }
  ));
  return { name: "density", axes, isDensity: true, ...units && { timeUnit: units.time } };
}

function steerable(spec: Completed, { scope }: Problem): Set<string> {
  const terms = [spec, ...spec.stages.map(({ set }) => set ?? {})]
    .map((
      { potential, interaction, gravity, damping, smoothing },
    ) => [potential, interaction, gravity, damping, smoothing]);
  return changeableIn(spec, scope, terms, [spec.box, spec.norm, spec.kinetic, spec.view!.bounds]);
}

const equations = (spec: SphSpec, { stages }: Problem) => [
  "\\frac{d\\mathbf u}{dt} = -\\frac{\\nabla \\cdot P}{\\rho} - 2k \\nabla (V + g \\rho) - \\gamma \\mathbf u" +
  (stages.some(({ gravity }) => gravity) ? " - \\nabla \\phi, \\quad \\nabla^2 \\phi = 4 \\pi G \\rho" : ""),
  "P = k^2 \\left(\\frac{\\nabla \\rho \\otimes \\nabla \\rho}{\\rho} - \\nabla \\nabla \\rho\\right)",
  `V = ${expressionToTex(keyAt(spec, spec.stages.length - 1, "potential")[0] ?? 0)}`,
];

/** At the kernel's own scale the bias falls as h², and the noise only if more particles share the kernel. */
function finer(spec: Completed, { dimensions, particles }: Problem) {
  const narrowed = <Keys extends { smoothing?: Expression }>(keys: Keys) =>
    keys.smoothing ? { ...keys, smoothing: `(${keys.smoothing}) / sqrt(2)` } : keys;
  const halved: Completed = {
    ...spec,
    stages: spec.stages.map((stage) => ({ ...stage, stepShare: stage.stepShare && stage.stepShare / 2 })),
  };
  const kernel = (last: Completed) => ({
    ...{ ...narrowed(last), particles: Math.min(MOST_PARTICLES, Math.round(particles * 2 ** (dimensions / 2 + 0.5))) },
    stages: last.stages.map((stage) => ({ ...stage, set: stage.set && narrowed(stage.set) })),
  });
  const further: Record<string, typeof kernel> = spec.clouds[0].positions ? {} : { kernel };
  return { halved, further };
}

/** For each particle: its tensors, cells and first place. */
const WORK_BYTES = 400;

function plan(value: unknown): Plan {
  const given = parseWith(sphSchema, value), problem = readProblem(given), spec = completed(given, problem);
  const { particles, dimensions, clouds } = problem,
    field = fieldInfoOf(spec, problem),
    savedBytes = ParticleStore.bytes(particles, TAGS.length);
  // The links are copied as they grow.
  const ofParticles = savedBytes + WORK_BYTES * particles + 1.5 * LINK_BYTES * mostLinks(particles, dimensions),
    ofView = 64 * pointsOf(field);
  const { halved, further } = finer(spec, problem);
  return gasPlan(spec, problem, {
    ...{ field, savedBytes, equations: equations(spec, problem), changeable: steerable(spec, problem), warnings: [] },
    stages: problem.stages.map(({ task, steps }) => ({ task, series: seriesOf(problem), effort: steps! })),
    ...{ memoryBytes: ofParticles + ofView + 2 ** 22, usefulThreads: 1, lasting: ["stepShare"] },
    ...ofView > ofParticles &&
      { sizeKey: { path: ["view", "points"], value: spec.view!.points, remedy: "use fewer points" } },
    preview: () => potentialPreview(problem.stages[0].potential, field.axes.slice(0, 2)),
    refinements: () => refinements(halved, problem, further),
    gas: (machine) => sphGas(machine, problem, field),
    reread: (steered) => readProblem(steered, clouds),
  });
}

export const sph: Model = { schema: sphSchema, plan };
