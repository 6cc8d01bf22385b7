import type { Crowd } from "./crowd.ts";

/** Fewer particles are searched one by one. */
const FEW = 1000;
/** Along an axis: the most buckets, and the standard deviations that they reach. The outermost take all beyond. */
const MOST_BUCKETS = 64, REACH = 3;

/** Finds a particle near a velocity, through buckets, or a step's cost would grow as the square of the crowd. */
export class NearestVelocity {
  /** Linked lists, of places among the crowd's members. -1 ends one. */
  readonly #heads = new Int32Array(MOST_BUCKETS ** 3);
  #next = new Int32Array(0);
  /** 0 until the crowd is sorted. */
  #side = 0;
  #least = 0;
  #nearest = -1;

  /** To be called for each new crowd. */
  forget(): void {
    this.#side = 0;
  }

  #bucketOf({ drift, spread }: Crowd, axis: number, velocity: number): number {
    const side = this.#side;
    return Math.max(0, Math.min(side - 1, side / 2 * (1 + (velocity - drift[axis]) / (REACH * spread)))) | 0;
  }

  #sort(crowd: Crowd): void {
    const { members, from, to, store: { velocities: [us, vs, ws] } } = crowd, heads = this.#heads;
    const side = this.#side = Math.min(MOST_BUCKETS, 1.5 * Math.cbrt(to - from)) | 0;
    if (this.#next.length < to - from) this.#next = new Int32Array(2 * (to - from));
    heads.fill(-1, 0, side ** 3);
    for (let i = 0; i < to - from; i++) {
      const p = members[from + i], row = this.#bucketOf(crowd, 0, us[p]) * side + this.#bucketOf(crowd, 1, vs[p]);
      const bucket = row * side + this.#bucketOf(crowd, 2, ws[p]);
      this.#next[i] = heads[bucket], heads[bucket] = i;
    }
  }

  #try({ members, from, store: { velocities, weight } }: Crowd, i: number, wanted: Float64Array, except: number): void {
    const p = members[from + i], x = velocities[0][p] - wanted[0], y = velocities[1][p] - wanted[1];
    const z = velocities[2][p] - wanted[2], square = x * x + y * y + z * z;
    if (square < this.#least && p !== except && weight.numbers[p]) this.#least = square, this.#nearest = p;
  }

  /** The nearest in the smallest cube of buckets about `wanted` that holds any, or -1. */
  find(crowd: Crowd, wanted: Float64Array, except: number): number {
    this.#least = Infinity, this.#nearest = -1;
    if (crowd.to - crowd.from < FEW) {
      for (let i = 0; i < crowd.to - crowd.from; i++) this.#try(crowd, i, wanted, except);
      return this.#nearest;
    }
    if (!this.#side) this.#sort(crowd);
    const side = this.#side, a = this.#bucketOf(crowd, 0, wanted[0]), b = this.#bucketOf(crowd, 1, wanted[1]);
    for (let reach = 1, c = this.#bucketOf(crowd, 2, wanted[2]); this.#nearest < 0 && reach < 2 * side; reach *= 2) {
      for (let x = Math.max(0, a - reach); x <= Math.min(side - 1, a + reach); x++) {
        for (let y = Math.max(0, b - reach); y <= Math.min(side - 1, b + reach); y++) {
          for (let z = Math.max(0, c - reach); z <= Math.min(side - 1, c + reach); z++) {
            for (let i = this.#heads[(x * side + y) * side + z]; i >= 0; i = this.#next[i]) {
              this.#try(crowd, i, wanted, except);
            }
          }
        }
      }
    }
    return this.#nearest;
  }
}
