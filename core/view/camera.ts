import { extremesOf } from "../numerics/vectors.ts";
import { evenField } from "../run/even_field.ts";
import type { Moment } from "../run/model.ts";
import { componentOf, type FieldData, type FieldInfo, stretched, stretchedInfo } from "../run/outputs.ts";
import type { Variable } from "../run/variables.ts";
import { momentumInfo, momentumTransform } from "./momentum.ts";
import { quantityPicture } from "./quantity_picture.ts";
import { type Picture, placeOf, project, quantise } from "./reduce.ts";
import { chosenSubjects } from "./subjects.ts";
import type { Cut, Frame, FrameHeader } from "./view.ts";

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
/** With more components than this, a picture of all shows only their sum. */
const MOST_LAYERS = 5;

type Transform = (field: FieldData) => FieldData;

/** Takes pictures of one run's fields. */
export class Camera {
  #toMomentum?: Promise<Transform>;
  /** The imaginary part of a real quantity. */
  #zeros?: Float32Array;

  constructor(readonly info: FieldInfo) {}

  async #inSpace({ space }: Cut): Promise<Transform> {
    return space === "momentum" ? await (this.#toMomentum ??= momentumTransform(this.info)) : (field) => field;
  }

  #partOf(field: FieldData, part: number): FieldData {
    const plane = (index: number) => {
      const whole = field.plane(index), re = part ? whole.im : whole.re;
      if (!(this.#zeros && this.#zeros.length >= re.length)) this.#zeros = new Float32Array(re.length);
      return { ...whole, re, im: this.#zeros };
    };
    return { info: field.info, plane };
  }

  /** It lasts until the next. */
  #picture(given: FieldData, cut: Cut, transform: Transform, subject?: Variable): Picture {
    const field = evenField(given), { components, parts } = this.info, { component = 0 } = cut;
    if (subject) return quantityPicture(field, subject, cut);
    if (parts) return project(transform(this.#partOf(field, component)), cut);
    const own = (component: number) => project(transform(componentOf(field, component)), cut);
    if (!components || cut.component !== undefined) {
      return this.info.isDensity ? { density: own(component).density } : own(component);
    }
    const layers = components.map((_, component) => own(component).density.slice()), density = layers[0].slice();
    for (const layer of layers.slice(1)) for (let i = 0; i < layer.length; i++) density[i] += layer[i];
    const isFlat = cut.projection === "slice" || cut.projection === "column";
    return { density, layers: isFlat && layers.length <= MOST_LAYERS ? layers : undefined };
  }

  #header(cut: Cut, { stage, time, stretch }: Moment, subject?: Variable): Omit<FrameHeader, "peak"> {
    // The transform knows only the grid at rest.
    const { components, parts } = this.info,
      { axes } = cut.space === "momentum" ? momentumInfo(this.info) : stretchedInfo(this.info, stretch);
    return {
      ...{ stage, time, cut, ...placeOf(axes, cut) },
      ...subject
        ? { of: subject.name, kind: subject.kind }
        : cut.component !== undefined && { of: (components ?? parts)![cut.component] },
      ...parts && { real: true },
    };
  }

  /** Takes one frame or, of a field of quantities, one of each that the cut shows, and puts them side by side. */
  #compose(cut: Cut, take: (subject?: Variable) => Frame | undefined): Frame | undefined {
    if (!this.info.quantities) return take();
    const subjects = chosenSubjects(this.info, cut.component);
    const [first, ...others] = subjects.slice(0, cut.projection === "volume" ? 1 : undefined).map(take);
    if (!first || !others.length) return first;
    if (!others.every((frame) => !!frame)) return undefined;
    return {
      ...first,
      beside: others.map(({ of, kind, peak, density, phase }) => ({ of, kind, peak, density, phase })),
    };
  }

  #frame(field: FieldData, cut: Cut, moment: Moment, transform: Transform, subject?: Variable): Frame | undefined {
    const { stretch = field.stretch } = moment;
    const picture = this.#picture(stretched(field, stretch), cut, transform, subject);
    return quantise(picture, {
      ...this.#header(cut, { ...moment, stretch }, subject),
      ...picture.layers && { layerNames: this.info.components },
      ...picture.layers && this.info.isUnlike && { layerPeaks: picture.layers.map((own) => extremesOf(own)[1]) },
    });
  }

  async frame(field: FieldData, cut: Cut, moment: Moment): Promise<Frame | undefined> {
    const transform = await this.#inSpace(cut);
    return this.#compose(cut, (subject) => this.#frame(field, cut, moment, transform, subject));
  }

  /** A stored frame or, if the cut is a carpet, all of them. */
  async stored(history: History, index: number, cut: Cut): Promise<Frame | undefined> {
    const transform = await this.#inSpace(cut);
    if (cut.projection === "carpet") {
      return this.#compose(cut, (subject) => this.#carpet(history, cut, transform, subject));
    }
    const field = history.field(index);
    const frame = this.#compose(cut, (subject) => this.#frame(field, cut, history.moments[index], transform, subject));
    return frame && { ...frame, index };
  }

  /** A line's history as a picture of time against position, at even times, each from the nearest stored frame. */
  #carpet(history: History, cut: Cut, transform: Transform, subject?: Variable): Frame | undefined {
    const { moments } = history;
    const rows = Math.min(moments.length, CARPET_ROWS), [span] = cut.spans, last = moments[moments.length - 1];
    const time = {
      name: "t",
      ...this.info.timeUnit && { unit: this.info.timeUnit },
      points: rows,
      first: moments[0].time,
      step: (last.time - moments[0].time) / (rows - 1) || 1,
    };
    const picture: Picture = { density: new Float64Array(rows * span.count) };
    const header = this.#header(cut, last, subject);
    for (let row = 0; row < rows; row++) {
      const index = nearestFrame(moments, time.first + row * time.step),
        line = this.#picture(history.field(index), cut, transform, subject);
      // On an expanding grid, every line is drawn on the last one's axis.
      const [own] = this.#header(cut, moments[index]).axes, [shown] = header.axes;
      for (let k = 0; k < span.count; k++) {
        const from = Math.round((shown.first + k * shown.step - own.first) / own.step), to = row * span.count + k;
        picture.density[to] = line.density[from] ?? 0;
        if (line.turns) (picture.turns ??= new Float32Array(rows * span.count))[to] = line.turns[from] ?? 0;
      }
    }
    return quantise(picture, { ...header, axes: [time, ...header.axes] });
  }
}
