/** A periodic lattice, of which the first axes are stored and the others carry plane waves. */
import { type Axis, spacing } from "../../numerics/axis.ts";
import { lazy } from "../grid/context.ts";

/** Plane waves across the stored axes that have the same k², and so the same orbitals. */
export type Block = {
  square: number;
  /** The harmonics of each. */
  waves: number[][];
};

export const harmonicsOf = ({ points }: Axis) => Array.from({ length: points }, (_, i) => i - points / 2);
export const wavenumber = ({ min, max }: Axis, harmonic: number) => 2 * Math.PI * harmonic / (max - min);
export const squareOf = (axes: readonly Axis[], wave: readonly number[]) =>
  axes.reduce((sum, axis, i) => sum + wavenumber(axis, wave[i]) ** 2, 0);

export const wavesOf = (axes: readonly Axis[]) =>
  axes.reduce<number[][]>((waves, axis) => waves.flatMap((wave) => harmonicsOf(axis).map((m) => [...wave, m])), [[]]);

/** Squares that differ by rounding alone have the same. */
export const keyOf = (square: number) => square.toPrecision(12);

/** In ascending order. */
export function blocksOf(axes: readonly Axis[], waves: readonly number[][]): Block[] {
  return [...Map.groupBy(waves, (wave) => keyOf(squareOf(axes, wave))).values()]
    .map((own) => ({ square: squareOf(axes, own[0]), waves: own })).sort((a, b) => a.square - b.square);
}

/** By the distance of two points: the entries of ∂, which leaves out the shortest wave, or of -∂². */
function derivativeRow(axis: Axis, order: 1 | 2): Float64Array {
  const n = axis.points, k = wavenumber(axis, 1);
  return new Float64Array(n).map((_, d) => {
    const sign = d % 2 ? -1 : 1, angle = Math.PI * d / n;
    if (order === 1) return 2 * d % n ? k * sign / (2 * Math.tan(angle)) : 0;
    return k * k * (d ? sign / (2 * Math.sin(angle) ** 2) : (n * n + 2) / 12);
  });
}

export class Lattice {
  readonly stored: Axis[];
  readonly across: Axis[];
  readonly points: number;
  /** The volume that a stored point stands for. */
  readonly cell: number;
  readonly blocks = lazy(() => blocksOf(this.across, wavesOf(this.across)));
  /** For each stored axis. */
  readonly slopes = lazy(() => this.stored.map((axis) => derivativeRow(axis, 1)));
  readonly bends = lazy(() => this.stored.map((axis) => derivativeRow(axis, 2)));

  constructor(readonly axes: readonly Axis[], readonly dimensions: number) {
    [this.stored, this.across] = [axes.slice(0, dimensions), axes.slice(dimensions)];
    this.points = this.stored.reduce((product, { points }) => product * points, 1);
    this.cell = volumeOf(axes) / this.points;
  }

  /** From one point to the next along an axis, in a field's numbers. */
  stride(axis: number): number {
    return this.stored.slice(axis + 1).reduce((product, { points }) => product * points, 1);
  }

  /** Each point's number along an axis. */
  indices(axis: number): Int32Array {
    const stride = this.stride(axis), { points } = this.stored[axis];
    return new Int32Array(this.points).map((_, at) => Math.floor(at / stride) % points);
  }

  /** The points, so ordered that those of each line along an axis follow one another. */
  order(axis: number): Int32Array {
    const stride = this.stride(axis), { points } = this.stored[axis];
    return new Int32Array(this.points).map((_, at) => {
      const line = Math.floor(at / points);
      return (Math.floor(line / stride) * points + at % points) * stride + line % stride;
    });
  }

  /** out ← out + factor D values, where `row` has the entries of D along an axis. */
  #addAlong(out: Float64Array, factor: number, axis: number, row: Float64Array, values: Float64Array): void {
    const stride = this.stride(axis), n = row.length;
    for (let start = 0; start < this.points; start += n * stride) {
      for (let first = start; first < start + stride; first++) {
        for (let i = 0; i < n; i++) {
          let sum = 0, at = first;
          for (let d = i; d >= 0; d--, at += stride) sum += row[d] * values[at];
          for (let d = n - 1; d > i; d--, at += stride) sum += row[d] * values[at];
          out[first + i * stride] += factor * sum;
        }
      }
    }
  }

  addSlope(out: Float64Array, axis: number, values: Float64Array): void {
    this.#addAlong(out, 1, axis, this.slopes()[axis], values);
  }

  addLaplacian(out: Float64Array, factor: number, values: Float64Array): void {
    for (let axis = 0; axis < this.dimensions; axis++) this.#addAlong(out, -factor, axis, this.bends()[axis], values);
  }
}

export const volumeOf = (axes: readonly Axis[]) => axes.reduce((product, { min, max }) => product * (max - min), 1);
export const coarsestOf = (axes: readonly Axis[]) => Math.max(...axes.map(spacing));
