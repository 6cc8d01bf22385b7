/** The balanced uniform gas at T = 0, without a lattice. Momenta are in kF and energies in εF. */
import { legendreRule } from "../../../numerics/quadrature.ts";
import { rootNear } from "../../../numerics/roots.ts";
import { lazy } from "../../grid/context.ts";
import { FERMI_FACTOR } from "./functional.ts";

const rule = lazy(() => legendreRule(16));
/** Below this gap, the integrals are their limits to within its square. */
const FAINT_GAP = 1e-5;

/** Panels grow from the Fermi surface, where the integrands turn within the gap. The last is mapped from infinity. */
function integrate(mass: number, level: number, gap: number, of: (k: number, s: number, e: number) => number): number {
  const { nodes, weights } = rule(), surface = Math.sqrt(Math.max(level, 0) / mass);
  const far = 4 * Math.sqrt((Math.abs(level) + gap) / mass);
  const at = (k: number) => of(k, mass * k * k - level, Math.hypot(mass * k * k - level, gap));
  let sum = nodes.reduce((sum, t, i) => sum + weights[i] * at(far / t) * far / (t * t), 0);
  for (const end of [0, far]) {
    const reach = Math.abs(end - surface), side = Math.sign(end - surface);
    for (let near = 0, width = gap / (mass * far); near < reach; near += width, width *= 2) {
      width = Math.min(width, reach - near);
      sum += nodes.reduce((sum, t, i) => sum + weights[i] * width * at(surface + side * (near + t * width)), 0);
      if (width === reach - near) break;
    }
  }
  return sum;
}

export interface Pairing {
  /** μ less the mean field. */
  level: number;
  /** 1/C. */
  inverseC: number;
  /** The kinetic and the pairing energy together, over E_FG. */
  energy: number;
}

/**
 * What it takes for particles of this inverse mass to have this gap. A gap below the smallest number is given by its
 * log.
 */
export function pairingAt(mass: number, logGap: number): Pairing {
  const gap = Math.exp(logGap), factor = -FERMI_FACTOR / (2 * Math.PI ** 2);
  if (gap < FAINT_GAP) {
    return { level: mass, inverseC: factor * (Math.log(8 * mass) - logGap - 2) / mass, energy: mass };
  }
  // E - s, without cancellation.
  const excess = (s: number, e: number) => s > 0 ? gap * gap / (e + s) : e - s;
  const filling = (level: number) => 1.5 * integrate(mass, level, gap, (k, s, e) => k * k * excess(s, e) / e) - 1;
  const level = rootNear(filling, mass, 1, 1e-14);
  const kinetic = (k: number, s: number, e: number) => k * k * excess(s, e) * (2 * level - excess(s, e)) / (2 * e);
  return {
    level,
    inverseC: factor * integrate(mass, level, gap, (_, s, e) => (level - excess(s, e)) / (mass * e)),
    energy: 2.5 * integrate(mass, level, gap, kinetic),
  };
}

export function continuumGas(mass: number, inverseC: number): Pairing & { gap: number } {
  const logGap = rootNear((logGap) => pairingAt(mass, logGap).inverseC - inverseC, -1, 0.5, 1e-13);
  return { ...pairingAt(mass, logGap), gap: Math.exp(logGap) };
}
