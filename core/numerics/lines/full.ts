/** Full real matrices along the lines of a tile. */
import { LANES, operand } from "../../kernels/instructions/instruction.ts";
import { ROW_GROUP } from "../../kernels/instructions/line_algebra.ts";
import { Layout } from "../tiles/layout.ts";
import type { Register, Tile } from "../tiles/tile.ts";
import { Workspace } from "../tiles/workspace.ts";
import { fourierTransform, isFastLength } from "../transforms/fourier.ts";
import { onLongerLine, Selection } from "../transforms/line_transform.ts";

/** Changes every line of a tile in place. */
export type LineMap = (tile: Tile, z: Register) => void;

/** O(size²) for each line. */
export function denseProduct(size: number, entry: (row: number, column: number) => number): LineMap {
  const groups = Math.ceil(size / ROW_GROUP), table = new Float64Array(groups * ROW_GROUP * size);
  for (let row = 0; row < size; row++) {
    const first = (row - row % ROW_GROUP) * size + row % ROW_GROUP;
    for (let column = 0; column < size; column++) table[first + ROW_GROUP * column] = entry(row, column);
  }
  return ({ code, space }, z) => {
    const product = code.take(groups * ROW_GROUP, 2);
    code.emit("multiplyDense", groups, [product, z.place, space.upload(table)], size);
    code.emit("copy", 2 * size, [{ ...z.place, stride: 1 }, { ...product, stride: 1 }]);
    code.giveBack(product, groups * ROW_GROUP);
  };
}

/**
 * The matrix whose entries depend on row - column alone, in O(size log size): as a corner of a circulant that is long
 * enough for neither end of the line to feel the other.
 */
export function toeplitzProduct(size: number, entry: (offset: number) => number): LineMap {
  let length = 2 * size - 1;
  while (!isFastLength(length)) length++;
  const transform = fourierTransform(length);
  const pad = new Selection(length, (j) => j < size ? [j, 1, 0] : [0, 0, 0]),
    cut = new Selection(size, (j) => [j, 1, 0]);
  const spectrumOn = ({ machine }: Workspace) => {
    const free = machine.mark(),
      space = new Workspace(machine, new Layout([1, length, 1])),
      column = space.complexField();
    for (let m = 1 - size; m < size; m++) {
      column.re.numbers[LANES * ((m + length) % length)] = entry(m) / transform.gain;
    }
    space.rarePass((tile) => {
      const z = tile.load(column);
      transform.forward(tile, z.place);
      tile.storeComplex(column, z);
    }).run();
    const parts = [column.re, column.im].map(({ numbers }) =>
      Float64Array.from({ length }, (_, slot) => numbers[LANES * slot])
    );
    free();
    return parts;
  };
  let spectrum: Float64Array[] | undefined;
  return (tile, z) => {
    const [re, im] = (spectrum ??= spectrumOn(tile.space)).map((part) =>
      operand({ base: tile.space.upload(part).base })
    );
    onLongerLine(tile, z.place, pad, cut, (long) => transform.filter!(tile, long, re, im));
  };
}
