import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { formatNumber } from "../../core/format.ts";
import { palette } from "../app/preferences.ts";
import { FONT } from "./figure.ts";
import { useWidth } from "./plot.tsx";

export interface Line {
  name: string;
  x: number[];
  y: (number | null)[];
  /** Draws a band this far to either side. */
  error?: (number | null)[];
  /** Draws marks and no line. */
  sparse?: boolean;
  /** Each value is a result of its own, with a mark, and with a bar in place of the band. */
  measured?: boolean;
}

export interface ChartProps {
  xName: string;
  lines: Line[];
  logarithmic?: boolean;
  logarithmicX?: boolean;
  height?: number;
  /** Where the time cursor stands. */
  cursor?: number;
  range?: [number, number];
  onSeek?(x: number): void;
  /** Dragging chooses a range, and a double click drops it. */
  onRange?(range?: [number, number]): void;
}

const HEIGHT = 170, SMALLEST_LOGARITHM = 1e-17, BAND_OPACITY = "47";
/** A share of the values. Within less, the ticks would all read the same, or be too fine to count through. */
const NARROWEST_RANGE = 1e-5;

/** What lies further below the peak of a spectrum is mostly rounding, or beyond a cutoff. */
const SPECTRUM_DEPTH = 1e-8;

type End = number | null;

function wholeDecades(min: End, max: End): uPlot.Range.MinMax {
  const low = Math.floor(Math.log10(min ?? 1) - 0.02), high = Math.ceil(Math.log10(max ?? 1) + 0.02);
  return [10 ** low, 10 ** high];
}

function onesTwosAndFives(_: uPlot, __: number, min: number, max: number): number[] {
  const low = Math.floor(Math.log10(min)),
    decades = Array.from({ length: Math.ceil(Math.log10(max)) - low }, (_, i) => low + i);
  return decades.flatMap((power) => [1, 2, 5].map((digit) => Number(`${digit}e${power}`))).filter((tick) =>
    tick >= min && tick <= max
  );
}

function padded(min: End, max: End): uPlot.Range.MinMax {
  const [low, high] = [min ?? 0, max ?? 0], lack = Math.max(0, NARROWEST_RANGE * Math.abs(high) - (high - low)) / 2;
  return uPlot.rangeNum(low - lack, high + lack, 0.1, true);
}

/** The upper and the lower edge of each band, which follow the lines as series of their own. */
const edgesOf = (lines: Line[]) =>
  lines.flatMap(({ x, y, error }) =>
    error
      ? [1, -1].map((side) => ({ x, y: y.map((value, i) => value === null ? null : value + side * (error[i] ?? 0)) }))
      : []
  );

function toData(shown: Line[], logarithmic?: boolean): uPlot.AlignedData {
  const lines = [...shown, ...edgesOf(shown)];
  const usable = (value: number | null) =>
    !Number.isFinite(value) ? null : logarithmic ? Math.max(value!, SMALLEST_LOGARITHM) : value;
  if (lines.every(({ x }) => x === lines[0].x)) return [lines[0]?.x ?? [], ...lines.map(({ y }) => y.map(usable))];
  return uPlot.join(lines.map(({ x, y }) => [x, y.map(usable)]));
}

function drawErrorBars({ ctx, series, valToPos }: uPlot, lines: Line[], colourOf: (line: number) => string): void {
  const thickness = 1.4 * devicePixelRatio, cap = 8 * devicePixelRatio;
  lines.forEach(({ x, y, error, measured }, line) => {
    if (!measured || !series[line + 1]?.show) return;
    ctx.fillStyle = colourOf(line);
    error?.forEach((size, i) => {
      if (!size) return;
      const at = valToPos(x[i], "x", true), ends = [size, -size].map((offset) => valToPos(y[i]! + offset, "y", true));
      ctx.fillRect(at - thickness / 2, ends[0], thickness, ends[1] - ends[0]);
      for (const end of ends) ctx.fillRect(at - cap / 2, end - thickness / 2, cap, thickness);
    });
  });
}

function makeOptions(props: { current: ChartProps }, width: number): uPlot.Options {
  const { muted, rule, ink, lines: colours } = palette.peek(),
    { xName, lines, logarithmic, logarithmicX, height = HEIGHT } = props.current;
  const colourOf = (line: number) => colours[line % colours.length],
    banded = lines.flatMap(({ error }, i) => error ? i : []);
  const axis: uPlot.Axis = {
    ...{ stroke: muted, font: FONT, grid: { stroke: rule, width: 1 }, ticks: { show: false } },
    values: (_, ticks) => ticks.map((tick) => tick === null ? "" : formatNumber(tick, 7)),
  };
  const value = (_: uPlot, number: number | null) => number === null ? "" : formatNumber(number, 6);
  const onlyDecades = (_: uPlot, __: number, min: number, max: number) => {
    const [low, high] = [min, max].map((end) => Math.round(Math.log10(end))),
      stride = Math.max(1, Math.ceil((high - low) / 4));
    return Array.from({ length: Math.floor((high - low) / stride) + 1 }, (_, i) => Number(`1e${high - i * stride}`))
      .reverse();
  };
  return {
    ...{ width, height, pxAlign: false, padding: [8, 14, 0, 0] },
    scales: {
      x: {
        time: false,
        distr: logarithmicX ? 3 : 1,
        range: (_, min, max) => props.current.range ?? [min, max > min ? max : min + 1],
      },
      y: {
        distr: logarithmic ? 3 : 1,
        range: (_, min, max) =>
          (logarithmic ? wholeDecades : padded)(
            logarithmic && logarithmicX && min ? Math.max(min, SPECTRUM_DEPTH * max!) : min,
            max,
          ),
      },
    },
    axes: [{ ...axis, size: 26, ...logarithmicX && { splits: onesTwosAndFives, filter: (_, ticks) => ticks } }, {
      ...axis,
      size: 62,
      space: 28,
      ...logarithmic && { splits: onlyDecades, filter: (_, ticks) => ticks },
    }],
    series: [
      { label: xName, value },
      ...lines.map(({ name, sparse, measured }, i) => ({
        ...{ label: name, stroke: colourOf(i), width: 1.6, value },
        ...sparse
          ? { paths: () => null, points: { show: true, size: 6, fill: colourOf(i) } }
          : { points: measured ? { show: true, size: 6, fill: colourOf(i) } : { size: 4, space: 40 } },
      })),
      ...banded.flatMap(() =>
        [0, 1].map(() => ({ class: "band-edge", stroke: "transparent", points: { show: false } }))
      ),
    ],
    bands: banded.map((line, i) => ({
      series: [lines.length + 2 * i + 1, lines.length + 2 * i + 2],
      fill: lines[line].measured ? "transparent" : colourOf(line) + BAND_OPACITY,
    })),
    cursor: {
      y: false,
      drag: { setScale: false, dist: 5 },
      bind: { dblclick: () => () => (props.current.onRange?.(), null) },
    },
    hooks: {
      ready: [(chart) => chart.over.onclick = ({ offsetX }) => props.current.onSeek?.(chart.posToVal(offsetX, "x"))],
      setSelect: [(chart) => {
        const { left, width } = chart.select;
        if (width) props.current.onRange?.([chart.posToVal(left, "x"), chart.posToVal(left + width, "x")]);
        chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      }],
      draw: [(chart) => drawErrorBars(chart, props.current.lines, colourOf), ({ ctx, bbox, valToPos }) => {
        const at = props.current.cursor === undefined ? NaN : valToPos(props.current.cursor, "x", true);
        ctx.fillStyle = ink;
        if (at >= bbox.left && at <= bbox.left + bbox.width) ctx.fillRect(at, bbox.top, devicePixelRatio, bbox.height);
      }],
    },
  };
}

export function Chart(props: ChartProps) {
  const box = useRef<HTMLDivElement>(null), chart = useRef<uPlot | undefined>(undefined), latest = useRef(props);
  const width = useWidth(box), { lines, logarithmic, cursor, range } = props;
  latest.current = props;
  useEffect(() => {
    if (!width) return;
    const made = chart.current = new uPlot(
      makeOptions(latest, width),
      toData(latest.current.lines, logarithmic),
      box.current!,
    );
    return () => made.destroy();
  }, [
    width,
    palette.value,
    logarithmic,
    JSON.stringify([props.xName, ...lines.map(({ name, error }) => [name, !!error])]),
  ]);
  useEffect(() => chart.current?.setData(toData(lines, logarithmic)), [lines, range]);
  useEffect(() => chart.current?.redraw(false), [cursor]);
  return <div class="chart" ref={box} />;
}
