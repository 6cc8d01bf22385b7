/** The uniform gas on a lattice, where each momentum is a 2 × 2 problem. */
import { type Axis, middleOf } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { rootNear } from "../../../numerics/roots.ts";
import { bind } from "../../grid/symbols.ts";
import { coarsestOf, harmonicsOf, keyOf, volumeOf, wavenumber } from "../lattice.ts";
import { bySpin, type Local, localOf, meanField, meanFieldParts, type Spins, type Terms } from "./functional.ts";
import { cubicRegulator, type Cutoff, sphericalRegulator } from "./regulators.ts";

/** All that the uniform gas depends on, but for its density. */
export interface Medium {
  terms: Terms;
  temperature: number;
  isSpherical: boolean;
  /** The user's own Ec and Λ. */
  cutoff?: number;
  regulator?: R.Formula;
}

export interface UniformGas {
  rho: Spins<number>;
  mu: Spins<number>;
  meanField: Spins<number>;
  inverseMass: Spins<number>;
  gap: number;
  cutoff: Cutoff;
  /** The orbitals at a momentum of this square that the cutoff keeps. */
  orbitals(square: number): { energy: number; u: number; v: number }[];
}

export const fermiMomentum = (density: number, axes: number) =>
  [Math.PI * density / 2, Math.sqrt(2 * Math.PI * density), Math.cbrt(3 * Math.PI ** 2 * density)][axes - 1];

export function occupation(energy: number, temperature: number): number {
  return temperature ? 1 / (Math.exp(energy / temperature) + 1) : (1 - Math.sign(energy)) / 2;
}

/** Each k² of the lattice, with the number of momenta that have it. */
function shellsOf(axes: readonly Axis[]): [square: number, count: number][] {
  return axes.reduce<[number, number][]>((shells, axis) => {
    const next = new Map<string, [number, number]>();
    for (const harmonic of harmonicsOf(axis).filter((harmonic) => harmonic <= 0)) {
      const times = 2 * harmonic % axis.points ? 2 : 1;
      for (const [lower, count] of shells) {
        const square = lower + wavenumber(axis, harmonic) ** 2, key = keyOf(square);
        next.set(key, [square, times * count + (next.get(key)?.[1] ?? 0)]);
      }
    }
    return [...next.values()];
  }, [[0, 1]]);
}

const valueOf = (formula: R.Real) => R.constantValue(formula)!;
export const middle = (axes: readonly Axis[]) => axes.map((axis) => R.real(middleOf(axis)));

export const uniformLocal = (terms: Terms, axes: readonly Axis[], rho: Spins<number>): Local =>
  localOf(terms, rho[0] !== rho[1], { rho, place: middle(axes), time: 0, floor: 0, presence: 1 });

/** A gap below this share of εF counts as none. */
const LEAST_GAP = 1e-7;

export class UniformSolver {
  readonly #shells: [square: number, count: number][];
  /** The sphere stops just short of the lattice's highest momentum, which has no partner. */
  readonly #edge: number;

  constructor(readonly axes: readonly Axis[], readonly medium: Medium) {
    this.#edge = 0.999999 * Math.PI / coarsestOf(axes);
    this.#shells = shellsOf(axes).filter(([square]) => this.#isInside(square));
  }

  #isInside(square: number): boolean {
    return !this.medium.isSpherical || this.medium.cutoff !== undefined || square < this.#edge ** 2;
  }

  /** The most that it can hold of one spin. */
  get fullDensity(): number {
    return this.#shells.reduce((sum, [, count]) => sum + count, 0) / volumeOf(this.axes);
  }

  /** `level` is μ - V. `pairing` is ν / Δ. */
  #sums([massA, massB]: Spins<number>, [levelA, levelB]: Spins<number>, gap: number) {
    const { temperature, cutoff = Infinity } = this.medium, volume = volumeOf(this.axes);
    let rhoA = 0, rhoB = 0, tauA = 0, tauB = 0, pairing = 0;
    for (const [square, count] of this.#shells) {
      const a = massA * square / 2 - levelA, b = massB * square / 2 - levelB, mean = (a + b) / 2;
      const root = Math.sqrt(mean * mean + gap * gap) || 1e-100;
      for (let sign = -1; sign <= 1; sign += 2) {
        const energy = (a - b) / 2 + sign * root, weight = Math.abs(energy) < cutoff ? count / volume : 0;
        const f = occupation(energy, temperature), u2 = (1 + sign * mean / root) / 2;
        const ofA = weight * f * u2, ofB = weight * (1 - f) * (1 - u2);
        rhoA += ofA, rhoB += ofB, tauA += square * ofA, tauB += square * ofB;
        pairing += weight * sign * (1 - 2 * f) / (4 * root);
      }
    }
    return { rho: [rhoA, rhoB], tau: [tauA, tauB] satisfies Spins<number>, pairing };
  }

  #cutoffEnergy(mass: number, level: number): number {
    return this.medium.cutoff ?? mass * this.#edge ** 2 / 2 - level;
  }

  #regulator(mass: number, level: number): number {
    const { regulator, isSpherical } = this.medium;
    if (regulator) return valueOf(bind(regulator, middle(this.axes), 0));
    if (!isSpherical) return cubicRegulator(coarsestOf(this.axes));
    return valueOf(sphericalRegulator(this.#cutoffEnergy(mass, level), level, mass));
  }

  /** Of several solutions, the one with the largest gap. */
  atDensity(rho: Spins<number>): UniformGas {
    const local = uniformLocal(this.medium.terms, this.axes, rho), mass = bySpin((s) => valueOf(local.inverseMass[s]));
    const total = rho[0] + rho[1],
      eF = fermiMomentum(total, this.axes.length) ** 2 / 2,
      meanMass = (mass[0] + mass[1]) / 2;
    let level = eF, split = 0;
    const sums = (gap: number) => this.#sums(mass, [level + split, level - split], gap);
    const fill = (gap: number) => {
      const excess = (tried: number) => (level = tried, sums(gap).rho.reduce((a, b) => a + b) - total);
      const balance = () => level = rootNear(excess, level, eF / 8, 1e-13);
      const imbalance = (tried: number) => (split = tried, balance(), sums(gap).rho.reduce((a, b) => a - b));
      if (rho[0] !== rho[1]) split = rootNear((tried) => imbalance(tried) - (rho[0] - rho[1]), split, eF / 8, 1e-12);
      balance();
      return sums(gap);
    };
    const mismatch = (logGap: number) =>
      -fill(Math.exp(logGap)).pairing + this.#regulator(meanMass, level) / meanMass - valueOf(local.inverseCoupling);
    // A gap near the user's own cutoff would leave no orbital below it.
    let logGap = Math.log(Math.min(16 * eF, (this.medium.cutoff ?? Infinity) / 2));
    const isAttractive = mismatch(logGap) > 0;
    while (isAttractive && mismatch(logGap) > 0 && logGap > Math.log(LEAST_GAP * eF)) {
      logGap -= logGap > Math.log(eF / 50) ? 0.4 : 2;
    }
    const gap = isAttractive && mismatch(logGap) <= 0 ? Math.exp(rootNear(mismatch, logGap, 0.4, 1e-12)) : 0;
    const { tau } = fill(gap), levels = [level + split, level - split], regulator = this.#regulator(meanMass, level);
    const fields = bySpin((spin) => valueOf(meanField(meanFieldParts(local, spin, tau, 0), gap * gap, regulator)));
    return {
      ...{ rho, gap, meanField: fields, inverseMass: mass, mu: bySpin((spin) => levels[spin] + fields[spin]) },
      cutoff: this.medium.isSpherical
        ? { energy: this.#cutoffEnergy(meanMass, level) }
        : { spacing: coarsestOf(this.axes) },
      orbitals: (square) => {
        const [a, b] = bySpin((spin) => mass[spin] * square / 2 - levels[spin]),
          angle = Math.atan2(gap, (a + b) / 2) / 2;
        const root = Math.hypot((a + b) / 2, gap), [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        return [{ energy: (a - b) / 2 + root, u: cos, v: sin }, { energy: (a - b) / 2 - root, u: -sin, v: cos }]
          .filter(({ energy }) => this.#isInside(square) && Math.abs(energy) < (this.medium.cutoff ?? Infinity));
      },
    };
  }

  /** The balanced gas, or nothing if no density of the lattice has this μ. */
  atChemicalPotential(mu: number): UniformGas | undefined {
    const at = (log: number) => this.atDensity(bySpin(() => Math.exp(log))), axes = this.axes.length;
    // At the densest, εF is half of the user's own cutoff.
    const densest = (Math.sqrt(this.medium.cutoff ?? Infinity) / fermiMomentum(2, axes)) ** axes;
    const top = Math.log(Math.min(0.9 * this.fullDensity, densest));
    // From above, as an attracting gas's μ falls again towards the vacuum.
    for (let log = top - 1; log > top - 12; log--) {
      if (at(log).mu[0] > mu) continue;
      return at(log + 1).mu[0] > mu ? at(rootNear((log) => at(log).mu[0] - mu, log, 1, 1e-12)) : undefined;
    }
  }
}
