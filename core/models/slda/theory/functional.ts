/**
 * The local energy density, as the three functions A, U and c of Wlazłowski, Magierski, Forbes and Bulgac (2026), and
 * the mean field that follows from it.
 */
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { bind, positive } from "../../grid/symbols.ts";

export type Spins<T> = [a: T, b: T];
export const bySpin = <T>(make: (spin: number) => T): Spins<T> => [make(0), make(1)];
export const meanOf = ([a, b]: readonly R.Real[]) => a === b ? R.real(a) : R.mul(0.5, R.add(a, b));

/** Stand-ins, of which the terms are formulas, as they are of place and time. */
export const RHO = bySpin(() => new R.Variable()), TOTAL = new R.Variable(), POLARISATION = new R.Variable();

export interface Terms {
  /** A for spin a. */
  inverseMass: R.Formula;
  /** U. */
  energy: R.Formula;
  /** c. */
  inverseCoupling: R.Formula;
}

export const power = (base: R.Real, exponent: number) => R.exp(R.mul(exponent, R.log(positive(R.real(base)))));
export const polynomial = (x: R.Real, terms: readonly number[]) =>
  terms.reduceRight<R.Formula>((sum, term) => R.add(term, R.mul(x, sum)), R.real(0));

/** kF / ρ^(1/3) in 3D. */
export const FERMI_FACTOR = Math.cbrt(3 * Math.PI ** 2);

/** U = (3/5) B ρ εF */
export const energyOf = (b: R.Real) => R.mul(R.mul(0.3 * FERMI_FACTOR ** 2, b), power(TOTAL, 5 / 3));

const exchanged = (formula: R.Formula) =>
  R.substitute(formula, new Map([[RHO[0], RHO[1]], [RHO[1], RHO[0]], [POLARISATION, R.neg(POLARISATION)]]));

/** Eqs. (12), of which the SLDA is the case without an effective mass. */
export function unitary(hasMass: boolean): Terms {
  const p = POLARISATION, square = R.square(p);
  const odd = polynomial(square, [1, -2 / 3, 1 / 5]), even = polynomial(square, [0, 1, -1, 1 / 3]);
  const inverseMass = hasMass ? R.sum([1.094, R.product([0.156, p, odd]), R.mul(-0.532, even)]) : R.real(1);
  const kinetic = R.mul(inverseMass, power(R.mul(0.5, R.add(1, p)), 5 / 3));
  const b = R.mul(2 ** (2 / 3), R.sub(polynomial(square, [0.357, 0.642]), R.add(kinetic, exchanged(kinetic))));
  return { inverseMass, energy: energyOf(b), inverseCoupling: R.div(power(TOTAL, 1 / 3), -11.11) };
}

export const bogoliubov = (inverseCoupling: R.Formula): Terms => (
  { inverseMass: R.real(1), energy: R.real(0), inverseCoupling }
);

/** The gas at a point. */
export interface Locale {
  rho: Spins<R.Real>;
  place: readonly R.Formula[];
  time: R.Real;
  /** The total density is kept smoothly above this, and the polarisation is multiplied by `presence`. */
  floor: number;
  presence: R.Real;
}

export const floored = (density: R.Real, floor: number) => R.sqrt(R.add(R.square(density), floor ** 2));

/** The terms at a point, and for each spin their derivatives by its density. */
export interface Local {
  inverseMass: Spins<R.Formula>;
  energy: R.Formula;
  inverseCoupling: R.Formula;
  slopes: Spins<{ inverseMass: Spins<R.Formula>; energy: R.Formula; inverseCoupling: R.Formula }>;
}

/** In a balanced gas the two spins share their formulas, and all that the polarisation adds cancels. */
export function localOf(terms: Terms, isPolarised: boolean, { rho, place, time, floor, presence }: Locale): Local {
  const total = floored(R.add(...RHO), floor);
  const polarisation = isPolarised ? R.div(R.mul(presence, R.sub(...RHO)), total) : R.real(0);
  // What is put in for the stand-ins must not be taken for a function of them.
  const expanded = (formula: R.Formula) =>
    R.substitute(bind(formula, place, time), new Map([[TOTAL, total], [POLARISATION, polarisation]]));
  const here = (formula: R.Formula) =>
    R.substitute(formula, new Map(RHO.map((leaf, spin) => [leaf, R.real(rho[spin])])));
  const masses = [terms.inverseMass, exchanged(terms.inverseMass)].map(expanded);
  const [energy, inverseCoupling] = [terms.energy, terms.inverseCoupling].map(expanded);
  const all = (take: (formula: R.Formula) => R.Formula) => ({
    inverseMass: bySpin((spin) => here(take(masses[spin]))),
    energy: here(take(energy)),
    inverseCoupling: here(take(inverseCoupling)),
  });
  const by = (spin: number) => all((formula) => derivative(formula, RHO[spin])), first = by(0);
  return { ...all((formula) => formula), slopes: [first, isPolarised ? by(1) : first] };
}

/** Whether the terms tell one spin from the other, as tried at one polarisation. */
export function favoursOneSpin(terms: Terms, density: number, place: readonly R.Formula[]): boolean {
  const [one, other] = [[0.6, 0.4], [0.4, 0.6]].map(([a, b]) =>
    localOf(terms, true, { rho: [a * density, b * density], place, time: 0, floor: 0, presence: 1 })
  );
  return (["energy", "inverseCoupling"] as const).some((term) => {
    const [first, second] = [one, other].map((local) => R.constantValue(local[term])!);
    return Math.abs(first - second) > 1e-12 * Math.abs(first);
  });
}

/** V = plain - |Δ|² (ofCoupling + Λ ofMass) */
export interface MeanFieldParts {
  plain: R.Formula;
  ofCoupling: R.Formula;
  ofMass: R.Formula;
}

/** `heat` is τ - j²/ρ for each spin, and `speed` this spin's j²/ρ². */
export function meanFieldParts(local: Local, spin: number, heat: Spins<R.Real>, speed: R.Real): MeanFieldParts {
  const { inverseMass, energy, inverseCoupling } = local.slopes[spin];
  const kinetic = R.sum(inverseMass.map((slope, other) => R.mul(slope, heat[other])));
  return {
    plain: R.add(energy, R.mul(0.5, R.sub(kinetic, R.mul(R.sub(1, local.inverseMass[spin]), speed)))),
    ofCoupling: inverseCoupling,
    ofMass: R.div(meanOf(inverseMass), R.square(meanOf(local.inverseMass))),
  };
}

export const meanField = ({ plain, ofCoupling, ofMass }: MeanFieldParts, gapSquared: R.Real, regulator: R.Real) =>
  R.sub(plain, R.mul(gapSquared, R.add(ofCoupling, R.mul(regulator, ofMass))));
