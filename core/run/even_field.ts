import { interpolate, polynomialAt } from "../numerics/interpolation.ts";
import { joined } from "../numerics/vectors.ts";
import { evenCoordinates, type FieldData, planeShape, rowsOf } from "./outputs.ts";

const CUBIC = 4;

/** A field at evenly spaced points, as pictures need it. */
export function evenField(field: FieldData): FieldData {
  const { info } = field, [planes, rows, columns] = planeShape(info), size = rows * columns;
  if (!info.axes.some(({ nodes }) => nodes)) return field;
  const stencils = info.axes.map((axis) => {
    const even = evenCoordinates(axis);
    return Array.from(even, (x) => polynomialAt(axis.nodes ?? even, x, axis.nodes ? CUBIC : 2));
  });
  const [re, im] = (["re", "im"] as const).map((part) =>
    interpolate(joined(rowsOf(field, part), planes * size), info.axes.map(({ points }) => points), stencils)
  );
  return {
    info: { ...info, axes: info.axes.map(({ nodes: _nodes, ...even }) => even) },
    plane: (i) => ({ re: re.subarray(i * size), im: im.subarray(i * size), rowStep: columns, columnStep: 1 }),
  };
}
