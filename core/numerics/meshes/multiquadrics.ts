/**
 * Kansa's collocation with inverse multiquadrics G = (r² + c²)^(-1/2) on every node, after Shih, Tsai and Chen (2012).
 * The unknowns are values, which are far better conditioned than the paper's coefficients.
 */
import type { Machine } from "../../kernels/machine.ts";
import { LuFactors } from "../dense/lu.ts";
import { Matrix, product } from "../dense/matrix.ts";
import { dot } from "../vectors.ts";
import type { Lattice, Mesh } from "./mesh.ts";
import { Sparse } from "./sparse.ts";

/** For this many centres that symmetry leaves apart: four matrices in the heap, and two operators outside it. */
export const multiquadricBytes = (centres: number) => 4 * Matrix.bytes(centres, centres) + 24 * centres ** 2;

export function multiquadricMesh(machine: Machine, lattice: Lattice, shape: number): Mesh {
  const { size, nodeOf, rootAreas, unknownOf } = lattice, squared = shape ** 2;
  const onEdge = [...unknownOf.keys()].filter((node) =>
    unknownOf[node] < 0 && node === Math.min(...lattice.orbitOf(node))
  );
  const centres = [...nodeOf, ...onEdge].map((node) => lattice.orbitOf(node).map((at) => lattice.placeOf(at)));
  /** Each function's image at the first nodes; `image` takes G, r² and x yⱼ - y xⱼ. */
  const tabulate = (rows: number, image: (g: number, distance: number, cross: number) => number) =>
    Matrix.of(machine, rows, centres.length, (i, j) => {
      const [x, y] = centres[i][0];
      let sum = 0;
      for (const [p, q] of centres[j]) {
        const distance = (x - p) * (x - p) + (y - q) * (y - q);
        sum += image(1 / Math.sqrt(distance + squared), distance, x * q - y * p);
      }
      return sum;
    });
  // From the unknowns to the coefficients.
  const inverse = Matrix.of(machine, centres.length, size, (i, j) => i === j ? 1 / rootAreas[j] : 0);
  let free = machine.mark();
  new LuFactors(tabulate(centres.length, (g) => g)).solve(inverse);
  free();
  const operator = (image: Parameters<typeof tabulate>[1]) => {
    free = machine.mark();
    const nodal = product(tabulate(size, image), inverse), sparse = new Sparse(size, size);
    for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) sparse.append(i, j, rootAreas[i] * nodal.at(i, j));
    free();
    return sparse;
  };
  const values = new Sparse(size, 1), all = centres.flat();
  rootAreas.forEach((root, k) => values.append(k, k, 1 / root));
  const [centreXs, centreYs] = [0, 1].map((axis) => Float64Array.from(all, (place) => place[axis]));
  return {
    ...{ lattice, values, isFull: true },
    points: {
      coordinates: [0, 1].map((axis) => Float64Array.from(nodeOf, (node) => lattice.placeOf(node)[axis])),
      weights: Float64Array.from(rootAreas, (root) => root * root),
      run: 1,
    },
    curvature: operator((g, distance) => (2 * squared - distance) * g * g * g * g * g),
    turning: operator((g, _, cross) => cross * g * g * g),
    evaluate(functions, xs, ys) {
      const coefficients = functions.map((unknowns) =>
        Float64Array.from(
          centres.flatMap((orbit, j) => Array<number>(orbit.length).fill(dot(inverse.row(j), unknowns))),
        )
      );
      const results = functions.map(() => new Float64Array(xs.length * ys.length)),
        bumps = new Float64Array(all.length);
      for (let at = 0; at < results[0].length; at++) {
        const x = xs[Math.floor(at / ys.length)], y = ys[at % ys.length];
        for (let j = 0; j < bumps.length; j++) {
          const dx = x - centreXs[j], dy = y - centreYs[j];
          bumps[j] = 1 / Math.sqrt(dx * dx + dy * dy + squared);
        }
        for (let f = 0; f < results.length; f++) results[f][at] = dot(bumps, coefficients[f]);
      }
      return results;
    },
  };
}
