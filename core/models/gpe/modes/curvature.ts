/** The equation linearised about the context's state, as an operator M on complex vectors. */
import * as C from "../../../numerics/formula/complex.ts";
import { differentiate } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { runAll, type State, storeState } from "../../../numerics/tiles/sweeps.ts";
import { addScaled, dot, extremesOf, type LinearMap, normOf, sumOf } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { type Context, lazy } from "../../grid/context.ts";
import { Nodal } from "../../grid/nodal.ts";
import { dipolesOf } from "../dipoles.ts";
import { kineticPasses } from "../kinetic.ts";
import { applyMeanField, applyPotential, meanField, momentsOf, nonlinearField, withPotentials } from "../mean_field.ts";
import { bindPhysics, couples, hasRabi, leastEnergy, mixesSpin, type Physics } from "../physics.ts";
import { projections } from "../spin.ts";
import { Preconditioner } from "../stationary/preconditioner.ts";
import { symmetryTest } from "./symmetries.ts";

/** A component with less than this share of the atoms is empty. */
const EMPTY = 1e-14;
/** With a smaller variance of m, the state tells no rate at which its spin turns. */
const EMPTY_SPIN = 1e-8;

/** The mean field of the context's state, and once the passes have run half of what a small `change` adds to it. */
function linearised(context: Context, terms: Physics, change: State) {
  const { state } = context, [moments, changes] = [state, change].map((other) => momentsOf(terms, state, other));
  const densities = moments.slice(0, state.length), own = nonlinearField(terms, densities).map(({ re }) => re);
  const slopes = (rates: readonly R.Formula[]) => {
    const stand = densities.map(() => new R.Variable()), general = nonlinearField(terms, stand).map(({ re }) => re);
    const known = new Map(stand.map((symbol, a) => [symbol, densities[a]]));
    return differentiate(general, new Map(stand.map((symbol, a) => [symbol, rates[a]]))).map((part) =>
      R.substitute(part, known)
    );
  };
  const dipoles = dipolesOf(context, terms), still = dipoles && context.space.field();
  if (dipoles) {
    runAll(dipoles.passes(() => densities));
    still!.numbers.set(dipoles.convolution.result.re.numbers);
  }
  return {
    field: withPotentials(meanField(terms, moments), own, dipoles?.felt(still) ?? []),
    response: withPotentials(meanField(terms, changes), slopes(changes), dipoles?.felt() ?? []),
    passes: dipoles?.passes(() => changes) ?? [],
    /** Of each component against a change of its own density. */
    stiffness: densities.map((density, a) =>
      R.add(
        R.mul(terms.interaction[a][a], density),
        slopes(densities.map((other, b) => a === b ? other : R.real(0)))[a],
      )
    ),
  };
}

export class Curvature {
  readonly nodal: Nodal;
  readonly psi: Float64Array;
  /** The state's parts whose phases can each be turned at no cost. */
  readonly populations: Float64Array[];
  /** ‖Hψ - μψ‖ / ‖ψ‖ */
  readonly residual: number;
  /** Twice the state's kinetic energy, or the least that the box allows. */
  readonly scale: number;
  readonly apply: LinearMap;
  /** In a sector of another parity than the state's, what looks like a phase turns two halves against each other. */
  readonly isSymmetry = lazy(() => this.populations.length ? symmetryTest(this.nodal, this.psi) : () => false);
  /** For changes of phase, and of density, which the mean field makes far stiffer. */
  readonly #preconditioners: Preconditioner[];
  /** Where the gas is dense, the unit vector along ψ; it fades where the mean field does. */
  readonly #along: Float64Array;
  readonly #dense: Float64Array;
  /** Each component's μ. */
  readonly #levels: R.Variable[];

  /** On a grid folded for another parity than the state's, what depends on T ψ comes from a `reference` that is not. */
  constructor(context: Context, physics: Physics, reference?: Curvature) {
    const { state } = context, terms = bindPhysics(physics, context.grid.coordinates, 0);
    const nodal = this.nodal = new Nodal(context), { input, output, size, points } = nodal;
    const psi = this.psi = nodal.read(new Float64Array(2 * size), state),
      image = this.#dense = new Float64Array(2 * size);
    const levels = this.#levels = state.map(() => new R.Variable()),
      [hasLocal, responds] = [new R.Variable(), new R.Variable()];
    const { field, passes, ...linear } = linearised(context, terms, input);
    this.apply = nodal.map(passes.concat(kineticPasses(context, terms, input, {
      partial: () => output,
      finish(tile, bent) {
        const response = linear.response.map((part) => tile.keep(R.mul(responds, part)));
        const frozen = applyMeanField(field.map((part, a) => R.sub(part, levels[a] ?? 0)), input);
        const local = [applyPotential(terms, input), frozen, applyMeanField(response, state)];
        storeState(tile, output, bent.map((z, a) => C.add(z, C.scale(C.sum(local.map((part) => part[a])), hasLocal))));
      },
    })));
    const atoms = dot(psi, psi), componentOf = (i: number) => Math.floor(i % size / points);
    this.apply(image, psi);
    this.scale = reference?.scale ?? Math.max(2 * dot(psi, image) / atoms, leastEnergy(context.grid, physics));
    hasLocal.value = 1;
    this.apply(image, psi);
    const parts = couples(physics)
      ? [psi]
      : state.map((_, a) => psi.map((value, i) => componentOf(i) === a ? value : 0));
    const empty = parts.findIndex((part) => !(dot(part, part) > EMPTY * atoms));
    if (empty >= 0) {
      throw new RunFailure(
        `The component "${
          context.info.components?.[empty]
        }" is empty, so it has no modes; give it a small norm, or remove it`,
      );
    }
    levels.forEach((level, a) => {
      const own = parts[a] ?? psi;
      level.value = reference ? reference.#levels[a].value : dot(own, image) / dot(own, own);
    });
    parts.forEach((part, a) => addScaled(image, -levels[a].value, part));
    if (mixesSpin(physics) && !hasRabi(physics)) {
      // At a fixed magnetisation the spin turns about z, and the modes are those of the frame that turns with it.
      const ms = projections(state.length), mean = dot(psi, psi.map((value, i) => ms[componentOf(i)] * value)) / atoms;
      const turned = psi.map((value, i) => (ms[componentOf(i)] - mean) * value), size = dot(turned, turned);
      const rate = !reference && size > EMPTY_SPIN * atoms ? dot(turned, image) / size : 0;
      addScaled(image, -rate, turned);
      levels.forEach((level, a) => level.value += rate * (ms[a] - mean));
    }
    this.populations = reference ? [] : parts;
    this.residual = reference?.residual ?? normOf(image) / Math.sqrt(atoms);
    responds.value = 2;

    const tabulate = (formula: (a: number) => R.Formula) => {
      const values = new Float64Array(size);
      state.forEach((_, a) => values.set(nodal.tabulate(formula(a)), a * points));
      return values;
    };
    const excess = tabulate((a) => R.sub(R.add(terms.components[a].potential.re, field[a]), levels[a].value));
    const stiffness = tabulate((a) => R.max(0, R.mul(2, linear.stiffness[a])));
    const density = stiffness.map((_, i) => psi[i] ** 2 + psi[size + i] ** 2),
      meanStiffness = dot(density, stiffness) / sumOf(density);
    // A small shift suits long waves in the cloud, and a large one short waves in the walls around it.
    const walls = Math.max(0, extremesOf(excess)[1]);
    const shift = this.scale + Math.min(0.7 * Math.sqrt(this.scale * walls), meanStiffness / 2 + 3 * this.scale);
    this.#along = psi.map((value, i) =>
      value && value * Math.sqrt(stiffness[i % size] / (stiffness[i % size] + shift) / density[i % size] || 0)
    );

    this.#preconditioners = [0, 1].map((share) => {
      const preconditioner = new Preconditioner(nodal, terms, () => excess);
      preconditioner.tune(excess, 0, shift + share * meanStiffness);
      return preconditioner;
    });
  }

  /** Splits a vector into its part along ψ, which goes to `along`, and the rest, which stays. */
  #split(vector: Float64Array, along: Float64Array): void {
    const unit = this.#along, { size } = this.nodal;
    for (let i = 0, j = size; i < size; i++, j++) {
      const share = unit[i] * vector[i] + unit[j] * vector[j];
      vector[i] -= along[i] = share * unit[i];
      vector[j] -= along[j] = share * unit[j];
    }
  }

  /** Roughly M⁻¹, in place. */
  precondition(vector: Float64Array): void {
    const dense = this.#dense, unit = this.#along, { size } = this.nodal;
    this.#split(vector, dense);
    this.#preconditioners.forEach(({ apply }, i) => apply(i ? dense : vector, i ? dense : vector));
    for (let i = 0, j = size; i < size; i++, j++) {
      const share = unit[i] * (dense[i] - vector[i]) + unit[j] * (dense[j] - vector[j]);
      vector[i] += share * unit[i];
      vector[j] += share * unit[j];
    }
  }
}
