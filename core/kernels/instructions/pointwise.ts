/** Instructions that treat each point alone, and the sums over a tile. The first operand is the one written. */
import { type Int, LARGEST_VECTOR_ANGLE, type Vec } from "../generator/language.ts";
import { type Cursor, forEachVector, type Instruction, LANES, LINE, vectorOffsets } from "./instruction.ts";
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

/** Fills `angles` from `inputs`, wrapped where they are too large for `sinCos`, and returns their largest sizes. */
function storeAngles(count: Int, angles: Cursor, inputs: Cursor[], angle: (at: Int[], offset: number) => Vec): Vec {
  const kernel = count.kernel, largest = kernel.vec(0).variable();
  forEachVector(count, [angles, ...inputs], ([out, ...at], offset) => {
    const value = angle(at, offset);
    out.store(value, offset);
    largest.set(largest.max(value.abs()));
  });
  kernel.branch(largest.gt(LARGEST_VECTOR_ANGLE).anyLane(), () => {
    const element = angles.at.variable();
    kernel.repeat(count, () => {
      for (let lane = 0; lane < LANES; lane++) element.plus(8 * lane).wrapAngle();
      element.advance(angles.stride);
    });
  });
  return largest;
}

function trigonometric(part: "sin" | "cos"): Instruction {
  return {
    operands: 2,
    body({ count, operands: [out, input] }) {
      storeAngles(count, out, [input], ([at], offset) => at.load(offset));
      forEachVector(count, [out], ([at], offset) => at.store(math.sinCos(at.load(offset))[part], offset));
    },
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

/** Tiles whose angles all lie below one of these take a shorter series and no reduction. */
const SMALL_ANGLES = [0.1, 0.8];

/** z ← z exp(i scale (potential + coupling |z|²)), with scratch for the angles. */
const phase: Instruction = {
  operands: 5,
  body({ kernel, count, operands: [z, angles, potential, coupling, scale] }) {
    const factor = scale.at.load();
    const largest = storeAngles(count, angles, [z, potential, coupling], ([z, v, g], offset) => {
      const re = z.load(offset), im = z.load(offset + LINE);
      return v.load(offset).addProduct(g.load(offset), re.mul(re).addProduct(im, im)).mul(factor);
    });
    const rotate = ([limit, ...larger]: number[]): void => {
      const turn = () =>
        forEachVector(count, [z, angles], ([z, at], offset) => {
          const { sin, cos } = limit ? math.smallSinCos(at.load(offset), limit) : math.sinCos(at.load(offset));
          multiplyInPlace(z, offset, cos, sin);
        });
      if (limit) kernel.branch(largest.gt(limit).anyLane(), () => rotate(larger), turn);
      else turn();
    };
    rotate(SMALL_ANGLES);
  },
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
  multiply,
  phase,
  dot: fold(0, (total, a, b) => total.addProduct(a, b)),
  largest: fold(-Infinity, (total, a) => total.max(a)),
} satisfies Record<string, Instruction>;
