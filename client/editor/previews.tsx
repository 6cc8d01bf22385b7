import { useMemo } from "preact/hooks";
import type { Plan, Preview } from "../../core/run/model.ts";
import { type Figure, rangeOf, scaleOf, strokeLine } from "../plot/figure.ts";
import { Plot } from "../plot/plot.tsx";
import { valuesFigure } from "../plot/values_figure.ts";

function figureOf({ name, axes: [across, up], values }: Preview): Figure {
  if (up) return valuesFigure(name, [across, up], values);
  return {
    ...{ title: name, x: scaleOf(across), y: rangeOf("", values, 0.05) },
    draw(context, axes, palette) {
      Object.assign(context, { strokeStyle: palette.lines[0], lineWidth: 1.8 });
      strokeLine(context, axes, values.length, (i) => [across.first + i * across.step, values[i]]);
    },
  };
}

export function Previews({ plan }: { plan: Plan }) {
  const figures = useMemo(() => plan.preview().map(figureOf), [plan]);
  return (
    <div class="stack">{figures.map((figure) => <Plot key={figure.title} figure={figure} mostHeight={260} />)}</div>
  );
}
