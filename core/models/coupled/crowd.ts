import type { ParticleStore } from "../particles/store.ts";

/** The particles of one cell of collision, or of the whole cloud. */
export class Crowd {
  /** Their places in the store are those of `members` from `from` up to `to`. */
  from = 0;
  to = 0;
  volume = 0;
  /** Of each. */
  weight = 0;
  /** Their mean velocity, the standard deviation along an axis, and the highest speed from that mean. */
  readonly drift = new Float64Array(3);
  spread = 0;
  fastest = 0;

  constructor(readonly store: ParticleStore, readonly members: Int32Array) {}

  /** Too few particles to tell their own drift and spread take those of the `whole`. */
  take(from: number, to: number, whole?: Crowd): void {
    const { members, drift, store: { velocities } } = this, count = to - from, isFew = whole && count < 50;
    this.from = from, this.to = to, this.weight = this.store.weight.numbers[members[from]];
    for (let axis = 0; axis < 3; axis++) {
      let sum = 0;
      for (let i = from, own = velocities[axis]; !isFew && i < to; i++) sum += own[members[i]];
      drift[axis] = isFew ? whole.drift[axis] : sum / count;
    }
    let squares = 0, most = 0;
    for (let i = from; i < to; i++) {
      const p = members[i],
        x = velocities[0][p] - drift[0],
        y = velocities[1][p] - drift[1],
        z = velocities[2][p] - drift[2];
      const square = x * x + y * y + z * z;
      squares += square;
      if (square > most) most = square;
    }
    this.spread = isFew ? whole.spread : Math.sqrt(squares / (3 * count));
    this.fastest = Math.sqrt(most);
  }
}
