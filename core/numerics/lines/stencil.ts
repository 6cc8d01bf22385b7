import { LANES } from "../../kernels/instructions/instruction.ts";
import { spacing } from "../axis.ts";
import type { SpectralGrid } from "../spectral_grid.ts";
import type { Layout } from "../tiles/layout.ts";
import { Register, type Tile } from "../tiles/tile.ts";
import type { ComplexField } from "../tiles/workspace.ts";

/** How many lines before and after a field the stencil reads, for the points on the walls. */
export const stencilReach = (layout: Layout) => layout.rowStart(layout.shape[0] > 1 ? 1 : 0, 1) / LANES;

/**
 * `scale` times the Laplacian by three-point differences, in a pass that is not transposed and does not write `z`.
 * On the walls and in the padding it may be anything, even NaN.
 */
export function stencilLaplacian(tile: Tile, grid: SpectralGrid, z: ComplexField, scale: number): Register {
  const { code, tiling, space } = tile, { layout } = grid, result = new Register(code.take(tiling.length, 2));
  const weights = new Float64Array(3), planeLines = layout.shape[0] > 1 ? layout.rowStart(1, 0) / LANES : 0;
  grid.axes.forEach((axis, i) => weights[grid.storageAxis(i)] = scale / spacing(axis) ** 2);
  for (const part of ["re", "im"] as const) {
    const field = { ...tiling.field, base: z[part].line };
    const table = { ...space.upload(weights), stride: layout.rowStart(0, 1) / LANES };
    code.emit("stencil", tiling.length, [result[part].place, field, table], planeLines);
  }
  return result;
}
