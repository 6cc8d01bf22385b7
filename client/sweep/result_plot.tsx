import { useSignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { type Estimate, estimateOf, type ResultColumn } from "../../core/analysis/sweep_results.ts";
import { formatNumber, withError, withUnit } from "../../core/format.ts";
import type { SweepAxis } from "../../core/run/sweep.ts";
import { COLOUR_MAPS, packed, shadeOf } from "../../core/view/colours.ts";
import { go } from "../app/router.ts";
import { Chart, type Line } from "../plot/chart.tsx";
import { type Figure, rangeOf, type Scale, shareOf } from "../plot/figure.ts";
import { paint } from "../plot/paint.ts";
import { Plot, type Point } from "../plot/plot.tsx";
import { describeValue, labelOf, type Slice } from "./slice.tsx";
import type { WatchedSweep } from "./watched_sweep.ts";

const CHART_HEIGHT = 320, MOST_TICKS = 7;
/** With more, the lines' colours would repeat. */
export const MOST_LINES = 8;

export const describeEstimate = (estimate?: Estimate) =>
  !estimate ? "" : estimate.error ? withError(estimate.value, estimate.error) : formatNumber(estimate.value, 8);

interface ResultProps {
  sweep: WatchedSweep;
  slice: Slice;
  column: ResultColumn;
}

const estimatesIn = ({ cells }: Slice, name: string) =>
  cells.map((row) => row.map((points) => estimateOf(points, name)));

export function ResultLines({ slice, column: { name, unit } }: ResultProps) {
  const { across, up } = slice;
  const lines = useMemo(() =>
    estimatesIn(slice, name).map((row, i): Line => ({
      name: up ? describeValue(up, up.values[i]) : withUnit(name, unit),
      x: across.values,
      y: row.map((estimate) => estimate?.value ?? null),
      error: row.map((estimate) => estimate?.error ?? null),
      measured: true,
    })), [slice, name]);
  const [first, last] = [across.values[0], across.values.at(-1)!];
  const margin = 0.03 * (last - first || 1), factor = (last / first) ** 0.03;
  const range: [number, number] = across.logarithmic
    ? [first / factor, last * factor]
    : [first - margin, last + margin];
  return (
    <Chart
      {...{ lines, range }}
      xName={labelOf(across)}
      logarithmicX={across.logarithmic}
      height={CHART_HEIGHT}
    />
  );
}

/** Each value has a cell of one size, however they are spaced. */
function cellScale(axis: SweepAxis): Scale {
  const stride = Math.ceil(axis.values.length / MOST_TICKS);
  const ticks = axis.values.map((value, i): [number, string] => [i, formatNumber(value, 3)]).filter(([i]) =>
    i % stride === 0
  );
  return { label: labelOf(axis), min: -0.5, max: axis.values.length - 0.5, ticks };
}

export function ResultMap({ sweep, slice, column: { name, unit } }: ResultProps) {
  const { across, cells } = slice, up = slice.up!, probed = useSignal<number[] | undefined>(undefined);
  const estimates = useMemo(() => estimatesIn(slice, name), [slice, name]);
  const figure = useMemo((): Figure => {
    const bar = {
      ...rangeOf("", estimates.flat().map((estimate) => estimate?.value ?? NaN)),
      map: COLOUR_MAPS.viridis,
    };
    const image = paint(across.values.length, cells.length, (index) => {
      const estimate = estimates[index % cells.length][Math.floor(index / cells.length)];
      return estimate ? packed(shadeOf(bar.map, shareOf(bar, estimate.value))) : 0;
    });
    return { title: withUnit(name, unit), x: cellScale(across), y: cellScale(up), aspect: 0.6, bar, image };
  }, [estimates]);
  const cellAt = (at: Point) =>
    [across, up].map(({ values }, i) => Math.max(0, Math.min(values.length - 1, Math.round(at[i]))));
  const open = ([i, j]: number[]) => cells[j][i].length && go(sweep.linkTo(cells[j][i][0]));
  const [i, j] = probed.value ?? [];
  return (
    <>
      <Plot
        figure={figure}
        mostHeight={420}
        gestures={{ hover: (at) => probed.value = at && cellAt(at), click: (at) => open(cellAt(at)) }}
      />
      <p class="muted">
        {cells[j]?.[i]
          ? `${describeValue(across, across.values[i])}, ${describeValue(up, up.values[j])}: ${
            describeEstimate(estimates[j][i]) || "no result"
          }`
          : "Point at a cell for its value and error, or click to open its run."}
      </p>
    </>
  );
}
