import { formatNumber } from "../../core/format.ts";
import type { Frame } from "../../core/view/view.ts";
import type { Display } from "../run/display.ts";
import { COLOUR_MAPS } from "../../core/view/colours.ts";
import { densityScale } from "./field_figures.ts";
import { type Figure, FONT } from "./figure.ts";
import { quantityName } from "./frame_text.ts";
import { basisOf, dot } from "./orbit.ts";
import { halfSizeOf, VolumeRenderer } from "./volume_renderer.ts";

const LARGEST_PIXELS = 640;
/** Browsers allow few WebGL contexts, so all volumes share one. */
let renderer: VolumeRenderer | undefined;

const SIGNS = [-1, 1], CORNERS = SIGNS.flatMap((x) => SIGNS.flatMap((y) => SIGNS.map((z) => [x, y, z])));

/** A 3D frame within the outline of its box. Throws if the browser cannot draw it. */
export function volumeFigure(frame: Frame, display: Display): Figure {
  const volume = renderer ??= new VolumeRenderer(), [right, up] = basisOf(display), half = halfSizeOf(frame);
  const bare = { label: "", min: -1, max: 1, ticks: [] }, scale = densityScale(frame, display.log);
  const level = scale.min + display.level * (scale.max - scale.min), surface = display.projection === "surface";
  const name = frame.kind && quantityName(frame), value = formatNumber(display.log ? 10 ** level : level, 2);
  return {
    title: surface ? `Surface of ${name ? `${name} =` : "density"} ${value}` : name ?? "Density",
    ...{ x: bare, y: bare, toScale: true },
    bar: surface ? undefined : { ...scale, map: COLOUR_MAPS[display.colours] },
    draw(context, axes) {
      const pixelsOf = (corner: number[]) => {
        const place = corner.map((sign, i) => sign * half[i]);
        return axes.toPixels(dot(place, right), dot(place, up));
      };
      context.fillStyle = "#0a0d14";
      context.fillRect(axes.left, axes.top, axes.width, axes.height);
      Object.assign(context, {
        strokeStyle: "#46536a",
        fillStyle: "#b7c2d3",
        lineWidth: 1,
        font: FONT,
        textAlign: "center",
      });
      context.beginPath();
      for (const corner of CORNERS) {
        corner.forEach((sign, axis) =>
          sign < 0 && (context.moveTo(...pixelsOf(corner)), context.lineTo(...pixelsOf(corner.with(axis, 1))))
        );
      }
      context.stroke();
      volume.draw(frame, display, Math.min(LARGEST_PIXELS, Math.round(axes.width * context.getTransform().a)));
      context.drawImage(volume.canvas, axes.left, axes.top, axes.width, axes.height);
      frame.axes.forEach(({ name, first, step, points }, i) => {
        const text = `${name}: ${formatNumber(first, 3)} to ${formatNumber(first + step * (points - 1), 3)}`;
        const [left, top] = pixelsOf([-1, -1, -1].with(i, 0)), room = context.measureText(text).width / 2 + 4;
        context.fillText(text, Math.min(axes.left + axes.width - room, Math.max(axes.left + room, left)), top);
      });
    },
  };
}
