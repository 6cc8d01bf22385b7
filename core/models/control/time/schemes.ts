/**
 * Implicit steps of i y′ = H y with n stages Y: Σk C[j][k] Yk + i dt w[j] H(t[j]) Yj = entry[j] y, after which y is
 * Σ exit[j] Yj + kept y.
 */
import { cardinalsAt, slopesOn } from "../../../numerics/polynomials.ts";
import { legendreRule } from "../../../numerics/quadrature.ts";

export interface Scheme {
  order: number;
  coupling: ArrayLike<number>[];
  weights: ArrayLike<number>;
  /** For each stage, the shares of the step at which the fields are taken. It has their mean. */
  places: number[][];
  entry: ArrayLike<number>;
  exit: ArrayLike<number>;
  kept: number;
}

/** With the mean H on both sides, which keeps the norm: von Winckel (2011), Chapter 3. */
const crankNicolson = (): Scheme => ({
  order: 2,
  coupling: [[1]],
  weights: [0.5],
  places: [[0, 1]],
  entry: [1],
  exit: [2],
  kept: -1,
});

/** Discontinuous Galerkin steps on Gauss's nodes, as in its Appendix C. They damp fast waves. */
const galerkin = (count: number) => (): Scheme => {
  const { nodes, weights } = legendreRule(count),
    slopes = slopesOn(nodes),
    [entry, exit] = [0, 1].map((end) => cardinalsAt(nodes, end));
  return {
    ...{ order: 2 * count - 1, weights, entry, exit, kept: 0, places: Array.from(nodes, (place) => [place]) },
    coupling: Array.from(nodes, (_, j) => nodes.map((_, k) => exit[j] * exit[k] - weights[k] * slopes[k][j])),
  };
};

export const STEPPERS = {
  "crank-nicolson": crankNicolson,
  galerkin2: galerkin(2),
  galerkin3: galerkin(3),
  galerkin4: galerkin(4),
};
