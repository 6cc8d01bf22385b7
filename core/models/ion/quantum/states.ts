/** The states stage: the levels of the first ion along x. */
import { withUnit } from "../../../format.ts";
import { eigensystemBytes } from "../../../numerics/dense/hermitian.ts";
import { numerovLevel } from "../../../numerics/numerov.ts";
import { addScaled, normOf } from "../../../numerics/vectors.ts";
import { lazy } from "../../grid/context.ts";
import { brief } from "../../control/search/pictures.ts";
import { refuse } from "../../../spec/faults.ts";
import type { Laboratory } from "../laboratory.ts";
import { type Conclusion, iterating, type Report, type Setting, type Stage } from "../stage.ts";
import type { StatesSpec } from "./keys.ts";
import { asComplex, Axial, Window } from "./window.ts";

const SHOWN_STATES = 6;

function findStates(
  laboratory: Laboratory,
  { count, method }: StatesSpec,
  setting: Setting,
  report: Report,
): Conclusion {
  const { machine, supply: { voltages }, apparatus: { units } } = laboratory,
    axial = new Axial(laboratory, setting.centre);
  const well = lazy(() => axial.wellNear(voltages, setting.centre[0]));
  const window = new Window(axial, setting, () => well().frequency), { line, line: { axis, xs } } = window;
  const middle = window.travels ? well().x : 0, [potential] = window.energies([voltages], middle);
  const all = lazy(() => line.levels(machine, potential));
  const levels = Array.from({ length: count }, (_, n) => {
    if (method === "numerov") return numerovLevel(potential, 1 / (2 * line.mass * axis.step ** 2), n);
    const energy = all().values[n], vector = all().vectors[n], image = asComplex(vector);
    line.apply(image, asComplex(vector), potential);
    addScaled(image, -energy, asComplex(vector));
    return { energy, vector, residual: normOf(image) };
  });
  const states = levels.map(({ vector }) => asComplex(vector));
  window.warnOfSpill(states, report);
  report.exhibit({
    kind: "ladder",
    title: "Levels along x",
    name: "energy",
    levels: levels.map(({ energy, residual }) => ({ value: energy, residual })),
  });
  report.exhibit({
    ...{
      kind: "curve",
      title: "Densities of the states",
      x: { name: withUnit(window.travels ? "x from the well" : "x", units?.length), values: [...xs] },
    },
    lines: Object.fromEntries(
      states.slice(0, SHOWN_STATES).map((psi, n) => [`state ${n}`, brief(line.densityOf(psi))]),
    ),
  });
  return {
    scenes: laboratory.view.kind === "packet" ? states.map((psi) => () => window.show(psi, potential)) : undefined,
    result: {
      ...{
        method,
        eigenvalues: levels.map(({ energy }) => [energy, 0]),
        residuals: levels.map(({ residual }) => residual),
      },
      observables: { realPart: levels[0].energy, ...window.travels && { x: middle } },
    },
  };
}

export function readStates(given: StatesSpec, setting: Setting): Stage {
  const [points] = setting.spec.grid.points;
  if (given.count > points / 2) {
    refuse([...setting.path, "count"], `is ${given.count}, on only ${points} points; lower it, or give the grid more`);
  }
  return {
    ...{ task: "states", series: [{ name: "iteration" }], effort: 1000, bytes: 2 * eigensystemBytes(points) },
    open: iterating(setting, (laboratory) => ({
      iterate: () => ({ row: { iteration: 0 }, fraction: 1, isLast: true }),
      conclude: (report) => findStates(laboratory, given, setting, report),
    })),
  };
}
