/** Eigenproblems of real symmetric tridiagonal matrices. */
import { STRIP } from "../../kernels/instructions/dense.ts";
import { LANES, operand } from "../../kernels/instructions/instruction.ts";
import type { Machine } from "../../kernels/machine.ts";
import { Matrix } from "./matrix.ts";

/** Notes the rotations of the QR steps, and applies them in batches to the rows of a matrix that starts as 1. */
export class Rotations {
  /** In pairs of numbers; a batch should fit the second cache beside a strip of the matrix. */
  static readonly BATCH = 2 ** 14;
  readonly #rows: Matrix;
  readonly #line: number;
  readonly #numbers: Float64Array;
  readonly #words: Int32Array;
  #used = 0;
  #sweeps = 0;

  constructor(readonly machine: Machine, readonly size: number) {
    const width = STRIP * LANES, length = 2 * Math.max(size, Math.min(Rotations.BATCH, size * size));
    this.#rows = new Matrix(machine, size, Math.ceil(size / width) * width);
    for (let i = 0; i < size; i++) this.#rows.set(i, i, 1);
    this.#numbers = machine.numbers(this.#line = machine.allocate(Math.ceil(length / LANES)), length);
    this.#words = new Int32Array(this.#numbers.buffer, this.#numbers.byteOffset, 2 * length);
  }

  beginSweep(first: number, count: number): void {
    if (this.#used + 2 * (count + 1) > this.#numbers.length) this.apply();
    this.#words[2 * this.#used] = first;
    this.#words[2 * this.#used + 1] = count;
    this.#used += 2;
    this.#sweeps++;
  }

  add(cosine: number, sine: number): void {
    this.#numbers[this.#used++] = cosine;
    this.#numbers[this.#used++] = sine;
  }

  /** Returns the matrix as it then is. */
  apply(): Matrix {
    const rows = this.#rows, operands = [rows.operand(0, 0, { perBlock: STRIP }), operand({ base: this.#line })];
    const strips = this.#sweeps && rows.columns / (STRIP * LANES);
    this.machine.runOnce({ name: "rotateRows", count: this.#sweeps, operands }, 1, strips, this.#used);
    this.#used = this.#sweeps = 0;
    return rows.block(0, this.size, 0, this.size);
  }
}

/**
 * Turns the diagonal `d` into the eigenvalues, in no order, and spoils `e` beside it, by QR steps with Wilkinson's
 * shift. The rotations then hold the eigenvectors as rows.
 */
export function diagonalise(d: Float64Array, e: Float64Array, rotations?: Rotations): Float64Array {
  const scale = d.reduce((most, value, i) => Math.max(most, Math.abs(value) + Math.abs(e[i] ?? 0)), 0);
  const isCut = (i: number) => !(Math.abs(e[i]) > Number.EPSILON * scale / 4);
  for (let last = d.length - 1; last > 0;) {
    if (isCut(last - 1)) {
      last--;
      continue;
    }
    let first = last - 1;
    while (first > 0 && !isCut(first - 1)) first--;
    const half = (d[last - 1] - d[last]) / 2, root = Math.hypot(half, e[last - 1]);
    let x = d[first] - d[last] + e[last - 1] * (e[last - 1] / (half + (half < 0 ? -root : root))), bulge = e[first];
    rotations?.beginSweep(first, last - first);
    for (let k = first; k < last; k++) {
      const square = x * x + bulge * bulge;
      const radius = square > 1e-200 && square < 1e200 ? Math.sqrt(square) : Math.hypot(x, bulge);
      const c = radius ? x / radius : 1, s = radius && bulge / radius, gap = d[k + 1] - d[k];
      const moved = s * (s * gap + 2 * c * e[k]);
      if (k > first) e[k - 1] = radius;
      d[k] += moved;
      d[k + 1] -= moved;
      x = e[k] = c * s * gap + (c * c - s * s) * e[k];
      if (k + 1 < last) {
        bulge = s * e[k + 1];
        e[k + 1] *= c;
      }
      rotations?.add(c, s);
    }
  }
  return d;
}
