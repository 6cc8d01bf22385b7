/**
 * The two lowest levels of a line without interaction, and what the two-mode equations need of them, for any control.
 */
import type { Machine } from "../../../kernels/machine.ts";
import { hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { derivative } from "../../../numerics/formula/derivative.ts";
import * as R from "../../../numerics/formula/real.ts";
import { chebyshevNodes, chebyshevSeries } from "../../../numerics/polynomials.ts";
import { dot, extremesOf, sumOf } from "../../../numerics/vectors.ts";
import { POSITION } from "../../grid/symbols.ts";
import type { Reduction } from "./reduction.ts";

/** Ik = ∫ φ0^(4-k) φ1^k dx, and D = ⟨φ0, ∂φ1/∂u⟩. */
export const COEFFICIENTS = ["E0", "E1", "I0", "I1", "I2", "I3", "I4", "D"];
const COUNT = COEFFICIENTS.length;

/** A range is halved until the last terms of its series are this small, or it has been halved so often. */
const DEGREE = 12, SMALL_TERM = 1e-8, MOST_HALVINGS = 16;
/** A mode's sign is that of its last lobe, of those that reach this share of its peak. */
const LEAST_LOBE = 1e-3;

type Piece = { min: number; max: number; series?: Float64Array; halves?: Piece[] };

export class ModeTable {
  readonly #weights: Float64Array;
  readonly #curvature: Matrix;
  /** The first node that is not on a wall. */
  readonly #first: number;
  readonly #terms: (() => number)[];
  readonly #whole: Piece;

  constructor(readonly machine: Machine, readonly reduction: Reduction) {
    const { mesh, isEven, kinetic, potential, spike, variable, bounds: [min, max] } = reduction;
    const first = this.#first = Number(!isEven), end = mesh.nodes.length - 1;
    this.#weights = mesh.weights(() => isEven ? 2 : 1).subarray(first, end);
    this.#curvature = new Matrix(machine, end - first, end - first);
    mesh.curvature(kinetic, first, end).forEach((i, j, entry) => this.#curvature.set(i, j, entry));
    this.#terms = [potential, spike].flatMap((term) => [term, derivative(term, variable)]).map(R.evaluator);
    this.#whole = { min, max };
  }

  /** The potential at the nodes, or with `order` 1 its derivative by the control. */
  #potential(control: number, order: number): Float64Array {
    const { mesh, variable } = this.reduction, [smooth, spike] = [0, 2].map((at) => this.#terms[at + order]);
    variable.value = control;
    return this.#weights.map((weight, i) => {
      const x = POSITION[0].value = mesh.nodes[this.#first + i];
      return smooth() + (x === 0 ? spike() / weight : 0);
    });
  }

  /** The modes are scaled by the roots of their weights. */
  solve(control: number): { coefficients: number[]; modes: Float64Array[] } {
    const { machine } = this, weights = this.#weights, free = machine.mark();
    const matrix = new Matrix(machine, weights.length, weights.length).copy(this.#curvature);
    this.#potential(control, 0).forEach((value, i) => matrix.add(i, i, value));
    const { values: [lower, upper], vectors: [rows] } = hermitianEigensystem([matrix]);
    const modes = [0, 1].map((level) => {
      const mode = rows.row(level), peak = Math.max(...extremesOf(mode).map(Math.abs));
      const sign = Math.sign(mode.findLast((value) => Math.abs(value) > LEAST_LOBE * peak)!);
      return mode.map((value) => sign * value);
    });
    free();
    const [a, b] = modes,
      overlaps = [0, 1, 2, 3, 4].map((k) => sumOf(weights.map((weight, i) => a[i] ** (4 - k) * b[i] ** k / weight)));
    const turning = dot(this.#potential(control, 1), a.map((value, i) => value * b[i])) / (upper - lower);
    return { coefficients: [lower, upper, ...overlaps, turning], modes };
  }

  /** A sum of the modes, at other points. */
  valuesAt(points: Float64Array, mode: Float64Array): Float64Array {
    const { mesh, isEven } = this.reduction, values = new Float64Array(mesh.nodes.length);
    values.set(mode.map((value, i) => value / Math.sqrt(this.#weights[i])), this.#first);
    return points.map((x) => {
      const { first, weights } = mesh.stencilAt(isEven ? Math.abs(x) : x);
      return dot(weights, values.subarray(first));
    });
  }

  #fit(piece: Piece, depth: number): void {
    const { min, max } = piece, rows = Array.from(chebyshevNodes(DEGREE, min, max), (u) => this.solve(u).coefficients);
    const series = COEFFICIENTS.map((_, c) => chebyshevSeries(rows.map((row) => row[c])));
    const [lower, upper, overlap] = series.map(([mean]) => mean), gap = upper - lower;
    const scales = [gap, gap, ...Array(5).fill(overlap), Math.abs(series[COUNT - 1][0]) + 1 / (max - min)];
    const isFine = series.every((own, c) => own.subarray(-2).every((term) => Math.abs(term) < SMALL_TERM * scales[c]));
    if (isFine || depth === MOST_HALVINGS) piece.series = Float64Array.from(series.flatMap((own) => [...own]));
    else piece.halves = [{ min, max: (min + max) / 2 }, { min: (min + max) / 2, max }];
  }

  /** Writes the coefficients, and after them their derivatives by the control. Pieces are fitted when first met. */
  read(out: Float64Array, control: number): void {
    let piece = this.#whole;
    for (let depth = 0; !piece.series; depth++) {
      if (!piece.halves) this.#fit(piece, depth);
      if (piece.halves) piece = piece.halves[Number(control >= piece.halves[1].min)];
    }
    const { min, max, series } = piece, x = (2 * control - min - max) / (max - min);
    for (let c = 0, at = 0; c < COUNT; c++, at += DEGREE + 1) {
      let value = 0, before = 0, slope = 0, slopeBefore = 0;
      for (let k = DEGREE; k > 0; k--) {
        const next = series[at + k] + 2 * x * value - before, nextSlope = 2 * (value + x * slope) - slopeBefore;
        before = value, value = next, slopeBefore = slope, slope = nextSlope;
      }
      out[c] = series[at] + x * value - before;
      out[COUNT + c] = 2 * (value + x * slope - slopeBefore) / (max - min);
    }
  }
}
