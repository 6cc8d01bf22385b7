/** The lattice of each stage, and how many orbitals it holds. */
import type { Axis } from "../../../numerics/axis.ts";
import type { Scope } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { keyAt, type Located } from "../../grid/problem.ts";
import { AXIS_NAMES } from "../../grid/symbols.ts";
import { readBounds } from "../../particles/reading.ts";
import { type Block, Lattice, squareOf, wavesOf } from "../lattice.ts";
import { GEOMETRIES, type SldaSpec } from "../schema.ts";
import { unfolded } from "../transfer.ts";
import { axesUsedBy } from "./names.ts";
import { checkRoom, type Reference } from "./reference.ts";

const MOST_STORED = 2 ** 15, MOST_ACROSS = 2 ** 12, MOST_STATES = 2 ** 17;
/** A static stage's matrices have twice as many rows. */
const MOST_SOLVED = 2 ** 13;

function withPoints(axes: readonly Axis[], [points, path]: Located<number[]>): Axis[] {
  if (points.length !== axes.length) refuse(path, `is ${quote(points)}; give one for each of the ${axes.length} axes`);
  if (points.some((count) => count % 2)) refuse(path, `is ${quote(points)}; give even numbers`);
  return axes.map((axis, i) => ({ ...axis, points: points[i] }));
}

function checkSize(lattice: Lattice, isSolved: boolean, [points, path]: Located<number[]>): Lattice {
  const across = lattice.across.reduce((product, axis) => product * axis.points, 1);
  const check = (count: number, most: number, things: string) =>
    count <= most ||
    refuse(path, `is ${quote(points)}, which makes ${count} ${things}, and the limit is ${most}; use fewer points`);
  check(lattice.points, isSolved ? MOST_SOLVED : MOST_STORED, `stored points in ${lattice.dimensions}D`);
  check(across, MOST_ACROSS, "plane waves across the stored axes");
  check(lattice.points * lattice.blocks().length, MOST_STATES, "orbitals");
  return lattice;
}

export function readAxes({ grid }: SldaSpec, scope: Scope): Axis[] {
  const { points, spacing, bounds } = grid, path = ["grid", "points"];
  if (bounds && spacing !== undefined) refuse(["grid", "spacing"], `is given beside "bounds"; keep one of the two`);
  const step = scope.positive(spacing ?? 1, ["grid", "spacing"]);
  const box = bounds ? readBounds(scope, bounds, ["grid", "bounds"]) : points.map((n) => [-n * step / 2, n * step / 2]);
  const axes = withPoints(box.map(([min, max]) => ({ points: 0, min, max, basis: "fourier" })), [points, path]);
  // The uniform gas is solved on it, whichever axes the stages store.
  if (points.reduce((a, b) => a * b) > MOST_STORED * MOST_ACROSS / 64) {
    refuse(path, `is ${quote(points)}, and the limit is ${MOST_STORED * MOST_ACROSS / 64} in all; use fewer points`);
  }
  return axes;
}

/** The number of axes that each key of a stage depends on. */
function needsOf(spec: SldaSpec, scope: Scope, index: number): [axes: number, path: Path][] {
  const stage = spec.stages[index], { impose, initial } = stage.task === "static" ? stage : {} as never;
  const [velocity = [], atVelocity] = keyAt(spec, index, "velocity"),
    [rotation, atRotation] = keyAt(spec, index, "rotation");
  const moving = (Array.isArray(velocity) ? [velocity] : [velocity.a, velocity.b])
    .map((own) => 1 + own.findLastIndex((speed) => speed !== 0));
  const written: Located<unknown>[] = [
    ...(["potential", "pairingField", "velocity", "scatteringLength", "coupling"] as const).map((key) =>
      keyAt(spec, index, key)
    ),
    [typeof spec.functional === "string" ? [] : spec.functional, ["functional"]],
    [spec.regulator, ["regulator"]],
    [initial, ["stages", index, "initial"]],
    [impose?.phase, ["stages", index, "impose", "phase"]],
  ];
  const mirrored = 1 + AXIS_NAMES.findLastIndex((axis) => axis in (impose?.mirror ?? {}));
  return [
    ...written.map(([value, path]): [number, Path] => [axesUsedBy(scope, value), path]),
    [Math.max(...moving), atVelocity],
    [rotation ? 2 : 0, atRotation],
    [Math.max(mirrored, impose?.turns ? 2 : 0), ["stages", index, "impose"]],
  ];
}

export function readLattices(spec: SldaSpec, scope: Scope, axes: readonly Axis[]): Lattice[] {
  let points: Located<number[]> = [spec.grid.points, ["grid", "points"]], before: Lattice | undefined;
  return spec.stages.map((stage, index) => {
    if (stage.points) points = [stage.points, ["stages", index, "points"]];
    const geometry = stage.geometry ?? (index ? undefined : spec.geometry),
      path = stage.geometry ? ["stages", index, "geometry"] : ["geometry"];
    const [need, cause] = needsOf(spec, scope, index).reduce((most, own) => own[0] > most[0] ? own : most);
    const least = before?.dimensions ?? 1,
      dimensions = geometry ? 1 + GEOMETRIES.indexOf(geometry) : Math.max(least, need);
    if (need > axes.length) refuse(cause, `needs the ${AXIS_NAMES[need - 1]} axis, which the grid has not; add it`);
    if (dimensions > axes.length) refuse(path, `is "${geometry}", but the grid has ${axes.length} axes; add one`);
    if (need > dimensions) {
      refuse(
        cause,
        `needs the ${AXIS_NAMES[need - 1]} axis, along which "${geometry}" is uniform; use "${GEOMETRIES[need - 1]}"`,
      );
    }
    if (dimensions < least) {
      refuse(path, `is "${geometry}", after a stage in ${least}D; use "${GEOMETRIES[least - 1]}"`);
    }
    const own = withPoints(axes, points),
      lattice = checkSize(new Lattice(own, dimensions), stage.task === "static", points);
    if (stage.task === "evolve" && before?.axes.some((axis, i) => own[i].points < axis.points)) {
      refuse(
        points[1],
        `is ${quote(points[0])}, too few for the orbitals of the stage before; solve on these points first`,
      );
    }
    return before = lattice;
  });
}

export function checkRooms({ stages }: SldaSpec, lattices: readonly Lattice[], { rho }: Reference): void {
  stages.forEach(({ points }, i) => points && checkRoom(rho, lattices[i].axes, ["stages", i, "points"], points));
}

/** A block's orbitals of positive energy: as many as the uniform gas would have, and the most that there can be. */
export interface Census {
  block: Block;
  likely: number;
  most: number;
}

/** `reach` is the highest momentum that the cutoff keeps. */
export function censusOf(lattice: Lattice, reach: number): Census[] {
  const squares = wavesOf(lattice.stored).map((wave) => squareOf(lattice.stored, wave));
  return lattice.blocks().map((block) => (
    { block, likely: squares.filter((square) => square + block.square < reach ** 2).length, most: squares.length }
  ));
}

export const unfoldedCensus = (census: readonly Census[], from: Lattice, to: Lattice): Census[] =>
  census.flatMap((old) =>
    unfolded(old.block, to.dimensions - from.dimensions, to.across).map(({ block }) => ({ ...old, block }))
  );
