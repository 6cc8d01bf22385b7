import { ComplexBand } from "../../numerics/complex_band.ts";
import type { Model, Plan, Refinement } from "../../run/model.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { parameterDefinitions } from "../grid/equations.ts";
import { gasPlan } from "../marching/plan.ts";
import { potentialPreview } from "../particles/picture.ts";
import { Driven } from "./driven.ts";
import { Particle } from "./particle.ts";
import { type Problem, readProblem, type Stage } from "./problem.ts";
import { carriedOver } from "./ramps/keys.ts";
import { memoryOfSearch, solvesOf } from "./ramps/stage.ts";
import { controlSchema, type ControlSpec, MOST_LEVELS, ownProblemKeys } from "./schema.ts";
import { seriesOf } from "./series.ts";
import { FACTOR_BYTES } from "./time/history.ts";
import { KRYLOV_NUMBERS } from "./time/space_time_task.ts";

function equations({ kinetic, potential, drive, grid, parameters }: ControlSpec, { scope }: Problem): string[] {
  const terms = Object.entries(drive).map(([name, shape]) => ` + ${expressionToTex(`${name} * (${shape})`)}`).join("");
  const factor = kinetic === 1 ? "" : expressionToTex(`(${kinetic})`);
  return [
    `i\\,\\partial_t \\psi = \\left(-${factor}\\,${
      grid.between ? "\\nabla^2" : "\\partial_x^2"
    } + V_0${terms}\\right) \\psi`,
    `V_0 = ${expressionToTex(potential)}`,
    ...parameterDefinitions(parameters, scope.parametersIn([potential, ...Object.keys(drive)])),
  ];
}

const stepOf = ({ duration, steps }: Stage) => duration / steps!;

function bytesOf({ layout: { size, reach } }: Problem, stage: Stage): number {
  const stages = stage.scheme.coupling.length, matrix = ComplexBand.bytes(stages * size, stages * reach);
  if (stage.task === "evolve") {
    const [count, degree] = stage.spaceTime?.degrees ?? [0, 0], unknowns = count * degree;
    return 40 * matrix + ComplexBand.bytes(unknowns, count + 3) + 16 * Math.min(KRYLOV_NUMBERS, 8 * unknowns ** 2);
  }
  // Two legs may be held at a time, and the last one is followed again with half the step.
  return 3 * (16 * stage.steps * size * (2 + 3 * stages) + Math.min(FACTOR_BYTES, stage.steps * matrix)) +
    memoryOfSearch(stage);
}

/** With half the step, and then with half as many elements again, and levels too. */
function finer(spec: ControlSpec, { stages, line, levels }: Problem): Refinement[] {
  const more = (count: number) => Math.ceil(1.5 * count), { elements = line ? [line.elements] : [16, 16] } = spec.grid;
  const shorter = spec.stages.map((given, i) => {
    const stage = stages[i], own = stage.task === "evolve" && stage.spaceTime;
    return own
      ? {
        ...given,
        spaceTime: { ...own, conditionNumber: false, degrees: own.degrees.map((n) => Math.min(128, more(n))) },
      }
      : { ...given, dt: stepOf(stage) / 2 };
  });
  const step = { ...spec, stages: shorter, output: { fields: [] } };
  const grid = {
    ...step,
    grid: { ...spec.grid, elements: elements.map(more) },
    levels: line ? levels : Math.min(MOST_LEVELS, more(levels)),
  };
  return [
    { name: "step", spec: step, shares: stages.map(() => 0.75) },
    { name: "grid", spec: grid, shares: stages.map(() => 1 - 1.5 ** (-2 * (line?.order ?? 3))) },
  ];
}

function plan(value: unknown): Plan {
  const given = parseWith(controlSchema, value),
    resting = Object.fromEntries(Object.keys(given.drive).map((name) => [name, 0]));
  const whole = {
    ...given,
    parameters: { ...resting, ...given.parameters },
    stages: carriedOver(given.stages, Object.keys(ownProblemKeys)),
  };
  const problem = readProblem(whole),
    { layout, stages, scope } = problem,
    field: FieldInfo = { name: "psi", axes: layout.axes };
  const spec = { ...whole, stages: whole.stages.map((own, i) => ({ dt: stepOf(stages[i]), ...own })) };
  const longest = stages.reduce((a, b) => bytesOf(problem, b) > bytesOf(problem, a) ? b : a),
    at = stages.indexOf(longest);
  return gasPlan(spec, problem, {
    ...{
      field,
      equations: equations(spec, problem),
      usefulThreads: 1,
      warnings: [],
      changeable: new Set(),
      lasting: stages.at(-1)!.task === "evolve" ? ["method", "spaceTime"] : [],
    },
    stages: stages.map((stage) => (
      {
        task: stage.task,
        series: seriesOf(problem, stage),
        effort: stage.steps! * (stage.task === "optimise" ? solvesOf(stage) : 1),
      }
    )),
    memoryBytes: layout.bytes + bytesOf(problem, longest),
    savedBytes: 32 * layout.size +
      Math.max(...stages.map((stage) => stage.task === "optimise" ? memoryOfSearch(stage) : 0)),
    sizeKey: {
      path: ["stages", at, "dt"],
      value: stepOf(longest),
      remedy: "raise it, or use fewer elements or levels",
    },
    preview: () => potentialPreview(scope.real(spec.potential, [], ["x", "y"]), layout.axes),
    refinements: () => finer(spec, problem),
    forked: () =>
      refuse(["model"], `is "control", which cannot be forked; extend the run, or give a new spec its "ramps"`),
    gas: (machine) => new Driven(new Particle(machine, problem, field), spec),
    reread: readProblem,
  });
}

export const control: Model = { schema: controlSchema, plan };
