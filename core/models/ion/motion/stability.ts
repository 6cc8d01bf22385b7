/** Mathieu's parameters of one ion, and the limit on the drive that the pseudopotential knows nothing of. */
import { formatNumber } from "../../../format.ts";
import { levelsOf } from "../../../numerics/dense/hermitian.ts";
import { JET } from "../../../numerics/harmonics.ts";
import { stableRange } from "../../../numerics/mathieu.ts";
import { dot } from "../../../numerics/vectors.ts";
import type { Ion } from "../apparatus.ts";
import type { Laboratory } from "../laboratory.ts";

export const WEAKEN_DRIVE = `lower the rf amplitude, or raise the frequency of the "drive"`;

/** a and q, as matrices. */
export function mathieuAt({ apparatus, potentials, supply }: Laboratory, ion: Ion, [x, y, z]: Float64Array) {
  const unit = ion.charge * apparatus.volt / (ion.mass * apparatus.drive ** 2);
  return [supply.voltages, supply.rf].map((voltages, isRf) => {
    const bends = potentials.jet(new Float64Array(JET.length), voltages, 2, x, y, z).subarray(JET.bends);
    return [0, 3, 6].map((row) => bends.slice(row, row + 3).map((bend) => (isRf ? -2 : 4) * unit * bend));
  });
}

/** The |q| that puts it beyond β = 1 along an axis of the rf, or 0. */
export function excessiveQ(laboratory: Laboratory, ion: Ion, place: Float64Array): number {
  if (!laboratory.apparatus.drive || !laboratory.supply.rf.some(Boolean)) return 0;
  const [a, q] = mathieuAt(laboratory, ion, place);
  const { values, vectors } = levelsOf(laboratory.machine, 3, (i, j) => q[i][j]);
  const isBeyond = (k: number) => dot(vectors[k], a.map((row) => dot(row, vectors[k]))) > stableRange(values[k])[1];
  return Math.max(...values.map((own, k) => isBeyond(k) ? Math.abs(own) : 0));
}

/** Names the first ion that the drive would throw out. A lighter one may go while the first is held. */
export function describeOverdrive(laboratory: Laboratory, places: Float64Array): string | undefined {
  for (let i = 0; 3 * i < places.length; i++) {
    const q = excessiveQ(laboratory, laboratory.apparatus.ions[i], places.subarray(3 * i));
    if (q) return `Ion ${i + 1} has |q| = ${formatNumber(q, 3)}, at which the drive throws it out; ${WEAKEN_DRIVE}`;
  }
}
