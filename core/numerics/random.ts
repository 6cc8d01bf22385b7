/** MurmurHash3's finaliser: every bit of the input changes half of the output's. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

const bell = (x: number) => Math.exp(-x * x / 2);

/** The ziggurat's layers all have this area, and the lowest includes the tail that begins here. */
const LAYERS = 128, AREA = 9.91256303526217e-3, TAIL = 3.442619855899;
/** Each layer's half width, from the bottom up. */
const EDGES = new Float64Array(LAYERS + 1);
EDGES.set([AREA / bell(TAIL), TAIL]);
for (let i = 2; i < LAYERS; i++) EDGES[i] = Math.sqrt(-2 * Math.log(AREA / EDGES[i - 1] + bell(EDGES[i - 1])));

/**
 * Chris Doty-Humphrey's small fast counter generator. Every list of keys starts a stream of its own, so whoever can
 * name what a number is for has no generator to save.
 */
export class Random {
  readonly #words = new Int32Array(4);

  /** The keys are 32-bit integers. */
  start(seed: number, stream = 0, part = 0, index = 0): this {
    const words = this.#words;
    words[0] = seed;
    words[1] = stream;
    words[2] = 0x9e3779b9 ^ scramble(part);
    words[3] = 1 + scramble(index);
    // Similar keys have parted ways after this many rounds.
    for (let round = 0; round < 15; round++) this.#word();
    return this;
  }

  #word(): number {
    const words = this.#words, b = words[1], c = words[2], result = (words[0] + b + words[3]++) | 0;
    words[0] = b ^ (b >>> 9);
    words[1] = c + (c << 3);
    words[2] = (c << 21 | c >>> 11) + result;
    return result;
  }

  /** In [0, 1). */
  uniform(): number {
    return (this.#word() >>> 0) / 2 ** 32;
  }

  /** Of mean 0 and variance 1, by the ziggurat of Marsaglia and Tsang, J. Stat. Softw. 5(8), 2000. */
  normal(): number {
    for (;;) {
      const word = this.#word(), layer = word & (LAYERS - 1), x = ((word >> 7) + 0.5) * 2 ** -24 * EDGES[layer];
      if (Math.abs(x) < EDGES[layer + 1]) return x;
      if (layer === 0) return Math.sign(x) * this.#tail();
      const low = bell(EDGES[layer]);
      if (low + this.uniform() * (bell(EDGES[layer + 1]) - low) < bell(x)) return x;
    }
  }

  fillNormal(values: Float64Array, spread = 1): void {
    for (let i = 0; i < values.length; i++) values[i] = spread * this.normal();
  }

  #tail(): number {
    for (;;) {
      const beyond = -Math.log(1 - this.uniform()) / TAIL;
      if (-2 * Math.log(1 - this.uniform()) > beyond * beyond) return TAIL + beyond;
    }
  }
}

export function randomStream(seed: number, stream = 0): () => number {
  const random = new Random().start(seed, stream);
  return () => random.uniform();
}
