/** Draws a figure with axes and a colour bar on a canvas. The page, exported pictures and videos all use this. */
import { formatNumber, withUnit } from "../../core/format.ts";
import type { AxisInfo } from "../../core/run/outputs.ts";
import type { Palette } from "../app/preferences.ts";
import { type ColourMap, cssColour } from "../../core/view/colours.ts";

export interface Scale {
  label: string;
  min: number;
  max: number;
  /** The ends are powers of ten. */
  logarithmic?: boolean;
  ticks?: [value: number, text: string][];
}

export interface Figure {
  title: string;
  x: Scale;
  y: Scale;
  /** One unit is as long on both axes. */
  toScale?: boolean;
  /** Otherwise, the height over the width. */
  aspect?: number;
  bar?: Scale & { map: ColourMap };
  /** The names of the lines, in the order of the palette's colours. */
  legend?: string[];
  /** Fills the axes. */
  image?: HTMLCanvasElement;
  /** Draws within the axes, over the image. */
  draw?(context: CanvasRenderingContext2D, axes: Axes, palette: Palette): void;
}

/** The rectangle within the axes, and the way between values and pixels. */
export class Axes {
  constructor(
    readonly figure: Figure,
    readonly left: number,
    readonly top: number,
    readonly width: number,
    readonly height: number,
  ) {}

  toPixels(x: number, y: number): [number, number] {
    return [
      this.left + this.width * shareOf(this.figure.x, x),
      this.top + this.height * (1 - shareOf(this.figure.y, y)),
    ];
  }

  /** Kept within the axes. */
  toValues(left: number, top: number): [number, number] {
    const at = ({ min, max }: Scale, share: number) => min + (max - min) * Math.min(1, Math.max(0, share));
    return [at(this.figure.x, (left - this.left) / this.width), at(this.figure.y, 1 - (top - this.top) / this.height)];
  }
}

export const shareOf = ({ min, max }: Scale, value: number) => (value - min) / (max - min);

/** From edge to edge of the cells around the points. */
export const scaleOf = ({ name, points, first, step, unit }: AxisInfo): Scale => ({
  label: withUnit(name, unit),
  min: first - step / 2,
  max: first + (points - 0.5) * step,
});

export function rangeOf(label: string, values: Iterable<number>, margin = 0): Scale {
  let min = Infinity, max = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [min, max] = [Math.min(min, value), Math.max(max, value)];
  if (!(max > min)) [min, max] = min === max ? [min - 1, max + 1] : [0, 1];
  return { label, min: min - margin * (max - min), max: max + margin * (max - min) };
}

function ticksOf({ min, max, ticks, logarithmic }: Scale, most: number): [number, string][] {
  if (ticks) return ticks;
  const rough = Math.max((max - min) / Math.max(2, most), logarithmic ? 1 : 0),
    power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= rough) ?? 10), first = Math.ceil(min / step - 1e-9);
  const count = Math.floor(max / step + 1e-9) - first + 1;
  return Array.from({ length: count < 50 ? count : 0 }, (_, i) => {
    const value = (first + i) * step;
    return [value, (logarithmic ? `1e${value}` : formatNumber(value, 6)).replaceAll("-", "−")];
  });
}

const MARGIN = { left: 50, top: 26, bottom: 38, right: 12, bar: 62 };
const FLATTEST = 0.3, TALLEST = 1.15;
export const FONT = `12px "Inter Variable", system-ui, sans-serif`;

const sideMargins = (figure: Figure) => MARGIN.left + (figure.bar ? MARGIN.bar : MARGIN.right);

function aspectOf({ x, y, toScale }: Figure): number | undefined {
  const aspect = (y.max - y.min) / (x.max - x.min);
  return toScale && aspect > FLATTEST / 3 && aspect < 4 ? aspect : undefined;
}

/** The height that suits a figure of this width. */
export function heightFor(figure: Figure, width: number, most: number): number {
  const aspect = Math.min(TALLEST, aspectOf(figure) ?? figure.aspect ?? (figure.image ? 0.8 : 0.5));
  return Math.round(Math.min(most, (width - sideMargins(figure)) * aspect + MARGIN.top + MARGIN.bottom));
}

export function drawFigure(
  context: CanvasRenderingContext2D,
  figure: Figure,
  width: number,
  height: number,
  palette: Palette,
): Axes {
  const roomX = width - sideMargins(figure), roomY = height - MARGIN.top - MARGIN.bottom, aspect = aspectOf(figure);
  const across = Math.round(aspect ? Math.min(roomX, roomY / aspect) : roomX),
    down = Math.round(aspect ? across * aspect : roomY);
  const axes = new Axes(figure, MARGIN.left + Math.round((roomX - across) / 2), MARGIN.top, across, down),
    { left, top } = axes;
  context.fillStyle = palette.paper;
  context.fillRect(0, 0, width, height);

  context.save();
  context.beginPath();
  context.rect(left, top, across, down);
  context.clip();
  if (figure.image) {
    // Far enough in, the grid's own cells are what there is to see.
    context.imageSmoothingEnabled = across / figure.image.width < 12;
    context.drawImage(figure.image, left, top, across, down);
  }
  figure.draw?.(context, axes, palette);
  context.restore();

  context.font = FONT;
  context.lineWidth = 1;
  context.strokeStyle = context.fillStyle = palette.muted;
  context.strokeRect(left - 0.5, top - 0.5, across + 1, down + 1);
  const write = (text: string, x: number, y: number, align: CanvasTextAlign) => {
    Object.assign(context, { textAlign: align, textBaseline: "middle" });
    context.fillText(text, x, y);
  };
  for (const [value, text] of ticksOf(figure.x, across / 60)) {
    const at = left + across * shareOf(figure.x, value);
    context.fillRect(Math.round(at), top + down, 1, 5);
    write(text, at, top + down + 14, "center");
  }
  const verticalTicks = (scale: Scale, edge: number, side: 1 | -1) => {
    for (const [value, text] of ticksOf(scale, down / 45)) {
      const at = top + down * (1 - shareOf(scale, value));
      context.fillRect(edge, Math.round(at), 4 * side, 1);
      write(text, edge + 7 * side, at, side > 0 ? "left" : "right");
    }
  };
  verticalTicks(figure.y, left - 1, -1);
  if (figure.bar) {
    const { map } = figure.bar,
      edge = left + across + 9,
      gradient = context.createLinearGradient(0, top + down, 0, top);
    verticalTicks(figure.bar, edge + 10, 1);
    for (let i = 0; i < map.length; i += 5) gradient.addColorStop(i / 255, cssColour(map[i]));
    context.fillStyle = gradient;
    context.fillRect(edge, top, 10, down);
  }
  context.fillStyle = palette.ink;
  context.font = `600 ${FONT}`;
  write(figure.title, left, top - 13, "left");
  let end = left + across;
  for (const [i, name] of [...figure.legend?.entries() ?? []].reverse()) {
    write(name, end, top - 13, "right");
    end -= context.measureText(name).width + 28;
    context.fillStyle = palette.lines[i];
    context.fillRect(end + 12, top - 14, 12, 3);
    context.fillStyle = palette.ink;
  }
  context.font = `italic ${FONT}`;
  write(figure.x.label, left + across / 2, top + down + 30, "center");
  context.save();
  // Only a letter or two fit across the margin.
  const isLong = figure.y.label.length > 2;
  context.translate(left - (isLong ? 46 : 42), top + down / 2);
  if (isLong) context.rotate(-Math.PI / 2);
  write(figure.y.label, 0, 0, "center");
  context.restore();
  return axes;
}

/** A line through points, broken where one is not finite. */
export function strokeLine(
  context: CanvasRenderingContext2D,
  axes: Axes,
  count: number,
  point: (index: number) => [number, number],
) {
  context.beginPath();
  for (let i = 0, joined = false; i < count; i++) {
    const [x, y] = axes.toPixels(...point(i)), finite = Number.isFinite(x + y);
    if (finite) context[joined ? "lineTo" : "moveTo"](x, y);
    joined = finite;
  }
  context.stroke();
}
