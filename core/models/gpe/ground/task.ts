import { formatNumber } from "../../../format.ts";
import type { Source } from "../../../numerics/tiles/tile.ts";
import type { ComplexField } from "../../../numerics/tiles/workspace.ts";
import { RunFailure, type SavedState, type StageResult, type Task, type TaskOutput } from "../../../run/model.ts";
import type { FieldData, SeriesInfo } from "../../../run/outputs.ts";
import { type Context, hasArrays, lazy, restoreFields, saveFields } from "../context.ts";
import { fieldReader } from "../field_reader.ts";
import { baselineOf, EDGE_WARNING, hasCollapsed, refuseCollapse, warnOfDoubts } from "../health.ts";
import { type Observation, Observer } from "../observables.ts";
import { bindPhysics, rotates } from "../physics.ts";
import type { GroundStage } from "../problem.ts";
import { Descent, type DescentState } from "./descent.ts";
import { Orientation, type Turn } from "./orientation.ts";
import { effectivePotential, lowestValue, Seeds } from "./seeds.ts";

export const GROUND_SERIES: SeriesInfo = [
  { name: "iteration" },
  { name: "residual", chart: "Residual", logarithmic: true },
  { name: "energy", chart: "Energy per particle" },
  { name: "chemicalPotential" },
];

/** Rounding builds up in Lψ as it is carried along, so it is computed anew this often. */
const STOCKTAKING_INTERVAL = 100;
/** Iterations to go on without a new low in residual or energy. The soft modes of a vortex lattice make long plateaus. */
const PATIENCE = 300, PATIENCE_WITH_ROTATION = 3000;
/** A seed is taken to this residual, relative to the energy scale, or for this many iterations. */
const SCREENING_RESIDUAL = 1e-4, SCREENING_ITERATIONS = 400;

type Search = {
  steps: number;
  /** The seed being tried. At `seeds`, the best of them is being finished. */
  seed: number;
  /** The step at which it began. */
  began: number;
  residual: number;
  firstResidual: number;
  lowest: { residual: number; energy: number; step: number };
  /** For each seed so far: its energy, residual and iterations. */
  tried: number[][];
  turn: Turn | null;
  converged: boolean;
  /** A row of the series that is still to be reported. */
  row?: number[];
};
type Saved = { search: Search; descent: DescentState; normBefore?: number };

/** A first guess is seldom normalised, but one with this norm was probably meant as a number of atoms. */
const MANY_ATOMS = 100;

/** Takes each seed far enough to compare their energies, and the best one to the tolerance. */
export class GroundTask implements Task {
  result?: StageResult;
  readonly field: () => FieldData;
  readonly #descent: Descent;
  readonly #seeds: () => Seeds;
  readonly #observer: () => Observer;
  readonly #orientation: () => Orientation;
  readonly #best?: ComplexField;
  #search!: Search;
  /** Of the state that the stage was given. */
  readonly #normBefore?: number;

  /** Without `hasState`, the context's ψ is still empty. */
  constructor(readonly context: Context, readonly stage: GroundStage, hasState: boolean, saved?: SavedState) {
    const terms = bindPhysics(stage.physics, context.grid.coordinates, 0),
      source: Source = (tile) => tile.load(context.psi);
    this.#descent = new Descent(context, terms, stage.norm, lowestValue(context, effectivePotential(context, terms)));
    this.#seeds = lazy(() => new Seeds(context, terms, stage.norm));
    this.#observer = lazy(() => new Observer(context, stage.physics, 0, source));
    this.#orientation = lazy(() => new Orientation(context, this.#descent.residual));
    this.field = lazy(() => fieldReader(context, source));
    if (stage.seeds > 1) this.#best = context.space.complexField();
    if (saved) {
      const { search, descent, normBefore } = saved.values as Saved;
      this.#normBefore = normBefore;
      [this.#search, this.#descent.state] = [{ ...search }, { ...descent }];
      if (hasArrays(saved)) restoreFields(context, this.#fields, saved);
      else this.#startSeed(stage.seeds > 1 ? 0 : 1, search.steps, []);
      return;
    }
    if (hasState) this.#normBefore = this.#observer().observe().observables.norm;
    else this.#seeds().plantCloud();
    this.#startSeed(stage.seeds > 1 ? 0 : 1, 0, []);
  }

  get #fields(): Record<string, ComplexField> {
    return this.#best ? { ...this.#descent.fields, best: this.#best } : this.#descent.fields;
  }

  get steps(): number {
    return this.#search.steps;
  }
  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    const { seed, lowest, firstResidual, converged } = this.#search, { seeds } = this.stage;
    if (converged) return 1;
    const way = Math.log(firstResidual / lowest.residual) / Math.log(firstResidual / this.#goal);
    const share = way > 0 ? Math.min(1, way) : 0;
    return seeds > 1 ? (seed + share) / (seeds + 1) : share;
  }

  get #screening(): boolean {
    return this.#search.seed < this.stage.seeds;
  }

  get #goal(): number {
    return this.#screening
      ? Math.max(this.stage.tolerance, SCREENING_RESIDUAL * this.#descent.state.shift)
      : this.stage.tolerance;
  }

  #startSeed(seed: number, steps: number, tried: number[][]): void {
    const descent = this.#descent;
    descent.state.lastProduct = 0;
    descent.takeStock();
    const residual = descent.move(), lowest = { residual, energy: descent.state.energy, step: steps };
    this.#search = {
      steps,
      seed,
      began: steps,
      residual,
      firstResidual: residual,
      lowest,
      tried,
      turn: null,
      converged: false,
    };
    descent.search();
  }

  advance(steps: number, output: TaskOutput): void {
    for (let taken = 0;; taken++) {
      if (this.#search.row) output.sample(this.#search.row);
      this.#search.row = undefined;
      if (this.#search.converged) return this.#finish(output);
      if (taken === steps) return;
      this.#iterate();
    }
  }

  #iterate(): void {
    const descent = this.#descent, search = this.#search, { lowest } = search;
    let residual = descent.move();
    const due = ++search.steps % STOCKTAKING_INTERVAL === 0;
    if (residual < this.#goal || due) {
      if (residual >= this.#goal && !this.#screening && rotates(this.stage.physics)) this.#adjustOrientation();
      descent.takeStock();
      residual = descent.move();
    }
    const { energy, chemicalPotential } = descent.state;
    search.row = [search.steps, search.residual = residual, energy, chemicalPotential];
    if (!Number.isFinite(residual)) {
      throw new RunFailure(
        "The ground state search met values that are not finite; check the potential, the interaction and the initial state at every grid point",
      );
    }
    if (residual < 0.99 * lowest.residual || energy < lowest.energy - 1e-13 * Math.abs(energy)) {
      search.lowest = { residual: Math.min(residual, lowest.residual), energy, step: search.steps };
    }
    const patience = rotates(this.stage.physics) ? PATIENCE_WITH_ROTATION : PATIENCE;
    if (this.#screening && (residual < this.#goal || search.steps - search.began >= SCREENING_ITERATIONS)) {
      this.#nextSeed(energy);
    } else if (residual < this.#goal) search.converged = true;
    else if (search.steps >= this.stage.maxIterations) this.#giveUp("raise maxIterations or the tolerance");
    else if (search.steps - search.lowest.step >= patience) {
      this.#giveUp("it has stopped falling, so raise the tolerance");
    } else descent.search();
  }

  #adjustOrientation(): void {
    const turn = this.#orientation().adjust(this.#search.turn, this.stage.tolerance);
    if (!turn) return;
    this.#search.turn = turn;
    this.#descent.state.lastProduct = 0;
  }

  #nextSeed(energy: number): void {
    const { psi, space, grid } = this.context,
      { seed, steps, began, residual, tried, row } = this.#search,
      best = this.#best!;
    const copy = (to: ComplexField, from: ComplexField) =>
      space.pass(grid.layout.flat, (tile) => tile.storeComplex(to, from)).run();
    if (tried.every(([other]) => energy < other)) copy(best, psi);
    if (seed + 1 < this.stage.seeds) this.#seeds().plantLattice(seed + 1, this.stage.seeds);
    else copy(psi, best);
    this.#startSeed(seed + 1, steps, [...tried, [energy, residual, steps - began]]);
    this.#search.row = row;
  }

  #giveUp(remedy: string): never {
    const { steps, residual } = this.#search;
    if (hasCollapsed(this.#observer().observe())) refuseCollapse("in the ground state search");
    throw new RunFailure(
      `The ground state did not converge: after ${steps} iterations the residual is ${formatNumber(residual, 2)}, ` +
        `above the tolerance ${formatNumber(this.stage.tolerance)}; ${remedy}`,
    );
  }

  #warnOfSurprises({ edge }: Observation, output: TaskOutput): void {
    const { stage } = this, before = this.#normBefore ?? 1, isFirst = this.context.problem.stages[0] === stage;
    if (!stage.normIsGiven && (isFirst ? before > MANY_ATOMS : Math.abs(before - 1) > 0.01)) {
      output.warn(
        "rescaled",
        `The ground stage scaled the norm from ${formatNumber(before)} to 1; give "norm" to choose another`,
      );
    }
    if (rotates(stage.physics) && edge > EDGE_WARNING) {
      output.warn(
        "edge",
        "The rotating ground state reaches the edge of the box; widen the bounds, and check that the trap holds the gas at this rotation",
      );
    }
  }

  #finish(output: TaskOutput): void {
    const observation = this.#observer().observe(), { physics } = this.stage;
    if (hasCollapsed(observation)) refuseCollapse("in the ground state search");
    this.#warnOfSurprises(observation, output);
    warnOfDoubts(
      observation,
      baselineOf(observation, physics, this.context.grid.axes),
      physics,
      "in the ground state",
      output,
    );
    const rows = this.#search.tried.map((outcome, seed) => [seed + 1, ...outcome]);
    if (rows.length) {
      output.exhibit({ kind: "table", title: "Seeds", columns: ["seed", "energy", "residual", "iterations"], rows });
    }
    output.frame(this.time, this.field());
    this.result = { observables: observation.observables, residual: this.#search.residual };
  }

  /** For a task with other parameters, which searches anew from the present state. */
  handOver(): Saved {
    return this.save().values as Saved;
  }

  save(): SavedState {
    const values: Saved = {
      search: { ...this.#search },
      descent: { ...this.#descent.state },
      normBefore: this.#normBefore,
    };
    return { values, arrays: saveFields(this.context, this.#fields) };
  }
}
