/** The uniform stage: plane waves, in closed form. */
import * as R from "../../../numerics/formula/real.ts";
import { type Json, RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../../run/model.ts";
import type { Slot, StageTask } from "../../marching/simulation.ts";
import type { Bench } from "../bench.ts";
import { squareOf, volumeOf, wavesOf } from "../lattice.ts";
import type { UniformStage } from "../reading/problem.ts";
import type { Reference } from "../reading/reference.ts";
import { continuumGas } from "../theory/continuum.ts";
import { bySpin, meanField, meanFieldParts } from "../theory/functional.ts";
import { fermiMomentum, occupation, type UniformGas, uniformLocal, UniformSolver } from "../theory/uniform.ts";
import { planeWave, setOuter } from "../transfer.ts";
import { concludeSolved, observeSolved } from "./report.ts";

export function uniformGasOf({ lattice: { axes }, physics, filling }: UniformStage, reference: Reference): UniformGas {
  const solver = new UniformSolver(axes, physics);
  if (!filling) return solver.atDensity(reference.rho);
  if ("atoms" in filling) return solver.atDensity(bySpin((spin) => filling.atoms[spin] / volumeOf(axes)));
  const gas = solver.atChemicalPotential(filling.mu[0]);
  if (gas) return gas;
  throw new RunFailure(`No uniform gas on this lattice has the chemical potential ${filling.mu[0]}; give "atoms"`);
}

/** The functional at this density and, for a balanced gas, what it gives at T = 0 without a lattice, in εF and E_FG. */
function theoryOf({ lattice: { axes }, physics }: UniformStage, { rho }: UniformGas): Record<string, Json> {
  if (axes.length < 3 || physics.regulator) return {};
  const local = uniformLocal(physics.terms, axes, rho), total = rho[0] + rho[1], eF = fermiMomentum(total, 3) ** 2 / 2;
  const [massA, massB, energy, coupling] = [...local.inverseMass, local.energy, local.inverseCoupling]
    .map((term) => R.constantValue(term)!);
  const free = 0.6 * total * eF,
    functional = { A_a: massA, A_b: massB, B: energy / free, inverseC: coupling / Math.cbrt(total) };
  if (rho[0] !== rho[1]) return { functional };
  const gas = continuumGas(massA, functional.inverseC), gapSquared = (gas.gap * eF) ** 2;
  // What is left of τ once the part that grows with the cutoff has cancelled against Λ.
  const tau = (gas.energy * free - gapSquared * coupling) / massA;
  const potential = R.constantValue(meanField(meanFieldParts(local, 0, [tau, tau], 0), gapSquared, 0))!;
  return {
    functional,
    continuum: { energyRatio: gas.energy + functional.B, chemicalPotential: gas.level + potential / eF, gap: gas.gap },
  };
}

function fillWith(bench: Bench, { lattice, physics }: UniformStage, gas: UniformGas): void {
  const { store, mean } = bench, { stored, points } = lattice, out = [0, 1].map(() => new Float64Array(2 * points));
  store.open(points, lattice.blocks());
  for (const wave of wavesOf(stored)) {
    const shape = planeWave(stored, wave);
    store.blocks.forEach(({ square }, block) => {
      for (const { energy, u, v } of gas.orbitals(square + squareOf(stored, wave))) {
        if (energy < 0 && !mean.fields.isPolarised) continue;
        setOuter(out, 1 / Math.sqrt(points), [Float64Array.of(u, v), new Float64Array(2)], shape);
        store.add({ energy, occupation: occupation(energy, physics.temperature), block }, out[0], out[1]);
      }
    });
  }
  store.close();
  bench.measureOnce({ tau: true });
  for (const { numbers } of [...mean.fields.current.flat(), mean.fields.nu.im]) numbers.fill(0);
  mean.update(0);
}

export class UniformTask implements StageTask {
  result?: StageResult;
  steps: number;

  constructor(
    readonly bench: Bench,
    readonly stage: UniformStage,
    readonly slot: Slot,
    readonly gas: UniformGas,
    saved?: SavedState,
  ) {
    this.steps = (saved?.values as { steps: number } | undefined)?.steps ?? 0;
    if (!saved) fillWith(bench, stage, gas);
  }

  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    return this.steps;
  }

  advance(_: number, output: TaskOutput): void {
    const { bench, stage } = this, values = { ...observeSolved(bench), iteration: 1 } as Record<string, number>;
    if (!this.steps) output.sample(this.slot.series.map(({ name }) => values[name]));
    this.steps = 1;
    this.result = { ...concludeSolved(bench, this.time, output), ...theoryOf(stage, this.gas) };
  }

  save(): SavedState {
    return { values: { steps: this.steps }, arrays: {} };
  }
}
