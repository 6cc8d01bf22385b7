/** What the dashboard shows of particles. */
import { withUnit } from "../../format.ts";
import type { Formula } from "../../numerics/formula/real.ts";
import type { Preview } from "../../run/model.ts";
import type { AxisInfo, Exhibit, FieldData, FieldInfo } from "../../run/outputs.ts";
import { landscapeOf } from "../grid/landscape.ts";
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
  take(layers?: Float64Array): FieldData {
    const { info, store } = this, [across, up] = info.axes, roots = this.#roots.fill(0), area = this.#zeros.length;
    const [us, vs] = info.axes.map(({ name }) => store.position[AXIS_NAMES.indexOf(name)].numbers), row = up.points;
    for (let p = 0, last = roots.length / area - 1; p < store.count; p++) {
      const u = (us[p] - across.first) / across.step,
        v = (vs[p] - up.first) / up.step,
        i = Math.floor(u),
        j = Math.floor(v);
      if (!(i >= -1 && i < across.points && j >= -1 && j < row)) continue;
      // What lies on the outer half of an edge's pixel goes to that pixel.
      const base = layers ? Math.min(last, layers[p]) * area : 0, weight = store.weight.numbers[p];
      const low = base + Math.max(0, i) * row, high = base + Math.min(across.points - 1, i + 1) * row;
      const left = Math.max(0, j), right = Math.min(row - 1, j + 1), upper = weight * (u - i), lower = weight - upper;
      roots[low + left] += lower * (j + 1 - v), roots[low + right] += lower * (v - j);
      roots[high + left] += upper * (j + 1 - v), roots[high + right] += upper * (v - j);
    }
    for (let i = 0; i < roots.length; i++) roots[i] = Math.sqrt(roots[i] / (across.step * up.step));
    return { info, plane: (i) => ({ re: roots.subarray(i * area), im: this.#zeros, rowStep: row, columnStep: 1 }) };
  }
}

const PREVIEW_POINTS = 96;

/** Along one or two of the axes, through the origin. */
export function potentialPreview(potential: Formula, shown: readonly AxisInfo[]): Preview[] {
  const height = landscapeOf(potential, 3), place = [0, 0, 0];
  const axes = shown.map((axis) => ({
    ...axis,
    points: PREVIEW_POINTS,
    step: axis.step * axis.points / PREVIEW_POINTS,
  }));
  const values = new Float64Array(PREVIEW_POINTS ** axes.length).map((_, at) => {
    axes.forEach(({ name, first, step }, i) => {
      const index = Math.floor(at / PREVIEW_POINTS ** (axes.length - 1 - i)) % PREVIEW_POINTS;
      place[AXIS_NAMES.indexOf(name)] = first + step * index;
    });
    return height(place);
  });
  return [{ name: "Potential", axes, values }];
}

const MOST_DOTS = 2000;

/** To the digits that a picture needs. */
export const rounded = (value: number) => Number(value.toPrecision(5));

/** A number of each of an even choice of the particles. */
export function thinned(count: number, of: (p: number) => number): number[] {
  const stride = Math.ceil(count / MOST_DOTS);
  return Array.from({ length: Math.ceil(count / stride) || 0 }, (_, i) => rounded(of(i * stride)));
}

/** Coloured by a number of theirs. */
export function scatterOf(
  { places, count }: Pick<ParticleStore, "places" | "count">,
  colour: { name: string; of(p: number): number },
  unit?: string,
): Exhibit & { kind: "particles" } {
  const points = places.map((own, axis) => [withUnit(AXIS_NAMES[axis], unit), thinned(count, (p) => own[p])]);
  return {
    ...{ kind: "particles", title: "Particles", points: Object.fromEntries(points) },
    colour: { name: colour.name, values: thinned(count, colour.of) },
  };
}
