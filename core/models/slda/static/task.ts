/** The static stage: diagonalise, sum the densities, form the potentials, mix, until nothing changes. */
import { formatNumber } from "../../../format.ts";
import * as C from "../../../numerics/formula/complex.ts";
import { addScaled, extremesOf, pour } from "../../../numerics/vectors.ts";
import { RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../../run/model.ts";
import { wayDown } from "../../grid/search.ts";
import { bind } from "../../grid/symbols.ts";
import type { Slot, StageTask } from "../../marching/simulation.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Bench } from "../bench.ts";
import { Hamiltonian } from "../hamiltonian.ts";
import { fermiGasEnergy } from "../observables.ts";
import type { StaticStage } from "../reading/problem.ts";
import { PARTS } from "../series.ts";
import { findOrbitals } from "./blocks.ts";
import { imposer } from "./imposing.ts";
import { Mixer, Unknowns } from "./mixer.ts";
import { concludeSolved, observeSolved, spectrumOf } from "./report.ts";

const ENERGIES = ["energy", ...PARTS];

type Books = {
  steps: number;
  /** The energies of the last iteration. Without them the search begins anew, from the potentials as they are. */
  baseline?: number[];
  residual: number;
  /** The first change in the energies, and the smallest. */
  changes?: [number, number];
  /** The last change, and the atoms that were lacking or too many. */
  misses: (number | null)[];
  /** A row that has not been stored yet, with null for NaN. */
  row?: (number | null)[];
  isConverged: boolean;
  calls: number;
};

/** Sets the potentials to the user's own start, where there is one. */
function seed({ mean: { fields } }: Bench, { initial: { delta, meanField } }: StaticStage): void {
  const entries = [
    ...delta ? C.parts(delta).map((part, i) => [i ? fields.delta.im : fields.delta.re, part] as const) : [],
    ...meanField ? fields.spins.map((spin) => [fields.meanField[spin], meanField[spin]] as const) : [],
  ];
  fields.assigning(entries.map(([field, value]) => [field, bind(value, fields.place, 0)])).run();
}

export class StaticTask implements StageTask {
  result?: StageResult;
  readonly #books: Books;
  readonly #hamiltonian: Hamiltonian;
  readonly #impose: () => void;
  readonly #mixer: Mixer;
  readonly #potentials: Unknowns;
  readonly #given: Float64Array;
  readonly #found: Float64Array;

  constructor(readonly bench: Bench, readonly stage: StaticStage, readonly slot: Slot, saved?: SavedState) {
    const { mean } = bench;
    const books = this.#books = {
      steps: 0,
      residual: 0,
      misses: [],
      isConverged: false,
      calls: 0,
      ...saved?.values as Partial<Books>,
    };
    this.#hamiltonian = new Hamiltonian(mean);
    this.#impose = imposer(mean.fields, stage.impose);
    this.#potentials = new Unknowns(mean, "potentials");
    [this.#given, this.#found] = [0, 1].map(() => new Float64Array(this.#potentials.length));
    this.#mixer = new Mixer(new Unknowns(mean, stage.mix), stage);
    if (!saved) seed(bench, stage);
    if (!books.baseline) return;
    this.#mixer.anderson.state.calls = books.calls;
    for (const [name, views] of Object.entries(this.save().arrays)) pour(saved!.arrays[name], views);
  }

  get steps(): number {
    return this.#books.steps;
  }
  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    const { isConverged, changes } = this.#books;
    return isConverged ? 1 : changes ? wayDown(...changes, this.stage.tolerance) : 0;
  }

  get #isHeld(): boolean {
    return this.#books.steps < (this.stage.impose.iterations ?? Infinity);
  }

  #updatePotentials(): void {
    this.bench.mean.update(0);
    if (this.#isHeld) this.#impose();
  }

  /** Puts what goes into this iteration in the fields. */
  #load(): void {
    const { bench, stage: { mix, filling } } = this, { unknowns, next } = this.#mixer;
    if (this.#books.baseline) {
      const mu = unknowns.write(next);
      bench.setMu("mu" in filling ? filling.mu : mu);
      if (mix === "densities") this.#updatePotentials();
    } else {
      if (this.#isHeld) this.#impose();
      unknowns.read(next, bench.held.mu);
    }
  }

  #solve(): void {
    const { bench, stage } = this, { store, held, mean: { fields } } = bench, hamiltonian = this.#hamiltonian;
    hamiltonian.assemble();
    bench.checkFinite(hamiltonian, `in iteration ${this.steps + 1}`, `lower "mixing", or raise "linearSteps"`);
    const isReal = findOrbitals(store, hamiltonian, held.cutoff, stage.physics.temperature);
    if (isReal) { for (const { numbers } of fields.current.flat()) numbers.fill(0); }
    bench.measureOnce({ tau: true, current: !isReal });
  }

  #iterate(): void {
    const { bench, stage } = this,
      { mean, held } = bench,
      books = this.#books,
      mixer = this.#mixer,
      { filling } = stage;
    const given = this.#given, found = this.#found;
    this.#load();
    this.#potentials.read(given, held.mu);
    this.#solve();
    this.#updatePotentials();
    addScaled(this.#potentials.read(found, held.mu), -1, given);
    const now = observeSolved(bench), energies = ENERGIES.map((name) => now[name]), atoms = [now.atoms_a, now.atoms_b];
    const scale = fermiGasEnergy(mean, now.atoms) || 1, before = books.baseline;
    const change = before ? Math.max(...energies.map((energy, i) => Math.abs(energy - before[i]))) / scale : NaN;
    const lacking = atoms.map((own, spin) => "atoms" in filling ? filling.atoms[spin] - own : 0);
    const mu = held.mu.map((own, spin) =>
      "atoms" in filling
        ? own + stage.muRate * mean.reference.eF * Math.max(-1, lacking[spin] / filling.atoms[spin])
        : own
    );
    if (before || stage.mix === "potentials") mixer.advance(mu);
    else mixer.unknowns.read(mixer.next, mu);
    const residual = books.residual = Math.max(...extremesOf(found).map(Math.abs));
    const off = Math.max(...lacking.map(Math.abs));
    books.misses = [before ? change : null, off];
    const isFree = books.steps > (stage.impose.iterations ?? -1);
    books.isConverged = isFree && Math.max(change, off) < stage.tolerance &&
      residual < (stage.residual ?? Infinity);
    if (before) books.changes = [books.changes?.[0] ?? change, Math.min(books.changes?.[1] ?? change, change)];
    books.baseline = energies;
    if (++books.steps === stage.impose.iterations) mixer.forget();
    const values: Numbers = { ...now, iteration: books.steps, residual, energyChange: change };
    books.row = this.slot.series.map(({ name }) => Number.isFinite(values[name]) ? values[name] : null);
  }

  #giveUp(): never {
    const { steps, residual, misses } = this.#books, { physics, tolerance, filling } = this.stage;
    const [change, lacking, left] = [...misses, residual].map((value) => formatNumber(value ?? NaN, 2));
    const remedies = [
      `raise "maxIterations", or lower "mixing"`,
      ...this.bench.problem.isPolarised ? ["give a polarised gas a temperature of 0.01 eF or more"] : [],
      ...physics.isSpherical ? [`if it jumps as orbitals cross the cutoff, use "regularisation": "cubic"`] : [],
    ];
    throw new RunFailure(
      `Stage ${this.slot.index + 1} has not converged in ${steps} iterations. The energies last changed by ${change}` +
        `${"atoms" in filling ? ` and the number of atoms is off by ${lacking}` : ""}, for a tolerance of ` +
        `${tolerance}, and the residual is ${left}; ${remedies.join("; ")}`,
    );
  }

  advance(steps: number, output: TaskOutput): void {
    const books = this.#books, { bench } = this;
    for (let taken = 0;; taken++) {
      if (books.row) {
        output.exhibit(spectrumOf(bench));
        output.sample(books.row.map((value) => value ?? NaN));
        books.row = undefined;
      }
      if (books.isConverged) break;
      if (books.steps >= this.stage.maxIterations) this.#giveUp();
      if (taken === steps) return;
      this.#iterate();
    }
    this.result = { ...concludeSolved(bench, this.time, output), residual: books.residual };
  }

  save(): SavedState {
    const { next, anderson } = this.#mixer;
    return { values: { ...this.#books, calls: anderson.state.calls }, arrays: { next: [next], ...anderson.arrays } };
  }
}
