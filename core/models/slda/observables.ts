/** The energies and other integrals of the fields as they are. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import type { Tile, Total } from "../../numerics/tiles/tile.ts";
import { bind } from "../grid/symbols.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { MeanField } from "./mean_field.ts";
import { ofFields } from "./reading/names.ts";
import type { Measure } from "./reading/problem.ts";
import { PARTS } from "./series.ts";

function energyDensities(mean: MeanField): R.Formula[] {
  const { fields: { rho, tau, current, nu, delta }, local, outer } = mean;
  const ofSpins = (term: (spin: number) => R.Formula) => R.add(term(0), term(1));
  const flows = mean.fields.perSpin((spin) => R.mul(0.5, mean.flowEnergy(spin)));
  return [
    ofSpins((spin) => R.mul(local.inverseMass[spin], R.sub(R.mul(0.5, tau[spin]), flows[spin]))),
    local.energy,
    R.neg(C.dot(delta, nu)),
    R.add(...flows),
    ofSpins((spin) => R.mul(outer.potential[spin], rho[spin])),
    R.mul(-2, C.dot(outer.pairingField, nu)),
    R.neg(ofSpins((spin) => R.sum(current[spin].map((j, axis) => R.mul(outer.velocity[spin][axis], j))))),
  ];
}

function measurer({ fields, time }: MeanField, tile: Tile, { kind, value, over, axes }: Measure): () => number {
  const here = (formula: R.Formula) => bind(ofFields(formula, fields), fields.place, time),
    { cell, dimensions } = fields.lattice;
  if (axes > dimensions) return () => NaN;
  if (kind === "max") {
    const most = fields.max(tile, here(value.re));
    return () => most.value;
  }
  const [above, below] = [value, over].map((z) => z && C.parts(z).map((part) => fields.sum(tile, here(part))));
  return () => {
    const [re, im] = above!.map(({ value }) => value), [byRe, byIm] = below?.map(({ value }) => value) ?? [1 / cell, 0];
    return kind === "phase" ? Math.atan2(im * byRe - re * byIm, re * byRe + im * byIm) : byRe ? re / byRe : NaN;
  };
}

/** E_FG: of as many free atoms at the Fermi energy of the uniform gas. */
export const fermiGasEnergy = ({ fields: { lattice: { axes } }, reference }: MeanField, atoms: number) =>
  axes.length / (axes.length + 2) * atoms * reference.eF;

export function observer(mean: MeanField, measures: readonly Measure[]): () => Numbers {
  const { fields } = mean,
    { rho, current, place: [x, y], lattice: { cell, dimensions } } = fields,
    gap = C.abs(fields.delta);
  const turning = dimensions > 1 && R.sum(current.map(([jx, jy]) => R.sub(R.mul(x, jy), R.mul(y, jx))));
  let sums!: Total[], peak!: Total, own!: (() => number)[];
  const pass = fields.pass((tile) => {
    sums = [...rho, R.mul(R.add(...rho), gap), turning || 0, ...energyDensities(mean)].map((part) =>
      fields.sum(tile, part)
    );
    peak = fields.max(tile, gap);
    own = measures.map((measure) => measurer(mean, tile, measure));
  });
  return () => {
    pass.run();
    const [a, b, ofGap, angularMomentum, ...parts] = sums.map(({ value }) => cell * value + 0), atoms = a + b;
    const energy = parts.reduce((sum, part) => sum + part), perAtom = atoms ? 1 / atoms : 0;
    return {
      ...{ atoms, atoms_a: a, atoms_b: b, energy, energyRatio: energy * perAtom / fermiGasEnergy(mean, 1) },
      ...Object.fromEntries(PARTS.map((name, i) => [name, parts[i]])),
      ...{ meanGap: ofGap * perAtom, peakGap: peak.value, ...turning && { angularMomentum } },
      ...Object.fromEntries(measures.map(({ name }, i) => [name, own[i]()])),
    };
  };
}
