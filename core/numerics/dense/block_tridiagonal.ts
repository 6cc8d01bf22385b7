import type { Machine } from "../../kernels/machine.ts";
import { Sparse } from "../meshes/sparse.ts";
import { addScaled } from "../vectors.ts";
import { LuFactors } from "./lu.ts";
import { Matrix } from "./matrix.ts";

/** out ← out - coupling × rows */
function subtract({ numbers, pitch, columns }: Matrix, coupling: Sparse, rows: Matrix): void {
  const from = rows.numbers;
  coupling.forEach((row, column, value) => {
    for (let j = 0, to = row * pitch, at = column * rows.pitch; j < columns; j++) {
      numbers[to + j] -= value * from[at + j];
    }
  });
}

/**
 * A matrix with full blocks on its diagonal and sparse ones beside them, such as a mesh's in the order of its rows.
 * Rows are exchanged within blocks only. With one block it is any full matrix.
 */
export class BlockTridiagonal {
  readonly #blocks: Matrix[];
  readonly #starts = [0];
  readonly #blockOf: Int32Array;
  readonly #below: Sparse[];
  readonly #above: Sparse[];
  #factors: LuFactors[] = [];

  static bytes = (sizes: readonly number[]) =>
    sizes.reduce((bytes, size) => bytes + Matrix.bytes(size, size) + 260 * size, 0);

  /** A row has at most `width` entries in each of the blocks beside its own. */
  constructor(readonly machine: Machine, sizes: readonly number[], width: number) {
    this.#blocks = sizes.map((size) => new Matrix(machine, size, size));
    for (const size of sizes) this.#starts.push(this.#starts.at(-1)! + size);
    this.#blockOf = Int32Array.from(sizes.flatMap((size, block) => Array<number>(size).fill(block)));
    [this.#below, this.#above] = [0, 1].map(() => sizes.map((size) => new Sparse(size, width)));
  }

  clear(): void {
    for (const block of this.#blocks) block.numbers.fill(0);
    for (const coupling of [...this.#below, ...this.#above]) coupling.values.fill(0);
  }

  add(row: number, column: number, value: number): void {
    const own = this.#blockOf[row], other = this.#blockOf[column];
    const i = row - this.#starts[own], j = column - this.#starts[other];
    if (own === other) return this.#blocks[own].add(i, j, value);
    (other < own ? this.#below : this.#above)[own].add(i, j, value);
  }

  factor(): void {
    this.#factors = [];
    this.#blocks.forEach((block, k) => {
      if (k) {
        const free = this.machine.mark(), passed = new Matrix(this.machine, this.#blocks[k - 1].rows, block.rows);
        this.#above[k - 1].forEach((i, j, value) => passed.set(i, j, value));
        subtract(block, this.#below[k], this.#factors[k - 1].solve(passed));
        free();
      }
      this.#factors.push(new LuFactors(block));
    });
  }

  /** Overwrites the right-hand sides, which are the columns of `b`, with the solutions. */
  solve(b: Matrix): Matrix {
    const parts = this.#blocks.map((_, k) => b.block(this.#starts[k], this.#starts[k + 1]));
    parts.forEach((part, k) => {
      if (k) subtract(part, this.#below[k], parts[k - 1]);
      this.#factors[k].solve(part);
    });
    for (let k = parts.length - 2; k >= 0; k--) {
      const free = this.machine.mark(), change = new Matrix(this.machine, parts[k].rows, b.columns, b.stride);
      subtract(change, this.#above[k], parts[k + 1]);
      this.#factors[k].solve(change);
      addScaled(parts[k].numbers, 1, change.numbers);
      free();
    }
    return b;
  }
}
