/** Direct simulation Monte Carlo, after Wade, Baillie and Blakie, Phys. Rev. A 84, 023612 (2011). */
import type { Cells } from "../particles/cells.ts";
import type { Clocks } from "./clocks.ts";
import type { Collider, Encounter } from "./encounter.ts";
import type { LocalSteps } from "./schema.ts";
import { Subcells } from "./subcells.ts";

export interface CellOptions {
  origin: number[];
  sides: number[];
  /** 0 for fixed cells. */
  splitAt: number;
  neighbours: boolean;
  localSteps?: LocalSteps;
  /** The atoms of a particle that an atom can hit. */
  weight: number;
}

/** Particles drift out of their cells' order slowly, and moving them costs more than sorting. */
const STEPS_PER_GATHER = 8;
/** Draws after which a cell is taken to have no particle left that has not collided. */
const MOST_DRAWS = 20;
/** More tests than the bound asks for give the same mean, and one for so many particles steadies the summed rate. */
const PER_TEST = 16;

export const halvingsOf = (count: number, splitAt: number) => splitAt && Math.max(0, 31 - Math.clz32(count / splitAt));

export class CellCollisions implements Collider {
  readonly #parts: Subcells;
  readonly #near: Subcells;
  /** 1 for a particle that has collided in this step and may not again. */
  readonly #spent: Uint8Array;
  readonly #clock = new Float64Array(2);
  /** Of the cell at hand: the mean size of the velocity along each axis, and of v σ in the pairs that were tried. */
  readonly #meanSpeeds = new Float64Array(3);
  #meanRate = 0;
  #tests = 0;

  constructor(
    readonly encounter: Encounter,
    readonly cells: Cells,
    readonly options: CellOptions,
    readonly clocks?: Clocks,
  ) {
    [this.#parts, this.#near] = [new Subcells(encounter.xs), new Subcells(encounter.xs)];
    this.#spent = new Uint8Array(encounter.particles.capacity);
  }

  collide(step: number, time: number, length: number, isLast: boolean): void {
    const { cells, cells: { table, starts }, options, clocks } = this;
    cells.sort(options.origin, options.sides);
    if (step % STEPS_PER_GATHER === 0) cells.gather();
    this.#spent.fill(0);
    clocks?.begin(table.count);
    for (let cell = 0; cell < table.count; cell++) {
      if (starts[cell + 1] - starts[cell] < 2) continue;
      if (clocks) this.#keepTime(cell, time - length, time, isLast);
      else this.#collideIn(cell, this.#boundIn(cell), length);
    }
  }

  /** A cell that was not there before has been so since about the start of the step. */
  #keepTime(cell: number, start: number, time: number, isLast: boolean): void {
    const { clocks, cells: { table: { indices } } } = this, clock = this.#clock;
    if (!clocks!.read(indices, 3 * cell, clock)) {
      clock[0] = start, clock[1] = this.#stepOf(cell, this.#boundIn(cell), 0);
    }
    while (time - clock[0] >= clock[1] * (1 - 1e-9) || isLast && clock[0] < time) {
      const bound = this.#boundIn(cell), span = Math.min(clock[1], time - clock[0]);
      this.#meanRate = this.#tests = 0;
      this.#collideIn(cell, bound, span);
      clock[0] = span < clock[1] ? time : clock[0] + span;
      clock[1] = this.#stepOf(cell, bound, this.#meanRate / this.#tests || 0);
    }
    clocks!.set(indices, 3 * cell, clock);
  }

  #stepOf(cell: number, bound: number, meanRate: number): number {
    const { sides, weight, localSteps } = this.options,
      { collision, fastest, transit } = localSteps!,
      { starts } = this.cells;
    const density = weight * (starts[cell + 1] - starts[cell]) / (sides[0] * sides[1] * sides[2]),
      speeds = this.#meanSpeeds;
    const crossing = Math.min(sides[0] / speeds[0], sides[1] / speeds[1], sides[2] / speeds[2]);
    return Math.min(
      collision / (density * meanRate),
      fastest / (density * bound),
      transit * crossing,
      Number.MAX_VALUE,
    );
  }

  /** On v σ: no two particles are further apart in velocity than twice the fastest is from their mean. */
  #boundIn(cell: number): number {
    const { members, starts } = this.cells,
      [vx, vy, vz] = this.encounter.vs,
      start = starts[cell],
      end = starts[cell + 1];
    let x = 0, y = 0, z = 0, fastest = 0;
    for (let i = start; i < end; i++) x += vx[members[i]], y += vy[members[i]], z += vz[members[i]];
    x /= end - start, y /= end - start, z /= end - start;
    for (let i = start; i < end; i++) {
      const p = members[i], a = vx[p] - x, b = vy[p] - y, c = vz[p] - z;
      fastest = Math.max(fastest, a * a + b * b + c * c);
    }
    for (let axis = 0; this.clocks && axis < 3; axis++) {
      let sum = 0;
      for (let i = start; i < end; i++) sum += Math.abs(this.encounter.vs[axis][members[i]]);
      this.#meanSpeeds[axis] = sum / (end - start);
    }
    return this.encounter.scattering.bound(2 * Math.sqrt(fastest));
  }

  #collideIn(cell: number, bound: number, span: number): void {
    const { members, starts, table: { indices } } = this.cells,
      { origin, sides, splitAt, weight } = this.options,
      parts = this.#parts;
    const count = starts[cell + 1] - starts[cell], halvings = halvingsOf(count, splitAt);
    // The axes take turns, from a random one.
    const first = halvings % 3 && Math.floor(3 * this.encounter.random.uniform());
    for (let axis = 0; axis < 3; axis++) {
      parts.counts[axis] = 1 << Math.floor((halvings + 2 - (axis + first) % 3) / 3);
      parts.corner[axis] = origin[axis] + indices[3 * cell + axis] * sides[axis];
      parts.sides[axis] = sides[axis] / parts.counts[axis];
    }
    const exposure = weight * span / (parts.sides[0] * parts.sides[1] * parts.sides[2]);
    if (!halvings) return this.#testPairs(members, starts[cell], starts[cell + 1], 0, exposure, bound);
    parts.sort(members, starts[cell], starts[cell + 1]);
    for (let part = 0, all = parts.parts; part < all; part++) {
      this.#testPairs(parts.members, parts.starts[part], parts.starts[part + 1], part, exposure, bound);
    }
  }

  /** Each pair of these particles collides with the probability `exposure` v σ. */
  #testPairs(members: Int32Array, start: number, end: number, part: number, exposure: number, bound: number): void {
    const { encounter, encounter: { random, counts, scattering }, options: { neighbours } } = this, count = end - start;
    const pairs = count * (count - 1) / 2,
      tests = Math.max(Math.ceil(pairs * exposure * bound), Math.floor(count / PER_TEST)),
      isSplit = neighbours && count >= 8;
    if (isSplit && tests) this.#sortNeighbours(members, start, end, part);
    for (let test = 0; test < tests; test++) {
      const i = this.#draw(members, start, count, -1),
        j = i < 0 ? i : isSplit ? this.#drawNear(i) : this.#draw(members, start, count, i);
      if (j < 0) return;
      const speed = encounter.speedOf(i, j),
        rate = scattering.rate(speed),
        probability = pairs / tests * exposure * rate;
      counts.expected += probability, this.#meanRate += rate, this.#tests++;
      if (probability > counts.largestProbability) counts.largestProbability = probability;
      if (probability > 1) counts.overflows++;
      if (
        random.uniform() < probability && encounter.attempt(i, j, speed) && (neighbours || encounter.options.remove)
      ) {
        this.#spent[i] = this.#spent[j] = 1;
      }
    }
  }

  /** Any of them that is not spent, and not the one to `avoid`; or -1. */
  #draw(members: Int32Array, start: number, count: number, avoid: number): number {
    for (let draws = 0; draws < MOST_DRAWS; draws++) {
      const index = this.encounter.random.uniform() * (avoid < 0 ? count : count - 1) | 0;
      // The last one stands in for the one to avoid.
      const p = members[start + index] === avoid ? members[start + count - 1] : members[start + index];
      if (!this.#spent[p]) return p;
    }
    return -1;
  }

  #sortNeighbours(members: Int32Array, start: number, end: number, part: number): void {
    const parts = this.#parts, near = this.#near, along = Math.floor(Math.cbrt(end - start));
    for (let axis = 2, rest = part; axis >= 0; rest = rest / parts.counts[axis--] | 0) {
      near.counts[axis] = along;
      near.corner[axis] = parts.corner[axis] + rest % parts.counts[axis] * parts.sides[axis];
      near.sides[axis] = parts.sides[axis] / along;
    }
    near.sort(members, start, end);
  }

  /** Any unspent particle in the smallest cube of subcells about this one that has another; or -1. */
  #drawNear(particle: number): number {
    const near = this.#near, { members, starts } = near, along = near.counts[0];
    const x = near.indexAlong(0, particle), y = near.indexAlong(1, particle), z = near.indexAlong(2, particle);
    let chosen = -1;
    for (let reach = 0, seen = 0; chosen < 0 && reach < along; reach++) {
      for (let i = Math.max(0, x - reach); i <= Math.min(along - 1, x + reach); i++) {
        for (let j = Math.max(0, y - reach); j <= Math.min(along - 1, y + reach); j++) {
          const row = (i * along + j) * along, end = starts[row + Math.min(along, z + reach + 1)];
          for (let at = starts[row + Math.max(0, z - reach)]; at < end; at++) {
            const other = members[at];
            if (other !== particle && !this.#spent[other] && this.encounter.random.uniform() * ++seen < 1) {
              chosen = other;
            }
          }
        }
      }
    }
    return chosen;
  }
}
