/** The terms of i ∂ψ/∂t = (-k ∇² + V + g |ψ|² - Ω Lz) ψ, as formulas. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";

export const AXIS_NAMES = ["x", "y", "z"];

/** Stand-ins for the names in a spec's expressions, until `bind` puts a grid's coordinates and a clock in their place. */
export const POSITION = AXIS_NAMES.map(() => new R.Variable());
export const TIME = new R.Variable();
export const PSI = { re: new R.Variable(), im: new R.Variable() };

export const SYMBOLS: ReadonlyMap<string, C.Complex> = new Map([
  ...AXIS_NAMES.map((name, axis) => [name, C.complex(POSITION[axis])] as const),
  ["t", C.complex(TIME)],
  ["psi", PSI],
]);

export interface Physics {
  kinetic: number;
  potential: C.Complex;
  interaction: R.Formula;
  rotation: R.Formula;
}

export interface Measure {
  name: string;
  kind: "integral" | "max";
  formula: R.Formula;
}

export function bind(formula: R.Formula, coordinates: readonly R.Formula[], time: R.Real, psi = PSI as C.Complex) {
  const positions = coordinates.map((coordinate, axis) => [POSITION[axis], coordinate] as const);
  return R.substitute(formula, new Map([...positions, [TIME, R.real(time)], [PSI.re, psi.re], [PSI.im, psi.im]]));
}

/** The terms on a grid at a time. */
export function bindPhysics(physics: Physics, coordinates: readonly R.Formula[], time: R.Real): Physics {
  const onGrid = (formula: R.Formula) => R.regroup(bind(formula, coordinates, time));
  return {
    kinetic: physics.kinetic,
    potential: C.each(physics.potential, onGrid),
    interaction: onGrid(physics.interaction),
    rotation: onGrid(physics.rotation),
  };
}

export const rotates = (physics: Physics) => !R.isZero(physics.rotation);
export const conservesNorm = (physics: Physics) => C.isReal(physics.potential);
export const conservesEnergy = (physics: Physics) =>
  conservesNorm(physics) &&
  ![physics.potential.re, physics.interaction, physics.rotation].some((term) => R.mentions(term, TIME));

/** The coordinate that multiplies the momentum along an axis in Lz = x p_y - y p_x. */
export function leverArm({ coordinates: [x, y] }: SpectralGrid, axis: number): R.Formula {
  return !y || axis === 2 ? R.real(0) : axis === 0 ? R.neg(y) : x;
}

/** The part of -k ∇² - Ω Lz that is a product once `axis` is transformed. */
export function dispersion(grid: SpectralGrid, axis: number, { kinetic, rotation }: Physics): R.Formula {
  const q = grid.wavenumbers[axis];
  return R.sub(R.mul(kinetic, R.square(q)), R.mul(R.mul(rotation, leverArm(grid, axis)), q));
}
