import { addComplex, complexDot, normalise } from "../vectors.ts";
import type { Work } from "../work.ts";

type Complex = [re: number, im: number];

const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];

/**
 * GMRES from zero and without restarts, in complex arithmetic, which takes fewer products than the same system as a
 * real one. It gives the share of `b` that was left after each of them.
 */
export function* leastComplexResidual(
  apply: (vector: Float64Array) => Float64Array,
  b: Float64Array,
  share: number,
  most: number,
): Work<{ x: Float64Array; residuals: number[] }> {
  const basis: Float64Array[] = [b.slice()], whole = normalise(basis[0]), residuals = [Number(whole > 0)];
  const columns: Complex[][] = [], rotations: [cos: Complex, sin: number][] = [], side: Complex[] = [[whole, 0]];
  const rotate = (values: Complex[], i: number) => {
    const [[re, im], sin] = rotations[i], [upper, lower] = [values[i], values[i + 1] ?? [0, 0]];
    values[i] = times([re, -im], upper).map((part, p) => part + sin * lower[p]) as Complex;
    values[i + 1] = times([re, im], lower).map((part, p) => part - sin * upper[p]) as Complex;
  };
  for (let k = 0; k < most && residuals[k] > share; k++) {
    const next = apply(basis[k]);
    const column = columns[k] = basis.map((own) => {
      const part = complexDot(own, next);
      addComplex(next, -part[0], -part[1], own);
      return part;
    });
    const length = normalise(next);
    basis.push(next), column.push([length, 0]);
    for (let i = 0; i < k; i++) rotate(column, i);
    const radius = Math.hypot(...column[k], length);
    rotations[k] = [[column[k][0] / radius, column[k][1] / radius], length / radius];
    for (const values of [column, side]) rotate(values, k);
    residuals.push(Math.hypot(...side[k + 1]) / whole);
    yield;
  }
  const x = new Float64Array(b.length);
  for (let k = columns.length - 1; k >= 0; k--) {
    const weight = side[k].map((part) => part / columns[k][k][0]) as Complex;
    for (let i = 0; i < k; i++) side[i] = times(columns[k][i], weight).map((part, p) => side[i][p] - part) as Complex;
    addComplex(x, ...weight, basis[k]);
  }
  return { x, residuals };
}
