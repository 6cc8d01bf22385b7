/** Reads the grid, and holds the rest of a spec to its symmetry. */
import * as R from "../../numerics/formula/real.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { POSITION } from "../grid/symbols.ts";
import { GEOMETRIES, type Geometry, meshAxes, type MeshAxis } from "../particles/mesh.ts";
import type { Box } from "../particles/pusher.ts";
import { readBounds } from "../particles/reading.ts";
import type { CoupledSpec } from "./schema.ts";

export interface Grid {
  geometry: Geometry;
  axes: MeshAxis[];
  isClosed: boolean;
  /** How far it reaches along x, y and z. */
  box: Box;
}

export function readGrid({ grid }: CoupledSpec, scope: Scope): Grid {
  const { geometry } = grid, names = GEOMETRIES[geometry];
  for (const key of ["points", "bounds"] as const) {
    if (grid[key].length === names.length) continue;
    refuse(
      ["grid", key],
      `is ${quote(grid[key])}, but a ${geometry} grid has the axes ${names.join(", ")}; ` +
        `give an entry for each, or choose another "geometry"`,
    );
  }
  const axes = meshAxes(geometry, grid.points, readBounds(scope, grid.bounds, ["grid", "bounds"]));
  if (axes[0].power && axes[0].first) refuse(["grid", "bounds", 0], `is ${quote(grid.bounds[0])}; r begins at 0`);
  const box = axes.flatMap(({ power, first, end, spans }) => spans.map(() => [power ? -end : first, end]));
  return { geometry, axes, box, isClosed: grid.closed };
}

export const nodeCount = ({ axes }: Grid) => axes.reduce((count, { points }) => count * points, 1);
export const coarsestStep = ({ axes }: Grid) => Math.max(...axes.map(({ step }) => step));

/** Directions that stand for all in the mean of a polynomial of up to the fifth degree: a hexagon or an icosahedron. */
function directionsOf(power: number): number[][] {
  if (power === 1) return [0, 1, 2, 3, 4, 5].map((i) => [Math.cos(i * Math.PI / 3), Math.sin(i * Math.PI / 3)]);
  const golden = (1 + Math.sqrt(5)) / 2, [short, long] = [1, golden].map((part) => part / Math.hypot(1, golden));
  return [-short, short].flatMap((a) => [-long, long].flatMap((b) => [[0, a, b], [a, b, 0], [b, 0, a]]));
}

/** The mean of a formula over the ring or shell of a node, which lies on the axis x. */
export function aroundNode(formula: R.Formula, { axes: [{ power }] }: Grid): R.Formula {
  if (!power) return formula;
  const turned = directionsOf(power).map((direction) =>
    R.substitute(formula, new Map(direction.map((part, axis) => [POSITION[axis], R.mul(part, POSITION[0])])))
  );
  return R.div(R.sum(turned), turned.length);
}

export function refuseAsymmetry({ geometry }: Grid, path: Path, found: string): never {
  const other = geometry === "spherical" ? `"cylindrical" or "cartesian"` : `"cartesian"`;
  refuse(path, `${found}, which breaks the symmetry of a ${geometry} grid; keep to that, or use a ${other} one`);
}

/** Shares of the grid at which a symmetry is tried, which fall into step with no lattice. */
const TRIALS = [0.047, 0.13, 0.29, 0.41, 0.57, 0.83];

export function isSymmetric(formula: R.Formula, { axes: [{ power, end }], box }: Grid, times: number[]): boolean {
  const direction = power === 1 ? [-0.28, 0.96] : [-2 / 7, 3 / 7, 6 / 7];
  return !power || times.every((time) => {
    const height = landscapeOf(formula, 3, time);
    return TRIALS.every((share) => {
      const z = power === 1 ? box[2][0] + (0.3 + share / 2) * (box[2][1] - box[2][0]) : 0;
      const [here, there] = [[share * end, 0, z], [...direction.map((part) => part * share * end), z]].map(height);
      return !(Math.abs(here - there) > 1e-9 * Math.max(Math.abs(here), Math.abs(height([end, 0, z]))));
    });
  });
}
