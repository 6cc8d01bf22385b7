import * as R from "../../numerics/formula/real.ts";
import type { Preview } from "../../run/model.ts";
import { AXIS_NAMES, POSITION, TIME } from "./symbols.ts";
import { type GridProblem, initialTime } from "./problem.ts";

const CURVE_POINTS = 400, IMAGE_SIDE = 96;

/** Functions of position as they are at the start, in 3D through the middle of the box. */
export function preview(problem: GridProblem, formulas: Record<string, R.Formula | undefined>): Preview[] {
  const { axes } = problem, points = axes.length === 1 ? CURVE_POINTS : IMAGE_SIDE;
  const shown = axes.slice(0, 2).map(({ min, max }, i) => {
    const step = (max - min) / points;
    return { name: AXIS_NAMES[i], points, first: min + step / 2, step, unit: problem.units?.length };
  });
  TIME.value = initialTime(problem);
  if (axes[2]) POSITION[2].value = (axes[2].min + axes[2].max) / 2;
  const sample = (name: string, formula: R.Formula): Preview => {
    const evaluate = R.evaluator(formula);
    const values = Float64Array.from({ length: points ** shown.length }, (_, index) => {
      shown.forEach(({ first, step }, i) => {
        POSITION[i].value = first + step * (i + 1 < shown.length ? Math.floor(index / points) : index % points);
      });
      return evaluate();
    });
    return { name, axes: shown, values };
  };
  return Object.entries(formulas).flatMap(([name, formula]) => formula ? sample(name, formula) : []);
}
