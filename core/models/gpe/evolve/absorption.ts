import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { bind } from "../../grid/symbols.ts";
import type { Tally } from "../../stepping/task.ts";
import type { Physics } from "../physics.ts";

export const absorbedNames = ({ absorber }: Physics) =>
  absorber ? ["absorbed", ...absorber.layers.map(({ name }) => `absorbed_${name}`)] : [];

/** Counts the atoms that each layer takes. Its readings are the norm, and then each layer's rate. */
export function absorption({ grid, space }: Context, physics: Physics): Tally | undefined {
  const { absorber, components } = physics, names = absorbedNames(physics);
  return absorber && {
    reader(source) {
      let sums!: Total[];
      const pass = space.pass(grid.layout.along(1), (tile) => {
        const densities = source(tile).map((z) => tile.keep(R.mul(grid.stateWeight, C.absSquared(z))));
        const exposed = tile.keep(
          R.sum(densities.map((density, a) => R.mul(2 * Math.abs(components[a].kinetic), density))),
        );
        sums = [
          tile.sum(R.sum(densities)),
          ...absorber.layers.map(({ shape }) => tile.sum(exposed, bind(shape, grid.coordinates, 0))),
        ];
      });
      return () => (pass.run(), sums.map((sum) => sum.value));
    },
    between([normBefore, ...before], [normAfter, ...after], span) {
      const guesses = before.map((rate, i) => span * (rate + after[i]) / 2), guess = sumOf(guesses);
      // If nothing else changes the norm, that tells the total exactly, and the rates only how it divides.
      const total = absorber.isOnlyLoss && guess ? normBefore - normAfter : guess;
      return Object.fromEntries(
        [total, ...guesses.map((own) => guess && own / guess * total)].map((atoms, i) => [names[i], atoms]),
      );
    },
  };
}
