/**
 * The Peaceman-Rachford step of Li, Sun and Tam, with s = i dt / 2. The potential lives in the sweep along x, and the
 * mean field in that along y. The walls' own lines are swept too, as the paper's tables need.
 */
import { spacing, spatialOrder } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { secondDifferences } from "../../../numerics/lines/differences.ts";
import { assigning, loading, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Register, Tile } from "../../../numerics/tiles/tile.ts";
import { meanField, momentsOf } from "../mean_field.ts";
import { type Bench, type Piece, running } from "./bench.ts";
import { iterate, pushed } from "./pieces.ts";
import { atShare } from "./wall_values.ts";

/**
 * z ← p, where (1 + s potential) p - s k p'' = z along `axis`, and p has the walls' values `at` a share of the step.
 */
function solveAlong(
  bench: Bench,
  tile: Tile,
  axis: number,
  z: Register,
  component: number,
  potential: C.Complex,
  at: number,
) {
  const { context: { grid }, physics, dt } = bench,
    own = grid.axes[axis],
    { kinetic, boundary } = physics.components[component];
  const { a, b } = secondDifferences(own.points, spatialOrder(own), "given"), half = R.mul(0.5, dt);
  const c = tile.load(pushed(C.complex(1), R.neg(half), potential));
  const isEnd = grid.layout.table(grid.storageAxis(axis), (i) => Number(i % (own.points - 1) === 0), 0);
  const ends = boundary?.kind === "values" ? C.mul(c, atShare(bench, boundary.values, at)) : C.complex(0);
  a.multiply(tile, z);
  tile.assign([z], [C.select(isEnd, ends, z)]);
  a.solve(tile, z, c, b, C.complex(0, R.mul(kinetic / spacing(own) ** 2, half)));
}

/** The memory is (-k ∂y² + mean field) ψ. A step leaves it for the next; without that, the closures give it. */
const recall: Piece = (bench) => {
  const { context: { grid, space }, state, physics } = bench, [, y] = grid.axes, terms = bench.termsAt(0);
  const { a, b } = secondDifferences(y.points, spatialOrder(y), "one-sided");
  const pass = space.pass(grid.layout.along(2), (tile) => {
    const psi = loading(state("old"))(tile), field = meanField(terms, momentsOf(terms, psi));
    psi.forEach((z, i) => {
      const bent = tile.load(C.scale(z, -physics.components[i].kinetic / spacing(y) ** 2));
      b.multiply(tile, bent);
      a.solve(tile, bent);
      tile.storeComplex(state("memory")[i], C.add(bent, C.scale(z, field[i])));
    });
  });
  return () => void (bench.remembers() || pass.run());
};

/** Leaves the right-hand side of the other sweep in `held`. */
const alongX: Piece = (bench) => {
  const { context: { grid, space }, state, dt } = bench, { components } = bench.termsAt(0.5);
  return running([space.pass(grid.layout.along(1), (tile) =>
    components.forEach(({ potential }, a) => {
      const given = tile.load(pushed(state("old")[a], R.mul(0.5, dt), state("memory")[a])), middle = tile.load(given);
      solveAlong(bench, tile, 0, middle, a, potential, 0.5);
      tile.storeComplex(state("held")[a], C.sub(C.scale(middle, 2), given));
    }))]);
};

const alongY: Piece = (bench) => {
  const { context: { grid, space }, state } = bench, terms = bench.termsAt(1);
  return running([space.pass(grid.layout.along(2), (tile) => {
    const field = meanField(terms, momentsOf(terms, state("guess"))), psi = loading(state("held"))(tile);
    psi.forEach((z, a) => solveAlong(bench, tile, 1, z, a, C.complex(field[a]), 1));
    storeState(tile, state("now"), psi);
  })]);
};

const remember: Piece = ({ context, state, dt }) => {
  const rates = state("now").map((z, a) => C.mul(C.complex(0, R.div(2, dt)), C.sub(z, state("held")[a])));
  return running([assigning(context.space, state("memory"), rates)]);
};

export const COMPACT_ADI = [recall, alongX, iterate(alongY), remember];
