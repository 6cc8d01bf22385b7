/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import { formatNumber } from "../../format.ts";
import type * as R from "../../numerics/formula/real.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { checkDimensions } from "../../spec/units/check.ts";
import { type Units, written } from "../../spec/units/system.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import { highestFrequency } from "../particles/frequencies.ts";
import { dimensionsOfMeans, namesOf } from "../particles/names.ts";
import { checkFits, eachAxis, type Mean, readMeans, VERLET } from "../particles/reading.ts";
import { Reporting } from "../stepping/reporting.ts";
import { type Evolving, readEvolving } from "../stepping/stage.ts";
import { coarsestStep, type Grid, isSymmetric, readGrid, refuseAsymmetry } from "./grid.ts";
import { ATTRIBUTES, OF_AN_ATOM } from "./names.ts";
import { DIMENSIONS, OBSERVABLES, reservedWith } from "./series.ts";
import { levelsOf, type Physics, readForces, type Reading, readPhysics } from "./physics.ts";
import { coupledSchema, type CoupledSpec, type EquilibriumSpec, type EvolveSpec } from "./schema.ts";
import { componentsOf, readAtoms, type Sizes, sizesOf, type Species } from "./species.ts";
import { kineticCeiling } from "./waves.ts";

export type EquilibriumStage = Physics & Omit<EquilibriumSpec, "condensate"> & { isThomasFermi: boolean };

/** What is done to the gas as a stage begins. */
export interface Disturbance {
  stretch: number[];
  shift: number[];
  phase: R.Formula;
  only: EvolveSpec["only"];
  remove: R.Formula;
}

export interface EvolveStage extends Evolving, Physics {
  /** As the spec gives it, or should. */
  dt: Expression;
  substeps?: number;
  stepsPerSample: number;
  disturbance: Disturbance;
}

export interface Problem extends Species {
  scope: Scope;
  units?: Units;
  grid: Grid;
  sizes: Sizes;
  seed: number;
  particles: number;
  stages: [EquilibriumStage, ...EvolveStage[]];
  /** These follow from the spec's keys and not from their values, which steering may change. */
  mayCollide: boolean;
  mayExchange: boolean;
  maySlosh: boolean;
  measures: (Mean & { isOfCloud: boolean })[];
  fits: string[];
  window?: number;
  reporting: Reporting;
}

function readDisturbance(given: EvolveSpec, { scope, grid, index, species }: Reading): Disturbance {
  const at = (key: string) => ["stages", index, key], { power } = grid.axes[0];
  const ofCloud = given.only === "cloud" ? "only" : given.remove !== undefined && "remove";
  if (ofCloud && !species.cloud) {
    refuse(at(ofCloud), `is ${quote(given[ofCloud])}, but there is no cloud; give a "temperature", or remove it`);
  }
  const stretch = eachAxis(given.stretch ?? 1, at("stretch"), (...factor) => scope.positive(...factor));
  const shift = eachAxis(given.shift ?? 0, at("shift"), (...length) => scope.number(...length));
  const phase = scope.real(given.phase ?? 0, at("phase"), AXIS_NAMES),
    round = (own: number[]) => own.slice(0, power + 1);
  const breaking =
    power && (round(stretch).some((own) => own !== stretch[0]) ? "stretch" : round(shift).some(Boolean) && "shift") ||
    !isSymmetric(phase, grid, [0]) && "phase";
  if (breaking) refuseAsymmetry(grid, at(breaking), `is ${quote(given[breaking])}`);
  return { stretch, shift, phase, only: given.only, remove: scope.real(given.remove ?? 0, at("remove"), OF_AN_ATOM) };
}

/** A step's share of a radian of the trap, of the time to cross the mean field's finest detail, and of the stage. */
const TRAP_SHARE = 0.04, CROSSING_SHARE = 0.5, STAGE_SHARE = 0.01;

function suitableStep(physics: Physics, { grid }: Reading, sizes: Sizes, t0: number, duration: number): number {
  const [frequency] = [physics.condensate, physics.cloud].map((own) =>
    highestFrequency({ ...own, t0, duration }, [sizes])
  )
    .sort((a, b) => b - a);
  const crossing = physics.cross ? Math.max(coarsestStep(grid), physics.smoothing) / sizes.spreads[0] : Infinity;
  return Number(Math.min(TRAP_SHARE / frequency, CROSSING_SHARE * crossing, STAGE_SHARE * duration).toPrecision(1));
}

function readEvolve(given: EvolveSpec, reading: Reading, sizes: Sizes, startTime: number): EvolveStage {
  const { spec, scope, grid, index, species } = reading, here = ["stages", index], { substeps } = given;
  const duration = scope.positive(given.duration, [...here, "duration"]),
    t0 = scope.number(given.t0 ?? 0, [...here, "t0"]);
  const physics = readPhysics(reading, sizes, [0, 0.137, 0.41, 0.77, 1].map((share) => t0 + share * duration));
  const dt = given.dt ?? written(scope.units, suitableStep(physics, reading, sizes, t0, duration), "time");
  const evolving = readEvolving({ ...given, dt }, { scope, index, startTime, output: spec.output, method: VERLET });
  const least = duration / evolving.steps! * kineticCeiling(grid, species.mass);
  if (substeps && grid.geometry !== "cartesian" && substeps <= least) {
    refuse(
      [...here, "substeps"],
      `is ${substeps}, but with dt = ${quote(dt)} the leapfrog on this grid is unstable up to ${
        formatNumber(least, 3)
      }; ` +
        `leave it out, or lower dt`,
    );
  }
  return { ...evolving, ...physics, dt, substeps, stepsPerSample: 5, disturbance: readDisturbance(given, reading) };
}

function readStages(common: Omit<Reading, "index">, sizes: Sizes): Problem["stages"] {
  const [first, ...others] = common.spec.stages;
  if (first.task !== "equilibrium") {
    refuse(["stages", 0, "task"], `is "evolve", but the gas has no state yet; put {"task": "equilibrium"} before it`);
  }
  const physics = readPhysics({ ...common, index: 0 }, sizes, [0]), isThomasFermi = first.condensate === "thomas-fermi";
  if (isThomasFermi && physics.coupling <= 0) {
    refuse(["stages", 0, "condensate"], `is "thomas-fermi", which needs repulsion; give a positive "scatteringLength"`);
  }
  let startTime = 0;
  const evolving = others.map((given, i) => {
    if (given.task !== "evolve") {
      refuse(
        ["stages", i + 1, "task"],
        `is "equilibrium", which only the first stage may be; make it a run of its own`,
      );
    }
    const stage = readEvolve(given, { ...common, index: i + 1 }, sizes, startTime);
    startTime += stage.duration;
    return stage;
  });
  return [{ ...first, ...physics, isThomasFermi }, ...evolving];
}

function possibilitiesOf(spec: CoupledSpec) {
  const levels = levelsOf({ spec, index: spec.stages.length }).map(({ keys }) => keys);
  const mayExchange = levels.some(({ collisions }) => collisions?.c12);
  return {
    ...{ mayExchange, mayCollide: mayExchange || levels.some(({ collisions }) => collisions?.c22) },
    maySlosh: levels.some(({ potential, cloud }) => potential || cloud?.potential) ||
      spec.stages.some((stage) => stage.task === "evolve" && (stage.shift || stage.phase)),
  };
}

/** Steering passes the `sizes` that the run began with. */
export function readProblem(spec: CoupledSpec, begun?: Sizes): Problem {
  const { scope, dimensions } = namesOf({ ...spec, components: componentsOf(spec) }, ATTRIBUTES),
    { units } = scope,
    { fit: fits = [], window } = spec.analysis ?? {};
  if (dimensions) checkDimensions(spec, coupledSchema, dimensions, 3);
  const grid = readGrid(spec, scope), species = readAtoms(spec, scope), common = { spec, scope, grid, species };
  const sizes = begun ?? sizesOf(species, readForces({ ...common, index: 0 }, [0]).cloud.potential, grid);
  const symbols = ({ of }: CoupledSpec["measure"][string]) => of === "cloud" ? OF_AN_ATOM : [...AXIS_NAMES, "t"];
  const measures = readMeans(spec.measure, scope, symbols, reservedWith(fits))
    .map((mean) => ({ ...mean, isOfCloud: spec.measure[mean.name].of === "cloud" }));
  checkFits(fits, [...Object.keys(spec.measure), ...OBSERVABLES]);
  const dampings = fits.map((name) => [`damping_${name}`, [0, -1, 0]] as const);
  return {
    ...{ ...species, scope, units, grid, sizes, measures, fits, seed: spec.seed, particles: spec.particles },
    ...{ ...possibilitiesOf(spec), stages: readStages(common, sizes) },
    window: window === undefined ? undefined : scope.positive(window, ["analysis", "window"]),
    reporting: new Reporting(
      units,
      new Map([...DIMENSIONS, ...dampings, ...dimensionsOfMeans(spec.measure, dimensions)]),
      3,
    ),
  };
}
