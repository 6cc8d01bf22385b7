/** Reduces a field to the picture that a view needs. */
import type { Moment } from "../run/model.ts";
import type { AxisInfo, FieldData, Plane } from "../run/outputs.ts";
import { type Cut, type Frame, type FrameHeader, levelsOf, type Span } from "./view.ts";

/** Densities, and phases in turns, before they are rounded to codes. */
export interface Picture {
  density: Float64Array;
  turns?: Float32Array;
}

const ONE: Span = { start: 0, stride: 1, count: 1 };

/** The phase in turns, to 2e-6 of one, by Abramowitz and Stegun 4.4.47. It is several times faster than `Math.atan2`. */
function turnsOf(re: number, im: number): number {
  const x = Math.abs(re), y = Math.abs(im), t = Math.min(x, y) / (Math.max(x, y) || 1), s = t * t;
  const octant = t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351)))) / (2 * Math.PI);
  const quadrant = y > x ? 0.25 - octant : octant, half = re < 0 ? 0.5 - quadrant : quadrant;
  return im < 0 ? 1 - half : half;
}

/** Adds each box's sum of densities, times `weight`, to `out`. */
function addBoxes(
  out: Float64Array,
  { re, im, rowStep, columnStep }: Plane,
  rows: Span,
  columns: Span,
  weight: number,
) {
  const { count, stride } = columns;
  for (let row = 0; row < rows.count * rows.stride; row++) {
    const first = Math.floor(row / rows.stride) * count;
    let at = (rows.start + row) * rowStep + columns.start * columnStep;
    for (let box = first; box < first + count; box++) {
      let sum = 0;
      for (let k = 0; k < stride; k++, at += columnStep) sum += re[at] * re[at] + im[at] * im[at];
      out[box] += weight * sum;
    }
  }
}

/** Phases cannot be averaged, so each box takes its middle point's. */
function samplePhases(out: Float32Array, { re, im, rowStep, columnStep }: Plane, rows: Span, columns: Span) {
  for (let row = 0, box = 0; row < rows.count; row++) {
    let at = middle(rows, row) * rowStep + middle(columns, 0) * columnStep;
    for (let k = 0; k < columns.count; k++, at += columns.stride * columnStep) out[box++] = turnsOf(re[at], im[at]);
  }
}

const middle = (span: Span, box: number) => span.start + box * span.stride + (span.stride >> 1);

/** Every projection is a sum over boxes: a slice's are one point thick, and a column's run right through. */
export function project(field: FieldData, { projection, across, index, spans }: Cut): Picture {
  const { axes } = field.info, summed = projection === "column";
  const all = across === undefined
    ? spans
    : spans.toSpliced(across, 0, summed ? { ...ONE, stride: axes[across].points } : { ...ONE, start: index! });
  const [planes, rows, columns] = [ONE, ONE, ...all].slice(-3), area = rows.count * columns.count;
  const weight = spans.reduce((share, span) => share / span.stride, summed ? axes[across!].step : 1);
  const density = new Float64Array(planes.count * area);
  const turns = summed || projection === "volume" ? undefined : new Float32Array(density.length);
  for (let i = 0; i < planes.count * planes.stride; i++) {
    const plane = field.plane(planes.start + i), box = Math.floor(i / planes.stride);
    addBoxes(density.subarray(box * area), plane, rows, columns, weight);
    if (turns && planes.start + i === middle(planes, box)) {
      samplePhases(turns.subarray(box * area), plane, rows, columns);
    }
  }
  return { density, turns };
}

export function spannedAxis({ name, first, step }: AxisInfo, { start, stride, count }: Span): AxisInfo {
  return { name, points: count, first: first + (start + (stride - 1) / 2) * step, step: stride * step };
}

/** Gives nothing if the picture is not finite, so that the last good frame stays on show. */
export function quantise({ density, turns }: Picture, header: Omit<FrameHeader, "peak">): Frame | undefined {
  let peak = 0;
  for (let i = 0; i < density.length; i++) if (!(density[i] <= peak) && peak === peak) peak = density[i];
  if (!Number.isFinite(peak)) return undefined;
  const frame = { ...header, peak }, { fine } = header.cut, levels = levelsOf(frame), scale = peak ? 1 / peak : 0;
  const codes = new (fine ? Uint16Array : Uint8Array)(density.length), phase = turns && codes.slice();
  for (let i = 0; i < codes.length; i++) {
    const root = Math.sqrt(density[i] * scale);
    codes[i] = (fine ? Math.sqrt(root) : root) * (levels - 1) + 0.5;
  }
  // Where there is next to nothing, the phase is noise, and noise does not compress.
  if (phase) { for (let i = 0; i < codes.length; i++) phase[i] = codes[i] ? turns[i] * levels + 0.5 : 0; }
  return { ...frame, density: codes, phase };
}

export function reduce(field: FieldData, cut: Cut, moment: Moment): Frame | undefined {
  const { axes } = field.info, { across, index } = cut;
  return quantise(project(field, cut), {
    ...{ stage: moment.stage, time: moment.time, cut },
    axes: axes.filter((_, axis) => axis !== across).map((axis, i) => spannedAxis(axis, cut.spans[i])),
    at: index === undefined ? undefined : axes[across!].first + index * axes[across!].step,
  });
}
