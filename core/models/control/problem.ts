/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import type { Axis } from "../../numerics/axis.ts";
import type * as R from "../../numerics/formula/real.ts";
import type { StageResult } from "../../run/model.ts";
import { DataNames } from "../../spec/data/names.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { quote, refuse, suggest } from "../../spec/faults.ts";
import { type Measure, readMeasures } from "../grid/measures.ts";
import { SPACE_AND_TIME, STATE } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { Reporting } from "../stepping/reporting.ts";
import { type Evolving, readEvolving } from "../stepping/stage.ts";
import { Schedule } from "./ramps/schedule.ts";
import { type Optimising, readOptimising } from "./ramps/stage.ts";
import type { ControlSpec, EvolveSpec, OptimiseSpec } from "./schema.ts";
import { REPORTED } from "./series.ts";
import { type Line, lineLayout } from "./space/line.ts";
import { planeLayout } from "./space/plane.ts";
import { readLine, readPlane } from "./space/reading.ts";
import type { Layout } from "./space/space.ts";
import { type Aim, readShape, type Shape } from "./states.ts";
import type { Source } from "./time/history.ts";
import { type Scheme, STEPPERS } from "./time/schemes.ts";

export interface OptimiseStage extends Optimising {
  task: "optimise";
  scheme: Scheme;
  sources: Source[];
  aim: Aim;
  weight: number;
  keepNorm: { weight: number; margin: number };
}

export interface EvolveStage extends Evolving {
  scheme: Scheme;
  fields: R.Formula[];
  measures: Measure[];
  /** That of the last optimise stage. */
  aim?: Aim;
  spaceTime?: Required<NonNullable<EvolveSpec["spaceTime"]>>;
}

export type Stage = OptimiseStage | EvolveStage;

interface Well {
  scope: Scope;
  layout: Layout;
  line?: Line;
  levels: number;
  isOpen: boolean;
}

export interface Problem extends Well {
  reporting: Reporting;
  initial: Shape;
  stages: Stage[];
}

type Setting = { spec: ControlSpec; well: Well; schedule: Schedule; index: number; startTime: number };

const USUAL_STEPS = 1000, MOST_CONDITIONED = 1000;

const placesOf = ({ layout }: Well) => layout.axes.map(({ name }) => name);

/** Each field as a formula of t, and the names as they then stand. */
function fieldsAt({ spec, schedule, startTime }: Setting, t0: number) {
  const scope = schedule.scopeWith(schedule.lookups(startTime, t0));
  return { scope, fields: Object.keys(spec.drive).map((name) => scope.real(name, ["parameters", name], ["t"])) };
}

function readAim({ target, detours }: OptimiseSpec, { well, index }: Setting): Aim {
  const path = ["stages", index, "target"];
  if (target === undefined) refuse(path, `is missing; give a state such as {"level": 2}`);
  if (typeof target !== "object" || !("unbound" in target)) {
    return readShape(target, path, well.scope, placesOf(well), well.levels);
  }
  if (!well.isOpen) refuse(path, `${quote(target)} needs an "absorber" to escape into; add one`);
  if (detours) {
    refuse(
      ["stages", index, "detours"],
      `${detours} needs a state to lead to; remove it, and give the control a "guess"`,
    );
  }
  return "unbound";
}

function readOptimise(given: OptimiseSpec, setting: Setting, result?: StageResult): OptimiseStage {
  const { spec, well: { scope }, index } = setting,
    fields = Object.keys(spec.drive),
    names = Object.keys(given.controls ?? {});
  for (const name of names) {
    const path = ["stages", index, "controls", name],
      user = fields.find((own) => own !== name && scope.parametersIn([own]).has(name));
    if (!fields.includes(name)) {
      refuse(path, `is no field; add it to "drive"${fields.length ? `, or ${suggest(name, fields)}` : ""}`);
    }
    if (user) refuse(path, `is also part of the field ${user}; add that one's term to this one's in "drive"`);
  }
  const search = readOptimising(given, {
    ...setting,
    result,
    longestStep: Infinity,
    hasHessian: true,
    detours: given.detours,
  });
  return {
    ...{ ...search, task: "optimise", scheme: STEPPERS[spec.stepper](), aim: readAim(given, setting) },
    ...{ weight: given.weight ?? 0.5, keepNorm: given.keepNorm ?? { weight: 0, margin: 0 } },
    sources: fieldsAt(setting, 0).fields.map((formula, f) =>
      names.includes(fields[f]) ? names.indexOf(fields[f]) : formula
    ),
  };
}

function readSpaceTime({ method, spaceTime }: EvolveSpec, { well, index }: Setting): EvolveStage["spaceTime"] {
  const at = (...key: string[]) => ["stages", index, ...key];
  if (method !== "space-time") {
    return spaceTime && refuse(at("spaceTime"), `needs "method": "space-time"; add that, or remove it`);
  }
  if (!well.line || well.isOpen) {
    refuse(at("method"), `"space-time" is for a line between two walls; choose "galerkin3"`);
  }
  const own = {
    degrees: [64, 40] as [number, number],
    preconditioner: "hybrid" as const,
    tolerance: 1e-10,
    conditionNumber: false,
    ...spaceTime,
  };
  if (!own.conditionNumber || own.degrees[0] * own.degrees[1] <= MOST_CONDITIONED) return own;
  refuse(
    at("spaceTime", "conditionNumber"),
    `is for up to ${MOST_CONDITIONED} unknowns; lower the degrees from ${quote(own.degrees)}`,
  );
}

function readEvolve(given: EvolveSpec, setting: Setting, before?: OptimiseStage): EvolveStage {
  const { spec, well, well: { scope }, index, startTime } = setting, { method: name = spec.stepper, ...keys } = given;
  const scheme = STEPPERS[name === "space-time" ? spec.stepper : name](),
    method = { name, order: scheme.order, estimate: "doubling" } as const;
  const dt = given.dt ??
    (before
      ? before.duration / before.steps
      : scope.positive(given.duration, ["stages", index, "duration"]) / USUAL_STEPS);
  const timing = readEvolving({ ...keys, dt }, { scope, index, startTime, output: spec.output, method });
  const now = fieldsAt(setting, timing.t0);
  const axes = well.layout.axes.map(({ points, first, step }): Axis => ({
    points,
    min: first,
    max: first + (points - 1) * step,
    basis: "sine",
  }));
  const measures = readMeasures(spec.measure, new TermReader(now.scope, axes), ["psi"], REPORTED);
  return {
    ...timing,
    scheme,
    fields: now.fields,
    measures,
    aim: before?.aim,
    spaceTime: readSpaceTime(given, setting),
  };
}

function readWell(spec: ControlSpec): Well {
  const scope = new Scope(
    spec.parameters,
    new Map([...SPACE_AND_TIME, ["psi", STATE[0]]]),
    undefined,
    new DataNames(spec),
  );
  if (spec.grid.between) {
    const plane = readPlane(spec, scope);
    return { scope, layout: planeLayout(plane), levels: plane.levels, isOpen: false };
  }
  const line = readLine(spec, scope);
  return { scope, line, layout: lineLayout(line), levels: line.levels, isOpen: !!line.absorber };
}

/** With the `results` of some stages, it is as the next one finds it. */
export function readProblem(spec: ControlSpec, results: readonly StageResult[] = []): Problem {
  const well = readWell(spec), schedule = new Schedule(well.scope, spec.ramps);
  let startTime = 0, last: OptimiseStage | undefined;
  const stages = spec.stages.map((given, index): Stage => {
    const setting = { spec, well, schedule, index, startTime };
    if (given.task === "optimise") return last = readOptimise(given, setting, results[index]);
    const stage = readEvolve(given, setting, last);
    startTime += stage.duration;
    return stage;
  });
  const initial = readShape(spec.initial, ["initial"], well.scope, placesOf(well), well.levels);
  return { ...well, stages, initial, reporting: new Reporting(undefined, new Map(), well.layout.axes.length) };
}
