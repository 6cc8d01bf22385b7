/** Reads all of a spec but its stages. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { nearestPanel } from "../../numerics/panels/panel.ts";
import { distance, type Triple } from "../../numerics/triples.ts";
import { DataNames } from "../../spec/data/names.ts";
import { type Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse, suggest } from "../../spec/faults.ts";
import { checkDimensions } from "../../spec/units/check.ts";
import { Dimensions } from "../../spec/units/dimensions.ts";
import type { Units } from "../../spec/units/system.ts";
import { LENGTH, TIME } from "../../spec/units/table.ts";
import { AXIS_NAMES, SPACE_AND_TIME } from "../grid/symbols.ts";
import { type Mesh, readMesh, readPlace } from "./fields/mesh.ts";
import type { IonKeys } from "./motion/keys.ts";
import { ionSchema, type IonSpec } from "./schema.ts";
import { electricScales, IonReporting, readIon, readIonUnits } from "./units.ts";

/** The place of a shuttle's well. */
export const WELL = new R.Variable();

export interface Electrode {
  name: string;
  /** Its potential, if that is not solved for. */
  formula?: R.Formula;
  source?: R.Formula;
  limits?: number[];
}

export interface Ion {
  mass: number;
  /** In elementary charges. */
  charge: number;
  place?: Triple;
  velocity: Triple;
}

export interface Apparatus {
  scope: Scope;
  units?: Units;
  reporting: IonReporting;
  volt: number;
  coulomb: number;
  electrodes: Electrode[];
  mesh?: Mesh;
  /** 0 if there is none. */
  drive: number;
  centre: Triple;
  /** From the centre to the metal. */
  clearance: number;
  /** How far about the centre things happen. */
  reach: number;
  ions: Ion[];
}

export function readRange(scope: Scope, given: readonly Expression[], path: Path): number[] {
  const [low, high] = given.map((end, i) => scope.number(end, [...path, i]));
  return low < high ? [low, high] : refuse(path, `is ${quote(given)}; give the lower end first`);
}

export function electrodeNamed({ electrodes }: Pick<Apparatus, "electrodes">, name: string, path: Path): number {
  const names = electrodes.map((own) => own.name);
  if (names.includes(name)) return names.indexOf(name);
  refuse(path, `${quote(name)} is no electrode; ${names.length ? suggest(name, names) : `add it to "electrodes"`}`);
}

function readIons({ ions, species }: IonSpec, scope: Scope): Ion[] {
  const given: IonKeys[] = typeof ions === "number" ? Array(ions).fill({}) : ions, { units } = scope;
  return given.map(({ position, velocity = [0, 0, 0], species: own }, i) => {
    if (own !== undefined && !units) {
      refuse(["ions", i, "species"], `${quote(own)} needs a common "species" too; add one`);
    }
    const { mass, charge } = units ? readIon(own ?? species!, ["ions", i, "species"]) : { mass: 1, charge: 1 };
    return {
      ...{ mass: units?.of(mass, "u") ?? mass, charge, velocity: readPlace(scope, velocity, ["ions", i, "velocity"]) },
      place: position && readPlace(scope, position, ["ions", i, "position"]),
    };
  });
}

/** Of the way to the metal. */
const REACHED_SHARE = 0.7;

/** Without metal there is no scale but the ions' own. */
function reachOf({ clearance, mesh, units, ions, centre }: Omit<Apparatus, "reach">): number {
  if (mesh) return REACHED_SHARE * (clearance > mesh.size / 100 ? clearance : distance(mesh.box.low, mesh.box.high));
  const farthest = Math.max(...ions.map(({ place = centre }) => distance(place, centre)));
  return Math.max(1.5 * farthest, (units?.of(10, "µm") ?? 1) * ions.length ** 0.45);
}

/** A `mesh` that is known is not made again. */
export function readApparatus(spec: IonSpec, known?: Mesh): Apparatus {
  const units = readIonUnits(spec),
    scope = new Scope(
      spec.parameters,
      new Map([...SPACE_AND_TIME, ["x0", C.complex(WELL)]]),
      units,
      new DataNames(spec),
    );
  const symbols = new Map([...[...AXIS_NAMES, "x0"].map((name) => [name, LENGTH] as const), ["t", TIME]]);
  if (units) checkDimensions(spec, ionSchema, new Dimensions(scope, units, symbols), 3);
  const electrodes = Object.entries(spec.electrodes).map(([name, given]): Electrode => {
    const ofPlace = (key: "potential" | "source") =>
      given[key] === undefined ? undefined : scope.real(given[key], ["electrodes", name, key], AXIS_NAMES);
    const limits = given.limits && readRange(scope, given.limits, ["electrodes", name, "limits"]);
    return { name, formula: ofPlace("potential"), source: ofPlace("source"), limits };
  });
  const mesh = known ?? readMesh(spec, scope), centre = readPlace(scope, spec.centre, ["centre"]);
  const apparatus = {
    ...{ scope, units, reporting: new IonReporting(units), ...electricScales(units), electrodes, mesh, centre },
    drive: spec.drive === undefined ? 0 : scope.positive(spec.drive, ["drive"]),
    clearance: nearestPanel(mesh?.panels ?? [], centre).distance,
    ions: readIons(spec, scope),
  };
  return { ...apparatus, reach: reachOf(apparatus) };
}
