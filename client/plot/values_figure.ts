import type { AxisInfo } from "../../core/run/outputs.ts";
import { COLOUR_MAPS, packed, shadeOf } from "../../core/view/colours.ts";
import { paint } from "./paint.ts";
import { type Figure, rangeOf, scaleOf, shareOf } from "./figure.ts";

/** Real values on two axes, of which the last varies fastest. */
export function valuesFigure(
  title: string,
  [across, up]: readonly AxisInfo[],
  values: Float64Array | number[],
): Figure {
  const bar = { ...rangeOf("", values), map: COLOUR_MAPS.viridis };
  const image = paint(across.points, up.points, (i) => packed(shadeOf(bar.map, shareOf(bar, values[i]))));
  return { title, x: scaleOf(across), y: scaleOf(up), toScale: true, bar, image };
}
