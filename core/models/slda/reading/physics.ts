/** The physical keys, as they are in one stage. */
import { formatNumber } from "../../../format.ts";
import { type Axis, spacing } from "../../../numerics/axis.ts";
import type * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Expression, Scope } from "../../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import { keyAt } from "../../grid/problem.ts";
import { AXIS_NAMES, bind, POSITION } from "../../grid/symbols.ts";
import { SPIN_NAMES } from "../fields.ts";
import { coarsestOf } from "../lattice.ts";
import type { SldaSpec } from "../schema.ts";
import { bogoliubov, bySpin, type Spins, type Terms, unitary } from "../theory/functional.ts";
import { sldae } from "../theory/sldae.ts";
import { type Medium, middle } from "../theory/uniform.ts";
import { ANYWHERE, IN_FUNCTIONAL } from "./names.ts";

export interface Reading {
  spec: SldaSpec;
  scope: Scope;
  index: number;
  axes: readonly Axis[];
}

/** What a stage that solves keeps fixed. */
export type Filling = { atoms: Spins<number> } | { mu: Spins<number> };

export interface Physics extends Medium {
  hasCurrentTerms: boolean;
  potential: Spins<R.Formula>;
  pairingField: C.Complex;
  /** Along x, y and z. */
  velocity: Spins<R.Formula[]>;
}

export const outerFormulas = (
  { potential, pairingField, velocity }: Physics,
) => [...potential, pairingField.re, pairingField.im, ...velocity.flat()];

export const eachSpin = <T>(given: Expression | Expression[], path: Path, read: (own: Expression, path: Path) => T) =>
  bySpin((spin) => Array.isArray(given) ? read(given[spin], [...path, spin]) : read(given, path));

/** One value is for both spins together. */
export const amountsOf = (scope: Scope, given: Expression | Expression[], path: Path) =>
  eachSpin(given, path, (own, path) => scope.positive(own, path) / (Array.isArray(given) ? 1 : 2));

type Exclusive = "atoms" | "chemicalPotential" | "scatteringLength" | "coupling";

/** Of two keys that exclude each other, the one that was given last. */
function laterOf<Key extends Exclusive>(
  { spec, index }: Pick<Reading, "spec" | "index">,
  keys: [Key, Key],
): Key | undefined {
  const places = keys.map((key) => keyAt(spec, index, key as Exclusive));
  const [first, second] = places.map(([value, path]) => value === undefined ? -2 : Number(path[1] ?? -1));
  if (first !== second) return keys[Number(second > first)];
  if (first > -2) refuse(places[1][1], `is given beside "${keys[0]}"; keep one of the two`);
}

export const fillingKey = (reading: Pick<Reading, "spec" | "index">) =>
  laterOf(reading, ["atoms", "chemicalPotential"]);

export function readFilling(reading: Reading): Filling | undefined {
  const { spec, scope, index } = reading, key = fillingKey(reading);
  if (!key) return undefined;
  const [given, path] = keyAt(spec, index, key);
  return key === "atoms"
    ? { atoms: amountsOf(scope, given!, path) }
    : { mu: eachSpin(given!, path, (...own) => scope.number(...own)) };
}

function readTerms(reading: Reading): Pick<Medium, "terms" | "regulator"> {
  const { spec, scope, index, axes } = reading, { functional, effectiveMass } = spec;
  const key = laterOf(reading, ["scatteringLength", "coupling"]), [given, path] = keyAt(spec, index, key ?? "coupling");
  const named = typeof functional === "string" ? `the functional "${functional}"` : "your own functional";
  if (key && functional !== "bdg" && !(functional === "sldae" && key === "scatteringLength")) {
    const choices = key === "coupling" ? `"bdg"` : `"sldae" or "bdg"`;
    refuse(path, `${quote(given)} has no effect on ${named}; remove it, or set "functional" to ${choices}`);
  }
  if (effectiveMass !== undefined && functional !== "sldae") {
    refuse(["effectiveMass"], `is ${effectiveMass}, but belongs to "sldae"; remove it, or choose that functional`);
  }
  if (key === "coupling" && spec.regulator !== undefined) {
    refuse(["regulator"], `${quote(spec.regulator)} has no effect on a bare "coupling"; keep one of the two`);
  }
  if (axes.length < 3 && key !== "coupling" && (typeof functional === "string" || spec.regulator === undefined)) {
    refuse(
      ["grid", "points"],
      `is ${quote(spec.grid.points)}, which makes the gas strictly ${axes.length}D, but ${named} and its regulator ` +
        `are for 3D; give three axes, or "bdg" with a "coupling", or your own functional with a "regulator"`,
    );
  }
  const strength = key && scope.real(given!, path, ANYWHERE);
  const atStart = strength && R.constantValue(bind(strength, middle(axes), 0))!;
  if (key === "scatteringLength" && !(functional === "sldae" ? atStart! < 0 : atStart)) {
    refuse(
      path,
      `${quote(given)} is ${atStart}; give ${named} a ${functional === "sldae" ? "negative" : "non-zero"} one`,
    );
  }
  const own = (keys: Exclude<typeof functional, string>) => (term: keyof Terms) =>
    scope.real(keys[term], ["functional", term], IN_FUNCTIONAL);
  const termsOf = (read: ReturnType<typeof own>): Terms => (
    { inverseMass: read("inverseMass"), energy: read("energy"), inverseCoupling: read("inverseCoupling") }
  );
  return {
    terms: typeof functional !== "string"
      ? termsOf(own(functional))
      : functional === "sldae"
      ? sldae(strength, effectiveMass ?? true)
      : functional === "bdg"
      ? bogoliubov(strength ? R.div(key === "coupling" ? 1 : 0.25 / Math.PI, strength) : R.real(0))
      : unitary(functional === "aslda"),
    regulator: key === "coupling"
      ? R.real(0)
      : spec.regulator === undefined
      ? undefined
      : scope.real(spec.regulator, ["regulator"], ANYWHERE),
  };
}

export function readMedium(reading: Reading): Medium {
  const { spec, scope, index, axes } = reading, [given = 0, path] = keyAt(spec, index, "temperature");
  const temperature = scope.number(given, path), { terms, regulator } = readTerms(reading);
  if (temperature < 0) refuse(path, `${quote(given)} is below zero; give 0 or more`);
  const isSpherical = spec.regularisation ? spec.regularisation === "spherical" : axes.length > 2 || "cutoff" in spec;
  if (!isSpherical && spec.cutoff !== undefined) {
    refuse(["cutoff"], `${quote(spec.cutoff)} belongs to the spherical regularisation; choose that, or remove it`);
  }
  // Orbitals that are only carried to other points keep the regulator that they were found with.
  const spacings = spec.stages[index].task === "evolve" ? [] : axes.map(spacing);
  if (!isSpherical && !regulator && spacings.some((own) => Math.abs(own / spacings[0] - 1) > 1e-9)) {
    refuse(["regularisation"], `"cubic" needs equal spacings, and they are ${quote(spacings)}; use "spherical"`);
  }
  const cutoff = spec.cutoff === undefined ? undefined : scope.positive(spec.cutoff, ["cutoff"]);
  const highest = (Math.PI / coarsestOf(axes)) ** 2 / 2;
  if (cutoff && cutoff > 1.25 * highest && !regulator) {
    refuse(
      ["cutoff"],
      `${quote(spec.cutoff)} is beyond the lattice's ${formatNumber(highest)}; lower it, or add points`,
    );
  }
  return { terms, regulator, temperature, isSpherical, cutoff };
}

function readVelocity({ spec, scope, index, axes }: Reading): Physics["velocity"] {
  const [given = [], path] = keyAt(spec, index, "velocity"),
    [rotation = 0, atRotation] = keyAt(spec, index, "rotation");
  const omega = scope.real(rotation, atRotation, ["t"]),
    turning = [R.mul(R.neg(omega), POSITION[1]), R.mul(omega, POSITION[0]), 0];
  return bySpin((spin) => {
    const name = SPIN_NAMES[spin] as "a" | "b",
      [own, here] = Array.isArray(given) ? [given, path] : [given[name], [...path, name]];
    if (own.length > axes.length) refuse(here, `is ${quote(own)}, but the grid has ${axes.length} axes; give no more`);
    return AXIS_NAMES.map((_, axis) => R.add(scope.real(own[axis] ?? 0, [...here, axis], ANYWHERE), turning[axis]));
  });
}

export function readPhysics(reading: Reading): Physics {
  const { spec, scope, index } = reading, [potential = 0, path] = keyAt(spec, index, "potential");
  const [pairingField = 0, atPairing] = keyAt(spec, index, "pairingField");
  return {
    ...{ ...readMedium(reading), hasCurrentTerms: spec.currentTerms ?? true, velocity: readVelocity(reading) },
    potential: eachSpin(potential, path, (...own) => scope.real(...own, ANYWHERE)),
    pairingField: scope.complex(pairingField, atPairing, ANYWHERE),
  };
}
