/** The levels of one stage or of several side by side, and the motion of the one that is chosen. */
import { useSignal } from "@preact/signals";
import { useEffect, useMemo } from "preact/hooks";
import { formatComplex, formatNumber } from "../../core/format.ts";
import type { Level, Oscillation } from "../../core/run/outputs.ts";
import { Select, Toggle } from "../app/widgets.tsx";
import { packed, SIGNED_MAP } from "../../core/view/colours.ts";
import { paint } from "./paint.ts";
import { type Figure, rangeOf, scaleOf, strokeLine } from "./figure.ts";
import { Plot, type Point } from "./plot.tsx";

export interface Ladder {
  stage: number;
  name: string;
  levels: Level[];
}

/** `left` and `right` are in columns. */
type Rung = { level: Level; label: string; column: number; colour: number; left: number; right: number };

const HEIGHT = 340, PERIOD_SECONDS = 2;
/** Levels closer than this share of the whole span stand side by side. */
const CROWDED = 0.008;

/** A row of signs is easier to read with true minuses, and apart. */
const spaced = (family = "") => [...family.replaceAll("-", "−")].join("\u200a");

/** A column for each stage or, if there is only one, for each family. */
function arrange(ladders: readonly Ladder[]): { columns: string[]; rungs: Rung[] } {
  const all = ladders.flatMap(({ levels }) => levels),
    families = [...new Set(all.map(({ family = "" }) => family))].sort();
  const byStage = ladders.length > 1, { min, max } = rangeOf("", all.map(({ value }) => value));
  const placed = ladders.flatMap(({ stage, levels }, i) =>
    levels.map((level, rank) => {
      const colour = families.indexOf(level.family ?? ""), value = formatComplex(level.value, level.imaginary, 7);
      const label = `${byStage ? `Stage ${stage + 1}, level ` : "Level "}${rank + 1}: ${value}`;
      return { level, label, colour, column: byStage ? i : colour };
    })
  );
  const rungs = placed.map((rung) => {
    const crowd = placed.filter(({ column, level }) =>
      column === rung.column && Math.abs(level.value - rung.level.value) <= CROWDED * (max - min)
    );
    const width = 0.8 / crowd.length, left = rung.column - 0.4 + crowd.indexOf(rung) * width;
    return { ...rung, left: left + 0.06 * width, right: left + 0.94 * width };
  });
  return { rungs, columns: byStage ? ladders.map(({ stage }) => String(stage + 1)) : families };
}

function ladderFigure(ladders: readonly Ladder[], columns: string[], rungs: Rung[], chosen?: Rung): Figure {
  const label = ladders.length > 1 ? "stage" : columns.some(Boolean) ? "symmetry" : "";
  return {
    title: ladders[0].name,
    x: { label, min: -0.5, max: columns.length - 0.5, ticks: columns.map((text, i) => [i, spaced(text)]) },
    y: rangeOf("", rungs.map(({ level }) => level.value), 0.07),
    draw(context, axes, palette) {
      for (const rung of rungs) {
        const isChosen = rung === chosen, colour = palette.lines[rung.colour % palette.lines.length];
        Object.assign(context, { lineWidth: isChosen ? 6 : 2.5, strokeStyle: isChosen ? palette.ink : colour });
        context.setLineDash(rung.level.doubt ? [5, 4] : []);
        strokeLine(context, axes, 2, (end) => [end ? rung.right : rung.left, rung.level.value]);
      }
    },
  };
}

function oscillationFigure(
  { name, axes: [across, up], cosine, sine }: Oscillation,
  angle: number,
  canvas: HTMLCanvasElement,
): Figure {
  const [c, s] = [Math.cos(angle), Math.sin(angle)], valueAt = (i: number) => (c * cosine[i] + s * sine[i]) / 101;
  const scale = { label: "", min: -1, max: 1 }, frame = { title: name, x: scaleOf(across) };
  if (up) {
    const image = paint(across.points, up.points, (i) => packed(SIGNED_MAP[128 + 127 * valueAt(i) | 0]), canvas);
    return { ...frame, y: scaleOf(up), toScale: true, bar: { ...scale, map: SIGNED_MAP }, image };
  }
  return {
    ...{ ...frame, y: { ...scale, min: -1.05, max: 1.05 } },
    draw(context, axes, palette) {
      const curve = (height: (i: number) => number) =>
        strokeLine(context, axes, across.points, (i) => [across.first + i * across.step, height(i)]);
      Object.assign(context, { lineWidth: 0.8, lineJoin: "round", strokeStyle: palette.muted });
      for (const side of [1, -1]) curve((i) => side * Math.hypot(cosine[i], sine[i]) / 101);
      Object.assign(context, { lineWidth: 2, strokeStyle: palette.lines[0] });
      curve(valueAt);
    },
  };
}

function Motion({ shape, moves }: { shape: Oscillation; moves: boolean }) {
  const canvas = useMemo(() => document.createElement("canvas"), []), turns = useSignal(0);
  // It starts where it is largest, so that a still picture shows it.
  const start = useMemo(() => {
    const sum = (a: number[], b: number[]) => a.reduce((total, value, i) => total + value * b[i], 0),
      { cosine, sine } = shape;
    return Math.atan2(2 * sum(cosine, sine), sum(cosine, cosine) - sum(sine, sine)) / 2;
  }, [shape]);
  useEffect(() => {
    turns.value = 0;
    if (!moves) return;
    const began = performance.now(),
      timer = setInterval(() => turns.value = (performance.now() - began) / 1000 / PERIOD_SECONDS, 40);
    return () => clearInterval(timer);
  }, [moves, start]);
  return <Plot figure={oscillationFigure(shape, start + 2 * Math.PI * turns.value, canvas)} mostHeight={HEIGHT} />;
}

export function LadderView({ title, ladders }: { title: string; ladders: readonly Ladder[] }) {
  const choice = useSignal(0), moves = useSignal(!matchMedia("(prefers-reduced-motion)").matches);
  const { columns, rungs } = arrange(ladders), chosen = rungs.at(Math.min(choice.value, rungs.length - 1));
  if (!chosen) return null;
  const figure = { ...ladderFigure(ladders, columns, rungs, chosen), aspect: 0.9 }, { level } = chosen;
  const click = ([x, y]: Point) => {
    const distances = rungs.map(({ left, right, level }) =>
      Math.hypot(Math.max(0, left - x, x - right) / columns.length, (y - level.value) / (figure.y.max - figure.y.min))
    );
    choice.value = distances.indexOf(Math.min(...distances));
  };
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      <div class="charts">
        <Plot figure={figure} mostHeight={HEIGHT} gestures={{ click }} />
        {level.shape && <Motion shape={level.shape} moves={moves.value} />}
      </div>
      <div class="row">
        <Select
          label="Level"
          value={rungs.indexOf(chosen)}
          options={rungs.map(({ label }, i) => [i, label] as const)}
          onChange={(to) => choice.value = to}
        />
        {level.shape && <Toggle on={moves.value} onChange={(on) => moves.value = on}>Animate</Toggle>}
        <span class="muted">
          {[spaced(level.family), `residual ${formatNumber(level.residual, 2)}`, level.doubt].filter(Boolean).join(
            ", ",
          )}
        </span>
      </div>
    </section>
  );
}
