/** Reads an evolve stage: chooses its method and step where the spec does not, and refuses those that cannot work. */
import { formatNumber } from "../../../format.ts";
import { type Axis, isDiagonal, largestCurvature, largestWavenumber } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import { Wiener } from "../../../numerics/wiener.ts";
import { checkAll, type Path, quote, refuse } from "../../../spec/faults.ts";
import { Probe } from "../../grid/probe.ts";
import { bind, POSITION } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { type Evolving, readEvolving } from "../../stepping/stage.ts";
import { type Crowding, largestLocalEnergy } from "../crowding.ts";
import { type Flight, readFlight } from "../expand/stage.ts";
import { changesInTime, isRandom, type Physics } from "../physics.ts";
import { type Population, readPopulations } from "../populations.ts";
import { PhysicsReader } from "../reading/physics_reader.ts";
import type { EvolveSpec, GpeSpec } from "../schema.ts";
import { type GpeMethod, METHODS } from "./methods.ts";
import { independentNoises } from "./noise.ts";
import { checkPairing, defaultMethod } from "./pairing.ts";

type StepsSpec = Omit<EvolveSpec, "task">;

export interface EvolveStage extends Evolving {
  method: GpeMethod;
  physics: Physics;
  /** The norms to scale the state to as the stage begins. */
  populations: Population[];
  iterations?: number;
  increments?: number[][];
  flight?: Flight;
}

/** The fewest steps in a stage whose steps cannot adapt and are not given. */
const DEFAULT_STEPS = 1000;

/** The share of its limit of stability that an explicit method keeps to, unless it is given a step. */
const SAFE_SHARE = 0.8;

/** The step in which the grid's shortest wave turns by one radian. */
export function fastestPeriod({ components }: Physics, axes: readonly Axis[]): number {
  return 1 /
    Math.max(
      ...components.map(({ kinetic, power, drift }) =>
        axes.reduce(
          (sum, axis, i) => sum + Math.abs(drift[i]) * largestWavenumber(axis),
          Math.abs(kinetic) * largestCurvature(axes, power),
        )
      ),
    );
}

/** Of all terms but the kinetic one. */
function highestFrequency(
  physics: Physics,
  axes: readonly Axis[],
  crowding: Crowding,
  t0: number,
  duration: number,
): number {
  const isStatic = !changesInTime(physics);
  const times = (isStatic ? [0] : [0, 0.23, 0.5, 0.79, 1]).map((share) => t0 + share * duration);
  const omega = Math.max(...times.map((time) => Math.abs(R.constantValue(bind(physics.rotation, [], time))!)));
  const [x, y] = axes, reach = ({ min, max }: Axis) => Math.max(-min, max);
  const turning = omega && omega * (reach(x) * largestWavenumber(y) + reach(y) * largestWavenumber(x));
  const { chemicalPotential = R.real(0), damping = 0 } = physics.reservoir ?? {},
    probe = new Probe(axes, [chemicalPotential]);
  // A reservoir may fill the gas up to its μ, where a change of the density feels that twice.
  const filled = 2 *
    Math.max(...times.flatMap((time) => extremesOf(probe.values(chemicalPotential, time))).map(Math.abs));
  return Math.hypot(1, damping) * (turning + filled + largestLocalEnergy(crowding, axes, physics, times));
}

/** Fixed steps are needed with noise, whose error no estimate sees, and in an ensemble, whose paths keep in step. */
function checkFixedSteps(given: StepsSpec, here: Path, cause: string): void {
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

export interface Setting {
  terms: TermReader;
  index: number;
  startTime: number;
  crowding(): Crowding;
}

export function readEvolveStage(
  spec: GpeSpec,
  given: StepsSpec & { task: "evolve" | "expand" },
  { terms, index, startTime, crowding }: Setting,
): EvolveStage {
  const { scope, axes } = terms,
    here = ["stages", index],
    { paths = 1 } = spec,
    t0 = scope.number(given.t0 ?? 0, [...here, "t0"]);
  const [physics, duration] = checkAll([
    () => new PhysicsReader(spec, terms, index, t0).read(),
    () => scope.positive(given.duration, [...here, "duration"]),
  ]);
  const method = METHODS.get(given.method ?? defaultMethod(given, physics, axes))!,
    { name, composition } = method,
    { noise } = physics;
  const expands = given.task === "expand";
  checkPairing(
    method,
    expands ? { ...physics, expansion: [] } : physics,
    axes,
    given.method ? [...here, "method"] : here,
  );
  if (given.iterations && !composition?.iterates) {
    refuse([...here, "iterations"], `is ${given.iterations}, but ${quote(name)} does not iterate; remove it`);
  }
  if (composition?.isMultistep && paths > 1) {
    refuse([...here, "method"], `${quote(name)} follows only one path; use "strang"`);
  }
  const fixedBy = isRandom(physics) ? "noise" : paths > 1 ? "several paths" : composition?.isMultistep && quote(name);
  if (fixedBy) checkFixedSteps(given, here, fixedBy);
  const stableDt = composition?.stableTurn &&
    composition.stableTurn /
      ((composition.takesReservoir ? 0 : 1 / fastestPeriod(physics, axes)) +
        highestFrequency(physics, axes, crowding(), t0, duration));
  const safeDt = SAFE_SHARE * (stableDt ?? Infinity);
  const thousands = Math.max(1, Math.ceil(duration / DEFAULT_STEPS / fastestPeriod(physics, axes)));
  const dt = given.dt ?? (fixedBy ? Math.min(safeDt, duration / (DEFAULT_STEPS * thousands)) : undefined);
  const timing = readEvolving({ ...given, dt }, { scope, index, startTime, output: spec.output, method });
  if (duration / timing.steps! > stableDt!) {
    const others = axes.every(isDiagonal) && !physics.reservoir
      ? `, or choose the method "split-cayley" or "strang"`
      : "";
    refuse(
      [...here, "dt"],
      `${quote(dt)} is too long for ${quote(name)}, which with this grid and these terms is stable up to ` +
        `${formatNumber(stableDt!, 3)}; lower it or leave it out, or coarsen the grid${others}`,
    );
  }
  if (timing.adaptive) timing.adaptive.longestStep = Math.min(timing.adaptive.longestStep, safeDt);
  const nodes = R.nodesOf(noise ? [noise.strength, ...noise.modes] : []);
  const variesInSpace = physics.reservoir?.isWarm || noise?.correlationLength !== undefined ||
    POSITION.some((axis) => nodes.includes(axis));
  const stage: EvolveStage = {
    ...{
      ...timing,
      method,
      physics,
      stableDt: stableDt === Infinity ? undefined : stableDt,
      iterations: given.iterations,
      increments: given.increments,
    },
    order: variesInSpace ? 1 : method.order,
    remembers: !!composition?.remembering && !timing.estimate && paths === 1,
    populations: readPopulations(spec, scope, index, index > 0 && !timing.restart),
  };
  checkIncrements(stage, paths, [...here, "increments"]);
  return expands ? { ...stage, expands, flight: readFlight(spec, stage, terms, index) } : stage;
}
