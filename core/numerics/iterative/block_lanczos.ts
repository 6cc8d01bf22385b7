import type { Machine } from "../../kernels/machine.ts";
import { hermitianEigensystem, type Levels } from "../dense/hermitian.ts";
import { addProduct, dotRows, Matrix, product } from "../dense/matrix.ts";
import { Random } from "../random.ts";
import { addScaled, dot, type LinearMap, normOf, setScaled } from "../vectors.ts";

/** As many levels as this may coincide. */
const BLOCK = 6, LOOK_EVERY = 24, RESIDUAL = 1e-12;

export const lanczosVectors = (count: number) => 6 * count + 120;

/**
 * The lowest eigenpairs of A φ = λ M φ, for positive definite A and M, by Lanczos's process on A⁻¹ M. `solve` works in
 * place. The vectors are orthonormal in M's product. It gives nothing if they do not converge.
 */
export function lowestPairs(
  machine: Machine,
  size: number,
  count: number,
  { mass, solve }: { mass: LinearMap; solve(values: Float64Array): void },
): Levels | undefined {
  const free = machine.mark(), most = lanczosVectors(count), random = new Random().start(1);
  const [basis, weighted] = [0, 1].map(() => new Matrix(machine, most, size)), columns: Float64Array[] = [];
  let found: Levels | undefined;
  for (let k = 0; k < most && !found; k++) {
    const row = basis.row(k), parts = new Float64Array(most), release = machine.mark();
    if (k < BLOCK) random.fillNormal(row);
    else row.set(weighted.row(k - BLOCK)), solve(row), columns.push(parts);
    for (let round = 0; k && round < 2; round++) {
      const overlaps = dotRows(basis.block(k, k + 1), weighted.block(0, k));
      addProduct(basis.block(k, k + 1), overlaps, basis.block(0, k), -1);
      addScaled(parts.subarray(0, k), 1, overlaps.row(0));
    }
    mass(weighted.row(k), row);
    parts[k] = Math.sqrt(dot(row, weighted.row(k)));
    for (const own of [row, weighted.row(k)]) setScaled(own, 1 / parts[k]);
    const known = columns.length;
    if (known > 2 * count && ((k + 1) % LOOK_EVERY === 0 || k + 1 === most)) {
      const projected = Matrix.of(machine, known, known, (i, j) => -columns[Math.min(i, j)][Math.max(i, j)]);
      const { values, vectors: [weights] } = hermitianEigensystem([projected]), wanted = weights.block(0, count);
      const beyond = Array.from({ length: BLOCK }, (_, i) => columns.map((column) => column[known + i]));
      if ([...wanted].every((own, i) => normOf(beyond.map((coupling) => dot(coupling, own))) < -RESIDUAL * values[i])) {
        const vectors = [...product(wanted, basis.block(0, known))].map((own) => own.slice());
        found = { values: values.slice(0, count).map((value) => -1 / value), vectors };
      }
    }
    release();
  }
  free();
  return found;
}
