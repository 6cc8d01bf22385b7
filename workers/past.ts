import { type FrameChoice, Refusal } from "../core/run/messages.ts";
import type { Moment, Outline } from "../core/run/model.ts";
import type { Exhibit, FieldData } from "../core/run/outputs.ts";
import { Camera, nearestFrame } from "../core/view/camera.ts";
import { SeriesDigest } from "../core/view/series_digest.ts";
import { type Cut, cutOf, DEFAULT_VIEW, type Frame, type View } from "../core/view/view.ts";
import type { Broadcast } from "./broadcast.ts";
import { sleep } from "./scheduling.ts";
import type { Update } from "./solver.ts";

/** What a run's host needs of the place where the run is kept. */
export interface Archive {
  moments: Moment[];
  /** As they stood when the archive was opened. */
  exhibits?: Exhibit[][];
  field(index: number): FieldData;
  /** The stored rows of a stage's series, at most `count` of them. Each lasts until the next. */
  rows(stage: number, count?: number): Iterable<ArrayLike<number>>;
  /** Hears of each update before the viewers do. */
  take(update: Update): void;
}

/** Rows whose first column lies in a range, thinned if they are many; or, with `skip`, a page of rows as they are. */
export type RowChoice = { from?: number; to?: number; skip?: number };

const ROWS_PER_PAGE = 20_000;

/** Answers for a run's stored frames and series. */
export class Past {
  readonly #camera: Camera;
  /** Pictures that were drawn from stored frames, each with the number of frames that there were. */
  readonly #drawn = new WeakMap<Frame, number>();
  #drawing = false;

  constructor(readonly archive: Archive, readonly outline: () => Outline) {
    this.#camera = new Camera(outline().field);
  }

  digest(stage: number, count?: number): SeriesDigest {
    const digest = new SeriesDigest();
    for (const row of this.archive.rows(stage, count)) digest.add(row);
    return digest;
  }

  series(stage: number, { from = -Infinity, to = Infinity, skip }: RowChoice): number[][] {
    const { length } = this.outline().stages, digest = new SeriesDigest(), page: number[][] = [];
    if (stage >= length) {
      throw new Refusal("missing", `The run has no stage ${stage}; it has ${length}, counted from 0`);
    }
    for (const row of this.archive.rows(stage)) {
      if (row[0] > to || page.length === ROWS_PER_PAGE) break;
      if (row[0] < from) continue;
      if (skip === undefined) digest.add(row);
      else if (skip-- <= 0) page.push(Array.from(row));
    }
    return skip === undefined ? digest.rows : page;
  }

  async frame({ index, time }: FrameChoice, view?: Partial<View>): Promise<Frame> {
    const { archive } = this,
      count = archive.moments.length,
      cut = cutOf({ ...DEFAULT_VIEW, ...view }, this.#camera.info);
    index ??= time === undefined ? count - 1 : nearestFrame(archive.moments, time);
    const frame = archive.moments[index] && await this.#camera.stored(archive, index, cut);
    if (!frame) throw new Refusal("missing", `There is no such frame; the run has stored ${count}, counted from 0`);
    return frame;
  }

  #needsDrawing(cut: Cut, shown: Frame | undefined, hasSolver: boolean): boolean {
    const { moments } = this.archive, newest = moments.at(-1);
    if (!newest || shown && this.#drawn.get(shown) === moments.length) return false;
    if (cut.projection === "carpet") return true;
    return !hasSolver && (!shown || shown.time < newest.time || shown.stage < newest.stage);
  }

  /** Serves what no solver serves, until nothing is left to: carpets, and any view of a run that is not loaded. */
  async keepShowing(broadcast: Broadcast, hasSolver: () => boolean): Promise<void> {
    if (this.#drawing || !broadcast.viewers) return;
    this.#drawing = true;
    try {
      for (
        let cut;
        (cut = broadcast.cuts.find((cut) => this.#needsDrawing(cut, broadcast.frameOf(cut), hasSolver())));
      ) {
        const count = this.archive.moments.length, began = performance.now();
        const frame = await this.#camera.stored(this.archive, count - 1, cut);
        if (!frame) break;
        this.#drawn.set(frame, count);
        broadcast.publish([frame]);
        // Whatever else the host does gets most of the time.
        await sleep(Math.max(hasSolver() ? 100 : 0, 4 * (performance.now() - began)));
      }
    } catch {
      // A frame that has been cut back or removed meanwhile leaves the last picture on show.
    } finally {
      this.#drawing = false;
    }
  }
}
