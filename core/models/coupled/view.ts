/** The frames: the condensate, and the root of the cloud's smoothed density. A radial grid is shown as a plane. */
import type { AxisInfo, FieldData, FieldInfo } from "../../run/outputs.ts";
import type { MeshAxis } from "../particles/mesh.ts";
import type { Problem } from "./problem.ts";
import type { State } from "./state.ts";

/** From the middle to the side of a sphere's plane. */
const MOST_SPHERE_STEPS = 80;

export function fieldInfoOf({ grid: { axes, geometry }, cloud, units }: Problem): FieldInfo {
  const plain = ({ name, points, first, step }: MeshAxis): AxisInfo => ({ name, points, first, step });
  const mirrored = (name: string, steps: number) => ({
    name,
    points: 2 * steps + 1,
    first: -axes[0].end,
    step: axes[0].end / steps,
  });
  const shown = geometry === "cartesian"
    ? axes.map(plain)
    : geometry === "cylindrical"
    ? [plain(axes[1]), mirrored("x", axes[0].points - 1)]
    : ["x", "y"].map((name) => mirrored(name, Math.min(MOST_SPHERE_STEPS, axes[0].points - 1)));
  return {
    ...{ name: "psi", axes: shown.map((axis) => ({ ...axis, ...units && { unit: units.length } })) },
    ...{ ...cloud && { components: ["condensate", "cloud"], isUnlike: true }, ...units && { timeUnit: units.time } },
  };
}

/** Builds what takes values at the nodes to the picture's points. */
function unfolding({ mesh: { axes: [radius, z] } }: State, { axes: [across, up] }: FieldInfo) {
  return (out: Float64Array, values: Float64Array) => {
    for (let i = 0, at = 0; i < across.points; i++) {
      for (let j = 0; j < up.points; j++, at++) {
        if (z) out[at] = values[Math.abs(j + 1 - radius.points) * z.points + i];
        else {
          const x = across.first + i * across.step,
            y = up.first + j * up.step,
            place = Math.sqrt(x * x + y * y) / radius.step;
          const low = Math.floor(place);
          out[at] = low < radius.points - 1 ? values[low] + (place - low) * (values[low + 1] - values[low]) : 0;
        }
      }
    }
    return out;
  };
}

/** Builds what gives the present field, which lasts until the next. */
export function camera(state: State, info: FieldInfo): (smoothing: number) => FieldData {
  const [rows, columns] = info.axes.slice(-2).map(({ points }) => points), area = rows * columns;
  const isFlat = info.axes.length === 2, planes = isFlat ? 1 : info.axes[0].points, unfold = unfolding(state, info);
  const roots = state.newArray(),
    zeros = new Float64Array(area),
    flat = [0, 1].map(() => new Float64Array(isFlat ? area : 0));
  return (smoothing) => {
    if (info.components) {
      state.waves.smooth(state.cloudDensity(roots), smoothing);
      for (let node = 0; node < roots.length; node++) roots[node] = Math.sqrt(Math.max(0, roots[node]));
    }
    const plane = (index: number) => {
      const part = (values: Float64Array, i: number) =>
        isFlat ? unfold(flat[i], values) : values.subarray(index % planes * area);
      const { re, im } = state.levels[0],
        parts = index < planes ? { re: part(re, 0), im: part(im, 1) } : { re: part(roots, 0), im: zeros };
      return { ...parts, rowStep: columns, columnStep: 1 };
    };
    return { info, plane };
  };
}
