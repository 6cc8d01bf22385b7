import { formatNumber, formatTime } from "../../core/format.ts";
import type { Frame } from "../../core/view/view.ts";
import { palette } from "../app/preferences.ts";
import { fieldFigures } from "../plot/field_figures.ts";
import { drawFigure, FONT, heightFor } from "../plot/figure.ts";
import type { WatchedRun } from "../run/watched_run.ts";
import { saveFile } from "./files.ts";

const MOST_IN_A_ROW = 3;
const FIGURE_WIDTH = 520, CAPTION_HEIGHT = 34, SHARPNESS = 2;

/** Draws a frame as the page shows it, side by side under a caption. */
export async function compose(canvas: HTMLCanvasElement, run: WatchedRun, frame: Frame): Promise<void> {
  const display = run.display.value, colours = palette.value;
  const figures = frame.axes.length < 3
    ? fieldFigures(frame, display)
    : [(await import("../plot/volume_figure.ts")).volumeFigure(frame, display)];
  const rows = frame.beside ? Math.ceil(figures.length / MOST_IN_A_ROW) : 1, columns = Math.ceil(figures.length / rows);
  const height = heightFor(figures[0], FIGURE_WIDTH, 560), width = FIGURE_WIDTH * columns;
  Object.assign(canvas, { width: SHARPNESS * width, height: SHARPNESS * (CAPTION_HEIGHT + rows * height) });
  const context = canvas.getContext("2d")!;
  context.scale(SHARPNESS, SHARPNESS);
  context.fillStyle = colours.paper;
  context.fillRect(0, 0, width, CAPTION_HEIGHT + rows * height);
  Object.assign(context, { fillStyle: colours.ink, font: `600 ${FONT}` });
  context.fillText(
    `${run.info.value!.name},  t = ${formatTime(frame.time, run.outline.value!.field.timeUnit, 5)}`,
    12,
    22,
    width - 24,
  );
  figures.forEach((figure, i) => {
    context.save();
    context.translate(i % columns * FIGURE_WIDTH, CAPTION_HEIGHT + Math.floor(i / columns) * height);
    drawFigure(context, figure, FIGURE_WIDTH, height, colours);
    context.restore();
  });
}

export async function savePicture(run: WatchedRun): Promise<void> {
  const frame = run.cursor.frame.value, canvas = document.createElement("canvas");
  if (!frame) throw new Error("There is no picture to save yet");
  await compose(canvas, run, frame);
  canvas.toBlob((png) => saveFile(`${run.info.value!.name} t ${formatNumber(frame.time)}`, "png", png!));
}
