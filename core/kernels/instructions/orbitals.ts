/**
 * Work on Bogoliubov orbitals, one in each lane. A tile holds u at every point and then v, as complex elements that
 * follow one another. A field of potentials is packed, and the same for all lanes. The first operand is the one
 * written.
 */
import type { Int, Kernel, Vec } from "../generator/language.ts";
import { type Cursor, type Instruction, LINE, vectorOffsets } from "./instruction.ts";

type Pair = [re: Vec, im: Vec];

const ELEMENT = 2 * LINE;
const load = (at: Int, offset: number): Pair => [at.load(offset), at.load(offset + LINE)];
const store = (at: Int, offset: number, z: Pair) => z.forEach((part, i) => at.store(part, offset + i * LINE));
const addScaled = (z: Pair, a: Pair, factor: Vec) => z.map((part, i) => part.addProduct(a[i], factor)) as Pair;
const dot = (a: Pair, b: Pair) => a[0].mul(b[0]).addProduct(a[1], b[1]);
/** Im(a conj(b)) */
const cross = (a: Pair, b: Pair) => a[1].mul(b[0]).subProduct(a[0], b[1]);
const addTo = (at: Int, offset: number, value: Vec, weight: Vec) =>
  at.store(at.load(offset).addProduct(value, weight), offset);
/** -i (Hφ - εφ) */
const slopeOf = ([re, im]: Pair, [hRe, hIm]: Pair, energy: Vec): Pair => [
  hIm.subProduct(im, energy),
  re.mul(energy).sub(hRe),
];

/** Runs `body` `count` times, moving each address on by its own number of bytes. */
function walk(count: Int, starts: [Cursor | Int, number][], body: (at: Int[]) => void): void {
  const at = starts.map(([start]) => ("at" in start ? start.at : start).variable());
  count.kernel.repeat(count, () => {
    body(at);
    at.forEach((address, i) => address.advance(starts[i][1]));
  });
}

const elements = (cursors: (Cursor | Int)[]) => cursors.map((cursor): [Cursor | Int, number] => [cursor, ELEMENT]);

/** Sums for each lane over `count` points, with u and v apart so that one addition need not wait for the last. */
function sumOverPoints(
  kernel: Kernel,
  count: Int,
  out: Cursor,
  tiles: Cursor[],
  term: (at: Int[], offset: number) => Vec,
): void {
  const offsets = vectorOffsets(kernel), sums = [0, 1].map(() => offsets.map(() => kernel.vec(0).variable()));
  walk(count, elements([...tiles, ...tiles.map(({ at }) => at.plus(count.times(ELEMENT)))]), (at) => {
    sums.forEach((own, half) => {
      const here = at.slice(half * tiles.length, (half + 1) * tiles.length);
      own.forEach((sum, i) => sum.set(sum.add(term(here, offsets[i]))));
    });
  });
  offsets.forEach((offset, i) => out.at.store(sums[0][i].add(sums[1][i]), offset));
}

/** Re Σ conj(a) b */
const overlap: Instruction = {
  operands: 3,
  body: ({ kernel, count, operands: [out, ...tiles] }) =>
    sumOverPoints(kernel, count, out, tiles, ([a, b], offset) => dot(load(a, offset), load(b, offset))),
};

/** An order is a table of points as words. It brings the lines along one axis into a row. */
function inOrder(count: Int, order: Cursor, line: Cursor, body: (at: Int, point: Int) => void): void {
  walk(count, [[line, ELEMENT], [order, 4]], ([at, entry]) => body(at, entry.loadInt()));
}

/** out ← field × in, in an order. */
const gather: Instruction = {
  operands: 4,
  body: ({ kernel, count, operands: [out, input, field, order] }) =>
    inOrder(count, order, out, (to, point) => {
      const from = input.at.plus(point.times(ELEMENT)), factor = field.at.plus(point.times(8)).broadcast();
      for (const offset of vectorOffsets(kernel)) {
        store(to, offset, load(from, offset).map((part) => part.mul(factor)) as Pair);
      }
    }),
};

/** out ← out + field × in, where `in` is in an order. */
const scatter: Instruction = {
  operands: 4,
  body: ({ kernel, count, operands: [out, input, field, order] }) =>
    inOrder(count, order, input, (from, point) => {
      const to = out.at.plus(point.times(ELEMENT)), factor = field.at.plus(point.times(8)).broadcast();
      for (const offset of vectorOffsets(kernel)) {
        store(to, offset, addScaled(load(to, offset), load(from, offset), factor));
      }
    }),
};

/**
 * Adds a conj(b) to sums of one line a point, where b is in an order: its real part, or with two `parts` also its
 * imaginary part to the sums that follow. Each part has a line of weights.
 */
const addPairs = (parts: 1 | 2): Instruction => ({
  operands: 5,
  body: ({ kernel, count, operands: [sums, first, second, weights, order] }) =>
    inOrder(count, order, second, (at, point) => {
      const to = sums.at.plus(point.times(LINE)), from = first.at.plus(point.times(ELEMENT));
      for (const offset of vectorOffsets(kernel)) {
        const a = load(from, offset), b = load(at, offset);
        addTo(to, offset, dot(a, b), weights.at.load(offset));
        if (parts > 1) addTo(to.plus(count.times(LINE)), offset, cross(a, b), weights.at.load(offset + LINE));
      }
    }),
});

/** out ← [[Va + Aa e, Δ], [conj(Δ), -Vb - Ab e]] φ, where e is each lane's kinetic energy across the grid. */
const actLocally: Instruction = {
  operands: 9,
  body({ kernel, count, operands: [out, input, across, ...fields] }) {
    const half = count.times(ELEMENT), tiles = elements([out, input, out.at.plus(half), input.at.plus(half)]);
    walk(count, [...tiles, ...fields.map((field): [Cursor, number] => [field, 8])], ([toU, atU, toV, atV, ...at]) => {
      const [va, vb, aa, ab, re, im] = at.map((address) => address.broadcast());
      for (const offset of vectorOffsets(kernel)) {
        const u = load(atU, offset), v = load(atV, offset), energy = across.at.load(offset);
        const upper = va.addProduct(aa, energy), lower = vb.addProduct(ab, energy);
        store(toU, offset, [
          u[0].mul(upper).addProduct(re, v[0]).subProduct(im, v[1]),
          u[1].mul(upper).addProduct(re, v[1]).addProduct(im, v[0]),
        ]);
        store(toV, offset, [
          u[0].mul(re).addProduct(im, u[1]).subProduct(lower, v[0]),
          u[1].mul(re).subProduct(im, u[0]).subProduct(lower, v[1]),
        ]);
      }
    });
  },
};

/** out ← -i scale (Hφ - εφ), for `count` elements. */
const slope: Instruction = {
  operands: 5,
  body: ({ kernel, count, operands: [out, phi, image, energy, scale] }) =>
    walk(count, elements([out, phi, image]), ([to, at, from]) => {
      for (const offset of vectorOffsets(kernel)) {
        const rate = slopeOf(load(at, offset), load(from, offset), energy.at.load(offset));
        store(to, offset, rate.map((part) => part.mul(scale.at.broadcast())) as Pair);
      }
    }),
};

/**
 * The first half of an Adams step, from Hφ and the older of `depth` slopes. The newest slope is stored, φ becomes the
 * prediction, and the oldest slope gives way to what is known of the corrected φ. The line of ε becomes the squared
 * norms. The table has the predictor's and the corrector's weight for each slope.
 */
const predict = (depth: number): Instruction => ({
  operands: 4 + depth,
  body: ({ kernel, count, operands: [energy, table, ...tiles] }) =>
    sumOverPoints(kernel, count, energy, tiles, ([phi, image, ...slopes], offset) => {
      const now = load(phi, offset), newest = slopeOf(now, load(image, offset), energy.at.load(offset));
      const all = [newest, ...slopes.slice(1).map((at) => load(at, offset))];
      const [ahead, known] = [0, 8].map((column) =>
        all.reduce((sum, rate, age) => addScaled(sum, rate, table.at.broadcast(16 * age + column)), now)
      );
      store(slopes[0], offset, newest);
      store(slopes[depth - 1], offset, known);
      store(phi, offset, ahead);
      return dot(ahead, ahead);
    }),
});

/** The second half: φ ← known + weight × the slope at the prediction. */
const correct: Instruction = {
  operands: 5,
  body: ({ kernel, count, operands: [energy, weight, ...tiles] }) =>
    sumOverPoints(kernel, count, energy, tiles, ([phi, image, known], offset) => {
      const rate = slopeOf(load(phi, offset), load(image, offset), energy.at.load(offset));
      const next = addScaled(load(known, offset), rate, weight.at.broadcast());
      store(phi, offset, next);
      return dot(next, next);
    }),
};

/**
 * Divides φ by the root of a line of squared norms, and adds |u|², |v|² and both parts of u conj(v) to their sums.
 * The weights are a line for each of the three. The first two sums may be the same.
 */
const addDensities: Instruction = {
  operands: 6,
  body({ kernel, count, operands: [phi, squares, weights, ofU, ofV, pairs] }) {
    // An empty lane has no norm.
    const offsets = vectorOffsets(kernel),
      scales = offsets.map((offset) => kernel.vec(1).div(squares.at.load(offset).max(1e-300).sqrt()));
    const sums = [ofU.at, ofV.at, pairs.at, pairs.at.plus(count.times(LINE))].map((at): [Int, number] => [at, LINE]);
    walk(
      count,
      [...elements([phi, phi.at.plus(count.times(ELEMENT))]), ...sums],
      ([atU, atV, ...to]) =>
        offsets.forEach((offset, i) => {
          const [u, v] = [atU, atV].map((at) => {
            const scaled = load(at, offset).map((part) => part.mul(scales[i])) as Pair;
            store(at, offset, scaled);
            return scaled;
          });
          [dot(u, u), dot(v, v), dot(u, v), cross(u, v)].forEach((value, k) =>
            addTo(to[k], offset, value, weights.at.load(offset + LINE * Math.min(k, 2)))
          );
        }),
    );
  },
};

/** Each of `count` lines becomes the sum of `span` lines that lie a stride apart, which are cleared. */
const drain: Instruction = {
  operands: 2,
  body: ({ kernel, count, span, operands: [out, sums] }) =>
    walk(count, [[out, LINE], [sums, LINE]], ([to, first]) => {
      const at = first.variable(),
        offsets = vectorOffsets(kernel),
        totals = offsets.map(() => kernel.vec(0).variable());
      kernel.repeat(span, () => {
        offsets.forEach((offset, i) => {
          totals[i].set(totals[i].add(at.load(offset)));
          at.store(kernel.vec(0), offset);
        });
        at.advance(sums.stride);
      });
      offsets.forEach((offset, i) => to.store(totals[i], offset));
    }),
};

export const orbitals = {
  ...{ overlap, gather, scatter, addRealPairs: addPairs(1), addComplexPairs: addPairs(2), actLocally, slope },
  ...{ predict3: predict(3), predict4: predict(4), predict5: predict(5), correct, addDensities, drain },
};
