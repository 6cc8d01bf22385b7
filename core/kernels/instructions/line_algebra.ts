/** Linear algebra along the lines of a tile, each lane on its own. The first operand is the one written. */
import type { Int, Kernel, Vec } from "../generator/language.ts";
import { forEachVector, type Instruction, LINE, vectorOffsets } from "./instruction.ts";

type Pair = [re: Vec, im: Vec];

const load = (at: Int, offset: number): Pair => [at.load(offset), at.load(offset + LINE)];
const store = (at: Int, offset: number, z: Pair) => z.forEach((part, i) => at.store(part, offset + i * LINE));
const times = ([a, b]: Pair, [c, d]: Pair): Pair => [a.mul(c).subProduct(b, d), a.mul(d).addProduct(b, c)];
/** z - x y */
const less = ([re, im]: Pair, [a, b]: Pair, [c, d]: Pair): Pair => [
  re.subProduct(a, c).addProduct(b, d),
  im.subProduct(a, d).subProduct(b, c),
];
const variable = (kernel: Kernel): Pair => [kernel.vec(0).variable(), kernel.vec(0).variable()];
const assign = (target: Pair, value: Pair) => target.forEach((part, i) => part.set(value[i]));

/** Runs `body` for each vector of an element, with its offset in bytes. For bodies that need all the registers. */
function forEachLanes(kernel: Kernel, body: (offset: Int) => void): void {
  const offset = kernel.int(0).variable();
  kernel.repeat(vectorOffsets(kernel).length, () => {
    body(offset);
    offset.advance(8 * kernel.width);
  });
}

/** Entries in a row of a band matrix, from two left of the diagonal to two right of it. */
export const BAND = 5;
const acrossBand = (first: Int, stride: Int) => Array.from({ length: BAND }, (_, k) => first.plus(stride.times(k)));

/** out ← A in, for a real band matrix in a table. `in` has two elements to spare at either end. */
const multiplyBand: Instruction = {
  operands: 3,
  body({ kernel, count, operands: [out, input, table] }) {
    const to = out.at.variable(), from = input.at.variable(), row = table.at.variable();
    kernel.repeat(count, () => {
      const terms = acrossBand(from, input.stride).map((at, k) => ({ at, entry: row.broadcast(8 * k) }));
      for (const offset of vectorOffsets(kernel).flatMap((offset) => [offset, offset + LINE])) {
        to.store(terms.reduce((sum, { at, entry }) => sum.addProduct(entry, at.load(offset)), kernel.vec(0)), offset);
      }
      to.advance(out.stride);
      from.advance(input.stride);
      row.advance(8 * BAND);
    });
  },
};

/**
 * z ← (A diag(c) - shift B)⁻¹ z, for real band matrices A and B, by elimination without exchanging rows. c differs from
 * point to point, so the factors are made on the way; `upper` holds two of them for each element. c has two elements to
 * spare at either end.
 */
const solveBand: Instruction = {
  operands: 6,
  body({ kernel, count, operands: [z, c, first, second, shift, upper] }) {
    forEachLanes(kernel, (lane) => {
      const [at, weights, factors] = [z, c, upper].map((cursor) => cursor.at.plus(lane).variable());
      const rowA = first.at.variable(), rowB = second.at.variable(), scale = load(shift.at, 0);
      // Of the last two rows, scaled to a diagonal of 1: their two entries right of it, and their right-hand sides.
      const [near, far] = [0, 1].map(() => [0, 1, 2].map(() => variable(kernel)));
      kernel.repeat(count, () => {
        const [outer, inner, diagonal, right, farRight] = acrossBand(weights, c.stride).map((place, k) => {
          const a = rowA.broadcast(8 * k), b = rowB.broadcast(8 * k);
          return load(place, 0).map((part, i) => part.mul(a).subProduct(scale[i], b)) as Pair;
        });
        const left = less(inner, outer, far[0]), [re, im] = less(less(diagonal, outer, far[1]), left, near[0]);
        const size = kernel.vec(1).div(re.mul(re).addProduct(im, im)),
          inverse: Pair = [re.mul(size), im.mul(size).mul(-1)];
        const rest = less(less(load(at, 0), outer, far[2]), left, near[2]);
        const row = [less(right, left, near[1]), farRight, rest].map((entry) => times(entry, inverse));
        row.forEach((entry, i) => (assign(far[i], near[i]), assign(near[i], entry)));
        store(factors, 0, row[0]);
        store(factors, 2 * LINE, row[1]);
        store(at, 0, row[2]);
        at.advance(z.stride);
        weights.advance(c.stride);
        factors.advance(upper.stride);
        for (const row of [rowA, rowB]) row.advance(8 * BAND);
      });
      const next = variable(kernel), afterNext = variable(kernel);
      kernel.repeat(count, () => {
        at.set(at.minus(z.stride));
        factors.set(factors.minus(upper.stride));
        const value = less(less(load(at, 0), load(factors, 2 * LINE), afterNext), load(factors, 0), next);
        store(at, 0, value);
        assign(afterNext, next);
        assign(next, value);
      });
    });
  },
};

/** z ← (1 - r̄ S) (1 - r S)⁻¹ z, for the cyclic shift S by one element. `wrap` is 1 / (1 - r^count). */
const recurCyclic: Instruction = {
  operands: 3,
  body({ kernel, count, operands: [z, root, wrap] }) {
    const [re, im] = load(root.at, 0), negated: Pair = [re.mul(-1), im.mul(-1)], offsets = vectorOffsets(kernel);
    const carried = new Map(offsets.map((offset) => [offset, variable(kernel)]));
    forEachVector(count, [z], ([at], offset) => {
      assign(carried.get(offset)!, less(load(at, offset), negated, carried.get(offset)!));
    });
    for (const sum of carried.values()) assign(sum, times(sum, load(wrap.at, 0)));
    forEachVector(count, [z], ([at], offset) => {
      const before = carried.get(offset)!, now = less(load(at, offset), negated, before);
      store(at, offset, less(now, [re, negated[1]], before));
      assign(before, now);
    });
  },
};

/** Rows of a dense matrix that are worked on together. In its table they stand side by side, column after column. */
export const ROW_GROUP = 4;

/** out ← M in, for a real matrix of `count` groups of rows and `span` columns. */
const multiplyDense: Instruction = {
  operands: 3,
  body({ kernel, count, span, operands: [out, input, table] }) {
    forEachLanes(kernel, (lane) => {
      const to = out.at.plus(lane).variable(), entries = table.at.variable();
      kernel.repeat(count, () => {
        const sums = Array.from({ length: ROW_GROUP }, () => variable(kernel)), from = input.at.plus(lane).variable();
        kernel.repeat(span, () => {
          const value = load(from, 0);
          sums.forEach((sum, row) => {
            const entry = entries.broadcast(8 * row);
            sum.forEach((part, i) => part.set(part.addProduct(entry, value[i])));
          });
          from.advance(input.stride);
          entries.advance(8 * ROW_GROUP);
        });
        for (const sum of sums) (store(to, 0, sum), to.advance(out.stride));
      });
    });
  },
};

/**
 * A real field's second differences: across planes that lie `span` lines apart, across rows whose pitch is the stride
 * of the third operand, and across lanes. That operand is the table of their weights.
 */
const stencil: Instruction = {
  operands: 3,
  body({ kernel, count, span, operands: [out, field, table] }) {
    const weights = [0, 1, 2].map((axis) => table.at.broadcast(8 * axis));
    const steps = [span.times(LINE), table.stride, kernel.int(8)];
    forEachVector(count, [out, field], ([to, from], offset) => {
      const middle = from.load(offset), twice = middle.add(middle);
      const differences = steps.map((step) =>
        from.plus(step).load(offset).add(from.minus(step).load(offset)).sub(twice)
      );
      to.store(differences.reduce((sum, part, axis) => sum.addProduct(weights[axis], part), kernel.vec(0)), offset);
    });
  },
};

export const lineAlgebra = { multiplyBand, solveBand, recurCyclic, multiplyDense, stencil };
