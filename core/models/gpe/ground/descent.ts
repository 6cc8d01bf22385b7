import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { into, runAll, type State, statePasses, storeState, together } from "../../../numerics/tiles/sweeps.ts";
import type { Tile, Total } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import { dot, sumOf } from "../../../numerics/vectors.ts";
import { type Context, newState } from "../../grid/context.ts";
import { kineticPasses } from "../kinetic.ts";
import { applyMeanField, applyPotential, meanField, momentsOf, withPotentials } from "../mean_field.ts";
import { leastEnergy, type Physics } from "../physics.ts";
import { type Population, totalOf } from "../populations.ts";
import { smoothing } from "../stationary/preconditioner.ts";
import {
  type FurtherTerm,
  furtherTerms,
  MagnetisationTerm,
  type Mix,
  type Restraint,
  totalPull,
} from "./further_terms.ts";
import { type Arc, bestAngle, bestAngleWith, type Energies, energiesAt } from "./line_search.ts";

/**
 * The move that the last line search chose, ψ ← keep ψ + turn p, and what is known of where it leads. The lists have a
 * number for each population.
 */
export type DescentState = {
  keep: number[];
  turn: number[];
  chemicalPotential: number[];
  /** Per particle. */
  energy: number;
  /** ⟨r, Pr⟩ of the last iteration; zero to start afresh. */
  lastProduct: number;
  /** The energy at which the preconditioner turns from flat to falling. */
  shift: number;
  /** With further terms: how much of its direction the last move took, from which the next line search begins. */
  stride?: number;
  /** At a fixed magnetisation. */
  restraint?: Restraint;
};

/** Rounding builds up in Lψ as it is carried along, so it is to be computed anew this often. */
export const STOCKTAKING_INTERVAL = 100;

/** The search has settled at a strain once the residual is this share of it. */
const SETTLED = 0.03;

/**
 * Preconditioned nonlinear conjugate gradients on spheres of fixed norm, after Antoine, Levitt and Tang, J. Comput.
 * Phys. 343, 92 (2017), with their symmetric combined preconditioner P = D (1 - k ∇²/α)⁻¹ D. Here D = (1 + W/α)^(-1/2)
 * with W the excess of V + g|ψ|² over μ, and the line search is exact.
 *
 * Lψ, for the linear part L of H, moves along with ψ, so an iteration applies L and P once each.
 */
export class Descent {
  state: DescentState = { keep: [], turn: [], chemicalPotential: [], energy: 0, lastProduct: 0, shift: 1 };
  /** With `state`, all that lasts from one iteration to the next. */
  readonly fields: Record<"psi" | "linear" | "direction" | "image" | "gradient", State>;
  /** Hψ - μψ, from `move` until `search`. */
  readonly residual: State;
  readonly #magnetisation?: MagnetisationTerm;
  readonly #further: FurtherTerm[];
  readonly #shift = new R.Variable(1);
  readonly #momentum = new R.Variable();
  /** For each population. */
  readonly #variables: Record<"keep" | "turn" | "chemicalPotential" | "overlap", R.Variable>[];
  /** By name, for each population; absent where it is known to vanish. */
  readonly #sums: Record<string, (Total | undefined)[]> = {};
  readonly #measureState: Pass[];
  /** The last finds the residual, and moves the state too if it is the only one. */
  readonly #move: Pass[];
  readonly #precondition: Pass[];
  readonly #measureArcs: Pass[];

  /** `terms` are on the grid. `floor` is the mean over the atoms of the lowest value of their potential. */
  constructor(
    readonly context: Context,
    readonly terms: Physics,
    readonly populations: readonly Population[],
    readonly floor: number,
    magnetisation?: number,
  ) {
    const { space, grid, state: psi } = context, { flat } = grid.layout, shift = this.#shift;
    const [linear, direction, image, gradient] = [0, 1, 2, 3].map(() => newState(context));
    const damping = psi.map(() => space.field());
    this.fields = { psi, linear, direction, image, gradient };
    // The residual lives from the move to the choice of a direction, when L times the direction is not needed.
    const residual = this.residual = image;
    const arcs = { context, terms, populations, direction };
    if (magnetisation !== undefined) this.#magnetisation = new MagnetisationTerm(arcs, magnetisation, residual);
    this.#further = [...furtherTerms(arcs), ...this.#magnetisation ? [this.#magnetisation] : []];
    const variable = () => new R.Variable();
    this.#variables = populations.map(() => (
      { keep: variable(), turn: variable(), chemicalPotential: variable(), overlap: variable() }
    ));
    const v = psi.map((_, a) => this.#variables[populations.findIndex(({ members }) => members.includes(a))]);
    const damp = (tile: Tile, from: State) => storeState(tile, gradient, from.map((z, a) => C.scale(z, damping[a])));

    this.#measureState = [
      ...this.#applyLinear(psi, linear),
      space.pass(flat, (tile) => {
        this.#sumInteraction(tile, "state", [[psi, psi]]);
        this.#dot(tile, "stateLinear", psi, linear);
      }),
    ];
    const step = (tile: Tile) => {
      for (const [moved, along] of [[psi, direction], [linear, image]]) {
        storeState(tile, moved, moved.map((z, a) => C.add(C.scale(z, v[a].keep), C.scale(along[a], v[a].turn))));
      }
    };
    this.#move = terms.dipolar ? [space.pass(flat, step)] : [];
    this.#move.push(space.pass(flat, (tile) => {
      if (!terms.dipolar) step(tile);
      const further = this.#further.map(({ potentials }) => potentials);
      const local = withPotentials(meanField(terms, momentsOf(terms, psi)), ...further).map((part, a) =>
        tile.keep(R.sub(part, v[a]?.chemicalPotential ?? 0))
      );
      storeState(tile, residual, applyMeanField(local, psi).map((z, a) => C.add(linear[a], z)));
      this.#dot(tile, "residual", residual, residual);
      this.#dot(tile, "stale", residual, gradient);
      terms.components.forEach(({ potential }, a) => {
        tile.store(damping[a], R.sqrt(R.div(shift, R.add(shift, R.max(R.add(potential.re, local[a]), 0)))));
      });
      damp(tile, residual);
    }));
    const smoothings = terms.components.map((own) => smoothing(grid, own, shift, shift));
    this.#precondition = [
      ...statePasses(space, together(smoothings), into(gradient)),
      space.pass(flat, (tile) => {
        damp(tile, gradient);
        this.#dot(tile, "fresh", residual, gradient);
        this.#dot(tile, "alongLast", residual, direction);
        this.#dot(tile, "gradientOverlap", psi, gradient);
        this.#dot(tile, "directionOverlap", psi, direction);
      }),
    ];
    this.#measureArcs = [
      space.pass(flat, (tile) => {
        const onward = direction.map((z, a) => C.add(C.scale(z, this.#momentum), C.scale(psi[a], v[a].overlap)));
        storeState(tile, direction, onward.map((z, a) => C.sub(z, gradient[a])));
      }),
      ...this.#applyLinear(direction, image),
      space.pass(flat, (tile) => {
        this.#sumInteraction(tile, "arc", [[psi, psi], [psi, direction], [direction, direction]]);
        this.#dot(tile, "linearHere", psi, linear);
        this.#dot(tile, "linearThere", direction, image);
      }),
    ];
  }

  /** Σ a b over the grid and over the two lists. A weight that is one number is left to `#read`. */
  #sum(tile: Tile, a: readonly R.Formula[], b: readonly R.Real[]): Total | undefined {
    const { stateWeight } = this.context.grid, weight = R.constantValue(stateWeight) === undefined ? stateWeight : 1;
    const used = [...a.keys()].filter((i) => !R.isZero(a[i]) && !R.isZero(b[i]));
    if (used.length === 1) return tile.sum(a[used[0]], R.mul(weight, b[used[0]]));
    return used.length ? tile.sum(R.sum(used.map((i) => R.mul(a[i], b[i]))), weight) : undefined;
  }

  #dot(tile: Tile, name: string, a: State, b: State): void {
    this.#sums[name] = this.populations.map(({ members }) =>
      this.#sum(tile, members.map((member) => C.dot(a[member], b[member])), members.map(() => 1))
    );
  }

  /** For the moments of each kind: their norms, and their integrals with each other's mean fields. */
  #sumInteraction(tile: Tile, name: string, kinds: [State, State][]): void {
    const { terms, populations } = this, keep = (parts: R.Formula[]) => parts.map((part) => tile.keep(part));
    const count = terms.components.length;
    const moments = kinds.map(([a, b]) => {
      const all = keep(momentsOf(terms, a, b));
      // Spin mixing comes only with a single population.
      return populations.map(({ members }) =>
        all.map((part, i) => i >= count || members.includes(i) ? part : R.real(0))
      );
    });
    moments.forEach((ofKind, i) => {
      if (kinds[i][0] !== kinds[i][1]) return;
      this.#sums[`${name} norm ${i}`] = ofKind.map((own) => this.#sum(tile, own.slice(0, count), own.map(() => 1)));
    });
    moments.forEach((ofKind, j) =>
      ofKind.forEach((source, h) => {
        const field = meanField(terms, source), felt = populations.length > 1 ? field : keep(field);
        // The integrals are symmetric, so those with i < j are read from their mirror images.
        for (let i = j; i < kinds.length; i++) {
          this.#sums[`${name} ${i} ${j} ${h}`] = moments[i].map((own) => this.#sum(tile, own, felt));
        }
      })
    );
  }

  /** out ← L z */
  #applyLinear(z: State, out: State): Pass[] {
    const { terms } = this;
    return kineticPasses(this.context, terms, z, {
      partial: () => out,
      finish(tile, bent) {
        const components = terms.components.map((own) => ({
          ...own,
          potential: C.complex(tile.keep(own.potential.re)),
        }));
        storeState(tile, out, applyPotential({ ...terms, components }, z).map((local, a) => C.add(bent[a], local)));
      },
    });
  }

  #read(name: string): number[] {
    const weight = R.constantValue(this.context.grid.stateWeight) ?? 1;
    return this.#sums[name].map((sum) => (sum?.value ?? 0) * weight);
  }

  /** The factors that bring sums of this name to the populations' norms. */
  #scales(name: string): number[] {
    return this.#read(name).map((size, g) => size === 0 ? 0 : this.populations[g].norm / size);
  }

  /** Takes the context's ψ as it is, computing Lψ anew. The next `move` only scales it to the norms. */
  takeStock(): void {
    runAll(this.#measureState);
    for (const term of this.#further) term.measure?.();
    const scales = this.#scales("state norm 0"), linear = this.#read("stateLinear");
    const felt = scales.map((_, h) => this.#read(`state 0 0 ${h}`));
    const energies = scales.map((scale, g) => ({
      linear: scale * linear[g],
      meanField: scale * sumOf(scales.map((other, h) => other * felt[h][g])),
    }));
    this.#aim({ keep: scales.map(Math.sqrt), turn: scales.map(() => 0) }, energies);
  }

  #aim(mix: Mix, energies: Energies[], stride = this.state.stride): void {
    const { populations } = this, atoms = totalOf(populations), [keep, turn] = [[...mix.keep], [...mix.turn]];
    this.#magnetisation?.aim(mix, this.state.restraint);
    const { onPsi, onDirection } = totalPull(this.#further, mix);
    const linear = sumOf(energies.map((own) => own.linear)) / atoms;
    const interaction = sumOf(energies.map((own) => own.meanField)) / atoms / 2 +
      sumOf(this.#further.map((term) => term.energy(mix))) / atoms;
    const aboveFloor = linear - this.floor + 2 * Math.abs(interaction);
    this.state = {
      ...{
        keep,
        turn,
        stride,
        restraint: this.#magnetisation?.state,
        energy: linear + interaction,
        lastProduct: this.state.lastProduct,
      },
      chemicalPotential: energies.map((own, g) =>
        populations[g].norm &&
        (own.linear + own.meanField + keep[g] * onPsi[g] + turn[g] * onDirection[g]) / populations[g].norm
      ),
      // Twice the height of μ over the trap's floor took the fewest iterations over traps, lattices, boxes and
      // solitons.
      shift: 2 * Math.max(aboveFloor, leastEnergy(this.context.grid, this.terms)),
    };
  }

  /** The mean over the atoms. */
  get chemicalPotential(): number {
    const atoms = totalOf(this.populations);
    return sumOf(this.populations.map(({ norm }, g) => norm / atoms * this.state.chemicalPotential[g]));
  }

  /**
   * Makes the pending move, and returns the largest ‖Hψ - μψ‖ there, for each population scaled to norm 1, or if that
   * is larger the strain of a fixed magnetisation.
   */
  move(): number {
    const held = this.#magnetisation;
    if (!held) return this.#makeMove();
    held.state = this.state.restraint!;
    let residual = this.#makeMove();
    if (!held.state.stiffness || residual < SETTLED * Math.abs(held.strain)) {
      held.relax(this.state.shift);
      this.state = { ...this.state, lastProduct: 0, restraint: held.state };
      this.takeStock();
      residual = this.#makeMove();
    }
    return Math.max(residual, Math.abs(held.strain));
  }

  #makeMove(): number {
    const { state } = this;
    this.#variables.forEach((own, g) => {
      for (const key of ["keep", "turn", "chemicalPotential"] as const) own[key].value = state[key][g];
    });
    this.#shift.value = state.shift;
    if (this.#move.length > 1) this.#move[0].run();
    for (const term of this.#further) term.prepare?.();
    this.#move.at(-1)!.run();
    const squares = this.#read("residual");
    return Math.sqrt(Math.max(...this.populations.map(({ norm }, g) => norm && squares[g] / norm)));
  }

  /** Chooses the next move. It must follow `move`. */
  search(): void {
    const { state, populations } = this, atoms = totalOf(populations);
    runAll(this.#precondition);
    const [fresh, alongLast, stale, gradientOverlap, directionOverlap] = [
      ...["fresh", "alongLast", "stale", "gradientOverlap", "directionOverlap"],
    ].map((name) => this.#read(name));
    const product = sumOf(fresh) / atoms;
    // Polak and Ribière's rule, dropped where it would not lead downhill.
    let momentum = state.lastProduct ? Math.max(0, (product - sumOf(stale) / atoms) / state.lastProduct) : 0;
    if (momentum * sumOf(alongLast) >= sumOf(fresh) / 2) momentum = 0;
    state.lastProduct = product;
    this.#momentum.value = momentum;
    populations.forEach(({ norm }, g) => {
      this.#variables[g].overlap.value = norm && (gradientOverlap[g] - momentum * directionOverlap[g]) / norm;
    });
    runAll(this.#measureArcs);

    const here = this.#scales("arc norm 0"), there = this.#scales("arc norm 2");
    const speeds = there.map((scale, g) => scale && Math.sqrt(here[g] / scale)), fastest = Math.max(...speeds);
    if (!(fastest > 0)) return this.takeStock();
    const scales = [here, here.map((scale, g) => Math.sqrt(scale * there[g])), there];
    const sums = scales.map((_, i) =>
      scales.slice(0, i + 1).map((_, j) => here.map((_, h) => this.#read(`arc ${i} ${j} ${h}`)))
    );
    const [linearHere, linearThere] = [this.#read("linearHere"), this.#read("linearThere")];
    const rates = speeds.map((speed) => speed / fastest);
    /** The state at an angle, or a quarter turn on, how it changes there. */
    const mixAt = (angle: number, lead = 0): Mix => ({
      keep: rates.map((rate, g) => Math.cos(rate * angle + lead) * Math.sqrt(here[g])),
      turn: rates.map((rate, g) => Math.sin(rate * angle + lead) * Math.sqrt(there[g])),
    });
    const furtherSlopes = (angle: number) => {
      const { onPsi, onDirection } = totalPull(this.#further, mixAt(angle)), { keep, turn } = mixAt(angle, Math.PI / 2);
      return rates.map((_, g) => keep[g] * onPsi[g] + turn[g] * onDirection[g]);
    };
    for (const term of this.#further) term.measure?.();
    const atStart = furtherSlopes(0);
    const arcs = populations.map((_, g): Arc => ({
      rate: rates[g],
      linearHere: here[g] * linearHere[g],
      linearThere: there[g] * linearThere[g],
      slope: scales[1][g] * (momentum * alongLast[g] - fresh[g]) - atStart[g],
      pairs: populations.map((_, h) =>
        scales.map((own, i) =>
          scales.map((other, j) => own[g] * other[h] * (i < j ? sums[j][i][g][h] : sums[i][j][h][g]))
        )
      ),
    }));
    if (!this.#further.length) {
      const angle = bestAngle(arcs);
      return this.#aim(mixAt(angle), energiesAt(arcs, angle));
    }
    const further = (angle: number) => dot(rates, angle ? furtherSlopes(angle) : atStart);
    // The angle of a step falls with the size of its direction.
    const angle = bestAngleWith(arcs, further, (state.stride ?? 1 / state.shift) * fastest);
    this.#aim(mixAt(angle), energiesAt(arcs, angle), angle / fastest);
  }
}
