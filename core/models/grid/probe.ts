import { type Axis, intervals, position, spacing } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { formatNumber } from "../../format.ts";
import { AXIS_NAMES, POSITION, TIME } from "./symbols.ts";

/** Points times operations, which keeps the check of a spec to a few milliseconds per expression. */
const EFFORT = 60_000;
const MOST_POINTS = 4096;

/** Evaluates a spec's formulas on a thinned copy of its grid, to find faults and make estimates before a run. */
export class Probe {
  readonly #positions: number[][];
  readonly count: number;
  /** Whether no point of the grid is left out. */
  readonly isWhole: boolean;
  /** The volume that each point stands for. */
  readonly cell: number;

  constructor(axes: readonly Axis[], formulas: readonly R.Formula[]) {
    const perAxis = Math.max(
      2,
      Math.floor(Math.min(MOST_POINTS, EFFORT / R.nodesOf(formulas).length) ** (1 / axes.length)),
    );
    this.#positions = axes.map((axis) => {
      // Singular points tend to lie at the origin, so the thinned grid passes through the point nearest to it.
      const stride = Math.ceil(intervals(axis) / perAxis);
      const origin = Math.min(axis.points - 1, Math.max(0, Math.round(-axis.min / spacing(axis))));
      const first = origin % stride, length = Math.ceil((axis.points - first) / stride);
      return Array.from({ length }, (_, i) => position(axis, first + i * stride));
    });
    this.count = this.#positions.reduce((count, along) => count * along.length, 1);
    this.isWhole = axes.every(({ points }, axis) => this.#positions[axis].length === points);
    this.cell = axes.reduce((volume, axis) => volume * (axis.max - axis.min), 1) / this.count;
  }

  #moveTo(index: number): void {
    this.#positions.forEach((along, axis) => {
      POSITION[axis].value = along[index % along.length];
      index = Math.floor(index / along.length);
    });
  }

  values(formula: R.Formula, time: number): Float64Array {
    const evaluate = R.evaluator(formula), values = new Float64Array(this.count);
    TIME.value = time;
    if (!POSITION.some((symbol) => R.mentions(formula, symbol))) return values.fill(evaluate());
    return values.map((_, index) => (this.#moveTo(index), evaluate()));
  }

  describe(index: number): string {
    this.#moveTo(index);
    return this.#positions.map((_, axis) => `${AXIS_NAMES[axis]} = ${formatNumber(POSITION[axis].value)}`).join(", ");
  }
}
