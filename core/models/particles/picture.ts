/** What the dashboard shows of particles. */
import { withUnit } from "../../format.ts";
import type { Exhibit, FieldData, FieldInfo } from "../../run/outputs.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { ParticleStore } from "./store.ts";

/** Column densities on a field's two axes, by cloud-in-cell weights. A field holds their roots. */
export class ColumnDensity {
  readonly #roots: Float64Array;
  readonly #zeros: Float64Array;

  constructor(readonly store: ParticleStore, readonly info: FieldInfo) {
    const area = info.axes[0].points * info.axes[1].points;
    [this.#roots, this.#zeros] = [new Float64Array(area * (info.components?.length ?? 1)), new Float64Array(area)];
  }

  /**
   * It lasts until the next. `layers` has a number for each particle, of which the last component takes all that are
   * higher.
   */
  take(layers: Float64Array): FieldData {
    const { info, store } = this, [across, up] = info.axes, roots = this.#roots.fill(0), area = this.#zeros.length;
    const [us, vs] = info.axes.map(({ name }) => store.position[AXIS_NAMES.indexOf(name)].numbers), row = up.points;
    for (let p = 0, last = roots.length / area - 1; p < store.count; p++) {
      const u = (us[p] - across.first) / across.step,
        v = (vs[p] - up.first) / up.step,
        i = Math.floor(u),
        j = Math.floor(v);
      if (!(i >= -1 && i < across.points && j >= -1 && j < row)) continue;
      // What lies on the outer half of an edge's pixel goes to that pixel.
      const base = Math.min(last, layers[p]) * area, weight = store.weight.numbers[p];
      const low = base + Math.max(0, i) * row, high = base + Math.min(across.points - 1, i + 1) * row;
      const left = Math.max(0, j), right = Math.min(row - 1, j + 1), upper = weight * (u - i), lower = weight - upper;
      roots[low + left] += lower * (j + 1 - v), roots[low + right] += lower * (v - j);
      roots[high + left] += upper * (j + 1 - v), roots[high + right] += upper * (v - j);
    }
    for (let i = 0; i < roots.length; i++) roots[i] = Math.sqrt(roots[i] / (across.step * up.step));
    return { info, plane: (i) => ({ re: roots.subarray(i * area), im: this.#zeros, rowStep: row, columnStep: 1 }) };
  }
}

const MOST_DOTS = 2000;

/** An even choice of the particles, coloured by a number of theirs. */
export function scatterOf(
  store: ParticleStore,
  colour: { name: string; values: Float64Array },
  unit?: string,
): Exhibit {
  const stride = Math.ceil(store.count / MOST_DOTS);
  const chosen = (values: Float64Array) =>
    Array.from({ length: Math.ceil(store.count / stride) || 0 }, (_, i) => Number(values[i * stride].toPrecision(5)));
  const points = Object.fromEntries(
    AXIS_NAMES.map((name, axis) => [withUnit(name, unit), chosen(store.position[axis].numbers)]),
  );
  return {
    kind: "particles",
    title: "Particles",
    points,
    colour: { name: colour.name, values: chosen(colour.values) },
  };
}
