/** Finite differences and elements in a grounded box: Singer et al. (2010), Sections II.A and II.B. */
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { polynomialAt } from "../../../numerics/interpolation.ts";
import { gmres, krylovVectors } from "../../../numerics/iterative/linear.ts";
import { tabulated } from "../../../numerics/even_table.ts";
import { PoissonGrid } from "../../../numerics/poisson.ts";
import { boxAround, type Triple } from "../../../numerics/triples.ts";
import { normOf } from "../../../numerics/vectors.ts";
import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { landscapeOf } from "../../grid/landscape.ts";
import { readRange } from "../apparatus.ts";
import type { Setting } from "../stage.ts";
import type { FieldsSpec } from "./keys.ts";
import type { Mesh } from "./mesh.ts";
import type { Solution } from "./potentials.ts";
import { checkConverged, type FieldMethod, type Solved } from "./solver.ts";

const MOST_NODES = 2e7, CUBIC = 4, SWEEPS_PER_POINT = 40, NO_METAL = -1;

function readNodes({ grid }: FieldsSpec, { apparatus: { scope }, path }: Setting): Float64Array[] {
  const { points, bounds, nodes } = grid ?? {}, here = [...path, "grid"];
  if (nodes ? points || bounds : !points || points.length !== bounds?.length) {
    refuse(
      here,
      `${grid ? `is ${quote(grid)}` : "is missing"}; give "points" and "bounds" for each axis, or else "nodes"`,
    );
  }
  const size = (nodes?.map(({ length }) => length) ?? points!).reduce((all, count) => all * count);
  if (size > MOST_NODES) refuse(here, `has ${size} nodes, and the limit is ${MOST_NODES}; use fewer`);
  return nodes?.map((given, axis) => {
    const own = Float64Array.from(given, (node, i) => scope.number(node, [...here, "nodes", axis, i]));
    const bad = own.findIndex((node, i) => node <= own[i - 1]);
    return bad < 0
      ? own
      : refuse([...here, "nodes", axis, bad], `${quote(given[bad])} is not above the last; let them ascend`);
  }) ?? bounds!.map((given, axis) => {
    const [min, max] = readRange(scope, given, [...here, "bounds", axis]);
    return tabulated(points![axis] - 1, (share) => min + (max - min) * share);
  });
}

/** Where a grid line goes through a panel, the nearest node is that electrode's. So no surface leaks. */
function ownersOf(nodes: Float64Array[], size: number, mesh?: Mesh): Int8Array {
  const owners = new Int8Array(size).fill(NO_METAL), lines = [0, 1, 2].map((axis) => nodes[axis] ?? Float64Array.of(0));
  for (const panel of mesh?.panels ?? []) {
    const { low, high } = boxAround(panel.corners), slack = 1e-9 * panel.radius;
    const spanned = (axis: number) =>
      [...lines[axis].keys()].filter((i) =>
        lines[axis][i] >= low[axis] - slack && lines[axis][i] <= high[axis] + slack
      );
    for (const [axis, along] of nodes.entries()) {
      const [u, v] = [(axis + 1) % 3, (axis + 2) % 3], columns = Math.abs(panel.normal[axis]) > 1e-9 ? spanned(v) : [];
      for (const [i, j] of spanned(u).flatMap((i) => columns.map((j) => [i, j]))) {
        const foot = panel.centre.with(u, lines[u][i]).with(v, lines[v][j]);
        const crossing = foot[axis] - panel.heightOf(foot) / panel.normal[axis];
        const isInBox = crossing >= along[0] - slack && crossing <= along.at(-1)! + slack;
        if (!isInBox || panel.depthOf(foot.with(axis, crossing)) < -slack) continue;
        const { first, weights } = polynomialAt(along, crossing, 2);
        const [x, y, z] = [0, 0, 0].with(u, i).with(v, j).with(axis, first + Number(weights[1] > weights[0]));
        owners[(x * lines[1].length + y) * lines[2].length + z] = mesh!.electrodeOf(panel);
      }
    }
  }
  return owners;
}

function gridSolution(nodes: Float64Array[], size: number, unknowns: Float64Array): Solution {
  const room = (point: Triple) =>
    Math.min(...nodes.flatMap((own, axis) => [point[axis] - own[0], own.at(-1)! - point[axis]]));
  const valuesAt = (point: Triple) => {
    const stencils = nodes.map((own, axis) => polynomialAt(own, point[axis], CUBIC));
    const sum = (axis: number, index: number): number => {
      if (axis === nodes.length) return unknowns[index];
      const { first, weights } = stencils[axis];
      return weights.reduce(
        (total, weight, k) => total + weight * sum(axis + 1, index * nodes[axis].length + first + k),
        0,
      );
    };
    return new Float64Array(unknowns.length / size).map((_, electrode) => room(point) < 0 ? 0 : sum(0, electrode));
  };
  return { room, valuesAt: (points) => points.map(valuesAt) };
}

/** What lies beyond the walls is left out, and they ground the place where it would go on. */
function cutOffWarning(nodes: Float64Array[], { apparatus: { mesh, electrodes }, index }: Setting): string[] {
  const isBeyond = (corner: Triple) =>
    nodes.some((own, axis) => Math.max(own[0] - corner[axis], corner[axis] - own.at(-1)!) > (own[1] - own[0]) / 2);
  const panel = mesh?.panels.find(({ corners }) => corners.some(isBeyond));
  if (!panel) return [];
  const name = quote(electrodes[mesh!.electrodeOf(panel)].name);
  return [`The grounded walls of the grid of stage ${index + 1} cut off the electrode ${name}; widen the grid`];
}

export function readBaseline(given: FieldsSpec, setting: Setting): FieldMethod {
  const nodes = readNodes(given, setting), size = nodes.reduce((all, { length }) => all * length, 1);
  const { solver = "sor", tolerance = 1e-10 } = given, areElements = given.method === "finite-elements";
  const { mesh, electrodes } = setting.apparatus, isLine = nodes.length === 1 && !given.solver;
  const most = SWEEPS_PER_POINT * Math.max(...nodes.map(({ length }) => length));
  return {
    ...{ name: isLine ? "thomas" : solver, size, solution: (_, unknowns) => gridSolution(nodes, size, unknowns) },
    warnings: cutOffWarning(nodes, setting),
    bytes: PoissonGrid.bytes(size, nodes.length, areElements) +
      Matrix.bytes(6 + (solver === "gmres" ? krylovVectors(size) : 0), size),
    solver({ machine }) {
      const owners = ownersOf(nodes, size, mesh),
        grid = new PoissonGrid(nodes, areElements, (node) => owners[node] !== NO_METAL);
      const solve = solver === "gmres" ? gmres(machine, size, most) : undefined;
      return function* (electrode): Work<Solved> {
        const { name, source } = electrodes[electrode],
          fixed = Float64Array.from(owners, (owner) => Number(owner === electrode));
        if (!source && !fixed.includes(1)) {
          throw new RunFailure(
            `No line of the grid meets the electrode ${quote(name)}; widen the grid, or give it more points`,
          );
        }
        const load = grid.load(fixed, source && landscapeOf(source, nodes.length)), whole = normOf(load) || 1;
        if (!Number.isFinite(whole)) {
          throw new RunFailure(`The source of ${quote(name)} is not finite on the grid; soften it`);
        }
        const solved = { unknowns: isLine ? grid.solveLine(load) : fixed, iterations: 0, residual: Infinity };
        if (solve) {
          const apply = (out: Float64Array, values: Float64Array) => (solved.iterations++, grid.apply(out, values));
          solved.residual = (yield* solve(
            {
              apply,
              precondition: (out, values) => out.set(values),
            },
            fixed,
            load,
            tolerance,
          )) || 0;
        }
        for (; !solve && solved.residual > tolerance && solved.iterations < most; solved.iterations++) {
          solved.residual = grid.relax(solved.unknowns, load) / whole;
          yield;
        }
        checkConverged(name, solved, tolerance, "choose the other solver");
        return solved;
      };
    },
  };
}
