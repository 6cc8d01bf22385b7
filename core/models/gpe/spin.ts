/** The spin matrices f, for components that are the states m = F, ..., -F in that order. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";

export type Spinor = readonly C.Complex[];

export const projections = (count: number) => Array.from({ length: count }, (_, a) => (count - 1) / 2 - a);

/** The entry of f₊ that takes component a + 1 into a. */
export const ladder = (count: number, a: number) => Math.sqrt((a + 1) * (count - 1 - a));

/** (vector · f) ψ */
export function applySpin([x, y, z]: readonly R.Real[], psi: Spinor): C.Complex[] {
  const count = psi.length, across = (a: number) => C.scale(C.complex(x, y), ladder(count, a) / 2);
  return projections(count).map((m, a) =>
    C.sum([
      C.scale(psi[a], R.mul(m, z)),
      ...a > 0 ? [C.mul(across(a - 1), psi[a - 1])] : [],
      ...a + 1 < count ? [C.mul(C.conj(across(a)), psi[a + 1])] : [],
    ])
  );
}

/** Re(a† f b) */
export function spinDensity(a: Spinor, b = a): R.Formula[] {
  const raised = (left: Spinor, right: Spinor) =>
    C.sum(right.slice(1).map((z, i) => C.scale(C.mul(C.conj(left[i]), z), ladder(a.length, i))));
  const across = a === b ? raised(a, a) : C.scale(C.add(raised(a, b), raised(b, a)), 0.5);
  return [across.re, across.im, R.sum(projections(a.length).map((m, i) => R.mul(m, C.dot(a[i], b[i]))))];
}

/** (-1)^m conj ψ(-m) */
export const timeReversed = (psi: Spinor) =>
  projections(psi.length).map((m, a) => C.scale(C.conj(psi.at(-1 - a)!), m % 2 ? -1 : 1));

/** Σ (-1)^m a(m) b(-m), which for a = b is √(2F + 1) times the amplitude of singlet pairs. */
export const pairing = (a: Spinor, b = a) => C.sum(timeReversed(b).map((z, i) => C.mul(a[i], C.conj(z))));
