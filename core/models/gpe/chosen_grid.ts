/** Chooses what a spec leaves out of its grid, from the size and the healing length of the cloud at rest. */
import { type Axis, isPeriodic } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { isFastLength } from "../../numerics/transforms/fourier.ts";
import { extremesOf } from "../../numerics/vectors.ts";
import { namesIn } from "../../spec/expression/parse.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { written } from "../../spec/units/system.ts";
import { readAxes } from "../grid/axes.ts";
import { Probe } from "../grid/probe.ts";
import { AXIS_NAMES, bind } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { thomasFermi } from "./crowding.ts";
import { type Component, dipolarShare, type Physics } from "./physics.ts";
import { readPopulations, totalOf } from "./populations.ts";
import { PhysicsReader } from "./reading/physics_reader.ts";
import type { GivenSpec, GpeSpec } from "./schema.ts";
import { takesTime } from "./terms.ts";

export function dimensionsOf({ grid: { points, bounds, dimensions }, trap, potential }: GivenSpec): number {
  const stated = (points ?? bounds)?.length;
  if (stated && dimensions && stated !== dimensions) {
    refuse(["grid", "dimensions"], `is ${dimensions}, but the grid has ${stated} axes; remove it`);
  }
  const named = AXIS_NAMES.findLastIndex((name) => namesIn(String(potential)).includes(name)) + 1;
  return stated ?? dimensions ?? (Array.isArray(trap) ? trap.length : trap || !named ? 3 : named);
}

/** The box ends where tunnelling has lowered ψ by exp(-this), and has at least so many points from its middle. */
const DEPTH = 7, FEWEST = 10;
/**
 * The least half width of the box over the cloud's radius. In flight the cloud outgrows the grid a little, and dipoles
 * need all of it within half of the box, but for its thin rim.
 */
const ROOM = { atRest: 1.2, inFlight: 1.5, dipolar: 1.7 };
/** The spacing, in healing lengths. */
const SPACING = 0.95;

/** How far a gas that is filled up to `level` reaches along an axis, and how far its tail does. */
function extentAlong({ potential, kinetic }: Component, axis: number, level: number, guess: number) {
  const x = new R.Variable(),
    height = R.evaluator(bind(potential.re, AXIS_NAMES.map((_, i) => i === axis ? x : R.real(0)), 0));
  const sides = [-1, 1].map((side) => {
    let rim = 0;
    for (let depth = 0, place = 0, step = guess / 200; place < 8 * guess; place += step) {
      x.value = side * place;
      if (height() < level) [rim, depth] = [place, 0];
      else if ((depth += step * Math.sqrt((height() - level) / Math.abs(kinetic)) || 0) >= DEPTH) {
        return { rim, tail: place + step };
      }
    }
    return { rim, tail: 8 * guess };
  });
  return { rim: Math.max(...sides.map(({ rim }) => rim)), tail: Math.max(...sides.map(({ tail }) => tail)) };
}

const boxOf = (reaches: readonly number[]): Axis[] =>
  reaches.map((reach) => ({ points: 64, min: -reach, max: reach, basis: "fourier" }));

/** Nothing, if the potential does not hold the gas. */
function cloudOf(physics: Physics, atoms: number, dimensions: number, room: number) {
  const { components, interaction, dipolar } = physics,
    own = components.reduce((a, b) => a.kinetic < b.kinetic ? b : a);
  let reaches: number[] = Array(dimensions).fill(1), rims = reaches, peak = 0;
  for (let round = 0; round < 30; round++) {
    const probe = new Probe(boxOf(reaches), [R.real(0)]), heights = probe.values(own.potential.re, 0);
    const couplings = interaction.flat().map((g) => probe.values(g, 0)).reduce((most, g) =>
      most.map((value, i) => Math.max(value, g[i]))
    );
    const levelAt = (all: Float64Array) =>
      extremesOf(thomasFermi(heights, all, atoms, probe.cell).map((density, i) => density * all[i]))[1];
    const pushing = dipolarShare(physics) * Math.abs(probe.values(dipolar?.strength ?? R.real(0), 0)[0]);
    const level = extremesOf(heights)[0] + levelAt(couplings.map((g) => g + pushing));
    peak = levelAt(couplings);
    const extents = reaches.map((reach, axis) => extentAlong(own, axis, level, reach));
    // Half steps settle where whole ones would swing.
    reaches = extents.map(({ tail }, axis) => Math.sqrt(tail * reaches[axis]));
    rims = extents.map(({ rim }) => rim);
  }
  if (!reaches.every((reach) => reach < 1e9)) return undefined;
  const healingLength = Math.sqrt(Math.min(...components.map(({ kinetic }) => Math.abs(kinetic))) / peak);
  return reaches.map((reach, axis) => ({
    reach: Math.max(reach, (dipolar ? ROOM.dipolar : room) * rims[axis]),
    spacing: Math.min(SPACING * healingLength, reach / FEWEST),
  }));
}

const roundedUp = (value: number) => {
  const unit = 10 ** Math.floor(Math.log10(value) - 1);
  return Number((Math.ceil(value / unit) * unit).toPrecision(2));
};

/** It holds the cloud of every stage that has a trap. */
export function chosenGrid(given: GivenSpec, scope: Scope): GpeSpec["grid"] {
  const { dimensions: _, ...grid } = given.grid, dimensions = dimensionsOf(given);
  if (grid.points && grid.bounds) return grid as GpeSpec["grid"];
  const spec = given as GpeSpec,
    some = Array(dimensions).fill(64),
    lacking = grid.points || grid.bounds ? [grid.points ? "bounds" : "points"] : [];
  const trial = readAxes({ ...grid, points: some, bounds: grid.bounds ?? some.map(() => [-1, 1]) }, scope);
  // Layers need the grid itself, and have no say in it.
  const bare = {
    ...spec,
    absorber: undefined,
    stages: spec.stages.map((stage) => ({ ...stage, set: { ...stage.set, absorber: undefined } })),
  };
  const clouds = spec.stages.map((stage, i) => {
    if (stage.task === "expand" || i > 0 && !stage.set) return undefined;
    const physics = new PhysicsReader(bare as GpeSpec, new TermReader(scope, trial), i, 0).read();
    return cloudOf(
      physics,
      totalOf(readPopulations(spec, scope, i)) || 1,
      dimensions,
      spec.stages.at(-1)!.task === "expand" ? ROOM.inFlight : ROOM.atRest,
    );
  });
  if (!clouds[0] || takesTime(spec.stages[0]) && !readPopulations(spec, scope, 0).length) {
    const cause = clouds[0]
      ? `the number of atoms is not given; give "norm", or`
      : `no "trap" or potential holds the gas; give`;
    refuse(
      ["grid", ...lacking],
      `is missing, and cannot be chosen as ${cause} "points" and "bounds", as in ${
        quote({ points: [128], bounds: [[-8, 8]] })
      }`,
    );
  }
  const held = clouds.flatMap((cloud) => cloud ? [cloud] : []);
  const reaches = some.map((_, axis) => roundedUp(Math.max(...held.map((cloud) => cloud[axis].reach))));
  const points = trial.map((axis, i) => {
    const length = grid.bounds ? axis.max - axis.min : 2 * reaches[i];
    let intervals = 8 * Math.ceil(Math.min(2 ** 32, length / Math.min(...held.map((cloud) => cloud[i].spacing))) / 8);
    while (!isFastLength(intervals)) intervals += 8;
    return intervals + Number(!isPeriodic(axis) && axis.basis !== "hermite" && axis.basis !== "lobatto");
  });
  const end = (value: number) => written(scope.units, value, "length");
  return {
    ...grid,
    points: grid.points ?? points,
    bounds: grid.bounds ?? reaches.map((reach) => [end(-reach), end(reach)]),
  };
}
