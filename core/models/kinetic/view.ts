/** The plane on which frames lie. */
import type { FieldInfo } from "../../run/outputs.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { readBounds } from "../particles/reading.ts";
import type { Problem } from "./problem.ts";
import type { KineticSpec } from "./schema.ts";

export const shownAxes = ({ view: { along = "y" } = {} }: KineticSpec) =>
  [0, 1, 2].filter((axis) => AXIS_NAMES[axis] !== along);

export function fieldInfoOf(spec: KineticSpec, { scope, units }: Problem): FieldInfo {
  const { points, bounds, split } = spec.view!, shown = shownAxes(spec);
  const axes = readBounds(scope, bounds!, ["view", "bounds"]).map(([min, max], i) => {
    const step = (max - min) / points![i];
    return {
      name: AXIS_NAMES[shown[i]],
      points: points![i],
      first: min + step / 2,
      step,
      ...units && { unit: units.length },
    };
  });
  return {
    ...{ name: "density", axes, isDensity: true, ...units && { timeUnit: units.time } },
    ...split && { components: ["unscattered", "scattered_once", "scattered_more"] },
  };
}
