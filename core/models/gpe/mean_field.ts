/**
 * The interaction, in terms of a state's moments: each component's density and then, with spin mixing, the spin
 * density (Fx, Fy, Fz). The mean field is linear in them, and its energy is half of its product with them.
 */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { hasRabi, mixesSpin, type Physics } from "./physics.ts";

type Spinor = readonly C.Complex[];

/** (vector · f) ψ, for the spin-1 matrices f. */
export function applySpin([x, y, z]: readonly R.Formula[], [up, middle, down]: Spinor): C.Complex[] {
  const raising = C.scale(C.complex(x, y), Math.SQRT1_2), lowering = C.conj(raising);
  return [
    C.add(C.scale(up, z), C.mul(lowering, middle)),
    C.add(C.mul(raising, up), C.mul(lowering, down)),
    C.sub(C.mul(raising, middle), C.scale(down, z)),
  ];
}

/** Re(a† f b) */
export function spinDensity(a: Spinor, b = a): R.Formula[] {
  const raised = (left: Spinor, right: Spinor) =>
    C.add(C.mul(C.conj(left[0]), right[1]), C.mul(C.conj(left[1]), right[2]));
  const across = a === b ? C.scale(raised(a, a), Math.SQRT2) : C.scale(C.add(raised(a, b), raised(b, a)), Math.SQRT1_2);
  return [across.re, across.im, R.sub(C.dot(a[0], b[0]), C.dot(a[2], b[2]))];
}

/** With two states, the symmetric form that gives the moments when both are the same. */
export function momentsOf(physics: Physics, a: Spinor, b = a): R.Formula[] {
  return [...a.map((z, i) => C.dot(z, b[i])), ...mixesSpin(physics) ? spinDensity(a, b) : []];
}

/** The potential that each component feels from the moments, and then the field that acts on the spin. */
export function meanField({ interaction, spin }: Physics, moments: readonly R.Formula[]): R.Formula[] {
  return [
    ...interaction.map((row) => R.sum(row.map((coupling, b) => R.mul(coupling, moments[b])))),
    ...moments.slice(interaction.length).map((part) => R.mul(spin, part)),
  ];
}

export function applyMeanField(field: readonly R.Formula[], psi: Spinor): C.Complex[] {
  const mixed = field.length > psi.length ? applySpin(field.slice(psi.length), psi) : undefined;
  return psi.map((z, a) => C.add(C.scale(z, field[a]), mixed?.[a] ?? C.complex(0)));
}

export function applyRabi(physics: Physics, psi: Spinor): C.Complex[] {
  const half = C.scale(physics.rabi, 0.5);
  return hasRabi(physics) ? [C.mul(half, psi[1]), C.mul(C.conj(half), psi[0])] : psi.map(() => C.complex(0));
}

/** All that is local and does not depend on the state. */
export function applyPotential(physics: Physics, psi: Spinor): C.Complex[] {
  return applyRabi(physics, psi).map((z, a) => C.add(z, C.mul(physics.components[a].potential, psi[a])));
}
