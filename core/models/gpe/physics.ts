/** The terms of i ∂ψa/∂t = (-ka ∇² - i δa·∇ + Va + Σb Gab |ψb|² + c2 F·f - Ω Lz) ψa, as formulas. */
import { curvature, leastWavenumber } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { bind, TIME } from "../grid/symbols.ts";
import type { Boundary } from "./boundary.ts";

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

export interface Physics {
  components: readonly Component[];
  interaction: R.Formula[][];
  /** c2, for three components that are the states m = 1, 0, -1. */
  spin: R.Formula;
  /** For two components: twice the entry of the Hamiltonian that takes the second into the first. */
  rabi: C.Complex;
  rotation: R.Formula;
  noise?: Noise;
}

/** The terms on a grid at a time. */
export function bindPhysics(physics: Physics, coordinates: readonly R.Formula[], time: R.Real): Physics {
  const known = new Map<R.Formula, R.Formula>();
  const onGrid = (formula: R.Formula) => {
    if (!known.has(formula)) known.set(formula, R.regroup(bind(formula, coordinates, time)));
    return known.get(formula)!;
  };
  return {
    components: physics.components.map((own) => ({ ...own, potential: C.each(own.potential, onGrid) })),
    interaction: physics.interaction.map((row) => row.map(onGrid)),
    spin: onGrid(physics.spin),
    rabi: C.each(physics.rabi, onGrid),
    rotation: onGrid(physics.rotation),
  };
}

/** All that may vary in space. */
export const localTerms = ({ components, interaction, spin, rabi }: Physics) => [
  ...components.flatMap(({ potential }) => C.parts(potential)),
  ...interaction.flat(),
  spin,
  ...C.parts(rabi),
];

export const rotates = (physics: Physics) => !R.isZero(physics.rotation);
export const carriesCurrent = (physics: Physics) =>
  rotates(physics) || physics.components.some(({ drift }) => drift.some(Boolean));
export const mixesSpin = (physics: Physics) => !R.isZero(physics.spin);
export const interacts = (physics: Physics) => mixesSpin(physics) || !physics.interaction.flat().every(R.isZero);
export const hasRabi = ({ rabi }: Physics) => !C.parts(rabi).every(R.isZero);
/** Whether atoms pass from one component to another. */
export const couples = (physics: Physics) => mixesSpin(physics) || hasRabi(physics);
export const hasLoss = ({ components }: Physics) => !components.every(({ potential }) => C.isReal(potential));
export const isOpen = ({ components }: Physics) => components.some(({ boundary }) => boundary);
export const conservesNorm = (physics: Physics) => !hasLoss(physics) && !isOpen(physics);
export const conservesEnergy = (physics: Physics) =>
  conservesNorm(physics) && !physics.noise && !R.nodesOf([...localTerms(physics), physics.rotation]).includes(TIME);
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
