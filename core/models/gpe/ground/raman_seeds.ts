/** Starting states for a gas whose coupled components drift apart along x, so that its lowest band has several dips. */
import { levelsOf } from "../../../numerics/dense/hermitian.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import type { Context } from "../../grid/context.ts";
import { hasRabi, type Physics } from "../physics.ts";
import { ladder } from "../spin.ts";

/** The lowest wave that goes left, the lowest that goes right, and the stripes of both. */
export const RAMAN_SEEDS = 3;
const MOST_WAVES = 400;

export const hasRamanBand = (physics: Physics) =>
  hasRabi(physics) && physics.components.some(({ drift }) => drift[0] !== physics.components[0].drift[0]);

/** The terms are on the grid, and count with their means over the `envelope`. */
export function plantRamanWave(
  { space, grid, state }: Context,
  terms: Physics,
  envelope: R.Formula,
  seed: number,
): void {
  const { components, rabi } = terms, count = components.length, { min, max } = grid.axes[0];
  let sums!: Total[];
  space.rarePass((tile) => {
    const density = tile.keep(R.square(envelope));
    sums = [1, ...C.parts(rabi), ...components.map(({ potential }) => potential.re)].map((term) =>
      tile.sum(density, term)
    );
  }).run();
  const [, re, im, ...heights] = sums.map((sum) => sum.value / sums[0].value), unit = 2 * Math.PI / (max - min);
  const reach = Math.ceil(
    Math.max(...components.map(({ drift, kinetic }) => Math.abs(drift[0]) / (2 * kinetic))) / unit,
  );
  const waveAt = (q: number) => {
    const entry = (a: number, b: number) =>
      a === b
        ? q * (components[a].kinetic * q + components[a].drift[0]) + heights[a]
        : Number(Math.abs(a - b) === 1) * Math.hypot(re, im) / 2 * ladder(count, Math.min(a, b));
    const { values, vectors } = levelsOf(space.machine, count, entry);
    return { q, energy: values[0], spinor: vectors[0] };
  };
  const stride = Math.ceil(reach / MOST_WAVES);
  const dips = [-1, 1].map((side) =>
    Array.from({ length: Math.ceil(reach / stride) + 1 }, (_, j) => waveAt(side * j * stride * unit))
      .reduce((lowest, wave) => wave.energy < lowest.energy ? wave : lowest)
  );
  const waves = seed < 2 ? [dips[seed]] : dips, [x] = grid.coordinates;
  const values = components.map((_, a) =>
    C.sum(
      waves.map(({ q, spinor }, i) =>
        C.scale(C.unit(R.add(R.mul(q, x), i - a * Math.atan2(im, re))), R.mul(spinor[a], envelope))
      ),
    )
  );
  space.rarePass((tile) => storeState(tile, state, values)).run();
}
