import type { FieldInfo } from "../../core/run/outputs.ts";
import type { Frame, View } from "../../core/view/view.ts";
import { scaleOf, shareOf } from "../plot/figure.ts";

type Window = View["window"];
const NARROWEST = 1 / 512;

/** The window that shows the part of a frame between two places. A carpet zooms in position only. */
export function windowBetween(frame: Frame, field: FieldInfo, from: readonly number[], to: readonly number[]): Window {
  const shown = field.axes.filter((_, axis) => axis !== frame.cut.across), skipped = frame.axes.length - shown.length;
  return frame.cut.spans.map(({ start, stride, count }, i) => {
    const scale = scaleOf(frame.axes[i + skipped]);
    const [a, b] = [from, to].map((place) =>
      (start + stride * count * shareOf(scale, place[i + skipped])) / shown[i].points
    );
    return [Math.max(0, Math.min(a, b)), Math.min(1, Math.max(a, b))];
  });
}

/** Narrows a window about its middle, or widens it if the factor is below 1. */
export function zoomed(window: Window, sides: number, factor: number): Window {
  const pairs = Array.from({ length: sides }, (_, i): [number, number] => {
    const [from, to] = window[i] ?? [0, 1], width = Math.min(1, Math.max(NARROWEST, (to - from) / factor));
    const start = Math.min(1 - width, Math.max(0, (from + to - width) / 2));
    return [start, Math.min(1, start + width)];
  });
  return pairs.every(([from, to]) => to - from === 1) ? [] : pairs;
}
