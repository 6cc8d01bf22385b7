/** Rates by the distance from the middle of the cloud. */
import type { Places } from "../particles/mesh.ts";
import type { Sizes } from "./species.ts";
import type { State } from "./state.ts";

export const RATES = ["thermalRate", "outRate", "inRate"] as const;
export type Rate = typeof RATES[number];

/** Atoms in each shell, of which the last takes all that lie further out. */
export type Profiles = Record<Rate, number[]>;

export const SHELLS = 24;
/** In widths of the cloud. */
const REACH = 2;

export const noProfiles = () => Object.fromEntries(RATES.map((name) => [name, Array(SHELLS + 1).fill(0)])) as Profiles;

export class Shells {
  readonly thickness: number;
  readonly #centre: number[];

  constructor({ centre, widths }: Sizes) {
    [this.thickness, this.#centre] = [REACH * Math.max(...widths) / SHELLS, centre];
  }

  of(places: Places, p: number): number {
    const centre = this.#centre,
      x = places[0][p] - centre[0],
      y = places[1][p] - centre[1],
      z = places[2][p] - centre[2];
    return Math.min(SHELLS, Math.sqrt(x * x + y * y + z * z) / this.thickness) | 0;
  }

  /** Of a function on the grid, over each shell. */
  integrals({ mesh: { volumes }, nodes: { places } }: State, value: (node: number) => number): number[] {
    const sums: number[] = Array(SHELLS + 1).fill(0);
    volumes.forEach((volume, node) => sums[this.of(places, node)] += volume * value(node));
    return sums;
  }
}
