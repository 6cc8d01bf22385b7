/** Reads a spec for ∂²u/∂t² = c² ∇²u - ∂U/∂u. The state is one complex array, u + i v with v = ∂u/∂t. */
import * as C from "../../numerics/formula/complex.ts";
import { derivative } from "../../numerics/formula/derivative.ts";
import type * as R from "../../numerics/formula/real.ts";
import { SCHEMES } from "../../numerics/splitting/schemes.ts";
import { DataNames } from "../../spec/data/names.ts";
import { Scope } from "../../spec/expression/scope.ts";
import { checkAll } from "../../spec/faults.ts";
import { readAxes } from "../grid/axes.ts";
import { readMeasures } from "../grid/measures.ts";
import { changeableIn } from "../grid/plan.ts";
import { type GridProblem, keyAt } from "../grid/problem.ts";
import { SPACE_AND_TIME, stateSymbols, TIME } from "../grid/symbols.ts";
import { TermReader } from "../grid/term_reader.ts";
import { type Evolving, readEvolving, splittingMethod } from "../stepping/stage.ts";
import type { WaveSpec } from "./schema.ts";

export const OBSERVABLES = ["energy", "kineticEnergy", "gradientEnergy", "potentialEnergy"];

export interface WaveStage extends Evolving {
  speed: number;
  potential: R.Formula;
  /** ∂U/∂u */
  slope: R.Formula;
}

export type WaveProblem = GridProblem<WaveStage>;

function readStage(spec: WaveSpec, terms: TermReader, index: number, startTime: number): WaveStage {
  const given = spec.stages[index], { scope } = terms;
  const fallback = given.dt !== undefined ? "strang" : given.estimate === "palindromic" ? "pp56" : "blanes-moan4";
  const name = (given.method ?? fallback) as keyof typeof SCHEMES, method = splittingMethod(name, SCHEMES[name]);
  const timing = readEvolving(given, { scope, index, startTime, output: spec.output, method });
  const [speed, potential] = checkAll([
    () => scope.positive(...keyAt(spec, index, "speed")),
    () => terms.real(keyAt(spec, index, "potential"), timing.t0, [...terms.anywhere, "u"]),
  ]);
  return { ...timing, speed, potential, slope: derivative(potential, scope.symbols.get("u")!.re) };
}

function readInitial({ initial, velocity, stages }: WaveSpec, terms: TermReader): C.Complex[] {
  const time = terms.scope.number(stages[0].t0 ?? 0, ["stages", 0, "t0"]), u = terms.real([initial, ["initial"]], time);
  return [C.complex(u, velocity === undefined ? derivative(u, TIME) : terms.real([velocity, ["velocity"]], time))];
}

export function readProblem(spec: WaveSpec): WaveProblem {
  const symbols = stateSymbols(spec, ([{ re, im }]) => [["u", C.complex(re)], ["v", C.complex(im)]]);
  const data = new DataNames(spec, (scope) => readAxes(spec.grid, scope));
  const scope = new Scope(spec.parameters, new Map([...SPACE_AND_TIME, ...symbols]), undefined, data);
  const terms = new TermReader(scope, readAxes(spec.grid, scope));
  let startTime = 0;
  const [stages, initial, measures] = checkAll([
    () =>
      checkAll(spec.stages.map((_, index) => () => {
        const stage = readStage(spec, terms, index, startTime);
        startTime += stage.duration;
        return stage;
      })),
    () => readInitial(spec, terms),
    () => readMeasures(spec.measure, terms, [...symbols.keys()], OBSERVABLES),
  ]);
  const expressions = [spec, ...spec.stages.map(({ set }) => set)].flatMap((keys) => [keys?.speed, keys?.potential]);
  return {
    ...{ axes: terms.axes, arrays: 1, initial, measures, stages, seed: 0, paths: { first: 0, count: 1 } },
    changeable: changeableIn(spec, scope, expressions),
  };
}
