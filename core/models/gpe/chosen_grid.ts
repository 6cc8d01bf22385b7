/** Chooses what a spec leaves out of its grid, from the size and the healing length of the cloud at rest. */
import { isDvr, isPeriodic } from "../../numerics/axis.ts";
import { isFastLength } from "../../numerics/transforms/fourier.ts";
import { namesIn } from "../../spec/expression/parse.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { refuse } from "../../spec/faults.ts";
import { written } from "../../spec/units/system.ts";
import { hasRamps } from "../control/ramps/keys.ts";
import { readAxes } from "../grid/axes.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { type Extent, extentsOf } from "./cloud_size.ts";
import { readPopulations, totalOf } from "./populations.ts";
import { PhysicsReader } from "./reading/physics_reader.ts";
import type { GivenSpec, GpeSpec } from "./schema.ts";
import { keepsNorm } from "./stationary/stage.ts";

export function dimensionsOf({ grid: { points, bounds, dimensions }, trap, potential }: GivenSpec): number {
  const stated = (points ?? bounds)?.length;
  if (stated && dimensions && stated !== dimensions) {
    refuse(["grid", "dimensions"], `is ${dimensions}, but the grid has ${stated} axes; remove it`);
  }
  const named = AXIS_NAMES.findLastIndex((name) => namesIn(String(potential)).includes(name)) + 1;
  return stated ?? dimensions ?? (Array.isArray(trap) ? trap.length : trap || !named ? 3 : named);
}

/**
 * In flight the cloud outgrows the grid a little. Dipoles need all of it within half of the box, but for its thin rim.
 */
const ROOM = { atRest: 1.2, inFlight: 1.5, dipolar: 1.8 };

/** For each stage whose potential holds the gas and each component, the extents along each axis. */
function cloudsOf(spec: GpeSpec, terms: () => TermReader, lacking: string[]): Extent[][] {
  const { stages } = spec, { scope, axes } = terms(), isReleased = stages.at(-1)!.task === "expand";
  const levels = Math.max(
    ...stages.map((stage) => stage.task === "modes" || stage.task === "states" ? stage.count : 0),
  );
  // Layers need the grid itself, and have no say in it.
  const bare = {
    ...spec,
    absorber: undefined,
    stages: stages.map((stage) => ({ ...stage, set: { ...stage.set, absorber: undefined } })),
  };
  const clouds = stages.map((stage, i) => {
    if (stage.task === "expand" && i > 0 || i > 0 && !stage.set) return [];
    const physics = new PhysicsReader(bare, terms(), i, 0).read(),
      atoms = totalOf(readPopulations(spec, scope, i)) || 1;
    const room = physics.dipolar ? ROOM.dipolar : isReleased ? ROOM.inFlight : ROOM.atRest;
    return physics.components.map((_, a) => extentsOf(physics, a, axes.length, { atoms, room, levels }));
  });
  const cause = !clouds[0].every(Boolean)
    ? `no "trap" or potential holds the gas; give`
    : keepsNorm(stages[0]) && !readPopulations(spec, scope, 0).length &&
      `the number of atoms is not given; give "norm", or`;
  if (cause) refuse(["grid", ...lacking], `is missing, and cannot be chosen as ${cause} "points" and "bounds"`);
  return clouds.flat().filter((cloud) => !!cloud);
}

/** To two digits of the half width. Ends that are nearly opposite become so. */
function roundedOut(min: number, max: number): number[] {
  const unit = 10 ** Math.floor(Math.log10((max - min) / 2) - 1), reach = Math.max(-min, max);
  const ends = Math.abs(min + max) < 0.05 * (max - min) ? [reach, reach] : [-min, max];
  return ends.map((end, i) => (i ? 1 : -1) * Number((Math.ceil(end / unit) * unit).toPrecision(12)));
}

export function chosenGrid(given: GivenSpec, scope: Scope): GpeSpec["grid"] {
  const { dimensions: _, ...grid } = given.grid, some = Array<number>(dimensionsOf(given)).fill(64);
  if (grid.points && grid.bounds) return grid as GpeSpec["grid"];
  if (!grid.bounds && hasRamps(given)) {
    refuse(
      ["grid", "bounds"],
      "is missing, and cannot be chosen for a gas that a ramp moves; give a box that holds it all along",
    );
  }
  const trial = readAxes({ ...grid, points: some, bounds: grid.bounds ?? some.map(() => [-1, 1]) }, scope);
  const clouds = cloudsOf(
    given as GpeSpec,
    () => new TermReader(scope, trial),
    grid.points ? ["bounds"] : grid.bounds ? ["points"] : [],
  );
  const ends = trial.map(({ min, max }, i) =>
    grid.bounds
      ? [min, max]
      : roundedOut(Math.min(...clouds.map((own) => own[i].min)), Math.max(...clouds.map((own) => own[i].max)))
  );
  const points = trial.map((axis, i) => {
    const needed = (ends[i][1] - ends[i][0]) / Math.min(...clouds.map((own) => own[i].spacing));
    let intervals = 8 * Math.ceil(Math.min(2 ** 24, needed) / 8);
    while (!isFastLength(intervals)) intervals += 8;
    return intervals + Number(!isPeriodic(axis) && !isDvr(axis));
  });
  const bounds = ends.map((pair) =>
    pair.map((end) => written(scope.units, end, "length")) as GpeSpec["grid"]["bounds"][number]
  );
  return { ...grid, points: grid.points ?? points, bounds: grid.bounds ?? bounds };
}
