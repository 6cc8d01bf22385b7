import type { Moment } from "../core/run/model.ts";
import { type FieldData, type FieldInfo, interleavedPlane, planeShape } from "../core/run/outputs.ts";
import type { Archive } from "./past.ts";
import type { Update } from "./solver.ts";

/**
 * What a page keeps of one run. Past these, every other frame or row is let go, and only every other new one is kept.
 */
const PAGE_FRAME_BYTES = 256e6, PAGE_ROWS = 200_000;

/** A list that thins itself evenly to stay within a length, but always ends on the newest item. */
class Thinning<T> {
  items: T[] = [];
  #seen = 0;
  #stride = 1;
  #endIsExtra = false;

  add(item: T, most: number): void {
    if (this.#endIsExtra) this.items.pop();
    if (this.items.length >= most) {
      this.items = this.items.filter((_, i) => i % 2 === 0);
      this.#stride *= 2;
    }
    this.items.push(item);
    this.#endIsExtra = this.#seen++ % this.#stride !== 0;
  }
}

/** A browser run's past, in the page's memory. */
export class PageArchive implements Archive {
  moments: Moment[] = [];
  readonly #frames = new Thinning<{ at: Moment; values: Float32Array }>();
  readonly #series: Thinning<number[]>[] = [];

  constructor(readonly info: FieldInfo) {}

  take({ stored, snapshots = [], rows }: Update): void {
    stored.forEach((at, i) =>
      this.#frames.add({ at, values: snapshots[i] }, Math.max(2, PAGE_FRAME_BYTES / snapshots[i].byteLength))
    );
    if (stored.length) this.moments = this.#frames.items.map(({ at }) => at);
    for (const [stage, row] of rows) (this.#series[stage] ??= new Thinning()).add(row, PAGE_ROWS);
  }

  values(index: number): Float32Array {
    return this.#frames.items[index].values;
  }

  field(index: number): FieldData {
    const values = this.values(index), [, rows, columns] = planeShape(this.info);
    return { info: this.info, plane: (i) => interleavedPlane(values.subarray(2 * i * rows * columns), columns) };
  }

  rows(stage: number): number[][] {
    return this.#series[stage]?.items ?? [];
  }
}
