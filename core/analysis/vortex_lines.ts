/** Finds where vortices pierce the faces of a 3D grid's cells, and joins those places into lines. */
import { type FieldData, snapshot } from "../run/outputs.ts";
import { fillingOf } from "./mask.ts";
import { zeroWithin } from "./vortices.ts";

/** Its points follow the direction of the vorticity. */
export type VortexLine = { points: number[][]; length: number; isClosed: boolean };

/** Where a line passes from one cell to the next. Cells go by the index of their lowest corner. */
type Crossing = { place: number[]; from: number; to: number; next?: Crossing; hasPrevious?: boolean };

function crossingsOf(field: FieldData, periodic: readonly boolean[], minDensity: number): Crossing[] {
  const { axes } = field.info, shape = axes.map(({ points }) => points), strides = [shape[1] * shape[2], shape[2], 1];
  const values = snapshot(field, Float64Array), turns = new Float64Array(values.length / 2), found: Crossing[] = [];
  const filling = fillingOf(turns.map((_, at) => values[2 * at] ** 2 + values[2 * at + 1] ** 2), shape, periodic);
  for (let at = 0; at < turns.length; at++) turns[at] = Math.atan2(values[2 * at + 1], values[2 * at]) / (2 * Math.PI);
  const indexOf = (at: number, axis: number) => Math.floor(at / strides[axis]) % shape[axis];
  /** The neighbouring point, or -1 beyond a wall. */
  const beside = (at: number, axis: number, way: number) => {
    const wraps = indexOf(at, axis) === (way > 0 ? shape[axis] - 1 : 0);
    return !wraps ? at + way * strides[axis] : periodic[axis] ? at - way * (shape[axis] - 1) * strides[axis] : -1;
  };
  const jumps = (from: number, to: number) => Math.round(turns[to] - turns[from]);
  for (let at = 0; at < turns.length; at++) {
    for (let across = 0; across < 3 && filling[at] >= minDensity; across++) {
      const u = (across + 1) % 3, v = (across + 2) % 3, alongU = beside(at, u, 1), alongV = beside(at, v, 1);
      if (alongU < 0 || alongV < 0) continue;
      const far = alongU + alongV - at,
        charge = jumps(at, alongV) + jumps(alongV, far) - jumps(at, alongU) - jumps(alongU, far);
      if (!charge) continue;
      const corners = [at, alongU, alongV, far], offsets = [0, 0, 0];
      [offsets[u], offsets[v]] = zeroWithin(corners.map((i) => values[2 * i]), corners.map((i) => values[2 * i + 1]));
      const place = axes.map(({ first, step }, axis) => first + step * (indexOf(at, axis) + offsets[axis]));
      const [from, to] = charge > 0 ? [beside(at, across, -1), at] : [at, beside(at, across, -1)];
      found.push({ place, from, to });
    }
  }
  return found;
}

/** The longest first. A line ends where the mean density falls below `minDensity` of its peak. */
export function findVortexLines(field: FieldData, periodic: readonly boolean[], minDensity: number): VortexLine[] {
  const crossings = crossingsOf(field, periodic, minDensity), leaving = Map.groupBy(crossings, ({ from }) => from);
  const distance = (a: Crossing, b: Crossing) =>
    Math.hypot(...field.info.axes.map(({ points, step }, axis) => {
      const apart = a.place[axis] - b.place[axis];
      return periodic[axis] ? apart - points * step * Math.round(apart / (points * step)) : apart;
    }));
  for (const crossing of crossings.filter(({ to }) => to >= 0)) {
    const free = leaving.get(crossing.to)?.filter(({ hasPrevious }) => !hasPrevious) ?? [];
    [crossing.next] = free.sort((a, b) => distance(a, crossing) - distance(b, crossing));
    if (crossing.next) crossing.next.hasPrevious = true;
  }
  const left = new Set(crossings), lines: VortexLine[] = [];
  // What remains after the lines that have a beginning are loops.
  for (const start of [...crossings.filter(({ hasPrevious }) => !hasPrevious), ...crossings]) {
    const line: VortexLine = { points: [], length: 0, isClosed: !!start.hasPrevious };
    for (let here: Crossing | undefined = start; here && left.delete(here); here = here.next) {
      line.points.push(here.place);
      if (here.next) line.length += distance(here, here.next);
    }
    if (line.points.length > 1) lines.push(line);
  }
  return lines.sort((a, b) => b.length - a.length);
}
