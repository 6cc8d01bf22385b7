/** The one or two axes of a sweep that are shown, with the others held at a value. */
import { type Signal, useSignal } from "@preact/signals";
import { formatNumber, withUnit } from "../../core/format.ts";
import type { SweepAxis, SweepPoint, SweepShape, SweepTable } from "../../core/run/sweep.ts";
import { Select } from "../app/widgets.tsx";

/** No parameter can have this name. */
const SEED = "seed ";

/** Seeds are averaged over, unless there is nothing else to show. */
const axesOf = ({ axes, seeds }: SweepShape): SweepAxis[] => axes.length ? axes : [{ name: SEED, values: seeds! }];

const valueOn = ({ name }: SweepAxis, point: SweepPoint) => name === SEED ? point.seed! : point.parameters[name];

export const labelOf = ({ name, unit }: SweepAxis) => withUnit(name.trim(), unit);
export const describeValue = ({ name, unit }: SweepAxis, value: number) =>
  `${name.trim()} = ${formatNumber(value, 5)}${unit ? ` ${unit}` : ""}`;

interface Choice {
  across: number;
  /** -1 for none. */
  up: number;
  held: number[];
}

export interface Slice {
  /** Their values ascend. */
  across: SweepAxis;
  up?: SweepAxis;
  /** By the places of their values on `up` and on `across`, the points that have been started. */
  cells: SweepPoint[][][];
}

export function useChoice(shape: SweepShape): Signal<Choice> {
  const axes = axesOf(shape),
    longestFirst = [...axes.keys()].sort((a, b) => axes[b].values.length - axes[a].values.length);
  return useSignal({ across: longestFirst[0], up: longestFirst[1] ?? -1, held: axes.map(({ values }) => values[0]) });
}

export function sliceOf(table: SweepTable, choice: Choice): Slice {
  const axes = axesOf(table).map((axis) => ({ ...axis, values: axis.values.toSorted((a, b) => a - b) }));
  const across = axes[choice.across], up: SweepAxis | undefined = axes[choice.up];
  const [column, row] = [across, up].map((axis) => new Map(axis?.values.map((value, i) => [value, i])));
  const cells = (up?.values ?? [0]).map(() => across.values.map((): SweepPoint[] => []));
  for (const point of table.points) {
    if (axes.some((axis, i) => axis !== across && axis !== up && valueOn(axis, point) !== choice.held[i])) continue;
    cells[up ? row.get(valueOn(up, point))! : 0][column.get(valueOn(across, point))!].push(point);
  }
  return { across, up, cells };
}

export function SliceChooser({ shape, choice }: { shape: SweepShape; choice: Signal<Choice> }) {
  const axes = axesOf(shape), { across, up, held } = choice.value;
  const options = axes.map((axis, i) => [i, labelOf(axis)] as const);
  const change = (changes: Partial<Choice>) => choice.value = { ...choice.value, ...changes };
  if (axes.length < 2) return <span class="muted">against {labelOf(axes[0])}</span>;
  return (
    <>
      <span class="muted">against</span>
      <Select
        label="First parameter"
        value={across}
        options={options}
        onChange={(to) => change({ across: to, up: to === up ? across : up })}
      />
      <span class="muted">and</span>
      <Select
        label="Second parameter"
        value={up}
        options={[...options.filter(([i]) => i !== across), [-1, "nothing else"]]}
        onChange={(up) => change({ up })}
      />
      {axes.map((axis, i) =>
        i !== across && i !== up && (
          <Select
            key={axis.name}
            label={`Value of ${axis.name}`}
            value={held[i]}
            options={axis.values.map((value) => [value, `at ${describeValue(axis, value)}`] as const)}
            onChange={(value) => change({ held: held.with(i, value) })}
          />
        )
      )}
    </>
  );
}
