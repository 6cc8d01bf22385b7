import { LANES } from "../../kernels/instructions/instruction.ts";
import { linesFor } from "../../numerics/tiles/layout.ts";
import type { State } from "../../numerics/tiles/sweeps.ts";
import type { Workspace } from "../../numerics/tiles/workspace.ts";
import { pour } from "../../numerics/vectors.ts";
import type { SavedState } from "../../run/model.ts";
import type { GridProblem } from "./problem.ts";

/**
 * The states of all paths of a noisy run. They take turns in the one state that the passes know, and between turns
 * that holds the first. A single path just stays there.
 */
export class Ensemble {
  readonly count: number;
  readonly #first: number;
  /** The rows of the working state. */
  readonly #rows: Float64Array[];
  readonly #store: Float64Array;

  constructor({ machine, layout }: Workspace, state: State, { first, count }: GridProblem["paths"]) {
    [this.#first, this.count] = [first, count];
    const arrays = count > 1 ? state.flatMap(({ re, im }) => [re.numbers, im.numbers]) : [];
    this.#rows = arrays.flatMap((numbers) => [...layout.rows(numbers)]);
    const length = count * arrays.length * layout.points;
    this.#store = machine.numbers(machine.allocate(linesFor(length)), LANES * linesFor(length)).subarray(0, length);
  }

  #move(index: number, direction: "in" | "out"): void {
    const store = this.#store, rows = this.#rows;
    for (let i = 0, at = index * (store.length / this.count); i < rows.length; i++) {
      const row = rows[i], { length } = row;
      if (direction === "in") { for (let k = 0; k < length; k++) row[k] = store[at + k]; }
      else for (let k = 0; k < length; k++) store[at + k] = row[k];
      at += length;
    }
  }

  /** Starts every path from the working state. */
  fill(): void {
    for (let index = 0; index < this.count; index++) this.#move(index, "out");
  }

  /** Gives each path its turn, the first one last. */
  visit(look: (path: number) => void): void {
    for (let index = this.count - 1; index >= 0; index--) {
      this.#move(index, "in");
      look(this.#first + index);
    }
  }

  /** The same, keeping what `work` does to the state. */
  change(work: (path: number) => void): void {
    for (let index = this.count - 1; index >= 0; index--) {
      this.#move(index, "in");
      work(this.#first + index);
      this.#move(index, "out");
    }
  }

  /** One path's arrays without padding, each real part followed by its imaginary part. */
  valuesOf(index: number): Float64Array {
    const length = this.#store.length / this.count;
    return this.#store.subarray(index * length, (index + 1) * length);
  }

  save(): SavedState["arrays"] {
    return this.count > 1 ? { paths: Array.from({ length: this.count }, (_, index) => this.valuesOf(index)) } : {};
  }

  restore({ arrays: { paths = [] } }: SavedState): void {
    if (pour(paths, [this.#store])) throw new RangeError(`The stored state does not hold ${this.count} paths`);
  }
}
