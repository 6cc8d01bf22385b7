/** Eigenvalues near a shift, by inverse iteration on a block: the linear levels, and the soft modes along a branch. */
import { generalEigenpairs } from "../../../numerics/dense/general_eigen.ts";
import { hermitianEigensystem } from "../../../numerics/dense/hermitian.ts";
import { dotRows, Matrix, product } from "../../../numerics/dense/matrix.ts";
import { factorQr } from "../../../numerics/dense/qr.ts";
import { combineComplex, orthonormaliseComplex } from "../../../numerics/iterative/leftmost.ts";
import type { Random } from "../../../numerics/random.ts";
import { addComplex, addScaled, complexDot, dot, extremesOf, normOf } from "../../../numerics/vectors.ts";
import { giveUp } from "../stationary/conclusion.ts";
import type { MeshGas } from "../stationary/mesh_gas.ts";
import type { Jacobian } from "./jacobian.ts";

function randomise(rows: Matrix, random: Random): Matrix {
  for (const row of rows) for (let i = 0; i < row.length; i++) row[i] = random.normal();
  return rows;
}

export const SPARE_LEVELS = 10;
const LEVEL_TOLERANCE = 1e-9, MOST_ITERATIONS = 1000;

/** The lowest eigenpairs of H without interaction. The operator need not be Hermitian, so the subspace is complex. */
export function linearLevels(
  jacobian: Jacobian,
  count: number,
  random: Random,
): { value: number; vector: Float64Array }[] {
  const { gas, length } = jacobian, { machine } = gas.context.space, [xs, ys] = gas.mesh.points.coordinates;
  // No level lies below the potential less the centrifugal term.
  const [floor] = extremesOf(
    gas.potential.map((height, i) => height - gas.rotation ** 2 * (xs[i] ** 2 + ys[i] ** 2) / (4 * gas.kinetic)),
  );
  jacobian.factor(Float64Array.from({ length: length + 1 }, (_, i) => i < length ? 0 : floor));
  const free = machine.mark(), size = Math.min(gas.size, count + SPARE_LEVELS);
  const images = randomise(new Matrix(machine, size, length), random), basis = Array.from(images, (row) => row.slice());
  for (let iteration = 1;; iteration++) {
    basis.forEach((vector, k) => {
      vector.set(images.row(k));
      orthonormaliseComplex(vector, basis.slice(0, k));
      gas.weigh(images.row(k), vector);
    });
    jacobian.invert(images);
    const pairs = generalEigenpairs(size, (i, j) => complexDot(basis[i], images.row(j))).sort((a, b) => b.re - a.re);
    const levels = pairs.slice(0, count).map(({ re, im, vector: weights }) => {
      const [vector, miss] = [basis, [...images]].map((rows) =>
        combineComplex(new Float64Array(length), rows, weights)
      );
      addComplex(miss, -re, -im, vector);
      return { value: floor + re / (re * re + im * im), vector, residual: normOf(miss) / Math.abs(re) };
    });
    const residual = Math.max(...levels.map(({ residual }) => residual));
    if (residual < LEVEL_TOLERANCE) return free(), levels;
    if (Number.isNaN(residual) || iteration === MOST_ITERATIONS) {
      giveUp(
        "The linear levels'",
        iteration,
        residual,
        LEVEL_TOLERANCE,
        `check that the trap holds the gas at this rotation, or lower "shape"`,
      );
    }
  }
}

/** ⟨Lz⟩ of a vector. */
export function angularMomentumOf(gas: MeshGas, vector: Float64Array): number {
  const image = gas.addTurn(new Float64Array(vector.length), vector), turned = dot(vector, image);
  return turned / dot(vector, gas.weigh(image, vector));
}

/** The m of a change δ that is made of exp(±i m θ) times a round state of angular momentum ℓ. */
export function harmonicOf(gas: MeshGas, change: Float64Array, ell: number): number {
  const image = gas.addTurn(new Float64Array(change.length), change);
  addScaled(image, -ell, gas.weigh(new Float64Array(change.length), change));
  return Math.round(normOf(image) / normOf(change));
}

/** Rows that start anew each time, so that a mode of another symmetry can enter. */
const FRESH = 4, SOFT_ITERATIONS = 6;
/** A Ritz pair counts if its residual is below this share of it. */
const TRUSTED = 0.1;

/**
 * Improves `vectors` into the eigenvectors of the factored J that are nearest to zero, the phase apart, and returns the
 * eigenvalues of those that can be trusted, in their order. J is so nearly symmetric that it is taken to be.
 */
export function softModes(jacobian: Jacobian, vectors: Matrix, random: Random): number[] {
  const { machine, rows: size, columns } = vectors, free = machine.mark(), images = new Matrix(machine, size, columns);
  const fresh = vectors.row(0).some(Boolean) ? FRESH : size;
  randomise(vectors.block(size - fresh, size), random);
  images.copy(vectors);
  for (let iteration = 0; iteration < SOFT_ITERATIONS * (fresh > FRESH ? 3 : 1); iteration++) {
    factorQr(vectors.copy(images));
    jacobian.solve(images.copy(vectors));
  }
  const projected = dotRows(vectors, images),
    symmetric = Matrix.of(machine, size, size, (i, j) => (projected.at(i, j) + projected.at(j, i)) / 2);
  const { values, vectors: [weights] } = hermitianEigensystem([symmetric]);
  const [modes, misses] = [vectors, images].map((rows) => product(weights, rows));
  const isTrusted = Array.from(
    values,
    (value, k) => (addScaled(misses.row(k), -value, modes.row(k)), normOf(misses.row(k)) < TRUSTED * Math.abs(value)),
  );
  const order = [...values.keys()].sort((j, k) =>
    Number(isTrusted[k]) - Number(isTrusted[j]) || Math.abs(values[k]) - Math.abs(values[j])
  );
  order.forEach((k, to) => vectors.row(to).set(modes.row(k)));
  free();
  return order.filter((k) => isTrusted[k]).map((k) => 1 / values[k]);
}
