import { densityOf, type Frame, levelsOf, phaseOf } from "../../core/view/view.ts";
import type { Axes } from "./figure.ts";

const ARROW_SPACING_PIXELS = 20;

/** The flow at a point: a vector's own value, or else density times the gradient of the phase. */
function flowOf(frame: Frame): (at: number) => [number, number] {
  const [across, up] = frame.axes, levels = levelsOf(frame), phase = frame.phase!, { density } = frame;
  if (frame.kind === "vector") {
    return (at) => {
      const size = densityOf(frame, density[at]), angle = phaseOf(frame, phase[at]);
      return [size * Math.cos(angle), size * Math.sin(angle)];
    };
  }
  const between = (from: number, to: number) =>
    densityOf(frame, Math.min(density[from], density[to])) *
    ((phase[to] - phase[from] + 1.5 * levels) % levels - levels / 2);
  return (at) => [between(at, at + up.points) / across.step, between(at, at + 1) / up.step];
}

/** Arrows of the flow, averaged over cells and scaled to the longest. */
export function drawCurrent(context: CanvasRenderingContext2D, axes: Axes, frame: Frame): void {
  // A gradient lies between two points, so it has one value fewer.
  const [wide, high] = frame.axes.map(({ points }) => frame.kind === "vector" ? points : points - 1);
  const flowAt = flowOf(frame),
    [columns, rows] = [
      Math.min(wide, axes.width / ARROW_SPACING_PIXELS),
      Math.min(high, axes.height / ARROW_SPACING_PIXELS),
    ].map(Math.floor);
  const flowX = new Float64Array(columns * rows), flowY = flowX.slice(), counts = flowX.slice();
  for (let i = 0; i < wide; i++) {
    for (let j = 0; j < high; j++) {
      const cell = Math.floor(i * columns / wide) * rows + Math.floor(j * rows / high);
      const [x, y] = flowAt(i * frame.axes[1].points + j);
      flowX[cell] += x;
      flowY[cell] += y;
      counts[cell]++;
    }
  }
  const sizes = counts.map((count, cell) => Math.hypot(flowX[cell], flowY[cell]) / count), longest = Math.max(...sizes);
  context.beginPath();
  sizes.forEach((size, cell) => {
    const half = 0.45 * ARROW_SPACING_PIXELS * Math.sqrt(size / longest), angle = Math.atan2(-flowY[cell], flowX[cell]);
    if (!(half > 2)) return;
    const x = axes.left + axes.width * (Math.floor(cell / rows) + 0.5) / columns,
      y = axes.top + axes.height * (1 - (cell % rows + 0.5) / rows);
    const [tipX, tipY] = [x + half * Math.cos(angle), y + half * Math.sin(angle)];
    for (const [turn, length] of [[0, 2 * half], [0.5, 0.7 * half], [-0.5, 0.7 * half]]) {
      context.moveTo(tipX, tipY);
      context.lineTo(tipX - length * Math.cos(angle + turn), tipY - length * Math.sin(angle + turn));
    }
  });
  // A dark edge keeps white arrows visible on any colour.
  for (const [strokeStyle, lineWidth] of [["rgb(0 0 0 / 45%)", 2.8], ["#fff", 1.2]]) {
    Object.assign(context, { strokeStyle, lineWidth, lineCap: "round" });
    context.stroke();
  }
}
