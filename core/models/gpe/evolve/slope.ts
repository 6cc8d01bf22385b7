import * as C from "../../../numerics/formula/complex.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { loading, type State } from "../../../numerics/tiles/sweeps.ts";
import type { Register, Tile } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Boundary } from "../boundary.ts";
import { kineticPasses } from "../kinetic.ts";
import { applyMeanField, applyPotential, meanField, momentsOf } from "../mean_field.ts";
import type { Bench } from "./bench.ts";
import { atShare } from "./wall_values.ts";

/** i ∂ψ/∂t on a wall, given its local part and the whole. The modulus-squared condition is added afterwards. */
function onWall(bench: Bench, boundary: Boundary, at: number, psi: C.Complex, local: C.Complex): C.Complex | undefined {
  switch (boundary.kind) {
    case "one-sided":
      return undefined;
    case "no-laplacian":
      return local;
    case "values":
      return C.mul(C.I, atShare(bench, C.each(boundary.values, (part) => derivative(part, TIME)), at));
    case "frequency":
      return C.scale(psi, atShare(bench, C.complex(boundary.frequency), at).re);
    default:
      return C.complex(0);
  }
}

/** Passes that hand `finish` the whole right-hand side, i ∂ψ/∂t, at a share of the step. It must not write `psi`. */
export function slopePasses(
  bench: Bench,
  psi: State,
  at: number,
  finish: (tile: Tile, slopes: Register[]) => void,
): Pass[] {
  const { context, physics, state } = bench, terms = bench.termsAt(at);
  return kineticPasses(context, terms, psi, {
    partial: () => state("sum"),
    finish(tile, bent) {
      const field = meanField(terms, momentsOf(terms, psi)).map((part, a) =>
        tile.keep(R.add(part, terms.components[a]?.potential.re ?? 0))
      );
      // The real potential has gone into the field, which saves two products.
      const rest = applyPotential({
        ...terms,
        components: terms.components.map((own) => ({ ...own, potential: C.complex(0, own.potential.im) })),
      }, psi);
      const slopes = applyMeanField(field, psi).map((z, a) => {
        const local = C.add(z, rest[a]), whole = C.add(bent[a], local), { boundary } = physics.components[a];
        const wall = boundary && onWall(bench, boundary, at, psi[a], local);
        return wall ? C.select(context.grid.offWalls, whole, wall) : whole;
      });
      finish(tile, loading(slopes)(tile));
    },
  });
}
