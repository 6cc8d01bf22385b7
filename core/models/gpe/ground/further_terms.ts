/** The parts of the energy that are no contact interaction, as the descent needs them. */
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { runAll, type State } from "../../../numerics/tiles/sweeps.ts";
import type { Tile, Total } from "../../../numerics/tiles/tile.ts";
import { dot, sumOf } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { atDensities } from "../../grid/symbols.ts";
import { Dipoles } from "../dipoles.ts";
import { nonlinearField } from "../mean_field.ts";
import type { Physics } from "../physics.ts";
import { type Population, totalOf } from "../populations.ts";
import { projections } from "../spin.ts";

/** The state φ = keep ψ + turn p, with a number of each kind for each population. */
export type Mix = { keep: readonly number[]; turn: readonly number[] };

/** For each population: ∫ W Re(φ* ψ) and ∫ W Re(φ* p), where W is a term's potential at φ. */
export type Pull = { onPsi: number[]; onDirection: number[] };

export interface FurtherTerm {
  /** On each component, at the context's state, once `prepare` has run. */
  potentials: R.Formula[];
  prepare?(): void;
  /** To be called whenever ψ or p has changed, before the two below. */
  measure?(): void;
  pull(mix: Mix): Pull;
  energy(mix: Mix): number;
}

export interface Arcs {
  context: Context;
  terms: Physics;
  populations: readonly Population[];
  direction: State;
}

const sumOver = ({ context }: Arcs, tile: Tile, terms: R.Formula[]) => tile.sum(R.sum(terms), context.grid.stateWeight);

/** No sums stand for it along a whole arc, so it takes a pass at each place. */
function nonlinearTerm(arcs: Arcs): FurtherTerm {
  const { context: { space, grid, state: psi }, terms, populations, direction } = arcs;
  const [keep, turn] = [0, 1].map(() => populations.map(() => new R.Variable()));
  const mixed = psi.map((z, a) => {
    const g = populations.findIndex(({ members }) => members.includes(a));
    return C.add(C.scale(z, keep[g]), C.scale(direction[a], turn[g]));
  });
  const potentialsAt = (state: readonly C.Complex[]) =>
    nonlinearField(terms, state.map(C.absSquared)).map(({ re }) => re);
  let pulls!: Total[][], energy!: Total;
  const pulling = space.pass(grid.layout.flat, (tile) => {
    const phi = mixed.map((z) => tile.load(z)), potentials = potentialsAt(phi).map((part) => tile.keep(part));
    pulls = [psi, direction].map((other) =>
      populations.map(({ members }) =>
        sumOver(arcs, tile, members.map((a) => R.mul(potentials[a], C.dot(phi[a], other[a]))))
      )
    );
  });
  const summing = space.pass(grid.layout.flat, (tile) => {
    const densities = mixed.map((z) => tile.keep(C.absSquared(z)));
    energy = sumOver(arcs, tile, [atDensities(terms.nonlinear!.energy, densities)]);
  });
  const moveTo = (mix: Mix) =>
    populations.forEach((_, g) => [keep[g].value, turn[g].value] = [mix.keep[g], mix.turn[g]]);
  return {
    potentials: potentialsAt(psi),
    pull(mix) {
      moveTo(mix);
      pulling.run();
      const [onPsi, onDirection] = pulls.map((sums) => sums.map((sum) => sum.value));
      return { onPsi, onDirection };
    },
    energy: (mix) => (moveTo(mix), summing.run(), energy.value),
  };
}

/** For each population, its components' weighted densities of (ψ, ψ), (ψ, p) and (p, p). */
const kindsOf = ({ context: { state: psi }, populations, direction }: Arcs, weights: readonly number[]) =>
  populations.flatMap(({ members }) =>
    [[psi, psi], [psi, direction], [direction, direction]].map(([left, right]) =>
      R.sum(members.map((a) => R.mul(weights[a], C.dot(left[a], right[a]))))
    )
  );

/** How much of each of those kinds a mix has. */
const sharesOf = ({ keep, turn }: Mix) => keep.flatMap((c, g) => [c * c, 2 * c * turn[g], turn[g] ** 2]);

/** From the integral of each kind with the potential. */
const pullOf = ({ keep, turn }: Mix, felt: readonly number[]): Pull => ({
  onPsi: keep.map((c, g) => c * felt[3 * g] + turn[g] * felt[3 * g + 1]),
  onDirection: keep.map((c, g) => c * felt[3 * g + 1] + turn[g] * felt[3 * g + 2]),
});

function dipolarTerm(arcs: Arcs): FurtherTerm {
  const { context, context: { space, grid, state: psi }, terms: { dipolar } } = arcs;
  const dipoles = new Dipoles(context, dipolar!), { convolution } = dipoles, kinds = kindsOf(arcs, dipolar!.moments);
  const preparing = dipoles.passes(() => psi.map(C.absSquared)), strength = R.constantValue(dipolar!.strength)!;
  /** The integrals are symmetric, so row i has only those up to i. */
  const pairs: Total[][] = [];
  const measuring = kinds.flatMap((kind, i) =>
    i % 2 ? [] : [
      ...convolution.passes(() => C.complex(kind, kinds[i + 1] ?? 0)),
      space.pass(grid.layout.flat, (tile) => {
        const others = kinds.slice(0, i + 2).map((other) => tile.keep(R.mul(grid.stateWeight, other)));
        C.parts(convolution.result).slice(0, others.length - i).forEach((potential, part) =>
          pairs.push(others.slice(0, i + part + 1).map((other) => tile.sum(other, potential)))
        );
      }),
    ]
  );
  let matrix: number[][] = [];
  const feltAt = (mix: Mix) => matrix.map((row) => dot(row, sharesOf(mix)));
  return {
    potentials: dipoles.felt(),
    prepare: () => runAll(preparing),
    measure() {
      runAll(measuring);
      matrix = kinds.map((_, i) => kinds.map((_, j) => strength * pairs[Math.max(i, j)][Math.min(i, j)].value));
    },
    pull: (mix) => pullOf(mix, feltAt(mix)),
    energy: (mix) => dot(feltAt(mix), sharesOf(mix)) / 2,
  };
}

/** A variance of m that tells no multiplier. */
const NO_SPREAD = 1e-10;

/** p, λ and D below. */
export type Restraint = { multiplier: number; stiffness: number; excess: number };

/**
 * Holds the magnetisation by the method of multipliers: the energy gains p D + λ D² / 2, where D is the excess of
 * ⟨Fz⟩ over what is wanted, and p takes over from the second term whenever the search has settled.
 */
export class MagnetisationTerm implements FurtherTerm {
  state: Restraint = { multiplier: 0, stiffness: 0, excess: 0 };
  readonly potentials: R.Formula[];
  readonly measure: () => void;
  readonly #force = new R.Variable();
  /** How much of wψ a residual holds, for the weights w of the components in D. */
  readonly #alongWeights: () => number;
  #kinds: number[] = [];

  constructor(readonly arcs: Arcs, magnetisation: number, residual: State) {
    const { space, grid, state } = arcs.context, weights = projections(state.length).map((m) => m - magnetisation);
    this.potentials = weights.map((weight) => R.mul(weight, this.#force));
    let sums!: Total[];
    const pass = space.pass(grid.layout.flat, (tile) => {
      sums = kindsOf(arcs, weights).map((kind) => sumOver(arcs, tile, [kind]));
    });
    this.measure = () => (pass.run(), void (this.#kinds = sums.map((sum) => sum.value)));
    let parts!: Total[];
    const projecting = space.pass(grid.layout.flat, (tile) => {
      const weighted = state.map((z, a) => C.scale(z, weights[a]));
      parts = [residual, weighted].map((other) => sumOver(arcs, tile, [C.dotAll(weighted, other)]));
    });
    this.#alongWeights =
      () => (projecting.run(), parts[0].value / (parts[1].value + NO_SPREAD * totalOf(arcs.populations)));
  }

  /** What the potential on m = 1 owes to the excess. The search has ended only once that is below its tolerance. */
  get strain(): number {
    return this.state.stiffness * this.state.excess;
  }

  /** Notes where the coming move leads. */
  aim(mix: Mix, state = this.state): void {
    this.state = { ...state, excess: dot(this.#kinds, sharesOf(mix)) };
  }

  /**
   * `scale` is an energy above any that the spin brings. The first multiplier is the one that fits the residual best.
   */
  relax(scale: number): void {
    const stiffness = 10 * scale / totalOf(this.arcs.populations);
    const multiplier = this.state.stiffness ? this.state.multiplier + this.strain : -this.#alongWeights();
    this.state = { ...this.state, multiplier, stiffness };
  }

  prepare(): void {
    this.#force.value = this.state.multiplier + this.strain;
  }

  pull(mix: Mix): Pull {
    const force = this.state.multiplier + this.state.stiffness * dot(this.#kinds, sharesOf(mix));
    return pullOf(mix, this.#kinds.map((kind) => force * kind));
  }

  /** It is no part of the gas's energy. */
  energy(): number {
    return 0;
  }
}

export const furtherTerms = (arcs: Arcs): FurtherTerm[] => [
  ...arcs.terms.nonlinear ? [nonlinearTerm(arcs)] : [],
  ...arcs.terms.dipolar ? [dipolarTerm(arcs)] : [],
];

export function totalPull(terms: readonly FurtherTerm[], mix: Mix): Pull {
  const pulls = terms.map((term) => term.pull(mix));
  const total = (key: keyof Pull) => mix.keep.map((_, g) => sumOf(pulls.map((pull) => pull[key][g])));
  return { onPsi: total("onPsi"), onDirection: total("onDirection") };
}
