/** Polynomials that are given by their values at nodes, or as Chebyshev series. */
import { polynomialAt } from "./interpolation.ts";
import { sumOf } from "./vectors.ts";

/** At x, the polynomial that is 1 at each node and 0 at the others. */
export const cardinalsAt = (nodes: ArrayLike<number>, x: number) => polynomialAt(nodes, x, nodes.length).weights;

/** Row i has the slopes of those at node i. */
export function slopesOn(nodes: Float64Array): Float64Array[] {
  // In units of a quarter of the span, the products neither overflow nor vanish.
  const unit = (nodes.at(-1)! - nodes[0]) / 4;
  const products = nodes.map((x, i) =>
    nodes.reduce((product, other, j) => j === i ? product : product * (x - other) / unit, 1)
  );
  return Array.from(nodes, (x, i) => {
    const row = nodes.map((other, j) => j === i ? 0 : products[i] / products[j] / (x - other));
    return row.with(i, -sumOf(row));
  });
}

/** The extremes of a Chebyshev polynomial, ascending from `min` to `max`. */
export const chebyshevNodes = (degree: number, min: number, max: number) =>
  new Float64Array(degree + 1).map((_, j) => min + (max - min) * Math.sin(Math.PI * j / (2 * degree)) ** 2);

/** The series of the polynomial with these values at those nodes. */
export function chebyshevSeries(values: ArrayLike<number>): Float64Array {
  const degree = values.length - 1, half = (j: number) => j % degree ? 1 : 0.5;
  return new Float64Array(degree + 1).map((_, k) => {
    let sum = 0;
    for (let j = 0; j <= degree; j++) sum += half(j) * values[j] * Math.cos(Math.PI * k * (degree - j) / degree);
    return 2 * half(k) * sum / degree;
  });
}
