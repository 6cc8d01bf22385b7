/** Reads an evolve stage: chooses its method and step where the spec does not, and refuses those that cannot work. */
import { formatNumber } from "../../../format.ts";
import * as R from "../../../numerics/formula/real.ts";
import { type Axis, largestCurvature } from "../../../numerics/spectral_grid.ts";
import { runsForwards } from "../../../numerics/splitting/schemes.ts";
import { Wiener } from "../../../numerics/wiener.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { POSITION } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { type Evolving, readEvolving } from "../../stepping/stage.ts";
import { conservesNorm, largestKinetic, type Physics, rotates } from "../physics.ts";
import { type Population, readPopulations } from "../populations.ts";
import type { EvolveSpec, GpeSpec } from "../schema.ts";
import { PhysicsReader } from "../terms.ts";
import { type GpeMethod, METHODS } from "./methods.ts";
import { independentNoises } from "./noise.ts";

export interface EvolveStage extends Evolving {
  method: GpeMethod;
  physics: Physics;
  /** The norms to scale the state to as the stage begins. */
  populations: Population[];
  iterations?: number;
  increments?: number[][];
}

/** The fewest steps in a stage whose steps cannot adapt and are not given. */
const DEFAULT_STEPS = 1000;

/** The step in which the grid's shortest wave turns by one radian. */
export const fastestPeriod = (physics: Physics, axes: readonly Axis[]) =>
  1 / (largestKinetic(physics) * largestCurvature(axes));

function defaultMethod(given: EvolveSpec, physics: Physics, axes: readonly Axis[]): string {
  // One kick a step heats every wave at the exact rate, where two half kicks fall short for the fast ones.
  if (physics.noise) return "strang-kinetic";
  if (given.dt !== undefined) return axes.some(({ basis }) => basis === "finite-difference") ? "rk4" : "strang";
  if (!conservesNorm(physics)) return "strang";
  return given.estimate === "palindromic" ? "pp56" : "blanes-moan4";
}

function checkMethod({ name, scheme }: GpeMethod, physics: Physics, path: Path): void {
  const cause = physics.noise ? "noise" : conservesNorm(physics) ? undefined : "loss or gain";
  if (cause && scheme && !runsForwards(scheme)) {
    refuse(
      path,
      `${quote(name)} takes substeps backwards in time, which ${cause} does not allow; use "strang" or "lie"`,
    );
  }
  if (!scheme && rotates(physics)) {
    refuse(path, `${quote(name)} cannot take rotation; use a splitting, such as "strang", "pp34" or "blanes-moan4"`);
  }
}

/** Fixed steps are needed with noise, whose error no estimate sees, and in an ensemble, whose paths keep in step. */
function checkFixedSteps(given: EvolveSpec, here: Path, cause: string): void {
  const key = (["tolerance", "estimate", "control", "maxDt", "globalError"] as const).find((key) => given[key]);
  if (key) {
    refuse([...here, key], `${quote(given[key])} does not go with ${cause}, which needs fixed steps; give only dt`);
  }
}

function checkIncrements({ increments, physics, steps }: EvolveStage, paths: number, path: Path): void {
  if (!increments) return;
  const { noise } = physics;
  if (!noise || noise.correlationLength !== undefined) {
    refuse(path, `needs "noise" with modes; add that, or remove these`);
  }
  if (paths > 1) refuse(path, `are those of one path, but "paths" is ${paths}; remove one of the two`);
  const width = independentNoises(physics) * noise.modes.length,
    odd = increments.findIndex(({ length }) => length !== width);
  if (odd >= 0) refuse([...path, odd], `is ${quote(increments[odd])}; give ${width} in each row, one for each process`);
  if (Wiener.fits(increments.length, steps!)) return;
  refuse(
    path,
    `has ${increments.length} rows for ${steps} steps; give one for each step, a multiple of that, or a half, a quarter and so on`,
  );
}

export function readEvolveStage(spec: GpeSpec, given: EvolveSpec, terms: TermReader, index: number, startTime: number) {
  const { scope, axes } = terms, here = ["stages", index], { paths = 1 } = spec;
  const physics = new PhysicsReader(spec, terms, index, scope.number(given.t0 ?? 0, [...here, "t0"])).read();
  const method = METHODS.get(given.method ?? defaultMethod(given, physics, axes))!,
    period = fastestPeriod(physics, axes);
  checkMethod(method, physics, [...here, "method"]);
  if (given.iterations && !method.composition?.iterates) {
    refuse([...here, "iterations"], `is ${given.iterations}, but ${quote(method.name)} does not iterate; remove it`);
  }
  let { dt } = given;
  if (physics.noise || paths > 1) {
    checkFixedSteps(given, here, physics.noise ? "noise" : "several paths");
    const duration = scope.positive(given.duration, [...here, "duration"]);
    dt ??= duration / (DEFAULT_STEPS * Math.max(1, Math.ceil(duration / DEFAULT_STEPS / period)));
  }
  const timing = readEvolving({ ...given, dt }, { scope, index, startTime, output: spec.output, method });
  const { noise } = physics, nodes = R.nodesOf(noise ? [noise.strength, ...noise.modes] : []);
  const variesInSpace = noise?.correlationLength !== undefined || POSITION.some((axis) => nodes.includes(axis));
  const stage: EvolveStage = {
    ...{ ...timing, method, physics, iterations: given.iterations, increments: given.increments },
    order: variesInSpace ? 1 : method.order,
    populations: readPopulations(spec, scope, index, index > 0 && !timing.restart),
  };
  checkIncrements(stage, paths, [...here, "increments"]);
  // The method's stable region reaches to ±2√2 i.
  const stable = 2 * Math.SQRT2 * period;
  if (method.name === "rk4" && stage.duration / stage.steps! > stable) {
    refuse(
      [...here, "dt"],
      `${quote(dt)} is too long for "rk4", which on this grid is stable up to ${formatNumber(stable, 3)}; lower it, ` +
        `coarsen the grid, or choose the method "crank-nicolson" or "strang"`,
    );
  }
  return stage;
}
