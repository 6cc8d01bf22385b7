import * as C from "../../../numerics/formula/complex.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { loading, type State } from "../../../numerics/tiles/sweeps.ts";
import type { Register, Tile } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Boundary } from "../boundary.ts";
import { dipolesOf } from "../dipoles.ts";
import { kineticPasses } from "../kinetic.ts";
import { applyMeanField, applyRabi, meanField, momentsOf, nonlinearField, withPotentials } from "../mean_field.ts";
import type { Physics } from "../physics.ts";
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

/** The local part of i ∂ψ/∂t, with the interaction of these moments: what keeps the norm, and the loss or gain. */
export function localSlopes(
  tile: Tile,
  terms: Physics,
  psi: readonly C.Complex[],
  moments: readonly R.Formula[],
  dipolar: readonly R.Formula[] = [],
): Record<"kept" | "lost", C.Complex[]> {
  const own = nonlinearField(terms, moments.slice(0, psi.length)).map((z, a) =>
    C.add(terms.components[a].potential, z)
  );
  const field = withPotentials(meanField(terms, moments), own.map(({ re }) => re), dipolar).map((part) =>
    tile.keep(part)
  );
  const coupled = applyRabi(terms, psi);
  return {
    kept: applyMeanField(field, psi).map((z, a) => C.add(z, coupled[a])),
    lost: psi.map((z, a) => C.mul(C.complex(0, own[a].im), z)),
  };
}

/** Passes that hand `finish` the whole right-hand side, i ∂ψ/∂t, at a share of the step. It must not write `psi`. */
export function slopePasses(
  bench: Bench,
  psi: State,
  at: number,
  finish: (tile: Tile, slopes: Register[]) => void,
): Pass[] {
  const { context, physics, state } = bench, terms = bench.termsAt(at);
  const dipoles = dipolesOf(context, terms), convolving = dipoles?.passes(() => psi.map(C.absSquared)) ?? [];
  return convolving.concat(kineticPasses(context, terms, psi, {
    partial: () => state("sum"),
    finish(tile, bent) {
      const { kept, lost } = localSlopes(tile, terms, psi, momentsOf(terms, psi), dipoles?.felt());
      const slopes = kept.map((z, a) => {
        const local = C.add(z, lost[a]), whole = C.add(bent[a], local), { boundary } = physics.components[a];
        const wall = boundary && onWall(bench, boundary, at, psi[a], local);
        return wall ? C.select(context.grid.offWalls, whole, wall) : whole;
      });
      finish(tile, loading(slopes)(tile));
    },
  }));
}
