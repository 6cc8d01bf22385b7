/** Continuous finite elements on a uniform mesh of rectangular cells. */
import { spacing } from "../axis.ts";
import { legendreRule } from "../quadrature.ts";
import type { Lattice, Mesh } from "./mesh.ts";
import { Sparse } from "./sparse.ts";

/** A node of the cell, as its steps along the two axes, and its shape function's value and slopes at some place. */
type Shape = [i: number, j: number, value: number, alongS: number, alongT: number];

interface Element {
  /** Spacings of the nodes along a cell's side, and also the elements in a cell. */
  degree: number;
  /** Those that do not vanish at (s, t) in the unit cell. */
  shapes(s: number, t: number): Shape[];
  /** As s, t and weight. It is exact for the fourth power of a function. */
  rule: number[][];
}

function productRule(count: number): number[][] {
  const { nodes, weights } = legendreRule(count);
  return [...nodes].flatMap((s, a) => [...nodes].map((t, b) => [s, t, weights[a] * weights[b]]));
}

const bilinear = (): Element => ({
  degree: 1,
  rule: productRule(3),
  shapes: (s, t) =>
    [0, 1].flatMap((i) =>
      [0, 1].map((j): Shape => {
        const [a, b] = [i ? s : 1 - s, j ? t : 1 - t];
        return [i, j, a * b, i ? b : -b, j ? a : -a];
      })
    ),
});

/** The cell is cut along s = t, and Duffy's map takes a square's rule to each half. */
const quadratic = (): Element => ({
  degree: 2,
  rule: [false, true].flatMap((isUpper) =>
    productRule(5).map(([a, b, weight]) => [...isUpper ? [a * b, a] : [a, a * b], a * weight])
  ),
  shapes(s, t) {
    // Each corner, with the linear function that is 1 there.
    const corners: Shape[] = s >= t
      ? [[0, 0, 1 - s, -1, 0], [1, 0, s - t, 1, -1], [1, 1, t, 0, 1]]
      : [[0, 0, 1 - t, 0, -1], [0, 1, t - s, -1, 1], [1, 1, s, 1, 0]];
    return corners.flatMap(([i, j, a, aS, aT], k): Shape[] => {
      const [p, q, b, bS, bT] = corners[(k + 1) % 3];
      return [
        [2 * i, 2 * j, a * (2 * a - 1), (4 * a - 1) * aS, (4 * a - 1) * aT],
        [i + p, j + q, 4 * a * b, 4 * (aS * b + a * bS), 4 * (aT * b + a * bT)],
      ];
    });
  },
});

const ELEMENTS = { bilinear, quadratic };

/** Bytes for each cell, with what a solver keeps at its points. */
export const CELL_BYTES = { bilinear: 1500, quadratic: 7000 };

export function elementMesh(lattice: Lattice, kind: keyof typeof ELEMENTS): Mesh {
  const { degree, shapes, rule } = ELEMENTS[kind](), { axes, unknownOf, rootAreas, size } = lattice;
  const cells = axes.map(({ points }) => (points - 1) / degree),
    [width, height] = axes.map((axis) => degree * spacing(axis));
  const count = cells[0] * cells[1] * rule.length, table = rule.map(([s, t]) => shapes(s, t));
  const [xs, ys, weights] = [0, 1, 2].map(() => new Float64Array(count)), values = new Sparse(count, table[0].length);
  const [curvature, turning] = [0, 1].map(() => new Sparse(size, (2 * degree + 1) ** 2));
  const unknownAt = (i: number, j: number, [di, dj]: Shape) =>
    unknownOf[(degree * i + di) * axes[1].points + degree * j + dj];
  for (let point = 0; point < count; point++) {
    const cell = Math.floor(point / rule.length), i = Math.floor(cell / cells[1]), j = cell % cells[1];
    const [s, t, share] = rule[point % rule.length], own = table[point % rule.length];
    const x = xs[point] = axes[0].min + (i + s) * width, y = ys[point] = axes[1].min + (j + t) * height;
    weights[point] = share * width * height;
    for (const test of own) {
      const row = unknownAt(i, j, test);
      if (row < 0) continue;
      values.add(point, row, test[2] / rootAreas[row]);
      for (const trial of own) {
        const column = unknownAt(i, j, trial), weight = weights[point] / (rootAreas[row] * rootAreas[column]);
        if (column < 0) continue;
        curvature.add(row, column, weight * (test[3] * trial[3] / width ** 2 + test[4] * trial[4] / height ** 2));
        turning.add(row, column, weight * test[2] * (x * trial[4] / height - y * trial[3] / width));
      }
    }
  }
  /** The cell that holds a coordinate, and the place in it. */
  const locate = (x: number, axis: number) => {
    const along = (x - axes[axis].min) / (axis ? height : width),
      cell = Math.max(0, Math.min(cells[axis] - 1, Math.floor(along)));
    return [cell, along - cell];
  };
  return {
    ...{
      lattice,
      points: { coordinates: [xs, ys], weights, run: rule.length / degree },
      values,
      curvature,
      turning,
      isFull: false,
    },
    evaluate(functions, across, up) {
      const results = functions.map(() => new Float64Array(across.length * up.length));
      for (let at = 0; at < results[0].length; at++) {
        const [i, s] = locate(across[Math.floor(at / up.length)], 0), [j, t] = locate(up[at % up.length], 1);
        for (const shape of shapes(s, t)) {
          const k = unknownAt(i, j, shape);
          for (let f = 0; k >= 0 && f < functions.length; f++) {
            results[f][at] += shape[2] * functions[f][k] / rootAreas[k];
          }
        }
      }
      return results;
    },
  };
}
