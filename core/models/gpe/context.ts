import type { SpectralGrid } from "../../numerics/spectral_grid.ts";
import type { ComplexField, Workspace } from "../../numerics/tiles/workspace.ts";
import type { SavedState } from "../../run/model.ts";
import type { FieldInfo } from "../../run/outputs.ts";
import type { Problem } from "./problem.ts";

/** What a stage works with. All that it allocates in `space` is freed when the next stage begins. */
export interface Context {
  problem: Problem;
  grid: SpectralGrid;
  info: FieldInfo;
  space: Workspace;
  psi: ComplexField;
  /** A complex array for passing use within one call, allocated when first asked for. */
  scratch(): ComplexField;
}

/** Makes the value when it is first asked for. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => value ??= make();
}

const parts = (fields: Record<string, ComplexField>) =>
  Object.entries(fields).flatMap(([name, { re, im }]) => [[`${name}.re`, re], [`${name}.im`, im]] as const);

export function saveFields({ grid }: Context, fields: Record<string, ComplexField>): SavedState["arrays"] {
  return Object.fromEntries(
    parts(fields).map(([name, { numbers }]) => [name, { [Symbol.iterator]: () => grid.layout.rows(numbers) }]),
  );
}

export const hasArrays = (saved: SavedState) => Object.keys(saved.arrays).length > 0;

export function restoreFields({ grid }: Context, fields: Record<string, ComplexField>, saved: SavedState): void {
  for (const [name, { numbers }] of parts(fields)) grid.layout.fill(numbers, saved.arrays[name]);
}
