/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import type * as C from "../../numerics/formula/complex.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { checkAll, refuse } from "../../spec/faults.ts";
import { readAxes } from "../grid/axes.ts";
import { lazy } from "../grid/context.ts";
import { readMeasures } from "../grid/measures.ts";
import { changeableIn } from "../grid/plan.ts";
import type { GridProblem } from "../grid/problem.ts";
import { SPACE_AND_TIME, stateSymbols } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { readBranch } from "./branch/stage.ts";
import { crowdingOf } from "./crowding.ts";
import { type EvolveStage, readEvolveStage } from "./evolve/stage.ts";
import { readGround } from "./ground/stage.ts";
import { readInitial, readRing } from "./initial.ts";
import { readModes } from "./modes/stage.ts";
import { observableNames } from "./observables.ts";

import { readPopulations } from "./populations.ts";
import type { Ring } from "./ring.ts";
import type { GpeSpec, SearchSpec } from "./schema.ts";
import { readStates } from "./states/stage.ts";
import { type Reading, readSearch, type SearchStage, type Solver } from "./stationary/stage.ts";
import { checkComponents, componentNames, hasOpenWalls, levelsOf, PhysicsReader, termExpressions } from "./terms.ts";
import { readTracking, type Tracking } from "./tracking.ts";

export type Stage = SearchStage | EvolveStage;

export interface Problem extends GridProblem<Stage> {
  /** Of the components, if the spec lists them. */
  names?: string[];
  /** Whether some stage has spin mixing, or a Rabi coupling. */
  isSpinor: boolean;
  hasRabi: boolean;
  ring?: Ring;
  tracking?: Tracking;
}

export function readProblem(spec: GpeSpec, inherited: boolean): Problem {
  checkComponents(spec);
  const names = spec.components && componentNames(spec), levels = levelsOf(spec, spec.stages.length);
  const symbols = stateSymbols(
    spec,
    (arrays) => (names?.map((name) => `psi_${name}`) ?? ["psi"]).map((name, i) => [name, arrays[i]]),
  );
  const scope = new Scope(spec.parameters, new Map([...SPACE_AND_TIME, ...symbols]));
  const terms = new TermReader(scope, readAxes(spec.grid, scope, hasOpenWalls(spec))), ring = readRing(spec, terms);
  const kind = {
    axes: terms.axes,
    names,
    isSpinor: levels.some(({ keys }) => keys.spinInteraction),
    hasRabi: levels.some(({ keys }) => keys.rabi),
  };
  const initialOf = lazy(() => ({ state: readInitial(spec, terms, inherited, ring) }));
  const [stages, { state: initial }, measures, tracking] = checkAll([
    () => readStages(spec, terms, () => initialOf().state),
    initialOf,
    () => readMeasures(spec.measure, terms, [...symbols.keys()], observableNames(kind)),
    () => spec.vortices && readTracking(spec.vortices, terms, names),
  ]);
  return {
    ...{ ...kind, arrays: names?.length ?? 1, initial, ring, measures, tracking, stages },
    seed: spec.seed ?? 1,
    paths: readPaths(spec, stages),
    changeable: changeableIn(spec, scope, termExpressions(spec)),
  };
}

function readStages(spec: GpeSpec, terms: TermReader, initial: () => C.Complex[] | undefined): Stage[] {
  const [first] = spec.stages,
    crowding = lazy(() => {
      if (first.task !== "evolve") return crowdingOf(terms.axes, undefined, readSearch(spec, first, terms, 0, 0), 0);
      const time = terms.scope.number(first.t0 ?? 0, ["stages", 0, "t0"]),
        physics = new PhysicsReader(spec, terms, 0, time).read();
      return crowdingOf(terms.axes, initial(), {
        task: "evolve",
        physics,
        populations: readPopulations(spec, terms.scope, 0),
      }, time);
    });
  let startTime = 0;
  return [...checkAll(spec.stages.map((given, index) => () => {
    if (given.task !== "evolve") {
      const stage = readSearch(spec, given, terms, index, startTime);
      return Object.assign(stage, {
        solver: readSolver(given, { stage, terms, at: (...key) => ["stages", index, ...key] }),
      });
    }
    const stage = readEvolveStage(spec, given, { terms, index, startTime, crowding });
    startTime += stage.duration;
    return stage;
  }))];
}

function readSolver(given: SearchSpec, reading: Reading): Solver {
  switch (given.task) {
    case "ground":
      return readGround(given, reading);
    case "modes":
      return readModes(given, reading);
    case "states":
      return readStates(given, reading);
    case "branch":
      return readBranch(given, reading);
  }
}

function readPaths({ paths: count = 1, firstPath: first = 0 }: GpeSpec, stages: readonly Stage[]): Problem["paths"] {
  if (count === 1) return { first, count };
  if (!stages.some(({ physics }) => physics.noise)) {
    refuse(["paths"], `is ${count}, but no evolve stage has noise, so all would be the same; add "noise" or remove it`);
  }
  const late = stages.findIndex((stage, i) => stage.task !== "evolve" && stages[i - 1]?.task === "evolve");
  if (late >= 0) {
    refuse(["stages", late], `a ${stages[late].task} stage cannot follow an evolution of ${count} paths; put it first`);
  }
  return { first, count };
}
