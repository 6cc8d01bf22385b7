/** A frame on disk: one chunk in the array of each stored field. */
import { join } from "node:path";
import type { Plan } from "../../core/run/model.ts";
import {
  type FieldData,
  type FieldInfo,
  type FrameFormat,
  interleave,
  interleavedPlane,
  planeShape,
} from "../../core/run/outputs.ts";
import { chunkName } from "../../core/run/zarr_layout.ts";
import { bytesOf, type Disk, readExactly, writeAll } from "./disk.ts";

type Quantity = FrameFormat["fields"][number];

export const chunkPath = (root: string, quantity: Quantity, info: FieldInfo, index: number) =>
  join(root, quantity, chunkName(index, info));

export const chunkPaths = (root: string, { frameFormat, outline }: Plan, index: number) =>
  [...new Set(frameFormat.fields)].map((quantity) => chunkPath(root, quantity, outline.field, index));

const arrayType = ({ precision }: FrameFormat) => precision === "single" ? Float32Array : Float64Array;

/** Numbers converted and written at a time, so that they are still in cache when they go to the system. */
const BATCH = 2 ** 15;

export function writeFrame(disk: Disk, root: string, index: number, field: FieldData, format: FrameFormat): void {
  const [planes, rows, columns] = planeShape(field.info), rowsAtOnce = Math.min(rows, Math.ceil(BATCH / columns));
  const buffer = new (arrayType(format))(2 * rowsAtOnce * columns);
  for (const quantity of new Set(format.fields)) {
    disk.update(chunkPath(root, quantity, field.info, index), (file) => {
      for (let i = 0; i < planes; i++) {
        const plane = field.plane(i);
        for (let row = 0; row < rows; row += rowsAtOnce) {
          const count = Math.min(rowsAtOnce, rows - row), points = count * columns, skip = row * plane.rowStep;
          interleave(buffer, { ...plane, re: plane.re.subarray(skip), im: plane.im.subarray(skip) }, count, columns);
          for (let k = 0; k < points && quantity !== "psi"; k++) {
            const re = buffer[2 * k], im = buffer[2 * k + 1];
            buffer[k] = quantity === "density" ? re * re + im * im : Math.atan2(im, re);
          }
          writeAll(file, bytesOf(buffer.subarray(0, quantity === "psi" ? 2 * points : points)));
        }
      }
    }, true);
  }
}

/** Without ψ itself, the field is put together from what is stored, with density 1 or phase 0 for what is not. */
export function readFrame(root: string, index: number, info: FieldInfo, format: FrameFormat): FieldData {
  const [, rows, columns] = planeShape(info), area = rows * columns, values = new (arrayType(format))(2 * area);
  const read = (quantity: Quantity, plane: number, into: Float32Array | Float64Array) => {
    if (!format.fields.includes(quantity)) return undefined;
    using file = Deno.openSync(chunkPath(root, quantity, info, index));
    readExactly(file, plane * into.byteLength, into);
    return into;
  };
  return {
    info,
    plane(i) {
      if (!read("psi", i, values)) {
        const density = read("density", i, values.slice(area)), phase = read("phase", i, values.slice(area));
        for (let k = 0; k < area; k++) {
          const size = Math.sqrt(density?.[k] ?? 1), angle = phase?.[k] ?? 0;
          values[2 * k] = size * Math.cos(angle);
          values[2 * k + 1] = size * Math.sin(angle);
        }
      }
      return interleavedPlane(values, columns);
    },
  };
}
