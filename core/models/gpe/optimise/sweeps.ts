/** Strang steps through a ramp and back: von Winckel (2011), Chapter 2, with the adjoint of the steps themselves. */
import { lineAt, shareAt } from "../../../numerics/even_table.ts";
import * as C from "../../../numerics/formula/complex.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { cutBeforeLastPass, type Flow, sweepsOf } from "../../../numerics/splitting/flow.ts";
import { substepsOf } from "../../../numerics/splitting/sequence.ts";
import { into, runAll, type State, statePasses, type StateSweep, storeState } from "../../../numerics/tiles/sweeps.ts";
import type { Register, Tile, Total } from "../../../numerics/tiles/tile.ts";
import type { Pass } from "../../../numerics/tiles/workspace.ts";
import type { Work } from "../../../numerics/work.ts";
import type { Tables } from "../../control/search/plant.ts";
import type { Context } from "../../grid/context.ts";
import { flowsOf } from "../evolve/flows.ts";
import { METHODS } from "../evolve/methods.ts";
import { meanField, nonlinearField } from "../mean_field.ts";
import { bindPhysics } from "../physics.ts";
import type { RampStage } from "./stage.ts";

export interface Arrays {
  psi: State;
  /** χ, by which a change of ψ changes the miss by Re⟨χ, δψ⟩. */
  adjoint: State;
  /** At a marked node, ψ goes to this on the way out, and comes from it on the way back. */
  spare: State;
}

/** Called at a node after its passes, or on the way back before them. */
export interface Marks {
  has(node: number): boolean;
  visit(node: number): void;
}

/** Points times steps between two yields. */
const SLICE = 2 ** 17;

/**
 * Each node has a turn of the phase, and a kinetic step leads to the next. As in `FixedStrang`, one step's last sweep
 * shares a pass with the next one's first. On the way back the steps are undone on ψ and χ together, so no history is
 * needed.
 */
export class Sweeps {
  readonly #dt: number;
  readonly #clock = new R.Variable();
  readonly #flows: Flow[];
  readonly #built: ({ passes: Pass[]; sums: Total[] } | undefined)[] = [];

  constructor(readonly context: Context, readonly stage: RampStage, readonly arrays: Arrays, readonly steps: number) {
    this.#dt = stage.duration / steps;
    this.#flows = flowsOf(context, stage.physics);
  }

  /** The kinetic step that leaves the present node (`offset` 0) or has led to it (-1), with or against time. */
  #kinetic(way: number, count: number, offset: number): [StateSweep[], StateSweep[]] {
    const substeps = substepsOf(METHODS.get("strang")!.scheme!, this.#flows.length).slice(1, -1), span = way * this.#dt;
    const stretch = {
      time: R.add(this.#clock, offset * span),
      span: R.real(span),
      reversed: (count + offset) % 2 === 1,
    };
    const size = this.arrays.psi.length;
    const sweeps = sweepsOf(this.#flows, substeps, stretch).map(({ axis, apply }): StateSweep => ({
      axis,
      apply(tile, state) {
        for (let first = 0; first < state.length; first += size) apply(tile, state.slice(first, first + size));
      },
    }));
    return cutBeforeLastPass(sweeps);
  }

  /** What each component feels at these densities. */
  #felt(densities: readonly R.Formula[]): R.Formula[] {
    const terms = bindPhysics(this.stage.physics, this.context.grid.coordinates, this.#clock);
    const further = nonlinearField(terms, densities);
    return meanField(terms, densities).map((own, a) => R.sum([terms.components[a].potential.re, own, further[a].re]));
  }

  #sumsOf(tile: Tile, felt: R.Formula[], shares: R.Formula[]): Total[] {
    const { stateWeight, layout } = this.context.grid;
    // A slope may be infinite at a point beyond the grid, where there is no gas.
    return this.stage.variables.map((variable) => {
      const pulls = felt.map((own) => R.select(layout.exists, derivative(own, variable), 0));
      return felt.length > 1
        ? tile.sum(R.sum(pulls.map((pull, a) => R.mul(pull, shares[a]))), stateWeight)
        : tile.sum(shares[0], R.mul(stateWeight, pulls[0]));
    });
  }

  /** Undoes the turn by `span`, and sums how the miss changes with each control, over that span. */
  #unturn(tile: Tile, psi: readonly Register[], chi: readonly Register[], span: number): Total[] {
    const densities = psi.map((z) => tile.keep(C.absSquared(z))), felt = this.#felt(densities);
    const shares = psi.map((z, a) => tile.keep(R.sub(R.mul(chi[a].re, z.im), R.mul(chi[a].im, z.re))));
    const sums = this.#sumsOf(tile, felt, shares);
    const pushes = densities.map((density) =>
      R.sum(felt.map((own, a) => R.mul(R.mul(2 * span, derivative(own, density)), shares[a])))
    );
    const angles = felt.map((own) => tile.keep(own));
    chi.forEach((z, a) => {
      const push = tile.keep(pushes[a]);
      if (!R.isZero(push)) {
        for (const part of ["re", "im"] as const) {
          tile.code.computeInto(z[part].place, R.add(z[part], R.mul(push, psi[a][part])));
        }
      }
      for (const own of [psi[a], z]) tile.phase(own, span, angles[a], R.real(0));
    });
    return sums;
  }

  /** The same by the adjoint equation, whose two half steps about a node hold ψ as it is there. */
  #unturnContinuously(tile: Tile, psi: Register, chi: Register, [after, before]: number[]): Total[] {
    const density = tile.keep(C.absSquared(psi)), [felt] = this.#felt([density]), coupling = derivative(felt, density);
    const angle = tile.keep(felt), diagonal = tile.keep(R.add(angle, R.mul(coupling, density)));
    const square = tile.keep(R.sub(R.square(diagonal), R.square(R.mul(coupling, density))));
    const flow = (span: number) => {
      const phase = R.mul(span, R.sqrt(R.abs(square))),
        isReal = R.lt(0, square),
        [rising, falling] = [1, -1].map((way) => R.expm1(R.mul(way, phase)));
      const even = R.select(isReal, R.cos(phase), R.add(1, R.mul(0.5, R.add(rising, falling))));
      const odd = R.select(
        R.eq(phase, 0),
        1,
        R.div(R.select(isReal, R.sin(phase), R.mul(0.5, R.sub(rising, falling))), phase),
      );
      const rate = C.sub(C.scale(chi, diagonal), C.scale(C.mul(C.mul(psi, psi), C.conj(chi)), coupling));
      if (span) tile.assign([chi], [C.add(C.scale(chi, even), C.mul(C.complex(0, R.mul(span, odd)), rate))]);
    };
    tile.phase(psi, after, angle, R.real(0));
    flow(after);
    const sums = this.#sumsOf(tile, [felt], [R.sub(R.mul(chi.re, psi.im), R.mul(chi.im, psi.re))]);
    flow(before);
    tile.phase(psi, before, angle, R.real(0));
    return sums;
  }

  /** For the node that is so many from where the sweep began. */
  #build(way: number, count: number, isMarked: boolean) {
    const { psi, adjoint, spare } = this.arrays,
      halves = [count > 0, count < this.steps].map((has) => Number(has) * this.#dt / 2);
    const span = halves[0] + halves[1], sums: Total[] = [];
    const back: StateSweep["apply"] = (tile, state) => {
      const [own, chi] = [state.slice(0, psi.length), state.slice(psi.length)];
      if (isMarked) tile.assign(own, spare);
      sums.push(
        ...this.stage.isContinuous
          ? this.#unturnContinuously(tile, own[0], chi[0], halves)
          : this.#unturn(tile, own, chi, span),
      );
    };
    const local: StateSweep[] = way < 0 ? [{ apply: back }] : [
      ...this.#flows.at(-1)!.sweeps({ time: this.#clock, span: R.real(span), reversed: false }),
      ...isMarked ? [{ apply: (tile: Tile, state: readonly Register[]) => storeState(tile, spare, state) }] : [],
    ];
    const sweeps = [
      ...halves[0] ? this.#kinetic(way, count, -1)[1] : [],
      ...local,
      ...halves[1] ? this.#kinetic(way, count, 0)[0] : [],
    ];
    return { passes: statePasses(this.context.space, sweeps, into(way < 0 ? [...psi, ...adjoint] : psi)), sums };
  }

  /** Out from the start or, given `slopes` to add to, back from the end. */
  *sweep(tables: Tables, marks: Marks, slopes?: Tables): Work {
    const { steps, stage: { variables, duration } } = this, way = slopes ? -1 : 1;
    const slice = Math.ceil(SLICE / this.context.grid.layout.points);
    for (let count = 0; count <= steps; count++) {
      const node = slopes ? steps - count : count, place = node / steps, isMarked = marks.has(node);
      this.#clock.value = place * duration;
      for (let c = 0; c < variables.length; c++) variables[c].value = lineAt(tables[c], place);
      const kind = count === 0 ? 2 : count === steps ? 3 : count % 2;
      const { passes, sums } = this.#built[4 * kind + 1 + way + Number(isMarked)] ??= this.#build(way, count, isMarked);
      if (isMarked && slopes) marks.visit(node);
      runAll(passes);
      if (isMarked && !slopes) marks.visit(node);
      for (let c = 0; c < sums.length; c++) shareAt(slopes![c], place, (kind > 1 ? 0.5 : 1) * this.#dt * sums[c].value);
      if (count % slice === slice - 1) yield;
    }
  }
}
