/** Ions and the units that their users think in. */
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { readSpecies, Units } from "../../spec/units/system.ts";
import { Reporting } from "../stepping/reporting.ts";
import type { IonSpec } from "./schema.ts";

/** Of the neutral atoms, in daltons, from NIST's Atomic Weights and Isotopic Compositions. */
const MASSES: Record<string, number> = {
  ...{ "9Be": 9.012183, "24Mg": 23.985042, "25Mg": 24.985837, "27Al": 26.981538, "40Ca": 39.962591, "43Ca": 42.958766 },
  ...{ "88Sr": 87.905612, "137Ba": 136.905827, "138Ba": 137.905247, "171Yb": 170.93633, "174Yb": 173.93887 },
};
const ELECTRON = 5.485799e-4;
/** e² / (4π ε0), in eV nm. */
const COULOMB = 1.439964548;

/** A digit before the sign counts charges only after another number, so that "Be9+" has one. */
const CHARGED = /^(.*?)(?:(?<=\d.*[a-z\s])([1-9])\+|(\+*))$/is;

/** Takes "40Ca+", "Ca-40+", "40Ca2+", "40Ca++", "40.08 u" and "40.08 u 2+". The mass is in daltons. */
export function readIon(given: string, path: Path): { mass: number; charge: number } {
  const text = given.normalize("NFKC").trim(), [, stem, count, signs] = text.match(CHARGED)!;
  if (/[-−]$/.test(text)) {
    refuse(path, `${quote(given)} is a negative ion; give a positive one, and change the signs of all voltages`);
  }
  const charge = Number(count ?? (signs.length || 1));
  const [, before, symbol, after] = stem.replace(/[\s-]/g, "").match(/^(\d*)([a-z]{2})(\d*)$/i) ?? [];
  const name = Object.keys(MASSES).find((own) => own.toLowerCase() === `${before}${after}${symbol}`.toLowerCase());
  if (name) return { mass: MASSES[name] - charge * ELECTRON, charge };
  if (/^[\d.e+-]+ *(u|amu|kg) *$/.test(stem)) return { mass: readSpecies(stem.trim(), path).mass, charge };
  const known = Object.keys(MASSES).map((own) => `${own}+`).join(", ");
  refuse(path, `${quote(given)} is not in the table; use one of ${known}, or give its mass: "199 u", or "199 u 2+"`);
}

export function readIonUnits({ species, units }: IonSpec): Units | undefined {
  if (species === undefined) {
    return units && refuse(["units"], `needs a "species", such as "40Ca+"; add one, or remove the units`);
  }
  const { length = "mm", time = "µs" } = units ?? {};
  return new Units(`${readIon(species, ["species"]).mass} u`, { length, time, energy: "kHz" });
}

/** The energy of one charge at one volt, and that of two charges times their distance. */
export const electricScales = (units?: Units) => ({
  volt: units?.of(1, "eV") ?? 1,
  coulomb: units ? units.of(COULOMB, "eV") * units.of(1, "nm") : 1,
});

const CLASSICAL = /^(energy|\w+Energy)$/, LENGTHS = /^([xyz](_\d+)?|spacing|shift|micromotion|largestShift)$/;

/** Quantum energies are frequencies, in kHz, and classical ones are in meV. */
export class IonReporting extends Reporting {
  constructor(units?: Units) {
    super(units, new Map(), 3);
  }

  override factorOf(name: string): number {
    return this.units && CLASSICAL.test(name) ? 1 / this.units.of(1, "meV") : super.factorOf(name);
  }

  override unitOf(name: string): string | undefined {
    const { units } = this;
    if (!units) return undefined;
    if (name.endsWith("Voltage")) return "V";
    if (/^(d|cnotD)uration$/.test(name)) return units.time;
    return CLASSICAL.test(name) ? "meV" : LENGTHS.test(name) ? units.length : super.unitOf(name);
  }
}
