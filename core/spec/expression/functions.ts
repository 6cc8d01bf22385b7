/** All that an expression can call, and what its operators mean. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { LARGEST_CHARGE, vortexAt } from "../../numerics/vortex_profile.ts";
import { ExpressionError, type Operator } from "./parse.ts";

export interface Builtin {
  fewest: number;
  most: number;
  apply(args: C.Complex[], name: string): C.Complex;
}

/** The size below which an imaginary part counts as rounding, relative to the real part. */
export const ROUNDING = 1e-12;

/**
 * A root or logarithm of something that might be negative has an imaginary part on paper, though mostly not on the
 * grid. So a value that must be real is refused only if it is plainly complex, and is NaN wherever it turns out to be.
 */
export function realPart(z: C.Complex, user: string): R.Formula {
  if (C.isReal(z)) return z.re;
  if (R.constantValue(z.im) !== undefined || R.isZero(z.re)) {
    throw new ExpressionError(`${user} needs a real value, but this one is complex; use re(), im() or abs()`);
  }
  return R.select(R.le(R.abs(z.im), R.mul(ROUNDING, R.abs(z.re))), z.re, NaN);
}

const ofComplex = (f: (...args: C.Complex[]) => C.Complex): Builtin => ({
  fewest: f.length,
  most: f.length,
  apply: (args) => f(...args),
});

const ofReal = (f: (...args: R.Formula[]) => R.Real, fewest = f.length, most = fewest): Builtin => ({
  fewest,
  most,
  apply: (args, name) => C.complex(f(...args.map((z) => realPart(z, name)))),
});

const cathetus = (x: R.Formula) => R.sqrt(R.mul(R.sub(1, x), R.add(1, x)));
const sign = (x: R.Formula) => R.sub(R.lt(0, x), R.lt(x, 0));

/** Rises from 0 to 1 as x does, and is smooth to every order at both ends. There the tangent saturates its tanh. */
export function ramp(x: R.Formula): R.Formula {
  const angle = R.mul(Math.PI, R.min(R.max(R.sub(x, 0.5), -0.499), 0.499));
  return R.add(0.5, R.mul(0.5, C.tanh(C.complex(R.div(R.sin(angle), R.cos(angle)))).re));
}

function vortex([x, y, given = C.complex(1)]: C.Complex[], name: string): C.Complex {
  const charge = R.constantValue(realPart(given, name)) ?? NaN;
  if (!Number.isInteger(charge) || !charge || Math.abs(charge) > LARGEST_CHARGE) {
    throw new ExpressionError(`the charge in ${name}(x, y, charge) must be one of ±1 to ±${LARGEST_CHARGE}`);
  }
  return vortexAt(realPart(x, name), realPart(y, name), charge);
}

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(Object.entries({
  sin: ofComplex(C.sin),
  cos: ofComplex(C.cos),
  tan: ofComplex(C.tan),
  sinh: ofComplex(C.sinh),
  cosh: ofComplex(C.cosh),
  tanh: ofComplex(C.tanh),
  sech: ofComplex(C.sech),
  exp: ofComplex(C.exp),
  log: ofComplex(C.log),
  log10: ofComplex((z) => C.scale(C.log(z), Math.LOG10E)),
  sqrt: ofComplex(C.sqrt),
  pow: ofComplex(C.pow),
  abs: ofComplex((z) => C.complex(C.abs(z))),
  arg: ofComplex((z) => C.complex(C.arg(z))),
  re: ofComplex((z) => C.complex(z.re)),
  im: ofComplex((z) => C.complex(z.im)),
  conj: ofComplex(C.conj),
  asin: ofReal((x) => R.atan2(x, cathetus(x))),
  acos: ofReal((x) => R.atan2(cathetus(x), x)),
  atan: ofReal((x) => R.atan2(x, 1)),
  atan2: ofReal(R.atan2),
  erf: ofReal(R.erf),
  sign: ofReal(sign),
  floor: ofReal(R.floor),
  ceil: ofReal((x) => R.neg(R.floor(R.neg(x)))),
  round: ofReal((x) => R.mul(sign(x), R.floor(R.add(R.abs(x), 0.5)))),
  mod: ofReal((x, period) => R.sub(x, R.mul(period, R.floor(R.div(x, period))))),
  clamp: ofReal((x, low, high) => R.min(R.max(x, low), high)),
  ramp: ofReal(ramp),
  vortex: { fewest: 2, most: 3, apply: vortex },
  hypot: ofReal((...parts) => R.sqrt(R.sum(parts.map(R.square))), 2, Infinity),
  min: ofReal((...values) => values.reduce(R.min), 2, Infinity),
  max: ofReal((...values) => values.reduce(R.max), 2, Infinity),
}));

const equal = (a: C.Complex, b: C.Complex) => R.mul(R.eq(a.re, b.re), R.eq(a.im, b.im));
const not = (x: R.Formula) => R.eq(x, 0);

export const OPERATORS: Record<Operator, Builtin> = {
  "+": ofComplex(C.add),
  "-": ofComplex(C.sub),
  "*": ofComplex(C.mul),
  "/": ofComplex(C.div),
  "^": ofComplex(C.pow),
  "<": ofReal(R.lt),
  "<=": ofReal(R.le),
  ">": ofReal((a, b) => R.lt(b, a)),
  ">=": ofReal((a, b) => R.le(b, a)),
  "==": ofComplex((a, b) => C.complex(equal(a, b))),
  "!=": ofComplex((a, b) => C.complex(not(equal(a, b)))),
  "&&": ofReal((a, b) => not(R.max(not(a), not(b)))),
  "||": ofReal((a, b) => not(R.min(not(a), not(b)))),
};
