import { densityOf, type Frame, levelsOf } from "../../core/view/view.ts";
import type { Axes } from "./figure.ts";

const ARROW_SPACING_PIXELS = 20;

/** Arrows of density times the gradient of the phase, averaged over cells and scaled to the longest. */
export function drawCurrent(context: CanvasRenderingContext2D, axes: Axes, frame: Frame): void {
  const [across, up] = frame.axes, levels = levelsOf(frame), phase = frame.phase!, { density } = frame;
  const [columns, rows] = [
    Math.min(across.points - 1, axes.width / ARROW_SPACING_PIXELS),
    Math.min(up.points - 1, axes.height / ARROW_SPACING_PIXELS),
  ].map(Math.floor);
  const flowX = new Float64Array(columns * rows), flowY = flowX.slice(), counts = flowX.slice();
  const flow = (from: number, to: number) =>
    densityOf(frame, Math.min(density[from], density[to])) *
    ((phase[to] - phase[from] + 1.5 * levels) % levels - levels / 2);
  for (let i = 0; i < across.points - 1; i++) {
    for (let j = 0; j < up.points - 1; j++) {
      const cell = Math.floor(i * columns / (across.points - 1)) * rows + Math.floor(j * rows / (up.points - 1)),
        at = i * up.points + j;
      flowX[cell] += flow(at, at + up.points) / across.step;
      flowY[cell] += flow(at, at + 1) / up.step;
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
