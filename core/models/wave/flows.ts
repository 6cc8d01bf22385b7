/** The two exact flows of the wave equation: Auzinger et al., ASC Report 14/2017, Section 6. */
import * as C from "../../numerics/formula/complex.ts";
import { differentiate } from "../../numerics/formula/derivative.ts";
import * as R from "../../numerics/formula/real.ts";
import { applyMap, type Flow, type Stretch } from "../../numerics/splitting/flow.ts";
import type { StateSweep } from "../../numerics/tiles/sweeps.ts";
import type { Context } from "../grid/context.ts";
import { bind } from "../grid/symbols.ts";
import type { WaveStage } from "./problem.ts";

/** u ← u + s v */
const drift: Flow = {
  transforms: 0,
  sweeps: ({ span, rates }) => [{
    apply: (tile, state) => applyMap(tile, state, ([{ re, im }]) => [C.complex(R.add(re, R.mul(span, im)), im)], rates),
  }],
};

/**
 * v ← v + s c² ∂²u along one axis. The transforms work on a copy, whose imaginary part carries u's derivative for
 * nothing. On a folded line they take several passes, between which the copy waits in scratch.
 */
function tension({ grid, scratch }: Context, speed: number, axis: number, { span, rates }: Stretch): StateSweep[] {
  const sweeps = grid.filter([axis], C.complex(R.mul(-(speed ** 2), grid.curvatures[axis])));
  const [spanRate] = differentiate([span], rates ?? new Map());
  return sweeps.map((sweep, i) => ({
    axis: sweep.axis,
    apply(tile, state) {
      const [wave, slope] = state, copy = tile.load(i ? scratch()[0] : C.complex(wave.re, slope?.re ?? 0));
      sweep.apply(tile, copy);
      const pulls = [R.mul(span, copy.re), R.add(R.mul(span, copy.im), R.mul(spanRate, copy.re))];
      if (i + 1 < sweeps.length) tile.storeComplex(scratch()[0], copy);
      else tile.assign(state, state.map((z, array) => C.complex(z.re, R.add(z.im, pulls[array]))));
      tile.release(copy);
    },
  }));
}

/** v ← v + s (c² ∇²u - ∂U/∂u) */
function kick(context: Context, { speed, slope }: WaveStage): Flow {
  const { grid } = context, axes = [...grid.axes.keys()];
  return {
    transforms: 1,
    sweeps(stretch) {
      const { time, span, reversed, rates } = stretch;
      const map = ([z]: readonly C.Complex[]) => {
        // A force at u = 0 must not move the walls, nor the padding.
        const force = R.select(grid.interior, bind(slope, grid.coordinates, time, [z]), 0);
        return [C.complex(z.re, R.sub(z.im, R.mul(span, force)))];
      };
      return [
        ...(reversed ? axes.toReversed() : axes).flatMap((axis) => tension(context, speed, axis, stretch)),
        { apply: (tile, state) => applyMap(tile, state, map, rates) },
      ];
    },
  };
}

export const flowsOf = (context: Context, stage: WaveStage): Flow[] => [drift, kick(context, stage)];
