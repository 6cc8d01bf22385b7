/** The plane on which frames and previews lie. */
import type { FieldInfo } from "../../run/outputs.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { Problem } from "./problem.ts";
import { readBounds } from "./reading.ts";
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

export function potentialPreview({ stages: [{ potential }] }: Problem, { axes }: FieldInfo) {
  const height = landscapeOf(potential, 3),
    place = [0, 0, 0],
    [across, up] = axes.map((axis) => ({ ...axis, points: 96, step: axis.step * axis.points / 96 }));
  const values = Float64Array.from({ length: across.points * up.points }, (_, i) => {
    place[AXIS_NAMES.indexOf(across.name)] = across.first + across.step * Math.floor(i / up.points);
    place[AXIS_NAMES.indexOf(up.name)] = up.first + up.step * (i % up.points);
    return height(place);
  });
  return [{ name: "Potential", axes: [across, up], values }];
}
