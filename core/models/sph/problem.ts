/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import * as R from "../../numerics/formula/real.ts";
import { sumOf } from "../../numerics/vectors.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { checkDimensions } from "../../spec/units/check.ts";
import { type Units, written } from "../../spec/units/system.ts";
import { keyAt } from "../grid/problem.ts";
import { dimensionsOfMeans, namesOf, VELOCITY } from "../particles/names.ts";
import type { Box } from "../particles/pusher.ts";
import { checkFits, type Mean, readBounds, readMeans, VERLET } from "../particles/reading.ts";
import { Reporting } from "../stepping/reporting.ts";
import { type Evolving, readEvolving } from "../stepping/stage.ts";
import { type Cloud, readClouds } from "./clouds.ts";
import { Names } from "./names.ts";
import { dimensionsOf, observablesOf } from "./observables.ts";
import { type EvolveSpec, sphSchema, type SphSpec } from "./schema.ts";

export interface Physics {
  potential: R.Formula;
  interaction: number;
  gravity: number;
  damping: number;
  /** 0 if it adapts. */
  smoothing: number;
  overlap: number;
  smoothingTolerance: number;
  isCorrected: boolean;
}

export interface Stage extends Evolving, Physics {
  /** As the spec gives them, or should. */
  dt: Expression;
  stepsPerSample: number;
  stepShare?: number;
  shift: R.Formula[];
  velocity: R.Formula[];
}

export interface Problem {
  scope: Scope;
  units?: Units;
  names: Names;
  dimensions: number;
  box?: Box;
  kinetic: number;
  seed: number;
  particles: number;
  /** Of each. */
  mass: number;
  clouds: Cloud[];
  stages: Stage[];
  compare?: R.Formula;
  measures: Mean[];
  fits: string[];
  reporting: Reporting;
}

type Reading = Pick<Problem, "scope" | "names" | "particles"> & { spec: SphSpec; index: number };

function readPhysics({ spec, scope, names, particles, index }: Reading): Physics {
  const [potential = 0, path] = keyAt(spec, index, "potential");
  const numberAt = (key: "interaction" | "gravity" | "damping" | "smoothing") => {
    const [given = 0, path] = keyAt(spec, index, key), value = scope.number(given, path);
    if (value < 0 && key !== "interaction") refuse(path, `${quote(given)} is below zero; give 0 or more`);
    if (value && key === "gravity" && spec.dimensions < 3) {
      refuse(path, `is ${quote(given)}, but acts only in 3D; set "dimensions" to 3`);
    }
    return value;
  };
  const [interaction, gravity, damping, smoothing] = (["interaction", "gravity", "damping", "smoothing"] as const).map(
    numberAt,
  );
  const overlap = keyAt(spec, index, "overlap")[0] ?? 1.4,
    fewest = Math.ceil(1.2 * (overlap * Math.sqrt(Math.PI)) ** spec.dimensions);
  if (!smoothing && particles < fewest) {
    refuse(
      ["particles"],
      `is ${particles}, but an adaptive kernel needs at least ${fewest}; use more, or give a "smoothing"`,
    );
  }
  return {
    ...{
      interaction,
      gravity,
      damping,
      smoothing,
      overlap,
      potential: scope.real(potential, path, [...names.place, "t"]),
    },
    smoothingTolerance: keyAt(spec, index, "smoothingTolerance")[0] ?? 1e-3,
    isCorrected: keyAt(spec, index, "hessian")[0] === "corrected",
  };
}

/** A stage whose steps adapt takes at least so many. */
const FEWEST_STEPS = 200;
export const SAFE_SHARE = 0.1;

function readStage(given: EvolveSpec, reading: Reading, startTime: number): Stage {
  const { spec, scope, names, index } = reading, here = ["stages", index];
  const dt = given.dt ??
    written(scope.units, scope.positive(given.duration, [...here, "duration"]) / FEWEST_STEPS, "time");
  const formulas = (key: "shift" | "velocity", symbols: string[]) =>
    given[key] &&
    names.perAxis(given[key], [...here, key]).map((own, axis) => scope.real(own, [...here, key, axis], symbols));
  return {
    ...readEvolving({ ...given, dt }, { scope, index, startTime, output: spec.output, method: VERLET }),
    ...{
      ...readPhysics(reading),
      dt,
      stepsPerSample: 2,
      stepShare: given.stepShare ?? (given.dt === undefined ? SAFE_SHARE : undefined),
    },
    shift: formulas("shift", names.place) ?? names.place.map(() => R.real(0)),
    velocity: formulas("velocity", [...names.place, ...names.velocity]) ?? VELOCITY,
  };
}

/** Steering passes the `clouds` that the run began with. */
export function readProblem(spec: SphSpec, begun?: Cloud[]): Problem {
  const { dimensions, seed } = spec, names = new Names(dimensions), fits = spec.analysis?.fit ?? [];
  const { scope, dimensions: measured } = namesOf(spec, names.attributes), { units } = scope;
  if (measured) checkDimensions(spec, sphSchema, measured, dimensions);
  const clouds = begun ?? readClouds(spec, scope, names), particles = sumOf(clouds.map((cloud) => cloud.particles));
  const asWritten = spec.clouds.every(({ density }) => density !== undefined)
    ? sumOf(clouds.map(({ mass }) => mass))
    : 1;
  let startTime = 0;
  const stages = spec.stages.map((given, index) => {
    const stage = readStage(given, { spec, scope, names, particles, index }, startTime);
    startTime += stage.duration;
    return stage;
  });
  const reported = observablesOf(names, spec.compare !== undefined);
  checkFits(fits, [...Object.keys(spec.measure), ...reported]);
  return {
    ...{ scope, units, names, dimensions, seed, particles, clouds, stages, fits },
    box: spec.box && readBounds(scope, names.perAxis(spec.box, ["box"]), ["box"]),
    kinetic: spec.kinetic === undefined
      ? 0.5 / (units ? units.named("m")!.value : 1)
      : scope.positive(spec.kinetic, ["kinetic"]),
    mass: (spec.norm === undefined ? asWritten : scope.positive(spec.norm, ["norm"])) / particles,
    compare: spec.compare === undefined ? undefined : scope.real(spec.compare, ["compare"], [...names.place, "t"]),
    measures: readMeans(spec.measure, scope, () => names.all, reported),
    reporting: new Reporting(
      units,
      new Map([...dimensionsOf(names), ...dimensionsOfMeans(spec.measure, measured)]),
      dimensions,
    ),
  };
}
