/**
 * A whole evolution as one linear system on Chebyshev's nodes in x and t: von Winckel (2011), Chapter 6. The unknown is
 * what ψ differs by from its start turning at its mean energy. A vector has the times of each inner node of x side by
 * side.
 */
import type { Machine } from "../../../kernels/machine.ts";
import { BandMatrix } from "../../../numerics/banded.ts";
import { ComplexBand } from "../../../numerics/complex_band.ts";
import { hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { interpolate, type Stencil } from "../../../numerics/interpolation.ts";
import { cardinalsAt, chebyshevNodes, slopesOn } from "../../../numerics/polynomials.ts";
import { addComplex, addScaled, complexDot, dot, joined } from "../../../numerics/vectors.ts";

type Vector = Float64Array;
type Rows = Vector[];

export type Preconditioner = "hybrid" | "integral" | "banded" | "none";

const tabulate = (rows: number, columns: number, entry: (i: number, j: number) => number): Rows =>
  Array.from({ length: rows }, (_, i) => new Float64Array(columns).map((_, j) => entry(i, j)));
const identity = (size: number) => tabulate(size, size, (i, j) => Number(i === j));
const transposed = (rows: Rows) => tabulate(rows[0].length, rows.length, (i, j) => rows[j][i]);

function times(left: Rows, right: Rows): Rows {
  const columns = transposed(right);
  return tabulate(left.length, columns.length, (i, j) => dot(left[i], columns[j]));
}

function inverted(rows: Rows): Rows {
  const matrix = new BandMatrix(rows.length);
  rows.forEach((row, i) => row.forEach((entry, j) => matrix.add(i, j, entry)));
  return transposed(identity(rows.length).map((unit) => matrix.solve(unit)));
}

/** Without the zeros at both ends of each row. */
const stencilsOf = (rows: Rows): Stencil[] =>
  rows.map((row) => ({
    first: row.findIndex(Boolean),
    weights: row.subarray(row.findIndex(Boolean), row.findLastIndex(Boolean) + 1),
  }));

/** Applies one matrix along x and another along t. */
function acting(alongX: Rows, alongT: Rows): (vector: Vector) => Vector {
  const stencils = [alongX, alongT].map(stencilsOf);
  return (vector) => interpolate(vector, [alongX[0].length, alongT[0].length], stencils);
}

/** Functions of time that vanish at 0. The equation is asked to hold at the `times`, in the sums that `test` makes. */
export interface TimeBasis {
  times: Vector;
  at(time: number): Vector;
  test: Rows;
  /** What those sums make of each function's slope. */
  stiffness: Rows;
}

function collocation(degree: number, duration: number): TimeBasis {
  const nodes = chebyshevNodes(degree, 0, duration), stiffness = slopesOn(nodes).slice(1).map((row) => row.slice(1));
  return { times: nodes.slice(1), at: (time) => cardinalsAt(nodes, time).slice(1), test: identity(degree), stiffness };
}

/** Section 6.4: (1 + τ) Tk is tested with (1 - τ) Tk, which makes the stiffness and the mass band matrices. */
export function petrovGalerkin(count: number, duration: number): TimeBasis {
  const angles = new Float64Array(count + 1).map((_, q) => Math.PI * (q + 0.5) / (count + 1));
  const term = (k: number, angle: number) => Math.cos(k * angle) / (k ? 2 : 2 * Math.SQRT2);
  const test = tabulate(
    count,
    angles.length,
    (k, q) => 8 / angles.length * (1 - Math.cos(angles[q])) * term(k, angles[q]),
  );
  const slopes = tabulate(
    angles.length,
    count,
    (q, k) => 2 / duration * (term(k, angles[q]) + k / 2 * Math.sin(k * angles[q]) / Math.tan(angles[q] / 2)),
  );
  return {
    ...{ times: angles.map((angle) => duration * (1 + Math.cos(angle)) / 2), test, stiffness: times(test, slopes) },
    at: (time) =>
      new Float64Array(count).map((_, k) =>
        2 * time / duration * term(k, Math.acos(Math.min(1, 2 * time / duration - 1)))
      ),
  };
}

export interface Passage {
  min: number;
  max: number;
  duration: number;
  degrees: readonly number[];
  preconditioner: Preconditioner;
  kinetic: number;
  potential(x: number, time: number): number;
  start(x: number): number[];
  energy: number;
}

export class SpaceTime {
  readonly nodes: Vector;
  readonly basis: TimeBasis;
  /** Both sides, preconditioned. */
  readonly apply: (vector: Vector) => Vector;
  readonly side: Vector;
  readonly #start: Vector;

  constructor(readonly passage: Passage) {
    const { min, max, duration, degrees: [count, degree], preconditioner, kinetic, energy } = passage;
    const nodes = this.nodes = chebyshevNodes(degree, min, max), inner = nodes.slice(1, -1), slopes = slopesOn(nodes);
    const basis = this.basis = (preconditioner === "banded" ? petrovGalerkin : collocation)(count, duration);
    const bend = times(slopes, slopes).slice(1, -1).map((row) => row.slice(1, -1).map((entry) => kinetic * entry));
    const trial = Array.from(basis.times, basis.at), same = identity(inner.length), moments = basis.times.length;
    const potential = joined(
      Array.from(inner, (x) => basis.times.map((time) => passage.potential(x, time))),
      inner.length * moments,
    );
    const [sample, test, differentiate] = [trial, basis.test, basis.stiffness].map((rows) => acting(same, rows));
    const curve = acting(bend, identity(moments));
    const lessH = (values: Vector) => curve(values).map((own, i) => own - potential[i % potential.length] * values[i]);
    const precondition = preconditioner === "none"
      ? (vector: Vector) => vector
      : preconditioner === "integral"
      ? acting(inverted(bend), inverted(basis.stiffness))
      : this.#differences(times(basis.test, trial));
    this.apply = (vector) => {
      const image = test(lessH(sample(vector)));
      addComplex(image, 0, 1, differentiate(vector));
      return precondition(image);
    };
    const values = Array.from(inner, passage.start);
    this.#start = Float64Array.from([0, 1].flatMap((part) => values.map((own) => own[part])));
    const columns = Array.from(basis.times, (time) => this.#turned(time));
    const turning = new Float64Array(2 * potential.length).map((_, i) => columns[i % moments][Math.floor(i / moments)]);
    this.side = precondition(test(lessH(turning).map((own, i) => -own - energy * turning[i])));
  }

  #turned(time: number): Vector {
    const turned = new Float64Array(this.#start.length), angle = -this.passage.energy * time;
    addComplex(turned, Math.cos(angle), Math.sin(angle), this.#start);
    return turned;
  }

  /** The inverse of the equation without its potential, and with three-point differences along x. */
  #differences(mass: Rows): (vector: Vector) => Vector {
    const { nodes, basis: { stiffness }, passage: { kinetic } } = this,
      count = mass.length,
      size = count * (nodes.length - 2);
    const matrix = new ComplexBand(new Int32Array(size).map((_, i) => Math.min(size, i + count + 3)));
    for (let a = 0; a + 2 < nodes.length; a++) {
      const [before, after] = [0, 1].map((side) =>
        2 * kinetic / (nodes[a + side + 1] - nodes[a + side]) / (nodes[a + 2] - nodes[a])
      );
      for (let j = 0; j < count; j++) {
        stiffness[j].forEach((entry, k) => matrix.add(a * count + j, a * count + k, 0, entry));
        for (let k = Math.max(0, j - 2); k < Math.min(count, j + 3); k++) {
          [before, -before - after, after].forEach((entry, side) => {
            const column = (a + side - 1) * count + k;
            if (column >= 0 && column < size) matrix.add(a * count + j, column, entry * mass[j][k]);
          });
        }
      }
    }
    matrix.factor();
    return (vector) => matrix.solve(vector);
  }

  /** ψ at the inner nodes. */
  stateAt(solution: Vector, time: number): Vector {
    const weights = this.basis.at(time), state = this.#turned(time);
    addScaled(state, 1, state.map((_, i) => dot(weights, solution.subarray(i * weights.length))));
    return state;
  }

  conditionNumber(machine: Machine): number {
    const size = this.side.length / 2, free = machine.mark();
    const images = Array.from({ length: size }, (_, i) => this.apply(new Float64Array(2 * size).with(i, 1)));
    const products = images.map((left) => images.map((right) => complexDot(left, right)));
    const { values } = hermitianEigensystem(
      [0, 1].map((part) => Matrix.of(machine, size, size, (i, j) => products[i][j][part])),
    );
    free();
    return Math.sqrt(values.at(-1)! / values[0]);
  }
}
