/** The parts into which the equation splits, each of which can be solved exactly. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import { applyMap, type Flow } from "../../../numerics/splitting/flow.ts";
import { type StateSweep, toEach, together } from "../../../numerics/tiles/sweeps.ts";
import { bind, TIME } from "../../grid/symbols.ts";
import { applyRabi, applySpin, spinDensity } from "../mean_field.ts";
import { bindPhysics, dispersion, hasLoss, hasRabi, mixesSpin, type Physics, rotates } from "../physics.ts";
import type { Separation } from "./separation.ts";

/** i ∂ψa/∂t = (Va + Σb Gab |ψb|²) ψa, with V and G frozen, and the densities too if they are given. */
export function localFlow(grid: SpectralGrid, physics: Physics, densities?: readonly R.Formula[]): Flow {
  return {
    transforms: 0,
    sweeps({ time, span, rates }) {
      const { components, interaction } = bindPhysics(physics, grid.coordinates, time);
      // A real V leaves |ψ| unchanged, so a turn of the phase is the exact solution. Otherwise the density grows as
      // exp(2 Im V s), and the phase feels its mean over the span.
      const growths = components.map(({ potential }) => R.mul(span, potential.im));
      const means = growths.map((growth) => R.mul(2, growth)).map((x) => R.select(R.eq(x, 0), 1, R.div(R.expm1(x), x)));
      const couplings = interaction.map((row) => row.map((g, b) => densities ? g : R.mul(g, means[b])));
      const felt = (a: number, psi: readonly C.Complex[], apartFrom?: number) =>
        R.sum([
          components[a].potential.re,
          ...couplings[a].map((g, b) => b === apartFrom ? 0 : R.mul(g, densities?.[b] ?? C.absSquared(psi[b]))),
        ]);
      const map = (psi: readonly C.Complex[]) =>
        psi.map((z, a) => C.mul(z, C.exp(C.complex(growths[a], R.mul(R.neg(span), felt(a, psi))))));
      return [{
        apply(tile, psi) {
          if (rates || densities) return applyMap(tile, psi, map, rates);
          psi.forEach((z, a) => tile.phase(z, R.neg(span), felt(a, psi, a), couplings[a][a]));
          psi.forEach((z, a) => R.isZero(growths[a]) || tile.multiply(z, C.complex(R.exp(growths[a]))));
        },
      }];
    },
  };
}

/** Below this square of a spin or a coupling, the limits at 0 are exact to rounding. */
const NO_SPIN = 1e-200;

/** i ∂ψ/∂t = c2 (F·f) ψ turns the spinor about F, which stays as it is. */
function spinFlow(grid: SpectralGrid, physics: Physics): Flow {
  return {
    transforms: 0,
    sweeps({ time, span, rates }) {
      const strength = R.mul(span, bind(physics.spin, grid.coordinates, time));
      const map = (psi: readonly C.Complex[]) => {
        const spin = spinDensity(psi), squared = R.sum(spin.map(R.square)), size = R.sqrt(squared);
        const once = applySpin(spin, psi), twice = applySpin(spin, once), half = R.mul(R.mul(0.5, strength), size);
        // Half angles keep the digits of cos θ - 1.
        const sine = R.select(R.lt(squared, NO_SPIN), R.mul(0.5, strength), R.div(R.sin(half), size));
        const [odd, even] = [R.cos(half), sine].map((factor) => R.mul(R.mul(-2, sine), factor));
        return psi.map((z, m) => C.sum([z, C.mul(C.complex(0, odd), once[m]), C.scale(twice[m], even)]));
      };
      return [{ apply: (tile, psi) => applyMap(tile, psi, map, rates) }];
    },
  };
}

/** i ∂ψ/∂t = (Ω/2) ψ', with ψ' the other component, turns one into the other. */
function rabiFlow(grid: SpectralGrid, physics: Physics): Flow {
  return {
    transforms: 0,
    sweeps({ time, span, rates }) {
      const terms = bindPhysics(physics, grid.coordinates, time), squared = R.div(C.absSquared(terms.rabi), 4);
      const size = R.sqrt(squared),
        angle = R.mul(span, size),
        sine = R.select(R.lt(squared, NO_SPIN), span, R.div(R.sin(angle), size));
      const map = (psi: readonly C.Complex[]) =>
        applyRabi(terms, psi).map((z, a) => C.add(C.scale(psi[a], R.cos(angle)), C.mul(C.complex(0, R.neg(sine)), z)));
      return [{ apply: (tile, psi) => applyMap(tile, psi, map, rates) }];
    },
  };
}

/** What moves atoms between the components, if anything. */
export const couplingFlow = (grid: SpectralGrid, physics: Physics) =>
  mixesSpin(physics) ? spinFlow(grid, physics) : hasRabi(physics) ? rabiFlow(grid, physics) : undefined;

/** Gauss and Legendre's four points on [0, 1], with their weights. They are exact to order 8. */
const GAUSS = [-1, 1].flatMap((ring) =>
  [-1, 1].map((side) => [
    (1 + side * Math.sqrt((3 + 2 * ring * Math.sqrt(1.2)) / 7)) / 2,
    (18 - ring * Math.sqrt(30)) / 72,
  ])
);

/**
 * i ∂ψ/∂t = (-k ∇² - i δ·∇ - Ω Lz) ψ along some axes whose parts commute. If the clock runs during this flow, Ω counts
 * with its mean over the span.
 */
export function kineticFlow(grid: SpectralGrid, physics: Physics, axes: readonly number[], clockRuns = true): Flow {
  return {
    transforms: axes.length / grid.axes.length,
    sweeps({ time, span, reversed, rates }) {
      const rotationAt = (share: number) => bind(physics.rotation, [], R.add(time, R.mul(share, span)));
      const rotation = clockRuns && R.mentions(physics.rotation, TIME)
        ? R.sum(GAUSS.map(([share, weight]) => R.mul(weight, rotationAt(share))))
        : rotationAt(0);
      return (reversed ? axes.toReversed() : axes).flatMap((axis): StateSweep[] => {
        const energies = physics.components.map((own) => dispersion(grid, axis, own, rotation));
        if (!rates) return together(energies.map((energy) => grid.turn(axis, R.neg(span), energy)));
        const map = (spectra: readonly C.Complex[]) =>
          spectra.map((z, a) => C.mul(z, C.scale(C.unit(R.mul(R.neg(span), energies[a])), 1 / grid.gain([axis]))));
        const middle: StateSweep = { apply: (tile, spectra) => applyMap(tile, spectra, map, rates) };
        return [...toEach(grid.forward([axis])), middle, ...toEach(grid.inverse([axis]))];
      });
    },
  };
}

/** Whether all components feel the same local phase, which then commutes with their coupling. */
function feelAlike(physics: Physics): boolean {
  const { components, interaction } = physics;
  return !hasLoss(physics) && components.every(({ potential }) => potential.re === components[0].potential.re) &&
    interaction.flat().every((g) => g === interaction[0][0]);
}

/** As few flows as are exact: the kinetic one first, and the local one last. */
export function flowsOf(grid: SpectralGrid, whole: Physics, separation?: Separation): Flow[] {
  const physics = separation?.rest(whole) ?? whole, all = [...grid.axes.keys()];
  const local = localFlow(grid, physics), coupling = couplingFlow(grid, physics);
  // With rotation, the parts along x and y do not commute.
  const kinetic = rotates(physics)
    ? [kineticFlow(grid, physics, all.slice(1)), kineticFlow(grid, physics, [0], false)]
    : [separation?.flow ?? kineticFlow(grid, physics, all)];
  if (!coupling) return [...kinetic, local];
  if (!feelAlike(physics)) return [...kinetic, coupling, local];
  return [...kinetic, { transforms: 0, sweeps: (stretch) => [...local.sweeps(stretch), ...coupling.sweeps(stretch)] }];
}
