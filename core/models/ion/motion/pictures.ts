import { withUnit } from "../../../format.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Apparatus } from "../apparatus.ts";

export const triplesOf = (values: Float64Array) =>
  Array.from({ length: values.length / 3 }, (_, i) => [...values.subarray(3 * i, 3 * i + 3)]);

const widthOf = (values: number[]) => extremesOf(values).reduce((least, most) => most - least);

/** The two of x, y and z that vary the most, in their order. */
function widestOf(columns: number[][]): number[] {
  const widths = columns.slice(0, 3).map(widthOf), noise = 1e-7 * Math.max(...widths);
  const narrowest = widths.map((width) => Math.max(width, noise)).lastIndexOf(Math.max(Math.min(...widths), noise));
  return [0, 1, 2].filter((axis) => axis !== narrowest);
}

/** To five digits of their spread, which may be a tiny share of their size. */
function rounded(values: number[]): number[] {
  const factor = 10 ** Math.min(12, 5 - Math.ceil(Math.log10(widthOf(values) || 1)));
  return values.map((value) => Math.round(value * factor) / factor);
}

export function ionsPicture(title: string, places: Float64Array, { units }: Apparatus): Exhibit {
  const columns = AXIS_NAMES.map((_, axis) => triplesOf(places).map((place) => place[axis])), shown = widestOf(columns);
  const reach = 0.55 * Math.max(...columns.map(widthOf));
  const box = shown.map((axis) => {
    const [least, most] = extremesOf(columns[axis]), half = Math.max(reach / 4, 0.55 * (most - least));
    return [(least + most) / 2 - half, (least + most) / 2 + half];
  });
  const points = Object.fromEntries(shown.map((axis) => [withUnit(AXIS_NAMES[axis], units?.length), columns[axis]]));
  return { kind: "particles", title, points, box, isSmall: true };
}

/** The place and velocity of one ion at the last so many times. */
export class Trail {
  static readonly POINTS = 1000;
  readonly numbers = new Float64Array(6 * Trail.POINTS);

  /** `count` is how many it has been given. */
  constructor(public count: number) {}

  add(places: Float64Array, velocities: Float64Array): void {
    const at = 6 * (this.count++ % Trail.POINTS);
    for (let u = 0; u < 3; u++) this.numbers[at + u] = places[u], this.numbers[at + 3 + u] = velocities[u];
  }

  pictures({ units, ions }: Apparatus): Exhibit[] {
    const length = Math.min(this.count, Trail.POINTS), who = ions.length > 1 ? "the first ion" : "the ion";
    const columns = [0, 1, 2, 3, 4, 5].map((u) =>
      Array.from({ length }, (_, i) => this.numbers[6 * ((this.count - length + i) % Trail.POINTS) + u])
    );
    const names = columns.map((_, u) =>
      u < 3
        ? withUnit(AXIS_NAMES[u], units?.length)
        : withUnit(`velocity along ${AXIS_NAMES[u - 3]}`, units?.label([1, -1, 0]))
    );
    const diagram = (title: string, [u, v]: number[]): Exhibit => {
      const [across, up] = [u, v].map((own) => rounded(columns[own]));
      const paths = [{ name: who, points: across.map((value, i) => [value, up[i]]) }];
      return { kind: "diagram", title, isSmall: true, isSmooth: true, axes: [names[u], names[v]], paths, marks: [] };
    };
    const speeds = columns.slice(3).map(widthOf), fastest = speeds.indexOf(Math.max(...speeds));
    return [diagram(`Path of ${who}`, widestOf(columns)), diagram("Phase space", [fastest, fastest + 3])];
  }
}
