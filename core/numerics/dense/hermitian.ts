/** All eigenpairs of a real symmetric or a Hermitian matrix: Householder's reduction, then QR steps. */
import { LANES } from "../../kernels/instructions/instruction.ts";
import type { Machine } from "../../kernels/machine.ts";
import { linesFor } from "../tiles/layout.ts";
import { addScaled, dot, setScaled } from "../vectors.ts";
import { addComplexProduct, addProduct, type ComplexMatrix, dotRows, Matrix, sumOfLine } from "./matrix.ts";
import { diagonalise, Rotations } from "./tridiagonal.ts";

const lineStart = (column: number) => column - column % LANES;

/**
 * Reflects the matrix to three diagonals, and returns the middle one and the parts of the lower one. Each row is left
 * holding the normal of its mirror, of length √2. One pass over the matrix makes a reflection and prepares the next.
 */
function tridiagonalise(matrix: ComplexMatrix): { diagonal: Float64Array; below: Float64Array[] } {
  const [re, im = re] = matrix, { machine, rows: size } = re, parts = matrix.length;
  const vectors = new Matrix(machine, 3 * parts, size), own = new Matrix(machine, size, LANES);
  const sums = new Matrix(machine, size, 2 * LANES, 2), name = parts > 1 ? "reflectComplexRow" : "reflectRealRow";
  const [v, w, u] = [0, 1, 2].map((i) => matrix.map((_, part) => vectors.row(i * parts + part)));
  const diagonal = new Float64Array(size), below = matrix.map(() => new Float64Array(size));
  const reflect = (top: number, rows: number) => {
    const line = Math.floor(top / LANES), count = linesFor(size) - line;
    const along = (of: Matrix, line = 0) => of.operand(top, line, { perBlock: of.stride });
    const operands = [along(sums), along(re, line), along(im, line), vectors.operand(0, line), along(own)];
    machine.runOnce({ name, count, operands }, 1, rows, parts * count);
  };
  for (let k = 0, next = 1; k < size; k++, next++) {
    reflect(k, 1);
    diagonal[k] = re.at(k, k);
    u.forEach((values, part) => setScaled(values, part ? -1 : 1, matrix[part].row(k).fill(0, 0, next)));
    if (next === size) break;
    const length = Math.sqrt(u.reduce((sum, values) => sum + dot(values, values), 0));
    const lead = Math.hypot(...u.map((values) => values[next]));
    u.forEach((values, part) => {
      values[next] -= below[part][k] = -length * (lead ? values[next] / lead : 1 - part);
      setScaled(values, length && 1 / Math.sqrt(length * (length + lead)));
      matrix[part].row(k).set(values);
    });
    reflect(next, size - next);
    w.forEach((values, part) => {
      values[k] = 0;
      for (let i = next; i < size; i++) values[i] = sumOfLine(sums.numbers, 2 * i + part);
    });
    const along = u.reduce((sum, values, part) => sum + dot(values, w[part]), 0) / 2;
    u.forEach((values, part) => {
      addScaled(w[part], -along, values);
      v[part].set(values);
      for (let i = next; i < size; i++) {
        own.set(i, part, values[i]);
        own.set(i, parts + part, w[part][i]);
      }
    });
  }
  return { diagonal, below };
}

/** Reflections that are applied as one product. */
const MIRRORS = 64;

/** Applies the reflections, the last one first, to each row of `vectors`. */
function reflectBack(vectors: ComplexMatrix, normals: ComplexMatrix): void {
  const { machine, rows: size } = normals[0];
  const blank = (rows: number, columns: number) => normals.map(() => new Matrix(machine, rows, columns));
  for (let top = (size - 1) - (size - 1) % MIRRORS; top >= 0; top -= MIRRORS) {
    const free = machine.mark(), count = Math.min(MIRRORS, size - top), left = lineStart(top);
    const own = normals.map((part) => part.block(top, top + count, left));
    const rest = vectors.map((part) => part.block(0, part.rows, left));
    const conjugates = own.map((part) => part.transposed()), gram = blank(count, count);
    if (conjugates[1]) setScaled(conjugates[1].numbers, -1);
    addComplexProduct(gram, own, conjugates);
    // What a reflection takes away passes through those that are applied after it.
    const taken = blank(count, size - left);
    for (let j = 0; j < count; j++) {
      const row = taken.map((part, i) => part.block(j, j + 1).copy(own[i].block(j, j + 1)));
      addComplexProduct(row, gram.map((part) => part.block(j, j + 1)), taken.map((part) => part.block(0, j)), -1);
    }
    const overlaps = blank(rest[0].rows, count);
    addComplexProduct(overlaps, rest, conjugates);
    addComplexProduct(rest, overlaps, taken, -1);
    free();
  }
}

export interface Eigensystem {
  /** Ascending. */
  values: Float64Array;
  /** Orthonormal rows, in the order of the values. */
  vectors: ComplexMatrix;
}

/** It spoils the matrix, of which it needs both triangles. */
export function hermitianEigensystem(matrix: ComplexMatrix): Eigensystem {
  const { machine, rows: size } = matrix[0], vectors = matrix.map(() => new Matrix(machine, size, size));
  const free = machine.mark(), { diagonal, below: [re, im] } = tridiagonalise(matrix);
  // A phase for each coordinate makes the three diagonals real.
  const beside = re.map((value, k) => im ? Math.hypot(value, im[k]) : value);
  const phases = matrix.map((_, part) => new Float64Array(size).fill(1 - part));
  for (let k = 0; im && k + 1 < size; k++) {
    const angle = Math.atan2(phases[1][k], phases[0][k]) + Math.atan2(im[k], re[k]);
    [phases[0][k + 1], phases[1][k + 1]] = [Math.cos(angle), Math.sin(angle)];
  }
  const rotations = new Rotations(machine, size), values = diagonalise(diagonal, beside, rotations);
  const found = rotations.apply(), order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  order.forEach((from, i) =>
    vectors.forEach((part, p) => {
      const row = part.row(i), real = found.row(from), phase = phases[p];
      for (let j = 0; j < size; j++) row[j] = real[j] * phase[j];
    })
  );
  reflectBack(vectors, matrix);
  free();
  return { values: values.sort(), vectors };
}

/** The heap that it works in, the matrix and the result included. */
export const eigensystemBytes = (size: number, parts = 1) =>
  Matrix.bytes(size, size + 32) * (2 * parts + 1) + Matrix.bytes(size + MIRRORS, 4 * MIRRORS) * parts +
  16 * Rotations.BATCH;

/** The levels of an operator along a line, outside the heap. */
export interface Levels {
  values: Float64Array;
  vectors: Float64Array[];
}

/** Of a real symmetric matrix, with vectors that are orthonormal to the last digit, as a propagator needs them. */
export function levelsOf(machine: Machine, size: number, entry: (row: number, column: number) => number): Levels {
  const free = machine.mark(),
    { values, vectors: [rows] } = hermitianEigensystem([Matrix.of(machine, size, size, entry)]);
  const excess = dotRows(rows, rows, new Matrix(machine, size, size));
  for (let i = 0; i < size; i++) excess.add(i, i, -1);
  const corrections = addProduct(new Matrix(machine, size, size), excess, rows, -0.5);
  const vectors = [...rows].map((row, i) => {
    const correction = corrections.row(i);
    return row.map((value, j) => value + correction[j]);
  });
  free();
  return { values, vectors };
}
