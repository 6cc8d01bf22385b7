import type { Model, Plan } from "../../run/model.ts";
import { pointsOf } from "../../run/outputs.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { gasPlan } from "../marching/plan.ts";
import { changeableIn } from "../marching/stages.ts";
import { DirectSums } from "./fields/boundary.ts";
import { Laboratory } from "./laboratory.ts";
import { type Problem, readProblem } from "./problem.ts";
import { refinementsOf } from "./refinements.ts";
import { ionSchema, type IonSpec } from "./schema.ts";

const MOTION = "m\\,\\ddot{\\mathbf x} = -e\\,\\nabla \\Phi + \\mathbf F_\\text{Coulomb}";
const PACKET = "i\\,\\partial_t \\psi = \\left(-\\frac{\\partial_x^2}{2m} + e\\,\\Phi\\right) \\psi";
const LASER = "H = \\omega\\, a^\\dagger a - \\delta\\, |{\\uparrow}\\rangle\\langle{\\uparrow}| + \\frac R2 " +
  "\\left(e^{-i\\phi} e^{i\\eta (a + a^\\dagger)} \\sigma_+ + \\text{h.c.}\\right)";

const EQUATIONS: Record<string, string> = {
  fields: "\\nabla^2 A_j = 0",
  trap: "u'' + (a - 2q \\cos 2\\xi)\\, u = 0",
  shuttle: "\\min_u\\, |A u - \\Phi|^2 + \\alpha^2 |u - u_0|^2",
  ...{ crystal: MOTION, evolve: MOTION, states: PACKET, transport: PACKET, "phase-gate": LASER, gate: LASER },
};

const equations = ({ stages, electrodes, drive }: Problem) => [
  ...electrodes.length
    ? [`\\Phi = \\sum_j ${drive ? "(U_j + \\hat U_j \\cos \\Omega t)" : "U_j"}\\, A_j(\\mathbf x)`]
    : [],
  ...new Set(stages.map(({ task }) => EQUATIONS[task])),
];

/** What is found for one set of voltages would not hold for another. */
const STEERABLE_TASKS = ["fields", "trap", "crystal", "evolve"];

function steerable(spec: IonSpec, { scope }: Problem): Set<string> {
  if (!spec.stages.every(({ task }) => STEERABLE_TASKS.includes(task))) return new Set();
  const electrodes = Object.values(spec.electrodes), { mesh, drive, centre, ions, view } = spec;
  const terms = [
    electrodes.map(({ voltage, rf }) => [voltage, rf]),
    spec.stages.map((stage) => ["set" in stage && stage.set, "damping" in stage && stage.damping]),
  ];
  // Shapes have text that is no expression.
  const shapes = electrodes.flatMap(({ shapes = [] }) => shapes).map((shape) => ({
    ...shape,
    shape: 0,
    file: 0,
    solid: 0,
  }));
  const places = typeof ions === "number" ? [] : ions.map(({ position }) => position);
  const grids = spec.stages.map((stage) => stage.task === "fields" && stage.grid);
  const fixed = [
    shapes,
    electrodes.map(({ potential, source }) => [potential, source]),
    mesh,
    drive,
    centre,
    places,
    view?.bounds,
    grids,
  ];
  return changeableIn(spec, scope, terms, fixed);
}

function plan(value: unknown): Plan {
  const spec = parseWith(ionSchema, value),
    problem = readProblem(spec),
    { stages, mesh, view, electrodes, methods } = problem;
  const largest = stages.reduce((a, b) => b.bytes > a.bytes ? b : a);
  const lasting = 8 * (electrodes.length + 2) *
    (2 * pointsOf(view.info) + Math.max(0, ...methods.values().map(({ size }) => size)));
  return gasPlan(spec, problem, {
    ...{
      field: view.info,
      equations: equations(problem),
      changeable: steerable(spec, problem),
      savedBytes: 2 * lasting,
    },
    stages: stages.map(({ task, series, effort }) => ({ task, series, effort })),
    warnings: stages.flatMap(({ warnings = [] }) => warnings),
    memoryBytes: 3 * lasting + largest.bytes + (mesh ? DirectSums.bytes(mesh, electrodes.length) : 0) + 2 ** 22,
    usefulThreads: mesh ? Math.ceil(mesh.panels.length / 1000) : 1,
    size: mesh && `${mesh.panels.length} panels${mesh.mirrors.length ? ` and ${mesh.orbits.length} unknowns` : ""}`,
    sizeKey: largest.bytes > lasting && largest.sizeKey ||
      { path: ["view", "points"], value: spec.view?.points, remedy: "use fewer points" },
    lasting: stages.at(-1)!.task === "evolve" ? ["method", "tolerance", "secular", "damping"] : [],
    preview: () => [],
    refinements: () => refinementsOf(spec, problem),
    forked: () => refuse(["model"], `is "ion", which cannot be forked; extend the run, or edit and run its spec`),
    gas: (machine) => new Laboratory(machine, problem),
    reread: (steered) => readProblem(steered, mesh),
  });
}

export const ion: Model = { schema: ionSchema, plan };
