/** Collisions at the closest approach, after Lepers, Davesne, Chiacchiera and Urban, Phys. Rev. A 82, 023609 (2010). */
import type { Cells } from "../particles/cells.ts";
import type { Collider, Encounter } from "./encounter.ts";

/** Half of the neighbouring cells, so that each pair of cells is met once. */
const FORWARD = [-1, 0, 1].flatMap((i) => [-1, 0, 1].flatMap((j) => [-1, 0, 1].map((k) => [i, j, k]))).slice(14);
const ORIGIN = [0, 0, 0], SPEEDS = 64;

export class CloseCollisions implements Collider {
  /**
   * Of the step at hand: half its length, and the square of the furthest that a pair can be apart and collide in it.
   */
  #half = 0;
  #reach = 0;

  /** `weight` is the atoms of a particle that an atom can hit. */
  constructor(readonly encounter: Encounter, readonly cells: Cells, readonly weight: number) {}

  /** The square of the distance within which a pair of this speed collides. */
  #radius(speed: number): number {
    return this.weight * this.encounter.scattering.rate(speed) / (Math.PI * speed);
  }

  #fastest(): number {
    const { vs: [vx, vy, vz], particles: { count } } = this.encounter;
    let squared = 0;
    for (let p = 0; p < count; p++) squared = Math.max(squared, vx[p] * vx[p] + vy[p] * vy[p] + vz[p] * vz[p]);
    return 2 * Math.sqrt(squared);
  }

  collide(_step: number, _time: number, length: number): void {
    const { cells, cells: { table, starts } } = this, fastest = this.#fastest();
    this.#half = length / 2, this.#reach = 0;
    for (let i = 1; i <= SPEEDS; i++) {
      const speed = i / SPEEDS * fastest;
      this.#reach = Math.max(this.#reach, this.#radius(speed) + (speed * this.#half) ** 2);
    }
    if (!(this.#reach > 0)) return;
    cells.sort(ORIGIN, Array(3).fill(Math.sqrt(this.#reach)));
    cells.gather();
    for (let cell = 0, { indices } = table; cell < table.count; cell++) {
      for (let i = starts[cell]; i < starts[cell + 1]; i++) this.#meet(i, i + 1, starts[cell + 1]);
      for (const offset of FORWARD) {
        const other = table.find(
          indices[3 * cell] + offset[0],
          indices[3 * cell + 1] + offset[1],
          indices[3 * cell + 2] + offset[2],
        );
        for (let i = starts[cell]; other >= 0 && i < starts[cell + 1]; i++) {
          this.#meet(i, starts[other], starts[other + 1]);
        }
      }
    }
  }

  /** One particle with those from `start` up to `end`. */
  #meet(i: number, start: number, end: number): void {
    const { encounter, encounter: { xs, vs } } = this, xOf = xs[0], yOf = xs[1], zOf = xs[2], reach = this.#reach;
    for (let j = start; j < end; j++) {
      const x = xOf[i] - xOf[j], y = yOf[i] - yOf[j], z = zOf[i] - zOf[j], apart = x * x + y * y + z * z;
      if (apart >= reach) continue;
      const u = vs[0][i] - vs[0][j], v = vs[1][i] - vs[1][j], w = vs[2][i] - vs[2][j];
      const squared = u * u + v * v + w * w, delay = -(x * u + y * v + z * w) / squared;
      if (!(Math.abs(delay) < this.#half)) continue;
      const speed = Math.sqrt(squared);
      if (apart - delay * delay * squared >= this.#radius(speed) || this.#areBarred(i, j)) continue;
      encounter.counts.expected++;
      encounter.attempt(i, j, speed, delay);
    }
  }

  /** A pair that has just scattered would often meet the test again, and waits until one has hit a third. */
  #areBarred(i: number, j: number): boolean {
    const { tags: { name, partner }, weight } = this.encounter.particles;
    return partner.numbers[i] === name.numbers[j] && partner.numbers[j] === name.numbers[i] || !weight.numbers[i] ||
      !weight.numbers[j];
  }
}
