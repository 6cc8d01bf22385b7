import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { assigning, loading, type State } from "../../../numerics/tiles/sweeps.ts";
import { sumOf } from "../../../numerics/vectors.ts";
import type { SavedState, StageResult, TaskOutput } from "../../../run/model.ts";
import type { FieldData } from "../../../run/outputs.ts";
import { type Context, hasArrays, lazy, newState, restoreFields, saveFields } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { wayDown } from "../../grid/search.ts";
import type { GridTask } from "../../grid/simulation.ts";

import { EDGE_WARNING } from "../health.ts";

import { bindPhysics, type Physics, rotates } from "../physics.ts";
import { checkFilled, normsOf, type Population, totalOf } from "../populations.ts";
import type { Problem } from "../problem.ts";
import { examine, giveUp, observe, warnOfRescaling } from "../stationary/conclusion.ts";
import type { Search } from "../stationary/stage.ts";
import { Descent, type DescentState, STOCKTAKING_INTERVAL } from "./descent.ts";
import { Orientation, type Turn } from "./orientation.ts";
import { hasRamanBand, plantRamanWave } from "./raman_seeds.ts";
import { effectivePotential, lowestValue, Seeds } from "./seeds.ts";

/**
 * Iterations to go on without a new low in residual or energy. The soft modes of vortex lattices, stripes,
 * droplets and spin domains make long plateaus.
 */
const PATIENCE = 300, PATIENCE_WHEN_SOFT = 3000;
/** A seed is taken to this residual, relative to the energy scale, or for this many iterations. */
const SCREENING_RESIDUAL = 1e-4, SCREENING_ITERATIONS = 400;

type Trial = {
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
type Saved = { search: Trial; descent: DescentState; normsBefore?: number[] };
/** A checkpoint may also hold a plain number in place of each list of one. */
type SavedSingle = {
  search: Trial;
  descent: Record<Exclude<keyof DescentState, "restraint">, number>;
  normBefore?: number;
};

function upToDate(saved: Saved | SavedSingle): Saved {
  if (Array.isArray(saved.descent.keep)) return saved as Saved;
  const { search, descent, descent: { keep, turn, chemicalPotential }, normBefore } = saved as SavedSingle;
  return {
    search,
    descent: { ...descent, keep: [keep], turn: [turn], chemicalPotential: [chemicalPotential] },
    normsBefore: normBefore === undefined ? undefined : [normBefore],
  };
}

/** One population for each component, in these proportions. */
const divide = (atoms: number, shares: readonly number[]): Population[] =>
  shares.map((share, member) => ({ members: [member], norm: atoms * share / sumOf(shares) }));

/** The mean over the atoms of the lowest value of their potential. */
export function floorOf(context: Context, terms: Physics, populations: readonly Population[]): number {
  const coupling = lowestValue(context, R.mul(-(terms.components.length - 1) / 2, C.abs(terms.rabi)));
  const lowest = (member: number) => coupling + lowestValue(context, effectivePotential(context, terms, member));
  return sumOf(populations.map(({ members, norm }) => norm * Math.min(...members.map(lowest)))) / totalOf(populations);
}

/** Takes each seed far enough to compare their energies, and the best one to the tolerance. */
export class GroundTask implements GridTask {
  result?: StageResult;
  readonly field: () => FieldData;
  readonly #descent: Descent;
  readonly #seeds: () => Seeds[];

  readonly #orientation: () => Orientation;
  readonly #best?: State;
  #search!: Trial;
  /** Of the components that the stage was given. */
  readonly #normsBefore?: number[];

  constructor(
    readonly context: Context<Problem>,
    readonly stage: Search,
    readonly seedCount: number,
    saved?: SavedState,
  ) {
    const { state } = context, terms = bindPhysics(stage.physics, context.grid.coordinates, 0), source = loading(state);
    const values = saved && upToDate(saved.values as Saved | SavedSingle), atoms = totalOf(stage.populations);
    const single = state.map((_, member) => ({ members: [member] }));
    this.#normsBefore = values ? values.normsBefore : context.isEmpty ? undefined : [...normsOf(context, single)()];
    const populations = stage.keepsShares ? divide(atoms, this.#normsBefore ?? state.map(() => 1)) : stage.populations;
    this.#descent = new Descent(context, terms, populations, floorOf(context, terms, populations), stage.magnetisation);
    this.#seeds = lazy(() => state.map((_, component) => new Seeds(context, terms, component, atoms)));

    this.#orientation = lazy(() => new Orientation(context, this.#descent.residual));
    this.field = lazy(() => fieldReader(context, source));
    if (seedCount > 1) this.#best = newState(context);
    if (values) {
      [this.#search, this.#descent.state] = [{ ...values.search }, { ...values.descent }];
      if (hasArrays(saved!)) restoreFields(context, this.#fields, saved!);
      else this.#startSeed(seedCount > 1 ? 0 : 1, values.search.steps, []);
      return;
    }
    if (context.isEmpty) { for (const seeds of this.#seeds()) seeds.plantCloud(); }
    checkFilled(context, populations, normsOf(context, populations)());
    this.#startSeed(seedCount > 1 ? 0 : 1, 0, []);
  }

  get #fields(): Record<string, State | undefined> {
    return { ...this.#descent.fields, best: this.#best };
  }

  get steps(): number {
    return this.#search.steps;
  }
  get time(): number {
    return this.stage.startTime;
  }
  get fraction(): number {
    const { seed, lowest, firstResidual, converged } = this.#search, seeds = this.seedCount;
    if (converged) return 1;
    const share = wayDown(firstResidual, lowest.residual, this.#goal);
    return seeds > 1 ? (seed + share) / (seeds + 1) : share;
  }

  get #canTurn(): boolean {
    return rotates(this.stage.physics) && this.context.grid.axes.slice(0, 2).every(({ basis }) => basis === "fourier");
  }

  get #screening(): boolean {
    return this.#search.seed < this.seedCount;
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
      if (residual >= this.#goal && !this.#screening && this.#canTurn) this.#adjustOrientation();
      descent.takeStock();
      residual = descent.move();
    }
    const { state: { energy }, chemicalPotential } = descent;
    search.row = [search.steps, search.residual = residual, energy, chemicalPotential];
    if (!Number.isFinite(residual)) this.#giveUp("");
    if (residual < 0.99 * lowest.residual || energy < lowest.energy - 1e-13 * Math.abs(energy)) {
      search.lowest = { residual: Math.min(residual, lowest.residual), energy, step: search.steps };
    }
    const { physics, magnetisation } = this.stage;
    const patience = rotates(physics) || hasRamanBand(physics) || physics.dipolar || magnetisation !== undefined
      ? PATIENCE_WHEN_SOFT
      : PATIENCE;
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
    const { state: psi, space } = this.context,
      { seed, steps, began, residual, tried, row } = this.#search,
      best = this.#best!;
    if (tried.every(([other]) => energy < other)) assigning(space, best, psi).run();
    if (seed + 1 === this.seedCount) assigning(space, psi, best).run();
    else if (rotates(this.stage.physics)) {
      this.#seeds().forEach((seeds) => seeds.plantLattice(seed + 1, this.seedCount));
    } else plantRamanWave(this.context, this.#descent.terms, this.#seeds()[0].envelope, seed);
    this.#startSeed(seed + 1, steps, [...tried, [energy, residual, steps - began]]);
    this.#search.row = row;
  }

  #giveUp(remedy: string): never {
    const { steps, residual } = this.#search;
    if (Number.isFinite(residual)) observe(this.context, this.stage);
    giveUp("The ground state", steps, residual, this.stage.tolerance, remedy);
  }

  #finish(output: TaskOutput): void {
    const { context, stage } = this;
    warnOfRescaling(context, stage, sumOf(this.#normsBefore ?? [1]), output);
    if (rotates(stage.physics) && observe(context, stage).signs.edge > EDGE_WARNING) {
      output.warn(
        "edge",
        "The rotating ground state reaches the edge of the box; widen the bounds, and check that the trap holds the gas at this rotation",
      );
    }
    const observation = examine(context, stage, output);
    const rows = this.#search.tried.map((outcome, seed) => [seed + 1, ...outcome]);
    if (rows.length) {
      output.exhibit({ kind: "table", title: "Seeds", columns: ["seed", "energy", "residual", "iterations"], rows });
    }
    output.frame(this.time, this.field());
    const { names } = this.context.problem;
    const held = this.#descent.populations.map((
      { members, norm },
    ) => [members.length > 1 ? "norm" : `norm_${names?.[members[0]]}`, norm]);
    if (stage.magnetisation !== undefined) held.push(["magnetisation", stage.magnetisation]);
    this.result = {
      ...{ observables: observation.observables, residual: this.#search.residual },
      ...names && { fixed: Object.fromEntries(held) },
    };
  }

  /** For a task with other parameters, which searches anew from the present state. */
  handOver(): Saved {
    return this.save().values as Saved;
  }

  save(): SavedState {
    const values: Saved = {
      search: { ...this.#search },
      descent: { ...this.#descent.state },
      normsBefore: this.#normsBefore,
    };
    return { values, arrays: saveFields(this.context, this.#fields) };
  }
}
