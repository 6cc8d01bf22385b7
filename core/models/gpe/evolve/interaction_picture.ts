/**
 * The classical Runge-Kutta method in the interaction picture of the kinetic term (Lawson, SIAM J. Numer. Anal. 4, 372,
 * 1967), for ∂ψ/∂t = P [-(i + γ)(H - μ) ψ + noise]. Its sums are made in the spectrum, where P costs nothing.
 */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import {
  assigning,
  into,
  loading,
  runAll,
  type Source,
  type State,
  statePasses,
  type StateSweep,
  storeState,
  toEach,
} from "../../../numerics/tiles/sweeps.ts";
import type { Tile } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { bind } from "../../grid/symbols.ts";
import { belowCutoff } from "../classical_field.ts";
import { dipolesOf } from "../dipoles.ts";
import { kineticPasses } from "../kinetic.ts";
import { momentsOf } from "../mean_field.ts";
import { couples, dispersion, rotates } from "../physics.ts";
import { normsOf } from "../populations.ts";
import type { Bench, Piece } from "./bench.ts";
import { localSlopes } from "./slope.ts";

/** Where in the step each slope is taken. */
const PLACES = [0, 0.5, 0.5, 1];

/**
 * The μ(t) that keeps the norm only scales the state. So the step goes without it, lets the interaction see each state
 * at the norm that it began with, and scales the result.
 */
function normKeeper({ context, physics, physics: { reservoir } }: Bench) {
  if (!reservoir?.damping || reservoir.chemicalPotential) return undefined;
  const all = [...context.state.keys()], populations = couples(physics) ? [all] : all.map((a) => [a]);
  const factors = populations.map(() => new R.Variable()), wanted = new Float64Array(populations.length);
  return {
    scaled: (psi: State) => psi.map((z, a) => C.scale(z, factors[a] ?? factors[0])),
    measurer(state: State, isFirst: boolean) {
      const measure = normsOf({ ...context, state }, populations.map((members) => ({ members })));
      return () => {
        const norms = measure();
        if (isFirst) wanted.set(norms);
        for (let i = 0; i < norms.length; i++) factors[i].value = norms[i] && Math.sqrt(wanted[i] / norms[i]);
      };
    },
  };
}

/** ∂ψ/∂t but for the kinetic term, once the passes have run. The interaction goes by `seen`. */
function slopeOf(bench: Bench, psi: State, seen: readonly C.Complex[], at: number): { passes: Pass[]; slope: Source } {
  const { context, physics: { reservoir }, state, time, dt } = bench, terms = bench.termsAt(at);
  const dipoles = dipolesOf(context, terms), passes = dipoles?.passes(() => seen.map(C.absSquared)) ?? [];
  const mu = bind(reservoir?.chemicalPotential ?? R.real(0), context.grid.coordinates, R.add(time, R.mul(at, dt)));
  const whole = (tile: Tile, turning: readonly C.Complex[] = []) => {
    const { kept, lost } = localSlopes(tile, terms, psi, momentsOf(terms, seen), dipoles?.felt());
    return kept.map((z, a) => {
      const excess = C.sub(C.add(z, turning[a] ?? C.complex(0)), C.scale(psi[a], mu));
      return tile.load(C.sub(C.mul(C.complex(-(reservoir?.damping ?? 0), -1), excess), C.mul(C.I, lost[a])));
    });
  };
  if (!rotates(terms)) return { passes, slope: whole };
  const image = state("image"),
    still = terms.components.map((own) => ({ ...own, kinetic: 0, drift: own.drift.map(() => 0) }));
  const turning = kineticPasses(context, { ...terms, components: still }, psi, {
    partial: () => image,
    finish: (tile, parts) => storeState(tile, image, whole(tile, parts)),
  });
  return { passes: [...passes, ...turning], slope: loading(image) };
}

export const interactionPicture: Piece = (bench) => {
  const { context: { grid, space }, physics: { components, reservoir }, state, time, dt, whiteNoise } = bench;
  const [now, first, sum, stage] = (["now", "held", "sum", "guess"] as const).map(state), keeper = normKeeper(bench);
  // The last of these needs no transposing, and that is where the spectra are read.
  const axes = [...grid.axes.keys()].reverse(), forward = toEach(grid.forward(axes));
  const filters = components.map((own) => R.div(belowCutoff(grid, own, reservoir?.cutoff), grid.gain(axes)));
  const halfSteps = components.map((own) =>
    axes.map((axis) =>
      C.exp(C.scale(C.complex(reservoir?.damping ?? 0, 1), R.mul(R.mul(-0.5, dt), dispersion(grid, axis, own))))
    )
      .reduce(C.mul)
  );
  const toSpectrum = (start: Source, target: State) =>
    statePasses(space, forward, {
      ...into(target, start),
      finish: (tile, spectra) => storeState(tile, target, spectra.map((z, a) => C.scale(z, filters[a]))),
    });

  // The noise is a force that is constant in the picture of the middle of the step, which makes it of second order.
  const noise = whiteNoise && state("further"), opening = toSpectrum(loading(now), first);
  if (noise) {
    const temperature = bind(reservoir!.temperature, grid.coordinates, R.add(time, R.mul(0.5, dt)));
    const variance = R.div(R.mul(R.mul(reservoir!.damping, dt), R.max(temperature, 0)), grid.stateWeight);
    opening.push(
      ...toSpectrum(loading(whiteNoise.map((z) => C.scale(z, R.mul(grid.interior, R.sqrt(variance))))), noise),
    );
  }

  /** Takes the spectrum of a slope to that of the next state. `first` and `sum` are in the middle's picture. */
  const combine = (place: number): StateSweep => ({
    apply: (tile, spectra) =>
      spectra.forEach((z, a) => {
        const half = tile.load(halfSteps[a]), kick = noise?.[a] ?? C.complex(0);
        const plus = (base: C.Complex, share: number, step = z as C.Complex) => C.add(base, C.scale(step, share));
        tile.assign([z], [C.scale(z, R.mul(dt, filters[a]))]);
        if (place === 0) {
          tile.multiply(z, half);
          const moved = tile.load(C.mul(half, first[a]));
          tile.storeComplex(first[a], moved);
          tile.storeComplex(sum[a], plus(C.add(moved, kick), 1 / 6));
          tile.release(moved);
        } else if (place < 3) tile.storeComplex(sum[a], plus(sum[a], 1 / 3));
        const onward = plus(first[a], place < 2 ? 0.5 : 1, C.add(z, kick));
        tile.assign([z], [place < 2 ? onward : place === 2 ? C.mul(half, onward) : plus(C.mul(half, sum[a]), 1 / 6)]);
        tile.release(half);
      }),
  });

  const stages = PLACES.map((at, place) => {
    const from = place ? stage : now, measure = keeper?.measurer(from, place === 0);
    const { passes, slope } = slopeOf(bench, from, keeper?.scaled(from) ?? from, at);
    const sweeps = [...forward, combine(place), ...toEach(grid.inverse(axes))];
    return { measure, passes: [...passes, ...statePasses(space, sweeps, into(place < 3 ? stage : now, slope))] };
  });
  if (keeper) {
    stages.push({ measure: keeper.measurer(now, false), passes: [assigning(space, now, keeper.scaled(now))] });
  }
  return () => {
    runAll(opening);
    for (let i = 0; i < stages.length; i++) {
      stages[i].measure?.();
      runAll(stages[i].passes);
    }
  };
};
