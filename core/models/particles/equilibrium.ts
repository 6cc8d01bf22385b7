/** An ideal gas at rest in any potential: its chemical potential and size, and samples of it. */
import type { Random } from "../../numerics/random.ts";
import { rootBetween } from "../../numerics/roots.ts";
import { extremesOf, sumOf } from "../../numerics/vectors.ts";
import { bottomOf, FARTHEST, type Landscape } from "../grid/landscape.ts";
import type { Box } from "./pusher.ts";
import { DEPTH, FILLINGS, sampleGas, type Taker, type Thermal, thermalDensity } from "./sampler.ts";

/** A Fermi gas has two spin states in equal parts. A Bose gas may condense, which is a matter for its model. */
export interface Gas extends Thermal {
  statistics: "boltzmann" | "fermi";
  atoms: number;
}

/** Along each axis. */
const CELLS = 40;
const STRIDES = 2000;

/**
 * The ends of the lines through the bottom, beyond which the potential stays above a level. Nothing, if it never does.
 */
function boxBelow(height: Landscape, bottom: readonly number[], level: number): number[][] | undefined {
  const box = bottom.map((start, axis) =>
    [-1, 1].map((way) => {
      const excess = (reach: number) => height(bottom.with(axis, start + way * reach)) - level;
      let last = 0;
      for (let reach = 1e-12; reach < FARTHEST && (!last || reach < 8 * last); reach *= 1.1) {
        if (excess(reach) < 0) last = reach;
      }
      if (last * 1.1 >= FARTHEST) return NaN;
      // Other wells may lie past a barrier, and a twin as far beyond the origin.
      const stride = (8 * last + 4 * Math.abs(start)) / STRIDES;
      let inside = STRIDES;
      while (inside && !(excess(inside * stride) < 0)) inside--;
      const [low, high] = inside * stride > last ? [inside * stride, (inside + 1) * stride] : [last, 1.1 * last];
      return start + way * rootBetween(excess, low, high, 20);
    })
  );
  return box.flat().every(Number.isFinite) ? box : undefined;
}

export class Equilibrium {
  readonly chemicalPotential: number;
  readonly peakDensity: number;
  /** Along each axis: the mean place, and the standard deviation. */
  readonly centre: number[];
  readonly widths: number[];
  /** About the standard deviation of the velocity along any axis. */
  readonly spread: number;
  /** At the middle of each cell, with z the fastest. */
  readonly #heights: Float64Array;

  /** Nothing, if the potential does not hold the gas. */
  static of(gas: Gas, height: Landscape, periodic?: Box): Equilibrium | undefined {
    if (periodic) return new Equilibrium(gas, height, periodic);
    const bottom = bottomOf(height, 3), floor = height(bottom);
    let box = boxBelow(height, bottom, floor + DEPTH * gas.temperature);
    // A Fermi sea, or a trap that is tilted against the axes, needs more than that.
    for (let round = 0; box && round < 60; round++) {
      const found = new Equilibrium(gas, height, box),
        level = Math.max(floor, found.chemicalPotential) + 0.75 * DEPTH * gas.temperature;
      const cut = found.#lowestOnFaces().map((ends) => ends.map((lowest) => lowest < level));
      if (!cut.flat().some(Boolean)) return found;
      box = box.map((ends, axis) => ends.map((end, i) => cut[axis][i] ? end + 0.15 * (end - ends[1 - i]) : end));
    }
  }

  private constructor(readonly gas: Gas, readonly height: Landscape, readonly box: Box) {
    const { statistics, mass, atoms, temperature } = gas, isFermi = statistics === "fermi";
    const heights = this.#heights = new Float64Array(CELLS ** 3).map((_, cell) =>
      height(this.#placeIn(cell, () => 0.5))
    );
    const filling = FILLINGS[statistics], [floor] = extremesOf(heights);
    const unit = (isFermi ? 2 : 1) * thermalDensity(gas);
    const volume = box.reduce((cell, [min, max]) => cell * (max - min) / CELLS, 1),
      depths = heights.map((own) => (floor - own) / temperature);
    const classical = Math.log(atoms / (unit * volume * sumOf(depths.map(Math.exp))));
    const excess = (eta: number) => depths.reduce((sum, depth) => sum + unit * volume * filling(eta + depth), -atoms);
    let above = 1;
    while (isFermi && excess(classical + above) < 0) above *= 4;
    const eta = isFermi ? rootBetween(excess, classical, classical + above, 24 + Math.log2(above)) : classical;
    const shares = depths.map((depth) => unit * volume * filling(eta + depth) / atoms);
    const mean = (axis: number, term: (x: number) => number) =>
      shares.reduce((sum, share, cell) => sum + share * term(this.#coordinate(cell, axis, 0.5)), 0);
    this.chemicalPotential = floor + temperature * eta;
    this.peakDensity = unit * filling(eta);
    // m ⟨v²⟩ along an axis is T in a classical gas and 2 μ / 5 in a Fermi sea. This joins them to within a tenth.
    const squares = shares.map((share, cell) =>
      share && share * Math.hypot(1, isFermi ? 0.4 * (1.33 * filling(eta + depths[cell])) ** (2 / 3) : 0)
    );
    this.spread = Math.sqrt(temperature / mass * sumOf(squares));
    this.centre = box.map((_, axis) => mean(axis, (x) => x));
    this.widths = this.centre.map((middle, axis) => Math.sqrt(mean(axis, (x) => (x - middle) ** 2)));
  }

  #indexOf(cell: number, axis: number): number {
    return Math.floor(cell / CELLS ** (2 - axis)) % CELLS;
  }

  #coordinate(cell: number, axis: number, share: number): number {
    const [min, max] = this.box[axis];
    return min + (this.#indexOf(cell, axis) + share) * (max - min) / CELLS;
  }

  #placeIn(cell: number, share: () => number): number[] {
    return [this.#coordinate(cell, 0, share()), this.#coordinate(cell, 1, share()), this.#coordinate(cell, 2, share())];
  }

  #lowestOnFaces(): number[][] {
    return this.box.map((_, axis) =>
      [0, CELLS - 1].map((face) =>
        this.#heights.reduce(
          (lowest, own, cell) => this.#indexOf(cell, axis) === face ? Math.min(lowest, own) : lowest,
          Infinity,
        )
      )
    );
  }

  /** See `sampleGas`. */
  sample(count: number, random: Random, take: Taker): number {
    const { gas, chemicalPotential, height } = this, placeIn = this.#placeIn.bind(this);
    const cells = { counts: [CELLS, CELLS, CELLS], heights: this.#heights, placeIn };
    return sampleGas({ gas, chemicalPotential, height, ...cells }, count, random, take);
  }
}
