import { LANES, operand } from "../kernels/instructions/instruction.ts";
import type { Machine } from "../kernels/machine.ts";
import { type Axis, curvature, hasHardWalls, intervals, isDvr, isPeriodic, seriesOf, spacing } from "./axis.ts";
import { levelsOf } from "./dense/hermitian.ts";
import { dvrOf } from "./dvr.ts";
import * as C from "./formula/complex.ts";
import * as R from "./formula/real.ts";
import { curvatureAlong, slopeAlong } from "./lines/derivatives.ts";
import type { LineMap } from "./lines/full.ts";
import { Layout, linesFor, type Shape } from "./tiles/layout.ts";
import type { Sweep } from "./tiles/sweeps.ts";
import type { Register, Tile } from "./tiles/tile.ts";
import { fourierTransform } from "./transforms/fourier.ts";
import { LevelTransform } from "./transforms/levels.ts";
import type { LineTransform } from "./transforms/line_transform.ts";
import { WallTransform } from "./transforms/walls.ts";

/**
 * A single line would fill one lane in eight. So a periodic one is stored as rows, and transformed down the columns
 * and then along the rows, with twiddle factors between (the four-step FFT).
 */
function fold(axis: Axis): Shape {
  const { points } = axis;
  let best: Shape = [1, points, 1], lowest = 2 * LANES * points;
  for (let rows = 2; isPeriodic(axis) && rows * rows <= points; rows++) {
    if (points % rows) continue;
    const columns = points / rows, cost = LANES * (rows * linesFor(columns) + columns * linesFor(rows));
    if (cost <= lowest) [best, lowest] = [[1, rows, columns], cost];
  }
  return best;
}

export function storageShape(axes: readonly Axis[]): Shape {
  const [x, y, z] = axes.map((axis) => axis.points);
  return axes.length === 1 ? fold(axes[0]) : axes.length === 2 ? [1, x, y] : [x, y, z];
}

/** One of the transforms that make up an axis's. */
interface Leg {
  storageAxis: number;
  transform: LineTransform;
  twiddle?: C.Complex;
}

interface AxisParts {
  legs: Leg[];
  index: R.Formula;
  harmonic: R.Formula;
  /** On uneven nodes. */
  tables?: Record<"coordinate" | "wavenumber" | "weight", R.Formula>;
}

/** A box with a basis, and the series that fits it, along each axis. It keeps nothing in the heap. */
export class SpectralGrid {
  readonly layout: Layout;
  readonly isFolded: boolean;
  readonly coordinates: R.Formula[];
  /** Along a transformed axis, the wavenumber that stands at each place. */
  readonly wavenumbers: R.Formula[];
  /** What -∂² multiplies each place by. */
  readonly curvatures: R.Formula[];
  /** Quadrature weight of each point; zero in the padding. */
  readonly weight: R.Formula;
  /** The same for an integrand that vanishes with the wavefunction, for which it is mostly one number. */
  readonly stateWeight: R.Formula;
  /** 1 where a wavefunction may differ from zero: not in the padding, nor on a hard wall. */
  readonly interior: R.Formula;
  /** On a grid without periodic axes: 0 on the outermost points and in the padding, and 1 within. */
  readonly offWalls: R.Formula;
  /** In the spectrum along all axes: 1 at each place that holds a wave, and 0 at the others. */
  readonly isWave: R.Formula;
  readonly #legs: Leg[][];
  readonly #lineMaps = new Map<string, LineMap>();

  /** Uneven nodes need a `machine` to find their series on. */
  constructor(readonly axes: readonly Axis[], machine?: Machine) {
    this.layout = new Layout(storageShape(axes));
    this.isFolded = axes.length === 1 && this.layout.shape[2] > 1;
    const parts = axes.map((axis, i) =>
      this.isFolded
        ? this.#foldedAxis()
        : isDvr(axis)
        ? this.#dvrAxis(axis, this.storageAxis(i), machine!)
        : this.#plainAxis(axis, this.storageAxis(i))
    );
    this.#legs = parts.map(({ legs }) => legs);
    this.coordinates = axes.map((axis, i) =>
      parts[i].tables?.coordinate ?? R.add(axis.min, R.div(R.mul(parts[i].index, axis.max - axis.min), intervals(axis)))
    );
    this.wavenumbers = axes.map((axis, i) => {
      const { points, min, max } = axis, { harmonic, tables } = parts[i], unit = Math.PI / (max - min);
      if (tables) return tables.wavenumber;
      if (!isPeriodic(axis)) return R.mul(unit, harmonic);
      return R.mul(2 * unit, R.select(R.lt(harmonic, points / 2), harmonic, R.sub(harmonic, points)));
    });
    this.curvatures = axes.map((axis, i) => curvature(axis, this.wavenumbers[i]));
    const onWalls = (value: number, has: (axis: Axis) => boolean) =>
      R.product(
        axes.map((axis, i) =>
          has(axis)
            ? this.layout.table(
              this.storageAxis(i),
              (j) => j === axis.points - 1 || j === 0 && !axis.parity ? value : 1,
            )
            : 1
        ),
      );
    const cell = R.product(axes.map((axis, i) => parts[i].tables?.weight ?? spacing(axis)));
    const isCosine = (axis: Axis) => seriesOf(axis) === "cosine",
      hasEnds = (axis: Axis) => isCosine(axis) || seriesOf(axis) === "sine";
    this.weight = R.product([cell, onWalls(0.5, hasEnds), this.layout.exists]);
    this.stateWeight = R.mul(cell, onWalls(0.5, isCosine));
    this.interior = R.mul(onWalls(0, hasHardWalls), this.layout.exists);
    const holdsWave = (axis: Axis, i: number) => {
      const { harmonic } = parts[i];
      return hasHardWalls(axis) ? R.mul(R.lt(0, harmonic), R.lt(harmonic, axis.points - 1)) : 1;
    };
    this.isWave = R.product([this.layout.exists, ...axes.map(holdsWave)]);
    // An axis's padding repeats its last point, which is on a wall. Only a lone line has other padding.
    this.offWalls = R.mul(onWalls(0, hasEnds), axes.length === 1 ? this.layout.exists : 1);
  }

  /** The storage axis that holds a grid axis; for a folded line, its columns. */
  storageAxis(axis: number): number {
    return this.axes.length === 3 ? axis : axis + 1;
  }

  #plainAxis(axis: Axis, storageAxis: number): AxisParts {
    const { points } = axis, series = seriesOf(axis);
    const transform = series === "fourier"
      ? fourierTransform(points)
      : new WallTransform(points, series === "sine" ? series : "cosine");
    return {
      legs: [{ storageAxis, transform }],
      index: this.layout.table(storageAxis, (j) => j),
      harmonic: this.layout.table(storageAxis, (slot) => transform.harmonic(slot)),
    };
  }

  #dvrAxis(axis: Axis, storageAxis: number, machine: Machine): AxisParts {
    const { nodes, weights, free, curvature } = dvrOf(axis),
      table = (value: (j: number) => number) => this.layout.table(storageAxis, value);
    const levels = levelsOf(machine, free.length, (i, j) => curvature(free[i], free[j]));
    const transform = new LevelTransform(axis.points, free[0], levels, weights), index = table((j) => j);
    const tables = {
      coordinate: table((j) => nodes[j]),
      wavenumber: table((slot) => Math.sqrt(transform.valueAt(slot))),
      weight: table((j) => weights[j]),
    };
    return { legs: [{ storageAxis, transform }], index, harmonic: index, tables };
  }

  #foldedAxis(): AxisParts {
    const [, rows, columns] = this.layout.shape;
    const [down, across] = [1, 2].map((axis) =>
      this.#plainAxis({ ...this.axes[0], points: this.layout.shape[axis] }, axis)
    );
    const twiddle = C.unit(R.mul(-2 * Math.PI / (rows * columns), R.mul(down.harmonic, across.index)));
    return {
      legs: [{ ...down.legs[0], twiddle }, across.legs[0]],
      index: R.add(R.mul(columns, down.index), across.index),
      harmonic: R.add(down.harmonic, R.mul(rows, across.harmonic)),
    };
  }

  /** Transforms along `axes`. The weighted sum of |z|² grows by `gain(axes)`. */
  forward(axes: readonly number[]): Sweep[] {
    return axes.flatMap((axis) => this.#legs[axis]).map(forwardSweep);
  }

  /** Undoes `forward` but for a factor `gain(axes)`. */
  inverse(axes: readonly number[]): Sweep[] {
    return axes.flatMap((axis) => this.#legs[axis]).map(inverseSweep).reverse();
  }

  gain(axes: readonly number[]): number {
    return axes.flatMap((axis) => this.#legs[axis]).reduce((gain, leg) => gain * leg.transform.gain, 1);
  }

  /** The harmonic at each place along a transformed axis that is not folded. */
  harmonics(axis: number): number[] {
    const [{ transform }] = this.#legs[axis];
    return Array.from({ length: transform.length }, (_, slot) => transform.harmonic(slot));
  }

  /** For each harmonic of an axis from 0 up, its offset among a transformed field's numbers. */
  harmonicOffsets(axis: number): Float64Array {
    const steps = [this.layout.rowStart(1, 0), this.layout.rowStart(0, 1), 1];
    let offsets = new Float64Array(1);
    for (const { storageAxis, transform } of this.#legs[axis]) {
      const lower = offsets;
      offsets = new Float64Array(lower.length * transform.length);
      for (let slot = 0; slot < transform.length; slot++) {
        offsets.set(lower.map((offset) => offset + slot * steps[storageAxis]), lower.length * transform.harmonic(slot));
      }
    }
    return offsets;
  }

  /** Multiplies the spectrum along `axes` by a formula of their wavenumbers and the other axes' coordinates. */
  filter(axes: readonly number[], multiplier: C.Complex, scale: R.Real = 1): Sweep[] {
    const legs = axes.flatMap((axis) => this.#legs[axis]), last = legs.pop()!;
    const scaled = C.scale(multiplier, R.div(scale, this.gain(axes)));
    const middle = { axis: last.storageAxis, apply: (tile: Tile, z: Register) => filterLines(tile, z, last, scaled) };
    return [...legs.map(forwardSweep), middle, ...legs.map(inverseSweep).reverse()];
  }

  /** Multiplies the spectrum along one axis by exp(i scale angle), for a uniform scale. */
  turn(axis: number, scale: R.Formula, angle: R.Formula): Sweep[] {
    const phase = R.mul(scale, angle);
    // A table or a cached field is cheaper still.
    if (R.isAlongOneAxis(phase) || !(phase.inputs & R.VARIABLES)) return this.filter([axis], C.unit(phase));
    const forward = this.forward([axis]);
    const apply = (tile: Tile, z: Register) => {
      tile.phase(z, scale, angle, R.real(0));
      tile.multiply(z, C.complex(1 / this.gain([axis])));
    };
    return [...forward, { axis: forward.at(-1)!.axis, apply }, ...this.inverse([axis])];
  }

  #alongLines(axis: number, name: string, make: (axis: Axis) => LineMap): Sweep {
    const key = `${axis} ${name}`;
    if (!this.#lineMaps.has(key)) this.#lineMaps.set(key, make(this.axes[axis]));
    return { axis: this.storageAxis(axis), apply: this.#lineMaps.get(key)! };
  }

  /**
   * -∂², or its fractional `power`, along an axis that is not diagonal or has uneven nodes. What it gives on a hard
   * wall means nothing.
   */
  bend(axis: number, power = 2): Sweep {
    return this.#alongLines(axis, `curvature ${power}`, (own) => curvatureAlong(own, power));
  }

  /** ∂/∂x along one axis. Between walls it turns sines into cosines, and cosines into sines. */
  derivative(axis: number): Sweep[] {
    const { points } = this.axes[axis], basis = seriesOf(this.axes[axis]), k = this.wavenumbers[axis];
    if (basis === "fourier") return this.filter([axis], C.complex(0, k));
    if (basis === "levels" || basis === "cosine" && this.axes[axis].basis !== "cosine") {
      return [this.#alongLines(axis, "slope", slopeAlong)];
    }
    const [{ storageAxis, transform }] = this.#legs[axis];
    const partner = new WallTransform(points, basis === "sine" ? "cosine" : "sine");
    const apply = (tile: Tile, z: Register) => {
      transform.forward(tile, z.place);
      tile.multiply(z, C.complex(R.mul((basis === "sine" ? 1 : -1) / transform.gain, k)));
      partner.inverse(tile, z.place);
    };
    return [{ axis: storageAxis, apply }];
  }
}

/** The same evenly spaced points, as one period of a Fourier series. */
export const periodicGrid = (axes: readonly Axis[]) =>
  new SpectralGrid(
    axes.map((axis) => ({
      points: axis.points,
      min: axis.min,
      max: axis.min + axis.points * spacing(axis),
      basis: "fourier",
    })),
  );

function forwardSweep({ storageAxis, transform, twiddle }: Leg): Sweep {
  return {
    axis: storageAxis,
    apply(tile, z) {
      transform.forward(tile, z.place);
      if (twiddle) tile.multiply(z, twiddle);
    },
  };
}

function inverseSweep({ storageAxis, transform, twiddle }: Leg): Sweep {
  return {
    axis: storageAxis,
    apply(tile, z) {
      if (twiddle) tile.multiply(z, C.conj(twiddle));
      transform.inverse(tile, z.place);
    },
  };
}

function filterLines(tile: Tile, z: Register, { storageAxis, transform }: Leg, multiplier: C.Complex): void {
  const parts = [multiplier.re, multiplier.im];
  if (transform.filter && parts.every((part) => !(part.inputs & ~R.VARIABLES & ~(1 << storageAxis)))) {
    const [re, im] = parts.map((part) =>
      operand({ base: tile.code.depend(tile.space.table(part, storageAxis, "packed")) })
    );
    return transform.filter(tile, z.place, re, im);
  }
  transform.forward(tile, z.place);
  tile.multiply(z, multiplier);
  transform.inverse(tile, z.place);
}
