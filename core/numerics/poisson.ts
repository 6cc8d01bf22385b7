/** ∇²Φ = source on a box of uneven nodes in one to three dimensions, with Φ given on its walls and some more nodes. */
import { BandMatrix } from "./banded.ts";
import { legendreRule } from "./quadrature.ts";

type Source = (place: number[]) => number;

/** For each node, its three entries of a matrix along the axis. */
const bandsOf = (nodes: Float64Array, element: (length: number) => [own: number, other: number]) =>
  Array.from(nodes, (x, i) => {
    const [[left, below], [right, above]] = [x - nodes[i - 1], nodes[i + 1] - x].map(element);
    return [below, left + right, above];
  });

const RULE = legendreRule(3);

/**
 * Hat functions and their products give the elements. With their overlaps lumped at the nodes, they give differences on
 * 3, 5 or 7 points. Vectors have all nodes, of which the last axis varies fastest.
 */
export class PoissonGrid {
  readonly size: number;
  readonly strides: number[];
  /** The nodes to solve for. */
  readonly #free: Int32Array;
  /** The node itself comes first. */
  readonly #offsets: Int32Array;
  /** For each free node, a weight for each offset. */
  readonly #weights: Float64Array;

  constructor(
    readonly nodes: readonly Float64Array[],
    readonly areElements: boolean,
    isFixed: (node: number) => boolean,
  ) {
    this.strides = nodes.map((_, axis) => nodes.slice(axis + 1).reduce((stride, { length }) => stride * length, 1));
    this.size = this.strides[0] * nodes[0].length;
    const isInner = (node: number) => this.indicesOf(node).every((index, axis) => index % (nodes[axis].length - 1));
    this.#free = new Int32Array(this.size).map((_, node) => node).filter((node) => isInner(node) && !isFixed(node));
    const moves = nodes.reduce<number[][]>((all) => all.flatMap((move) => [0, -1, 1].map((way) => [...move, way])), [
      [],
    ])
      .filter((move) => areElements || move.filter(Boolean).length < 2);
    this.#offsets = Int32Array.from(
      moves,
      (move) => move.reduce((sum, way, axis) => sum + way * this.strides[axis], 0),
    );
    const stiffness = nodes.map((own) => bandsOf(own, (h) => [1 / h, -1 / h]));
    const overlap = nodes.map((own) => bandsOf(own, (h) => areElements ? [h / 3, h / 6] : [h / 2, 0]));
    this.#weights = new Float64Array(this.#free.length * moves.length);
    this.#free.forEach((node, row) => {
      const indices = this.indicesOf(node);
      moves.forEach((move, k) => {
        let sum = 0, product = 1;
        for (let axis = 0; axis < move.length; axis++) {
          const shared = overlap[axis][indices[axis]][1 + move[axis]];
          sum = sum * shared + product * stiffness[axis][indices[axis]][1 + move[axis]];
          product *= shared;
        }
        this.#weights[row * moves.length + k] = sum;
      });
    });
  }

  static bytes = (size: number, dimensions: number, areElements: boolean) =>
    8 * size * (2 + (areElements ? 3 ** dimensions : 2 * dimensions + 1));

  indicesOf(node: number): number[] {
    return this.strides.map((stride, axis) => Math.floor(node / stride) % this.nodes[axis].length);
  }

  /** The right-hand side, with each row over its diagonal. `values` has the fixed ones. */
  load(values: Float64Array, source?: Source): Float64Array {
    const load = values.slice(), { length } = this.#offsets;
    this.#free.forEach((node, row) =>
      load[node] = source ? -this.#integral(node, source) / this.#weights[row * length] : 0
    );
    return load;
  }

  #integral(node: number, source: Source): number {
    const rules = this.indicesOf(node).map((i, axis) => {
      const nodes = this.nodes[axis], x = nodes[i];
      if (!this.areElements) return [[x, (nodes[i + 1] - nodes[i - 1]) / 2]];
      return [nodes[i - 1] - x, nodes[i + 1] - x].flatMap((reach) =>
        Array.from(RULE.nodes, (s, k) => [x + s * reach, Math.abs(reach) * (1 - s) * RULE.weights[k]])
      );
    });
    const place: number[] = [];
    const sum = (axis: number): number =>
      axis === rules.length
        ? source(place)
        : rules[axis].reduce((total, [x, weight]) => (place[axis] = x, total + weight * sum(axis + 1)), 0);
    return sum(0);
  }

  #rowOf(values: Float64Array, row: number): number {
    const offsets = this.#offsets, weights = this.#weights, node = this.#free[row], first = row * offsets.length;
    let sum = 0;
    for (let k = 0; k < offsets.length; k++) sum += weights[first + k] * values[node + offsets[k]];
    return sum / weights[first];
  }

  /** Fixed nodes pass through. */
  apply(out: Float64Array, values: Float64Array): void {
    out.set(values);
    for (let row = 0; row < this.#free.length; row++) out[this.#free[row]] = this.#rowOf(values, row);
  }

  /** One sweep of successive over-relaxation. Returns the norm of the residuals that it met. */
  relax(values: Float64Array, load: Float64Array): number {
    const intervals = Math.max(...this.nodes.map(({ length }) => length - 1));
    const factor = 2 / (1 + Math.sin(Math.PI / intervals));
    let square = 0;
    for (let row = 0; row < this.#free.length; row++) {
      const residual = load[this.#free[row]] - this.#rowOf(values, row);
      values[this.#free[row]] += factor * residual;
      square += residual * residual;
    }
    return Math.sqrt(square);
  }

  /** On a line, by elimination. */
  solveLine(load: Float64Array): Float64Array {
    const matrix = new BandMatrix(this.size, 1), weights = this.#weights;
    for (let node = 0; node < this.size; node++) matrix.add(node, node, 1);
    this.#free.forEach((node, row) => {
      for (const k of [1, 2]) matrix.add(node, node + this.#offsets[k], weights[3 * row + k] / weights[3 * row]);
    });
    return matrix.solve(load.slice());
  }
}
