/** What is drawn over a field: the probe, a zoom box, comments, and other people's pointers. */
import type { Place } from "../../core/run/messages.ts";
import { type Figure, FONT } from "../plot/figure.ts";
import type { Point } from "../plot/plot.tsx";

export interface Mark {
  place: Place;
  kind: "probe" | "handle" | "label";
  text?: string;
}

export function withMarks(figure: Figure, marks: readonly Mark[], box?: [Point, Point]): Figure {
  const { x, y, image } = figure;
  return {
    ...figure,
    draw(context, axes, palette) {
      figure.draw?.(context, axes, palette);
      const ink = image ? "#fff" : palette.ink;
      Object.assign(context, {
        font: `600 ${FONT}`,
        textAlign: "left",
        textBaseline: "middle",
        shadowColor: "#000",
        shadowBlur: image ? 3 : 0,
      });
      for (const { place, kind, text = "" } of marks) {
        // On a curve, only the position along it counts.
        const [left, top] = axes.toPixels(place[x.label], image ? place[y.label] : (y.min + y.max) / 2);
        // A probe may have one coordinate only, as the time cursor on a carpet does.
        if (!Number.isFinite(kind === "probe" ? left : left + top)) continue;
        Object.assign(context, { strokeStyle: ink, fillStyle: ink, lineWidth: kind === "probe" ? 0.7 : 1.5 });
        context.beginPath();
        if (kind === "probe") {
          context.rect(left, axes.top, 0, axes.height);
          if (image) context.rect(axes.left, top, axes.width, 0);
        } else context.arc(left, top, kind === "handle" ? 11 : 3.5, 0, 2 * Math.PI);
        context.stroke();
        context.fillText(text.length > 24 ? `${text.slice(0, 23)}…` : text, left + 8, top);
      }
      if (!box) return;
      const [[left, top], [right, bottom]] = box.map((corner, i) =>
        axes.toPixels(corner[0], image ? corner[1] : i ? y.min : y.max)
      );
      Object.assign(context, { strokeStyle: ink, lineWidth: 1 });
      context.strokeRect(left, top, right - left, bottom - top);
    },
  };
}
