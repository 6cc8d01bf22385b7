import type { Complex } from "../formula/complex.ts";
import type { Register, Tile } from "./tile.ts";
import type { ComplexField, Pass, Workspace } from "./workspace.ts";

/** Work on a complex array that needs whole lines along one storage axis. */
export interface Sweep {
  axis: number;
  apply(tile: Tile, z: Register): void;
}

export interface SweepEnds {
  /** Fills the register in the first pass. */
  start(tile: Tile): Register;
  /** Holds the array between passes. It is not asked for if one pass is enough. */
  between(): ComplexField;
  /** Takes the result in the last pass. */
  finish(tile: Tile, z: Register): void;
}

/** Complex arrays that change together, such as the components of a wavefunction. */
export type State = readonly ComplexField[];

/** Puts a state's tile in registers. */
export interface Source {
  (tile: Tile): Register[];
  /** If it does nothing but load these. */
  reads?: readonly Complex[];
}

/** Work on all the arrays of a state. Without an axis it treats each point alone, and suits any pass. */
export interface StateSweep {
  axis?: number;
  apply(tile: Tile, state: readonly Register[]): void;
  /** For work that needs the whole state: `send` ends a pass along this axis, `passes` follow, and `apply` the next. */
  relay?(axis: number): { send: StateSweep["apply"]; passes: Pass[] };
}

export interface StateEnds {
  start: Source;
  between(): State;
  finish(tile: Tile, state: readonly Register[]): void;
  /** The corner of the arrays to work on, if not all. */
  shape?: readonly number[];
}

export const loading = (values: readonly Complex[]): Source =>
  Object.assign((tile: Tile) => values.map((z) => tile.load(z)), { reads: values });

export function storeState(tile: Tile, state: State, values: readonly Complex[]): void {
  state.forEach((field, i) => tile.storeComplex(field, values[i]));
}

/** The passes that apply `sweeps` in turn. Neighbours along one axis share a pass, and so cross memory once. */
export function statePasses(space: Workspace, sweeps: readonly StateSweep[], ends: StateEnds): Pass[] {
  const axisFrom = (start: number) => sweeps.find(({ axis }, i) => i >= start && axis !== undefined)?.axis;
  const groups = [{ axis: axisFrom(0) ?? 1, work: [] as StateSweep["apply"][], after: [] as Pass[] }];
  const begin = (axis: number) => groups.push({ axis, work: [], after: [] });
  sweeps.forEach((sweep, i) => {
    // A relay goes by what follows it, so that it gives the same bits wherever the sweeps before it are cut.
    const axis = (sweep.relay ? axisFrom(i) : sweep.axis) ?? groups.at(-1)!.axis;
    if (axis !== groups.at(-1)!.axis) begin(axis);
    if (sweep.relay) {
      const { send, passes } = sweep.relay(axis), last = groups.at(-1)!;
      last.work.push(send);
      last.after = passes;
      begin(axis);
    }
    groups.at(-1)!.work.push((tile, state) => sweep.apply(tile, state));
  });
  return groups.flatMap(({ axis, work, after }, i) => [
    space.pass(space.layout.along(axis, ends.shape), (tile) => {
      const state = (i === 0 ? ends.start : loading(ends.between()))(tile);
      for (const apply of work) apply(tile, state);
      if (i === groups.length - 1) ends.finish(tile, state);
      else storeState(tile, ends.between(), state);
    }),
    ...after,
  ]);
}

/** The ends of passes that leave their result in `state`. */
export function into(state: State, start = loading(state)): StateEnds {
  return { start, between: () => state, finish: (tile, values) => storeState(tile, state, values) };
}

/** Applies to each array of a state its own sweeps, which must all run along the same axes. */
export function together(own: readonly (readonly Sweep[])[]): StateSweep[] {
  return own[0].map(({ axis }, i) => ({
    axis,
    apply: (tile, state) => state.forEach((z, array) => own[array][i].apply(tile, z)),
  }));
}

/** Applies the same sweeps to every array of a state. */
export function toEach(sweeps: readonly Sweep[]): StateSweep[] {
  return sweeps.map(({ axis, apply }) => ({ axis, apply: (tile, state) => state.forEach((z) => apply(tile, z)) }));
}

/** `statePasses` for a single array. */
export function sweepPasses(space: Workspace, sweeps: readonly Sweep[], { start, between, finish }: SweepEnds): Pass[] {
  return statePasses(space, toEach(sweeps), {
    start: (tile) => [start(tile)],
    between: () => [between()],
    finish: (tile, [z]) => finish(tile, z),
  });
}

export function inPlace(field: ComplexField): SweepEnds {
  return { start: (tile) => tile.load(field), between: () => field, finish: (tile, z) => tile.storeComplex(field, z) };
}

/** A pass that sets a state to formulas of arrays alone. An array must not be read after it is written. */
export function assigning(space: Workspace, state: State, values: readonly Complex[]): Pass {
  return space.pass(space.layout.flat, (tile) => storeState(tile, state, values));
}

export function runAll(passes: readonly Pass[]): void {
  for (let i = 0; i < passes.length; i++) passes[i].run();
}
