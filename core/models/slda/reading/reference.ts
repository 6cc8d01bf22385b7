/** The uniform gas that sets a run's scales, its cutoff and its start. */
import { formatNumber } from "../../../format.ts";
import type { Axis } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { keyAt } from "../../grid/problem.ts";
import { coarsestOf, volumeOf } from "../lattice.ts";
import type { SldaSpec } from "../schema.ts";
import { bySpin, type Spins } from "../theory/functional.ts";
import { fermiMomentum, type Medium, type UniformGas, uniformLocal, UniformSolver } from "../theory/uniform.ts";
import { scopeOf } from "./names.ts";
import { amountsOf, fillingKey, readFilling, readMedium } from "./physics.ts";

export interface Reference extends UniformGas {
  kF: number;
  eF: number;
}

function scalesOf([a, b]: Spins<number>, axes: number) {
  const kF = fermiMomentum(a + b, axes);
  return { kF, eF: kF * kF / 2 };
}

/** `path` and `value` are those of the key that sets the lattice. */
export function checkRoom(rho: Spins<number>, axes: readonly Axis[], path: Path, value: unknown): void {
  const kF = fermiMomentum(2 * Math.max(...rho), axes.length), highest = Math.PI / coarsestOf(axes);
  if (kF < 0.9 * highest) return;
  refuse(
    path,
    `is ${quote(value)}, whose momenta end at ${formatNumber(highest)}, but the gas has kF = ${formatNumber(kF)}; ` +
      `put the points closer, or use fewer atoms`,
  );
}

function checkTerms({ terms }: Medium, axes: readonly Axis[], rho: Spins<number>): void {
  const local = uniformLocal(terms, axes, rho), masses = local.inverseMass.map((own) => R.constantValue(own)!);
  const values = [Math.min(...masses), R.constantValue(local.energy)!, R.constantValue(local.inverseCoupling)!];
  const wrong = [!(values[0] > 0), !Number.isFinite(values[1]), Number.isNaN(values[2])].indexOf(true);
  if (wrong < 0) return;
  refuse(
    ["functional", ["inverseMass", "energy", "inverseCoupling"][wrong]],
    `is ${values[wrong]} at the density ${formatNumber(rho[0] + rho[1])}; give one that is finite${
      wrong ? "" : " and above 0"
    }`,
  );
}

export function readReference(spec: SldaSpec, axes: readonly Axis[]): Reference {
  const reading = { spec, index: 0, axes, scope: scopeOf(spec, {}) }, key = fillingKey(reading);
  if (spec.density === undefined && !key) {
    refuse(["atoms"], `is missing; give the number of atoms, a "chemicalPotential" or a "density"`);
  }
  if (spec.density !== undefined || key === "atoms") {
    const [given, path] = spec.density === undefined ? keyAt(spec, 0, "atoms") : [spec.density, ["density"]];
    const amounts = amountsOf(reading.scope, given!, path), size = spec.density === undefined ? volumeOf(axes) : 1;
    const rho = bySpin((spin) => amounts[spin] / size), scales = scalesOf(rho, axes.length);
    const medium = readMedium({ ...reading, scope: scopeOf(spec, scales) });
    checkRoom(rho, axes, ["grid"], spec.grid);
    checkTerms(medium, axes, rho);
    if (medium.cutoff !== undefined && medium.cutoff < 2 * scales.eF) {
      refuse(
        ["cutoff"],
        `${quote(spec.cutoff)} cuts into the Fermi sea; give at least 2 eF, or ${formatNumber(2 * scales.eF)}`,
      );
    }
    return { ...new UniformSolver(axes, medium).atDensity(rho), ...scales };
  }
  const { mu: [a, b] } = readFilling(reading) as { mu: Spins<number> }, medium = readMedium(reading);
  const solver = new UniformSolver(axes, medium), [given, path] = keyAt(spec, 0, "chemicalPotential");
  checkTerms(medium, axes, bySpin(() => solver.fullDensity / 10));
  const gas = solver.atChemicalPotential((a + b) / 2);
  if (gas) return { ...gas, ...scalesOf(gas.rho, axes.length) };
  refuse(path, `is ${quote(given)}, which no uniform gas on this lattice has; change it, or add a typical "density"`);
}
