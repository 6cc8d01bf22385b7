/** What all stages that take no time have in common. */
import { LINE } from "../../../kernels/instructions/instruction.ts";
import { type Axis, isCentred, isDvr } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { storageShape } from "../../../numerics/spectral_grid.ts";
import { fieldLines } from "../../../numerics/tiles/layout.ts";
import { extremesOf } from "../../../numerics/vectors.ts";
import type { SavedState } from "../../../run/model.ts";
import type { SeriesInfo } from "../../../run/outputs.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import type { Context } from "../../grid/context.ts";
import { Probe } from "../../grid/probe.ts";
import type { Located, SearchCosts, Searching } from "../../grid/problem.ts";
import type { GridTask } from "../../grid/simulation.ts";
import { AXIS_NAMES, bind, POSITION } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import {
  carriesCurrent,
  couples,
  goesBeyondContact,
  hasRabi,
  localTerms,
  mixesSpin,
  type Physics,
} from "../physics.ts";
import { type Population, readPopulations, totalOf } from "../populations.ts";
import type { Problem } from "../problem.ts";
import { PhysicsReader } from "../reading/physics_reader.ts";
import type { GpeSpec, OptimiseSpec, SearchSpec } from "../schema.ts";
import { componentNames } from "../terms.ts";

export interface Search extends Omit<Searching, "solver"> {
  physics: Physics;
  /** The norms to hold. A stage that keeps the norm has only those that it sets, and keeps the state's others. */
  populations: Population[];
  /** The one total is to be divided as it is in the present state, and each share held. */
  keepsShares: boolean;
  /** ⟨Fz⟩ per atom, if that is to be held too. */
  magnetisation?: number;
  normIsGiven: boolean;
  tolerance: number;
  maxIterations: number;
}

/** How a stage is solved, and what that takes. */
export interface Solver extends SearchCosts {
  series: SeriesInfo;
  /** In fixed steps of an evolution. */
  effort: number;
  /** Beside the state and the cached terms. */
  bytes: number;
  /** If the result depends on the seed. */
  isRandom?: boolean;
  /** The waves that it adds the vacuum's noise to. */
  vacuum?: { components: Physics["components"]; cutoff?: number };
  open(context: Context<Problem>, saved?: SavedState): GridTask;
}

export type SearchStage = Search & { solver: Solver };

/** A stage as it is being read. */
export interface Reading {
  stage: Search;
  terms: TermReader;
  /** The path of one of its keys. */
  at(...key: Path): Path;
}

/** Whether a stage starts from the state as it is, and so needs one. */
export const keepsNorm = ({ task }: { task: string }) => !["ground", "states", "branch"].includes(task);

function readMagnetisation([given, path]: Located, { scope }: TermReader, physics: Physics): number {
  const value = scope.number(given, path), spin = (physics.components.length - 1) / 2;
  if (!mixesSpin(physics) || hasRabi(physics)) {
    refuse(path, `${quote(given)} needs spin mixing, and no Rabi coupling; remove it, or give each component its norm`);
  }
  if (Math.abs(value) > spin) refuse(path, `${quote(given)} is out of range; give ${-spin} to ${spin}`);
  return value;
}

export function readSearch(
  spec: GpeSpec,
  given: SearchSpec | OptimiseSpec,
  terms: TermReader,
  index: number,
  startTime: number,
): Search {
  const physics = new PhysicsReader(spec, terms, index, 0).read(), here = ["stages", index];
  const names = componentNames(spec),
    stated = readPopulations(spec, terms.scope, index, keepsNorm(given) && index > 0);
  const { task } = given, { maxIterations = 1, tolerance: residual = 1 } = "maxIterations" in given ? given : {};
  const tolerance = terms.scope.positive(residual, [...here, "tolerance"]);
  const common = { task, physics, startTime, maxIterations, tolerance, normIsGiven: stated.length > 0 };
  if (keepsNorm(given)) return { ...common, populations: stated, keepsShares: false };
  const { fixed = couples(physics) ? "total" : "each", restart, magnetisation } = given.task === "ground" ? given : {};
  if (fixed === "each" && couples(physics)) {
    const coupling = mixesSpin(physics) ? "spin mixing" : "the Rabi coupling";
    refuse([...here, "fixed"], `is "each", but ${coupling} moves atoms between the components; use "total"`);
  }
  const unstated = names.find((_, member) => !stated.some(({ members }) => members.includes(member)));
  if (stated.length && unstated !== undefined) {
    refuse(
      ["components", unstated, "norm"],
      `is missing; a ${given.task} stage needs a norm for every component, or just the total`,
    );
  }
  const total = { members: [...names.keys()], norm: totalOf(stated) || 1 }, areOwn = stated.length === names.length;
  return {
    ...{ ...common, restart },
    magnetisation: magnetisation === undefined
      ? undefined
      : readMagnetisation([magnetisation, [...here, "magnetisation"]], terms, physics),
    populations: fixed === "each" && areOwn ? stated : [total],
    keepsShares: fixed === "each" && !areOwn && names.length > 1,
  };
}

/** Refuses what a solver for one wavefunction cannot take. With `isReal`, that includes any current. */
export function checkSingle(
  { stage: { physics } }: Reading,
  [value, path]: [string, Path],
  remedy: string,
  isReal = false,
): void {
  if (physics.components.length > 1) refuse(path, `${quote(value)} is for a single component; ${remedy}`);
  if (goesBeyondContact(physics)) refuse(path, `${quote(value)} takes no interaction but the contact one; ${remedy}`);
  if (isReal && carriesCurrent(physics)) refuse(path, `${quote(value)} cannot take rotation or drift; ${remedy}`);
}

/** Refuses what a mesh of its own cannot take. */
export function checkMeshBox(
  { stage: { physics: { components: [own] } }, terms: { axes } }: Reading,
  [value, path]: [unknown, Path],
): void {
  if (axes.length !== 2) {
    refuse(path, `${quote(value)} is for two axes, and the grid has ${axes.length}; change the grid, or remove it`);
  }
  if (own.power !== 2 || own.drift.some(Boolean)) {
    refuse(path, `${quote(value)} cannot take drift or a fractional order; remove those`);
  }
}

/** Whether the terms stay the same when the coordinates are replaced by these. */
export function isInvariant(physics: Physics, axes: readonly Axis[], coordinates: R.Formula[]): boolean {
  return localTerms(physics).every((term) => {
    const moved = bind(term, coordinates, 0), probe = new Probe(axes, [term, moved]);
    const excess = R.sub(R.abs(R.sub(term, moved)), R.mul(1e-10, R.add(1, R.abs(term))));
    return extremesOf(probe.values(excess, 0))[1] <= 0;
  });
}

/** The upper halves of the axes, for functions of this parity. */
export const folded = (axes: readonly Axis[], sector?: string) =>
  sector
    ? axes.map((axis, i): Axis => ({ ...axis, points: axis.points / 2, parity: sector[i] === "+" ? 1 : -1 }))
    : axes;

export function checkFolding(
  { stage: { physics }, at }: Reading,
  axes: readonly Axis[],
  sector: string,
  given: unknown = sector,
): void {
  const stop = (cause: string) => refuse(at("parity"), `${quote(given)} ${cause}`);
  if (sector.length !== axes.length) stop(`does not fit the grid; give one sign for each of its ${axes.length} axes`);
  axes.forEach((axis, i) => {
    const along = `along ${AXIS_NAMES[i]}`;
    if (!isDvr(axis)) {
      stop(`needs the basis "hermite" or "lobatto", but it is "${axis.basis}" ${along}; change that, or remove it`);
    }
    if (axis.points % 2) stop(`needs an even number of points, but there are ${axis.points} ${along}; add one`);
    if (!isCentred(axis)) {
      stop(`needs bounds [-a, a], but they are ${quote([axis.min, axis.max])} ${along}; centre them`);
    }
    if (isInvariant(physics, axes, POSITION.map((x, j) => j === i ? R.neg(x) : x))) return;
    stop(`needs terms that are even in ${AXIS_NAMES[i]}, and these are not; remove it`);
  });
}

/** Of one real array on the grid, with its padding. */
export const arrayBytes = (axes: readonly Axis[]) => LINE * fieldLines(storageShape(axes));
