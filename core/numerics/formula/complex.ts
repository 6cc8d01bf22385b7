/**
 * Complex formulas, as pairs of real ones. A part that is known to vanish folds away. Branches are the principal ones.
 */
import * as R from "./real.ts";

export interface Complex {
  readonly re: R.Formula;
  readonly im: R.Formula;
}

export const complex = (re: R.Real, im: R.Real = 0): Complex => ({ re: R.real(re), im: R.real(im) });
export const I = complex(0, 1);
export const isReal = (z: Complex) => R.isZero(z.im);
export const parts = ({ re, im }: Complex) => [re, im];
/** Applies `f` to both parts. */
export const each = (z: Complex, f: (part: R.Formula) => R.Real) => complex(f(z.re), f(z.im));

export const add = (a: Complex, b: Complex) => complex(R.add(a.re, b.re), R.add(a.im, b.im));
export const sub = (a: Complex, b: Complex) => complex(R.sub(a.re, b.re), R.sub(a.im, b.im));
export const sum = (terms: readonly Complex[]) => terms.reduce(add, complex(0));
export const scale = (z: Complex, factor: R.Real) => each(z, (part) => R.mul(factor, part));
export const conj = (z: Complex) => complex(z.re, R.neg(z.im));
export const mul = (a: Complex, b: Complex) =>
  complex(R.sub(R.mul(a.re, b.re), R.mul(a.im, b.im)), R.add(R.mul(a.re, b.im), R.mul(a.im, b.re)));
/** Re(conj(a) b) */
export const dot = (a: Complex, b: Complex) => R.add(R.mul(a.re, b.re), R.mul(a.im, b.im));
export const absSquared = (z: Complex) => dot(z, z);
/** Σ Re(conj(a) b) over two lists. */
export const dotAll = (a: readonly Complex[], b: readonly Complex[]) => R.sum(a.map((z, i) => dot(z, b[i])));
export const density = (zs: readonly Complex[]) => dotAll(zs, zs);
export const abs = (z: Complex) => isReal(z) ? R.abs(z.re) : R.sqrt(absSquared(z));
export const arg = (z: Complex) => isReal(z) && z.re.sign === 1 ? R.real(0) : R.atan2(z.im, z.re);
/** exp(i angle) */
export const unit = (angle: R.Real) => complex(R.cos(angle), R.sin(angle));
export const select = (condition: R.Real, yes: Complex, no: Complex) =>
  complex(R.select(condition, yes.re, no.re), R.select(condition, yes.im, no.im));

export function div(a: Complex, b: Complex): Complex {
  if (isReal(b)) return complex(R.div(a.re, b.re), isReal(a) ? 0 : R.div(a.im, b.re));
  const size = absSquared(b);
  return each(mul(a, conj(b)), (part) => R.div(part, size));
}

export const exp = (z: Complex) => scale(unit(z.im), R.exp(z.re));
export const log = (z: Complex) => complex(R.log(abs(z)), arg(z));

export function sqrt(z: Complex): Complex {
  if (!isReal(z)) return scale(unit(R.div(arg(z), 2)), R.sqrt(abs(z)));
  if (z.re.sign === 1) return complex(R.sqrt(z.re));
  return complex(R.sqrt(R.max(z.re, 0)), R.sqrt(R.max(R.neg(z.re), 0)));
}

/** Whole exponents up to this size are taken by repeated multiplication. */
const LARGEST_WHOLE_POWER = 1024;

function wholePower(z: Complex, n: number): Complex {
  if (n < 0) return div(complex(1), wholePower(z, -n));
  if (n < 2) return n ? z : complex(1);
  const root = wholePower(z, n >> 1), even = mul(root, root);
  return n % 2 ? mul(even, z) : even;
}

export function pow(base: Complex, exponent: Complex): Complex {
  const n = isReal(exponent) ? R.constantValue(exponent.re) : undefined;
  const fixedBase = isReal(base) ? R.constantValue(base.re) : undefined;
  if (n !== undefined) {
    if (fixedBase !== undefined && (fixedBase >= 0 || Number.isInteger(n))) return complex(fixedBase ** n);
    if (Number.isInteger(n) && Math.abs(n) <= LARGEST_WHOLE_POWER) {
      const { re } = base;
      // abs(z)^2 needs no square root.
      const isRoot = isReal(base) && n % 2 === 0 && re instanceof R.Operation && re.name === "sqrt";
      return isRoot ? wholePower(complex(re.args[0]), n / 2) : wholePower(base, n);
    }
    if (n === 0.5) return sqrt(base);
  }
  const general = exp(mul(exponent, log(base)));
  return n === undefined ? select(R.eq(absSquared(exponent), 0), complex(1), general) : general;
}

const realCosh = (x: R.Formula) => R.div(R.add(R.exp(x), R.exp(R.neg(x))), 2);
const realSinh = (x: R.Formula) => R.div(R.sub(R.expm1(x), R.expm1(R.neg(x))), 2);

export const cosh = ({ re, im }: Complex) => complex(R.mul(realCosh(re), R.cos(im)), R.mul(realSinh(re), R.sin(im)));
export const sinh = ({ re, im }: Complex) => complex(R.mul(realSinh(re), R.cos(im)), R.mul(realCosh(re), R.sin(im)));
export const cos = ({ re, im }: Complex) => cosh(complex(R.neg(im), re));
export const sin = ({ re, im }: Complex) => complex(R.mul(R.sin(re), realCosh(im)), R.mul(R.cos(re), realSinh(im)));
export const tan = (z: Complex) => div(sin(z), cos(z));

/** Beyond this the real part no longer changes tanh, and its exponential would overflow further on. */
const TANH_SATURATES = 40;

export function tanh(z: Complex): Complex {
  const x = R.min(R.max(z.re, -TANH_SATURATES), TANH_SATURATES);
  if (!isReal(z)) return div(sinh(complex(x, z.im)), cosh(complex(x, z.im)));
  const grown = R.expm1(R.mul(2, x));
  return complex(R.div(grown, R.add(grown, 2)));
}

export function sech(z: Complex): Complex {
  // sech is even, so take the exponential that decays.
  const decayed = exp(complex(R.neg(R.abs(z.re)), R.select(R.lt(z.re, 0), z.im, R.neg(z.im))));
  return div(scale(decayed, 2), add(complex(1), mul(decayed, decayed)));
}
