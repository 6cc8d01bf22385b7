/** "Keep the first `from` rows that you have, and add these." */
export interface SeriesPatch {
  from: number;
  rows: number[][];
}

/** How much of a digest a viewer has. */
export interface SeriesCursor {
  epoch: number;
  settled: number;
  seen: number;
}

export const MOST_DIGEST_ROWS = 2000;

/**
 * A series in bounded space. When it fills up, runs of rows shrink to two: the first and the last position, with each
 * column's least and greatest value in the order in which they came. So a spike survives any thinning.
 */
export class SeriesDigest {
  /** Rows added so far. */
  seen = 0;
  #epoch = 0;
  #settled: number[][] = [];
  /** The two rows so far of the run that is being gathered, and how many it stands for. */
  #open?: Pair;
  #gathered = 0;

  add(row: ArrayLike<number>): void {
    this.seen++;
    if (this.#open) absorb(this.#open, row);
    else this.#open = [Array.from(row), Array.from(row)];
    if (++this.#gathered < 2 ** (this.#epoch + 1)) return;
    this.#settled.push(...this.#open);
    this.#open = undefined;
    this.#gathered = 0;
    if (this.#settled.length < MOST_DIGEST_ROWS) return;
    const rows = this.#settled;
    this.#settled = Array.from({ length: rows.length / 4 }, (_, i) => {
      const pair: Pair = [[...rows[4 * i]], [...rows[4 * i + 1]]];
      absorb(pair, rows[4 * i + 2]);
      absorb(pair, rows[4 * i + 3]);
      return pair;
    }).flat();
    this.#epoch++;
  }

  /** What a viewer at `cursor` lacks, if anything. It moves the cursor on. */
  patch(cursor: SeriesCursor): SeriesPatch | undefined {
    if (cursor.seen === this.seen) return undefined;
    const from = cursor.epoch === this.#epoch ? cursor.settled : 0;
    const open = (this.#open ?? []).slice(0, this.#gathered).map((row) => [...row]);
    Object.assign(cursor, { epoch: this.#epoch, settled: this.#settled.length, seen: this.seen });
    return { from, rows: [...this.#settled.slice(from), ...open] };
  }

  get rows(): number[][] {
    return this.patch(freshCursor())!.rows;
  }
}

/** The cursor of a viewer whose rows, if it has any, are all to be replaced. */
export const freshCursor = (): SeriesCursor => ({ epoch: -1, settled: 0, seen: -1 });

type Pair = [number[], number[]];

function absorb([earlier, later]: Pair, row: ArrayLike<number>): void {
  later[0] = row[0];
  for (let column = 1; column < earlier.length; column++) {
    const value = row[column], a = earlier[column], b = later[column], low = Math.min(a, b), high = Math.max(a, b);
    if (value >= low && value <= high || Number.isNaN(value)) continue;
    earlier[column] = Number.isNaN(low) ? value : value < low ? high : low;
    later[column] = value;
  }
}
