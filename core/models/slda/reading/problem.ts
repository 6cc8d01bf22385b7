/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import { isCentred } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import type * as R from "../../../numerics/formula/real.ts";
import type { Scope } from "../../../spec/expression/scope.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { checkMeasureName } from "../../grid/measures.ts";
import { keyAt } from "../../grid/problem.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import { checkFits } from "../../particles/reading.ts";
import { Reporting } from "../../stepping/reporting.ts";
import { coarsestOf, type Lattice } from "../lattice.ts";
import type { SldaSpec, StaticSpec } from "../schema.ts";
import { REPORTED } from "../series.ts";
import { favoursOneSpin, type Spins } from "../theory/functional.ts";
import { middle } from "../theory/uniform.ts";
import { readStepped, type Stepped } from "./evolving.ts";
import { type Census, censusOf, checkRooms, readAxes, readLattices, unfoldedCensus } from "./geometry.ts";
import { axesUsedBy, IN_MEASURE, scopeOf } from "./names.ts";
import { eachSpin, type Filling, type Physics, readFilling, type Reading, readPhysics } from "./physics.ts";
import { readReference, type Reference } from "./reference.ts";

interface Common {
  lattice: Lattice;
  physics: Physics;
  /** On the run's clock. */
  startTime: number;
  census: Census[];
}

export type Imposed = Omit<NonNullable<StaticSpec["impose"]>, "phase"> & { phase?: C.Complex };

type Solving =
  & Required<
    Pick<StaticSpec, "task" | "tolerance" | "maxIterations" | "mixing" | "mix" | "history" | "linearSteps" | "muRate">
  >
  & {
    residual?: number;
    filling: Filling;
    initial: { delta?: C.Complex; meanField?: Spins<R.Formula> };
    impose: Imposed;
  };

export type UniformStage = Common & { task: "uniform"; filling?: Filling };
export type StaticStage = Common & Solving;
export type EvolveStage = Common & Stepped;
export type Stage = UniformStage | StaticStage | EvolveStage;

export interface Measure {
  name: string;
  chart: string;
  kind: "integral" | "max" | "phase";
  value: C.Complex;
  over?: C.Complex;
  /** A stage that stores fewer axes has no value for it. */
  axes: number;
}

export interface Problem {
  scope: Scope;
  reference: Reference;
  /** Otherwise the spins are alike throughout, and only orbitals of positive energy are kept. */
  isPolarised: boolean;
  stages: Stage[];
  /** Those before them, which another run has been through. */
  inherited: Stage[];
  measures: Measure[];
  fits: string[];
  reporting: Reporting;
  warnings: string[];
}

function readImposed({ phase, ...keys }: NonNullable<StaticSpec["impose"]>, { scope, index, axes }: Reading): Imposed {
  const path = ["stages", index, "impose"], [x, y] = axes, { turns, winding, mirror = {} } = keys;
  if (winding !== undefined && !turns) refuse([...path, "winding"], `${winding} needs "turns"; add 2 or 4`);
  const off = AXIS_NAMES.find((name, axis) => (name in mirror || turns && axis < 2) && !isCentred(axes[axis]));
  if (off) refuse(path, `needs a box that is centred on ${off} = 0; change the bounds`);
  if (turns === 4 && (x.points !== y.points || x.max !== y.max)) {
    refuse([...path, "turns"], `4 needs the same points along x and y; make them so, or use 2`);
  }
  return { ...keys, phase: phase === undefined ? undefined : scope.complex(phase, [...path, "phase"], AXIS_NAMES) };
}

function readSolving(given: StaticSpec, reading: Reading, reference: Reference): Solving {
  const { scope, index } = reading, { delta, meanField } = given.initial ?? {}, path = ["stages", index, "initial"];
  const { task, tolerance = 1e-6, residual, maxIterations = 500, mixing = 0.5, mix = "potentials" } = given;
  const { history = 10, linearSteps = 3, muRate = 0.5 } = given;
  return {
    ...{ task, tolerance, residual, maxIterations, mixing, mix, history, linearSteps, muRate },
    filling: readFilling(reading) ?? { mu: reference.mu },
    initial: {
      delta: delta === undefined ? undefined : scope.complex(delta, [...path, "delta"], AXIS_NAMES),
      meanField: meanField === undefined
        ? undefined
        : eachSpin(meanField, [...path, "meanField"], (...own) => scope.real(...own, AXIS_NAMES)),
    },
    impose: readImposed(given.impose ?? {}, reading),
  };
}

function readUniform(reading: Reading): Pick<UniformStage, "task" | "filling"> {
  const filling = readFilling(reading), [given, path] = keyAt(reading.spec, reading.index, "chemicalPotential");
  if (filling && "mu" in filling && filling.mu[0] !== filling.mu[1]) {
    refuse(
      path,
      `is ${quote(given)}, but a uniform stage needs one for both spins; give "atoms", or use a static stage`,
    );
  }
  return { task: "uniform", filling };
}

function readMeasures({ measure }: SldaSpec, scope: Scope, dimensions: number): Measure[] {
  return Object.entries(measure).map(([name, { chart = name, ...keys }]) => {
    checkMeasureName(name, Object.keys(measure), REPORTED);
    const kind = (["integral", "max", "phase"] as const).find((key) => keys[key] !== undefined)!,
      axes = axesUsedBy(scope, keys);
    const read = (key: keyof typeof keys) =>
      kind === "phase"
        ? scope.complex(keys[key]!, ["measure", name, key], IN_MEASURE)
        : C.complex(scope.real(keys[key]!, ["measure", name, key], IN_MEASURE));
    if (axes > dimensions) {
      refuse(
        ["measure", name],
        `uses ${AXIS_NAMES[axes - 1]}, along which the gas is uniform; leave that out, or raise "geometry"`,
      );
    }
    return { name, chart, kind, axes, value: read(kind), over: keys.over === undefined ? undefined : read("over") };
  });
}

/** Expressions go by their text, so that steering cannot change it. */
function tellsSpinsApart(spec: SldaSpec, stages: readonly Stage[], { rho }: Reference): boolean {
  const pairs = [
    rho,
    ...stages.flatMap((stage) => stage.task === "evolve" ? [] : Object.values(stage.filling ?? {})),
    ...spec.stages.map((stage) => stage.task === "static" && stage.initial?.meanField),
    ...[spec, ...spec.stages.map(({ set = {} }) => set)].flatMap(({ potential, velocity = [] }) =>
      Array.isArray(velocity) ? [potential] : [potential, [velocity.a, velocity.b]]
    ),
  ];
  return pairs.some((pair) => Array.isArray(pair) && String(pair[0]) !== String(pair[1])) ||
    favoursOneSpin(stages[0].physics.terms, rho[0] + rho[1], middle(stages[0].lattice.axes));
}

/** Steering passes the `reference` that the run began with. */
export function readProblem(spec: SldaSpec, begun?: Reference): Problem {
  if (spec.stages[0].task === "evolve") {
    refuse(["stages", 0, "task"], `"evolve" needs orbitals; put a "static" or a "uniform" stage before it`);
  }
  const bare = scopeOf(spec, {}), box = readAxes(spec, bare), lattices = readLattices(spec, bare, box);
  const reference = begun ?? readReference(spec, box), { kF, eF, mu } = reference, warnings: string[] = [];
  const scope = scopeOf(spec, { kF, eF, mu: (mu[0] + mu[1]) / 2 });
  checkRooms(spec, lattices, reference);
  const { inherits = 0 } = spec;
  if (inherits >= spec.stages.length) refuse(["inherits"], `is ${inherits}, which leaves no stage to run; lower it`);
  let startTime = 0, census: Census[] = [], cutoff = Infinity;
  const stages = spec.stages.map((given, index): Stage => {
    const lattice = lattices[index],
      reading = { spec, scope, index, axes: lattice.axes },
      physics = readPhysics(reading);
    if (given.task === "evolve") {
      const common = {
        lattice,
        physics,
        startTime,
        census: census = unfoldedCensus(census, lattices[index - 1], lattice),
      };
      const stage = readStepped(
        given,
        { ...reading, ...common, reference, cutoff },
        (message) => warnings.push(message),
      );
      if (index >= inherits) startTime += stage.duration;
      return { ...common, ...stage };
    }
    const [mass] = reference.inverseMass, level = reference.mu[0] - reference.meanField[0];
    const reach = physics.cutoff
      ? Math.sqrt(2 * (physics.cutoff + level) / mass)
      : 0.999999 * Math.PI / coarsestOf(lattice.axes);
    cutoff = physics.isSpherical ? mass * reach ** 2 / 2 - level : Infinity;
    return {
      ...{ lattice, physics, startTime, census: census = censusOf(lattice, physics.isSpherical ? reach : Infinity) },
      ...given.task === "static" ? readSolving(given, reading, reference) : readUniform(reading),
    };
  });
  const isPolarised = tellsSpinsApart(spec, stages, reference), fits = spec.analysis?.fit ?? [];
  if (isPolarised && spec.functional === "sldae") {
    refuse(["functional"], `"sldae" is for two spins that are alike; use "aslda", "slda" or "bdg" where they differ`);
  }
  checkFits(fits, [...Object.keys(spec.measure), ...REPORTED]);
  return {
    ...{ scope, reference, isPolarised, fits, warnings, reporting: new Reporting(undefined, new Map(), 3) },
    ...{ stages: stages.slice(inherits), inherited: stages.slice(0, inherits) },
    measures: readMeasures(spec, scope, lattices.at(-1)!.dimensions),
  };
}
