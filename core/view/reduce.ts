/** Reduces a field to the picture that a view needs. */
import type { AxisInfo, FieldData, Plane } from "../run/outputs.ts";
import { type Cut, type Frame, type FrameHeader, levelsOf, type Span } from "./view.ts";

/** Densities, and phases in turns, before they are rounded to codes. */
export interface Picture {
  density: Float64Array;
  turns?: Float32Array;
  layers?: Float64Array[];
}

/** Of 255, so about a five-hundredth of the peak density. */
const FAINT_CODE = 12;

const ONE: Span = { start: 0, stride: 1, count: 1 };

/** What is summed of each complex value. */
type Measure = "square" | "modulus" | "re";

/** Adds each box's sum, times `weight`, to `out`. */
function addBoxes(out: Float64Array, plane: Plane, rows: Span, columns: Span, weight: number, measure: Measure): void {
  const isSquare = measure === "square", isReal = measure === "re";
  const { re, im } = plane, step = plane.columnStep | 0, count = columns.count | 0, stride = columns.stride | 0;
  for (let row = 0; row < rows.count * rows.stride; row++) {
    const first = Math.floor(row / rows.stride) * count | 0;
    let at = (rows.start + row) * plane.rowStep + columns.start * step | 0;
    for (let box = first; box < first + count; box++) {
      let sum = 0;
      for (let k = 0; k < stride; k++, at += step) {
        const square = re[at] * re[at] + im[at] * im[at];
        sum += isSquare ? square : isReal ? re[at] : Math.sqrt(square);
      }
      out[box] += weight * sum;
    }
  }
}

/**
 * Phases cannot be averaged, so each box takes its middle point's. The arctangent is Abramowitz and Stegun's 4.4.47,
 * good to 2e-6 of a turn, and arranged without branches, which a noisy phase would defeat.
 */
function samplePhases(out: Float32Array, plane: Plane, rows: Span, columns: Span): void {
  const { re, im } = plane, step = columns.stride * plane.columnStep | 0, count = columns.count | 0;
  for (let row = 0, box = 0; row < rows.count; row++) {
    let at = middle(rows, row) * plane.rowStep + middle(columns, 0) * plane.columnStep | 0;
    for (let k = 0; k < count; k++, at += step) {
      const x = Math.abs(re[at]), y = Math.abs(im[at]), t = (y - x) / (y + x + Number.MIN_VALUE), s = t * t;
      const fromDiagonal = t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))));
      const fromUp = (0.125 - fromDiagonal * (0.5 / Math.PI)) * (1 - 2 * +(re[at] < 0));
      out[box++] = 0.5 - (0.25 + fromUp) * (1 - 2 * +(im[at] < 0));
    }
  }
}

const middle = (span: Span, box: number) => span.start + box * span.stride + (span.stride >> 1);

/** Used for one picture after another, as touching fresh memory can take longer than all the arithmetic. */
let spare = { density: new Float64Array(0), turns: new Float32Array(0) };

/**
 * Every projection is a sum over boxes: a slice's are one point thick, and a column's run right through.
 * The picture lasts until the next call.
 */
export function project(
  field: FieldData,
  { projection, across, index, spans }: Cut,
  measure: Measure = "square",
): Picture {
  const { axes } = field.info, summed = projection === "column";
  const all = across === undefined
    ? spans
    : spans.toSpliced(across, 0, summed ? { ...ONE, stride: axes[across].points } : { ...ONE, start: index! });
  const [planes, rows, columns] = [ONE, ONE, ...all].slice(-3), area = rows.count * columns.count;
  const weight = spans.reduce((share, span) => share / span.stride, summed ? axes[across!].step : 1);
  const length = planes.count * area;
  if (spare.density.length < length) spare = { density: new Float64Array(length), turns: new Float32Array(length) };
  const density = spare.density.subarray(0, length).fill(0);
  const turns = summed || projection === "volume" || measure === "re" ? undefined : spare.turns.subarray(0, length);
  for (let i = 0; i < planes.count * planes.stride; i++) {
    const plane = field.plane(planes.start + i), box = Math.floor(i / planes.stride);
    addBoxes(density.subarray(box * area), plane, rows, columns, weight, measure);
    if (turns && planes.start + i === middle(planes, box)) {
      samplePhases(turns.subarray(box * area), plane, rows, columns);
    }
  }
  return { density, turns };
}

function spannedAxis({ name, first, step, unit }: AxisInfo, { start, stride, count }: Span): AxisInfo {
  return {
    name,
    points: count,
    first: first + (start + (stride - 1) / 2) * step,
    step: stride * step,
    ...unit && { unit },
  };
}

/** Gives nothing if the picture is not finite, so that the last good frame stays on show. */
export function quantise({ density, turns, layers }: Picture, header: Omit<FrameHeader, "peak">): Frame | undefined {
  let peak = 0;
  for (let i = 0; i < density.length; i++) if (!(density[i] <= peak) && peak === peak) peak = density[i];
  if (!Number.isFinite(peak)) return undefined;
  const frame = { ...header, peak }, { fine } = header.cut, levels = levelsOf(frame);
  const encode = (values: Float64Array, top = peak) => {
    const codes = new (fine ? Uint16Array : Uint8Array)(values.length), scale = top ? 1 / top : 0;
    for (let i = 0; i < codes.length; i++) {
      const root = Math.sqrt(values[i] * scale);
      codes[i] = (fine ? Math.sqrt(root) : root) * (levels - 1) + 0.5;
    }
    return codes;
  };
  const codes = encode(density), phase = turns && codes.slice();
  // Where there is little, the phase is mostly noise, which does not compress. It is drawn faintly there, so 16 hues
  // do.
  for (let i = 0; phase && i < codes.length; i++) {
    const code = turns[i] * levels;
    phase[i] = !codes[i] ? 0 : fine ? code + 0.5 : codes[i] < FAINT_CODE ? (code + 8) & ~15 : (code + 1) & ~1;
  }
  return {
    ...frame,
    density: codes,
    phase,
    ...layers && { layers: layers.map((own, i) => encode(own, header.layerPeaks?.[i])) },
  };
}

/** Where the points of a cut's picture lie, among a field's `axes`. */
export function placeOf(axes: readonly AxisInfo[], { across, index, spans }: Cut): Pick<FrameHeader, "axes" | "at"> {
  return {
    axes: axes.filter((_, axis) => axis !== across).map((axis, i) => spannedAxis(axis, spans[i])),
    at: index === undefined ? undefined : axes[across!].first + index * axes[across!].step,
  };
}
