/** Instructions that rearrange numbers. The first operand is the one written. */
import type { Int, Vec } from "../generator/language.ts";
import { type Cursor, type Instruction, LANES, LINE, vectorOffsets } from "./instruction.ts";

/** Transposes a square of vectors by swapping ever smaller blocks across the diagonal. */
function transposeSquare(rows: Vec[]): Vec[] {
  const width = rows.length;
  for (let size = width / 2; size >= 1; size /= 2) {
    rows = rows.map((_, row, before) => {
      const lanes = before.map((_, lane) => (lane & size ? width : 0) + (lane & ~size) + (row & size));
      return before[row & ~size].shuffle(before[row | size], lanes);
    });
  }
  return rows;
}

function elementAddresses(first: Int, stride: Int): Int[] {
  const addresses = [first];
  while (addresses.length < LANES) addresses.push(addresses[addresses.length - 1].plus(stride));
  return addresses;
}

/** Moves `count` squares of `LANES` elements between a tile and `LANES` rows of a field, whose stride is its pitch. */
function transpose(direction: "in" | "out"): Instruction {
  return {
    operands: 2,
    body({ kernel, count, operands }) {
      const [out, input]: Cursor[] = operands.map(({ at, stride }) => ({ at: at.variable(), stride }));
      const [tile, field] = direction === "in" ? [out, input] : [input, out];
      kernel.repeat(count, () => {
        const from = elementAddresses(input.at, input.stride), to = elementAddresses(out.at, out.stride);
        for (const row of vectorOffsets(kernel)) {
          for (const column of vectorOffsets(kernel)) {
            const square = from.slice(row / 8, row / 8 + kernel.width).map((at) => at.load(column));
            transposeSquare(square).forEach((vector, i) => to[column / 8 + i].store(vector, row));
          }
        }
        tile.at.advance(tile.stride.times(LANES));
        field.at.advance(LINE);
      });
    },
  };
}

/** Element e gets number e of a packed table in all its lanes. */
const spread: Instruction = {
  operands: 2,
  body({ kernel, count, operands: [out, table] }) {
    const to = out.at.variable(), from = table.at.variable();
    kernel.repeat(count, () => {
      const value = from.broadcast();
      for (const offset of vectorOffsets(kernel)) to.store(value, offset);
      to.advance(out.stride);
      from.advance(8);
    });
  },
};

/** Bytes in a row of `pick`'s table: a complex factor, then a 32-bit index. */
export const PICK_ROW = 24;

/** Complex element e becomes `factor[e] input[index[e]]`: enough to reorder, mirror, pad with zeros and scale. */
const pick: Instruction = {
  operands: 3,
  body({ kernel, count, operands: [out, input, table] }) {
    const to = out.at.variable(), row = table.at.variable();
    kernel.repeat(count, () => {
      const re = row.broadcast(), im = row.broadcast(8), from = input.at.plus(row.loadInt(16).times(input.stride));
      for (const offset of vectorOffsets(kernel)) {
        const a = from.load(offset), b = from.load(offset + LINE);
        to.store(a.mul(re).subProduct(b, im), offset);
        to.store(b.mul(re).addProduct(a, im), offset + LINE);
      }
      to.advance(out.stride);
      row.advance(PICK_ROW);
    });
  },
};

export const movement = { transposeIn: transpose("in"), transposeOut: transpose("out"), spread, pick };
