import * as C from "../../numerics/formula/complex.ts";
import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import type { State } from "../../numerics/tiles/sweeps.ts";
import type { Total } from "../../numerics/tiles/tile.ts";
import type { Workspace } from "../../numerics/tiles/workspace.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import type { Ensemble } from "./ensemble.ts";
import type { GridProblem } from "./problem.ts";

/** What a stage works with. All that it allocates in `space` is freed when the next stage begins. */
export interface Context<Problem extends GridProblem = GridProblem> {
  problem: Problem;
  /** The index of the present one. */
  stage: number;
  grid: SpectralGrid;
  info: FieldInfo;
  /** Of one stored frame. */
  frameBytes: number;
  space: Workspace;
  state: State;
  /** The estimate of the state's global error, if any stage keeps one. */
  error?: State;
  /** The solution to which the "difference" estimate of that error adds it. */
  companion?: State;
  /** What one step leaves to the next, if some stage's method needs that. */
  memory?: State;
  /** The state that the last optimise stage aimed for, if the run has such a stage. */
  target?: State;
  ensemble: Ensemble;
  /** Neither the spec nor a parent run has given a state, so the first stage must make one. */
  isEmpty: boolean;
  /** Arrays for passing use within one call, allocated when first asked for. */
  scratch(): State;
}

/** Makes the value when it is first asked for. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => value ??= make();
}

export const newState = ({ space, problem }: Pick<Context, "space" | "problem">): State =>
  Array.from({ length: problem.arrays }, () => space.complexField());

/** Makes a function that gives Σ ∫|z|² over each list of formulas of arrays, as these then are. */
export function squaredNorms({ space, grid }: Context, lists: readonly (readonly C.Complex[])[]): () => Float64Array {
  const norms = new Float64Array(lists.length);
  let totals!: Total[];
  const pass = space.pass(grid.layout.flat, (tile) => {
    totals = lists.map((values) => tile.sum(C.density(values), grid.stateWeight));
  });
  return () => {
    pass.run();
    for (let i = 0; i < norms.length; i++) norms[i] = totals[i].value;
    return norms;
  };
}

type States = Record<string, State | undefined>;

const parts = (states: States) =>
  Object.entries(states).flatMap(([name, state = []]) =>
    state.flatMap(({ re, im }, i) => [[`${name}${i || ""}.re`, re], [`${name}${i || ""}.im`, im]] as const)
  );

export function saveFields({ grid }: Context, states: States): SavedState["arrays"] {
  return Object.fromEntries(
    parts(states).map(([name, { numbers }]) => [name, { [Symbol.iterator]: () => grid.layout.rows(numbers) }]),
  );
}

export const hasArrays = (saved: SavedState) => Object.keys(saved.arrays).length > 0;

export function restoreFields({ grid }: Context, states: States, saved: SavedState): void {
  for (const [name, { numbers }] of parts(states)) grid.layout.fill(numbers, saved.arrays[name]);
}
