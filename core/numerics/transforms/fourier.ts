/** X[k] = Σ x[j] exp(-2πi jk/n), for any n. */
import FftJs from "fft.js";
import { RADICES, type Radix } from "../../kernels/instructions/butterflies.ts";
import type { Operand } from "../../kernels/instructions/instruction.ts";
import type { Tile } from "../tiles/tile.ts";
import { type LineTransform, onLongerLine, Selection } from "./line_transform.ts";

/** Whether the butterflies alone can transform this length: it has no prime factor above 7. */
export function isFastLength(n: number): boolean {
  for (const radix of RADICES) while (n % radix === 0) n /= radix;
  return n === 1;
}

export function fourierTransform(length: number): LineTransform {
  return isFastLength(length) ? new MixedRadix(length) : new Bluestein(length);
}

/**
 * The fewest stages, and among those the most even. The largest radix comes last, where it needs no twiddle factors.
 */
function chooseRadices(n: number, smallest = 2): Radix[] | undefined {
  if (n === 1) return [];
  let best: Radix[] | undefined;
  for (const radix of RADICES) {
    const rest = radix >= smallest && n % radix === 0 ? chooseRadices(n / radix, radix) : undefined;
    if (rest && (!best || rest.length < best.length)) best = [radix, ...rest];
  }
  return best;
}

/** exp(-2πi k/n), reduced to the first octant so that rounding the angle costs no accuracy. */
function rootOfUnity(k: number, n: number): [re: number, im: number] {
  const quarter = Math.round(4 * k / n), angle = Math.PI * (4 * k - quarter * n) / (2 * n);
  const c = Math.cos(angle), s = -Math.sin(angle);
  return ([[c, s], [s, -c], [-c, -s], [-s, c]] satisfies [number, number][])[quarter % 4];
}

interface Stage {
  radix: Radix;
  span: number;
  twiddles: Float64Array;
}

class MixedRadix implements LineTransform {
  readonly gain: number;
  readonly #outer: Stage[] = [];
  readonly #inner: Radix;

  constructor(readonly length: number) {
    this.gain = length;
    const radices = chooseRadices(length)!;
    this.#inner = radices.pop()!;
    let block = length;
    for (const radix of radices) {
      const span = block / radix, twiddles = new Float64Array(2 * span * (radix - 1));
      for (let j = 0; j < span; j++) {
        for (let k = 1; k < radix; k++) twiddles.set(rootOfUnity(j * k, block), 2 * (j * (radix - 1) + k - 1));
      }
      this.#outer.push({ radix, span, twiddles });
      block = span;
    }
  }

  harmonic(slot: number): number {
    let harmonic = 0, weight = 1;
    for (const { radix, span } of this.#outer) {
      harmonic += weight * Math.floor(slot / span);
      slot %= span;
      weight *= radix;
    }
    return harmonic + weight * slot;
  }

  forward(tile: Tile, z: Operand): void {
    this.#outerStages(tile, z, "forward");
    tile.code.emit(`innerForward${this.#inner}`, this.length / this.#inner, [z]);
  }

  inverse(tile: Tile, z: Operand): void {
    tile.code.emit(`innerInverse${this.#inner}`, this.length / this.#inner, [z]);
    this.#outerStages(tile, z, "inverse");
  }

  filter(tile: Tile, z: Operand, re: Operand, im: Operand, lines = 1): void {
    const ahead = tile.code.takeUpcoming();
    this.#outerStages(tile, z, "forward", lines);
    tile.code.emit(`filter${this.#inner}`, lines * this.length / this.#inner, [z, re, im, ...ahead], ahead.length);
    this.#outerStages(tile, z, "inverse", lines);
  }

  #outerStages(tile: Tile, z: Operand, direction: "forward" | "inverse", lines = 1): void {
    for (const { radix, span, twiddles } of direction === "forward" ? this.#outer : this.#outer.toReversed()) {
      const blocks = lines * this.length / (radix * span);
      tile.code.emit(`${direction}${radix}`, blocks, [z, tile.space.upload(twiddles)], span);
    }
  }
}

interface Chirp {
  into: Selection;
  back: Selection;
  re: Float64Array;
  im: Float64Array;
}

/**
 * As jk = (j² + k² - (k - j)²)/2, the transform is a convolution with a chirp, which may be padded to a fast length.
 */
class Bluestein implements LineTransform {
  readonly gain: number;
  readonly #padded: MixedRadix;
  readonly #forward: Chirp;
  readonly #inverse: Chirp;

  constructor(readonly length: number) {
    this.gain = length;
    this.#padded = new MixedRadix(2 ** Math.ceil(Math.log2(2 * length - 2)));
    this.#forward = this.#chirp(1);
    this.#inverse = this.#chirp(-1);
  }

  #chirp(sign: number): Chirp {
    const n = this.length, m = this.#padded.length;
    const chirp = (j: number): [number, number, number] => {
      const [re, im] = rootOfUnity(j * j % (2 * n), 2 * n);
      return [j, re, sign * im];
    };
    const kernel = new Float64Array(2 * m), spectrum = new Float64Array(2 * m);
    for (let j = 0; j < n; j++) {
      const [, re, im] = chirp(j);
      for (const index of [j, (m - j) % m]) kernel.set([re / m, -im / m], 2 * index);
    }
    new FftJs(m).transform(spectrum, kernel);
    const [re, im] = [0, 1].map((part) =>
      Float64Array.from({ length: m }, (_, slot) => spectrum[2 * this.#padded.harmonic(slot) + part])
    );
    return { into: new Selection(m, (j) => j < n ? chirp(j) : [0, 0, 0]), back: new Selection(n, chirp), re, im };
  }

  harmonic(slot: number): number {
    return slot;
  }

  forward(tile: Tile, z: Operand): void {
    this.#convolve(tile, z, this.#forward);
  }

  inverse(tile: Tile, z: Operand): void {
    this.#convolve(tile, z, this.#inverse);
  }

  #convolve(tile: Tile, z: Operand, { into, back, re, im }: Chirp): void {
    const { space } = tile;
    onLongerLine(tile, z, into, back, (long) => this.#padded.filter(tile, long, space.upload(re), space.upload(im)));
  }
}
