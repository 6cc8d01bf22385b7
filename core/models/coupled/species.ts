/** Reads who the atoms are, and sizes the cloud as an ideal gas. */
import type * as R from "../../numerics/formula/real.ts";
import type { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse } from "../../spec/faults.ts";
import { readSpecies } from "../../spec/units/system.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { Equilibrium } from "../particles/equilibrium.ts";
import type { Extent } from "../particles/frequencies.ts";
import type { Box } from "../particles/pusher.ts";
import type { Thermal } from "../particles/sampler.ts";
import type { Grid } from "./grid.ts";
import type { CoupledSpec } from "./schema.ts";

export interface Cloud extends Thermal {
  /** Unless it shares the condensate's chemical potential. */
  atoms?: number;
}

export interface Species {
  /** Of the bosons. */
  mass: number;
  atoms: number;
  cloud?: Cloud;
}

export const OF_ANOTHER_SPECIES = ["species", "mass", "trap", "potential", "scatteringLength", "interaction"] as const;

function readCloudMass(given: NonNullable<CoupledSpec["cloud"]>, scope: Scope, bosonMass: number): number {
  const { species, mass } = given, path = ["cloud", "species"];
  if (species === undefined) return bosonMass * scope.positive(mass ?? 1, ["cloud", "mass"]);
  if (!scope.units) refuse(path, `${quote(species)} needs the bosons' "species" too; add one, or give a "mass"`);
  if (mass !== undefined) refuse(["cloud", "mass"], `is ${quote(mass)} beside a "species"; give one of the two`);
  return scope.units.of(readSpecies(species, path).mass, "u");
}

function readCloud(spec: CoupledSpec, scope: Scope, { mass, atoms: bosons }: Species): Cloud | undefined {
  const given = spec.cloud ?? { statistics: "bose" }, { statistics } = given, path = ["cloud", "atoms"];
  if (!spec.temperature) {
    if (spec.cloud) {
      refuse(["temperature"], `is ${spec.temperature ?? "missing"}, but a cloud needs one above 0; give it`);
    }
    return;
  }
  const atoms = given.atoms === undefined ? undefined : scope.positive(given.atoms, path);
  if (statistics !== "bose" && !atoms) refuse(path, `is missing; give the number of atoms of the other species`);
  if (statistics === "bose" && atoms! > bosons) {
    refuse(path, `${quote(given.atoms)} is more than "atoms", which counts a Bose cloud's too; raise that`);
  }
  const temperature = scope.positive(spec.temperature, ["temperature"]);
  return { statistics, atoms, temperature, mass: readCloudMass(given, scope, mass) };
}

/** With two species, `m` gives way to `m_condensate` and `m_cloud`, as in any mixture. */
export function componentsOf({ species, cloud }: CoupledSpec): Record<string, { species?: string }> {
  if (species === undefined || cloud?.species === undefined) return {};
  readSpecies(cloud.species, ["cloud", "species"]);
  return { condensate: {}, cloud: { species: cloud.species } };
}

/** With the table's scattering length, if the spec has a species and says nothing of its interaction. */
export function withScatteringLength(spec: CoupledSpec): CoupledSpec {
  if (spec.species === undefined || (spec.scatteringLength ?? spec.interaction) !== undefined) return spec;
  const { scatteringLength } = readSpecies(spec.species, ["species"]);
  if (scatteringLength === undefined) {
    refuse(["scatteringLength"], `is missing, and the table has none for this atom; give one such as "100 a0", or 0`);
  }
  return { ...spec, scatteringLength: `${scatteringLength} a0` };
}

export function readAtoms(spec: CoupledSpec, scope: Scope): Species {
  const bosons = {
    mass: scope.units?.of(scope.units.species.mass, "u") ?? 1,
    atoms: scope.number(spec.atoms, ["atoms"]),
  };
  const mayLack = spec.cloud && spec.cloud.statistics !== "bose";
  if (bosons.atoms < 0 || !bosons.atoms && !mayLack) {
    refuse(["atoms"], `${quote(spec.atoms)} is not above zero; give a positive number, or a cloud of another species`);
  }
  return { ...bosons, cloud: readCloud(spec, scope, bosons) };
}

/** A guess at the cloud, without mean fields or Bose's statistics. `box` holds nearly all of it. */
export type Sizes = Extent & { box: Box };

export function sizesOf({ cloud, atoms: bosons }: Species, potential: R.Formula, grid: Grid): Sizes {
  if (!cloud) {
    const [centre, widths] = [
      grid.box.map(([min, max]) => (min + max) / 2),
      grid.box.map(([min, max]) => (max - min) / 8),
    ];
    return { centre, widths, spreads: [0, 0, 0], box: grid.box };
  }
  const { statistics, atoms = bosons } = cloud, isFermi = statistics === "fermi";
  const gas = { ...cloud, statistics: isFermi ? "fermi" : "boltzmann", atoms: isFermi ? 2 * atoms : atoms } as const;
  const ideal = Equilibrium.of(gas, landscapeOf(potential, 3), grid.isClosed ? grid.box : undefined);
  if (!ideal || !Number.isFinite(ideal.chemicalPotential)) {
    refuse(
      ["trap"],
      `does not hold the cloud along every axis at this temperature; give one that does, or set "grid.closed"`,
    );
  }
  return { centre: ideal.centre, widths: ideal.widths, spreads: Array(3).fill(ideal.spread), box: ideal.box };
}
