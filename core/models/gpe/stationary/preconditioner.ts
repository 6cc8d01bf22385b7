import { isDvr } from "../../../numerics/axis.ts";
import { levelsOf } from "../../../numerics/dense/hermitian.ts";
import { dvrOf } from "../../../numerics/dvr.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { SpectralGrid } from "../../../numerics/spectral_grid.ts";
import { into, loading, statePasses, type Sweep, together } from "../../../numerics/tiles/sweeps.ts";
import { LevelTransform } from "../../../numerics/transforms/levels.ts";
import type { LinearMap } from "../../../numerics/vectors.ts";
import type { Nodal } from "../../grid/nodal.ts";
import { type Component, dispersion, type Physics } from "../physics.ts";

/** Multiplies by `above` / (shift + T), for the kinetic operator without rotation and drift. */
export function smoothing(grid: SpectralGrid, own: Component, shift: R.Formula, above: R.Real = 1): Sweep[] {
  const still = { ...own, drift: own.drift.map(() => 0) }, all = [...grid.axes.keys()];
  const energy = R.sum(all.map((axis) => dispersion(grid, axis, still)));
  return grid.filter(all, C.complex(R.div(above, R.regroup(R.add(shift, energy)))));
}

/**
 * The same with as much of a potential added as is a sum over the axes: along each, its least value on the planes
 * across it. Adds that sum to `held`.
 */
function separated(
  { context: { grid, space }, shape }: Nodal,
  own: Component,
  shift: R.Formula,
  potential: Float64Array,
  held: Float64Array,
): Sweep[] {
  let step = potential.length;
  const lines = grid.axes.map((axis, i) => {
    const { free, curvature, weights } = dvrOf(axis), heights = new Float64Array(shape[i]).fill(Infinity);
    step /= shape[i];
    const indexOf = (at: number) => Math.floor(at / step) % shape[i];
    potential.forEach((value, at) => heights[indexOf(at)] = Math.min(heights[indexOf(at)], Math.max(0, value)));
    held.forEach((_, at) => held[at] += heights[indexOf(at)]);
    const entry = (j: number, k: number) => own.kinetic * curvature(free[j], free[k]) + (j === k ? heights[j] : 0);
    const transform = new LevelTransform(axis.points, free[0], levelsOf(space.machine, free.length, entry), weights);
    return { axis: grid.storageAxis(i), transform };
  });
  const energy = R.sum(lines.map(({ axis, transform }) => grid.layout.table(axis, (slot) => transform.valueAt(slot))));
  const sweeps = (way: "forward" | "inverse") =>
    lines.map(({ axis, transform }): Sweep => ({ axis, apply: (tile, z) => transform[way](tile, z.place) }));
  const divide: Sweep["apply"] = (tile, z) => tile.multiply(z, C.complex(R.div(1, R.regroup(R.add(shift, energy)))));
  return [...sweeps("forward"), { axis: lines.at(-1)!.axis, apply: divide }, ...sweeps("inverse").reverse()];
}

/**
 * Roughly (T + W + shift)⁻¹ for the positive part of a potential W, as D (T + U + shift)⁻¹ D. U is 0, or on uneven
 * nodes, where any transform is a full product, the separable part of a typical W. The diagonal D makes up for the
 * rest.
 */
export class Preconditioner {
  readonly #shift = new R.Variable(1);
  readonly #held: Float64Array;
  readonly #damping: Float64Array;
  readonly #invert: LinearMap;

  constructor(nodal: Nodal, { components }: Physics, typical: () => Float64Array) {
    const { context: { grid, space }, points, size } = nodal,
      potential = grid.axes.every(isDvr) ? typical() : undefined;
    const held = this.#held = new Float64Array(size),
      of = (all: Float64Array, a: number) => all.subarray(a * points, (a + 1) * points);
    const sweeps = components.map((own, a) =>
      potential ? separated(nodal, own, this.#shift, of(potential, a), of(held, a)) : smoothing(grid, own, this.#shift)
    );
    this.#damping = new Float64Array(size);
    this.#invert = nodal.map(statePasses(space, together(sweeps), into(nodal.output, loading(nodal.input))));
  }

  /** W is `potential` less `level`. */
  tune(potential: Float64Array, level: number, shift: number): void {
    const damping = this.#damping, held = this.#held;
    this.#shift.value = shift;
    for (let i = 0; i < damping.length; i++) {
      damping[i] = Math.sqrt((shift + held[i]) / (shift + Math.max(0, potential[i] - level)));
    }
  }

  #damp(out: Float64Array, vector: Float64Array): void {
    const damping = this.#damping;
    for (let start = 0; start < out.length; start += damping.length) {
      for (let i = 0; i < damping.length; i++) out[start + i] = damping[i] * vector[start + i];
    }
  }

  /** It may write over what it reads. */
  readonly apply: LinearMap = (out, vector) => {
    this.#damp(out, vector);
    this.#invert(out, out);
    this.#damp(out, out);
  };
}
