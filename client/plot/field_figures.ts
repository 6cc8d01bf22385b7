/** The figures of a frame. */
import { formatNumber } from "../../core/format.ts";
import type { AxisInfo } from "../../core/run/outputs.ts";
import { densityOf, type Frame, layerOf, levelsOf, phaseOf } from "../../core/view/view.ts";
import type { Display } from "../run/display.ts";
import { COLOUR_MAPS, cssColour, packed, paint, PHASE_MAP, SIGNED_MAP } from "./colours.ts";
import { drawCurrent } from "./current.ts";
import { type Figure, type Scale, scaleOf, strokeLine } from "./figure.ts";

/** Powers of ten that a logarithmic scale covers. */
const DECADES = 8;
const PHASE_SCALE: Scale = {
  label: "",
  min: -Math.PI,
  max: Math.PI,
  ticks: [[-Math.PI, "−π"], [0, "0"], [Math.PI, "π"]],
};
/** Below this share of the peak density, the phase fades out. */
const FAINT = 2e-3;

export type Quantity = "density" | "phase" | "both" | "value";

export function densityScale({ peak }: Frame, log: boolean): Scale {
  const top = peak || 1;
  return log
    ? { label: "", min: Math.log10(top) - DECADES, max: Math.log10(top), logarithmic: true }
    : { label: "", min: 0, max: top };
}

const shareTables = new Map<string, Float32Array>();

/** For each code, how far up the density's scale it is. */
export function densityShares(frame: Frame, log: boolean): Float32Array {
  const key = `${levelsOf(frame)} ${log}`, unit = { ...frame, peak: 1 };
  if (!shareTables.has(key)) {
    const shares = new Float32Array(levelsOf(frame)).map((_, code) => densityOf(unit, code));
    shareTables.set(key, log ? shares.map((share) => Math.max(0, 1 + Math.log10(share) / DECADES)) : shares);
  }
  return shareTables.get(key)!;
}

const hueOf = (frame: Frame, code: number) => PHASE_MAP[(frame.cut.fine ? code >> 8 : code) ^ 128];

/** Whether a frame of a real quantity holds its sign. */
export const isSigned = ({ real, phase, cut }: Frame) => !!real && !!phase && cut.space === "position";

export const signedValue = (frame: Frame, index: number) =>
  Math.sqrt(densityOf(frame, frame.density[index])) * Math.sign(Math.cos(phaseOf(frame, frame.phase![index])));

const signedScale = ({ peak }: Frame): Scale => ({ label: "", min: -Math.sqrt(peak || 1), max: Math.sqrt(peak || 1) });

function titleOf({ cut, at, of, real, layers }: Frame, quantity: Quantity): string {
  const inMomentum = cut.space === "momentum", whose = of ? ` of ${of}` : "";
  const density = real
    ? inMomentum ? `Power spectrum of ${of}` : `${of}²`
    : cut.projection === "column"
    ? `Column density${whose}`
    : inMomentum
    ? `Momentum density${whose}`
    : layers
    ? "Densities"
    : `Density${whose}`;
  const what =
    { density, phase: `Phase${whose}`, both: `Phase (hue) and density (brightness)${whose}`, value: of! }[quantity];
  if (cut.across === undefined) return what;
  const axis = (cut.space === "momentum" ? "k" : "") + "xyz"[cut.across];
  return at === undefined
    ? `${what} along ${axis}`
    : `${what} at ${axis} = ${formatNumber(Math.abs(at) < 1e-12 ? 0 : at, 3)}`;
}

function imageFigure(frame: Frame, quantity: Quantity, display: Display, canvas?: HTMLCanvasElement): Figure {
  const { density, axes: [across, up] } = frame, phase = frame.phase!, map = COLOUR_MAPS[display.colours];
  const shares = densityShares(frame, display.log),
    visible = display.log ? 0.05 : FAINT,
    reach = signedScale(frame).max;
  const pixel = {
    density: (i: number) => packed(map[255 * shares[density[i]] + 0.5 | 0]),
    phase: (i: number) => packed(hueOf(frame, phase[i]), 1, Math.min(1, shares[density[i]] / visible)),
    both: (i: number) => packed(hueOf(frame, phase[i]), shares[density[i]] ** (display.log ? 1 : 0.6)),
    value: (i: number) => packed(SIGNED_MAP[128 + 127.4 * signedValue(frame, i) / reach | 0]),
  }[quantity];
  const flows = display.arrows && frame.phase && !frame.real && frame.cut.space === "position" &&
    frame.cut.projection === "slice";
  return {
    title: titleOf(frame, quantity),
    ...{ x: scaleOf(across), y: scaleOf(up), toScale: frame.cut.projection !== "carpet" },
    bar: quantity === "density"
      ? { ...densityScale(frame, display.log), map }
      : quantity === "value"
      ? { ...signedScale(frame), map: SIGNED_MAP }
      : { ...PHASE_SCALE, map: PHASE_MAP },
    image: paint(across.points, up.points, pixel, canvas),
    draw: flows ? (context, axes) => drawCurrent(context, axes, frame) : undefined,
  };
}

/** A line of a frame's points: `index(k)` is the place of the k-th along `axis`. */
function curveFigure(
  frame: Frame,
  quantity: Quantity,
  log: boolean,
  axis: AxisInfo,
  index: (k: number) => number,
): Figure {
  const scale = quantity === "value" ? signedScale(frame) : densityScale(frame, log),
    margin = 0.05 * (scale.max - scale.min);
  const position = (k: number) => axis.first + k * axis.step, { layers, layerNames } = frame;
  const height = (k: number, own = frame) => {
    if (quantity === "value") return signedValue(frame, index(k));
    const value = densityOf(own, own.density[index(k)]);
    return log ? Math.max(scale.min, Math.log10(value)) : value;
  };
  const angle = (k: number) => phaseOf(frame, frame.phase![index(k)]);
  const hasPhase = (k: number) =>
    densityOf(frame, frame.density[index(k)]) > 1e-8 * frame.peak &&
    Math.abs(angle(k) - angle(Math.max(0, k - 1))) < Math.PI;
  return {
    title: quantity === "both" ? "Density, coloured by phase" : titleOf(frame, quantity),
    x: scaleOf(axis),
    y: quantity === "phase"
      ? { ...PHASE_SCALE, min: -3.4, max: 3.4 }
      : { ...scale, min: scale.min - (quantity === "value" ? margin : 0), max: scale.max + margin },
    legend: layerNames,
    bar: quantity === "both" ? { ...PHASE_SCALE, map: PHASE_MAP } : undefined,
    draw(context, axes, palette) {
      for (let k = 0; quantity === "both" && k < axis.points; k++) {
        const [left, top] = axes.toPixels(position(k - 0.5), height(k));
        context.fillStyle = cssColour(hueOf(frame, frame.phase![index(k)]));
        context.fillRect(left, top, axes.width / axis.points + 1, axes.height);
      }
      Object.assign(context, {
        lineWidth: layers ? 0.8 : 1.8,
        lineJoin: "round",
        strokeStyle: layers
          ? palette.muted
          : quantity === "both"
          ? palette.ink
          : palette.lines[Number(quantity === "phase")],
      });
      strokeLine(
        context,
        axes,
        axis.points,
        (k) => [position(k), quantity !== "phase" ? height(k) : hasPhase(k) ? angle(k) : NaN],
      );
      layers?.forEach((_, layer) => {
        const own = layerOf(frame, layer);
        Object.assign(context, { lineWidth: 1.8, strokeStyle: palette.lines[layer] });
        strokeLine(context, axes, axis.points, (k) => [position(k), height(k, own)]);
      });
    },
  };
}

const heightOf = (frame: Frame, log: boolean) => isSigned(frame) && !log ? "value" : "density";

/** `canvases` are used again from frame to frame. */
export function fieldFigures(frame: Frame, display: Display, canvases: HTMLCanvasElement[] = []): Figure[] {
  const canvas = (i: number) => canvases[i] ??= document.createElement("canvas"), { layers } = frame;
  if (layers && frame.axes.length > 1) {
    return layers.map((_, i) => imageFigure(layerOf(frame, i), "density", display, canvas(i)));
  }
  const quantities: Quantity[] = !frame.phase || frame.real
    ? [heightOf(frame, display.log)]
    : display.show === "pair"
    ? ["density", "phase"]
    : [display.show];
  return quantities.map((quantity, i) =>
    frame.axes.length === 1
      ? curveFigure(frame, quantity, display.log, frame.axes[0], (k) => k)
      : imageFigure(frame, quantity, display, canvas(i))
  );
}

/** The indices of the point of a frame that is nearest to a place. */
export function nearestPoint({ axes }: Frame, place: readonly number[]): number[] {
  return axes.map(({ points, first, step }, i) =>
    Math.min(points - 1, Math.max(0, Math.round((place[i] - first) / step)))
  );
}

/** The density along both lines of an image through a point. */
export function cutFigures(frame: Frame, log: boolean, [i, j]: number[]): Figure[] {
  const [across, up] = frame.axes,
    at = (axis: AxisInfo, k: number) =>
      `${axis.name} = ${formatNumber(Number((axis.first + k * axis.step).toFixed(9)), 3)}`;
  return [
    {
      ...curveFigure(frame, heightOf(frame, log), log, across, (k) => k * up.points + j),
      title: `Cut at ${at(up, j)}`,
    },
    {
      ...curveFigure(frame, heightOf(frame, log), log, up, (k) => i * up.points + k),
      title: `Cut at ${at(across, i)}`,
    },
  ];
}
