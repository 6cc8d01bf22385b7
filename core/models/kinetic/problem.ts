/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { sumOf } from "../../numerics/vectors.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { checkDimensions } from "../../spec/units/check.ts";
import { type Units, written } from "../../spec/units/system.ts";
import { AXIS_NAMES, POSITION } from "../grid/symbols.ts";
import { dimensionsOfMeans, namesOf } from "../particles/names.ts";
import type { Motion } from "../particles/pusher.ts";
import { checkFits, eachAxis, type Mean, readMeans, VERLET } from "../particles/reading.ts";
import { Reporting } from "../stepping/reporting.ts";
import { type Evolving, readEvolving } from "../stepping/stage.ts";
import { type Cloud, readClouds } from "./clouds.ts";
import { type Collisions, readCollisions } from "./collisions.ts";
import { readMotion } from "./motion.ts";
import { ATTRIBUTES, OF_AN_ATOM } from "./names.ts";
import { DIMENSIONS, OBSERVABLES, RESERVED } from "./observables.ts";
import { suitableStep } from "./scales.ts";
import { type EvolveSpec, kineticSchema, type KineticSpec, type MomentsSpec } from "./schema.ts";
import { roundFrequency } from "./theory/round_gas.ts";

export type Physics = Motion & { collisions?: Collisions };

export interface EvolveStage extends Evolving, Physics {
  /** As the spec gives it, or should. */
  dt: Expression;
  /** What is first added to each place and velocity. */
  changes: R.Formula[];
  /** The strength of the kick, and the frequency of the trap. */
  quadrupole?: { kick: number; omega: number };
}

export interface MomentsStage extends Physics {
  task: "moments";
  startTime: number;
  order: number;
  omega: number;
  temperature: number;
  /** Of the response. The stage itself takes no time. */
  span: number;
}

export interface Problem {
  scope: Scope;
  units?: Units;
  isFermi: boolean;
  seed: number;
  particles: number;
  /** The atoms that each particle stands for. */
  weight: number;
  clouds: Cloud[];
  stages: (EvolveStage | MomentsStage)[];
  measures: Mean[];
  fits: string[];
  /** The centre of the gas may move. */
  sloshes: boolean;
  /** Likewise, but for a potential that the gas may be at rest in. */
  isPushed: boolean;
  reporting: Reporting;
}

interface Setting {
  spec: KineticSpec;
  scope: Scope;
  clouds: Cloud[];
  index: number;
  startTime: number;
  physics: Physics;
}

function omegaFor(path: Path, remedy: string, { physics, clouds }: Setting): number {
  return roundFrequency(physics, clouds[0].widths[0]) ??
    refuse(path, `needs a steady harmonic trap about the origin with one frequency on all axes; ${remedy}`);
}

function readEvolve(given: EvolveSpec, setting: Setting): EvolveStage {
  const { spec, scope, clouds, index, startTime, physics } = setting, here = ["stages", index];
  const duration = scope.positive(given.duration, [...here, "duration"]);
  const t0 = scope.number(given.t0 ?? 0, [...here, "t0"]);
  const dt = given.dt ?? written(scope.units, suitableStep({ ...physics, t0, duration }, clouds), "time");
  const [shift, kick] = (["shift", "kick"] as const).map((key) =>
    eachAxis(given[key] ?? 0, [...here, key], (...part) => scope.real(...part, AXIS_NAMES))
  );
  const quadrupole = given.quadrupole === undefined ? undefined : {
    kick: scope.positive(given.quadrupole, [...here, "quadrupole"]),
    omega: omegaFor([...here, "quadrupole"], `in any other, use "kick" and "analysis.fit"`, setting),
  };
  const kicks = kick.map((own, axis) => R.add(own, R.mul([-1, 1, 0][axis] * (quadrupole?.kick ?? 0), POSITION[axis])));
  return {
    ...readEvolving({ ...given, dt }, { scope, index, startTime, output: spec.output, method: VERLET }),
    ...{ ...physics, dt, quadrupole, changes: [...shift, ...kicks] },
  };
}

/** In periods of the trap. */
const LONGEST_RESPONSE = 20;
const COLDEST_MOMENTS = 0.025;

function readMoments({ order, duration, temperature }: MomentsSpec, setting: Setting): MomentsStage {
  const { spec, scope, clouds: [first], index, startTime, physics } = setting, here = ["stages", index];
  const omega = omegaFor(here, `give such a "trap", or use an evolve stage`, setting), period = 2 * Math.PI / omega;
  if (!physics.collisions || physics.collisions.scattering.partialWaves) {
    refuse(here, `needs isotropic collisions; give "collisions" a "scatteringLength" or "crossSection" alone`);
  }
  const span = duration === undefined ? 2 * period : scope.positive(duration, [...here, "duration"]);
  if (span > LONGEST_RESPONSE * period) {
    refuse([...here, "duration"], `${quote(duration)} is over ${LONGEST_RESPONSE} periods of the trap; shorten it`);
  }
  const own = temperature === undefined ? first.temperature : scope.positive(temperature, [...here, "temperature"]);
  if (!own) refuse([...here, "temperature"], "is missing, and the first cloud's is 0; give one");
  const coldest = COLDEST_MOMENTS * omega * Math.cbrt(3 * first.atoms);
  if (spec.statistics === "fermi" && own < coldest) {
    refuse(
      [...here, "temperature"],
      `is ${formatNumber(COLDEST_MOMENTS * own / coldest, 2)} of the Fermi temperature, and the quadratures resolve ` +
        `no less than ${COLDEST_MOMENTS}; go higher, and scale the rates as T²`,
    );
  }
  return { task: "moments", ...physics, startTime, order, omega, span, temperature: own };
}

function isPushed({ stages }: KineticSpec, clouds: readonly Cloud[]): boolean {
  const isOff = (key: "centre" | "velocity", scale: "widths" | "spreads") =>
    clouds[0][scale].some((unit, axis) =>
      Math.abs(sumOf(clouds.map((cloud) => cloud.atoms * cloud[key][axis]))) > unit
    );
  return isOff("centre", "widths") || isOff("velocity", "spreads") ||
    stages.some((stage) => stage.set?.potential || stage.task === "evolve" && (stage.shift || stage.kick));
}

/** Steering passes the `clouds` that the run began with. */
export function readProblem(spec: KineticSpec, begun?: Cloud[]): Problem {
  const { scope, dimensions } = namesOf(spec, ATTRIBUTES), { units } = scope, fits = spec.analysis?.fit ?? [];
  if (dimensions) checkDimensions(spec, kineticSchema, dimensions, 3);
  const clouds = begun ?? readClouds(spec, scope),
    measures = readMeans(spec.measure, scope, () => OF_AN_ATOM, RESERVED);
  let startTime = 0;
  const stages = spec.stages.map((given, index) => {
    const motion = readMotion(spec, scope, index);
    const physics = { ...motion, collisions: readCollisions(spec, scope, index, clouds, motion) };
    const setting = { spec, scope, clouds, index, startTime, physics };
    const stage = given.task === "evolve" ? readEvolve(given, setting) : readMoments(given, setting);
    startTime += stage.task === "evolve" ? stage.duration : 0;
    return stage;
  });
  checkFits(fits, [...Object.keys(spec.measure), ...OBSERVABLES]);
  return {
    ...{ scope, units, clouds, stages, measures, fits, seed: spec.seed, particles: spec.particles },
    ...{ isFermi: spec.statistics === "fermi", weight: sumOf(clouds.map(({ atoms }) => atoms)) / spec.particles },
    isPushed: isPushed(spec, clouds),
    sloshes: isPushed(spec, clouds) || !!spec.potential,
    reporting: new Reporting(units, new Map([...DIMENSIONS, ...dimensionsOfMeans(spec.measure, dimensions)]), 3),
  };
}
