/** What all models of fields on a grid have in common, once their spec is read. */
import type { Axis } from "../../numerics/axis.ts";
import type * as C from "../../numerics/formula/complex.ts";
import type { Expression } from "../../spec/expression/scope.ts";
import type { Path } from "../../spec/faults.ts";
import type { Units } from "../../spec/units/system.ts";
import type { Evolving } from "../stepping/stage.ts";
import type { Measure } from "./measures.ts";

/** A value from a spec, and where it stands. */
export type Located<T = Expression> = [value: T, path: Path];

/** A key that stages can `set`, as it is in one of them. */
export function keyAt<Spec extends { stages: { set?: { [K in Key]?: Spec[K] } }[] }, Key extends keyof Spec & string>(
  spec: Spec,
  stage: number,
  key: Key,
): Located<Spec[Key]> {
  const setIn = spec.stages.findLastIndex(({ set }, i) => i <= stage && set?.[key] !== undefined);
  return setIn < 0 ? [spec[key], [key]] : [spec.stages[setIn].set![key]!, ["stages", setIn, "set", key]];
}

export interface SearchCosts {
  /** What its checkpoints hold beside the state. */
  savedBytes: number;
  /** Those stored before the result's. */
  frames?: number;
  /** It acts on every path, where a search ends with one state for all. */
  keepsPaths?: boolean;
  /** The step, if it tries out evolutions. */
  dt?: number;
}

/** A stage that takes no time. */
export interface Searching {
  task: "ground" | "modes" | "states" | "branch" | "imprint" | "wigner" | "optimise";
  /** It begins from the initial state. */
  restart?: boolean;
  solver: SearchCosts;
  /** On the run's clock. */
  startTime: number;
}

export interface GridProblem<Stage extends Evolving | Searching = Evolving | Searching> {
  axes: readonly Axis[];
  /** Complex arrays in the state. */
  arrays: number;
  initial?: C.Complex[];
  measures: Measure[];
  stages: readonly Stage[];
  units?: Units;
  seed: number;
  /** The paths of the noise to follow, each with a state of its own. */
  paths: { first: number; count: number };
  /** The parameters that can take new values in mid-run. */
  changeable: Set<string>;
}

/** The value of t with which the initial state is written. */
export const initialTime = ({ stages: [first] }: GridProblem) => first.task === "evolve" ? first.t0 : 0;

/** The copies of the state, beside itself, that last through the run. */
export function furtherStates({ stages }: GridProblem): ("error" | "companion" | "memory" | "target")[] {
  const evolving = stages.filter((stage) => stage.task === "evolve");
  const needs = {
    error: evolving.some(({ globalError }) => globalError),
    companion: evolving.some(({ globalError }) => globalError === "difference"),
    memory: evolving.some(({ remembers }) => remembers),
    target: stages.some(({ task }) => task === "optimise"),
  };
  return (["error", "companion", "memory", "target"] as const).filter((name) => needs[name]);
}
