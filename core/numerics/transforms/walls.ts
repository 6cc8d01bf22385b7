import type { Operand } from "../../kernels/instructions/instruction.ts";
import type { Tile } from "../tiles/tile.ts";
import { fourierTransform } from "./fourier.ts";
import { type LineTransform, onLongerLine, Selection } from "./line_transform.ts";

/**
 * The sine or cosine transform (type I) of points that include both walls, as the Fourier transform of the line and its
 * mirror image: X[k] = 2 Σ x[j] sin(π jk/M) or cos, over M intervals, the ends counting half. It is its own inverse.
 */
export class WallTransform implements LineTransform {
  readonly gain: number;
  readonly #mirrored: LineTransform;
  readonly #into: Selection;
  readonly #back: Selection;

  constructor(readonly length: number, kind: "sine" | "cosine") {
    const intervals = length - 1, period = this.gain = 2 * intervals, odd = kind === "sine";
    this.#mirrored = fourierTransform(period);
    const slots = new Int32Array(period);
    for (let slot = 0; slot < period; slot++) slots[this.#mirrored.harmonic(slot)] = slot;
    const keep = (index: number) => odd && index % intervals === 0 ? 0 : 1;
    this.#into = new Selection(period, (j) => j <= intervals ? [j, keep(j), 0] : [period - j, odd ? -1 : 1, 0]);
    this.#back = new Selection(length, (k) => odd ? [slots[k], 0, keep(k)] : [slots[k], 1, 0]);
  }

  harmonic(slot: number): number {
    return slot;
  }

  forward(tile: Tile, z: Operand): void {
    onLongerLine(tile, z, this.#into, this.#back, (long) => this.#mirrored.forward(tile, long));
  }

  inverse(tile: Tile, z: Operand): void {
    this.forward(tile, z);
  }
}
