import { LANES, type Operand, operand } from "../../kernels/instructions/instruction.ts";
import { type Formula, mul, real, Table } from "../formula/real.ts";
import { pour } from "../vectors.ts";

export type Shape = readonly [number, number, number];

/** How a pass cuts the arrays into tiles. */
export interface Tiling {
  /** Elements in a tile. */
  length: number;
  outers: number;
  blocks: number;
  /** A field's operand, but for its base. */
  field: Operand;
  /** The storage axes that the elements, the lanes and the outer index run along. A flat tiling has none. */
  axes?: { line: number; lane: number; outer: number };
  /** Along the last axis, a tile is `LANES` rows of the field turned on their side. */
  transposed?: boolean;
  /** One thread takes all the blocks of an outer index, in order, so that they may add to the same numbers. */
  isGrouped?: boolean;
}

const FLAT_TILE = 64;

export const linesFor = (count: number) => Math.ceil(count / LANES);
const rowLines = (shape: Shape) => linesFor(shape[2]) | 1;
const planeLines = (shape: Shape) => linesFor(shape[1]) * LANES * rowLines(shape) + 1;
export const fieldLines = (shape: Shape) => Math.ceil(shape[0] * planeLines(shape) / FLAT_TILE) * FLAT_TILE;

/**
 * Where the points of a three-index array lie in memory: in row-major order, with the last two axes padded to whole
 * lines. Rows and planes take an odd number of lines, so that a walk down a column uses every set of the cache.
 * A wavefunction is zero in the padding, and every operation on it must leave it so.
 */
export class Layout {
  readonly #rowLines: number;
  readonly #planeLines: number;
  /** Lines in one field. */
  readonly lines: number;
  /** 1 at the points, 0 in the padding of any tiling along an axis. */
  readonly exists: Formula;

  constructor(readonly shape: Shape) {
    this.#rowLines = rowLines(shape);
    this.#planeLines = planeLines(shape);
    this.lines = fieldLines(shape);
    const [rows, columns] = [1, 2].map((axis) => shape[axis] % LANES ? this.table(axis, () => 1, 0) : real(1));
    this.exists = mul(rows, columns);
  }

  get points(): number {
    return this.shape[0] * this.shape[1] * this.shape[2];
  }

  /** The index in a field's numbers at which row (i, j) starts. */
  rowStart(i: number, j: number): number {
    return LANES * (i * this.#planeLines + j * this.#rowLines);
  }

  /** By default the padding repeats the last value, so that a formula is as finite there as on the grid. */
  table(axis: number, value: (index: number) => number, padding = value(this.shape[axis] - 1)): Table {
    const values = new Float64Array(linesFor(this.shape[axis]) * LANES).fill(padding);
    for (let i = 0; i < this.shape[axis]; i++) values[i] = value(i);
    return new Table(axis, values);
  }

  /** Tiles of `LANES` whole lines along `axis`; with a smaller `shape`, only of that corner of the arrays. */
  along(axis: number, shape: readonly number[] = this.shape): Tiling {
    const [planes, rows, columns] = shape, row = this.#rowLines, plane = this.#planeLines;
    if (axis === 2) {
      const field = operand({ perOuter: plane, perBlock: LANES * row, stride: row });
      const axes = { line: 2, lane: 1, outer: 0 };
      return {
        length: linesFor(columns) * LANES,
        outers: planes,
        blocks: linesFor(rows),
        field,
        axes,
        transposed: true,
      };
    }
    const field = operand({ perOuter: axis ? plane : row, perBlock: 1, stride: axis ? row : plane });
    const axes = { line: axis, lane: 2, outer: 1 - axis };
    return { length: shape[axis], outers: shape[1 - axis], blocks: linesFor(columns), field, axes };
  }

  /** Tiles that stream through memory, padding included: the fastest for algebra on wavefunctions. */
  get flat(): Tiling {
    const field = operand({ perBlock: FLAT_TILE, stride: 1 });
    return { length: FLAT_TILE, outers: 1, blocks: this.lines / FLAT_TILE, field };
  }

  /** A field's numbers without the padding, as views of one row after another. */
  *rows(numbers: Float64Array): Generator<Float64Array> {
    const [planes, rows, columns] = this.shape;
    for (let i = 0; i < planes; i++) {
      for (let j = 0; j < rows; j++) yield numbers.subarray(this.rowStart(i, j), this.rowStart(i, j) + columns);
    }
  }

  /** The reverse of `rows`, from pieces of any length. */
  fill(numbers: Float64Array, pieces: Iterable<Float64Array>): void {
    if (pour(pieces, this.rows(numbers))) {
      throw new RangeError(`A stored array does not have the grid's ${this.points} points`);
    }
  }
}
