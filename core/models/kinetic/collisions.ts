/** Reads how the atoms collide in a stage. */
import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { sumOf } from "../../numerics/vectors.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import type { Located } from "../grid/problem.ts";
import type { Motion } from "../particles/pusher.ts";
import type { Smoothing } from "./blocking.ts";
import type { CellOptions } from "./cell_collisions.ts";
import type { Cloud } from "./clouds.ts";
import { RELATIVE_SPEED } from "./names.ts";
import { eachAxis } from "../particles/reading.ts";
import { type PartialWaves, Scattering, shiftsAt } from "./scattering.ts";
import { type CollisionSpec, type KineticSpec, localSteps } from "./schema.ts";

export interface Collisions {
  scattering: Scattering;
  /** The share of the atoms that an atom can hit. */
  targets: number;
  /** Without them, pairs collide at their closest approach. */
  cells?: Omit<CellOptions, "weight">;
  remove: boolean;
  blocking?: "equilibrium" | Smoothing;
}

const CELL_SCALE = 0.2, SMOOTHING = 0.4;
/** Of the thermal speed. Even at unitarity, slower pairs make under 0.1% of the collisions. */
const SLOWEST = 1 / 32;

type Keys = <Key extends keyof CollisionSpec>(...keys: Key[]) => Located<NonNullable<CollisionSpec[Key]>> | undefined;

/** Of keys that stand in for each other, it gives the one that was set last. */
function keysAt(spec: KineticSpec, stage: number): Keys {
  const levels: Located<CollisionSpec | undefined>[] = [
    [spec.collisions, ["collisions"]],
    ...spec.stages.slice(0, stage + 1).map(({ set }, i): Located<CollisionSpec | undefined> => [
      set?.collisions,
      ["stages", i, "set", "collisions"],
    ]),
  ];
  return (...keys) => {
    const [level, path] = levels.findLast(([own]) => keys.some((key) => own?.[key] !== undefined)) ?? [];
    const [key, other] = keys.filter((key) => level?.[key] !== undefined);
    if (other) refuse([...path!, other], `is given beside "${key}"; keep one of them`);
    return key && [level![key]!, [...path!, key]];
  };
}

function readWaves([table, path]: Located<NonNullable<CollisionSpec["phaseShifts"]>>, scope: Scope, mass: number) {
  const speeds = table.energies.map((energy, i) =>
    2 * Math.sqrt(scope.positive(energy, [...path, "energies", i]) / mass)
  );
  const unordered = speeds.findIndex((speed, i) => speed <= speeds[i - 1]);
  if (unordered > 0) {
    refuse(
      [...path, "energies", unordered],
      `${quote(table.energies[unordered])} is not above the one before; sort them`,
    );
  }
  const waves = Object.entries(table.waves).map(([l, shifts]) => {
    if (shifts.length === speeds.length) return { l: Number(l), shifts };
    refuse(
      [...path, "waves", l],
      `has ${shifts.length} phase shifts; give one for each of the ${speeds.length} energies`,
    );
  });
  if (!waves.length) refuse([...path, "waves"], `is empty; give the phase shifts of a wave, as in {"0": [-0.2]}`);
  return { speeds, waves };
}

/** Waves of one parity are those of identical atoms, whose amplitudes add. */
function crossSectionOf(table: PartialWaves, mass: number, isFermi: boolean) {
  const factor = !isFermi && new Set(table.waves.map(({ l }) => l % 2)).size === 1 ? 8 : 4;
  return (speed: number) =>
    factor * Math.PI / (mass * speed / 2) ** 2 *
    sumOf(shiftsAt(table, speed).map((shift, i) => (2 * table.waves[i].l + 1) * Math.sin(shift) ** 2));
}

function readCrossSection([given, path]: Located, scope: Scope, mass: number, isFermi: boolean) {
  if (path.at(-1) === "crossSection") {
    const value = R.evaluator(scope.real(given, path, ["v"]));
    return (speed: number) => (RELATIVE_SPEED.value = speed, value());
  }
  const area = 4 * Math.PI * scope.number(given, path) ** 2;
  return (speed: number) => isFermi ? area / (1 + area / (4 * Math.PI) * (mass * speed / 2) ** 2) : 2 * area;
}

function readCells(key: Keys, scope: Scope, [{ widths }]: readonly Cloud[], { box }: Motion): Collisions["cells"] {
  const [size = CELL_SCALE, path = []] = key("cell", "cellScale") ?? [], [steps] = key("localSteps") ?? [];
  const wished = path.at(-1) === "cell"
    ? eachAxis(size, path, (...side) => scope.positive(...side))
    : widths.map((width) => size as number * Math.SQRT2 * width);
  const [splitAt = 2, splitPath] = key("splitAt") ?? [];
  if (splitAt === 1) refuse(splitPath!, "is 1, which leaves no pair in a cell; give 2 or more, or 0 for fixed cells");
  return {
    origin: box?.map(([min]) => min) ?? [0, 0, 0],
    sides: box?.map(([min, max], axis) => (max - min) / Math.max(1, Math.round((max - min) / wished[axis]))) ?? wished,
    ...{ splitAt, neighbours: key("neighbours")?.[0] ?? false },
    localSteps: steps === true ? localSteps.parse({}) : steps || undefined,
  };
}

function readBlocking(
  key: Keys,
  scope: Scope,
  [first]: readonly Cloud[],
  { mass, box }: Motion,
): Collisions["blocking"] {
  const [kind = "particles"] = key("blocking") ?? [], [{ place, momentum } = {}, path = []] = key("smoothing") ?? [];
  if (kind !== "particles") return kind === "none" ? undefined : kind;
  if (box) {
    refuse(["box"], `is periodic, which the particles' own Pauli factors are not; set "blocking" to "equilibrium"`);
  }
  return {
    place: place === undefined
      ? first.widths.map((width) => SMOOTHING * width)
      : eachAxis(place, [...path, "place"], (...width) => scope.positive(...width)),
    momentum: momentum === undefined
      ? SMOOTHING * mass * first.spreads[0]
      : scope.positive(momentum, [...path, "momentum"]),
  };
}

export function readCollisions(
  spec: KineticSpec,
  scope: Scope,
  stage: number,
  clouds: readonly Cloud[],
  motion: Motion,
): Collisions | undefined {
  const key = keysAt(spec, stage), isFermi = spec.statistics === "fermi", { mass, box } = motion;
  const strength = key("scatteringLength", "crossSection"), table = key("phaseShifts");
  if (!strength && !table) {
    if (
      stage < spec.stages.length - 1 || ![spec, ...spec.stages.map(({ set }) => set)].some((own) => own?.collisions)
    ) return;
    refuse(["collisions"], `says nothing of their strength; give "scatteringLength", "crossSection" or "phaseShifts"`);
  }
  const waves = table && readWaves(table, scope, mass);
  const crossSection = strength
    ? readCrossSection(strength, scope, mass, isFermi)
    : crossSectionOf(waves!, mass, isFermi);
  const typical = Math.max(...clouds.map(({ spreads, velocity }) => Math.hypot(...spreads, ...velocity))) ||
    1 / (mass * clouds[0].widths[0]);
  const thermal = Math.min(...clouds.map(({ spreads }) => Math.hypot(...spreads) || typical));
  const scattering = new Scattering(crossSection, typical, SLOWEST * thermal, waves), { faultySpeed } = scattering;
  if (faultySpeed) {
    const [given, path]: [unknown, Path] = strength ?? table!;
    refuse(path, `${quote(given)} is negative or not finite at v = ${formatNumber(faultySpeed)}; keep it at 0 or more`);
  }
  if (!scattering.bound(Infinity)) return;
  const [method = isFermi && !box ? "closest-approach" : "cells", path] = key("method") ?? [];
  if (box && method !== "cells") refuse(path!, `${quote(method)} finds no pairs across a box's faces; use "cells"`);
  const pauli = key("blocking") ?? key("smoothing");
  if (pauli && !isFermi) {
    refuse(pauli[1], `is ${quote(pauli[0])}, but needs "statistics": "fermi"; add that, or remove it`);
  }
  return {
    ...{ scattering, targets: isFermi ? 0.5 : 1, remove: key("remove")?.[0] ?? false },
    cells: method === "cells" ? readCells(key, scope, clouds, motion) : undefined,
    blocking: isFermi ? readBlocking(key, scope, clouds, motion) : undefined,
  };
}
