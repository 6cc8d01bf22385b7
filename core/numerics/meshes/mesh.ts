/** Real functions on a rectangle that vanish on its edge, each given by its values at evenly spaced nodes. */
import { type Axis, nodesOf, spacing } from "../axis.ts";
import type { Sparse } from "./sparse.ts";

/**
 * Numbers the nodes, so that neighbours fall in the same group or the next. With fourfold symmetry, those that quarter
 * turns take into each other share one unknown. An unknown is the value at its nodes times the root of their area.
 */
export class Lattice {
  /** Along each axis, the edge included. */
  readonly coordinates: Float64Array[];
  /** For each node in row-major order: its unknown, or -1 on the edge. */
  readonly unknownOf: Int32Array;
  /** For each unknown: one of its nodes. */
  readonly nodeOf: number[] = [];
  readonly rootAreas: number[] = [];
  /** How many unknowns each group has. */
  readonly groups: number[] = [];

  constructor(readonly axes: readonly Axis[], readonly isFourfold = false) {
    const [rows, columns] = axes.map(({ points }) => points), cell = spacing(axes[0]) * spacing(axes[1]);
    this.coordinates = axes.map(nodesOf);
    this.unknownOf = new Int32Array(rows * columns).fill(-1);
    // A group is a row or, with the symmetry, a square ring.
    for (let i = 1; isFourfold ? 2 * i < rows : i + 1 < rows; i++) {
      const [from, to] = isFourfold ? [i, Math.max(i + 1, columns - 1 - i)] : [1, columns - 1];
      for (let j = from; j < to; j++) {
        const orbit = this.orbitOf(i * columns + j);
        for (const node of orbit) this.unknownOf[node] = this.nodeOf.length;
        this.nodeOf.push(orbit[0]);
        this.rootAreas.push(Math.sqrt(orbit.length * cell));
      }
      this.groups.push(to - from);
    }
  }

  get size(): number {
    return this.nodeOf.length;
  }

  orbitOf(node: number): number[] {
    const side = this.axes[0].points, turn = (at: number) => at % side * side + side - 1 - Math.floor(at / side);
    return this.isFourfold && turn(node) !== node
      ? [node, turn(node), turn(turn(node)), turn(turn(turn(node)))]
      : [node];
  }

  placeOf(node: number): [number, number] {
    const [xs, ys] = this.coordinates;
    return [xs[Math.floor(node / ys.length)], ys[node % ys.length]];
  }

  /** The unknowns for values at all nodes, averaged over those that share one. */
  gather(out: Float64Array, values: Float64Array): void {
    this.nodeOf.forEach((node, k) => {
      const orbit = this.orbitOf(node);
      out[k] = this.rootAreas[k] * orbit.reduce((sum, at) => sum + values[at], 0) / orbit.length;
    });
  }

  /** The values at all nodes. */
  scatter(unknowns: Float64Array): Float64Array {
    return Float64Array.from(this.unknownOf, (k) => k < 0 ? 0 : unknowns[k] / this.rootAreas[k]);
  }
}

/** ∫ f g over the rectangle is the sum over the `points` of weight f g. The operators are in the same weak form. */
export interface Mesh {
  lattice: Lattice;
  /** They come in runs that lie in one element. */
  points: { coordinates: Float64Array[]; weights: Float64Array; run: number };
  /** From the unknowns to the values at the points. */
  values: Sparse;
  /** -∇² */
  curvature: Sparse;
  /** x ∂y - y ∂x */
  turning: Sparse;
  /** Whether the operators reach beyond the neighbouring groups. */
  isFull: boolean;
  /** Each of these functions, at the points of the product of two lists. */
  evaluate(functions: Float64Array[], xs: Float64Array, ys: Float64Array): Float64Array[];
}
