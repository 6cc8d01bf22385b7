/** The few operations from which most steppers of `compositions.ts` are made. Shares are of the step. */
import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { splineCayley } from "../../../numerics/lines/splines.ts";
import { assigning, loading, storeState, together } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { StepFailure } from "../../stepping/stepper.ts";
import { dipolesOf } from "../dipoles.ts";
import { kineticPasses } from "../kinetic.ts";
import { momentsOf } from "../mean_field.ts";
import { dispersion } from "../physics.ts";
import { type Bench, inTurn, type Name, type Piece, running } from "./bench.ts";
import { kineticFlow } from "./flows.ts";
import { localFlow } from "./local_flow.ts";
import { localSlopes } from "./slope.ts";
import { couplingFlow } from "./spin_flows.ts";

const combination = ({ state }: Bench, weights: [Name, number][]) =>
  state("now").map((_, a) => C.sum(weights.map(([name, weight]) => C.scale(state(name)[a], weight))));

function meanMoments({ physics, state }: Bench, names: readonly Name[]): R.Formula[] {
  const all = names.map((name) => momentsOf(physics, state(name)));
  return all[0].map((_, i) => R.div(R.sum(all.map((moments) => moments[i])), names.length));
}

/** z - i span change */
export const pushed = (z: C.Complex, span: R.Real, change: C.Complex) =>
  C.add(z, C.mul(C.complex(0, R.neg(span)), change));

export const blend = (target: Name, weights: Partial<Record<Name, number>>) => (bench: Bench) => {
  const values = combination(bench, Object.entries(weights) as [Name, number][]);
  return running([assigning(bench.context.space, bench.state(target), values)]);
};

/** now ← onto - i share dt (V + mean field) ψ, with V at mid-step. The field and ψ are means over the states named. */
export const kick = (share: number, parts: { density: Name[]; on: Name[]; onto?: Name }): Piece => (bench) => {
  const { context, context: { space, grid }, state, dt } = bench, { density, on, onto = "now" } = parts;
  const terms = bench.termsAt(0.5), moments = meanMoments(bench, density), dipoles = dipolesOf(context, terms);
  const pushing = space.pass(grid.layout.along(1), (tile) => {
    const psi = loading(combination(bench, on.map((name) => [name, 1 / on.length])))(tile);
    const { kept, lost } = localSlopes(tile, terms, psi, moments, dipoles?.felt()), span = R.mul(share, dt);
    storeState(tile, state("now"), kept.map((z, a) => pushed(state(onto)[a], span, C.add(z, lost[a]))));
  });
  return running([...dipoles?.passes(() => moments) ?? [], pushing]);
};

/** The exact local flow, with the terms as they are `at` a share of the step, and if asked a frozen density. */
export const turn = (share: number, at: number, density?: Name[]): Piece => (bench) => {
  const { context, physics, dt } = bench, time = R.add(bench.time, R.mul(at, dt));
  const stretch = (part: number) => ({ time, span: R.mul(part * share, dt), reversed: false });
  const coupling = couplingFlow(context.grid, physics)?.sweeps(stretch(0.5)) ?? [];
  return [
    ...coupling,
    ...localFlow(context, physics, density && meanMoments(bench, density).slice(0, context.state.length)).sweeps(
      stretch(1),
    ),
    ...coupling,
  ];
};

export const exactKinetic: Piece = ({ context: { grid }, physics, time, dt }) =>
  kineticFlow(grid, physics, [...grid.axes.keys()]).sweeps({ time, span: dt, reversed: false });

/** One Crank-Nicolson step of the kinetic operator along each axis of splines in turn. */
export const collocate: Piece = ({ context: { grid }, physics: { components }, dt }) =>
  grid.axes.flatMap((own, axis) =>
    together(components.map((component) => {
      if (!grid.isFolded) {
        return [{ axis: grid.storageAxis(axis), apply: splineCayley(own, R.mul(component.kinetic, dt)) }];
      }
      // A recurrence along a lone line would fill one lane. The transform fills all, and is the same map.
      const half = C.complex(1, R.mul(R.mul(0.5, dt), dispersion(grid, axis, component)));
      return grid.filter([axis], C.div(C.conj(half), half));
    }))
  );

/** now ← (1 - i share dt T) now, for the kinetic operator T. */
export const explicit = (share: number): Piece => (bench) => {
  const { context, state, dt } = bench, now = state("now"), sum = state("sum");
  return running([
    ...kineticPasses(context, bench.termsAt(0.5), now, {
      partial: () => sum,
      finish: (tile, bent) =>
        storeState(tile, sum, loading(bent)(tile).map((z, a) => pushed(now[a], R.mul(share, dt), z))),
    }),
    assigning(context.space, now, sum),
  ]);
};

/** Changes relative to the state: one that is rounding, and one that may be if it has stopped falling. */
const CONVERGED = 1e-15, STALLED = 1e-11;
const MOST_PASSES = 200;

/** Repeats the pieces, from the guess that nothing changes, until they reproduce their guess. */
export const iterate = (...pieces: Piece[]): Piece => (bench) => {
  const { context, state, iterations } = bench, start = blend("guess", { old: 1 })(bench);
  const pass = inTurn(bench, pieces), { space, grid } = context;
  let squares!: Total[];
  const compare = space.pass(grid.layout.flat, (tile) => {
    squares = [combination(bench, [["now", 1], ["guess", -1]]), state("now")].map((values) =>
      tile.sum(C.density(values))
    );
    storeState(tile, state("guess"), state("now"));
  });
  return () => {
    start();
    for (let passes = 1, before = Infinity;; passes++) {
      pass();
      compare.run();
      const moved = squares[0].value, change = moved === 0 ? 0 : Math.sqrt(moved / squares[1].value);
      if (change < CONVERGED || change < STALLED && change >= before || passes === iterations) return;
      if (!(change < Infinity) || passes >= (iterations ?? MOST_PASSES)) {
        throw new StepFailure(
          `its iteration did not converge, and after ${passes} passes still changed the state by ` +
            `${formatNumber(change, 2)} of its size; lower dt until dt (V + g|ψ|²) is well below 1 all over the box`,
        );
      }
      before = change;
    }
  };
};
