/** Real matrices in the heap, and their products on the vector kernels. */
import { GROUP, STRIP } from "../../kernels/instructions/dense.ts";
import { LANES, LINE, type Operand, operand } from "../../kernels/instructions/instruction.ts";
import type { Machine } from "../../kernels/machine.ts";
import { linesFor } from "../tiles/layout.ts";

/**
 * Row-major, with rows padded by zeros to whole lines. A block of it starts on a line, and ends on one or at the end of
 * the rows.
 */
export class Matrix {
  /** Entry (i, j) is at `i * pitch + j`. */
  readonly numbers: Float64Array;
  readonly pitch: number;

  constructor(
    readonly machine: Machine,
    readonly rows: number,
    readonly columns: number,
    // An odd number of lines lets a walk down a column use every set of the cache.
    readonly stride = linesFor(columns) | 1,
    readonly line = machine.allocate(rows * stride),
  ) {
    this.pitch = LANES * stride;
    this.numbers = machine.numbers(line, rows && (rows - 1) * this.pitch + LANES * linesFor(columns));
  }

  static of(machine: Machine, rows: number, columns: number, entry: (row: number, column: number) => number): Matrix {
    const matrix = new Matrix(machine, rows, columns);
    for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) matrix.set(i, j, entry(i, j));
    return matrix;
  }

  static bytes = (rows: number, columns: number) => LINE * rows * (linesFor(columns) | 1);

  at(row: number, column: number): number {
    return this.numbers[row * this.pitch + column];
  }
  set(row: number, column: number, value: number): void {
    this.numbers[row * this.pitch + column] = value;
  }
  add(row: number, column: number, value: number): void {
    this.numbers[row * this.pitch + column] += value;
  }
  row(index: number): Float64Array {
    return this.numbers.subarray(index * this.pitch, index * this.pitch + this.columns);
  }
  *[Symbol.iterator](): Generator<Float64Array> {
    for (let i = 0; i < this.rows; i++) yield this.row(i);
  }

  /** A view of these rows and columns. */
  block(top: number, bottom: number, left = 0, right = this.columns): Matrix {
    const line = this.line + top * this.stride + left / LANES;
    return new Matrix(this.machine, bottom - top, right - left, this.stride, line);
  }

  clear(): this {
    for (const row of this) row.fill(0);
    return this;
  }

  /** Takes the rows of another, which may be a lower block of the same. */
  copy(from: Matrix): this {
    for (let i = 0; i < this.rows; i++) this.row(i).set(from.row(i));
    return this;
  }

  /** A new matrix. */
  transposed(): Matrix {
    const result = new Matrix(this.machine, this.columns, this.rows), { numbers, pitch } = result;
    for (let top = 0; top < this.rows; top += LANES) {
      const bottom = Math.min(this.rows, top + LANES);
      for (let j = 0; j < this.columns; j++) {
        for (let i = top; i < bottom; i++) numbers[j * pitch + i] = this.numbers[i * this.pitch + j];
      }
    }
    return result;
  }

  /** For an instruction, from a row and a line of it on. */
  operand(row = 0, line = 0, { perOuter = 0, perBlock = 0, stride = this.stride }: Partial<Operand> = {}): Operand {
    return { base: this.line + row * this.stride + line, perOuter, perBlock, perThread: 0, stride };
  }
}

/** The real part, and the imaginary part if there is one. */
export type ComplexMatrix = readonly Matrix[];

/** A's rows stay in the second cache, and a strip of B's in the first. A few rows only stream through B. */
const MOST_ROWS = 256, MOST_TERMS = 128, STREAMED_TERMS = 16;

/** out ← out + scale A B, or with `transposed` out + scale Aᵀ B. */
export function addProduct(out: Matrix, a: Matrix, b: Matrix, scale = 1, transposed = false): Matrix {
  const { machine } = out, free = machine.mark(), table = machine.allocate(1), numbers = machine.numbers(table, 2);
  numbers[0] = scale;
  new Int32Array(numbers.buffer, numbers.byteOffset + 8, 2).set(transposed ? [8, 8 * a.pitch] : [8 * a.pitch, 8]);
  const lines = linesFor(out.columns), strips = Math.floor(lines / STRIP);
  const depth = out.rows < 2 * GROUP ? STREAMED_TERMS : MOST_TERMS;
  for (let term = 0; term < b.rows; term += depth) {
    for (let top = 0; top < out.rows; top += MOST_ROWS) {
      const count = Math.min(MOST_ROWS, out.rows - top), span = Math.min(depth, b.rows - term);
      const left = transposed ? a.operand(term, top / LANES) : a.operand(top, term / LANES);
      const launch = (name: "addStripProduct" | "addLineProduct", first: number, tiles: number, perBlock: number) => {
        const [to, right] = [out.operand(top, first, { perBlock }), b.operand(term, first, { perBlock })];
        const operands = [to, left, right, operand({ base: table })];
        machine.runOnce({ name, count, span, operands }, 1, tiles, count * span * perBlock / GROUP);
      };
      launch("addStripProduct", 0, strips, STRIP);
      launch("addLineProduct", STRIP * strips, lines - STRIP * strips, 1);
    }
  }
  free();
  return out;
}

/** A new matrix A B, or Aᵀ B. */
export const product = (a: Matrix, b: Matrix, transposed = false) =>
  addProduct(new Matrix(a.machine, transposed ? a.columns : a.rows, b.columns), a, b, 1, transposed);

/** out ← out + scale A B or, with a `sign` of -1, out + scale conj(A) B. */
export function addComplexProduct(out: ComplexMatrix, a: ComplexMatrix, b: ComplexMatrix, scale = 1, sign = 1): void {
  a.forEach((left, i) =>
    b.forEach((right, j) => addProduct(out[i ^ j], left, right, scale * (i ? sign : 1) * (i & j ? -1 : 1)))
  );
}

/** Lines of a group of rows that stay in the first cache. */
const DOTTED_LINES = 96;

/** out ← A Bᵀ, for long rows. */
export function dotRows(a: Matrix, b: Matrix, out = new Matrix(a.machine, a.rows, b.rows)): Matrix {
  const { machine } = a, free = machine.mark(), lines = linesFor(a.columns);
  const whole = Math.floor(b.rows / GROUP), single = b.rows % GROUP, perOuter = GROUP * a.rows;
  const base = machine.allocate((whole + single) * perOuter), length = a.rows > 1 ? DOTTED_LINES : lines;
  for (let line = 0; line < lines; line += length) {
    const count = Math.min(length, lines - line), own = a.operand(0, line, { perBlock: a.stride });
    const launch = (group: number, groups: number, rows: Operand) => {
      const operands = [operand({ base: base + group * perOuter, perOuter, perBlock: GROUP }), rows, own];
      machine.runOnce({ name: "addDots", count, operands }, groups, a.rows, count);
    };
    launch(0, whole, b.operand(0, line, { perOuter: GROUP * b.stride }));
    // A row that is left over stands for a whole group.
    launch(whole, single, b.operand(GROUP * whole, line, { perOuter: b.stride, stride: 0 }));
  }
  const sums = machine.numbers(base, LANES * (whole + single) * perOuter);
  for (let j = 0; j < b.rows; j++) {
    const first = j < GROUP * whole ? Math.floor(j / GROUP) * perOuter + j % GROUP : (whole + j % GROUP) * perOuter;
    for (let i = 0; i < a.rows; i++) out.set(i, j, sumOfLine(sums, first + GROUP * i));
  }
  free();
  return out;
}

export function sumOfLine(numbers: Float64Array, line: number): number {
  let sum = 0;
  for (let i = LANES * line; i < LANES * (line + 1); i++) sum += numbers[i];
  return sum;
}
