import type { Operand } from "../../kernels/instructions/instruction.ts";
import type { Levels } from "../dense/hermitian.ts";
import { denseProduct, type LineMap } from "../lines/full.ts";
import { Register, type Tile } from "../tiles/tile.ts";
import type { LineTransform } from "./line_transform.ts";

/**
 * Into the eigenvectors of an operator on the points of a line from `first` on. The levels take the places of those
 * points, and are scaled so that the points' weights give the norm of the spectrum too.
 */
export class LevelTransform implements LineTransform {
  readonly gain = 1;
  readonly #there: LineMap;
  readonly #back: LineMap;

  constructor(readonly length: number, readonly first: number, readonly levels: Levels, weights?: Float64Array) {
    const entry = (slot: number, point: number) => levels.vectors[slot - first]?.[point - first] ?? 0;
    const ratio = (row: number, column: number) => weights ? Math.sqrt(weights[column] / weights[row]) : 1;
    this.#there = denseProduct(length, (slot, point) => entry(slot, point) * ratio(slot, point));
    this.#back = denseProduct(length, (point, slot) => entry(slot, point) * ratio(point, slot));
  }

  harmonic(slot: number): number {
    return slot;
  }

  /** The eigenvalue at a place in the spectrum; 0 where there is none. */
  valueAt(slot: number): number {
    return this.levels.values[slot - this.first] ?? 0;
  }

  forward(tile: Tile, z: Operand): void {
    this.#there(tile, new Register(z));
  }

  inverse(tile: Tile, z: Operand): void {
    this.#back(tile, new Register(z));
  }
}
