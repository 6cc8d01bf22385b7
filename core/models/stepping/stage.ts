/** Reads how an evolve stage is to be stepped, and refuses choices that do not go together. */
import { formatNumber } from "../../format.ts";
import type { Scheme } from "../../numerics/splitting/schemes.ts";
import type { Control } from "../../numerics/splitting/step_control.ts";
import type { Expression, Scope } from "../../spec/expression/scope.ts";
import { type Path, quote, refuse } from "../../spec/faults.ts";
import { ESTIMATES, type EvolveKeys } from "./keys.ts";

const MOST_STEPS = 1e10, MOST_SAMPLES = 1e8, MOST_FRAMES = 1e6;
/** Relative to the state's L2 norm, for a stage that gives neither dt nor tolerance. */
const DEFAULT_TOLERANCE = 1e-8;
/** A share of the duration, which keeps a quiet start from stepping over a later pulse. */
const LONGEST_STEP = 0.01;

/** A guess at what a stage that chooses its own steps costs, in Strang steps. */
export const ADAPTIVE_STEPS = 10_000;

export type Estimate = typeof ESTIMATES[number];

export interface Method {
  name: string;
  order: number;
  /** If it is a splitting into exact flows. */
  scheme?: Scheme;
  /** The way that suits it best. */
  estimate: Estimate;
}

export function splittingMethod(name: string, scheme: Scheme): Method {
  const estimate = !scheme.worker ? "defect" : scheme.order % 2 ? "palindromic" : "embedded";
  return { name, order: scheme.order, scheme, estimate };
}

export interface Evolving {
  task: "evolve";
  /** On the run's clock. */
  startTime: number;
  duration: number;
  t0: number;
  restart: boolean;
  method: Method;
  /** The method's order, or what the equation leaves of it. */
  order: number;
  /** Either this many equal steps, or steps that adapt. */
  steps?: number;
  adaptive?: { tolerance: number; isRelative: boolean; control: Control; longestStep: number };
  estimate?: Estimate;
  /** Its steps leave something to the next in the context's memory. */
  remembers?: boolean;
  /** Its grid expands, so that no stage can follow it. */
  expands?: boolean;
  /** The longest step that is stable, for a method that has one. */
  stableDt?: number;
  globalError?: EvolveKeys["globalError"];
  seriesEvery?: number;
  framesEvery?: number;
}

function readEstimate(spec: EvolveKeys, here: Path, { name, order, scheme, estimate: own }: Method, adapts: boolean) {
  const isPossible = { embedded: scheme?.worker, palindromic: scheme && order % 2, defect: scheme, doubling: true };
  // An embedded estimate is the error of the worker, and so far too large for the result that is kept.
  const possible = ESTIMATES.filter((way) => isPossible[way] && !(spec.globalError && way === "embedded"));
  if (spec.globalError && !scheme) {
    refuse(
      [...here, "globalError"],
      `needs a splitting method, which ${quote(name)} is not; choose one, or use --check`,
    );
  }
  if (spec.estimate && !possible.includes(spec.estimate)) {
    const cause = isPossible[spec.estimate] ? "globalError" : `the method ${quote(name)}`;
    refuse([...here, "estimate"], `${quote(spec.estimate)} does not go with ${cause}; use ${possible.join(" or ")}`);
  }
  return spec.estimate ?? (!adapts && !spec.globalError ? undefined : possible.includes(own) ? own : "defect");
}

export interface StageSetting {
  scope: Scope;
  index: number;
  startTime: number;
  /** The spec's own cadences. */
  output: NonNullable<EvolveKeys["output"]>;
  method: Method;
}

export function readEvolving(spec: EvolveKeys, { scope, index, startTime, output, method }: StageSetting): Evolving {
  const here = ["stages", index], duration = scope.positive(spec.duration, [...here, "duration"]);
  const extra = (["tolerance", "control", "maxDt"] as const).find((key) => spec[key] !== undefined);
  if (spec.dt !== undefined && extra) {
    refuse([...here, extra], `is given beside "dt"; keep dt for fixed steps or ${extra} for adaptive ones`);
  }
  const interval = (expression: Expression | undefined, path: Path, most: number, things: string) => {
    if (expression === undefined) return undefined;
    const value = scope.positive(expression, path), count = duration / value;
    if (count <= most) return value;
    refuse(
      path,
      `${quote(expression)} makes ${formatNumber(count)} ${things}, and the limit is ${formatNumber(most)}; raise it`,
    );
  };
  const cadence = (key: "seriesEvery" | "framesEvery", most: number, things: string) =>
    spec.output?.[key] === undefined
      ? interval(output[key], ["output", key], most, things)
      : interval(spec.output[key], [...here, "output", key], most, things);
  const dt = interval(spec.dt, [...here, "dt"], MOST_STEPS, "steps"), estimate = readEstimate(spec, here, method, !dt);
  const isCapped = !spec.method || estimate === "doubling";
  return {
    ...{ task: "evolve", startTime, duration, method, order: method.order, estimate, globalError: spec.globalError },
    t0: scope.number(spec.t0 ?? 0, [...here, "t0"]),
    restart: !!spec.restart,
    // The margin keeps a quotient such as 600.0000000000001 at 600 steps.
    steps: dt && Math.max(1, Math.ceil(duration / dt * (1 - 1e-12))),
    adaptive: dt ? undefined : {
      tolerance: scope.positive(spec.tolerance ?? DEFAULT_TOLERANCE, [...here, "tolerance"]),
      isRelative: spec.tolerance === undefined,
      control: spec.control ?? "plain",
      longestStep: interval(spec.maxDt, [...here, "maxDt"], MOST_STEPS, "steps") ??
        (isCapped ? LONGEST_STEP * duration : duration),
    },
    seriesEvery: cadence("seriesEvery", MOST_SAMPLES, "samples"),
    framesEvery: cadence("framesEvery", MOST_FRAMES, "frames"),
  };
}

/** A guess, in Strang steps. */
export const effortOf = ({ steps, method }: Evolving) =>
  steps ? steps * Math.floor((method.scheme?.shares.length ?? 10) / 2) : ADAPTIVE_STEPS;

/** The time at which step `step` of a stage of equal steps ends. */
export const timeOfStep = ({ steps, duration }: Evolving, step: number) =>
  step === steps ? duration : step * (duration / steps!);
