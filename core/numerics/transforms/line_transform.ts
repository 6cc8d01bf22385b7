import type { Operand } from "../../kernels/instructions/instruction.ts";
import { PICK_ROW } from "../../kernels/instructions/movement.ts";
import type { Tile } from "../tiles/tile.ts";

/** A transform of every line in a tile, in place. `z` is a complex operand in scratch, at least `length` long. */
export interface LineTransform {
  readonly length: number;
  /** `inverse` after `forward` multiplies by this. */
  readonly gain: number;
  /** The harmonic that stands at a place in the spectrum. */
  harmonic(slot: number): number;
  forward(tile: Tile, z: Operand): void;
  inverse(tile: Tile, z: Operand): void;
  /**
   * Forward, times a factor per slot from packed tables, and back, where the transform can do that in one. Several
   * `lines` may follow one another in `z`, and then do so in the tables too.
   */
  filter?(tile: Tile, z: Operand, re: Operand, im: Operand, lines?: number): void;
}

/** Makes each element of a line a multiple of some element of another. */
export class Selection {
  readonly #table: Float64Array;

  constructor(readonly length: number, entry: (index: number) => [source: number, re: number, im: number]) {
    this.#table = new Float64Array(length * PICK_ROW / 8);
    const words = new Int32Array(this.#table.buffer);
    for (let i = 0; i < length; i++) {
      const [source, re, im] = entry(i), row = i * PICK_ROW / 8;
      this.#table[row] = re;
      this.#table[row + 1] = im;
      words[2 * (row + 2)] = source;
    }
  }

  apply(tile: Tile, out: Operand, input: Operand): void {
    tile.code.emit("pick", this.length, [out, input, tile.space.upload(this.#table)]);
  }
}

/** Spreads `z` over a longer line in scratch, lets `work` change that, and gathers the result back. */
export function onLongerLine(tile: Tile, z: Operand, into: Selection, back: Selection, work: (long: Operand) => void) {
  const long = tile.code.take(into.length, 2);
  into.apply(tile, long, z);
  work(long);
  back.apply(tile, z, long);
  tile.code.giveBack(long, into.length);
}
