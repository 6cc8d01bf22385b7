/** Puts particles of equal mass where a density has them. */
import type { Random } from "../../numerics/random.ts";
import type { Landscape } from "../grid/landscape.ts";
import type { Box } from "../particles/pusher.ts";

/** By the number of axes: the cells along each, in which the density is taken as even. */
const CELLS = [2 ** 16, 400, 56];

/** The running sums of the masses of cells, from 0. */
function runningSums(count: number, massOf: (cell: number) => number): Float64Array {
  const sums = new Float64Array(count + 1);
  for (let cell = 0; cell < count; cell++) sums[cell + 1] = sums[cell] + massOf(cell);
  return sums;
}

/** Among `count` runs of `stride` cells from `first` on: where this share of their mass lies below, in runs. */
function quantile(sums: Float64Array, first: number, stride: number, count: number, share: number): number {
  const at = (run: number) => sums[first + run * stride], wanted = at(0) + share * (at(count) - at(0));
  let run = 0;
  for (let high = count - 1; run < high;) {
    const middle = run + high >> 1;
    if (at(middle + 1) > wanted) high = middle;
    else run = middle + 1;
  }
  return run + Math.min(1 - 1e-12, (wanted - at(run)) / (at(run + 1) - at(run)) || 0);
}

/**
 * By the number of further axes: steps whose multiples fill those most evenly, from the golden and the plastic number.
 */
const STEPS = [[], [0.3819660112501051], [0.7548776662466927, 0.5698402909980532]];

export class Distribution {
  readonly mass: number;
  /** A place at which the density is negative or not finite. */
  fault?: number[];
  readonly #cells: number;
  readonly #sums: Float64Array;

  constructor(readonly density: Landscape, readonly box: Box) {
    const cells = this.#cells = CELLS[box.length - 1], place = box.map(() => 0);
    const volume = box.reduce((all, [min, max]) => all * (max - min) / cells, 1);
    this.#sums = runningSums(cells ** box.length, (cell) => {
      for (let axis = box.length - 1; axis >= 0; axis--, cell = Math.floor(cell / cells)) {
        place[axis] = box[axis][0] + (cell % cells + 0.5) / cells * (box[axis][1] - box[axis][0]);
      }
      const own = density(place);
      if (!(own >= 0 && own < Infinity)) this.fault ??= [...place];
      return volume * own;
    });
    this.mass = this.#sums.at(-1)!;
  }

  /** Each axis takes a quantile of the slice that the earlier ones have picked. */
  #placeOf(shares: number[]): number[] {
    let first = 0, stride = this.#sums.length - 1;
    return this.box.map(([min, max], axis) => {
      const at = quantile(this.#sums, first, stride /= this.#cells, this.#cells, shares[axis]);
      first += Math.floor(at) * stride;
      return min + at / this.#cells * (max - min);
    });
  }

  /** Quantiles of the radius, by the density along x, in directions that avoid each other. */
  #spiral(): (shares: number[]) => number[] {
    const { box, density } = this, step = box[0][1] / CELLS[0];
    const sums = runningSums(
      CELLS[0],
      (cell) => (cell + 0.5) ** (box.length - 1) * density([(cell + 0.5) * step, 0, 0]),
    );
    return ([share, turn, lean = 0.5]) => {
      const radius = step * quantile(sums, 0, 1, CELLS[0], share),
        cosine = 2 * lean - 1,
        across = radius * Math.sqrt(1 - cosine * cosine);
      return [across * Math.cos(2 * Math.PI * turn), across * Math.sin(2 * Math.PI * turn), radius * cosine].slice(
        0,
        box.length,
      );
    };
  }

  places(count: number, placement: "even" | "spiral" | "random", random: Random): number[][] {
    const { box } = this,
      isSpiral = placement === "spiral",
      placeOf = isSpiral ? this.#spiral() : this.#placeOf.bind(this);
    const even = (
      j: number,
    ) => [(j + 0.5) / count, ...STEPS[box.length - 1].map((step) => ((isSpiral ? 0 : 0.5) + j * step) % 1)];
    return Array.from(
      { length: count },
      (_, j) => placeOf(placement === "random" ? box.map(() => random.uniform()) : even(j)),
    );
  }
}
