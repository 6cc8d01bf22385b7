/** Reads an optimise stage. */
import { isDiagonal } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import type { StageResult } from "../../../run/model.ts";
import { type Path, quote, refuse } from "../../../spec/faults.ts";
import type { Setting } from "../../control/ramps/controls.ts";
import { memoryOfSearch, type Optimising, readOptimising, solvesOf } from "../../control/ramps/stage.ts";
import { searchSeries } from "../../control/search/pictures.ts";
import { TIME } from "../../grid/symbols.ts";
import { TermReader } from "../../grid/term_reader.ts";
import { fastestPeriod } from "../evolve/stage.ts";
import { descentCosts } from "../ground/stage.ts";
import { couples, hasLoss, localTerms, type Physics } from "../physics.ts";
import { PhysicsReader } from "../reading/physics_reader.ts";
import type { GpeSpec, OptimiseSpec } from "../schema.ts";
import { arrayBytes, readSearch, type Search, type SearchStage } from "../stationary/stage.ts";
import { componentIndex, componentNames } from "../terms.ts";
import { readReduction, type Reduction } from "./reduction.ts";
import { OptimiseTask } from "./task.ts";

export interface RampStage extends Optimising {
  /** With a variable for each control. */
  physics: Physics;
  variables: R.Variable[];
  /** Formulas, a stage that finds it, or nothing if the target is in place already. */
  target?: C.Complex[] | Search & { seeds: number };
  isContinuous: boolean;
  checkpoints: number;
  reduction?: Reduction;
}

export interface RampSetting extends Setting {
  axes: TermReader["axes"];
  result?: StageResult;
}

/** A wave that turns by π in a step resonates. */
const TURN_PER_STEP = 2.5, REDUCED_INTERVALS = 800;
const USUAL_CHECKPOINTS = 16, CHECKPOINT_BYTES = 2 ** 28;

/** The terms that an optimise stage can take, with some of their leaves replaced. */
function substituted(physics: Physics, leaves: ReadonlyMap<R.Formula, R.Formula>): Physics {
  const { components, interaction, nonlinear, rotation } = physics,
    put = (formula: R.Formula) => R.substitute(formula, leaves);
  return {
    ...{ ...physics, interaction: interaction.map((row) => row.map(put)), rotation: put(rotation) },
    components: components.map((own) => ({ ...own, potential: C.each(own.potential, put) })),
    nonlinear: nonlinear &&
      { potentials: nonlinear.potentials.map((z) => C.each(z, put)), energy: put(nonlinear.energy) },
  };
}

function checkTerms(physics: Physics, { axes, index }: RampSetting): void {
  const special = axes.find((axis) => !isDiagonal(axis));
  const obstacle = Object.entries({
    [`the basis ${quote(special?.basis)}; use "fourier" or "sine"`]: special,
    "loss or an absorber; set those in a later stage": hasLoss(physics),
    "noise or a reservoir; set those in a later stage": physics.noise || physics.reservoir,
    "dipoles; remove them": physics.dipolar,
    "spin mixing or a Rabi coupling; remove them": couples(physics),
  }).find(([, holds]) => holds);
  if (obstacle) refuse(["stages", index], `an optimise stage cannot take ${obstacle[0]}`);
}

function readTarget(spec: GpeSpec, { target }: OptimiseSpec, terms: TermReader, time: number, path: Path) {
  const index = path[1] as number;
  if (typeof target === "object" && "stage" in target) {
    const between = spec.stages.slice(target.stage, index);
    if (between.length && between.every((own) => own.task !== "optimise" || quote(own.target) === quote(target))) {
      return undefined;
    }
    refuse(
      path,
      `is ${quote(target)}; give an earlier stage, counted from 0, after which no other target was aimed for`,
    );
  }
  const read = (given: string | number, at: Path) =>
    C.each(terms.complex([given, at], time), (part) => R.substitute(part, new Map([[TIME, R.real(time)]])));
  if (typeof target !== "object") return componentNames(spec).map(() => read(target!, path));
  for (const name of Object.keys(target.components)) componentIndex(spec, [name, [...path, "components", name]]);
  return componentNames(spec).map((name) => read(target.components[name] ?? 0, [...path, "components", name]));
}

/** It is as exact as the last ground stage. Its populations are those of the state, which only the task knows. */
function groundOf(spec: GpeSpec, physics: Physics, { schedule, index, startTime }: RampSetting): Search {
  const before = spec.stages.slice(0, index).findLast((stage) => stage.task === "ground");
  const { tolerance = 1e-8, maxIterations = 20_000 } = before ?? {};
  return {
    ...{ task: "ground", physics, startTime, populations: [], keepsShares: false, normIsGiven: true, maxIterations },
    tolerance: schedule.scope.positive(tolerance, []),
  };
}

export function readRampStage(spec: GpeSpec, given: OptimiseSpec, setting: RampSetting): SearchStage {
  const { schedule, axes, index, startTime } = setting, at = (...key: Path) => ["stages", index, ...key];
  const termsNow = (lookups = schedule.lookups(startTime)) => new TermReader(schedule.scopeWith(lookups), axes);
  const longestStep = TURN_PER_STEP * fastestPeriod(new PhysicsReader(spec, termsNow(), index, 0).read(), axes);
  const isReduced = given.reduction === "two-mode";
  const search = readOptimising(given, {
    ...setting,
    longestStep,
    intervals: isReduced ? REDUCED_INTERVALS : undefined,
  });
  const lookups = schedule.lookups(startTime), terms = termsNow(lookups), { controls, duration } = search;
  const physics = new PhysicsReader(spec, terms, index, 0).read(),
    variables = controls.map(({ guess }) => new R.Variable(guess[0]));
  checkTerms(physics, setting);
  for (const { name } of controls) {
    if (R.mentions(physics.rotation, lookups.get(name)!)) {
      refuse(at("controls", name), "sets the rotation, which cannot be optimised; remove it");
    }
    if (R.nodesOf(localTerms(physics)).includes(lookups.get(name)!)) continue;
    refuse(at("controls", name), "changes nothing; use it in the potential, the trap or the interaction, or remove it");
  }
  const leaves = new Map(controls.map(({ name }, c) => [lookups.get(name)!, variables[c]]));
  const isContinuous = given.adjoint === "continuous", arrays = physics.components.length;
  if (isContinuous && arrays > 1) refuse(at("adjoint"), `"continuous" is for a single component; remove it`);
  const atEnd = substituted(physics, new Map([[TIME, R.real(duration)]])), { seeds, bytes } = descentCosts(atEnd, axes);
  const stateBytes = 2 * arrays * arrayBytes(axes);
  const { checkpoints = Math.max(1, Math.min(USUAL_CHECKPOINTS, Math.floor(CHECKPOINT_BYTES / stateBytes))) } = given;
  const stage: RampStage = {
    ...{ ...search, physics: substituted(physics, leaves), variables, isContinuous, checkpoints },
    target: given.target === undefined
      ? { ...groundOf(spec, atEnd, setting), seeds }
      : readTarget(spec, given, terms, duration, at("target")),
    reduction: isReduced
      ? readReduction(physics, search, terms, variables[0], (own) => R.substitute(own, leaves))
      : undefined,
  };
  const series = searchSeries(search, [
    ...isReduced ? [{ name: "excess", chart: "Left over", logarithmic: true }] : [],
    { name: "infidelity", chart: isReduced ? "Left over" : undefined, logarithmic: true },
    { name: "fidelity", chart: "Fidelity" },
  ]);
  return {
    ...readSearch(spec, given, terms, index, startTime),
    solver: {
      ...{
        series,
        dt: duration / search.steps,
        isRandom: search.method === "evolution",
        savedBytes: memoryOfSearch(search) + stateBytes,
      },
      effort: search.steps * (isReduced ? search.iterations + 4 : solvesOf(search)),
      bytes: (checkpoints + 6) * stateBytes + bytes + memoryOfSearch(search),
      open: (context, saved) => new OptimiseTask(context, stage, series, saved),
    },
  };
}
