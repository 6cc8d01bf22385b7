import { isPeriodic, spacing } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import type { Context } from "../../grid/context.ts";
import { bind } from "../../grid/symbols.ts";
import type { Physics } from "../physics.ts";

/** The highest density, over its peak, on a periodic face beyond which the potential does not repeat itself. */
export function densityOnSeams({ grid, space, state }: Context, { components }: Physics): number {
  const { axes, coordinates } = grid;
  const seamsOf = (potential: R.Formula) =>
    axes.flatMap((axis, i) => {
      const { min, max } = axis,
        step = spacing(axis),
        at = (x: number) => bind(potential, coordinates.with(i, R.real(x)), 0);
      const [inside, beyond] = [at(min + step), at(max + step)];
      const differs = R.lt(R.mul(1e-6, R.add(R.abs(inside), R.abs(beyond))), R.abs(R.sub(inside, beyond)));
      return isPeriodic(axis) ? R.mul(differs, R.lt(coordinates[i], min + step / 2)) : [];
    }).reduce(R.max, R.real(0));
  let peak!: Total, highest!: Total;
  space.rarePass((tile) => {
    peak = tile.max(C.density(state));
    highest = tile.max(R.sum(state.map((z, a) => R.mul(seamsOf(components[a].potential.re), C.absSquared(z)))));
  }).run();
  return highest.value / peak.value;
}
