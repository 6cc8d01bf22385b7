/** The potentials on a plane through the trap, for pictures. */
import type { Triple } from "../../../numerics/triples.ts";
import type { Work } from "../../../numerics/work.ts";
import type { AxisInfo } from "../../../run/outputs.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import type { Apparatus } from "../apparatus.ts";
import type { Supply } from "../supply.ts";
import type { Potentials } from "./potentials.ts";

/** Of a cell: how far the second sheet of values lies off the plane. */
const LIFT = 1e-3;

export class Section {
  /** The numbers of its two axes, and of the one across it. */
  readonly along: number[];

  constructor(readonly axes: AxisInfo[], readonly through: Triple) {
    const [a, b] = axes.map(({ name }) => AXIS_NAMES.indexOf(name));
    this.along = [a, b, 3 - a - b];
  }

  /** With a point on each end. */
  static of(names: string, points: readonly number[], bounds: number[][], through: Triple, unit?: string): Section {
    const axes = bounds.map(([first, last], i) => (
      { name: names[i], points: points[i], first, step: (last - first) / (points[i] - 1), ...unit && { unit } }
    ));
    return new Section(axes, through);
  }

  get size(): number {
    return this.axes[0].points * this.axes[1].points;
  }

  /** For each electrode, its values on the plane and just off it. */
  *survey(potentials: Potentials): Work<Float64Array> {
    const { axes: [down, across], along: [a, b, c], through, size } = this;
    const table = new Float64Array(2 * size * potentials.apparatus.electrodes.length);
    for (let row = 0; row < 2 * down.points; row++) {
      const start = through.with(a, down.first + row % down.points * down.step)
        .with(c, through[c] + Math.floor(row / down.points) * LIFT * across.step);
      potentials.valuesAt(
        Array.from({ length: across.points }, (_, j) => start.with(b, across.first + j * across.step)),
      )
        .forEach((values, j) => values.forEach((value, e) => table[2 * size * e + row * across.points + j] = value));
      yield;
    }
    return table;
  }

  /** The static potential and the first ion's pseudopotential, in volts. */
  effective(
    { ions: [{ mass, charge }], volt, drive }: Apparatus,
    table: Float64Array,
    supply: Pick<Supply, "voltages" | "rf">,
  ) {
    const { axes: [down, across], size } = this;
    const [values, rf] = [supply.voltages, supply.rf].map((voltages, isRf) => {
      const sum = new Float64Array((1 + isRf) * size);
      voltages.forEach((voltage, e) => {
        for (let i = 0, at = 2 * size * e; voltage && i < sum.length; i++) sum[i] += voltage * table[at + i];
      });
      return sum;
    });
    const slope = (at: number, index: number, stride: number, { points, step }: AxisInfo) => {
      // At an end, the parabola through the nearest three.
      const inwards = index ? index + 1 < points ? 0 : -1 : 1, middle = at + inwards * stride;
      const behind = rf[middle - stride], ahead = rf[middle + stride];
      return ((ahead - behind) / 2 - inwards * (behind - 2 * rf[middle] + ahead)) / step;
    };
    for (let at = 0; drive && at < size; at++) {
      const square = slope(at, Math.floor(at / across.points), across.points, down) ** 2 +
        slope(at, at % across.points, 1, across) ** 2 + ((rf[size + at] - rf[at]) / (LIFT * across.step)) ** 2;
      values[at] += charge * volt * square / (4 * mass * drive * drive);
    }
    return values.map((value) => Number.isFinite(value) ? value : 0);
  }
}
