/** The terms of i ∂ψa/∂t = (-ka ∇² - i δa·∇ + Va + Σb Gab |ψb|² + c2 F·f - Ω Lz + ...) ψa, as formulas. */
import { curvature, leastWavenumber } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { bind, TIME } from "../grid/symbols.ts";
import type { Boundary } from "./boundary.ts";
import type { Spike } from "./reading/spike.ts";

export interface Component {
  kinetic: number;
  potential: C.Complex;
  /** Along each axis. */
  drift: number[];
  /** Of the wavenumber in the kinetic term. */
  power: number;
  /** Absent if the walls are hard, or there are none. */
  boundary?: Boundary;
}

/** A potential of strength × Σ mode × dW/dt or, with a correlation length, strength × a random field. */
export interface Noise {
  strength: R.Formula;
  modes: R.Formula[];
  correlationLength?: number;
  /** Each component has processes of its own. */
  independent: boolean;
}

/** Local terms that are not linear in the densities, as formulas of `DENSITIES` too. */
export interface Nonlinear {
  /** For each component. */
  potentials: C.Complex[];
  /** The density of energy whose derivatives their real parts are. */
  energy: R.Formula;
}

export interface Dipolar {
  strength: R.Formula;
  /** A unit vector. */
  axis: number[];
  /** Each component's dipole over the common one. */
  moments: number[];
  /** For each axis, whether the gas meets its periodic images. */
  periodic: boolean[];
  /** The oscillator's lengths along the axes that the grid lacks. */
  widths: number[];
  /** On an expanding grid, the factor on each axis. */
  stretch?: R.Formula[];
}

/** One face's part of an absorbing potential, over the kinetic coefficient. */
export type Layer = { name: string; shape: R.Formula };

export interface Reservoir {
  damping: number;
  /** Without it, damping keeps the norm. */
  chemicalPotential?: R.Formula;
  isWarm: boolean;
  temperature: R.Formula;
  /** Of the kinetic energy. */
  cutoff?: number;
}

export interface Physics {
  components: readonly Component[];
  interaction: R.Formula[][];
  /** The couplings of the spin density and of singlet pairs, for components that are the states m = F, ..., -F. */
  spin: R.Formula;
  singlet: R.Formula;
  nonlinear?: Nonlinear;
  /** The total density falls by this times its cube. */
  threeBodyLoss: R.Formula;
  dipolar?: Dipolar;
  /** It is part of the potentials already. */
  absorber?: { layers: readonly Layer[]; isOnlyLoss: boolean };
  reservoir?: Reservoir;
  /** Ω in (Ω f₊ + Ω* f₋) / 2. */
  rabi: C.Complex;
  rotation: R.Formula;
  /** On an expanding grid: how fast each axis stretches in the end. */
  expansion?: number[];
  noise?: Noise;
  /** It is part of the potentials already. This is the first component's. */
  spike?: Spike;
}

/** The terms on a grid at a time. */
export function bindPhysics(physics: Physics, coordinates: readonly R.Formula[], time: R.Real): Physics {
  const known = new Map<R.Formula, R.Formula>();
  const onGrid = (formula: R.Formula) => {
    if (!known.has(formula)) known.set(formula, R.regroup(bind(formula, coordinates, time)));
    return known.get(formula)!;
  };
  const { nonlinear, dipolar } = physics, asWritten = (formula: R.Formula) => bind(formula, coordinates, time);
  return {
    components: physics.components.map((own) => ({ ...own, potential: C.each(own.potential, onGrid) })),
    interaction: physics.interaction.map((row) => row.map(onGrid)),
    spin: onGrid(physics.spin),
    singlet: onGrid(physics.singlet),
    nonlinear: nonlinear &&
      { potentials: nonlinear.potentials.map((z) => C.each(z, asWritten)), energy: asWritten(nonlinear.energy) },
    threeBodyLoss: onGrid(physics.threeBodyLoss),
    dipolar: dipolar && { ...dipolar, strength: onGrid(dipolar.strength), stretch: dipolar.stretch?.map(onGrid) },
    rabi: C.each(physics.rabi, onGrid),
    rotation: onGrid(physics.rotation),
  };
}

/** All that may vary in space. */
export const localTerms = ({ components, interaction, spin, singlet, nonlinear, threeBodyLoss, rabi }: Physics) => [
  ...components.flatMap(({ potential }) => C.parts(potential)),
  ...interaction.flat(),
  ...[spin, singlet, threeBodyLoss],
  ...nonlinear?.potentials.flatMap(C.parts) ?? [],
  ...C.parts(rabi),
];

export const changesInTime = (physics: Physics) =>
  R.nodesOf([...localTerms(physics), physics.rotation, physics.dipolar?.strength ?? R.real(0)]).includes(TIME);

export const rotates = ({ rotation }: Pick<Physics, "rotation">) => !R.isZero(rotation);
export const carriesCurrent = (physics: Physics) =>
  rotates(physics) || physics.components.some(({ drift }) => drift.some(Boolean));
export const mixesSpin = (physics: Physics) => !R.isZero(physics.spin) || !R.isZero(physics.singlet);
/** Whether it has an interaction beside the contact one. */
export const goesBeyondContact = ({ nonlinear, dipolar, threeBodyLoss }: Physics) =>
  !!nonlinear || !!dipolar || !R.isZero(threeBodyLoss);
export const interacts = (physics: Physics) =>
  mixesSpin(physics) || goesBeyondContact(physics) || !physics.interaction.flat().every(R.isZero);
export const hasRabi = ({ rabi }: Physics) => !C.parts(rabi).every(R.isZero);
/** Whether atoms pass from one component to another. */
export const couples = (physics: Physics) => mixesSpin(physics) || hasRabi(physics);
export const hasNonlinearLoss = ({ threeBodyLoss, nonlinear }: Physics) =>
  !R.isZero(threeBodyLoss) || !!nonlinear && !nonlinear.potentials.every(C.isReal);
export const hasLoss = (physics: Physics) =>
  hasNonlinearLoss(physics) || !physics.components.every(({ potential }) => C.isReal(potential));
export const isRandom = ({ noise, reservoir }: Physics) => !!noise || !!reservoir?.isWarm;
export const isOpen = ({ components }: Physics) => components.some(({ boundary }) => boundary);
export const conservesNorm = (physics: Physics) =>
  !hasLoss(physics) && !isOpen(physics) && !physics.reservoir?.chemicalPotential;
export const conservesEnergy = (physics: Physics) =>
  conservesNorm(physics) && !physics.noise && !physics.reservoir?.damping && !changesInTime(physics);
/** The most that dipoles of unit strength can add to g, which is when they lie side by side. */
export const dipolarShare = ({ dipolar }: Physics) =>
  dipolar?.widths.reduce((size, width) => size / (Math.sqrt(2 * Math.PI) * width), 8 * Math.PI / 3) ?? 0;
export const largestKinetic = ({ components }: Physics) =>
  Math.max(...components.map(({ kinetic }) => Math.abs(kinetic)));

/** The least kinetic energy that counts in a box. */
export const leastEnergy = ({ axes }: SpectralGrid, physics: Physics) =>
  largestKinetic(physics) * leastWavenumber(axes) ** 2;

/** The coordinate that multiplies the momentum along an axis in Lz = x p_y - y p_x. */
export function leverArm({ coordinates: [x, y] }: SpectralGrid, axis: number): R.Formula {
  return !y || axis === 2 ? R.real(0) : axis === 0 ? R.neg(y) : x;
}

/** The part of -k ∇² - i δ·∇ - Ω Lz that is a product once `axis` is transformed; on some bases, nearly. */
export function dispersion(
  grid: SpectralGrid,
  axis: number,
  { kinetic, drift, power }: Component,
  rotation: R.Real = 0,
) {
  const q = grid.wavenumbers[axis],
    own = R.add(R.mul(kinetic, curvature(grid.axes[axis], q, power)), R.mul(drift[axis], q));
  return R.sub(own, R.mul(R.mul(rotation, leverArm(grid, axis)), q));
}
