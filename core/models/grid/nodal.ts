/** States as plain vectors, for solvers that work by linear algebra. */
import { type Axis, hasHardWalls, isPeriodic, nodesOf } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { valuesAt } from "../../numerics/interpolation.ts";
import { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { runAll, type State } from "../../numerics/tiles/sweeps.ts";
import { type Field, type Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import { joined, type LinearMap } from "../../numerics/vectors.ts";
import { type Context, lazy, newState } from "./context.ts";
import type { GridProblem } from "./problem.ts";

/** Along each axis, the points that are not on a hard wall. */
const freeShape = (axes: readonly Axis[]) =>
  axes.map((axis) => axis.points - (hasHardWalls(axis) ? axis.parity ? 1 : 2 : 0));
export const freePoints = (axes: readonly Axis[]) => freeShape(axes).reduce((a, b) => a * b);

/**
 * A vector has the free points of each array of a state in turn, and then, unless it is real, their imaginary parts.
 * Each value is scaled by the root of its weight, so that plain sums are integrals.
 */
export class Nodal {
  readonly points: number;
  /** Of a real vector. */
  readonly size: number;
  readonly shape: number[];
  readonly rootWeights: Float64Array;
  /** What the passes of a `map` read and write. */
  readonly input: State;
  readonly output: State;
  readonly #offsets: Int32Array;

  constructor(readonly context: Context) {
    const { grid, grid: { layout }, state } = context;
    [this.shape, this.points] = [freeShape(grid.axes), freePoints(grid.axes)];
    [this.input, this.output] = [newState(context), newState(context)];
    this.size = state.length * this.points;
    this.#offsets = new Int32Array(this.points);
    const { numbers } = this.#compute(R.mul(grid.weight, grid.interior));
    let count = 0;
    for (const row of layout.rows(numbers)) {
      const start = (row.byteOffset - numbers.byteOffset) / 8;
      for (let j = 0; j < row.length; j++) if (row[j] > 0) this.#offsets[count++] = start + j;
    }
    // The Gaussians' operator is symmetric only if the ends count in full, and ψ is too small there to mind.
    const ends = grid.axes.map(({ basis, points }, i) =>
      basis === "gaussian-rbf" ? layout.table(grid.storageAxis(i), (j) => j % (points - 1) ? 1 : 2) : 1
    );
    this.rootWeights = this.tabulate(R.sqrt(R.product([grid.weight, ...ends])));
  }

  #compute(formula: R.Formula): Field {
    const { space, grid } = this.context, field = this.output[0].re;
    space.rarePass((tile) => tile.store(field, R.select(grid.layout.exists, formula, 0))).run();
    return field;
  }

  /** A formula on the grid, at the free points. */
  tabulate(formula: R.Formula): Float64Array {
    const { numbers } = this.#compute(formula), values = new Float64Array(this.points);
    for (let i = 0; i < values.length; i++) values[i] = numbers[this.#offsets[i]];
    numbers.fill(0);
    return values;
  }

  read(vector: Float64Array, state: State): Float64Array {
    const { points, rootWeights } = this, offsets = this.#offsets;
    for (let start = 0, array = 0; start < vector.length; start += points, array++) {
      const { numbers } = array < state.length ? state[array].re : state[array - state.length].im;
      for (let i = 0; i < points; i++) vector[start + i] = numbers[offsets[i]] * rootWeights[i];
    }
    return vector;
  }

  write(state: State, vector: Float64Array, factor = 1): void {
    const { points, rootWeights } = this, offsets = this.#offsets;
    for (let start = 0, array = 0; array < 2 * state.length; start += points, array++) {
      const { numbers } = array < state.length ? state[array].re : state[array - state.length].im;
      if (start >= vector.length) numbers.fill(0);
      else for (let i = 0; i < points; i++) numbers[offsets[i]] = factor * vector[start + i] / rootWeights[i];
    }
  }

  /** The passes take `input` to `output`. Unlike other maps, this one may write over what it reads. */
  map(passes: readonly Pass[]): LinearMap {
    return (out, vector) => {
      this.write(this.input, vector);
      runAll(passes);
      this.read(out, this.output);
    };
  }

  /** For each free point, its image in the mirror across the middle of an axis. */
  mirror(axis: number): Int32Array {
    const count = this.shape[axis], step = this.shape.slice(axis + 1).reduce((a, b) => a * b, 1);
    // A periodic axis lacks its upper end.
    const last = isPeriodic(this.context.grid.axes[axis]) ? count : count - 1;
    return new Int32Array(this.points).map((_, at) => {
      const index = Math.floor(at / step) % count;
      return at + ((last - index) % count - index) * step;
    });
  }
}

/** The same problem on other points of the box, with an empty state of its own. */
export function contextOn<Problem extends GridProblem>(
  context: Context<Problem>,
  axes: readonly Axis[],
): Context<Problem> {
  const { machine } = context.space, grid = new SpectralGrid(axes, machine);
  const own = { space: new Workspace(machine, grid.layout), problem: { ...context.problem, axes } };
  return { ...context, ...own, grid, state: newState(own), scratch: lazy(() => newState(own)) };
}

/** An array's values at all points, in row-major order. */
export const valuesOf = ({ grid: { layout } }: Context, { numbers }: Field) =>
  joined(layout.rows(numbers), layout.points);

/** Sets an array from values at all points, and keeps it zero on hard walls. */
export function setValues({ grid: { axes, layout } }: Context, { numbers }: Field, values: Float64Array): void {
  let step = values.length;
  for (const axis of axes) {
    const block = step, ends = !hasHardWalls(axis) ? [] : axis.parity ? [axis.points - 1] : [0, axis.points - 1];
    step /= axis.points;
    for (let start = 0; start < values.length; start += block) {
      for (const end of ends) values.fill(0, start + end * step, start + (end + 1) * step);
    }
  }
  layout.fill(numbers, [values]);
}

/** Interpolates a state of one context at the points of another. That also folds and unfolds it. */
export function transfer(from: Context, source: State, to: Context, target: State): void {
  const points = to.grid.axes.map(nodesOf);
  source.forEach((z, array) => {
    for (const part of ["re", "im"] as const) {
      setValues(to, target[array][part], valuesAt(valuesOf(from, z[part]), from.grid.axes, points));
    }
  });
}
