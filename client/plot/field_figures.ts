/** The figures of a frame. */
import { formatNumber } from "../../core/format.ts";
import type { AxisInfo } from "../../core/run/outputs.ts";
import {
  densityOf,
  type Frame,
  isSigned,
  layerOf,
  levelsOf,
  panelsOf,
  phaseOf,
  signedValue,
} from "../../core/view/view.ts";
import type { Display } from "../run/display.ts";
import { COLOUR_MAPS, cssColour, packed, PHASE_MAP, SIGNED_MAP } from "../../core/view/colours.ts";
import { paint } from "./paint.ts";
import { drawCurrent } from "./current.ts";
import { type Figure, type Scale, scaleOf, strokeLine } from "./figure.ts";
import { type Aspect, hasPhase, quantityName, titleOf } from "./frame_text.ts";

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

const signedScale = (frame: Frame): Scale => {
  const reach = (frame.real ? Math.sqrt(frame.peak) : frame.peak) || 1;
  return { label: "", min: -reach, max: reach };
};

/** A quantity such as a potential often keeps one sign, and then its curve needs only that half of the scale. */
function curveScale(frame: Frame): Scale {
  const scale = signedScale(frame),
    reaches = (sign: number) => frame.density.some((_, i) => sign * signedValue(frame, i) > 0);
  return frame.real || !frame.peak
    ? scale
    : { ...scale, min: reaches(-1) ? scale.min : 0, max: reaches(1) ? scale.max : 0 };
}

function imageFigure(frame: Frame, aspect: Aspect, display: Display, canvas?: HTMLCanvasElement): Figure {
  const { density, axes: [across, up] } = frame, phase = frame.phase!, map = COLOUR_MAPS[display.colours];
  const shares = densityShares(frame, display.log),
    visible = display.log ? 0.05 : FAINT,
    reach = signedScale(frame).max;
  const pixel = {
    density: (i: number) => packed(map[255 * shares[density[i]] + 0.5 | 0]),
    phase: (i: number) => packed(hueOf(frame, phase[i]), 1, Math.min(1, shares[density[i]] / visible)),
    both: (i: number) => packed(hueOf(frame, phase[i]), shares[density[i]] ** (display.log ? 1 : 0.6)),
    value: (i: number) => packed(SIGNED_MAP[128 + 127.4 * signedValue(frame, i) / reach | 0]),
  }[aspect];
  const flows = frame.kind ? frame.kind === "vector" : display.arrows && hasPhase(frame) &&
    frame.cut.space === "position" && frame.cut.projection === "slice";
  return {
    title: titleOf(frame, aspect),
    ...{ x: scaleOf(across), y: scaleOf(up), toScale: frame.cut.projection !== "carpet" },
    bar: aspect === "density"
      ? { ...densityScale(frame, display.log), map }
      : aspect === "value"
      ? { ...signedScale(frame), map: SIGNED_MAP }
      : { ...PHASE_SCALE, map: PHASE_MAP },
    image: paint(across.points, up.points, pixel, canvas),
    draw: flows ? (context, axes) => drawCurrent(context, axes, frame) : undefined,
  };
}

/** A line of a frame's points: `index(k)` is the place of the k-th along `axis`. */
function curveFigure(
  frame: Frame,
  aspect: Aspect,
  log: boolean,
  axis: AxisInfo,
  index: (k: number) => number,
): Figure {
  const scale = aspect === "value" ? curveScale(frame) : densityScale(frame, log),
    margin = 0.05 * (scale.max - scale.min);
  const position = (k: number) => axis.first + k * axis.step, { layers, layerNames } = frame;
  const height = (k: number, own = frame) => {
    if (aspect === "value") return signedValue(frame, index(k));
    const value = densityOf(own, own.density[index(k)]);
    return log ? Math.max(scale.min, Math.log10(value)) : value;
  };
  const angle = (k: number) => phaseOf(frame, frame.phase![index(k)]);
  const showsPhase = (k: number) =>
    densityOf(frame, frame.density[index(k)]) > 1e-8 * frame.peak &&
    Math.abs(angle(k) - angle(Math.max(0, k - 1))) < Math.PI;
  return {
    title: aspect === "both"
      ? `${frame.kind ? quantityName(frame) : "Density"}, coloured by phase`
      : titleOf(frame, aspect),
    x: scaleOf(axis),
    y: aspect === "phase"
      ? { ...PHASE_SCALE, min: -3.4, max: 3.4 }
      : { ...scale, min: scale.min - (aspect === "value" ? margin : 0), max: scale.max + margin },
    legend: layerNames,
    bar: aspect === "both" ? { ...PHASE_SCALE, map: PHASE_MAP } : undefined,
    draw(context, axes, palette) {
      for (let k = 0; aspect === "both" && k < axis.points; k++) {
        const [left, top] = axes.toPixels(position(k - 0.5), height(k));
        context.fillStyle = cssColour(hueOf(frame, frame.phase![index(k)]));
        context.fillRect(left, top, axes.width / axis.points + 1, axes.height);
      }
      Object.assign(context, {
        lineWidth: layers ? 0.8 : 1.8,
        lineJoin: "round",
        strokeStyle: layers
          ? palette.muted
          : aspect === "both"
          ? palette.ink
          : palette.lines[Number(aspect === "phase")],
      });
      strokeLine(
        context,
        axes,
        axis.points,
        (k) => [position(k), aspect !== "phase" ? height(k) : showsPhase(k) ? angle(k) : NaN],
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
  const aspectsOf = (panel: Frame): Aspect[] =>
    !hasPhase(panel) ? [heightOf(panel, display.log)] : display.show === "pair" ? ["density", "phase"] : [display.show];
  // Those with a phase come last, so that modulus and phase stay side by side.
  const panels = panelsOf(frame).sort((a, b) => Number(hasPhase(a)) - Number(hasPhase(b)));
  return panels.flatMap((panel) => aspectsOf(panel).map((aspect) => ({ panel, aspect }))).map(({ panel, aspect }, i) =>
    frame.axes.length === 1
      ? curveFigure(panel, aspect, display.log, frame.axes[0], (k) => k)
      : imageFigure(panel, aspect, display, canvas(i))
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
  return panelsOf(frame).flatMap((panel) => {
    const aspect = heightOf(panel, log);
    const cut = !panel.kind ? "Cut" : `Cut of ${quantityName(panel, aspect)}`;
    return [
      { ...curveFigure(panel, aspect, log, across, (k) => k * up.points + j), title: `${cut} at ${at(up, j)}` },
      { ...curveFigure(panel, aspect, log, up, (k) => i * up.points + k), title: `${cut} at ${at(across, i)}` },
    ];
  });
}
