/** Scheme (17) of Macías-Díaz, Reguera and Serna-Reyes (2021). Its memory is the state one step back. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { loading, runAll, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { applyMeanField, applyRabi, meanField, momentsOf } from "../mean_field.ts";
import { type Bench, inTurn, type Piece, running } from "./bench.ts";
import { implicitWithPotential } from "./implicit.ts";
import { blend, pushed } from "./pieces.ts";
import { slopePasses } from "./slope.ts";

/** The terms that are taken at the middle level: the mean field and the Rabi coupling. */
function middleTerms(bench: Bench, psi: readonly C.Complex[]): C.Complex[] {
  const terms = bench.termsAt(0), coupled = applyRabi(terms, psi);
  return applyMeanField(meanField(terms, momentsOf(terms, psi)), psi).map((z, a) => C.add(z, coupled[a]));
}

const rightSide: Piece = (bench) => {
  const { context: { space, grid }, state, dt } = bench;
  return running([space.pass(grid.layout.along(1), (tile) => {
    const forces = loading(middleTerms(bench, state("old")))(tile);
    storeState(tile, state("now"), forces.map((z, a) => pushed(state("memory")[a], dt, z)));
  })]);
};

export const threeLevel: Piece = (bench) => {
  const { state, dt } = bench, old = state("old"), remember = blend("memory", { old: 1 })(bench);
  const euler = slopePasses(
    bench,
    old,
    0,
    (tile, slopes) => storeState(tile, state("now"), slopes.map((z, a) => pushed(old[a], dt, z))),
  );
  const leap = inTurn(bench, [rightSide, implicitWithPotential, blend("now", { now: 2, memory: -1 })]);
  return () => {
    if (bench.remembers()) leap();
    else runAll(euler);
    remember();
  };
};

/**
 * Builds the measurement of the scheme's exact invariant, Re⟨ψ', (1 + i dt H) ψ⟩ with ψ' a step back, and of the mode
 * that alternates from step to step: by how much ψ - ψ' misses dt ∂ψ/∂t, relative to ψ.
 */
export function threeLevelReadings(bench: Bench): () => Record<string, number> {
  const { context: { grid }, state, dt } = bench, psi = state("now"), before = state("memory");
  let sums!: Total[];
  const passes = slopePasses(bench, psi, 0, (tile, slopes) => {
    const forces = middleTerms(bench, psi), back = R.neg(dt);
    const linear = psi.map((z, a) => pushed(z, back, C.sub(slopes[a], forces[a])));
    const misses = psi.map((z, a) => C.sub(pushed(z, back, slopes[a]), before[a]));
    sums = [C.dotAll(before, linear), C.density(misses), C.density(psi)].map((part) =>
      tile.sum(part, grid.stateWeight)
    );
  });
  return () => {
    runAll(passes);
    return { invariant: sums[0].value, alternation: Math.sqrt(sums[1].value / sums[2].value) };
  };
}
