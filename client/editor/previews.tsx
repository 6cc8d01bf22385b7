import { useMemo } from "preact/hooks";
import type { Plan, Preview } from "../../core/run/model.ts";
import { COLOUR_MAPS, packed, paint, shadeOf } from "../plot/colours.ts";
import { type Figure, rangeOf, scaleOf, shareOf, strokeLine } from "../plot/figure.ts";
import { Plot } from "../plot/plot.tsx";

function figureOf({ name, axes: [across, up], values }: Preview): Figure {
  if (up) {
    const bar = { ...rangeOf("", values), map: COLOUR_MAPS.viridis };
    const image = paint(across.points, up.points, (i) => packed(shadeOf(bar.map, shareOf(bar, values[i]))));
    return { title: name, x: scaleOf(across), y: scaleOf(up), toScale: true, bar, image };
  }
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
