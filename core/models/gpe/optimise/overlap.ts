import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Tile, Total } from "../../../numerics/tiles/tile.ts";
import type { Context } from "../../grid/context.ts";

export interface Overlap {
  /** ⟨target, ψ⟩, and the product of the two norms. */
  re: number;
  im: number;
  norms: number;
  fidelity: number;
}

/** Adds the sums to a pass, and makes what reads them after it. */
export function sumOverlap({ grid }: Context, tile: Tile, target: readonly C.Complex[], psi: readonly C.Complex[]) {
  const product = C.sum(psi.map((z, a) => C.mul(C.conj(target[a]), z)));
  const totals = [...C.parts(product), C.density(target), C.density(psi)].map((own: R.Formula): Total =>
    tile.sum(own, grid.stateWeight)
  );
  return (): Overlap => {
    const [re, im, first, second] = totals.map(({ value }) => value), norms = first * second;
    return { re, im, norms, fidelity: (re * re + im * im) / (norms || 1) };
  };
}
