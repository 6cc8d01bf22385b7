/** What is measured of the particles. */
import * as R from "../../numerics/formula/real.ts";
import type { Workspace } from "../../numerics/tiles/workspace.ts";
import { sumOf } from "../../numerics/vectors.ts";
import type { SeriesInfo } from "../../run/outputs.ts";
import { type Dimension, LENGTH, TIME as DURATION } from "../../spec/units/table.ts";
import { TIME } from "../grid/symbols.ts";
import { along, perAxis } from "../particles/names.ts";
import { summer } from "../particles/pusher.ts";
import type { Numbers } from "../stepping/watch.ts";
import type { Counts, Particles } from "./encounter.ts";
import { atParticles } from "./names.ts";
import type { EvolveStage, Problem } from "./problem.ts";

const ENERGIES = ["energy", "kineticEnergy", "potentialEnergy"], RATES = ["collisionRate", "attemptRate"];

export const OBSERVABLES = [
  ...["atoms", ...ENERGIES, ...["centre", "width", "temperature"].flatMap((name) => perAxis(name))],
  ...["scatteredFraction", "collisionsPerAtom"],
];
const OF_MODES = ["response", "relaxationTime", "fittedRelaxationTime", "modeFrequency", "modeDamping"];
export const RESERVED = [
  "time",
  "chemicalPotential",
  "largestProbability",
  "overflows",
  ...OBSERVABLES,
  ...RATES,
  ...OF_MODES,
];

/** Of those that are neither energies nor pure numbers. */
export const DIMENSIONS = [
  ...perAxis("centre").map((name) => [name, LENGTH]),
  ...[...RATES, "modeDamping"].map((name) => [name, [0, -1, 0]]),
  ...["relaxationTime", "fittedRelaxationTime"].map((name) => [name, DURATION]),
] as [string, Dimension][];

export const conservesEnergy = ({ potential, collisions }: EvolveStage) =>
  !R.mentions(potential, TIME) && !collisions?.remove;

export function seriesOf({ measures, sloshes }: Problem, stage: EvolveStage): SeriesInfo {
  const { collisions, quadrupole } = stage,
    on = (chart: string | undefined, ...names: string[]) => names.map((name) => ({ name, chart }));
  return [
    { name: "time" },
    ...measures.map(({ name, chart }) => ({ name, chart, own: true })),
    ...quadrupole ? on("Quadrupole response", "response") : [],
    ...on("Widths", ...perAxis("width")),
    ...on("Kinetic temperatures", ...perAxis("temperature")),
    ...on(collisions && "Share of the atoms scattered", "scatteredFraction"),
    ...collisions ? on("Atoms that collide in unit time", ...RATES) : [],
    ...collisions?.cells
      ? [...on("Largest probability", "largestProbability"), ...on("Probabilities above 1", "overflows")]
      : [],
    ...on(sloshes ? "Centre" : undefined, ...perAxis("centre")),
    { name: "energy", chart: "Energy per atom", conserved: conservesEnergy(stage) },
    ...on("Energy per atom", "kineticEnergy", "potentialEnergy"),
    ...on(collisions?.remove ? "Atoms" : undefined, "atoms"),
    ...on(undefined, "collisionsPerAtom"),
  ];
}

/** Builds what measures the particles at a value of t. */
export function observer(space: Workspace, particles: Particles, problem: Problem, { mass, potential }: EvolveStage) {
  const { position, velocity, tags: { scatterings } } = particles,
    time = new R.Variable(),
    moving = [...position, ...velocity];
  const own = [potential, ...problem.measures.map(({ formula }) => formula)].map((formula) =>
    atParticles(formula, particles, time)
  );
  const sums = summer(space, particles, [
    R.real(1),
    R.eq(scatterings, 0),
    scatterings,
    ...moving,
    ...moving.map(R.square),
    ...own,
  ]);
  return (at: number): Numbers => {
    time.value = at;
    const [atoms, unscattered, ...totals] = sums(),
      [collisionsPerAtom, ...means] = totals.map((total) => total / (atoms || 1));
    const variance = (i: number) => Math.max(0, means[6 + i] - means[i] ** 2);
    const [potentialEnergy, ...measured] = means.slice(12), kineticEnergy = mass / 2 * sumOf(means.slice(9, 12));
    return {
      ...{ atoms, energy: kineticEnergy + potentialEnergy, kineticEnergy, potentialEnergy },
      ...{ ...along("centre", (axis) => means[axis]), ...along("width", (axis) => Math.sqrt(variance(axis))) },
      ...along("temperature", (axis) => mass * variance(3 + axis)),
      ...Object.fromEntries(problem.measures.map(({ name }, i) => [name, measured[i]])),
      scatteredFraction: 1 - Math.round(unscattered / problem.weight) / problem.particles,
      collisionsPerAtom,
    };
  };
}

/** Between two readings, of the atoms that collide: two particles' worth for each pair. */
export function ratesBetween(before: Counts, now: Counts, span: number, weight: number): Numbers {
  // Not 0 / 0, whose sign bit depends on how the code was compiled.
  const rateOf = (key: keyof Counts) => span ? 2 * weight * (now[key] - before[key]) / span : NaN;
  return { collisionRate: rateOf("collisions"), attemptRate: rateOf("expected") };
}
