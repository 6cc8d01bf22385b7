/** Many Hermitian matrices of one size, each diagonalised on a thread of its own. */
import { LANES, LINE } from "../../kernels/instructions/instruction.ts";
import { Machine } from "../../kernels/machine.ts";
import type { Chore } from "../../kernels/team.ts";
import { linesFor } from "../tiles/layout.ts";
import { type Eigensystem, eigensystemBytes, hermitianEigensystem } from "./hermitian.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";

/** As words in the batch's first line. The slots follow that. */
type Shape = [size: number, parts: number, slotLines: number];

export const slotBytes = (size: number, parts: number) => eigensystemBytes(size, parts) + 8 * size + 2 ** 16;

/** A slot has a line with the lines of the vectors' parts, then the values, the matrix, and room to work. */
function slotAt(line: number, [size, parts, slotLines]: Shape, index: number) {
  const head = line + 1 + index * slotLines, each = Matrix.bytes(size, size) / LINE, first = head + 1 + linesFor(size);
  const matrix = Array.from({ length: parts }, (_, part) => first + part * each);
  return { head, matrix, room: [first + parts * each, head + slotLines] satisfies [number, number] };
}

const matrixAt = (machine: Machine, size: number, lines: readonly number[]) =>
  lines.map((line) => new Matrix(machine, size, size, undefined, line));

export const solveSlot: Chore = (engine, line, index) => {
  const shape = [...new Int32Array(engine.buffer, engine.byteOffset + line * LINE, 3)] as Shape, [size] = shape;
  const { head, matrix, room } = slotAt(line, shape, index), machine = new Machine(engine, 1, room);
  const { values, vectors } = hermitianEigensystem(matrixAt(machine, size, matrix));
  machine.numbers(head, LANES).set(vectors.map((part) => part.line));
  machine.numbers(head + 1, size).set(values);
};

/** `fill` gets a zeroed matrix. `use` is called in order, with a result that lasts until it returns. */
export function diagonaliseEach<T>(
  machine: Machine,
  items: readonly T[],
  [size, parts]: [size: number, parts: number],
  fill: (item: T, matrix: ComplexMatrix) => void,
  use: (item: T, found: Eigensystem) => void,
): void {
  const shape: Shape = [size, parts, Math.ceil(slotBytes(size, parts) / LINE)], { threads } = machine;
  // The last few take turns, and share the threads among their rows.
  const shared = threads > 1 ? items.length - (items.length % threads > threads / 2 ? 0 : items.length % threads) : 0;
  const free = machine.mark(), line = machine.upload(Int32Array.from(shape));
  machine.allocate(shape[2] * Math.min(threads, shared));
  for (let first = 0; first < shared; first += threads) {
    const wave = items.slice(first, first + threads), slots = wave.map((_, index) => slotAt(line, shape, index));
    wave.forEach((item, index) => fill(item, matrixAt(machine, size, slots[index].matrix).map((part) => part.clear())));
    machine.share(solveSlot, line, wave.length);
    wave.forEach((item, index) => {
      const { head } = slots[index];
      const vectors = matrixAt(machine, size, [...machine.numbers(head, parts)]);
      use(item, { values: machine.numbers(head + 1, size), vectors });
    });
  }
  free();
  for (const item of items.slice(shared)) {
    const matrix = Array.from({ length: parts }, () => new Matrix(machine, size, size));
    fill(item, matrix);
    use(item, hermitianEigensystem(matrix));
    free();
  }
}
