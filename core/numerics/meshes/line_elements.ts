/** Lobatto's spectral elements on a line, with their lumped mass. Of order 1 they are three-point differences. */
import { ComplexBand } from "../complex_band.ts";
import type { Stencil } from "../interpolation.ts";
import { cardinalsAt, slopesOn } from "../polynomials.ts";
import { lobattoRule, type Rule } from "../quadrature.ts";
import { sumOf } from "../vectors.ts";

export class LineElements {
  readonly nodes: Float64Array;
  readonly #rule: Rule;

  constructor(readonly edges: readonly number[], readonly order: number) {
    const { nodes } = this.#rule = order > 1
      ? lobattoRule(order + 1)
      : { nodes: Float64Array.of(-1, 1), weights: Float64Array.of(1, 1) };
    this.nodes = new Float64Array((edges.length - 1) * order + 1).map((_, at) => {
      const element = Math.floor(at / order), [left, right = left] = edges.slice(element, element + 2);
      return left + (right - left) * (1 + nodes[at % order]) / 2;
    });
  }

  /** Each node's, from the elements that `share` gives a factor. */
  weights(share = (_element: number) => 1): Float64Array {
    const { edges, order } = this, weights = new Float64Array(this.nodes.length);
    edges.slice(1).forEach((right, element) =>
      this.#rule.weights.forEach((weight, i) =>
        weights[element * order + i] += share(element) * weight * (right - edges[element]) / 2
      )
    );
    return weights;
  }

  /** The nodes' weights when elements are turned into the complex plane by their `angle`, as a modulus and an angle. */
  turnedWeights(angle: (element: number) => number): { sizes: Float64Array; angles: Float64Array } {
    const [re, im] = [Math.cos, Math.sin].map((part) => this.weights((element) => part(angle(element))));
    return { sizes: re.map((own, i) => Math.hypot(own, im[i])), angles: re.map((own, i) => Math.atan2(im[i], own)) };
  }

  /**
   * `factor` times -∂² on the nodes from `first` up to `end`, for values that are scaled by the roots of their weights.
   * Beyond those nodes the values vanish; an end of the line that is among them has no slope.
   */
  curvature(factor: number, first: number, end: number, angle = (_element: number) => 0): ComplexBand {
    const { edges, order } = this,
      { nodes, weights } = this.#rule,
      slopes = slopesOn(nodes),
      { sizes, angles } = this.turnedWeights(angle);
    const matrix = new ComplexBand(
      new Int32Array(end - first).map((_, i) =>
        Math.min(end, order * (Math.floor((first + i) / order) + 1) + 1) - first
      ),
    );
    const stiffness = Array.from(
      nodes,
      (_, i) => nodes.map((_, j) => sumOf(weights.map((weight, q) => weight * slopes[q][i] * slopes[q][j]))),
    );
    edges.slice(1).forEach((right, element) =>
      stiffness.forEach((row, i) =>
        row.forEach((entry, j) => {
          const [a, b] = [i, j].map((own) => element * order + own),
            turn = -angle(element) - (angles[a] + angles[b]) / 2;
          if (Math.min(a, b) < first || Math.max(a, b) >= end) return;
          const size = 2 * factor * entry / (right - edges[element]) / Math.sqrt(sizes[a] * sizes[b]);
          matrix.add(a - first, b - first, size * Math.cos(turn), size * Math.sin(turn));
        })
      )
    );
    return matrix;
  }

  /** By the polynomial of the element that x lies in. */
  stencilAt(x: number): Stencil {
    const { edges, order } = this, first = order * Math.max(0, edges.slice(0, -1).findLastIndex((edge) => edge <= x));
    return { first, weights: cardinalsAt(this.nodes.subarray(first, first + order + 1), x) };
  }
}

export const evenEdges = (min: number, max: number, elements: number) =>
  Array.from({ length: elements + 1 }, (_, i) => min + (max - min) * i / elements);
