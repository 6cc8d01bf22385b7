import { LINE } from "../kernels/instructions/instruction.ts";
import { Machine } from "../kernels/machine.ts";
import { wasmBackend } from "../kernels/wasm_backend.ts";
import * as C from "../numerics/formula/complex.ts";
import * as R from "../numerics/formula/real.ts";
import { SpectralGrid } from "../numerics/spectral_grid.ts";
import { inPlace, runAll, sweepPasses } from "../numerics/tiles/sweeps.ts";
import { Workspace } from "../numerics/tiles/workspace.ts";
import { type FieldData, type FieldInfo, planeShape, rowsOf } from "../run/outputs.ts";

export function momentumInfo({ name, axes }: FieldInfo): FieldInfo {
  return {
    name,
    axes: axes.map(({ name, points, step, unit }) => {
      const least = 2 * Math.PI / (points * step);
      return { name: `k${name}`, points, first: -(points >> 1) * least, step: least, ...unit && { unit: `1/${unit}` } };
    }),
  };
}

const backend = wasmBackend();

/**
 * The unitary Fourier transform of fields of one shape, with zero in the middle. A result lasts until the next call.
 */
export async function momentumTransform(info: FieldInfo): Promise<(field: FieldData) => FieldData> {
  const grid = new SpectralGrid(
    info.axes.map(({ points, first, step }) => ({ points, min: first, max: first + points * step, basis: "fourier" })),
  );
  const { layout } = grid, all = info.axes.map((_, axis) => axis);
  const heap = LINE * ((all.length === 1 ? 12 : 5) * layout.lines + 200 * Math.max(...layout.shape)) + 2 ** 20;
  const space = new Workspace(new Machine(await backend.start(heap)), layout), z = space.complexField();
  const passes = sweepPasses(space, grid.forward(all), {
    ...inPlace(z),
    finish(tile, spectrum) {
      for (const [axis, { first, step }] of info.axes.entries()) {
        tile.multiply(spectrum, C.scale(C.unit(R.mul(-first, grid.wavenumbers[axis])), step / Math.sqrt(2 * Math.PI)));
      }
      tile.storeComplex(z, spectrum);
    },
  });
  const centred = all.map((axis) =>
    grid.harmonicOffsets(axis).map((_, i, offsets) => offsets.at(i - (offsets.length >> 1))!)
  );
  const [planes, rows, columns] = [[0], [0], ...centred].slice(-3), area = rows.length * columns.length;
  const plane = { re: new Float64Array(area), im: new Float64Array(area), rowStep: planeShape(info)[2], columnStep: 1 };
  return (field) => {
    for (const part of ["re", "im"] as const) layout.fill(z[part].numbers, rowsOf(field, part));
    runAll(passes);
    return {
      info: momentumInfo(info),
      plane(index) {
        for (let j = 0, to = 0; j < rows.length; j++) {
          for (let k = 0; k < columns.length; k++, to++) {
            plane.re[to] = z.re.numbers[planes[index] + rows[j] + columns[k]];
            plane.im[to] = z.im.numbers[planes[index] + rows[j] + columns[k]];
          }
        }
        return plane;
      },
    };
  };
}
