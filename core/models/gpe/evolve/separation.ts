/** On the fractional basis: the eigenvectors of the kinetic term plus as much of V as is a sum over the axes. */
import type { Machine } from "../../../kernels/machine.ts";
import { type Axis, position } from "../../../numerics/axis.ts";
import { type Levels, levelsOf } from "../../../numerics/dense/hermitian.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { rieszWeights } from "../../../numerics/lines/derivatives.ts";

import { applyMap, type Flow } from "../../../numerics/splitting/flow.ts";
import { type StateSweep, type Sweep, together } from "../../../numerics/tiles/sweeps.ts";
import type { Total } from "../../../numerics/tiles/tile.ts";
import { LevelTransform } from "../../../numerics/transforms/levels.ts";
import type { Context } from "../../grid/context.ts";
import { bind, TIME } from "../../grid/symbols.ts";
import type { Component, Physics } from "../physics.ts";

/** The eigenvectors take the cube of this to find, which is a good part of a second. */
export const MOST_SEPARATED_POINTS = 1025;

export const separates = (axes: readonly Axis[]) =>
  axes.every(({ basis, points }) => basis === "fractional" && points <= MOST_SEPARATED_POINTS);

interface Line {
  /** This axis's share of the potential. */
  potential: R.Formula;
  energy: R.Formula;
  forward: Sweep;
  inverse: Sweep;
}

/** Components, stages and steered runs mostly ask for the same few again. */
const recent = new Map<string, Levels>(), MOST_RECENT = 6;

/** Of the points between the walls. */
function levelsAlong(machine: Machine, axis: Axis, { kinetic, power }: Component, potential: number[]): Levels {
  const weights = rieszWeights(axis, power),
    key = `${kinetic} ${power} ${weights[0]} ${potential}`,
    inner = potential.slice(1, -1);
  const found = recent.get(key) ??
    levelsOf(machine, inner.length, (i, j) => kinetic * weights[Math.abs(i - j)] + (i === j ? inner[i] : 0));
  recent.delete(key);
  if (recent.set(key, found).size > MOST_RECENT) recent.delete(recent.keys().next().value!);
  return found;
}

/** The potential is read along the lines through the middle of the box, at `time`. */
function linesOf({ grid, space }: Context, own: Component, time: number): Line[] {
  const middle = grid.axes.map((axis) => position(axis, axis.points >> 1)),
    place = middle.map((value) => new R.Variable(value));
  const height = R.evaluator(bind(own.potential.re, place, time)), centre = height();
  return grid.axes.map((axis, i) => {
    const heights = Array.from(
      { length: axis.points },
      (_, j) => (place[i].value = position(axis, j), height() - centre),
    );
    place[i].value = middle[i];
    const transform = new LevelTransform(axis.points, 1, levelsAlong(space.machine, axis, own, heights)),
      storage = grid.storageAxis(i),
      offset = i ? 0 : centre;

    return {
      potential: grid.layout.table(storage, (j) => heights[j] + offset),
      energy: grid.layout.table(storage, (level) => transform.valueAt(level) + offset),
      forward: { axis: storage, apply: (tile, z) => transform.forward(tile, z.place) },
      inverse: { axis: storage, apply: (tile, z) => transform.inverse(tile, z.place) },
    };
  });
}

export class Separation {
  /** The potentials are static and real, and sums over the axes to rounding, so nothing is left over. */
  readonly isWhole: boolean;
  readonly #lines: Line[][];

  /** `physics` is without the noise's potential. */
  constructor(context: Context, physics: Physics, time: number) {
    const { space, grid } = context, misses: Total[] = [];
    this.#lines = physics.components.map((own) => linesOf(context, own, time));
    space.rarePass((tile) =>
      physics.components.forEach(({ potential }, a) => {
        const whole = bind(potential.re, grid.coordinates, time), miss = R.abs(R.sub(whole, this.#potential(a)));
        misses.push(tile.max(R.sub(miss, R.mul(1e-13, R.add(1, R.abs(whole))))));
      })
    ).run();
    this.isWhole = !physics.noise && misses.every((miss) => miss.value <= 0) &&
      physics.components.every(({ potential }) => C.isReal(potential) && !R.mentions(potential.re, TIME));
  }

  #potential(component: number): R.Formula {
    return R.sum(this.#lines[component].map(({ potential }) => potential));
  }

  /** The physics with only that part of the potentials which the eigenvectors leave out. */
  rest(physics: Physics): Physics {
    const components = physics.components.map((own, a) => (
      { ...own, potential: this.isWhole ? C.complex(0) : C.sub(own.potential, C.complex(this.#potential(a))) }
    ));
    return { ...physics, components };
  }

  #transform(direction: "forward" | "inverse", axes: readonly number[], copies = 1): StateSweep[] {
    return together(
      Array(copies).fill(this.#lines).flat().map((lines: Line[]) => axes.map((axis) => lines[axis][direction])),
    );
  }

  /** Multiplies each eigenvector by a function of its energy. */
  filter(factor: (energy: R.Formula) => C.Complex): StateSweep[] {
    const all = [...this.#lines[0].keys()],
      energies = this.#lines.map((lines) => R.sum(lines.map(({ energy }) => energy)));
    const middle: StateSweep = {
      apply: (tile, state) => state.forEach((z, a) => tile.multiply(z, factor(energies[a]))),
    };
    return [...this.#transform("forward", all), middle, ...this.#transform("inverse", all.toReversed())];
  }

  get flow(): Flow {
    const all = [...this.#lines[0].keys()];
    return {
      transforms: 1,
      sweeps: ({ span, reversed, rates }) =>
        (reversed ? all.toReversed() : all).flatMap((axis) => {
          const map = (state: readonly C.Complex[]) =>
            state.map((z, a) => C.mul(z, C.unit(R.mul(R.neg(span), this.#lines[a][axis].energy))));
          const middle: StateSweep = { apply: (tile, state) => applyMap(tile, state, map, rates) },
            copies = rates ? 2 : 1;
          return [...this.#transform("forward", [axis], copies), middle, ...this.#transform("inverse", [axis], copies)];
        }),
    };
  }
}
