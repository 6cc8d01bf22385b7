/** The parts into which the equation splits, each of which can be solved exactly. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import { applyMap, type Flow } from "../../../numerics/splitting/flow.ts";
import { type StateSweep, toEach, together } from "../../../numerics/tiles/sweeps.ts";
import type { Context } from "../../grid/context.ts";
import { bind, TIME } from "../../grid/symbols.ts";
import { dispersion, hasLoss, type Physics, rotates } from "../physics.ts";
import { localFlow } from "./local_flow.ts";
import type { Separation } from "./separation.ts";
import { couplingFlow } from "./spin_flows.ts";

/** Gauss and Legendre's four points on [0, 1], with their weights. They are exact to order 8. */
const GAUSS = [-1, 1].flatMap((ring) =>
  [-1, 1].map((side) => [
    (1 + side * Math.sqrt((3 + 2 * ring * Math.sqrt(1.2)) / 7)) / 2,
    (18 - ring * Math.sqrt(30)) / 72,
  ])
);

/** ∫ dt / b² over a span, along an axis that stretches by b = √(1 + (rate t)²). */
function comovingSpan(rate: number, time: R.Formula, span: R.Formula): R.Formula {
  return rate
    ? R.div(R.atan2(R.mul(rate, span), R.add(1, R.product([rate * rate, time, R.add(time, span)]))), rate)
    : span;
}

/**
 * i ∂ψ/∂t = (-k ∇² - i δ·∇ - Ω Lz) ψ along some axes whose parts commute. If the clock runs during this flow, Ω counts
 * with its mean over the span.
 */
export function kineticFlow(grid: SpectralGrid, physics: Physics, axes: readonly number[], clockRuns = true): Flow {
  return {
    transforms: axes.length / grid.axes.length,
    sweeps({ time, span: whole, reversed, rates }) {
      const rotationAt = (share: number) => bind(physics.rotation, [], R.add(time, R.mul(share, whole)));
      const rotation = clockRuns && R.mentions(physics.rotation, TIME)
        ? R.sum(GAUSS.map(([share, weight]) => R.mul(weight, rotationAt(share))))
        : rotationAt(0);
      return (reversed ? axes.toReversed() : axes).flatMap((axis): StateSweep[] => {
        const span = comovingSpan(physics.expansion?.[axis] ?? 0, time, whole);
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
function feelAlike({ space }: Context, physics: Physics): boolean {
  const { components, interaction, nonlinear, dipolar } = physics;
  const lists = [
    components.map(({ potential }) => potential.re),
    interaction.flat(),
    nonlinear?.potentials.map(({ re }) => re) ?? [],
    dipolar?.moments.map(R.real) ?? [],
  ];
  return !hasLoss(physics) && lists.every((list) => new Set(list.map((each) => space.canonical(each))).size < 2);
}

/** As few flows as are exact: the kinetic one first, and the local one last. */
export function flowsOf(context: Context, whole: Physics, separation?: Separation): Flow[] {
  const { grid } = context, physics = separation?.rest(whole) ?? whole, all = [...grid.axes.keys()];
  const local = localFlow(context, physics), coupling = couplingFlow(grid, physics);
  // With rotation, the parts along x and y do not commute.
  const kinetic = rotates(physics)
    ? [kineticFlow(grid, physics, all.slice(1)), kineticFlow(grid, physics, [0], false)]
    : [separation?.flow ?? kineticFlow(grid, physics, all)];
  if (!coupling) return [...kinetic, local];
  if (!feelAlike(context, physics)) return [...kinetic, coupling, local];
  return [...kinetic, { ...local, sweeps: (stretch) => [...local.sweeps(stretch), ...coupling.sweeps(stretch)] }];
}
