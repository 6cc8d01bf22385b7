/** Sorts particles into equal cells. Only those that hold some exist, so a thin halo costs no memory. */
import type { ParticleStore } from "./store.ts";

/** A particle further off than so many cells shares the last. */
const FARTHEST = 2 ** 30;

/** Numbers cells by their three indices, in the order in which they are first met. */
export class CellTable {
  count = 0;
  /** Three for each cell. */
  indices = new Int32Array(3 * 256);
  /** Open addressing: a cell's number plus one, or 0. */
  #slots = new Int32Array(1024);

  clear(): void {
    this.count = 0;
    this.#slots.fill(0);
  }

  #slotOf(i: number, j: number, k: number): number {
    const slots = this.#slots, { indices } = this, mask = slots.length - 1;
    const mixed = Math.imul(i, 0x9e3779b1) + Math.imul(j, 0x85ebca6b) + Math.imul(k, 0xc2b2ae35);
    for (let slot = (mixed ^ mixed >>> 15) & mask;; slot = slot + 1 & mask) {
      const at = 3 * (slots[slot] - 1);
      if (at < 0 || indices[at] === i && indices[at + 1] === j && indices[at + 2] === k) return slot;
    }
  }

  /** -1 if there is none. */
  find(i: number, j: number, k: number): number {
    return this.#slots[this.#slotOf(i, j, k)] - 1;
  }

  findOrAdd(i: number, j: number, k: number): number {
    const slot = this.#slotOf(i, j, k), at = 3 * this.count;
    if (this.#slots[slot]) return this.#slots[slot] - 1;
    if (at === this.indices.length) return this.#grow(), this.findOrAdd(i, j, k);
    this.indices[at] = i, this.indices[at + 1] = j, this.indices[at + 2] = k;
    return (this.#slots[slot] = ++this.count) - 1;
  }

  #grow(): void {
    const old = this.indices;
    [this.indices, this.#slots, this.count] = [
      new Int32Array(2 * old.length),
      new Int32Array(2 * this.#slots.length),
      0,
    ];
    for (let at = 0; at < old.length; at += 3) this.findOrAdd(old[at], old[at + 1], old[at + 2]);
  }
}

export class Cells {
  readonly table = new CellTable();
  /** The places of the particles, cell by cell. Those of cell c lie from `starts[c]` up to `starts[c + 1]`. */
  readonly members: Int32Array;
  readonly starts: Int32Array;
  /** For each particle, its cell. It is free for other use until the next sort. */
  readonly homes: Int32Array;

  static bytes(capacity: number): number {
    return 12 * capacity;
  }

  constructor(readonly store: ParticleStore) {
    [this.members, this.starts, this.homes] = [0, 2, 0].map((more) => new Int32Array(store.capacity + more));
  }

  /** Cell (0, 0, 0) has its lowest corner at `origin`. */
  sort(origin: readonly number[], sides: readonly number[], coordinates = this.store.places): void {
    const { table, members, starts, homes, store: { count } } = this;
    const [xs, ys, zs] = coordinates, [x0, y0, z0] = origin;
    const [perX, perY, perZ] = sides.map((side) => 1 / side);
    const indexOf = (x: number) => Math.floor(Math.max(-FARTHEST, Math.min(FARTHEST, x))) | 0;
    table.clear();
    for (let p = 0; p < count; p++) {
      homes[p] = table.findOrAdd(
        indexOf((xs[p] - x0) * perX),
        indexOf((ys[p] - y0) * perY),
        indexOf((zs[p] - z0) * perZ),
      );
    }
    starts.fill(0, 0, table.count + 2);
    for (let p = 0; p < count; p++) starts[homes[p] + 2]++;
    for (let c = 2; c < table.count + 2; c++) starts[c] += starts[c - 1];
    for (let p = 0; p < count; p++) members[starts[homes[p] + 1]++] = p;
  }

  /** Moves the particles into the order of their cells, so that neighbours share the cache. */
  gather(): void {
    const { store, members } = this;
    store.rearrange(members, store.count);
    for (let p = 0; p < store.count; p++) members[p] = p;
  }
}
