/** The Hartree–Fock equilibrium: the condensate and the cloud in turn, each in the other's field, with mixing. */
import { formatNumber } from "../../format.ts";
import { rootNear } from "../../numerics/roots.ts";
import { extremesOf, pour, setScaled } from "../../numerics/vectors.ts";
import { RunFailure, type SavedState, type StageResult, type TaskOutput } from "../../run/model.ts";
import type { FieldData } from "../../run/outputs.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { FILLINGS, thermalDensity } from "../particles/sampler.ts";
import type { StageTask } from "../marching/simulation.ts";
import { GroundSearch, guessShape, thomasFermi } from "./ground.ts";
import { MeanField } from "./mean_field.ts";
import type { Problem } from "./problem.ts";
import { settle } from "./settlement.ts";
import type { Cloud } from "./species.ts";
import type { State } from "./state.ts";
import { Territory } from "./survey.ts";
import { kineticCeiling } from "./waves.ts";

type Books = {
  steps: number;
  samples: number;
  /** The condensate's. */
  atoms: number;
  chemicalPotential: number;
  mixing: number;
  /** In the last iteration, the least so far, and the iterations since that. */
  change: number;
  least: number;
  stalled: number;
};

/** The mixing is halved after so many iterations without progress. */
const MIXING = 0.3, PATIENCE = 30;
/** Nodes times steps of one search for the shape. */
const SEARCH_WORK = 1e7;
/** Of the grid's highest kinetic energy: a binding that only a condensate on a few nodes has. */
const COLLAPSED = 0.1;

export class EquilibriumTask implements StageTask {
  result?: StageResult;
  readonly time = 0;
  readonly #books: Books;
  readonly #field: MeanField;
  readonly #search: GroundSearch;
  readonly #territory: Territory;
  readonly #outside: (chemicalPotential: number) => number;
  /** The bare potentials of the condensate and of the cloud. */
  readonly #bare: Float64Array[];
  /** The condensate for one atom. */
  readonly #shape: Float64Array;
  readonly #work: Float64Array;

  constructor(readonly state: State, readonly problem: Problem, readonly frame: () => FieldData, saved?: SavedState) {
    const { grid, mass, cloud, sizes, stages: [stage] } = problem;
    this.#field = new MeanField(state, stage);
    this.#search = new GroundSearch(state, kineticCeiling(grid, mass));
    this.#territory = new Territory(cloud ? grid : { ...grid, isClosed: true }, sizes.box);
    this.#outside = cloud ? this.#territory.outside(cloud, landscapeOf(stage.cloud.potential, 3)) : () => 0;
    this.#bare = [stage.condensate, stage.cloud].map(({ potential }) => state.nodes.evaluator(potential)(0));
    [this.#shape, this.#work] = [state.newArray(), state.newArray()];
    const atoms = problem.atoms - (cloud?.statistics === "bose" ? cloud.atoms ?? problem.atoms / 2 : 0);
    const fresh = {
      steps: 0,
      samples: 0,
      atoms,
      chemicalPotential: 0,
      mixing: MIXING,
      change: 1,
      least: 1,
      stalled: 0,
    };
    this.#books = { ...saved?.values as Books | undefined ?? fresh };
    if (saved) pour(saved.arrays.shape, [this.#shape]);
  }

  get steps(): number {
    return this.#books.steps;
  }

  get fraction(): number {
    return this.result ? 1 : Math.min(0.99, Math.log(this.#books.least) / Math.log(this.problem.stages[0].tolerance));
  }

  advance(steps: number, output: TaskOutput): void {
    const books = this.#books, { tolerance, maxIterations } = this.problem.stages[0];
    for (let taken = 0;; taken++) {
      if (books.samples < books.steps) output.sample([books.steps, books.change, books.atoms, books.chemicalPotential]);
      books.samples = books.steps;
      if (books.change < tolerance) {
        this.result = settle(this.state, this.problem, this.#territory, books.chemicalPotential, this.frame, output);
        return;
      }
      if (taken >= steps) return;
      if (books.steps >= maxIterations) {
        throw new RunFailure(
          `The equilibrium still changes by ${formatNumber(books.change, 2)} after ${maxIterations} iterations; ` +
            `raise maxIterations or tolerance, or the smoothing`,
        );
      }
      this.#iterate();
    }
  }

  #begin(): void {
    const { state, problem: { grid, mass, stages: [{ coupling }] } } = this, [potential] = this.#bare;
    if (!this.#bare.every((values) => values.every(Number.isFinite))) {
      throw new RunFailure("The potential is not finite at a point of the grid; soften it there");
    }
    const longest = Math.max(...grid.box.map(([min, max]) => max - min));
    guessShape(state, this.#shape, potential, coupling * this.#books.atoms, (2 * Math.PI / longest) ** 2 / (2 * mass));
    state.balance = { chemicalPotential: extremesOf(this.#bare[1])[0], unresolved: 0 };
  }

  #iterate(): void {
    const { state, problem: { atoms: bosons, cloud, stages: [stage] } } = this,
      books = this.#books,
      shape = this.#shape;
    if (!books.steps) this.#begin();
    this.#field.takeCloud();
    const potential = this.#field.onCondensate(this.#work, this.#bare[0]), coupling = stage.coupling * books.atoms;
    const most = bosons ? Math.max(20, Math.min(2000, Math.round(SEARCH_WORK / shape.length))) : 0;
    const { chemicalPotential, residual } = stage.isThomasFermi
      ? thomasFermi(state, shape, potential, coupling)
      : this.#search.improve(shape, potential, coupling, most, stage.tolerance / 10);
    if (coupling < 0 && chemicalPotential - extremesOf(potential)[0] < -COLLAPSED * this.#search.ceiling) {
      throw new RunFailure(
        "The attractive condensate collapses, and has no equilibrium; use fewer atoms or less attraction",
      );
    }
    setScaled(state.levels[0].re, Math.sqrt(books.atoms), shape);
    books.chemicalPotential = chemicalPotential;
    const ofCloud = cloud ? this.#moveCloud(cloud) : 0;
    books.change = Math.max(ofCloud, bosons && residual, Number.MIN_VALUE);
    if (!Number.isFinite(books.change)) {
      throw new RunFailure("The search for the equilibrium has run away; weaken any attraction, or use fewer atoms");
    }
    [books.least, books.stalled] = books.change < books.least ? [books.change, 0] : [books.least, books.stalled + 1];
    if (books.stalled > PATIENCE && ofCloud > residual) [books.mixing, books.stalled] = [books.mixing / 2, 0];
    books.steps++;
  }

  /** Mixes in the cloud that the present fields would hold. Returns the relative change that was asked for. */
  #moveCloud(cloud: Cloud): number {
    const { state, state: { rest, mesh: { volumes } }, problem: { atoms: bosons } } = this, books = this.#books;
    const { temperature, statistics } = cloud, filling = FILLINGS[statistics], unit = thermalDensity(cloud);
    const bare = this.#bare[1], wanted = this.#work;
    this.#field.takeCondensate(state.condensateDensity(wanted));
    rest.field.set(this.#field.onCloud);
    const atomsAt = (mu: number) => {
      for (let node = 0; node < wanted.length; node++) {
        wanted[node] = unit * filling(-(rest.depth[node] = (bare[node] + rest.field[node] - mu) / temperature));
      }
      return state.integral(wanted) + this.#outside(mu);
    };
    // Above the critical temperature a Bose cloud takes all the atoms, below the condensate's chemical potential.
    const isShared = !cloud.atoms && atomsAt(books.chemicalPotential) < bosons, goal = cloud.atoms ?? bosons;
    const mu = isShared
      ? books.chemicalPotential
      : rootNear((mu) => Math.log(atomsAt(mu) / goal), state.balance.chemicalPotential, temperature / 8);
    if (Number.isNaN(mu)) throw new RunFailure(`The cloud cannot hold ${formatNumber(goal)} atoms; give it fewer`);
    const atoms = atomsAt(mu);
    let change = 0;
    for (let node = 0; node < wanted.length; node++) {
      const gap = wanted[node] - rest.density[node];
      change += volumes[node] * Math.abs(gap), rest.density[node] += books.mixing * gap;
    }
    state.balance = { chemicalPotential: mu, unresolved: 0 };
    return change / (atoms || 1) +
      (cloud.atoms ? 0 : this.#shareAtoms(isShared ? bosons - atoms : 0, atoms / temperature));
  }

  /** Moves the condensate's atoms towards `wanted`. The cloud takes about `capacity` more for a unit rise of μ. */
  #shareAtoms(wanted: number, capacity: number): number {
    const { state, problem: { atoms: bosons, stages: [{ coupling }] } } = this, books = this.#books;
    const squares = this.#work, gap = wanted - books.atoms;
    this.#shape.forEach((own, node) => squares[node] = own * own);
    // Near the critical point a few atoms more raise μ enough to send many into the cloud.
    const gain = 1.5 * capacity * Math.abs(coupling) * state.integral(squares, squares);
    books.atoms += books.mixing * Math.min(1, 3 / (1 + gain)) * gap;
    if (!wanted && books.atoms < 1e-3 * bosons / (1 + gain)) books.atoms = 0;
    return Math.abs(gap) / bosons;
  }

  save(): SavedState {
    return { values: { ...this.#books }, arrays: { shape: [this.#shape] } };
  }
}
