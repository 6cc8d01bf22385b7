/** How large a gas at rest will be, and how fine a grid it needs, from its terms alone. */
import { type Axis, middleOf } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { extremesOf } from "../../numerics/vectors.ts";
import { bottomOf, FARTHEST, landscapeOf } from "../grid/landscape.ts";
import { Probe } from "../grid/probe.ts";
import { thomasFermi } from "./crowding.ts";
import { nonlinearField } from "./mean_field.ts";
import { dipolarShare, type Physics } from "./physics.ts";

/** Along one axis. */
export type Extent = { min: number; max: number; spacing: number };

export interface Wishes {
  atoms: number;
  /** The least size of the box over that of the Thomas-Fermi cloud. */
  room: number;
  /** How many excited levels are to fit too. */
  levels: number;
}

/** The box ends where tunnelling has lowered ψ by exp(-this), and has at least so many points from its middle. */
const DEPTH = 7, FEWEST = 10;
/** In healing lengths. */
const SPACING = 0.95;

/** Along one axis: the outermost places below `level`, and where the tails beyond them end. */
function endsAlong(height: (x: number) => number, bottom: number, level: number, kinetic: number, guess: number) {
  // A second well may lie beyond the origin.
  const reach = 4 * guess + 2 * Math.abs(bottom), step = Math.max(guess / 100, reach / 2000);
  const [[low, min], [high, max]] = [-step, step].map((stride) => {
    let rim = bottom, tail: number | undefined, depth = 0;
    for (let x = bottom; Math.abs(x - bottom) < reach; x += stride) {
      const excess = height(x) - level;
      if (excess < 0) [rim, tail, depth] = [x, undefined, 0];
      else if ((depth += step * Math.sqrt(excess / kinetic) || 0) >= DEPTH) tail ??= x + stride;
    }
    return [rim, tail ?? bottom + Math.sign(stride) * reach];
  });
  return { low, high, min, max };
}

const halfOf = ({ min, max }: Pick<Axis, "min" | "max">) => (max - min) / 2;

/**
 * For one component, as if it had all the atoms and the strongest coupling. Nothing, if its potential does not hold it.
 */
export function extentsOf(physics: Physics, member: number, dimensions: number, wishes: Wishes): Extent[] | undefined {
  const { components, interaction, dipolar } = physics,
    { potential } = components[member],
    kinetic = Math.abs(components[member].kinetic);
  const height = landscapeOf(potential.re, dimensions), bottom = bottomOf(height, dimensions), floor = height(bottom);
  const offset = Math.hypot(...bottom);
  // A ring reaches farthest on a line through the origin, which misses its bottom.
  const lowestAlong = (axis: number) => (x: number) =>
    Math.min(height(bottom.with(axis, x)), height(bottom.map((_, other) => other === axis ? x : 0)));
  const endsAt = (level: number) =>
    box.map((own, axis) =>
      endsAlong(lowestAlong(axis), bottom[axis], level, kinetic, Math.max(halfOf(own), offset / 2))
    );
  let box: Axis[] = bottom.map((x) => ({ points: 64, min: x - 1, max: x + 1, basis: "fourier" }));
  let level = floor, peak = 0, density = 1;
  // The box, the density and the level depend on each other. Half steps settle where whole ones would swing.
  for (let round = 0; round < 40; round++) {
    const probe = new Probe(box, [potential.re]), heights = probe.values(potential.re, 0);
    const own = nonlinearField(physics, components.map(() => R.real(density / components.length)))[member].re;
    const couplings = probe.values(R.add(interaction.flat().reduce(R.max), R.max(0, R.div(own, density))), 0);
    const pushing = dipolarShare(physics) * Math.abs(probe.values(dipolar?.strength ?? R.real(0), 0)[0]);
    const [bare, pushed] = [couplings, couplings.map((g) => g + pushing)].map((all) => {
      const densities = thomasFermi(heights, all, wishes.atoms, probe.cell);
      return { density: extremesOf(densities)[1], depth: extremesOf(densities.map((value, i) => value * all[i]))[1] };
    });
    [level, peak, density] = [floor + pushed.depth, bare.depth, Math.sqrt(density * (bare.density || density))];
    box = endsAt(level).map((ends, axis) => {
      const half = Math.sqrt(halfOf(ends) * halfOf(box[axis]));
      return { ...box[axis], min: middleOf(ends) - half, max: middleOf(ends) + half };
    });
    if (!box.every(({ min, max }) => Math.max(-min, max) < FARTHEST)) return undefined;
  }
  // Of the oscillator whose tails would end there.
  const quanta = box.map((own) => 4 * DEPTH * kinetic / halfOf(own) ** 2),
    excitation = wishes.levels * Math.min(...quanta);
  const resting = endsAt(level);
  return endsAt(level + excitation).map(({ min, max }, axis) => {
    const { low, high } = resting[axis], margin = (wishes.room - 1) * (high - low) / 2;
    const ends = { min: Math.min(min, low - margin), max: Math.max(max, high + margin) };
    const smooth = (max - min) / 2 / (FEWEST + 2 * excitation / quanta[axis]);
    return { ...ends, spacing: Math.min(SPACING * Math.sqrt(kinetic / peak), smooth) };
  });
}
