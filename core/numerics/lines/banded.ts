/** Band matrices along the lines of a tile. */
import type { Operand } from "../../kernels/instructions/instruction.ts";
import { BAND } from "../../kernels/instructions/line_algebra.ts";
import * as C from "../formula/complex.ts";
import * as R from "../formula/real.ts";
import type { Register, Tile } from "../tiles/tile.ts";

const SPARE = (BAND - 1) / 2;

/** Lends `use` a copy of `values` with zeros before and after its first `count` elements. */
function withMargins(tile: Tile, values: C.Complex, count: number, use: (copy: Operand) => void): void {
  const { code } = tile, length = tile.tiling.length + 2 * SPARE, copy = code.take(length, 2);
  const at = (line: number, stride = 2) => ({ ...copy, base: copy.base + line, stride });
  C.parts(values).forEach((part, i) => code.computeInto(at(2 * SPARE + i), part));
  code.with([R.real(0)], ([zero]) => {
    for (const first of [0, 2 * (SPARE + count)]) code.emit("copy", 2 * SPARE, [at(first, 1), zero]);
  });
  use(copy);
  code.giveBack(copy, length);
}

/** A real matrix with five diagonals. */
export class Band {
  readonly table: Float64Array;

  /** `row` gives the entries from two left of the diagonal to two right of it. Those off the matrix must be 0. */
  constructor(readonly size: number, row: (index: number) => readonly number[]) {
    this.table = new Float64Array(BAND * size);
    for (let i = 0; i < size; i++) this.table.set(row(i), BAND * i);
  }

  multiply(tile: Tile, z: Register): void {
    withMargins(tile, z, this.size, (copy) => {
      tile.code.emit("multiplyBand", this.size, [z.place, copy, tile.space.upload(this.table)]);
    });
  }

  /** z ← (this diag(c) - shift other)⁻¹ z, for a uniform shift. No rows are exchanged. */
  solve(tile: Tile, z: Register, c = C.complex(1), other: Band = this, shift = C.complex(0)): void {
    const { code, space } = tile, upper = code.take(this.size, 4);
    withMargins(tile, c, this.size, (weights) => {
      const tables = [this, other].map(({ table }) => space.upload(table));
      code.emit("solveBand", this.size, [z.place, weights, ...tables, tile.uniform(shift), upper]);
    });
    code.giveBack(upper, this.size);
  }
}
