/**
 * Small motions δ obey δ̇ = -i M δ, where M, the energy's curvature, is symmetric on the real and imaginary parts. A
 * mode δ = a cos εt + b sin εt has M a = ε i b and M b = -ε i a. This solves that in an orthonormal subspace.
 */
import { generalEigenpairs } from "../../../numerics/dense/general_eigen.ts";
import { hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { Matrix, product } from "../../../numerics/dense/matrix.ts";
import { dot, setScaled } from "../../../numerics/vectors.ts";

export interface RitzMode {
  frequency: number;
  /** The imaginary part of ε. */
  growth: number;
  /** That of a · i b = ∫ |u|² - |v|², which is scaled to ±1, and so that of its energy. It is 0 if the mode grows. */
  sign: number;
  a: Float64Array;
  b: Float64Array;
}

/** Levels of curvature. */
export interface Thresholds {
  /** The state's residual could hide one below this. */
  noise: number;
  /** Below this, a motion that a symmetry accounts for is free. */
  free: number;
  /** Below this, the state's residual would spoil a frequency's digits. */
  soft: number;
}

/** An eigenvector of M along which the energy barely rises, or falls. */
export interface SoftDirection {
  curvature: number;
  vector: Float64Array;
}

export const MOST_SOFT = 6;
/** Below this share of |ε|, one of its parts is rounding. */
const ROUNDING = 1e-7;

interface Pair {
  /** Of 1 / ε. */
  re: number;
  im: number;
  parts: Float64Array[];
}

/**
 * With M positive, 1 / ε are the eigenvalues of a Hermitian matrix, and the lowest modes can only come out too high.
 */
function stablePairs(turn: Matrix, count: number): Pair[] {
  const { machine, rows: size } = turn,
    skew = Matrix.of(machine, size, size, (i, j) => (turn.at(j, i) - turn.at(i, j)) / 2);
  const { values, vectors } = hermitianEigensystem([new Matrix(machine, size, size), skew]);
  return [...values.keys()].reverse().slice(0, count).filter((k) => values[k] > 0)
    .map((k) => ({ re: values[k], im: 0, parts: vectors.map((part) => part.row(k)) }));
}

/** The same motion, from the moment at which it is largest, so that a and b are orthogonal. */
function principalAxes([a, b]: Float64Array[]): Float64Array[] {
  const angle = Math.atan2(2 * dot(a, b), dot(a, a) - dot(b, b)) / 2, [c, s] = [Math.cos(angle), Math.sin(angle)];
  return [a.map((value, i) => c * value + s * b[i]), a.map((value, i) => c * b[i] - s * value)];
}

/** Of each ±ε the one with a positive real part, or both if they have none. */
function generalPairs(turn: Matrix, signs: Float64Array, count: number): Pair[] {
  const { rows: size } = turn, sizeOf = ({ re, im }: Pair) => Math.hypot(re, im);
  return generalEigenpairs(size, (i, j) => [0, -signs[i] * turn.at(i, j)])
    .map(({ re, im, vector }) => ({ re, im, parts: [vector.subarray(0, size), vector.subarray(size)] }))
    .filter((pair) => pair.re > -ROUNDING * sizeOf(pair)).sort((p, q) => sizeOf(q) - sizeOf(p)).slice(0, count);
}

/**
 * `curvatures` and `turns` are M and the factor i in the subspace. Returns the `count` modes of least |ε|, and the
 * soft directions.
 */
export function ritzModes(
  curvatures: Matrix,
  turns: Matrix,
  count: number,
  { noise, free: flat, soft: ceiling }: Thresholds,
) {
  const { machine, rows: size } = curvatures, free = machine.mark();
  const { values, vectors: [axes] } = hermitianEigensystem([new Matrix(machine, size, size).copy(curvatures)]);
  const soft = [...values.slice(0, MOST_SOFT).filter((value) => value < ceiling)]
    .map((curvature, k): SoftDirection => ({ curvature, vector: axes.row(k).slice() }));
  values.forEach((value, k) => setScaled(axes.row(k), 1 / Math.sqrt(Math.max(Math.abs(value), noise))));
  const across = axes.transposed(), turn = product(product(axes, turns), across);
  const pairs = values[0] > -flat
    ? stablePairs(turn, count)
    : generalPairs(turn, values.map((value) => value > -flat ? 1 : -1), count);
  const modes = pairs.map(({ re, im, parts }): RitzMode => {
    const [a, b] = principalAxes(parts.map((part) => Float64Array.from(across, (row) => dot(row, part))));
    const square = re * re + im * im,
      [frequency, growth] = [re, -im].map((part) => part * part > ROUNDING ** 2 * square ? part / square : 0);
    const overlap = growth ? 0 : dot(a, Float64Array.from(turns, (row) => dot(row, b)));
    const length = Math.sqrt(Math.abs(overlap) || (dot(a, a) + dot(b, b)) / 2);
    for (const part of [a, b]) setScaled(part, 1 / length);
    return { frequency, growth, sign: Math.sign(overlap), a, b };
  });
  free();
  return { modes, soft };
}
