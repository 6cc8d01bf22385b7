/** Follows the eigenvalues of J that are nearest zero from point to point, to tell where the branch forks. */
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { polynomialAt } from "../../../numerics/interpolation.ts";
import type { Random } from "../../../numerics/random.ts";
import { addScaled, dot, normOf, sumOf } from "../../../numerics/vectors.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import type { Jacobian } from "./jacobian.ts";
import { harmonicOf, softModes } from "./spectra.ts";

export type Bifurcation = { norm: number; chemicalPotential: number; mode: number; kind: "fold" | "passed" | "taken" };

/** An eigenvalue at the last two or three points, the newest first. */
export type History = number[];

/** A soft mode whose eigenvalue is, or would be, zero at this share of the last step. */
export type Zero = { vector: Float64Array; history: History; share: number };

export const softCount = (isFourfold: boolean) => isFourfold ? 12 : 28;

export class SoftModes {
  /** J's eigenvectors at the last point. */
  readonly vectors: Matrix;
  readonly #before: Matrix;

  constructor(readonly jacobian: Jacobian) {
    const { length, gas: { context, mesh } } = jacobian,
      count = Math.min(softCount(mesh.lattice.isFourfold), length - 2);
    [this.vectors, this.#before] = [0, 1].map(() => new Matrix(context.space.machine, count, length));
  }

  /**
   * Moves on to where J is factored. Returns the history of each vector that can be trusted, given those at the last
   * point.
   */
  follow(histories: readonly History[], random: Random): History[] {
    const before = this.#before.copy(this.vectors), olds = histories.map(([value]) => value);
    return softModes(this.jacobian, this.vectors, random).map((now, k) => {
      const shares = olds.map((_, j) => dot(this.vectors.row(k), before.row(j)) ** 2);
      // The two of a pair may have mixed, so the value is a mean over those on one side of zero.
      const sides = [1, -1].map((side) => shares.map((share, j) => side * olds[j] > 0 ? share : 0));
      const own = sides.find((shares) => sumOf(shares) > 0.5);
      return own ? [now, dot(own, olds) / sumOf(own), ...histories[own.indexOf(Math.max(...own))].slice(1, 2)] : [now];
    });
  }

  /** In their order along the branch. One that has changed by less than `least` is only the mesh pinning a pattern. */
  zeros(histories: readonly History[], least: number): Zero[] {
    return histories.flatMap((history, k) => {
      const [now, old] = history;
      return Math.abs(now - old) > least ? { vector: this.vectors.row(k), history, share: old / (old - now) } : [];
    }).sort((a, b) => a.share - b.share);
  }

  /** The mixture of the two softest modes with this m that takes the most density from q at this angle, if any does. */
  ripple(out: Float64Array, q: Float64Array, ell: number, mode: number, angle: number): boolean {
    const { gas } = this.jacobian, { lattice } = gas.mesh;
    const wanted = q.map((value, i) => {
      const [x, y] = lattice.placeOf(lattice.nodeOf[i % gas.size]);
      return -value * Math.cos(mode * (Math.atan2(y, x) - angle));
    });
    const pair = [...this.vectors].filter((vector) => harmonicOf(gas, vector, ell) === mode).slice(0, 2);
    for (const vector of pair) addScaled(out, dot(vector, wanted), vector);
    return normOf(out) > 1e-3 * normOf(wanted);
  }
}

/** λ and the norm where an eigenvalue is zero, from those at its last points: three, if it has kept its course. */
export function whereZero(history: History, places: number[][]): number[] {
  const [now, old, older] = history, count = (older - old) / (old - now) > 0.1 ? 3 : 2;
  const { weights } = polynomialAt(history.slice(0, count), 0, count);
  return [0, 1].map((axis) => dot(weights, places.map((place) => place[axis])));
}

/** Of the amplitude. A pattern that can be turned crosses twice, and the mesh parts the two a little. */
const SAME_PLACE = 0.02;

export const isSamePlace = (a: Bifurcation, b: Bifurcation) =>
  a.mode === b.mode && Math.abs(Math.sqrt(a.norm / b.norm) - 1) < SAME_PLACE;

export function diagramOf(paths: readonly number[][][], bifurcations: readonly Bifurcation[]): Exhibit {
  const marks = bifurcations.map(({ norm, chemicalPotential, mode, kind }) => ({
    at: [chemicalPotential, norm],
    label: kind === "fold" ? "fold" : `m = ${mode}`,
    note: {
      fold: "The branch turns back.",
      taken: "The run left the branch here.",
      passed: `To follow it, add {"mode": ${mode}} to "switch".`,
    }[kind],
  }));
  const named = paths.map((points, i) => ({ name: `branch ${i + 1}`, points: [...points] }));
  return { kind: "diagram", title: "Branches", axes: ["μ", "norm"], paths: named, marks };
}
