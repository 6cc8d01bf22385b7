/** The SLDAE: A, B and C such that the uniform gas has the energy, gap and mass of Eqs. (13), at any λ = |a| kF. */
import * as R from "../../../numerics/formula/real.ts";
import { lazy } from "../../grid/context.ts";
import { pairingAt } from "./continuum.ts";
import { energyOf, FERMI_FACTOR, polynomial, power, type Terms, TOTAL } from "./functional.ts";

const U = 5 / 24, V = 6 * (11 - 2 * Math.LN2) / (35 * Math.PI), W = 24 * (1 - 7 * Math.LN2) / (35 * Math.PI);
const X = -0.75, Y = 4 / 5, Z = 8 / (0.46 * Math.E ** 2);

/** At s = λ / (1 + λ). 1/C grows as 1/s, and so is multiplied by it. */
function fitted(s: number, hasMass: boolean): [a: number, b: number, scaledInverseC: number] {
  const lambda = s / (1 - s), shift = 1 + lambda * V, slope = U / (shift ** 2 + (lambda * U) ** 2);
  const ratio = 1 - 16 / (3 * Math.PI) * Math.atan(lambda * U / shift);
  const logGap = Math.log(8 * (1 + lambda * Y) / (1 + lambda * Y * Z)) - 2 - Math.PI / (2 * lambda);
  const heavier = ((5 * U * W - 7 * X * U * V) + (2 * W + 7 * X * V) * shift * slope) * lambda ** 2 * slope;
  const mass = hasMass ? 1 + heavier / (9 * Math.PI * U * U) : 1, { inverseC, energy } = pairingAt(mass, logGap);
  return [mass, ratio - energy, s * inverseC];
}

const NODES = 36;

/** The three as polynomials in 2s - 1 through Chebyshev's nodes, which are smooth enough to differentiate. */
function interpolants(hasMass: boolean): number[][] {
  const angles = Array.from({ length: NODES }, (_, i) => Math.PI * (i + 0.5) / NODES);
  const values = angles.map((angle) => fitted((1 + Math.cos(angle)) / 2, hasMass));
  const chebyshev = [[1], [0, 1]];
  for (let n = 2; n < NODES; n++) {
    chebyshev.push([0, ...chebyshev[n - 1]].map((term, k) => 2 * term - (chebyshev[n - 2][k] ?? 0)));
  }
  return [0, 1, 2].map((which) => {
    const series = chebyshev.map((_, n) =>
      angles.reduce((sum, angle, i) => sum + values[i][which] * Math.cos(n * angle), 0) * (n ? 2 : 1) / NODES
    );
    return angles.map((_, k) => chebyshev.reduce((sum, terms, n) => sum + series[n] * (terms[k] ?? 0), 0));
  });
}

const TABLES = [false, true].map((hasMass) => lazy(() => interpolants(hasMass)));

/** Without a scattering length, at unitarity. */
export function sldae(scatteringLength: R.Formula | undefined, hasMass: boolean): Terms {
  const root = power(TOTAL, 1 / 3),
    lambda = scatteringLength && R.product([FERMI_FACTOR, R.abs(scatteringLength), root]);
  const s = lambda ? R.div(lambda, R.add(1, lambda)) : R.real(1), x = R.sub(R.mul(2, s), 1);
  const [a, b, scaled] = TABLES[Number(hasMass)]().map((terms) => polynomial(x, terms));
  return { inverseMass: hasMass ? a : R.real(1), energy: energyOf(b), inverseCoupling: R.mul(root, R.div(scaled, s)) };
}
