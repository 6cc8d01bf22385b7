/** Algebra on real matrices whose rows lie along the lanes. A matrix's operand has the pitch of its rows as stride. */
import type { Int, Kernel, Vec } from "../generator/language.ts";
import { type Instruction, LANES, LINE, vectorOffsets } from "./instruction.ts";

/** Rows, and lines of each, that are worked on together. */
export const GROUP = 4, STRIP = 4;

const times = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, i) => make(i));
const zeros = (kernel: Kernel, count: number) => times(count, () => kernel.vec(0).variable());

/** Goes across `lines` in as few pieces as the registers allow, with the offset of each and of the vectors in it. */
function forEachPiece(kernel: Kernel, lines: number, body: (piece: Int, offsets: number[]) => void): void {
  const vectors = lines * LANES / kernel.width, held = Math.min(vectors, kernel.width === LANES ? STRIP : 2);
  const piece = kernel.int(0).variable();
  kernel.repeat(vectors / held, () => {
    body(piece, times(held, (i) => 8 * kernel.width * i));
    piece.advance(8 * kernel.width * held);
  });
}

/**
 * out ← out + scale A B on a strip of `lines`, for `count` rows and `span` terms. The table holds the scale, and then
 * as words the bytes from one of A's rows to the next, and from one of its columns to the next.
 */
function addProduct(lines: number): Instruction {
  return {
    operands: 4,
    body({ kernel, count, span, operands: [out, a, b, table] }) {
      const down = table.at.loadInt(8), across = table.at.loadInt(12);
      forEachPiece(kernel, lines, (piece, offsets) => {
        // While a group works on this strip, it fetches one more line of the next.
        const to = out.at.plus(piece).variable(),
          firstRow = a.at.variable(),
          ahead = kernel.int(lines * LINE).variable();
        const work = (groups: Int, height: number) =>
          kernel.branch(kernel.int(0).below(groups), () =>
            kernel.repeat(groups, () => {
              const sums = times(height, () => zeros(kernel, offsets.length)), from = b.at.plus(piece).variable();
              const entries = times(height, (row) => firstRow.plus(down.times(row)).variable());
              kernel.repeat(span, () => {
                const values = offsets.map((offset) => from.load(offset));
                entries.forEach((at, row) => {
                  const entry = at.broadcast();
                  sums[row].forEach((sum, i) => sum.set(sum.addProduct(entry, values[i])));
                  at.advance(across);
                });
                if (lines > 1) from.plus(ahead).prefetch();
                from.advance(b.stride);
              });
              kernel.branch(ahead.below((2 * lines - 1) * LINE), () => ahead.advance(LINE));
              const scale = table.at.broadcast();
              for (const row of sums) {
                offsets.forEach((offset, i) => to.store(to.load(offset).addProduct(scale, row[i]), offset));
                to.advance(out.stride);
              }
              firstRow.advance(down.times(height));
            }));
        const groups = count.quotient(GROUP);
        work(groups, GROUP);
        work(count.minus(groups.times(GROUP)), 1);
      });
    },
  };
}

/** Adds to a line for each of a group of A's rows its products with one row of B, over `count` lines. */
const addDots: Instruction = {
  operands: 3,
  body({ kernel, count, operands: [out, a, b] }) {
    forEachPiece(kernel, 1, (piece, offsets) => {
      const to = out.at.plus(piece), from = b.at.plus(piece).variable();
      const rows = times(GROUP, (row) => a.at.plus(piece).plus(a.stride.times(row)).variable());
      const sums = times(GROUP, (row) => offsets.map((offset) => to.load(offset + row * LINE).variable()));
      kernel.repeat(count, () => {
        offsets.forEach((offset, i) => {
          const value = from.load(offset);
          rows.forEach((at, row) => sums[row][i].set(sums[row][i].addProduct(at.load(offset), value)));
        });
        for (const at of [from, ...rows]) at.advance(LINE);
      });
      sums.forEach((own, row) => own.forEach((sum, i) => to.store(sum, offsets[i] + row * LINE)));
    });
  },
};

/**
 * Takes v w† + w v† from `count` lines of one row of a matrix with this many parts, and sums that row's products with
 * u, into a line for each part. `vectors` has the parts of v, w and u as rows, and `own` those of v and w at this row.
 */
function reflectRow(parts: 1 | 2): Instruction {
  return {
    operands: 5,
    body({ kernel, count, operands: [out, re, im, vectors, own] }) {
      const rows = [re, im].slice(0, parts).map(({ at }) => at.variable());
      const along = times(3 * parts, (i) => vectors.at.plus(vectors.stride.times(i)).variable());
      const [vHere, wHere] = times(2, (i) => times(parts, (part) => own.at.broadcast(8 * (i * parts + part))));
      const sums = zeros(kernel, parts * parts);
      kernel.repeat(count, () => {
        for (const offset of vectorOffsets(kernel)) {
          const [v, w, u] = times(3, (i) => times(parts, (part) => along[i * parts + part].load(offset)));
          const entry: Vec[] = rows.map((at) => at.load(offset));
          for (const [left, right] of [[vHere, w], [wHere, v]]) {
            for (let part = 0; part < parts; part++) entry[0] = entry[0].subProduct(left[part], right[part]);
            if (parts > 1) entry[1] = entry[1].subProduct(left[1], right[0]).addProduct(left[0], right[1]);
          }
          rows.forEach((at, part) => at.store(entry[part], offset));
          sums.forEach((sum, i) => sum.set(sum.addProduct(entry[i % parts], u[Math.floor(i / parts)])));
        }
        for (const at of [...rows, ...along]) at.advance(LINE);
      });
      const totals = parts > 1 ? [sums[0].sub(sums[3]), sums[1].add(sums[2])] : sums;
      totals.forEach((total, part) => out.at.store(total, part * LINE));
    },
  };
}

/**
 * Applies `count` sweeps of rotations of neighbouring rows to a strip. In the table a sweep is two words, its first row
 * and its number of rotations, in the place of two numbers, and then a cosine and a sine for each.
 */
const rotateRows: Instruction = {
  operands: 2,
  body({ kernel, count, operands: [matrix, table] }) {
    forEachPiece(kernel, STRIP, (piece, offsets) => {
      const entry = table.at.variable();
      kernel.repeat(count, () => {
        const at = matrix.at.plus(piece).plus(matrix.stride.times(entry.loadInt())).variable();
        const carried = offsets.map((offset) => at.load(offset).variable());
        kernel.repeat(entry.loadInt(4), () => {
          entry.advance(16);
          const cosine = entry.broadcast(), sine = entry.broadcast(8), next = at.plus(matrix.stride);
          offsets.forEach((offset, i) => {
            const below = next.load(offset);
            at.store(below.mul(sine).addProduct(cosine, carried[i]), offset);
            carried[i].set(below.mul(cosine).subProduct(sine, carried[i]));
          });
          at.set(next);
        });
        offsets.forEach((offset, i) => at.store(carried[i], offset));
        entry.advance(16);
      });
    });
  },
};

export const dense = {
  ...{ addStripProduct: addProduct(STRIP), addLineProduct: addProduct(1), addDots },
  ...{ reflectRealRow: reflectRow(1), reflectComplexRow: reflectRow(2), rotateRows },
};
