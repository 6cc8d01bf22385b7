/** What a fixed-point iteration needs of A(φ) = T + V + g φ²: on the run's grid, or on quadratic finite elements. */
import { type Axis, spacing } from "../../../numerics/axis.ts";
import type { Metric } from "../../../numerics/iterative/anderson.ts";
import { conjugateGradients } from "../../../numerics/iterative/linear.ts";
import { elementMesh } from "../../../numerics/meshes/elements.ts";
import { Lattice } from "../../../numerics/meshes/mesh.ts";
import { addScaled, extremesOf, type LinearMap, setScaled } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { contextOn, transfer } from "../../grid/nodal.ts";
import { Gas } from "../stationary/gas.ts";
import { MeshGas } from "../stationary/mesh_gas.ts";
import type { Search } from "../stationary/stage.ts";

export interface Discretisation {
  /** On its nodes. */
  gas: Gas;
  metric?: Metric;
  mass: LinearMap;
  /** Fixes the density in A. Returns the least value of V + g φ², and ∫ g φ⁴. */
  freeze(phi: Float64Array): [floor: number, meanField: number];
  apply: LinearMap;
  /** Improves y in (A + offset) y = b until this share of b is left, and returns that share. `level` is roughly μ. */
  solve(y: Float64Array, b: Float64Array, offset: number, level: number, share: number): number;
  read(phi: Float64Array): void;
  write(phi: Float64Array): void;
  /** Those that differ from the grid's. */
  observables?(phi: Float64Array): Record<string, number>;
}

/** Thomas's algorithm for (bend × the second difference, negated, + local + offset) y = b. */
function solveLine(
  y: Float64Array,
  b: Float64Array,
  local: Float64Array,
  offset: number,
  bend: number,
  spare: Float64Array,
): number {
  // The pivots' excess over `bend` is carried, as it would be lost beside it on a fine grid.
  for (let i = 0, passed = bend, carried = 0; i < y.length; i++) {
    const excess = local[i] + offset + passed, inverse = 1 / (bend + excess);
    spare[i] = bend * inverse;
    passed = excess * spare[i];
    carried = bend * (y[i] = (b[i] + carried) * inverse);
  }
  for (let i = y.length - 2; i >= 0; i--) y[i] += spare[i] * y[i + 1];
  return 0;
}

function byGradients(
  { nodal, preconditioner }: Gas,
  local: Float64Array,
  apply: (out: Float64Array, y: Float64Array, offset: number) => void,
): Discretisation["solve"] {
  const solve = conjugateGradients(nodal.size);
  return (y, b, offset, level, share) => {
    preconditioner.tune(local, level, level + offset);
    return solve(
      { apply: (out, vector) => apply(out, vector, offset), precondition: preconditioner.apply },
      y,
      b,
      share,
    );
  };
}

export function onGrid(context: Context, stage: Search): Discretisation {
  const gas = new Gas(context, stage), [local, spare] = [0, 1].map(() => new Float64Array(gas.nodal.size));
  const [line, ...others] = context.grid.axes, bend = gas.terms.components[0].kinetic / spacing(line) ** 2;
  return {
    gas,
    mass: (out, phi) => out.set(phi),
    freeze(phi) {
      const meanField = gas.meanField(local, phi);
      addScaled(local, 1, gas.potential);
      return [extremesOf(local)[0], meanField];
    },
    apply: (out, y) => gas.apply(out, y, local),
    solve: !others.length && line.basis === "finite-difference"
      ? (y, b, offset) => solveLine(y, b, local, offset, bend, spare)
      : byGradients(gas, local, (out, y, offset) => {
        gas.apply(out, y, local);
        addScaled(out, offset, y);
      }),
    read: (phi) => gas.read(phi),
    write: (phi) => gas.write(phi),
  };
}

/** The nodes of this many quadratic cells along each side. */
export const elementAxes = (axes: readonly Axis[], cells: number) =>
  axes.map(({ min, max }): Axis => ({ min, max, points: 2 * cells + 1, basis: "finite-difference" }));

/** Differences on the same nodes are near enough to precondition. */
export function onElements(context: Context, stage: Search, cells: number): Discretisation {
  const nodes = contextOn(context, elementAxes(context.grid.axes, cells)), gas = new Gas(nodes, stage);
  const mesh = elementMesh(new Lattice(nodes.grid.axes), "quadratic"), own = new MeshGas(context, mesh, stage.physics);
  const roots = mesh.points.weights.map(Math.sqrt), [local, psi] = [0, 1].map(() => new Float64Array(own.size));
  const scaled = (phi: Float64Array) => (setScaled(psi, Math.sqrt(gas.atoms), phi), psi);
  return {
    gas,
    metric: {
      size: roots.length,
      apply(out, phi) {
        mesh.values.addProduct(out.fill(0), phi);
        for (let i = 0; i < out.length; i++) out[i] *= roots[i];
      },
    },
    mass: (out, phi) => own.weigh(out, phi),
    freeze(phi) {
      gas.meanField(local, phi);
      addScaled(local, 1, gas.potential);
      const { meanField } = own.freeze(scaled(phi));
      return [extremesOf(own.local)[0], meanField / gas.atoms];
    },
    apply: (out, y) => own.apply(out, y, 0),
    solve: byGradients(gas, local, (out, y, offset) => own.apply(out, y, offset)),
    read(phi) {
      transfer(context, context.state, nodes, nodes.state);
      gas.read(phi);
      setScaled(phi, 1 / Math.sqrt(own.freeze(phi).norm));
    },
    write: (phi) => own.write(scaled(phi)),
    observables: (phi) => own.observables(scaled(phi)),
  };
}
