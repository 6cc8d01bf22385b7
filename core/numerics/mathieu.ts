/** Mathieu's equation u″ + (a - 2 q cos 2ξ) u = 0, also for several coordinates that a and q couple. */
import { generalEigenpairs } from "./dense/general_eigen.ts";
import { diagonalise } from "./dense/tridiagonal.ts";
import { Integrator, type IntegratorName } from "./mechanics.ts";
import { extremesOf } from "./vectors.ts";

type Square = readonly (readonly number[])[];

/**
 * cos πβ for each coordinate, as [re, im]; only a real one within ±1 is stable. As the drive is even in time, they are
 * the eigenvalues of what one period makes of displacements from rest.
 */
export function floquetCosines(a: Square, q: Square, method: IntegratorName, steps: number): number[][] {
  const { length } = a;
  const integrator = new Integrator(method, length, (out, time, u) => {
    const drive = 2 * Math.cos(2 * time);
    for (let i = 0; i < length; i++) out[i] = u.reduce((sum, own, j) => sum - (a[i][j] - drive * q[i][j]) * own, 0);
  });
  const ends = a.map((_, j) => {
    const u = new Float64Array(length).with(j, 1), v = new Float64Array(length);
    for (let step = 0; step < steps; step++) {
      if (!integrator.step(u, v, Math.PI * step / steps, Math.PI * (step + 1) / steps)) return u.fill(NaN);
    }
    return u;
  });
  if (!ends.every((u) => u.every(Number.isFinite))) return a.map(() => [Infinity, 0]);
  const found = generalEigenpairs(length, (i, j) => [ends[j][i], 0]).sort((one, other) => one.re - other.re);
  const order = [...a.keys()].sort((i, j) => ends[i][i] - ends[j][j]);
  return a.map((_, i) => found[order.indexOf(i)]).map(({ re, im }) => [re, im]);
}

const HARMONICS = 12;

/** The least and the greatest a of the first stable region. */
export function stableRange(q: number): number[] {
  return [0, 1].map((parity) => {
    const diagonal = new Float64Array(HARMONICS).map((_, k) => (2 * k + parity) ** 2 - (k ? 0 : parity * Math.abs(q)));
    return extremesOf(diagonalise(diagonal, diagonal.map((_, k) => k || parity ? q : Math.SQRT2 * q)))[0];
  });
}
