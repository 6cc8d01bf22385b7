/** Instructions that treat each point alone, and the sums over a tile. The first operand is the one written. */
import { type Int, LARGEST_VECTOR_ANGLE, type Vec } from "../generator/language.ts";
import { forEachElement, forEachVector, type Instruction, LANES, LINE, vectorOffsets } from "./instruction.ts";
import * as math from "./vector_math.ts";

function map(compute: (...args: Vec[]) => Vec): Instruction {
  return {
    operands: 1 + compute.length,
    body: ({ count, operands }) =>
      forEachVector(count, operands, ([out, ...args], offset) => {
        out.store(compute(...args.map((at) => at.load(offset))), offset);
      }),
  };
}

/** Folds a tile's elements into one, lane by lane and in order, so the result is the same for every vector width. */
function fold(start: number, combine: (total: Vec, ...args: Vec[]) => Vec): Instruction {
  return {
    operands: combine.length,
    body({ kernel, count, operands: [out, ...inputs] }) {
      const totals = new Map(vectorOffsets(kernel).map((offset) => [offset, kernel.vec(start).variable()]));
      forEachVector(count, inputs, (args, offset) => {
        const total = totals.get(offset)!;
        total.set(combine(total, ...args.map((at) => at.load(offset))));
      });
      for (const [offset, total] of totals) out.at.store(total, offset);
    },
  };
}

/** Elements whose angles all lie below one of these take a shorter series and no reduction. */
const SMALL_ANGLES = [0.1, 0.8];

/**
 * Hands `use` the sine and cosine of each vector of one element's angles, by the cheapest way that suits them all.
 * Huge angles go through the line at `spare`.
 */
function withSinCos(
  angles: Vec[],
  spare: Int,
  limits: number[],
  use: (value: math.SineCosine, offset: number) => void,
) {
  const kernel = spare.kernel, offsets = vectorOffsets(kernel);
  const largest = angles.map((angle) => angle.abs()).reduce((a, b) => a.max(b));
  const choose = ([limit, ...larger]: number[]): void => {
    if (limit) {
      const short = () => angles.forEach((angle, i) => use(math.smallSinCos(angle, limit), offsets[i]));
      return kernel.branch(largest.exceeds(limit), () => choose(larger), short);
    }
    angles.forEach((angle, i) => spare.store(angle, offsets[i]));
    kernel.branch(largest.exceeds(LARGEST_VECTOR_ANGLE), () => {
      for (let lane = 0; lane < LANES; lane++) spare.plus(8 * lane).wrapAngle();
    });
    for (const offset of offsets) use(math.sinCos(spare.load(offset)), offset);
  };
  choose(limits);
}

function trigonometric(part: "sin" | "cos"): Instruction {
  return {
    operands: 2,
    body: ({ kernel, count, operands }) =>
      forEachElement(count, operands, ([out, input]) => {
        const angles = vectorOffsets(kernel).map((offset) => input.load(offset));
        withSinCos(angles, out, [], (value, offset) => out.store(value[part], offset));
      }),
  };
}

function multiplyInPlace(z: Int, offset: number, re: Vec, im: Vec): void {
  const a = z.load(offset), b = z.load(offset + LINE);
  z.store(a.mul(re).subProduct(b, im), offset);
  z.store(b.mul(re).addProduct(a, im), offset + LINE);
}

/** z ← z (re + i im) */
const multiply: Instruction = {
  operands: 3,
  body: ({ count, operands }) =>
    forEachVector(
      count,
      operands,
      ([z, re, im], offset) => multiplyInPlace(z, offset, re.load(offset), im.load(offset)),
    ),
};

/** z ← z exp(i scale (first + second + coupling |z|²)), with one line of scratch. */
const phase: Instruction = {
  operands: 6,
  body({ kernel, count, operands: [spare, scale, ...operands] }) {
    const factor = scale.at.load();
    forEachElement(count, operands, ([z, first, second, coupling]) => {
      const angles = vectorOffsets(kernel).map((offset) => {
        const re = z.load(offset), im = z.load(offset + LINE);
        return first.load(offset).add(second.load(offset)).addProduct(
          coupling.load(offset),
          re.mul(re).addProduct(im, im),
        ).mul(factor);
      });
      withSinCos(angles, spare.at, SMALL_ANGLES, ({ sin, cos }, offset) => multiplyInPlace(z, offset, cos, sin));
    });
  },
};

/** Looks up whole-numbered places in a table. Any place, even NaN, is first brought within 0 and `last`. */
const entry: Instruction = {
  operands: 4,
  body: ({ kernel, count, operands: [out, table, ...others] }) =>
    forEachVector(count, [out, ...others], ([out, place, last], offset) => {
      // This leaves each place in the low word of its lane.
      out.store(kernel.vec(0).max(place.load(offset)).min(last.load(offset)).add(2 ** 52), offset);
      const lanes = Array.from({ length: kernel.width }, (_, lane) => lane);
      const found = lanes.map((lane) => table.at.plus(out.loadInt(offset + 8 * lane).times(8)).broadcast());
      const merged = (all: Vec, one: Vec, lane: number) =>
        all.shuffle(one, lanes.map((each) => each === lane ? kernel.width + each : each));
      out.store(found.reduce(merged), offset);
    }),
};

export const pointwise = {
  copy: map((a) => a),
  add: map((a, b) => a.add(b)),
  sub: map((a, b) => a.sub(b)),
  mul: map((a, b) => a.mul(b)),
  div: map((a, b) => a.div(b)),
  addProduct: map((a, b, c) => a.addProduct(b, c)),
  subProduct: map((a, b, c) => a.subProduct(b, c)),
  twoProducts: map((a, b, c, d) => a.mul(b).addProduct(c, d)),
  min: map((a, b) => a.min(b)),
  max: map((a, b) => a.max(b)),
  lt: map((a, b) => a.lt(b).and(1)),
  le: map((a, b) => a.le(b).and(1)),
  eq: map((a, b) => a.eq(b).and(1)),
  select: map((condition, yes, no) => condition.eq(0).select(no, yes)),
  abs: map((a) => a.abs()),
  sqrt: map((a) => a.sqrt()),
  floor: map(math.floor),
  exp: map(math.exp),
  expm1: map(math.expm1),
  log: map(math.log),
  atan2: map(math.atan2),
  erf: map(math.erf),
  sin: trigonometric("sin"),
  cos: trigonometric("cos"),
  entry,
  multiply,
  phase,
  dot: fold(0, (total, a, b) => total.addProduct(a, b)),
  largest: fold(-Infinity, (total, a) => total.max(a)),
} satisfies Record<string, Instruction>;
