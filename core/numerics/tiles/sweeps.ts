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

/** The passes that apply `sweeps` in turn. Neighbours along one axis share a pass, and so cross memory once. */
export function sweepPasses(space: Workspace, sweeps: readonly Sweep[], { start, between, finish }: SweepEnds): Pass[] {
  const groups: Sweep[][] = [];
  for (const sweep of sweeps) {
    if (groups.at(-1)?.[0].axis === sweep.axis) groups.at(-1)!.push(sweep);
    else groups.push([sweep]);
  }
  return groups.map((group, i) =>
    space.pass(space.layout.along(group[0].axis), (tile) => {
      const z = i === 0 ? start(tile) : tile.load(between());
      for (const sweep of group) sweep.apply(tile, z);
      if (i === groups.length - 1) finish(tile, z);
      else tile.storeComplex(between(), z);
    })
  );
}

export function inPlace(field: ComplexField): SweepEnds {
  return { start: (tile) => tile.load(field), between: () => field, finish: (tile, z) => tile.storeComplex(field, z) };
}

export function runAll(passes: readonly Pass[]): void {
  for (const pass of passes) pass.run();
}
