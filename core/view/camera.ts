import type { Moment } from "../run/model.ts";
import type { FieldData, FieldInfo } from "../run/outputs.ts";
import { momentumInfo, momentumTransform } from "./momentum.ts";
import { project, quantise, reduce, spannedAxis } from "./reduce.ts";
import type { Cut, Frame } from "./view.ts";

/** A run's stored frames. */
export interface History {
  /** In order of time. */
  moments: readonly Moment[];
  field(index: number): FieldData;
}

export function nearestFrame(moments: readonly Moment[], time: number): number {
  let low = 0, high = moments.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (time < (moments[middle].time + moments[middle + 1].time) / 2) high = middle;
    else low = middle + 1;
  }
  return low;
}

const CARPET_ROWS = 400;

/** Takes pictures of one run's fields. */
export class Camera {
  #toMomentum?: ReturnType<typeof momentumTransform>;

  constructor(readonly info: FieldInfo) {}

  async #inSpace({ space }: Cut): Promise<(field: FieldData) => FieldData> {
    return space === "momentum" ? await (this.#toMomentum ??= momentumTransform(this.info)) : (field) => field;
  }

  async frame(field: FieldData, cut: Cut, moment: Moment): Promise<Frame | undefined> {
    return reduce((await this.#inSpace(cut))(field), cut, moment);
  }

  /** A stored frame or, if the cut is a carpet, all of them. */
  async stored(history: History, index: number, cut: Cut): Promise<Frame | undefined> {
    const transform = await this.#inSpace(cut);
    if (cut.projection === "carpet") return this.#carpet(history, cut, transform);
    const frame = reduce(transform(history.field(index)), cut, history.moments[index]);
    return frame && { ...frame, index };
  }

  /** A line's history as a picture of time against position, at even times, each from the nearest stored frame. */
  #carpet(history: History, cut: Cut, transform: (field: FieldData) => FieldData): Frame | undefined {
    const { moments } = history;
    const rows = Math.min(moments.length, CARPET_ROWS), [span] = cut.spans, last = moments[moments.length - 1];
    const time = {
      name: "t",
      points: rows,
      first: moments[0].time,
      step: (last.time - moments[0].time) / (rows - 1) || 1,
    };
    const picture = { density: new Float64Array(rows * span.count), turns: new Float32Array(rows * span.count) };
    for (let row = 0; row < rows; row++) {
      const line = project(transform(history.field(nearestFrame(moments, time.first + row * time.step))), cut);
      picture.density.set(line.density, row * span.count);
      picture.turns.set(line.turns!, row * span.count);
    }
    const [axis] = (cut.space === "momentum" ? momentumInfo(this.info) : this.info).axes;
    return quantise(picture, { ...last, cut, axes: [time, spannedAxis(axis, span)] });
  }
}
