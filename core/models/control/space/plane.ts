/** A well between two curves, in the span of its lowest levels on cubic triangles: von Winckel (2011), Chapter 5. */
import type { Machine } from "../../../kernels/machine.ts";
import { BandMatrix } from "../../../numerics/banded.ts";
import { ComplexBand } from "../../../numerics/complex_band.ts";
import { eigensystemBytes } from "../../../numerics/dense/hermitian.ts";
import * as C from "../../../numerics/formula/complex.ts";
import { lanczosVectors, lowestPairs } from "../../../numerics/iterative/block_lanczos.ts";
import type { Sparse } from "../../../numerics/meshes/sparse.ts";
import { nodeReach, Triangles } from "../../../numerics/meshes/triangles.ts";
import { addScaled, dot, extremesOf, joined } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { type AxisInfo, evenCoordinates, type Exhibit } from "../../../run/outputs.ts";
import { brief } from "../search/pictures.ts";
import type { Line } from "./line.ts";
import { functionOf, type Layout, signed, type Space } from "./space.ts";

export interface Plane extends Pick<Line, "min" | "max" | "levels" | "kinetic" | "terms"> {
  cells: number[];
  /** The lower and the upper wall. */
  walls(x: number): number[];
  /** The least and the greatest y. */
  heights: number[];
  /** Its walls meet at an end. There the cells crowd, so that a round end is smooth in their coordinates. */
  isPinched: boolean;
}

const PICTURE_POINTS = 96;

function meshOf({ min, max, cells, walls, isPinched }: Plane): Triangles {
  return new Triangles(cells, (s, r) => {
    const x = (min + max) / 2 + (max - min) * (isPinched ? Math.sin(Math.PI * (s - 0.5)) / 2 : s - 0.5),
      [lower, upper] = walls(x);
    return [x, lower + r * (upper - lower)];
  });
}

/** Each of the modes at the picture's points. */
function pictured({ min, max, walls, isPinched }: Plane, mesh: Triangles, axes: AxisInfo[], modes: Float64Array[]) {
  const [xs, ys] = axes.map(evenCoordinates), pictures = modes.map(() => new Float64Array(xs.length * ys.length));
  xs.forEach((x, i) => {
    const share = (x - min) / (max - min), [lower, upper] = walls(x);
    ys.forEach((y, j) => {
      if (y <= lower || y >= upper) return;
      for (
        const [node, weight] of mesh.weightsAt(
          isPinched ? Math.acos(1 - 2 * share) / Math.PI : share,
          (y - lower) / (upper - lower),
        )
      ) {
        modes.forEach((mode, n) => pictures[n][i * ys.length + j] += weight * mode[node]);
      }
    });
  });
  return pictures;
}

function meshPicture(mesh: Triangles, potential: (x: number, y: number) => number): Exhibit {
  const corners = mesh.corners(), [x, y] = [0, 1].map((axis) => brief(corners.flat().map((place) => place[axis]), 4));
  const middles = corners.map((own) => [0, 1].map((axis) => own.reduce((sum, place) => sum + place[axis] / 3, 0)));
  const colour = { name: "potential", values: brief(middles.map(([x, y]) => potential(x, y)), 3) };
  return { kind: "mesh", title: "The well's triangles", points: { x, y }, triangles: [...x.keys()], colour };
}

function open(machine: Machine, plane: Plane, mesh: Triangles, axes: AxisInfo[]): Space {
  const { levels: count, kinetic } = plane,
    [potential, ...fields] = plane.terms.map(({ key, formula }) => functionOf(formula.re, key));
  const [floor] = extremesOf(mesh.tabulate(potential)), mass = mesh.matrix(0, () => 1);
  const shifted = new BandMatrix(mesh.size, nodeReach(plane.cells));
  mesh.matrix(kinetic, (x, y) => potential(x, y) - floor).forEach((i, j, entry) => shifted.add(i, j, entry));
  const found = lowestPairs(machine, mesh.size, count, {
    mass: (out, vector) => void mass.addProduct(out.fill(0), vector),
    solve: (values) => shifted.solve(values),
  });
  if (!found) {
    throw new RunFailure(
      `The well's ${count} lowest levels did not converge; ask for other "levels", or use more elements`,
    );
  }
  const modes = found.vectors.map(signed), values = found.values.map((value) => value + floor);
  const overlaps = (matrix: Sparse, vector: Float64Array) => {
    const image = matrix.addProduct(new Float64Array(mesh.size), vector);
    return { parts: Float64Array.from(modes, (mode) => dot(mode, image)), whole: dot(vector, image) };
  };
  const [still, ...drives] = plane.terms.map(() => new ComplexBand(new Int32Array(count).fill(count)));
  values.forEach((value, n) => still.add(n, n, value));
  fields.forEach((field, f) => {
    const matrix = mesh.matrix(0, field);
    modes.forEach((mode, i) => overlaps(matrix, mode).parts.forEach((entry, j) => drives[f].add(i, j, entry)));
  });
  const pictures = pictured(plane, mesh, axes, modes), points = pictures[0].length;
  return {
    ...{ still, drives, bound: 0, inside: new Float64Array(count).fill(1), exhibits: [meshPicture(mesh, potential)] },
    levels: { values, vectors: modes.map((_, n) => new Float64Array(count).with(n, 1)) },
    cells: new Float64Array(points).fill(axes[0].step * axes[1].step),
    project(z) {
      const [re, im] = C.parts(z).map((part) => overlaps(mass, mesh.tabulate(functionOf(part, "state"))));
      const state = joined([re.parts, im.parts], 2 * count);
      return { state, share: dot(state, state) / (re.whole + im.whole) };
    },
    valuesOf(state) {
      const sum = new Float64Array(2 * points);
      state.forEach((weight, i) =>
        addScaled(i < count ? sum.subarray(0, points) : sum.subarray(points), weight, pictures[i % count])
      );
      return sum;
    },
  };
}

export function planeLayout(plane: Plane): Layout {
  const { min, max, heights, levels, cells } = plane, mesh = meshOf(plane), vectors = lanczosVectors(levels);
  const ends = [[min, max], heights], longest = Math.max(...ends.map(([low, high]) => high - low));
  const axes = ends.map(([low, high], i): AxisInfo => {
    const points = Math.max(PICTURE_POINTS / 3, Math.round(PICTURE_POINTS * (high - low) / longest)),
      step = (high - low) / points;
    return { name: "xy"[i], points, first: low + step / 2, step };
  });
  return {
    ...{ axes, size: levels, reach: levels, isTruncated: true },
    bytes: 8 * mesh.size * (3 * nodeReach(cells) + 2 * vectors + 3 * levels + 300) + 2 * eigensystemBytes(vectors) +
      8 * levels * PICTURE_POINTS ** 2,
    open: (machine) => open(machine, plane, mesh, axes),
  };
}
