/** Gaussian rules, with nodes from the recurrences of their polynomials (Golub and Welsch, Math. Comp. 23, 221). */
import { diagonalise } from "./dense/tridiagonal.ts";

export interface Rule {
  nodes: Float64Array;
  weights: Float64Array;
}

/** Ascending, and symmetric to the bit. `beside(n)` couples the polynomials n - 1 and n. */
function zerosOf(count: number, beside: (n: number) => number): Float64Array {
  const zeros = new Float64Array(count), found = diagonalise(zeros.slice(), zeros.map((_, i) => beside(i + 1))).sort();
  return zeros.map((_, i) => (found[i] - found[count - 1 - i]) / 2);
}

function legendre(degree: number, x: number): number {
  let value = 1;
  for (let n = 0, before = 0; n < degree; n++) {
    [before, value] = [value, ((2 * n + 1) * x * value - n * before) / (n + 1)];
  }
  return value;
}

/** Normalised, and with its Gaussian, as the polynomial alone would overflow. */
export function hermiteFunction(degree: number, x: number): number {
  let value = Math.PI ** -0.25 * Math.exp(-x * x / 2);
  for (let n = 0, before = 0; n < degree; n++) {
    [before, value] = [value, (Math.SQRT2 * x * value - Math.sqrt(n) * before) / Math.sqrt(n + 1)];
  }
  return value;
}

/** On [0, 1]. */
export function legendreRule(count: number): Rule {
  const zeros = zerosOf(count, (n) => n / Math.sqrt(4 * n * n - 1));
  return {
    nodes: zeros.map((x) => (1 + x) / 2),
    weights: zeros.map((x) => (1 - x * x) / (count * legendre(count - 1, x)) ** 2),
  };
}

/** On [-1, 1], with both ends. */
export function lobattoRule(count: number): Rule {
  const nodes = Float64Array.of(
    -1,
    ...zerosOf(count - 2, (n) => Math.sqrt(n * (n + 2) / (2 * n + 1) / (2 * n + 3))),
    1,
  );
  return { nodes, weights: nodes.map((x) => 2 / (count * (count - 1) * legendre(count - 1, x) ** 2)) };
}

/** For integrands that bring their own Gaussian. */
export function hermiteRule(count: number): Rule {
  const nodes = zerosOf(count, (n) => Math.sqrt(n / 2));
  return { nodes, weights: nodes.map((x) => 1 / (count * hermiteFunction(count - 1, x) ** 2)) };
}
