/** For each particle, those within the reach of its kernel, found through cells. */
import { formatNumber } from "../../format.ts";
import { RunFailure } from "../../run/model.ts";
import { Cells } from "../particles/cells.ts";
import type { Box } from "../particles/pusher.ts";
import type { ParticleStore } from "../particles/store.ts";

/** A link has its offset along x, y and z, and then a number for the caller. */
export const LINK = 4;
export const LINK_BYTES = 8 * LINK + 4;

/** By the number of axes, several times what an adaptive kernel covers. Few particles may all see each other. */
export const mostLinks = (particles: number, dimensions: number) =>
  Math.min(particles * particles, Math.max(2e6, particles * [200, 800, 4000][dimensions - 1]));

export class Neighbours {
  /** Those of particle i lie from `starts[i]` up to `starts[i + 1]`, and their offsets are its place less theirs. */
  readonly starts: Int32Array;
  others = new Int32Array(1024);
  links = new Float64Array(LINK * 1024);
  readonly #cells: Cells;
  /** Along each axis: the box's length, or 0, and its cells. */
  readonly #periods: Float64Array;
  readonly #counts = [0, 0, 0];
  readonly #sides = [1, 1, 1];
  readonly #origin: number[];
  readonly #spans = new Int32Array(6);
  #end = 0;

  constructor(readonly store: ParticleStore, readonly dimensions: number, box?: Box) {
    this.starts = new Int32Array(store.capacity + 1);
    this.#cells = new Cells(store);
    this.#periods = new Float64Array(3).map((_, axis) => box?.[axis] ? box[axis][1] - box[axis][0] : 0);
    this.#origin = [0, 1, 2].map((axis) => box?.[axis]?.[0] ?? 0);
  }

  /** To be called whenever the particles have moved, with about their usual reach. */
  sort(reach: number): void {
    for (let axis = 0; axis < this.dimensions; axis++) {
      const period = this.#periods[axis], count = this.#counts[axis] = Math.ceil(2 * period / reach);
      this.#sides[axis] = period ? period / count : reach / 2;
    }
    this.#cells.sort(this.#origin, this.#sides);
  }

  /** Sets the first and the last cell to look at along each axis, and returns how many that makes. */
  #spanCells(i: number, reach: number): number {
    const spans = this.#spans;
    let cells = 1;
    for (let axis = 0; axis < this.dimensions; axis++) {
      const at = this.store.places[axis][i] - this.#origin[axis], side = this.#sides[axis];
      const first = Math.floor((at - reach) / side), last = Math.floor((at + reach) / side);
      if (last - first >= (this.#counts[axis] || Infinity) - 1 || Math.abs(first) > 2 ** 29) return Infinity;
      spans[2 * axis] = first, spans[2 * axis + 1] = last, cells *= last - first + 1;
    }
    return cells;
  }

  /** Lists those of particle i from number `least` on. The particles take their turns in order, and may repeat them. */
  list(i: number, reach: number, least: number): void {
    const { table, starts } = this.#cells, spans = this.#spans, counts = this.#counts, { count } = this.store;
    this.#end = this.starts[i];
    this.#makeRoom(count);
    // Looking a cell up costs as much as trying a few particles.
    if (!(4 * this.#spanCells(i, reach) < count)) this.#try(i, reach, least, 0, count);
    else {
      const wrap = (index: number, axis: number) => counts[axis] ? (index + counts[axis]) % counts[axis] : index;
      for (let a = spans[0]; a <= spans[1]; a++) {
        for (let b = spans[2]; b <= spans[3]; b++) {
          for (let c = spans[4]; c <= spans[5]; c++) {
            const cell = table.find(wrap(a, 0), wrap(b, 1), wrap(c, 2));
            if (cell >= 0) this.#try(i, reach, least, starts[cell], starts[cell + 1]);
          }
        }
      }
    }
    this.starts[i + 1] = this.#end;
  }

  #try(i: number, reach: number, least: number, from: number, to: number): void {
    const { others, links, store: { places } } = this, { members } = this.#cells, periods = this.#periods;
    const xs = places[0], ys = places[1], zs = places[2], isPeriodic = periods[0] > 0;
    const ownX = xs[i], ownY = ys[i], ownZ = zs[i];
    let end = this.#end;
    for (let member = from; member < to; member++) {
      const j = members[member];
      if (j < least || j === i) continue;
      let x = ownX - xs[j], y = ownY - ys[j], z = ownZ - zs[j];
      if (isPeriodic) x = nearest(x, periods[0]), y = nearest(y, periods[1]), z = nearest(z, periods[2]);
      if (!(x * x + y * y + z * z < reach * reach)) continue;
      links[LINK * end] = x, links[LINK * end + 1] = y, links[LINK * end + 2] = z;
      others[end++] = j;
    }
    this.#end = end;
  }

  #makeRoom(more: number): void {
    const { others, links, store: { count } } = this,
      most = mostLinks(count, this.dimensions),
      needed = this.#end + more;
    if (needed <= others.length) return;
    if (this.#end > most) {
      throw new RunFailure(
        `The kernels overlap in over ${
          formatNumber(most)
        } pairs; lower "smoothing" or "overlap", or use fewer particles`,
      );
    }
    const room = Math.min(most + more, 2 * needed);
    [this.others, this.links] = [new Int32Array(room), new Float64Array(LINK * room)];
    this.others.set(others), this.links.set(links);
  }
}

/** Of the images of an offset within a box. */
const nearest = (offset: number, period: number) =>
  2 * offset > period ? offset - period : 2 * offset < -period ? offset + period : offset;
