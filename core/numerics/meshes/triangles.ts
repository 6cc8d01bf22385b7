/**
 * Curved cubic triangles on the image of the unit square. Each cell of an even lattice holds two, whose diagonals keep
 * the square's mirrors. Functions vanish on the edge, so a side of the square may shrink to a point.
 */
import { legendreRule } from "../quadrature.ts";
import { dot } from "../vectors.ts";
import { Sparse } from "./sparse.ts";

const ORDER = 3, MOST_NEIGHBOURS = 49;

/** A triangle's nodes, by their steps along the two sides that meet at its right angle. */
const STEPS = [0, 1, 2, 3].flatMap((a) => [0, 1, 2, 3].slice(a).map((b) => [a, ORDER - b]));

/** The factor of a shape function that belongs to one barycentric coordinate, and its slope. */
function factorOf(steps: number, at: number): number[] {
  let value = 1, slope = 0;
  for (let q = 0; q < steps; q++) {
    slope = (slope * (ORDER * at - q) + ORDER * value) / (q + 1);
    value *= (ORDER * at - q) / (q + 1);
  }
  return [value, slope];
}

/** The values of the shape functions, and their slopes along the two sides. */
function shapesAt(a: number, b: number): number[][] {
  const all = STEPS.map(([i, j]) => {
    const [[p, dp], [q, dq], [r, dr]] = [factorOf(i, a), factorOf(j, b), factorOf(ORDER - i - j, 1 - a - b)];
    return [p * q * r, q * (dp * r - p * dr), p * (dq * r - q * dr)];
  });
  return [0, 1, 2].map((part) => all.map((own) => own[part]));
}

/** Gauss's points on a square that is collapsed to the triangle. */
function quadrature() {
  const { nodes, weights } = legendreRule(5);
  return [...nodes].flatMap((a, i) =>
    [...nodes].map((b, j) => ({ weight: weights[i] * weights[j] * (1 - a), shapes: shapesAt(a, b * (1 - a)) }))
  );
}

export const innerNodes = (cells: readonly number[]) => (ORDER * cells[0] - 1) * (ORDER * cells[1] - 1);
/** How far apart the numbers of a triangle's nodes can be. */
export const nodeReach = (cells: readonly number[]) => ORDER * ORDER * cells[1];

export class Triangles {
  /** Of the nodes that are not on the edge. */
  readonly size: number;

  /** `place` takes a point of the square to the plane. */
  constructor(readonly cells: readonly number[], readonly place: (s: number, r: number) => number[]) {
    this.size = innerNodes(cells);
  }

  /** Whether a cell's diagonal does. */
  #falls(column: number, row: number): boolean {
    return (2 * column + 1 < this.cells[0]) !== (2 * row + 1 < this.cells[1]);
  }

  /** The nodes, on the lattice, of the triangle at the cell's lower or upper side. */
  #nodesOf(column: number, row: number, isUpper: boolean): number[][] {
    const isTurned = isUpper === this.#falls(column, row);
    return STEPS.map((
      [a, b],
    ) => [ORDER * column + (isTurned ? ORDER - a : a), ORDER * row + (isUpper ? ORDER - b : b)]);
  }

  #numberOf([i, j]: number[]): number {
    const [across, up] = this.cells.map((count) => ORDER * count);
    return i % across && j % up ? (i - 1) * (up - 1) + j - 1 : -1;
  }

  #placeOf([i, j]: number[]): number[] {
    return this.place(i / (ORDER * this.cells[0]), j / (ORDER * this.cells[1]));
  }

  #each(): number[][][] {
    const [columns, rows] = this.cells;
    return Array.from(
      { length: 2 * columns * rows },
      (_, n) => this.#nodesOf(Math.floor(n / 2 / rows), (n >> 1) % rows, n % 2 > 0),
    );
  }

  /** Three places each. */
  corners(): number[][][] {
    return this.#each().map((nodes) => [0, ORDER, STEPS.length - 1].map((i) => this.#placeOf(nodes[i])));
  }

  /** A function at the nodes. */
  tabulate(value: (x: number, y: number) => number): Float64Array {
    const up = ORDER * this.cells[1] - 1;
    return new Float64Array(this.size).map((_, n) =>
      value(...this.#placeOf([1 + Math.floor(n / up), 1 + n % up]) as [number, number])
    );
  }

  /** The matrix of ∫ `bend` ∇φ·∇χ + f φ χ. */
  matrix(bend: number, f: (x: number, y: number) => number): Sparse {
    const matrix = new Sparse(this.size, MOST_NEIGHBOURS), points = quadrature(), count = STEPS.length;
    for (const nodes of this.#each()) {
      const places = nodes.map((node) => this.#placeOf(node)), numbers = nodes.map((node) => this.#numberOf(node));
      const [xs, ys] = [0, 1].map((axis) => places.map((own) => own[axis])), entries = new Float64Array(count * count);
      for (const { weight, shapes, shapes: [values, alongA, alongB] } of points) {
        const [[x, xa, xb], [y, ya, yb]] = [xs, ys].map((own) => shapes.map((shape) => dot(shape, own)));
        const area = Math.abs(xa * yb - xb * ya), level = weight * area * f(x, y), stiff = weight * bend / area;
        const [alongX, alongY] = [[yb, ya], [xb, xa]].map(([p, q]) =>
          alongA.map((slope, i) => p * slope - q * alongB[i])
        );
        for (let i = 0; i < count; i++) {
          for (let j = 0; j < count; j++) {
            entries[i * count + j] += level * values[i] * values[j] +
              stiff * (alongX[i] * alongX[j] + alongY[i] * alongY[j]);
          }
        }
      }
      numbers.forEach((row, i) =>
        numbers.forEach((column, j) => row < 0 || column < 0 || matrix.add(row, column, entries[i * count + j]))
      );
    }
    return matrix;
  }

  /** The nodes that a value at a point of the square comes from, each with its weight. */
  weightsAt(s: number, r: number): [node: number, weight: number][] {
    const [[column, across], [row, up]] = [s, r].map((share, axis) => {
      const cell = Math.min(this.cells[axis] - 1, Math.floor(share * this.cells[axis]));
      return [cell, share * this.cells[axis] - cell];
    });
    const a = this.#falls(column, row) ? across : 1 - across, isUpper = a + up > 1;
    const [weights] = isUpper ? shapesAt(1 - a, 1 - up) : shapesAt(a, up);
    return this.#nodesOf(column, row, isUpper).map((node, i): [number, number] => [this.#numberOf(node), weights[i]])
      .filter(([node]) => node >= 0);
  }
}
