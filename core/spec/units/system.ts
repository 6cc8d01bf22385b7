/** Laboratory units. A run computes in its units of length and time, with ħ = 1, so only energies need converting. */
import * as z from "zod";
import { withUnit } from "../../format.ts";
import { type Path, quote, refuse } from "../faults.ts";
import { type Literal, readLiteral } from "./literal.ts";
import { findSpecies, type Species } from "./species.ts";
import { areAlike, type Dimension, ENERGY, NAMED, NONE, type Quantity, times, UNITS } from "./table.ts";

export const speciesKey = z.string().max(40);

/** For the schema of any model that takes laboratory units. */
export const unitKeys = {
  species: speciesKey.optional().describe(`The atom, such as "87Rb", or its mass. With it, quantities take units.`),
  units: z.strictObject({
    length: z.enum(["nm", "um", "µm", "mm", "m"]).describe("Default µm."),
    time: z.enum(["us", "µs", "ms", "s"]).describe("Default ms."),
    energy: z.enum(["Hz", "kHz", "nK", "uK", "µK", "J"]).describe("Default Hz, which is the energy over h."),
  }).partial().optional().describe("With a species: the units of the results."),
};

export type UnitSpec = z.output<z.ZodObject<typeof unitKeys>>;

export const quantityOf = ({ value, unit }: Literal): Quantity =>
  unit.reduce((whole: Quantity, [name, power]) => {
    const own = UNITS.get(name)!;
    return { value: whole.value * own.value ** power, dimension: times(whole.dimension, own.dimension, power) };
  }, { value, dimension: NONE });

/** One from the table, or any atom of a given mass. */
type Atom = Pick<Species, "name" | "mass"> & Partial<Species>;

export function readSpecies(given: string, path: Path): Atom {
  const literal = readLiteral(given), dalton = UNITS.get("u")!;
  const { value, dimension } = quantityOf(literal ?? { value: 0, unit: [] });
  // "41K" is potassium, and no temperature.
  const isMass = value > 0 && areAlike(dimension, dalton.dimension);
  return isMass ? { name: given, mass: value / dalton.value } : findSpecies(given, path);
}

const raised = (unit: string, power: number) =>
  unit + (power === 1 ? "" : Number.isInteger(power) && power < 10 ? "  ²³⁴⁵⁶⁷⁸⁹"[power] : `^${power}`);

export class Units {
  readonly length: string;
  readonly time: string;
  readonly energy: string;
  readonly species: Atom;

  /** `mixture` has the species of each component, if they differ. */
  constructor(
    species: string,
    { length = "µm", time = "ms", energy = "Hz" }: UnitSpec["units"] = {},
    readonly mixture: ReadonlyMap<string, Atom> = new Map(),
  ) {
    [this.length, this.time, this.energy] = [length, time, energy].map((unit) => unit.replace(/^u/, "µ"));
    this.species = readSpecies(species, ["species"]);
  }

  /** The size of one unit, which for the run's own is exactly 1. */
  #sizeOf({ value, dimension: [length, time] }: Quantity): number {
    return value / UNITS.get(this.length)!.value ** length / UNITS.get(this.time)!.value ** time;
  }

  /** A number of some unit, in the run's units. */
  of(value: number, unit: string): number {
    return value * this.#sizeOf(UNITS.get(unit) ?? NAMED.get(unit)!);
  }

  literal({ value, unit }: Literal): Quantity {
    return {
      value: unit.reduce((product, [name, power]) => product * this.of(1, name) ** power, value),
      dimension: quantityOf({ value, unit }).dimension,
    };
  }

  speciesOf(component: string): Atom {
    return this.mixture.get(component) ?? this.species;
  }

  /** The names of the atoms' masses. */
  get masses(): Map<string, Atom> {
    return new Map(
      this.mixture.size ? [...this.mixture].map(([name, atom]) => [`m_${name}`, atom]) : [["m", this.species]],
    );
  }

  /** A constant, a mass or a unit. */
  named(name: string): Quantity | undefined {
    const atom = this.masses.get(name);
    if (atom) return this.literal({ value: atom.mass, unit: [["u", 1]] });
    const known = NAMED.get(name);
    return known && { value: this.#sizeOf(known), dimension: known.dimension };
  }

  /** Such as "µm²/ms". It is empty for a pure number. */
  label([length, time, field]: Dimension): string {
    const powers = [[this.length, length], [this.time, time], ["G", field]] as const;
    const side = (sign: number) =>
      powers.filter(([, power]) => sign * power > 1e-9).map(([unit, power]) => raised(unit, sign * power)).join(" ");
    return side(-1) ? `${side(1) || "1"}/${side(-1)}` : side(1);
  }

  /** What to multiply an energy by, to have it in the unit of the results. */
  get energyFactor(): number {
    return 1 / this.of(1, this.energy);
  }
}

export function readUnits(
  { species, units, components = {} }: UnitSpec & { components?: Record<string, { species?: string }> },
): Units | undefined {
  const odd = Object.keys(components).find((name) => components[name].species !== undefined);
  const atomOf = (name: string) => {
    const own = components[name].species;
    return own === undefined ? readSpecies(species!, ["species"]) : readSpecies(own, ["components", name, "species"]);
  };
  if (species !== undefined) {
    return new Units(species, units, new Map(odd ? Object.keys(components).map((name) => [name, atomOf(name)]) : []));
  }
  if (odd) {
    refuse(["components", odd, "species"], `${quote(components[odd].species)} needs a common "species" too; add one`);
  }
  if (units) refuse(["units"], `needs a "species", such as "87Rb"; add one, or remove the units`);
}

/** A value of the run's, as a spec must give it. */
export function written(units: Units | undefined, value: number, kind: "length" | "time"): number | string {
  return units ? `${value} ${units[kind]}` : value;
}

/** A name with the unit of a dimension. `ENERGY` itself stands for the unit in which energies are reported. */
export const labelled = (name: string, units: Units | undefined, dimension: Dimension) =>
  withUnit(name, dimension === ENERGY ? units?.energy : units?.label(dimension));
