/** An evolve stage: its step, its friction and what it should conserve. */
import { formatNumber } from "../../../format.ts";
import { ADAMS, type AdamsScheme } from "../../../numerics/adams.ts";
import { largestCurvature, nodesOf } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { Expression } from "../../../spec/expression/scope.ts";
import { POSITION, TIME } from "../../grid/symbols.ts";
import { type Evolving, readEvolving } from "../../stepping/stage.ts";
import type { Friction } from "../hamiltonian.ts";
import type { Lattice } from "../lattice.ts";
import type { EvolveSpec } from "../schema.ts";
import type { Census } from "./geometry.ts";
import { outerFormulas, type Physics, type Reading } from "./physics.ts";
import type { Reference } from "./reference.ts";

export interface Stepped extends Evolving {
  /** As the spec gives it, or should. */
  dt: Expression;
  stepsPerSample: number;
  scheme: AdamsScheme;
  startsStill: boolean;
  friction?: Omit<Friction, "atoms"> & { atoms?: number };
  /** Without an entry, it may drift. */
  maxDrift: { atoms?: number; energy?: number };
  conserves: { atoms: boolean; energy: boolean };
}

export interface Setting extends Reading {
  lattice: Lattice;
  physics: Physics;
  reference: Reference;
  startTime: number;
  census: readonly Census[];
  /** The highest energy of an orbital, if a cutoff sets one. */
  cutoff: number;
}

const USUAL_STEP = 0.0035, PROBES = 512;

/** Of the potential, as a few points and times show it. */
function highestPotential({ lattice, physics }: Setting, times: readonly number[]): number {
  const each = Math.ceil(PROBES ** (1 / lattice.dimensions));
  const lines = lattice.stored.map((axis) => nodesOf(axis).filter((_, i) => i % Math.ceil(axis.points / each) === 0));
  const places = lines.reduce<number[][]>(
    (all, line) => all.flatMap((place) => Array.from(line, (x) => [...place, x])),
    [[]],
  );
  let most = 0;
  for (const evaluate of physics.potential.map(R.evaluator)) {
    for (TIME.value of times) {
      for (const place of places) {
        place.forEach((x, axis) => POSITION[axis].value = x);
        const value = Math.abs(evaluate());
        if (value > most && value < Infinity) most = value;
      }
    }
  }
  return most;
}

/** The fastest that an orbital, shifted by its own energy, can turn on this lattice. */
function highestFrequency(setting: Setting, times: readonly number[]): number {
  const { lattice, reference, census, cutoff } = setting, mass = Math.max(1, ...reference.inverseMass);
  const across = Math.max(...census.map(({ block, likely }) => likely ? block.square : 0));
  const highest = mass * (largestCurvature(lattice.stored) + across) / 2 + highestPotential(setting, times);
  return highest + Math.min(highest, cutoff);
}

function readFriction(
  given: EvolveSpec["friction"],
  { scope, index, reference: { rho } }: Setting,
): Stepped["friction"] {
  if (!given) return undefined;
  const at = (key: string) => ["stages", index, "friction", key];
  const [alpha, beta, gamma] = (["alpha", "beta", "gamma"] as const).map((key) =>
    scope.real(given[key] ?? 0, at(key), ["t"])
  );
  return {
    ...{ alpha: R.div(alpha, scope.positive(given.density ?? rho[0] + rho[1], at("density"))), beta, gamma },
    atoms: given.atoms === undefined ? undefined : scope.positive(given.atoms, at("atoms")),
  };
}

export function readStepped(given: EvolveSpec, setting: Setting, warn: (message: string) => void): Stepped {
  const { spec, scope, index, physics, reference, startTime } = setting, { method: name = "ab3am4", ...keys } = given;
  const duration = scope.positive(given.duration, ["stages", index, "duration"]), scheme = ADAMS[name];
  const t0 = scope.number(given.t0 ?? 0, ["stages", index, "t0"]);
  const stableDt = scheme.stableAngle / highestFrequency(setting, [t0, t0 + duration / 2, t0 + duration]);
  const dt = given.dt ?? Number(Math.min(USUAL_STEP / reference.eF, stableDt / 2).toPrecision(3));
  const method = { name, order: scheme.order, estimate: "doubling" } as const;
  const stage = readEvolving({ ...keys, dt }, { scope, index, startTime, output: spec.output, method });
  if (duration / stage.steps! > stableDt) {
    warn(
      `Stage ${index + 1 - (spec.inherits ?? 0)} has dt = ${
        formatNumber(duration / stage.steps!)
      }, but on this lattice ${name} is stable ` +
        `only to about ${formatNumber(stableDt, 2)}; lower dt${name === "ab3am4" ? "" : `, or choose "ab3am4"`}`,
    );
  }
  const friction = readFriction(given.friction, setting), { terms, regulator = R.real(0), pairingField } = physics;
  const isDriven = [...outerFormulas(physics), ...Object.values(terms), regulator].some((own) => R.mentions(own, TIME));
  const conserves = {
    atoms: R.isZero(pairingField.re) && R.isZero(pairingField.im) && R.isZero(friction?.gamma ?? 0),
    energy: !isDriven && !friction && physics.hasCurrentTerms,
  };
  // With an external pairing field, it is E - μN that stays.
  conserves.energy &&= conserves.atoms;
  return {
    ...{
      ...stage,
      dt,
      stableDt,
      scheme,
      friction,
      conserves,
      stepsPerSample: 10,
      startsStill: given.start === "stationary",
    },
    maxDrift: { ...conserves.atoms && { atoms: 1e-3 }, ...conserves.energy && { energy: 0.02 }, ...given.maxDrift },
  };
}
