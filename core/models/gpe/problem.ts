/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import type * as C from "../../numerics/formula/complex.ts";
import type { StageResult } from "../../run/model.ts";
import { checkAll, refuse } from "../../spec/faults.ts";
import { LENGTH, NONE, times } from "../../spec/units/table.ts";
import { isOptimising } from "../control/ramps/keys.ts";
import { Schedule } from "../control/ramps/schedule.ts";
import { readAxes } from "../grid/axes.ts";
import { lazy } from "../grid/context.ts";
import { readMeasures } from "../grid/measures.ts";
import { changeableIn } from "../grid/plan.ts";
import type { GridProblem } from "../grid/problem.ts";
import { TermReader } from "../grid/term_reader.ts";
import { readImprint } from "./actions/imprint_stage.ts";
import { readWigner } from "./actions/wigner.ts";
import { type AnalysisSpec, checkAnalysis } from "./analysis/analysis.ts";
import { readTracking, type Tracking } from "./analysis/tracking.ts";
import { readBranch } from "./branch/stage.ts";
import { crowdingOf } from "./crowding.ts";
import { type EvolveStage, readEvolveStage } from "./evolve/stage.ts";
import { flightNames } from "./expand/flight.ts";
import { withRelease } from "./expand/stage.ts";
import { readGround } from "./ground/stage.ts";
import { readInitial, readRing } from "./initial.ts";
import { readModes } from "./modes/stage.ts";
import { namesOf } from "./names.ts";
import { type Kind, kindOf, observableNames } from "./observables.ts";
import { type RampSetting, readRampStage } from "./optimise/stage.ts";
import { isRandom } from "./physics.ts";
import { readPopulations } from "./populations.ts";
import { PhysicsReader } from "./reading/physics_reader.ts";
import { Reporting } from "../stepping/reporting.ts";
import type { Ring } from "./ring.ts";
import type { GpeSpec, SearchSpec } from "./schema.ts";
import { readStates } from "./states/stage.ts";
import { type Reading, readSearch, type SearchStage, type Solver } from "./stationary/stage.ts";
import { hasOpenWalls, takesTime, termExpressions, uses } from "./terms.ts";

export type Stage = SearchStage | EvolveStage;

export interface Problem extends GridProblem<Stage>, Kind {
  ring?: Ring;
  tracking?: Tracking;
  analysis: AnalysisSpec;
  reporting: Reporting;
  /** The ramps that parameters follow, after the stages that are over. */
  schedule: Schedule;
  /** The stages that leave a later one's target. */
  targetStages: number[];
}

/** With the `results` of some stages, it is as the next one finds it. */
export function readProblem(given: GpeSpec, inherited: boolean, results: readonly StageResult[] = []): Problem {
  const last = given.stages.findIndex(({ task }) => task === "expand"),
    spec = last < 0 ? given : withRelease(given, last);
  const { scope, ofState, dimensions } = namesOf(spec, spec.grid.points.length), { analysis = {} } = spec;
  const terms = new TermReader(scope, readAxes(spec.grid, scope, hasOpenWalls(spec))), { axes } = terms;
  const ring = readRing(spec, terms), kind = kindOf(spec, axes), optimises = spec.stages.some(isOptimising);
  const reported = [...observableNames(kind), ...optimises ? ["fidelity"] : []],
    schedule = new Schedule(scope, spec.ramps);
  // Measures follow the ramps as the present stage does.
  const readers: TermReader[] = [];
  const isNoisy = kind.isSampled || uses(spec, ({ reservoir }) => reservoir?.temperature);
  const initialOf = lazy(() => ({ state: readInitial(spec, terms, inherited, ring) }));
  const [stages, { state: initial }, measures, tracking] = checkAll([
    () => readStages(spec, { terms, schedule, dimensions, results, readers }, () => initialOf().state),
    initialOf,
    () =>
      readMeasures(spec.measure, readers[results.length] ?? terms, ofState, [
        ...reported,
        ...last < 0 ? [] : flightNames(axes.length),
      ]),
    () => spec.vortices && readTracking(spec, terms, isNoisy),
    () => checkAnalysis(analysis, terms, [...Object.keys(spec.measure), ...reported]),
  ]);
  const measured = Object.entries(spec.measure).map(([name, { integral, max }]) =>
    [
      name,
      times(dimensions?.of((integral ?? max)!)?.dimension ?? NONE, LENGTH, max === undefined ? axes.length : 0),
    ] as const
  );
  return {
    ...{
      ...kind,
      arrays: kind.names?.length ?? 1,
      initial,
      ring,
      measures,
      tracking,
      analysis,
      stages,
      units: scope.units,
    },
    reporting: new Reporting(scope.units, new Map(measured), axes.length),
    seed: spec.seed ?? 1,
    paths: readPaths(spec, stages),
    changeable: optimises ? new Set() : changeableIn(spec, scope, termExpressions(spec)).difference(schedule.ramps),
    schedule,
    targetStages: spec.stages.flatMap((stage) =>
      stage.task === "optimise" && typeof stage.target === "object" && "stage" in stage.target ? stage.target.stage : []
    ),
  };
}

interface Sources extends Pick<RampSetting, "schedule" | "dimensions"> {
  terms: TermReader;
  results: readonly StageResult[];
  /** Each stage adds the one that it was read with. */
  readers: TermReader[];
}

function readStages(spec: GpeSpec, sources: Sources, initial: () => C.Complex[] | undefined): Stage[] {
  const { terms: plain, terms: { axes, scope }, schedule, results, readers } = sources, [first] = spec.stages;
  const crowding = lazy(() => {
    const [terms = plain] = readers;
    if (!takesTime(first)) return crowdingOf(terms.axes, initial(), readSearch(spec, first, terms, 0, 0), 0);
    const time = terms.scope.number(first.task === "evolve" && first.t0 || 0, ["stages", 0, "t0"]);
    const physics = new PhysicsReader(spec, terms, 0, time).read(),
      populations = readPopulations(spec, terms.scope, 0);
    return crowdingOf(terms.axes, initial(), { task: "evolve", physics, populations }, time);
  });
  let startTime = 0;
  return [...checkAll(spec.stages.map((given, index) => () => {
    const t0 = given.task === "evolve" ? scope.number(given.t0 ?? 0, ["stages", index, "t0"]) : 0;
    const lookups = schedule.lookups(startTime, t0);
    const terms = readers[index] = lookups.size ? new TermReader(schedule.scopeWith(lookups), axes) : plain;
    if (given.task === "optimise") {
      return readRampStage(spec, given, { ...sources, axes, index, startTime, result: results[index] });
    }
    if (!takesTime(given)) {
      const stage = readSearch(spec, given, terms, index, startTime);
      return Object.assign(stage, {
        solver: readSolver(given, { stage, terms, at: (...key) => ["stages", index, ...key] }, spec),
      });
    }
    const stage = readEvolveStage(spec, given, { terms, index, startTime, crowding });
    startTime += stage.duration;
    return stage;
  }))];
}

function readSolver(given: SearchSpec, reading: Reading, spec: GpeSpec): Solver {
  switch (given.task) {
    case "ground":
      return readGround(given, reading);
    case "modes":
      return readModes(given, reading);
    case "states":
      return readStates(given, reading);
    case "branch":
      return readBranch(given, reading);
    case "imprint":
      return readImprint(given, reading, spec);
    case "wigner":
      return readWigner(given, reading);
  }
}

function readPaths({ paths: count = 1, firstPath: first = 0 }: GpeSpec, stages: readonly Stage[]): Problem["paths"] {
  const samplings = [...stages.keys()].filter((i) => stages[i].task === "wigner");
  if (samplings.length > 1) refuse(["stages", samplings[1]], "would add the vacuum's noise a second time; remove it");
  if (count === 1) return { first, count };
  if (!samplings.length && !stages.some(({ physics }) => isRandom(physics))) {
    refuse(
      ["paths"],
      `is ${count}, but no evolve stage has noise, so all would be the same; add "noise", a reservoir's ` +
        `temperature or a wigner stage, or remove it`,
    );
  }
  const parted = stages.findIndex(({ task }) => task === "evolve" || task === "wigner");
  const late = stages.findIndex((stage, i) => i > parted && stage.task !== "evolve" && !stage.solver.keepsPaths);
  if (late >= 0) {
    refuse(["stages", late], `a ${stages[late].task} stage cannot follow an evolution of ${count} paths; put it first`);
  }
  return { first, count };
}
