/** Reads the keys that a stage may set. */
import { formatNumber } from "../../format.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import type { Motion } from "../particles/pusher.ts";
import { readPotential } from "../particles/reading.ts";
import { coarsestStep, type Grid, isSymmetric, refuseAsymmetry } from "./grid.ts";
import type { CoupledSpec, Settings } from "./schema.ts";
import { OF_ANOTHER_SPECIES, type Sizes, type Species } from "./species.ts";

export interface Collisions {
  /** For each kind, the cross section times its factor. */
  c12: number;
  c22: number;
  /** The true one. */
  crossSection: number;
  isBinned: boolean;
  isGapExact: boolean;
  /** Along each axis of the grid, whose length is a whole number of them. */
  sides: number[];
  bin: number;
  patch: number;
}

export interface Forces {
  condensate: Motion;
  cloud: Motion;
  /** The mean fields for unit density: of the condensate on itself, between the two, and of the cloud on itself. */
  coupling: number;
  cross: number;
  own: number;
}

export interface Physics extends Forces {
  smoothing: number;
  collisions: Collisions;
  staticCloud: NonNullable<Settings["staticCloud"]>;
}

export interface Reading {
  spec: CoupledSpec;
  scope: Scope;
  grid: Grid;
  species: Species;
  /** The stage. The first has the spec's own keys. */
  index: number;
}

type Level<Keys> = { keys: Keys; path: Path };

/** The spec, and then each stage's set so far. */
export const levelsOf = ({ spec, index }: Pick<Reading, "spec" | "index">): Level<Settings>[] => [
  { keys: spec, path: [] },
  ...spec.stages.slice(0, index + 1).flatMap((stage, i) =>
    stage.task === "evolve" && stage.set ? { keys: stage.set, path: ["stages", i, "set"] } : []
  ),
];

const within = <Key extends "cloud" | "collisions">(levels: Level<Settings>[], key: Key) =>
  levels.flatMap(({ keys, path }) => keys[key] ? { keys: keys[key], path: [...path, key] } : []);

/** The latest value of a key, and its place. */
function latest<Keys, Key extends keyof Keys & string>(levels: Level<Keys>[], key: Key) {
  const level = levels.findLast(({ keys }) => keys[key] !== undefined);
  return level && [level.keys[key]!, [...level.path, key]] as [NonNullable<Keys[Key]>, Path];
}

type Contact = { scatteringLength?: Expression; interaction?: Expression };

function readCoupling(scope: Scope, levels: Level<Contact>[], reducedMass: number): number {
  const last = levels.filter(({ keys }) => (keys.scatteringLength ?? keys.interaction) !== undefined).slice(-1);
  const [length, coupling] = [latest(last, "scatteringLength"), latest(last, "interaction")];
  if (length && coupling) {
    refuse(coupling[1], `is ${quote(coupling[0])} beside "scatteringLength"; give one of the two`);
  }
  return length ? 2 * Math.PI / reducedMass * scope.number(...length) : coupling ? scope.number(...coupling) : 0;
}

/** `times` are values of t at which the potentials must have the grid's symmetry. */
export function readForces(reading: Reading, times: number[]): Forces {
  const { scope, grid, species: { mass, cloud } } = reading,
    levels = levelsOf(reading),
    others = within(levels, "cloud");
  const isOther = cloud && cloud.statistics !== "bose";
  for (const key of isOther ? [] : OF_ANOTHER_SPECIES) {
    const given = latest<NonNullable<CoupledSpec["cloud"]> | Partial<Record<typeof key, unknown>>, typeof key>(
      others,
      key,
    );
    if (!given) continue;
    refuse(
      given[1],
      `is ${quote(given[0])}, but only another species has its own; set "cloud.statistics", or remove it`,
    );
  }
  const motionOf = (mass: number, own: typeof others): Motion => {
    const trap = latest(own, "trap") ?? latest(levels, "trap") ?? [0, ["trap"]];
    const further = latest(own, "potential") ?? latest(levels, "potential") ?? [0, ["potential"]];
    const potential = readPotential(scope, mass, trap, further);
    if (isSymmetric(potential, grid, times)) return { mass, potential };
    const [value, path] = isSymmetric(readPotential(scope, mass, trap, [0, []]), grid, times) ? further : trap;
    refuseAsymmetry(grid, path, `is ${quote(value)}`);
  };
  const coupling = readCoupling(scope, levels, mass / 2),
    condensate = motionOf(mass, []),
    own = cloud ? 2 * coupling : 0;
  if (!isOther) return { condensate, cloud: condensate, coupling, cross: own, own };
  const cross = readCoupling(scope, others, 1 / (1 / mass + 1 / cloud.mass));
  return { condensate, cloud: motionOf(cloud.mass, others), coupling, cross, own: 0 };
}

/** By the power of the grid's first axis: a cell's side in widths of the cloud, and the particles under the kernel. */
const CELL_SHARES = [0.2, 0.15, 0.08], UNDER_KERNEL = [50, 10, 5];
/** In steps of a radial grid, where the kernel's cost grows as its square. */
const WIDEST_KERNEL = 100;

export function suitableSmoothing({ spec, grid, species }: Omit<Reading, "index">, { widths }: Sizes): number {
  const share = Math.min(0.25, Math.SQRT2 * Math.cbrt(UNDER_KERNEL[grid.axes[0].power] / spec.particles));
  const widest = WIDEST_KERNEL / 4 * Math.min(...grid.axes.map(({ step }) => step));
  const wanted = Math.max(coarsestStep(grid), share * Math.cbrt(widths[0] * widths[1] * widths[2]));
  return species.cloud ? Number(Math.min(widest, wanted).toPrecision(2)) : 0;
}

function readCollisions(reading: Reading, { coupling }: Forces, { widths }: Sizes): Collisions {
  const { scope, grid: { axes }, species: { mass, cloud } } = reading, levels = within(levelsOf(reading), "collisions");
  const crossSection = (mass * coupling) ** 2 / (2 * Math.PI);
  const [c12, c22] = (["c12", "c22"] as const).map((key) => {
    const [given, path] = latest(levels, key) ?? [false, []];
    const factor = typeof given === "boolean" ? Number(given) : scope.number(given, path);
    if (factor < 0) refuse(path, `${quote(given)} is below zero; give true, false or a positive factor`);
    if (given && cloud?.statistics !== "bose") {
      refuse(
        path,
        `is ${quote(given)}, but only the bosons' own thermal cloud collides; remove it, or ${
          cloud ? "give a Bose cloud" : 'give a "temperature"'
        }`,
      );
    }
    return factor * crossSection;
  });
  const [cell, path = []] = latest(levels, "cell") ?? [];
  if (Array.isArray(cell) && cell.length !== axes.length) {
    refuse(path, `is ${quote(cell)}; give one length, or one for each of the grid's ${axes.length} axes`);
  }
  const sides = axes.map(({ first, end, spans }, i) => {
    const wanted = cell === undefined
      ? CELL_SHARES[axes[0].power] * widths[spans[0]]
      : Array.isArray(cell)
      ? scope.positive(cell[i], [...path, i])
      : scope.positive(cell, path);
    return (end - first) / Math.max(1, Math.round((end - first) / wanted));
  });
  return {
    ...{
      c12,
      c22,
      crossSection,
      sides,
      bin: latest(levels, "bin")?.[0] ?? 0.3,
      patch: latest(levels, "patch")?.[0] ?? 4,
    },
    isBinned: latest(levels, "occupation")?.[0] !== "equilibrium",
    isGapExact: latest(levels, "gap")?.[0] !== "mean-field",
  };
}

export function readPhysics(reading: Reading, sizes: Sizes, times: number[]): Physics {
  const { scope, grid: { axes } } = reading, levels = levelsOf(reading), forces = readForces(reading, times);
  const given = latest(levels, "smoothing"),
    smoothing = given ? scope.number(...given) : suitableSmoothing(reading, sizes);
  const widest = WIDEST_KERNEL * Math.min(...axes.map(({ step }) => step));
  if (given && (smoothing < 0 || smoothing > widest)) {
    const most = `${formatNumber(widest, 3)}${scope.units ? ` ${scope.units.length}` : ""}`;
    refuse(
      given[1],
      `is ${quote(given[0])}; give a length from 0 to ${most}, which is ${WIDEST_KERNEL} steps of the grid`,
    );
  }
  const staticCloud = reading.species.cloud && latest(levels, "staticCloud")?.[0] || false;
  return { ...forces, smoothing, staticCloud, collisions: readCollisions(reading, forces, sizes) };
}
