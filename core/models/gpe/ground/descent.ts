import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { inPlace, runAll, sweepPasses } from "../../../numerics/tiles/sweeps.ts";
import type { Tile, Total } from "../../../numerics/tiles/tile.ts";
import type { ComplexField, Pass } from "../../../numerics/tiles/workspace.ts";
import type { Context } from "../context.ts";
import { dispersion, type Physics } from "../physics.ts";
import { bestAngle, energiesAt } from "./line_search.ts";

/** The move that the last line search chose, ψ ← keep ψ + turn p, and what is known of where it leads. */
export type DescentState = {
  keep: number;
  turn: number;
  energy: number;
  chemicalPotential: number;
  /** ⟨r, Pr⟩ of the last iteration; zero to start afresh. */
  lastProduct: number;
  /** The energy at which the preconditioner turns from flat to falling. */
  shift: number;
};

/**
 * Preconditioned nonlinear conjugate gradients on the sphere of fixed norm, after Antoine, Levitt and Tang, J. Comput.
 * Phys. 343, 92 (2017), with their symmetric combined preconditioner P = D (1 - k ∇²/α)⁻¹ D. Here D = (1 + W/α)^(-1/2)
 * with W the excess of V + g|ψ|² over μ, and the line search is exact.
 *
 * Lψ, for the linear part L of H, moves along with ψ, so an iteration applies L and P once each.
 */
export class Descent {
  state: DescentState = { keep: 1, turn: 0, energy: 0, chemicalPotential: 0, lastProduct: 0, shift: 1 };
  /** With `state`, all that lasts from one iteration to the next. */
  readonly fields: Record<"psi" | "linear" | "direction" | "image" | "gradient", ComplexField>;
  /** Hψ - μψ, from `move` until `search`. */
  readonly residual: ComplexField;
  readonly #variables = {
    keep: new R.Variable(),
    turn: new R.Variable(),
    chemicalPotential: new R.Variable(),
    shift: new R.Variable(1),
    momentum: new R.Variable(),
    overlap: new R.Variable(),
  };
  readonly #sums: Record<string, Total> = {};
  readonly #measureState: Pass[];
  readonly #move: Pass;
  readonly #precondition: Pass[];
  readonly #measureCircle: Pass[];

  /** `terms` are on the grid. */
  constructor(
    readonly context: Context,
    readonly terms: Physics,
    readonly norm: number,
    readonly lowestPotential: number,
  ) {
    const { space, grid, psi } = context, { flat } = grid.layout, v = this.#variables, g = terms.interaction;
    const [linear, direction, image, gradient] = [0, 1, 2, 3].map(() => space.complexField()), damping = space.field();
    this.fields = { psi, linear, direction, image, gradient };
    // The residual lives from the move to the choice of a direction, when L times the direction is not needed.
    const residual = this.residual = image;
    const scale = R.constantValue(grid.stateWeight) === undefined ? grid.stateWeight : R.real(1);
    const sum = (tile: Tile, name: string, a: R.Formula, b: R.Real = 1) =>
      this.#sums[name] = tile.sum(a, R.mul(scale, b));
    const dot = (tile: Tile, name: string, a: C.Complex, b: C.Complex) => sum(tile, name, C.dot(a, b));

    this.#measureState = [
      ...this.#applyLinear(psi, linear),
      space.pass(flat, (tile) => {
        const density = tile.keep(C.absSquared(psi));
        sum(tile, "stateNorm", density);
        sum(tile, "stateQuartic", density, R.mul(g, density));
        dot(tile, "stateLinear", psi, linear);
      }),
    ];
    this.#move = space.pass(flat, (tile) => {
      tile.storeComplex(psi, C.add(C.scale(psi, v.keep), C.scale(direction, v.turn)));
      tile.storeComplex(linear, C.add(C.scale(linear, v.keep), C.scale(image, v.turn)));
      const local = tile.keep(R.sub(R.mul(g, C.absSquared(psi)), v.chemicalPotential));
      tile.storeComplex(residual, C.add(linear, C.scale(psi, local)));
      dot(tile, "residual", residual, residual);
      dot(tile, "stale", residual, gradient);
      const excess = R.max(R.add(terms.potential.re, local), 0);
      tile.store(damping, R.sqrt(R.div(v.shift, R.add(v.shift, excess))));
      tile.storeComplex(gradient, C.scale(residual, damping));
    });
    const kinetic = R.sum(grid.wavenumbers.map((q) => R.mul(terms.kinetic, R.square(q))));
    const smooth = C.complex(R.div(v.shift, R.regroup(R.add(v.shift, kinetic))));
    this.#precondition = [
      ...sweepPasses(space, grid.filter(grid.axes.map((_, axis) => axis), smooth), inPlace(gradient)),
      space.pass(flat, (tile) => {
        tile.storeComplex(gradient, C.scale(gradient, damping));
        dot(tile, "fresh", residual, gradient);
        dot(tile, "alongLast", residual, direction);
        dot(tile, "gradientOverlap", psi, gradient);
        dot(tile, "directionOverlap", psi, direction);
      }),
    ];
    this.#measureCircle = [
      space.pass(flat, (tile) => {
        tile.storeComplex(direction, C.sub(C.add(C.scale(direction, v.momentum), C.scale(psi, v.overlap)), gradient));
      }),
      ...this.#applyLinear(direction, image),
      space.pass(flat, (tile) => {
        const [a, b, d] = [C.absSquared(psi), C.dot(psi, direction), C.absSquared(direction)].map((x) => tile.keep(x));
        const [ga, gb, gd] = [a, b, d].map((density) => tile.keep(R.mul(g, density)));
        const pairs = {
          a: [a, 1],
          d: [d, 1],
          aa: [a, ga],
          ab: [b, ga],
          ad: [d, ga],
          bb: [b, gb],
          bd: [d, gb],
          dd: [d, gd],
        } as const;
        for (const [name, [first, second]] of Object.entries(pairs)) sum(tile, name, first, second);
        dot(tile, "linearHere", psi, linear);
        dot(tile, "linearThere", direction, image);
      }),
    ];
  }

  /** out ← (V - k ∇² - Ω Lz) z, adding one axis after another. */
  #applyLinear(z: ComplexField, out: ComplexField): Pass[] {
    const { space, grid, scratch } = this.context, last = grid.axes.length - 1;
    return grid.axes.flatMap((_, i) => {
      const axis = last - i;
      return sweepPasses(space, grid.filter([axis], C.complex(dispersion(grid, axis, this.terms))), {
        start: (tile) => tile.load(z),
        between: scratch,
        finish: (tile, part) => {
          const potential = axis === 0 ? tile.keep(this.terms.potential.re) : 0;
          tile.storeComplex(out, C.add(i === 0 ? part : C.add(part, out), C.scale(z, potential)));
        },
      });
    });
  }

  /** A sum per particle. */
  #read(name: string): number {
    return this.#sums[name].value * (R.constantValue(this.context.grid.stateWeight) ?? 1) / this.norm;
  }

  /** Takes the context's ψ as it is, computing Lψ anew. The next `move` only scales it to the norm. */
  takeStock(): void {
    runAll(this.#measureState);
    const size = this.#read("stateNorm"), linear = this.#read("stateLinear") / size;
    this.#aim(1 / Math.sqrt(size), 0, linear, this.#read("stateQuartic") / size ** 2 / 2);
  }

  #aim(keep: number, turn: number, linear: number, interaction: number): void {
    const state = this.state;
    state.keep = keep;
    state.turn = turn;
    state.energy = linear + interaction;
    state.chemicalPotential = linear + 2 * interaction;
    const longest = Math.max(...this.context.grid.axes.map(({ min, max }) => max - min));
    const aboveFloor = linear - this.lowestPotential + 2 * Math.abs(interaction);
    // Twice the height of μ over the trap's floor took the fewest iterations over traps, lattices, boxes and solitons.
    state.shift = 2 * Math.max(aboveFloor, this.terms.kinetic * (2 * Math.PI / longest) ** 2);
  }

  /** Makes the pending move, and returns ‖Hψ - μψ‖ there for ψ scaled to norm 1. */
  move(): number {
    const { state } = this, v = this.#variables;
    v.keep.value = state.keep;
    v.turn.value = state.turn;
    v.chemicalPotential.value = state.chemicalPotential;
    v.shift.value = state.shift;
    this.#move.run();
    return Math.sqrt(this.#read("residual"));
  }

  /** Chooses the next move. It must follow `move`. */
  search(): void {
    const { state } = this, v = this.#variables;
    runAll(this.#precondition);
    const product = this.#read("fresh"), alongLast = this.#read("alongLast");
    // Polak and Ribière's rule, dropped where it would not lead downhill.
    let momentum = state.lastProduct ? Math.max(0, (product - this.#read("stale")) / state.lastProduct) : 0;
    if (momentum * alongLast >= product / 2) momentum = 0;
    state.lastProduct = product;
    v.momentum.value = momentum;
    v.overlap.value = this.#read("gradientOverlap") - momentum * this.#read("directionOverlap");
    runAll(this.#measureCircle);

    const here = this.#read("a"), there = this.#read("d"), both = Math.sqrt(here * there);
    if (!(there > 0)) return this.takeStock();
    const circle = {
      linearHere: this.#read("linearHere") / here,
      linearThere: this.#read("linearThere") / there,
      slope: (momentum * alongLast - product) / both,
      aa: this.#read("aa") / here ** 2,
      ab: this.#read("ab") / (here * both),
      ad: this.#read("ad") / both ** 2,
      bb: this.#read("bb") / both ** 2,
      bd: this.#read("bd") / (there * both),
      dd: this.#read("dd") / there ** 2,
    };
    const angle = bestAngle(circle), { linear, interaction } = energiesAt(circle, angle);
    this.#aim(Math.cos(angle) / Math.sqrt(here), Math.sin(angle) / Math.sqrt(there), linear, interaction);
  }
}
