/** A clock and a step for each cell that holds a pair: Wade, Baillie and Blakie's locally adaptive time steps. */
import { CellTable } from "../particles/cells.ts";

/** A cell's three indices, the time up to which it has collided, and its step. */
const WIDTH = 5;

export class Clocks {
  /** Those of the last step, and those of this one. */
  #rows: Float64Array[] = [new Float64Array(0), new Float64Array(0)];
  #count = 0;
  readonly #known = new CellTable();

  constructor(saved: Iterable<Float64Array> = []) {
    this.#rows[1] = Float64Array.from(Iterator.from(saved).flatMap((piece) => piece));
    this.#count = this.#rows[1].length / WIDTH;
  }

  get saved(): Float64Array {
    return this.#rows[1].subarray(0, WIDTH * this.#count);
  }

  get shortestStep(): number {
    let shortest = Infinity;
    for (let cell = 0; cell < this.#count; cell++) shortest = Math.min(shortest, this.#rows[1][WIDTH * cell + 4]);
    return shortest;
  }

  /** Begins a step in which there are so many cells. Those that are not `set` in it are forgotten. */
  begin(cells: number): void {
    const [old] = this.#rows.reverse();
    this.#known.clear();
    for (let at = 0; at < WIDTH * this.#count; at += WIDTH) this.#known.findOrAdd(old[at], old[at + 1], old[at + 2]);
    if (this.#rows[1].length < WIDTH * cells) this.#rows[1] = new Float64Array(2 * WIDTH * cells);
    this.#count = 0;
  }

  /** Puts a cell's time and step in `clock`, and returns whether it had any. */
  read(indices: Int32Array, at: number, clock: Float64Array): boolean {
    const row = WIDTH * this.#known.find(indices[at], indices[at + 1], indices[at + 2]);
    if (row >= 0) clock[0] = this.#rows[0][row + 3], clock[1] = this.#rows[0][row + 4];
    return row >= 0;
  }

  set(indices: Int32Array, at: number, clock: Float64Array): void {
    const rows = this.#rows[1], row = WIDTH * this.#count++;
    for (let axis = 0; axis < 3; axis++) rows[row + axis] = indices[at + axis];
    rows[row + 3] = clock[0], rows[row + 4] = clock[1];
  }
}
