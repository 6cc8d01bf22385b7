/** Elementary functions on vectors, good to a few units in the last place. The polynomials are Taylor series. */
import type { Vec } from "../generator/language.ts";

/** Adding this rounds a number below 2^51 to an integer, which then stands in the low bits of the sum. */
const ROUNDER = 1.5 * 2 ** 52;
// Each head has so few bits that its product with the quotient is exact, with or without a fused multiply-add.
const HALF_PI_PARTS = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];
const LN2_PARTS = [0.6931471803691238, 1.9082149292705877e-10];

const factorial = (n: number): number => n ? n * factorial(n - 1) : 1;

function polynomial(x: Vec, terms: number, coefficient: (power: number) => number): Vec {
  let sum = x.kernel.vec(coefficient(terms - 1));
  for (let power = terms - 2; power >= 0; power--) sum = x.kernel.vec(coefficient(power)).addProduct(sum, x);
  return sum;
}

export interface SineCosine {
  sin: Vec;
  cos: Vec;
}

/** For |x| up to `limit`, with no more terms than that needs. */
export function smallSinCos(x: Vec, limit: number): SineCosine {
  let firstOmitted = 2;
  while (limit ** firstOmitted / factorial(firstOmitted) > 5e-17) firstOmitted++;
  const square = x.mul(x);
  const series = (lowest: number) =>
    polynomial(square, Math.ceil((firstOmitted - lowest) / 2), (n) => (-1) ** n / factorial(2 * n + lowest));
  return { sin: x.mul(series(1)), cos: series(0) };
}

/** For |x| up to `LARGEST_VECTOR_ANGLE`, by Cody and Waite's reduction to a quarter turn. */
export function sinCos(x: Vec): SineCosine {
  const marked = x.kernel.vec(ROUNDER).addProduct(x, 2 / Math.PI);
  const quarters = marked.sub(ROUNDER);
  const { sin, cos } = smallSinCos(HALF_PI_PARTS.reduce((rest, part) => rest.subProduct(quarters, part), x), 0.786);
  const oddQuarter = marked.shiftLeft(63), secondHalf = marked.shiftLeft(62).signBit();
  const swap = oddQuarter.or(1).lt(0);
  return { sin: swap.select(cos, sin).xor(secondHalf), cos: swap.select(sin, cos).xor(secondHalf.xor(oddQuarter)) };
}

/** 2^n for a whole n in [-1022, 1023]. */
const powerOfTwo = (n: Vec) => n.add(ROUNDER + 1023).shiftLeft(52);
const round = (x: Vec) => x.add(ROUNDER).sub(ROUNDER);

/** Results below 2^-1022 become zero: denormal numbers would slow every later operation on a Gaussian's tail. */
export function exp(x: Vec): Vec {
  const clamped = x.max(-708).min(710);
  const n = x.kernel.vec(ROUNDER).addProduct(clamped, Math.LOG2E).sub(ROUNDER);
  const rest = LN2_PARTS.reduce((rest, part) => rest.subProduct(n, part), clamped);
  // The series carries one factor of 2, so that n = 1024 stays in range.
  return x.lt(-708).select(0, polynomial(rest, 14, (k) => 2 / factorial(k)).mul(powerOfTwo(n.sub(1))));
}

export function expm1(x: Vec): Vec {
  return x.abs().lt(0.35).select(x.mul(polynomial(x, 13, (k) => 1 / factorial(k + 1))), exp(x).sub(1));
}

export function log(x: Vec): Vec {
  const denormal = x.lt(2 ** -1022);
  const scaled = denormal.select(x.mul(2 ** 60), x);
  const fraction = scaled.and((1n << 52n) - 1n).or(1);
  const halve = fraction.gt(Math.SQRT2);
  const n = scaled.shiftRight(52).or(2 ** 52).sub(2 ** 52 + 1023).add(halve.and(1)).sub(denormal.and(60));
  const m = halve.select(fraction.mul(0.5), fraction);
  // log m = 2 artanh s
  const s = m.sub(1).div(m.add(1));
  const value = s.mul(polynomial(s.mul(s), 11, (k) => 2 / (2 * k + 1)))
    .addProduct(n, LN2_PARTS[1]).addProduct(n, LN2_PARTS[0]);
  return x.gt(0).select(x.eq(Infinity).select(x, value), x.eq(0).select(-Infinity, NaN));
}

export function atan2(y: Vec, x: Vec): Vec {
  const steep = y.abs().gt(x.abs());
  const small = steep.select(x, y).abs(), large = steep.select(y, x).abs();
  // Turning back by π/4 leaves |t| ≤ tan(π/8).
  const turn = small.gt(large.mul(Math.SQRT2 - 1));
  const t = turn.select(small.sub(large), small).div(turn.select(small.add(large), large).max(Number.MIN_VALUE));
  const octant = turn.and(Math.PI / 4).addProduct(t, polynomial(t.mul(t), 21, (k) => (-1) ** k / (2 * k + 1)));
  const quadrant = steep.select(x.kernel.vec(Math.PI / 2).sub(octant), octant);
  const half = x.lt(0).select(x.kernel.vec(Math.PI).sub(quadrant), quadrant);
  return y.lt(0).select(half.mul(-1), half);
}

export function floor(x: Vec): Vec {
  const nearest = round(x);
  return x.abs().lt(2 ** 51).select(nearest.sub(nearest.gt(x).and(1)), x);
}

/** Beyond this, erf is ±1 to the last bit. */
export const ERF_SATURATES = 6;
export const ERF_TERMS = 110;

/** By Abramowitz and Stegun 7.1.6, whose terms all have one sign. */
export function erf(x: Vec): Vec {
  const z = x.max(-ERF_SATURATES).min(ERF_SATURATES), square = z.mul(z);
  const term = z.variable(), sum = z.variable(), halfOdd = x.kernel.vec(1.5).variable();
  x.kernel.repeat(ERF_TERMS, () => {
    term.set(term.mul(square.div(halfOdd)));
    sum.set(sum.add(term));
    halfOdd.set(halfOdd.add(1));
  });
  return sum.mul(exp(square.mul(-1))).mul(2 / Math.sqrt(Math.PI)).max(-1).min(1);
}
