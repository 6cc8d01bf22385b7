/** The parts into which the equation splits, each of which can be solved exactly. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import type { Sweep } from "../../../numerics/tiles/sweeps.ts";
import { bindPhysics, dispersion, type Physics, rotates } from "../physics.ts";

/** Advances i ∂ψ/∂t = (V + g |ψ|²) ψ by `span`, with V and g frozen at `time`. It suits a pass along any axis. */
export function localFlow(grid: SpectralGrid, physics: Physics, time: R.Real, span: R.Real): Sweep["apply"] {
  const { potential, interaction } = bindPhysics(physics, grid.coordinates, time);
  // A real V leaves |ψ| unchanged, so a turn of the phase is the exact solution.
  if (C.isReal(potential)) return (tile, psi) => tile.phase(psi, R.neg(span), potential.re, interaction);
  // Otherwise the density grows as exp(2 Im V s), and the phase feels its mean over the span.
  const growth = R.mul(span, potential.im), doubled = R.mul(2, growth);
  const meanDensity = R.select(R.eq(doubled, 0), 1, R.div(R.expm1(doubled), doubled));
  return (tile, psi) => {
    tile.phase(psi, R.neg(span), potential.re, R.mul(interaction, meanDensity));
    tile.multiply(psi, C.complex(R.exp(growth)));
  };
}

/**
 * Advances i ∂ψ/∂t = (-k ∇² - Ω Lz) ψ by `span`, with Ω frozen at `time`, one axis after another. Without rotation the
 * axes commute, and `reversed` may take them in the other order. With it, x is split symmetrically around the rest.
 */
export function kineticFlow(
  grid: SpectralGrid,
  physics: Physics,
  time: R.Real,
  span: R.Real,
  reversed = false,
): Sweep[] {
  const terms = { ...physics, rotation: bindPhysics(physics, grid.coordinates, time).rotation };
  const along = (axis: number, share = 1) =>
    grid.filter([axis], C.unit(R.mul(R.mul(-share, span), dispersion(grid, axis, terms))));
  const axes = grid.axes.map((_, axis) => axis);
  if (rotates(physics)) return [...along(0, 0.5), ...axes.slice(1).flatMap((axis) => along(axis)), ...along(0, 0.5)];
  return (reversed ? axes.toReversed() : axes).flatMap((axis) => along(axis));
}
