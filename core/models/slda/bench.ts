/** All that one stage works with. */
import type { Machine } from "../../kernels/machine.ts";
import type { Field } from "../../numerics/tiles/workspace.ts";
import { RunFailure } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import type { Numbers } from "../stepping/watch.ts";
import { Fields } from "./fields.ts";
import type { Hamiltonian } from "./hamiltonian.ts";
import { MeanField } from "./mean_field.ts";
import { observer } from "./observables.ts";
import { Batches } from "./orbitals/batches.ts";
import { Densities, type Wanted } from "./orbitals/densities.ts";
import type { OrbitalStore } from "./orbitals/store.ts";
import type { Problem } from "./reading/problem.ts";
import type { Cutoff } from "./theory/regulators.ts";
import type { View } from "./view.ts";

/** What the stage that found the orbitals leaves to those that evolve them. */
export type Held = { mu: number[]; cutoff: Cutoff };

export class Bench {
  readonly mean: MeanField;
  readonly observe: () => Numbers;
  /** Sets the densities that are only looked at, if steps have left them behind. */
  catchUp = () => {};
  readonly #picture: () => FieldData;

  constructor(
    machine: Machine,
    readonly problem: Problem,
    readonly index: number,
    readonly store: OrbitalStore,
    readonly held: Held,
    view: View,
  ) {
    const { lattice, physics } = problem.stages[index], fields = new Fields(machine, lattice, problem.isPolarised);
    this.mean = new MeanField(fields, physics, held.cutoff, problem.reference);
    this.setMu(held.mu);
    const observe = observer(this.mean, problem.measures);
    this.observe = () => (this.catchUp(), observe());
    this.#picture = view.camera(this.mean);
  }

  setMu(mu: readonly number[]): void {
    this.held.mu = [...mu];
    this.mean.mu.forEach((variable, spin) => variable.value = mu[spin]);
  }

  /** Sets ρ, ν and the wanted densities from orbitals whose number has changed. */
  measureOnce(wanted: Wanted): void {
    const { fields } = this.mean, free = fields.machine.mark();
    new Densities(new Batches(this.store, fields)).measurer(true, wanted)();
    free();
  }

  field(): FieldData {
    this.catchUp();
    return this.#picture();
  }

  /** `remedy` is for a fault that is not in the user's own fields. */
  checkFinite({ diagonal, gap, drift }: Hamiltonian, when: string, remedy: string): void {
    const isFinite = (field?: Field) => !field || field.numbers.every(Number.isFinite);
    if ([...diagonal, gap.re, gap.im, ...drift.flat()].every(isFinite)) return;
    const key = this.mean.outerFault(), stage = `of stage ${this.index + 1}`;
    throw new RunFailure(
      key
        ? `The ${key} ${stage} is not a finite number at some point ${when}; check its expression`
        : `The potentials ${stage} are not finite ${when}; check any expressions for the functional and the start, or ${remedy}`,
    );
  }
}
