/** A state's density along each axis, summed over the others, on few enough points to show at every iteration. */
import { nodesOf, spacing } from "../../../numerics/axis.ts";
import type { State } from "../../../numerics/tiles/sweeps.ts";
import type { AxisInfo } from "../../../run/outputs.ts";
import type { Context } from "../../grid/context.ts";

const MOST_BINS = 256;

export class Profiles {
  readonly axes: AxisInfo[];
  /** For each axis, the bin of each point. */
  readonly #bins: Int32Array[];
  /** What makes densities of the sums. */
  readonly #factors: number[];

  constructor(readonly context: Context) {
    const { grid: { axes }, info } = context, cell = axes.reduce((volume, axis) => volume * spacing(axis), 1);
    const widths = axes.map(({ points }) => Math.ceil(points / MOST_BINS));
    this.#bins = axes.map((axis, i) => Int32Array.from(nodesOf(axis), (_, j) => j / widths[i]));
    this.axes = info.axes.map(({ name, unit, first, step, points }, i) => (
      {
        name,
        unit,
        points: Math.ceil(points / widths[i]),
        first: first + step * (widths[i] - 1) / 2,
        step: step * widths[i],
      }
    ));
    this.#factors = this.axes.map(({ step }) => cell / step);
  }

  of(state: State): Float64Array[] {
    const { layout } = this.context.grid, [planes, rows, columns] = layout.shape, last = this.axes.length - 1;
    const sums = this.axes.map(({ points }) => new Float64Array(points)), along = sums[last], bins = this.#bins[last];
    for (const { re: { numbers: re }, im: { numbers: im } } of state) {
      for (let i = 0; i < planes; i++) {
        for (let j = 0; j < rows; j++) {
          let row = 0;
          // A line is stored folded into rows.
          for (let k = 0, at = layout.rowStart(i, j), first = last ? 0 : j * columns; k < columns; k++, at++) {
            const density = re[at] * re[at] + im[at] * im[at];
            along[bins[first + k]] += density;
            row += density;
          }
          if (last > 0) sums[last - 1][this.#bins[last - 1][j]] += row;
          if (last > 1) sums[0][this.#bins[0][i]] += row;
        }
      }
    }
    return sums.map((own, i) => own.map((sum) => sum * this.#factors[i]));
  }
}
