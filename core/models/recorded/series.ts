/** The series of imported frames: the atoms in each density, and the norm of each complex quantity. */
import { dot, sumOf } from "../../numerics/vectors.ts";
import { componentOf, type FieldData, type FieldInfo, rowsOf, type SeriesInfo } from "../../run/outputs.ts";
import { variablesOf } from "../../run/variables.ts";

/** Uneven points come without their weights, and a column's name is also that of a folder. */
function integrated(info: FieldInfo) {
  if (info.axes.some(({ nodes }) => nodes)) return [];
  return variablesOf(info).filter(({ kind, name }) => (kind === "density" || kind === "complex") && /^\w+$/.test(name));
}

export const seriesOf = (info: FieldInfo): SeriesInfo => [
  { name: "time", unit: info.timeUnit },
  ...integrated(info).map(({ name, kind }) =>
    kind === "density" ? { name: `total_${name}`, chart: "Integrals" } : { name: `norm_${name}`, chart: `∫ |${name}|²` }
  ),
];

export function rowOf(time: number, field: FieldData): number[] {
  const { axes, across = [] } = field.info;
  const volume = [...axes.map(({ step }) => step), ...across.map(({ points, step }) => points * step)]
    .reduce((product, length) => product * length);
  const totals = integrated(field.info).map(({ kind, components: [component] }) => {
    const over = (part: "re" | "im", sum: (row: Float64Array) => number) =>
      rowsOf(componentOf(field, component), part).reduce((total, row) => total + sum(row), 0);
    const squares = (row: Float64Array) => dot(row, row);
    return volume * (kind === "density" ? over("re", sumOf) : over("re", squares) + over("im", squares));
  });
  return [time, ...totals];
}
