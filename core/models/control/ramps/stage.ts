/** Reads what all models' optimise stages have in common. */
import { formatNumber } from "../../../format.ts";
import type { StageResult } from "../../../run/model.ts";
import { quote, refuse, suggest } from "../../../spec/faults.ts";
import type { Units } from "../../../spec/units/system.ts";
import { type Control, readControl, readerOf, type Setting } from "./controls.ts";
import type { OptimiseSpec } from "./keys.ts";
import { rampsIn } from "./schedule.ts";

/** One of the problems that lead up to the true one, which is the last. */
export interface Leg {
  steps: number;
  intervals: number;
  /** The factor on the penalty, and the true target's share in the one that is aimed for. */
  penalty: number;
  aim: number;
}

type Chosen = "method" | "basis" | "count" | "iterations" | "tolerance" | "lineSearch" | "history";

export type Optimising = Required<Pick<OptimiseSpec, Chosen>> & Pick<OptimiseSpec, "space" | "goal"> & {
  index: number;
  startTime: number;
  duration: number;
  steps: number;
  intervals: number;
  units?: Units;
  controls: Control[];
  legs: Leg[];
  population: Required<NonNullable<OptimiseSpec["population"]>>;
  /** For each check, a change of each control. */
  directions: Float64Array[][];
};

/** What the model has to say of the stage. */
export interface Terms extends Setting {
  /** The stage's own, once it is over. */
  result?: StageResult;
  longestStep: number;
  /** The default's upper limit. */
  intervals?: number;
  hasHessian?: boolean;
  /** Easier targets to solve for first. */
  detours?: number;
}

const FEWEST_STEPS = 400, MOST_STEPS = 1e7, USUAL_INTERVALS = 4000;

const OWNERS: Partial<Record<keyof OptimiseSpec, string[]>> = {
  history: ["bfgs"],
  population: ["evolution"],
  ...Object.fromEntries(
    ["space", "lineSearch", "cascade", "halvings"].map((
      key,
    ) => [key, ["bfgs", "conjugate-gradient", "descent", "newton"]]),
  ),
};

function readMethod(given: OptimiseSpec, { index, hasHessian }: Terms) {
  const { method = "bfgs", basis = method === "evolution" ? "sine" : "free" } = given,
    at = (key: string) => ["stages", index, key];
  for (const [key, owners] of Object.entries(OWNERS)) {
    const value = given[key as keyof OptimiseSpec];
    if (value === undefined || owners.includes(method)) continue;
    refuse(at(key), `${quote(value)} has no effect on "${method}"; remove it, or choose the method "${owners[0]}"`);
  }
  if (method === "newton" && !hasHessian) refuse(at("method"), `"newton" is for the model "control"; use "bfgs"`);
  if (basis === "free" && (method === "evolution" || given.count)) {
    refuse(at("basis"), `is "free", but ${given.count ? `"count"` : "evolution"} needs a few functions; choose "sine"`);
  }
  if (basis !== "free" && given.cascade) {
    refuse(at("cascade"), `${given.cascade} needs the basis "free"; remove one of the two`);
  }
  const { count = basis === "pod" ? 4 : 15, iterations = 100, tolerance = 1e-6, lineSearch = "wolfe", history = 100 } =
    given;
  const population = { members: 40, weight: 0.8, crossover: 0.9, ...given.population };
  return { method, basis, count, iterations, tolerance, lineSearch, history, population };
}

function legsOf({ cascade = 0, halvings = 0 }: OptimiseSpec, steps: number, intervals: number, detours = 0): Leg[] {
  const leg = (doublings: number, penalty: number, aim: number) => (
    {
      steps: Math.ceil(steps / 2 ** doublings),
      intervals: Math.max(2, Math.ceil(intervals / 2 ** doublings)),
      penalty,
      aim,
    }
  );
  return [
    ...Array.from({ length: detours }, (_, i) => leg(cascade, 2 ** halvings, (i + 1) / (detours + 1))),
    ...Array.from({ length: halvings }, (_, i) => leg(cascade, 2 ** (halvings - i), 1)),
    ...Array.from({ length: cascade + 1 }, (_, i) => leg(cascade - i, 1, 1)),
  ];
}

function readDirections(given: OptimiseSpec, terms: Terms, timing: { duration: number; intervals: number }) {
  const names = Object.keys(given.controls!);
  return (given.verify ?? []).map((own, i) => {
    const path = ["stages", terms.index, "verify", i];
    const stranger = typeof own === "object" && Object.keys(own).find((name) => !names.includes(name));
    if (stranger) refuse([...path, stranger], `is no control of this stage; ${suggest(stranger, names)}`);
    const tables = names.map((name) =>
      readerOf(name, terms, timing).table(typeof own === "object" ? own[name] ?? 0 : own, path).with(0, 0).with(-1, 0)
    );
    return tables.some((table) => table.some(Boolean))
      ? tables
      : refuse(path, `${quote(own)} changes nothing; give a function of t`);
  });
}

/** Adds its ramps to the schedule: those that it has found, or until then its guesses. */
export function readOptimising(given: OptimiseSpec, terms: Terms): Optimising {
  const { schedule, schedule: { scope }, index, startTime } = terms, at = (key: string) => ["stages", index, key];
  const names = Object.keys(given.controls ?? {});
  if (given.duration === undefined) refuse(at("duration"), "is missing; say how long the ramp may take");
  if (!names.length) refuse(at("controls"), `is missing; name a parameter to vary, as in {"u": {"to": 1}}`);
  const duration = scope.positive(given.duration, at("duration"));
  const dt = given.dt === undefined
    ? Math.min(duration / FEWEST_STEPS, terms.longestStep)
    : scope.positive(given.dt, at("dt"));
  const steps = Math.max(2, Math.ceil(duration / dt * (1 - 1e-12)));
  if (steps > MOST_STEPS) {
    refuse(
      at("dt"),
      `${quote(given.dt ?? dt)} makes ${formatNumber(steps)} steps, and the limit is ${
        formatNumber(MOST_STEPS)
      }; raise it`,
    );
  }
  const { intervals = Math.min(steps, terms.intervals ?? USUAL_INTERVALS), space, goal } = given,
    timing = { duration, intervals };
  if (intervals > steps) refuse(at("intervals"), `is ${intervals}, but there are only ${steps} steps; lower it, or dt`);
  const method = readMethod(given, terms), controls = names.map((name) => readControl(name, given, terms, timing));
  const most = method.basis === "pod" ? Math.min(...controls.map(({ earlier }) => earlier.length)) : intervals - 1;
  if (method.basis !== "free" && method.count > most) {
    const source = method.basis === "pod" ? "earlier ramps to draw them from" : "knots between the ends";
    refuse(at("count"), `is ${method.count}, but there are only ${most} ${source}; lower it, or add more of those`);
  }
  const directions = readDirections(given, terms, timing), found = rampsIn(terms.result);
  for (const { name, guess } of controls) {
    schedule.add(name, {
      start: startTime,
      duration,
      values: terms.result ? Float64Array.from(found[name].values) : guess,
    });
  }
  return {
    ...{ ...method, ...timing, index, startTime, steps, space, goal, controls, directions, units: scope.units },
    legs: legsOf(given, steps, intervals, terms.detours),
  };
}

/** Roughly how often it takes the state through the whole ramp. */
export function solvesOf({ method, iterations, population, legs }: Optimising): number {
  return 4 + legs.length * iterations * (method === "evolution" ? population.members : method === "newton" ? 10 : 4);
}

/** What its checkpoints hold. */
export function memoryOfSearch({ method, history, population, basis, count, intervals, controls }: Optimising): number {
  const vectors = method === "bfgs" ? 2 * history : method === "evolution" ? population.members : 2;
  return 8 * controls.length * ((vectors + 2) * (basis === "free" ? intervals : count) + (count + 20) * intervals);
}
