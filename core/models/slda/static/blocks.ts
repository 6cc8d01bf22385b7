/** Diagonalises H for each k² across, and keeps the orbitals below the cutoff. */
import { diagonaliseEach } from "../../../numerics/dense/eigen_batch.ts";
import type { ComplexMatrix } from "../../../numerics/dense/matrix.ts";
import type { Hamiltonian } from "../hamiltonian.ts";
import type { OrbitalStore } from "../orbitals/store.ts";
import type { Cutoff } from "../theory/regulators.ts";
import { occupation } from "../theory/uniform.ts";

/** The matrix has the rows of u, and then those of v. */
function fill([re, im]: ComplexMatrix, { diagonal, gap, drift, mean: { fields } }: Hamiltonian, square: number): void {
  const { lattice } = fields, { points } = lattice;
  for (const spin of [0, 1]) {
    const sign = 1 - 2 * spin, first = spin * points, mass = fields.inverseMass[spin].numbers;
    for (let i = 0; i < points; i++) {
      re.set(first + i, first + i, sign * (diagonal[spin].numbers[i] + mass[i] * square / 2));
      re.set(first + i, points - first + i, gap.re.numbers[i]);
      im?.set(first + i, points - first + i, sign * gap.im.numbers[i]);
    }
    lattice.stored.forEach(({ points: n }, axis) => {
      const stride = lattice.stride(axis), bend = lattice.bends()[axis], slope = lattice.slopes()[axis];
      const speed = im && drift[axis][spin]?.numbers;
      for (let i = 0; i < points; i++) {
        const place = Math.floor(i / stride) % n;
        for (let k = 0, j = i - place * stride; k < n; k++, j += stride) {
          const distance = place < k ? place - k + n : place - k;
          re.add(first + i, first + j, sign * (mass[i] + mass[j]) * bend[distance] / 4);
          if (speed) im.add(first + i, first + j, -(speed[i] + speed[j]) * slope[distance] / 2);
        }
      }
    });
  }
}

/** No |E| of the block is below this, as pairing only raises it while h is positive. */
function lowestEnergy({ diagonal, drift, mean: { fields, hasMass } }: Hamiltonian, square: number): number {
  let lowest = Infinity;
  for (const spin of fields.spins) {
    fields.inverseMass[spin].numbers.forEach((mass, i) => {
      const speeds = drift.reduce((sum, along) => sum + (along[spin]?.numbers[i] ?? 0) ** 2, 0);
      lowest = Math.min(lowest, diagonal[spin].numbers[i] + (mass * square - speeds / mass) / 2);
    });
  }
  // On a lattice, a mass that changes can take a little from the kinetic energy.
  return hasMass ? 0.95 * lowest : lowest;
}

/** Returns whether H was real, so that there is no current. */
export function findOrbitals(
  store: OrbitalStore,
  hamiltonian: Hamiltonian,
  cutoff: Cutoff,
  temperature: number,
): boolean {
  const { gap, drift, mean: { fields: { lattice, machine, isPolarised } } } = hamiltonian, { points } = lattice;
  const isReal = [gap.im, ...drift.flat()].every((field) => !field || field.numbers.every((value) => !value));
  const highest = "energy" in cutoff ? cutoff.energy : Infinity;
  const blocks = lattice.blocks().filter(({ square }) => lowestEnergy(hamiltonian, square) < highest);
  store.open(points, blocks);
  diagonaliseEach(
    machine,
    [...blocks.keys()],
    [2 * points, isReal ? 1 : 2],
    (block, matrix) => fill(matrix, hamiltonian, blocks[block].square),
    (block, { values, vectors: [re, im] }) => {
      for (let n = isPolarised ? 0 : points; n < 2 * points; n++) {
        const energy = values[n];
        if (!(Math.abs(energy) < highest)) continue;
        store.add({ energy, occupation: occupation(energy, temperature), block }, re.row(n), im?.row(n));
      }
    },
  );
  store.close();
  return isReal;
}
