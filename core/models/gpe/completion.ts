/** Fills in what a spec leaves to the model. A run stores the result, and so stays the same in any later release. */
import { isPeriodic } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { extremesOf } from "../../numerics/vectors.ts";
import { refuse } from "../../spec/faults.ts";
import { parseWith } from "../../spec/schema.ts";
import { checkDimensions } from "../../spec/units/check.ts";
import { readUnits } from "../../spec/units/system.ts";
import { carriedOver } from "../control/ramps/keys.ts";
import { checkGridSize } from "../grid/plan.ts";
import { Probe } from "../grid/probe.ts";
import { initialTime } from "../grid/problem.ts";
import { AXIS_NAMES, POSITION } from "../grid/symbols.ts";
import { wallProbes } from "./boundary.ts";
import { chosenGrid, dimensionsOf } from "./chosen_grid.ts";
import { EDGE_OF_FILLED_BOX } from "./health.ts";
import { namesOf } from "./names.ts";
import { ownProblemKeys } from "./optimise/keys.ts";
import { type Problem, readProblem } from "./problem.ts";
import { type GivenSpec, gpeSchema, type GpeSpec } from "./schema.ts";
import { levelsOf, uses } from "./terms.ts";

/** `written` has only the keys that the user gave. */
function withSpecies(spec: GivenSpec, written: Partial<GivenSpec>): GivenSpec {
  const { species, mixture } = readUnits(spec) ?? {};
  if (!species) return spec;
  const kinetic = written.kinetic ?? `hbar^2 / (2 * ${mixture!.size ? `${species.mass} u` : "m"})`;
  if ((written.interaction ?? written.scatteringLength) !== undefined) return { ...spec, kinetic };
  if (species.scatteringLength === undefined || mixture!.size) {
    refuse(["scatteringLength"], `is missing, and the table has none for this gas; give one such as "100 a0", or 0`);
  }
  return { ...spec, kinetic, scatteringLength: `${species.scatteringLength} a0` };
}

/** The axes along which the gas begins by filling the box. */
function filledAxes(problem: Problem): ("x" | "y" | "z")[] {
  const { axes, initial, stages: [first] } = problem, density = C.density(initial ?? [C.complex(1)]);
  const peak = (probe: Probe) => extremesOf(probe.values(density, initialTime(problem)))[1];
  const least = EDGE_OF_FILLED_BOX * peak(new Probe(axes, [density])), faces = wallProbes(axes, density);
  const isHeld = (i: number) =>
    (first.task !== "evolve" || !initial) &&
    first.physics.components.some(({ potential }) => R.mentions(potential.re, POSITION[i]));
  return axes.flatMap((axis, i) =>
    isPeriodic(axis) && !isHeld(i) && peak(faces[i]) > least ? AXIS_NAMES[i] as "x" : []
  );
}

/** Says once, where dipoles first appear, along which axes they meet their images. */
function withPeriodicDipoles(spec: GpeSpec, problem: Problem): GpeSpec {
  const level = levelsOf(spec, spec.stages.length).findIndex(({ keys }) => keys.dipolar),
    periodic = filledAxes(problem);
  if (!level) return { ...spec, dipolar: { ...spec.dipolar, periodic } };
  const stage = spec.stages[level - 1];
  return {
    ...spec,
    stages: spec.stages.with(level - 1, {
      ...stage,
      set: { ...stage.set, dipolar: { ...stage.set!.dipolar, periodic } },
    }),
  };
}

export function completeSpec(value: unknown, inherited: boolean): { spec: GpeSpec; problem: Problem } {
  const given = withSpecies(parseWith(gpeSchema, value), value as Partial<GivenSpec>), axes = dimensionsOf(given);
  const { scope, dimensions } = namesOf(given as GpeSpec, axes);
  if (dimensions) checkDimensions(given, gpeSchema, dimensions, axes);
  const spec = {
    ...given,
    grid: chosenGrid(given, scope),
    stages: carriedOver(given.stages, Object.keys(ownProblemKeys)),
  };
  checkGridSize(spec.grid);
  const problem = readProblem(spec, inherited);
  if (!uses(spec, (keys) => keys.dipolar) || uses(spec, (keys) => keys.dipolar?.periodic)) return { spec, problem };
  const whole = withPeriodicDipoles(spec, problem);
  return { spec: whole, problem: readProblem(whole, inherited) };
}
