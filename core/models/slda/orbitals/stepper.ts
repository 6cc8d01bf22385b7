/**
 * Steps i ∂φ/∂t = (H - ⟨H⟩) φ by an Adams predictor and corrector, in place, as in Algorithm 2 of Wlazłowski et al.
 * Each of the two evaluations crosses memory once: it applies H, takes the step, normalises and sums the next
 * densities.
 */
import type { InstructionName } from "../../../kernels/instruction_set.ts";
import { type Operand, operand } from "../../../kernels/instructions/instruction.ts";
import type { AdamsScheme } from "../../../numerics/adams.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Tile } from "../../../numerics/tiles/tile.ts";
import type { Field, Pass } from "../../../numerics/tiles/workspace.ts";
import { lazy } from "../../grid/context.ts";
import type { Hamiltonian } from "../hamiltonian.ts";
import { type Batches, type Multiplier, packed } from "./batches.ts";
import type { Densities, Wanted } from "./densities.ts";
import { batchLines } from "./store.ts";

export interface Stepping {
  scheme: AdamsScheme;
  dt: number;
  /**
   * The first lines of as many arrays of orbitals as the predictor has slopes. Step k puts its own in number k, in a
   * ring.
   */
  slopes: readonly number[];
  /** What the potentials depend on, beside ρ and ν. */
  wanted: Wanted;
  /** Brings H up to date with the densities, at a time. */
  refresh(time: number): void;
}

export class Stepper {
  readonly #batches: Batches;
  readonly #phi: Operand;
  readonly #across: Operand;
  readonly #collect: () => void;
  /** By the place of the newest slope. */
  readonly #adams: (() => Pass[])[];
  readonly #halfway: (() => Pass)[];
  readonly #wholeWay = lazy(() => this.#taylor(this.stepping.dt));

  constructor(readonly densities: Densities, readonly hamiltonian: Hamiltonian, readonly stepping: Stepping) {
    const batches = this.#batches = densities.batches, { slopes, dt } = stepping;
    this.#phi = batches.at(batches.store.line);
    this.#across = batches.perOrbital((_, square) => [square / 2]);
    this.#collect = densities.collector(true, stepping.wanted);
    this.#adams = slopes.map((_, newest) => lazy(() => this.#predictAndCorrect(newest)));
    this.#halfway = slopes.map((line) => lazy(() => this.#taylor(dt / 2, batches.at(line))));
  }

  #numbers(...values: number[]): Operand {
    return operand({ base: this.#batches.fields.machine.upload(Float64Array.from(values)) });
  }

  /** image ← H phi */
  #apply(tile: Tile, image: Operand, phi: Operand): void {
    const batches = this.#batches, { points, fields } = batches, { diagonal, gap, drift, mean } = this.hamiltonian;
    const local = [...diagonal, ...fields.inverseMass, gap.re, gap.im].map(packed);
    tile.code.emit("actLocally", points, [image, phi, this.#across, ...local]);
    [1, -1].forEach((sign, spin) => {
      const [to, from] = [image, phi].map((batch) => batches.half(batch, spin));
      const add = (by: Multiplier, before?: Field, after = fields.exists) =>
        batches.withDerivative(tile, from, by, (ordered) => {
          tile.code.emit("scatter", points, [to, ordered, packed(after), batches.orders[by.axis]]);
        }, before);
      const addAround = (by: Multiplier, field: Field) => (add(by, field), add(by, undefined, field));
      drift.forEach(({ [spin]: speed }, axis) => {
        if (mean.hasMass) addAround({ axis, power: 2, scale: sign / 4 }, fields.inverseMass[spin]);
        else add({ axis, power: 2, scale: sign * R.constantValue(mean.local.inverseMass[spin])! / 2 });
        // The lower block is minus the conjugate, which gives this term the same sign in both.
        if (speed) addAround({ axis, power: 1, scale: 0.5 }, speed);
      });
    });
  }

  /**
   * A pass that has H φ and ⟨H⟩ at hand. `move` leaves the squared norms in the place of ⟨H⟩, and returns the new
   * batch.
   */
  #evaluation(move: (tile: Tile, image: Operand, energy: Operand) => Operand): Pass {
    const batches = this.#batches, { densities } = this;
    return batches.pass((tile) => {
      const image = batches.scratch(tile), energy = tile.code.take(1, 1);
      this.#apply(tile, image, this.#phi);
      tile.code.emit("overlap", batches.points, [energy, this.#phi, image]);
      const moved = move(tile, image, energy);
      densities.addPlain(tile, moved, energy);
      densities.addWanted(tile, moved, this.stepping.wanted);
    });
  }

  #predictAndCorrect(newest: number): Pass[] {
    const { scheme: { predictor, corrector }, slopes, dt } = this.stepping, batches = this.#batches, phi = this.#phi;
    const byAge = slopes.map((_, age) => batches.at(slopes.at(newest - age)!));
    const weights = this.#numbers(...predictor.flatMap((weight, age) => [dt * weight, dt * (corrector[age + 1] ?? 0)]));
    const moves: [InstructionName, Operand, Operand[]][] = [
      [`predict${slopes.length as 3 | 4 | 5}`, weights, byAge],
      ["correct", this.#numbers(dt * corrector[0]), byAge.slice(-1)],
    ];
    return moves.map(([name, table, others]) =>
      this.#evaluation((tile, image, energy) => {
        tile.code.emit(name, batches.points, [energy, table, phi, image, ...others]);
        return phi;
      })
    );
  }

  /** exp(-i (H - ⟨H⟩) dt) φ, to the corrector's order. With a place for the present `slope`, φ itself stays. */
  #taylor(dt: number, slope?: Operand): Pass {
    const batches = this.#batches, { points } = batches, phi = this.#phi, lines = batchLines(points);
    return this.#evaluation((tile, image, energy) => {
      const { code } = tile, term = batches.scratch(tile), sum = slope ? batches.scratch(tile) : phi;
      if (slope) code.emit("slope", 2 * points, [slope, phi, image, energy, this.#numbers(1)]);
      for (let k = 1; k <= this.stepping.scheme.order; k++) {
        if (k > 1) this.#apply(tile, image, term);
        code.emit("slope", 2 * points, [term, k > 1 ? term : phi, image, energy, this.#numbers(dt / k)]);
        code.emit("add", lines, [sum, k > 1 ? sum : phi, term]);
      }
      code.emit("overlap", points, [energy, sum, sum]);
      return sum;
    });
  }

  #evaluate(pass: Pass, time: number): void {
    pass.run();
    this.#collect();
    this.stepping.refresh(time);
  }

  /**
   * A step that needs no past, with H from the middle of it. H must be that of the present state, and is so again
   * after.
   */
  startingStep(index: number, from: number, to: number): void {
    this.#evaluate(this.#halfway[index % this.#halfway.length](), (from + to) / 2);
    this.#evaluate(this.#wholeWay(), to);
  }

  step(index: number, to: number): void {
    for (const pass of this.#adams[index % this.#adams.length]()) this.#evaluate(pass, to);
  }
}
