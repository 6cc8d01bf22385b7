import { useSignal } from "@preact/signals";
import { formatNumber } from "../../core/format.ts";
import type { Exhibit } from "../../core/run/outputs.ts";
import { Select } from "../app/widgets.tsx";
import { type Figure, FONT, rangeOf, strokeLine } from "./figure.ts";
import { Plot, type Point } from "./plot.tsx";

type Diagram = Extract<Exhibit, { kind: "diagram" }>;

/** Labels keep this many pixels apart, and those that cannot are left to the list. */
const LINE_HEIGHT = 13;

function diagramFigure({ axes: names, paths, marks, isSmooth }: Diagram, chosen: number): Figure {
  const [x, y] = names.map((name, axis) =>
    rangeOf(
      name,
      [...paths.flatMap(({ points }) => points), ...marks.map(({ at }) => at)].map((point) => point[axis]),
      0.05,
    )
  );
  return {
    ...{
      title: y.label,
      x,
      y: { ...y, label: "" },
      legend: paths.length > 1 ? paths.slice(0, 4).map(({ name }) => name) : undefined,
    },
    draw(context, axes, palette) {
      const spot = ([across, up]: number[], radius: number) => {
        context.beginPath();
        context.arc(...axes.toPixels(across, up), radius, 0, 2 * Math.PI);
        context.fill();
      };
      paths.forEach(({ points }, i) => {
        const colour = palette.lines[i % palette.lines.length];
        Object.assign(context, {
          lineWidth: isSmooth ? 1.2 : 2,
          lineJoin: "round",
          strokeStyle: colour,
          fillStyle: colour,
        });
        strokeLine(context, axes, points.length, (k) => [points[k][0], points[k][1]]);
        for (const point of isSmooth ? [] : points) spot(point, 2.2);
      });
      Object.assign(context, { fillStyle: palette.ink, font: FONT, textAlign: "left", textBaseline: "top" });
      const taken: { top: number; left: number; right: number }[] = [];
      marks.forEach(({ at, label }, i) => {
        const [left, top] = axes.toPixels(at[0], at[1]);
        spot(at, i === chosen ? 6 : 4);
        const right = left + 8 + context.measureText(label).width;
        if (taken.some((own) => Math.abs(own.top - top) < LINE_HEIGHT && own.left < right && left < own.right)) return;
        context.fillText(label, left + 8, top + 3);
        taken.push({ top, left, right });
      });
    },
  };
}

/** Paths that grow as a run goes on, with places that can be chosen to read about them. */
export function DiagramView({ diagram }: { diagram: Diagram }) {
  const choice = useSignal(0),
    { marks, axes } = diagram,
    chosen = marks.at(choice.value),
    figure = diagramFigure(diagram, choice.value);
  const click = (at: Point) => {
    const distances = marks.map((mark) =>
      Math.hypot(...[figure.x, figure.y].map(({ min, max }, i) => (mark.at[i] - at[i]) / (max - min)))
    );
    choice.value = Math.max(0, distances.indexOf(Math.min(...distances)));
  };
  const options = marks.map(({ label, at }, i) =>
    [i, `${label} at ${axes.map((name, axis) => `${name} ${formatNumber(at[axis])}`).join(", ")}`] as const
  );
  return (
    <>
      <Plot figure={figure} mostHeight={380} gestures={{ click }} />
      {chosen && (
        <div class="row">
          <Select label="Marked place" value={choice.value} options={options} onChange={(to) => choice.value = to} />
          <span class="muted">{chosen.note}</span>
        </div>
      )}
    </>
  );
}
