/** The few operations from which the steppers of `compositions.ts` are made. Shares are of the step. */
import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { spacing } from "../../../numerics/spectral_grid.ts";
import {
  assigning,
  into,
  loading,
  runAll,
  type State,
  statePasses,
  type StateSweep,
  storeState,
  together,
} from "../../../numerics/tiles/sweeps.ts";
import { ShiftedDifference } from "../../../numerics/tridiagonal.ts";
import { type Context, lazy, newState, squaredNorms } from "../../grid/context.ts";
import { type Dynamics, StepFailure } from "../../stepping/stepper.ts";
import { applyMeanField, meanField, momentsOf } from "../mean_field.ts";
import { bindPhysics, dispersion, mixesSpin, type Physics } from "../physics.ts";
import { kineticFlow, localFlow, spinFlow } from "./flows.ts";

/** `now` is the state being worked on, `old` the one before the step, and `guess` an iteration's last result. */
type Name = "now" | "old" | "guess" | "held";

interface Bench {
  context: Context;
  physics: Physics;
  state(name: Name): State;
  time: R.Variable;
  dt: R.Variable;
  /** Passes after which an iteration ends, converged or not. */
  iterations?: number;
}

/** Builds its passes, and returns what runs them. */
export type Piece = (bench: Bench) => () => void;

function inTurn(bench: Bench, pieces: readonly Piece[]): () => void {
  const steps = pieces.map((piece) => piece(bench));
  return () => {
    for (const step of steps) step();
  };
}

function sweeping({ context, state }: Bench, sweeps: readonly StateSweep[]): () => void {
  const passes = statePasses(context.space, sweeps, into(state("now")));
  return () => runAll(passes);
}

const combination = ({ state }: Bench, weights: [Name, number][]) =>
  state("now").map((_, a) => C.sum(weights.map(([name, weight]) => C.scale(state(name)[a], weight))));

function meanMoments({ physics, state }: Bench, names: readonly Name[]): R.Formula[] {
  const all = names.map((name) => momentsOf(physics, state(name)));
  return all[0].map((_, i) => R.div(R.sum(all.map((moments) => moments[i])), names.length));
}

export const blend = (target: Name, weights: Partial<Record<Name, number>>): Piece => (bench) => {
  const values = combination(bench, Object.entries(weights) as [Name, number][]);
  const pass = assigning(bench.context.space, bench.state(target), values);
  return () => pass.run();
};

/** now ← onto - i share dt (V + mean field) ψ. The field and ψ are means over the states named, and `at` times V. */
export const kick =
  (share: number, parts: { density: Name[]; on: Name[]; onto?: Name; at?: number }): Piece => (bench) => {
    const { context: { space, grid }, state, dt } = bench, { density, on, onto = "now", at = 0.5 } = parts;
    const terms = bindPhysics(bench.physics, grid.coordinates, R.add(bench.time, R.mul(at, dt)));
    const pass = space.pass(grid.layout.along(1), (tile) => {
      const psi = loading(combination(bench, on.map((name) => [name, 1 / on.length])))(tile);
      const field = meanField(terms, meanMoments(bench, density)).map((part) => tile.keep(part));
      const kicked = applyMeanField(field, psi).map((z, a) =>
        C.add(
          state(onto)[a],
          C.mul(C.complex(0, R.mul(-share, dt)), C.add(z, C.mul(terms.components[a].potential, psi[a]))),
        )
      );
      storeState(tile, state("now"), kicked);
    });
    return () => pass.run();
  };

/** The exact local flow, with the terms as they are `at` a share of the step, and if asked a frozen density. */
export const turn = (share: number, at: number, density?: Name[]): Piece => (bench) => {
  const { context: { grid }, physics, dt } = bench, time = R.add(bench.time, R.mul(at, dt));
  const stretch = (part: number) => ({ time, span: R.mul(part * share, dt), reversed: false });
  const spin = mixesSpin(physics) ? spinFlow(grid, physics).sweeps(stretch(0.5)) : [];
  const local = localFlow(grid, physics, density && meanMoments(bench, density)).sweeps(stretch(1));
  return sweeping(bench, [...spin, ...local, ...spin]);
};

export const exactKinetic: Piece = (bench) => {
  const { context: { grid }, physics, time, dt } = bench;
  return sweeping(bench, kineticFlow(grid, physics, [...grid.axes.keys()]).sweeps({ time, span: dt, reversed: false }));
};

/** now ← (1 - i share dt T) now, or (1 + i share dt T)⁻¹ now, for the kinetic operator T. */
const linear = (share: number, inverts: boolean): Piece => (bench) => {
  const { context: { grid }, physics: { components }, dt } = bench,
    [line, ...others] = grid.axes,
    now = bench.state("now");
  if (!others.length && line.basis === "finite-difference") {
    const matrices = components.map(() => new ShiftedDifference(line.points, grid.layout.rowStart(0, 1)));
    const scale = share / spacing(line) ** 2;
    return () => {
      for (let a = 0; a < now.length; a++) {
        const { re, im } = now[a], c = scale * dt.value * components[a].kinetic;
        if (inverts) matrices[a].solve(re.numbers, im.numbers, -c);
        else matrices[a].multiply(re.numbers, im.numbers, c);
      }
    };
  }
  // Everywhere else T is a product in the grid's series.
  const all = [...grid.axes.keys()];
  return sweeping(
    bench,
    together(components.map((own) => {
      const angle = R.mul(R.mul(share, dt), R.sum(all.map((axis) => dispersion(grid, axis, own))));
      return grid.filter(all, inverts ? C.div(C.complex(1), C.complex(1, angle)) : C.complex(1, R.neg(angle)));
    })),
  );
};

export const explicit = (share: number) => linear(share, false);
export const implicit = (share: number) => linear(share, true);

/** Changes relative to the state: one that is rounding, and one that may be if it has stopped falling. */
const CONVERGED = 1e-15, STALLED = 1e-11;
const MOST_PASSES = 200;

/** Repeats the pieces, from the guess that nothing changes, until they reproduce their guess. */
export const iterate = (...pieces: Piece[]): Piece => (bench) => {
  const { context, state, iterations } = bench, start = blend("guess", { old: 1 })(bench);
  const pass = inTurn(bench, pieces), keep = blend("guess", { now: 1 })(bench);
  const sizes = squaredNorms(context, [combination(bench, [["now", 1], ["guess", -1]]), state("old")]);
  return () => {
    start();
    for (let passes = 1, before = Infinity;; passes++) {
      pass();
      const squares = sizes(), change = Math.sqrt(squares[0] / squares[1]);
      if (change < CONVERGED || change < STALLED && change >= before || passes === iterations) return;
      if (!(change < Infinity) || passes >= (iterations ?? MOST_PASSES)) {
        throw new StepFailure(
          `its iteration did not converge, and after ${passes} passes still changed the state by ${
            formatNumber(change, 2)
          } ` +
            `of its size; lower dt until dt (V + g|ψ|²) is well below 1 all over the box, or use "split-cayley"`,
        );
      }
      before = change;
      keep();
    }
  };
};

export function composedDynamics(
  context: Context,
  physics: Physics,
  pieces: readonly Piece[],
  iterations?: number,
): Dynamics {
  const spare = {
    old: lazy(() => newState(context)),
    guess: lazy(() => newState(context)),
    held: lazy(() => newState(context)),
  };
  const time = new R.Variable(), dt = new R.Variable();
  return {
    step(from, result) {
      const state = (name: Name) => name === "now" ? result : spare[name]();
      const begin = context.space.pass(context.grid.layout.along(1), (tile) => {
        const values = from(tile);
        for (const name of ["now", "old"] as const) storeState(tile, state(name), values);
      });
      const work = inTurn({ context, physics, state, time, dt, iterations }, pieces);
      return (start, length) => {
        time.value = start;
        dt.value = length;
        begin.run();
        work();
      };
    },
  };
}
