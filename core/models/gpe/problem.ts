/** Turns a spec whose shape is right into numbers and formulas, and refuses one that makes no sense. */
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { checkAll, quote, refuse } from "../../spec/faults.ts";
import { restarts } from "../grid/continuation.ts";
import { readMeasures } from "../grid/measures.ts";
import { changeableIn } from "../grid/plan.ts";
import { Probe } from "../grid/probe.ts";
import { type GridProblem, readAxes, type Searching } from "../grid/problem.ts";
import { SPACE_AND_TIME, stateSymbols } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { type EvolveStage, readEvolveStage } from "./evolve/stage.ts";
import { observableNames } from "./observables.ts";
import { mixesSpin, type Physics, rotates } from "./physics.ts";
import { type Population, readPopulations, totalOf } from "./populations.ts";
import type { GpeSpec, GroundSpec } from "./schema.ts";
import { checkComponents, componentKeyAt, componentNames, levelsOf, PhysicsReader, termExpressions } from "./terms.ts";

const DEFAULT_SEEDS = 6;

export interface GroundStage extends Searching {
  physics: Physics;
  /** The norms to hold. */
  populations: Population[];
  /** The one total is to be divided as it is in the present state, and each share held. */
  keepsShares: boolean;
  normIsGiven: boolean;
  tolerance: number;
  maxIterations: number;
  seeds: number;
}

export type Stage = GroundStage | EvolveStage;

export interface Problem extends GridProblem<Stage> {
  /** Of the components, if the spec lists them. */
  names?: string[];
  /** Some stage has spin mixing. */
  isSpinor: boolean;
}

export function readProblem(spec: GpeSpec, inherited: boolean): Problem {
  checkComponents(spec);
  const names = spec.components && componentNames(spec), levels = levelsOf(spec, spec.stages.length);
  const symbols = stateSymbols(
    spec,
    (arrays) => (names?.map((name) => `psi_${name}`) ?? ["psi"]).map((name, i) => [name, arrays[i]]),
  );
  const scope = new Scope(spec.parameters, new Map([...SPACE_AND_TIME, ...symbols]));
  const terms = new TermReader(scope, readAxes(spec.grid, scope));
  const isSpinor = levels.some(({ keys }) => keys.spinInteraction);
  const [stages, initial, measures] = checkAll([
    () => readStages(spec, terms),
    () => readInitial(spec, terms, inherited),
    () => readMeasures(spec.measure, terms, [...symbols.keys()], observableNames({ names, isSpinor })),
  ]);
  // A step that is chosen from the kinetic term must not change in mid-stage.
  const isChosen = spec.stages.some((given, i) =>
    given.task === "evolve" && !given.dt && (stages[i] as EvolveStage).steps
  );
  const inertia = levels.flatMap((
    { keys },
  ) => [keys.kinetic, ...Object.values(keys.components ?? {}).map(({ mass }) => mass)]);
  return {
    ...{ axes: terms.axes, arrays: names?.length ?? 1, names, isSpinor, initial, measures, stages },
    seed: spec.seed ?? 1,
    paths: readPaths(spec, stages),
    changeable: changeableIn(spec, scope, termExpressions(spec)).difference(
      scope.parametersIn(isChosen ? inertia : []),
    ),
  };
}

function readStages(spec: GpeSpec, terms: TermReader): Stage[] {
  let startTime = 0;
  return [...checkAll(spec.stages.map((given, index) => () => {
    if (given.task === "ground") return readGround(spec, given, terms, index, startTime);
    const stage = readEvolveStage(spec, given, terms, index, startTime);
    startTime += stage.duration;
    return stage;
  }))];
}

function readGround(
  spec: GpeSpec,
  given: GroundSpec,
  terms: TermReader,
  index: number,
  startTime: number,
): GroundStage {
  const physics = new PhysicsReader(spec, terms, index, 0).read(), here = ["stages", index];
  const names = componentNames(spec), stated = readPopulations(spec, terms.scope, index);
  const { fixed = mixesSpin(physics) ? "total" : "each" } = given;
  if (fixed === "each" && mixesSpin(physics)) {
    refuse([...here, "fixed"], `is "each", but spin mixing moves atoms between the components; use "total"`);
  }
  const unstated = names.find((_, member) => !stated.some(({ members }) => members.includes(member)));
  if (stated.length && unstated !== undefined) {
    refuse(
      ["components", unstated, "norm"],
      `is missing; a ground stage needs a norm for every component, or just the total`,
    );
  }
  const total = { members: [...names.keys()], norm: totalOf(stated) || 1 }, areOwn = stated.length === names.length;
  return {
    ...{ task: "ground", physics, startTime, maxIterations: given.maxIterations, normIsGiven: stated.length > 0 },
    populations: fixed === "each" && areOwn ? stated : [total],
    keepsShares: fixed === "each" && !areOwn && names.length > 1,
    tolerance: terms.scope.positive(given.tolerance, [...here, "tolerance"]),
    seeds: rotates(physics) ? given.seeds ?? DEFAULT_SEEDS : 1,
  };
}

function readInitial(spec: GpeSpec, terms: TermReader, inherited: boolean): C.Complex[] | undefined {
  const names = componentNames(spec), [first] = spec.stages;
  const given = names.map((name) => componentKeyAt(spec, -1, name, "initial"));
  const isNeeded = !inherited && first.task === "evolve";
  if (!isNeeded && !given.some(Boolean)) {
    if (restarts(spec)) refuse(["initial"], `is missing, but a stage restarts from it; give one, or remove "restart"`);
    return undefined;
  }
  if (given.some(Boolean) && !given.every(Boolean)) {
    refuse(
      ["components", names[given.indexOf(undefined)], "initial"],
      "is missing; give a state, or 0 to leave it empty",
    );
  }
  if (!given[0]) refuse(["initial"], `is missing; give a state such as "exp(-x^2 / 2)", or begin with a ground stage`);
  const state = given.map((term) => terms.scope.complex(...term!, terms.anywhere));
  const density = C.density(state), probe = new Probe(terms.axes, [density]);
  const time = terms.scope.number(first.task === "evolve" && first.t0 || 0, ["stages", 0, "t0"]);
  if (R.isZero(density) || probe.isWhole && probe.values(density, time).every((value) => value === 0)) {
    refuse(given[0][1], `${quote(given[0][0])} is zero everywhere on the grid; give a state that lies inside the box`);
  }
  state.forEach((z, i) => terms.probe(z, given[i]!, time));
  return state;
}

function readPaths({ paths: count = 1, firstPath: first = 0 }: GpeSpec, stages: readonly Stage[]): Problem["paths"] {
  if (count === 1) return { first, count };
  if (!stages.some(({ physics }) => physics.noise)) {
    refuse(["paths"], `is ${count}, but no evolve stage has noise, so all would be the same; add "noise" or remove it`);
  }
  const late = stages.findIndex((stage, i) => stage.task === "ground" && stages[i - 1]?.task === "evolve");
  if (late >= 0) refuse(["stages", late], `a ground stage cannot follow an evolution of ${count} paths; put it first`);
  return { first, count };
}
