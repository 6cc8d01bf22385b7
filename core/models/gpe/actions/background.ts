/** What an imprint needs to know of the gas that it finds. */
import { isPeriodic, nodesOf } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { fieldReader } from "../../grid/field_reader.ts";
import { planeShape } from "../../../run/outputs.ts";
import { EDGE_OF_FILLED_BOX } from "../health.ts";
import { meanField, nonlinearField } from "../mean_field.ts";
import { bindPhysics, type Physics } from "../physics.ts";

/** A core is at most so many of the shortest healing lengths; in a gas that does not repel, this share of the box. */
const THIN_CORE = 3, IDEAL_CORE = 1 / 32;

/** The gas seen along all axes but some: each value is the largest on its line of sight. */
export class Background {
  readonly nodes: Float64Array[];
  readonly #densities: Float64Array;
  /** n dμ/dn over the kinetic coefficient, which is the inverse square of the healing length. */
  readonly #stiffnesses: Float64Array;
  readonly #peak: number;
  readonly #longest: number;

  /** Of the `members` among the components. */
  constructor(
    readonly context: Context,
    physics: Physics,
    members: readonly number[],
    readonly kept: readonly number[],
  ) {
    const { grid, state, info } = context, terms = bindPhysics(physics, grid.coordinates, 0), scale = new R.Variable(1);
    const densities = state.map(C.absSquared), scaled = densities.map((density) => R.mul(scale, density));
    const field = meanField(terms, scaled), own = nonlinearField(terms, scaled);
    const total = R.sum(members.map((a) => densities[a]));
    const weighted = members.map((a) =>
      R.mul(densities[a], R.div(derivative(R.add(field[a], own[a].re), scale), Math.abs(terms.components[a].kinetic)))
    );
    const reader = fieldReader({ ...context, state: [state[0]] }, (tile) => [
      tile.load(C.complex(total, R.select(total, R.div(R.sum(weighted), total), 0))),
    ]);
    this.nodes = kept.map((axis) => nodesOf(grid.axes[axis]));
    const size = this.nodes.reduce((count, { length }) => count * length, 1), skipped = 3 - grid.axes.length;
    [this.#densities, this.#stiffnesses] = [new Float64Array(size), new Float64Array(size)];
    const [planes, rows, columns] = planeShape({ name: info.name, axes: info.axes });
    const [perPlane, perRow, perColumn] = [0, 1, 2].map((i) =>
      i - skipped === kept.at(-1) ? 1 : i - skipped === kept[0] ? this.nodes[1].length : 0
    );
    for (let i = 0; i < planes; i++) {
      const { re, im, rowStep } = reader.plane(i);
      for (let j = 0; j < rows; j++) {
        for (let k = 0; k < columns; k++) {
          const to = i * perPlane + j * perRow + k * perColumn;
          this.#densities[to] = Math.max(this.#densities[to], re[j * rowStep + k]);
          this.#stiffnesses[to] = Math.max(this.#stiffnesses[to], im[j * rowStep + k]);
        }
      }
    }
    [, this.#peak] = extremesOf(this.#densities);
    const [, stiffest] = extremesOf(this.#stiffnesses),
      side = Math.min(...kept.map((axis) => grid.axes[axis].max - grid.axes[axis].min));
    this.#longest = stiffest ? THIN_CORE / Math.sqrt(stiffest) : IDEAL_CORE * side;
  }

  #nearest(place: readonly number[]): number {
    return this.nodes.reduce((at, nodes, i) => {
      const distances = nodes.map((x) => Math.abs(x - place[i]));
      return at * nodes.length + distances.indexOf(extremesOf(distances)[0]);
    }, 0);
  }

  /** The density at a place, over its peak. */
  filling(place: readonly number[]): number {
    return this.#densities[this.#nearest(place)] / this.#peak;
  }

  healingLength(place: readonly number[]): number {
    return Math.min(this.#stiffnesses[this.#nearest(place)] ** -0.5, this.#longest);
  }

  /** Whether the gas goes on through the faces across each of the axes. */
  get wraps(): boolean[] {
    const row = this.nodes.at(-1)!.length;
    return this.kept.map((axis, i) =>
      isPeriodic(this.context.grid.axes[axis]) &&
      this.#densities.some((density, at) =>
        (i === this.kept.length - 1 ? at % row === 0 : at < row) && density > EDGE_OF_FILLED_BOX * this.#peak
      )
    );
  }
}
