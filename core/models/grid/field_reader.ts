import { LANES } from "../../kernels/instructions/instruction.ts";
import type { Source } from "../../numerics/tiles/sweeps.ts";
import { Field } from "../../numerics/tiles/workspace.ts";
import type { FieldData } from "../../run/outputs.ts";
import type { Context } from "./context.ts";

/** Presents a state plane by plane. Each plane is computed when asked for, into a buffer of one plane's size. */
export function fieldReader({ grid, space, info, state }: Context, source: Source): FieldData {
  const { layout } = grid,
    tiling = layout.along(1),
    planeLines = tiling.field.perOuter,
    rowStep = layout.rowStart(0, 1);
  const [re, im] = [0, 1].map(() => {
    const line = space.machine.allocate(planeLines);
    return new Field(line, space.machine.numbers(line, planeLines * LANES));
  });
  const passes = state.map((_, array) =>
    space.pass(tiling, (tile) => {
      const psi = source(tile)[array], place = { ...tiling.field, perOuter: 0 };
      tile.code.computeInto({ ...place, base: re.line }, psi.re);
      tile.code.computeInto({ ...place, base: im.line }, psi.im);
    })
  );
  const [planes, rows, columns] = layout.shape;
  return {
    info,
    plane(index) {
      const pass = passes[Math.floor(index / planes)];
      if (planes === 1) pass.run();
      else pass.runPart(index % planes * tiling.blocks, tiling.blocks);
      if (grid.axes.length === 1) {
        // Close up the rows of a folded line.
        for (const { numbers } of [re, im]) {
          for (let row = 1; row < rows; row++) {
            numbers.copyWithin(row * columns, row * rowStep, row * rowStep + columns);
          }
        }
      }
      return { re: re.numbers, im: im.numbers, rowStep, columnStep: 1 };
    },
  };
}
