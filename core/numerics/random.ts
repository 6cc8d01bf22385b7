/** MurmurHash3's finaliser: every bit of the input changes half of the output's. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/**
 * Chris Doty-Humphrey's small fast counter generator. Every list of keys starts a stream of its own, so whoever can
 * name what a number is for has no generator to save.
 */
export class Random {
  readonly #words = new Int32Array(4);
  /** Normal numbers come in pairs. */
  #spare = NaN;

  /** The keys are 32-bit integers. */
  start(seed: number, stream = 0, part = 0, index = 0): this {
    const words = this.#words;
    words[0] = seed;
    words[1] = stream;
    words[2] = 0x9e3779b9 ^ scramble(part);
    words[3] = 1 + scramble(index);
    this.#spare = NaN;
    // Similar keys have parted ways after this many rounds.
    for (let round = 0; round < 15; round++) this.uniform();
    return this;
  }

  /** In [0, 1). */
  uniform(): number {
    const words = this.#words, b = words[1], c = words[2], result = (words[0] + b + words[3]++) | 0;
    words[0] = b ^ (b >>> 9);
    words[1] = c + (c << 3);
    words[2] = (c << 21 | c >>> 11) + result;
    return (result >>> 0) / 2 ** 32;
  }

  /** Of mean 0 and variance 1, by Marsaglia's polar method. */
  normal(): number {
    const spare = this.#spare;
    if (spare === spare) return (this.#spare = NaN, spare);
    for (;;) {
      const x = 2 * this.uniform() - 1, y = 2 * this.uniform() - 1, radiusSquared = x * x + y * y;
      if (radiusSquared >= 1 || radiusSquared === 0) continue;
      const scale = Math.sqrt(-2 * Math.log(radiusSquared) / radiusSquared);
      this.#spare = y * scale;
      return x * scale;
    }
  }
}

export function randomStream(seed: number, stream = 0): () => number {
  const random = new Random().start(seed, stream);
  return () => random.uniform();
}
