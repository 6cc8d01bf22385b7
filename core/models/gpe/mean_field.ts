/**
 * The contact interaction, in terms of a state's moments: each component's density and then, with spin mixing, the
 * spin density (Fx, Fy, Fz) and both parts of the pairing. The mean field is linear in them, and its energy is half of
 * its product with them.
 */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { atDensities } from "../grid/symbols.ts";
import { hasRabi, mixesSpin, type Physics } from "./physics.ts";
import { applySpin, pairing, spinDensity, type Spinor, timeReversed } from "./spin.ts";

/** With two states, the symmetric form that gives the moments when both are the same. */
export function momentsOf(physics: Physics, a: Spinor, b = a): R.Formula[] {
  return [
    ...a.map((z, i) => C.dot(z, b[i])),
    ...mixesSpin(physics) ? spinDensity(a, b) : [],
    ...R.isZero(physics.singlet) ? [] : C.parts(pairing(a, b)),
  ];
}

/** The potential that each component feels from the moments, and then the fields that act on the spin. */
export function meanField({ interaction, spin, singlet }: Physics, moments: readonly R.Formula[]): R.Formula[] {
  const count = interaction.length;
  return [
    ...interaction.map((row) => R.sum(row.map((coupling, b) => R.mul(coupling, moments[b])))),
    ...moments.slice(count).map((part, i) => R.mul(i < 3 ? spin : R.div(singlet, count), part)),
  ];
}

/** What each component feels from the local terms that are not linear in the densities. Loss is imaginary. */
export function nonlinearField({ nonlinear, threeBodyLoss }: Physics, densities: readonly R.Formula[]): C.Complex[] {
  const loss = C.complex(0, R.mul(R.mul(-0.5, threeBodyLoss), R.square(R.sum(densities))));
  return densities.map((_, a) =>
    nonlinear ? C.add(loss, C.each(nonlinear.potentials[a], (part) => atDensities(part, densities))) : loss
  );
}

/** Adds a potential for each component to a mean field. */
export const withPotentials = (field: readonly R.Formula[], ...potentials: (readonly R.Real[])[]) =>
  field.map((part, a) => R.sum([part, ...potentials.map((own) => own[a] ?? 0)]));

export function applyMeanField(field: readonly R.Formula[], psi: Spinor): C.Complex[] {
  const [x, y, z, re, im] = field.slice(psi.length), reversed = timeReversed(psi);
  const mixed = x && applySpin([x, y, z], psi);
  return psi.map((own, a) =>
    C.sum([C.scale(own, field[a]), ...mixed ? [mixed[a]] : [], ...re ? [C.mul(C.complex(re, im), reversed[a])] : []])
  );
}

/** The field that the coupling is to the spin: (Ω f₊ + Ω* f₋) / 2. */
export const rabiField = ({ rabi }: Physics) => [rabi.re, R.neg(rabi.im), R.real(0)];

export function applyRabi(physics: Physics, psi: Spinor): C.Complex[] {
  return hasRabi(physics) ? applySpin(rabiField(physics), psi) : psi.map(() => C.complex(0));
}

/** All that is local and does not depend on the state. */
export function applyPotential(physics: Physics, psi: Spinor): C.Complex[] {
  return applyRabi(physics, psi).map((z, a) => C.add(z, C.mul(physics.components[a].potential, psi[a])));
}
