/** Finds vortices between the points of a plane, and follows them from one look to the next. */
import { dot } from "../numerics/vectors.ts";
import { fillingOf } from "./mask.ts";
import type { AxisInfo, FieldData, Plane } from "../run/outputs.ts";

export type Vortex = { position: [number, number]; charge: number };

/** A plane of a field, with its two axes. */
export interface Slice extends Plane {
  axes: AxisInfo[];
}

/** A 2D field as it is, or the plane at one index `across` an axis of a 3D one. */
export function sliceOf(field: FieldData, across: number, index: number): Slice {
  const { axes } = field.info;
  if (axes.length === 2 || across === 0) return { ...field.plane(axes.length === 2 ? 0 : index), axes: axes.slice(-2) };
  const kept = axes.filter((_, axis) => axis !== across), [rows, columns] = kept.map(({ points }) => points);
  const re = new Float64Array(rows * columns), im = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    const plane = field.plane(i),
      [fixed, step] = across === 1 ? [plane.rowStep, plane.columnStep] : [plane.columnStep, plane.rowStep];
    for (let j = 0; j < columns; j++) {
      re[i * columns + j] = plane.re[index * fixed + j * step];
      im[i * columns + j] = plane.im[index * fixed + j * step];
    }
  }
  return { re, im, rowStep: columns, columnStep: 1, axes: kept };
}

/** Where in the unit square the bilinear interpolant of the corners 00, 10, 01 and 11 vanishes, by Newton's method. */
export function zeroWithin(re: readonly number[], im: readonly number[]): [number, number] {
  let u = 0.5, v = 0.5;
  for (let step = 0; step < 12; step++) {
    const [[f, fu, fv], [g, gu, gv]] = [re, im].map(([a, b, c, d]) => {
      const twist = a - b - c + d;
      return [a + (b - a) * u + (c - a) * v + twist * u * v, b - a + twist * v, c - a + twist * u];
    });
    const determinant = fu * gv - fv * gu, inside = (value: number) => Math.min(1, Math.max(0, value));
    if (!determinant) break;
    [u, v] = [inside(u - (f * gv - g * fv) / determinant), inside(v - (g * fu - f * gu) / determinant)];
  }
  return [u, v];
}

/** The cubics through -1, 0, 1 and 2 that are 1 at one of these, and their slopes. */
const cubicsAt = (u: number) => [
  [-u * (u - 1) * (u - 2) / 6, (u * u - 1) * (u - 2) / 2, -u * (u + 1) * (u - 2) / 2, u * (u * u - 1) / 6],
  [-(3 * u * u - 6 * u + 2) / 6, (3 * u * u - 4 * u - 1) / 2, -(3 * u * u - 2 * u - 2) / 2, (3 * u * u - 1) / 6],
];

/** The zero of the bicubic interpolant of the 4 × 4 points around a cell, unless that lies far from the `rough` one. */
function sharpened(rough: [number, number], re: readonly number[][], im: readonly number[][]): [number, number] {
  let [u, v] = rough;
  for (let step = 0; step < 5; step++) {
    const [[across, acrossSlopes], [along, alongSlopes]] = [u, v].map(cubicsAt);
    const [[f, fu, fv], [g, gu, gv]] = [re, im].map((rows) => {
      const values = rows.map((row) => dot(row, along));
      return [dot(values, across), dot(values, acrossSlopes), dot(rows.map((row) => dot(row, alongSlopes)), across)];
    });
    const determinant = fu * gv - fv * gu;
    [u, v] = [u - (f * gv - g * fv) / determinant, v - (g * fu - f * gu) / determinant];
  }
  return Math.hypot(u - rough[0], v - rough[1]) < 0.5 ? [u, v] : rough;
}

/** A winding counts only with gas of this share of the peak density on all four sides, within this share of the box. */
const LEAST_DENSITY = 0.02, SURROUNDINGS = 1 / 16;

export interface Mask {
  periodic?: readonly boolean[];
  /** The share of its peak that the mean density around a vortex must have too, where the edge is noisy. */
  minDensity?: number;
}

/** In the order of the first axis. The charge counts turns of the phase from the first axis towards the second. */
export function findVortices(
  { re, im, rowStep, columnStep, axes: [first, second] }: Slice,
  { periodic = [], minDensity }: Mask = {},
): Vortex[] {
  const rows = first.points, columns = second.points, turns = new Float64Array(rows * columns), found: Vortex[] = [];
  const place = (i: number, j: number) => i * rowStep + j * columnStep;
  const density = (i: number, j: number) => re[place(i, j)] ** 2 + im[place(i, j)] ** 2;
  let peak = 0;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      turns[i * columns + j] = Math.atan2(im[place(i, j)], re[place(i, j)]) / (2 * Math.PI);
      peak = Math.max(peak, density(i, j));
    }
  }
  const filling = minDensity &&
    fillingOf(turns.map((_, at) => density(Math.floor(at / columns), at % columns)), [rows, columns], periodic);
  const wrapped = (index: number, axis: number, points: number) => periodic[axis] ? (index + points) % points : index;
  const isSurrounded = (i: number, j: number) =>
    [[1, 0], [-1, 0], [0, 1], [0, -1]].every(([di, dj]) => {
      for (let step = 1; step <= 2 + SURROUNDINGS * (di ? rows : columns); step++) {
        // Counted from the side of the cell that faces this way.
        const [row, column] = [
          wrapped(i + step * di + Number(di > 0), 0, rows),
          wrapped(j + step * dj + Number(dj > 0), 1, columns),
        ];
        if (row < 0 || row >= rows || column < 0 || column >= columns) return false;
        if (density(row, column) > LEAST_DENSITY * peak) return true;
      }
    });
  // Both cells beside an edge take it in the same direction, so that a jump of just half a turn counts in one of them.
  const jumps = (from: number, to: number) => Math.round(turns[to] - turns[from]);
  for (let i = 0; i < (periodic[0] ? rows : rows - 1); i++) {
    for (let j = 0, below = (i + 1) % rows; j < (periodic[1] ? columns : columns - 1); j++) {
      const beside = (j + 1) % columns, at = i * columns + j, next = below * columns + j, step = beside - j;
      const charge = jumps(at, at + step) + jumps(at + step, next + step) - jumps(at, next) - jumps(next, next + step);
      if (!charge || filling && filling[at] < minDensity || !isSurrounded(i, j)) continue;
      const corners = [place(i, j), place(below, j), place(i, beside), place(below, beside)];
      const rough = zeroWithin(corners.map((corner) => re[corner]), corners.map((corner) => im[corner]));
      // Being surrounded, it has a further point on each side.
      const around = (values: Plane["re"]) =>
        [-1, 0, 1, 2].map((di) =>
          [-1, 0, 1, 2].map((dj) => values[place(wrapped(i + di, 0, rows), wrapped(j + dj, 1, columns))])
        );
      const [u, v] = sharpened(rough, around(re), around(im));
      found.push({ position: [first.first + (i + u) * first.step, second.first + (j + v) * second.step], charge });
    }
  }
  return found;
}

/** Gives each track the nearest vortex of its charge, the closest pairs first. Other vortices fill the empty tracks. */
export function followVortices(
  tracks: readonly (Vortex | null)[],
  found: readonly Vortex[],
  periods: readonly number[] = [],
): (Vortex | null)[] {
  const apart = (offset: number, axis: number) =>
    periods[axis] ? offset - periods[axis] * Math.round(offset / periods[axis]) : offset;
  const pairs = tracks.flatMap((last, track) =>
    found.filter(({ charge }) => charge === last?.charge).map((vortex) => (
      { track, vortex, distance: Math.hypot(...vortex.position.map((value, i) => apart(value - last!.position[i], i))) }
    ))
  );
  const next: (Vortex | null)[] = tracks.map(() => null), free = new Set(found);
  for (const { track, vortex } of pairs.sort((a, b) => a.distance - b.distance)) {
    if (!next[track] && free.delete(vortex)) next[track] = vortex;
  }
  // A track that has just ended stays empty for once, so that its line breaks.
  const others = [...free];
  return next.map((vortex, track) => vortex ?? (tracks[track] ? null : others.shift() ?? null));
}
