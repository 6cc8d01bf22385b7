/** Two clouds that fly through each other. */
import { legendreRule } from "../../numerics/quadrature.ts";
import { dot, sumOf } from "../../numerics/vectors.ts";
import type { Exhibit } from "../../run/outputs.ts";
import { lazy } from "../grid/context.ts";
import type { Tracker } from "../stepping/watch.ts";
import type { Cloud } from "./clouds.ts";
import type { Particles } from "./encounter.ts";
import type { EvolveStage } from "./problem.ts";
import { angularLaw, type Scattering, shiftsAt } from "./scattering.ts";

const BINS = 20, RULE = legendreRule(32);
const COSINES = Array.from({ length: BINS }, (_, i) => (2 * i + 1) / BINS - 1);
const meanOver = (term: (share: number) => number) => dot(RULE.weights, RULE.nodes.map(term));

/** The share of the scattered atoms that each bin should hold. An atom and its partner leave in opposite directions. */
function sharesOf({ partialWaves: table }: Scattering, speed: number): number[] {
  const law = (cosine: number) => table ? angularLaw(table, shiftsAt(table, speed), cosine) : 1;
  const parts = COSINES.map((middle) => meanOver((share) => law(middle + (2 * share - 1) / BINS)));
  return parts.map((part, i) => (part + parts[BINS - 1 - i]) / (2 * sumOf(parts)) || 0);
}

/**
 * The beam equations: each of two like Gaussians that cross along an axis loses this share, if no atom scatters twice.
 */
function beamLoss([first, second]: readonly Cloud[], approach: number[], crossSection: number): number | undefined {
  const across = [0, 1, 2].filter((axis) => !approach[axis]);
  const areAlike = across.every((axis) =>
    first.widths[axis] === second.widths[axis] && first.centre[axis] === second.centre[axis]
  );
  if (across.length < 2 || !areAlike || first.atoms !== second.atoms || first.source || second.source) return;
  const depth = crossSection * first.atoms / (2 * Math.PI * first.widths[across[0]] * first.widths[across[1]]);
  return meanOver((share) => 1 - Math.log1p(-Math.expm1(-share * depth)) / (share * depth)) || 0;
}

/** The directions of the atoms that have scattered once, about the line of approach, over the cross section's own. */
export function haloTracker(
  particles: Particles,
  clouds: readonly Cloud[],
  { collisions }: EvolveStage,
): Tracker | undefined {
  if (!collisions || clouds.length !== 2) return;
  const [first, second] = clouds, approach = first.velocity.map((own, axis) => own - second.velocity[axis]);
  const speed = Math.hypot(...approach), middle = first.velocity.map((own, axis) => own - approach[axis] / 2);
  if (!speed) return;
  const { scattering, targets } = collisions, shares = sharesOf(scattering, speed);
  const loss = beamLoss(clouds, approach, targets * scattering.crossSection(speed));
  const histogram = () => {
    const counts: number[] = Array(BINS).fill(0), velocity = new Float64Array(3);
    for (let p = 0; p < particles.count; p++) {
      if (particles.tags.scatterings.numbers[p] !== 1) continue;
      for (let axis = 0; axis < 3; axis++) velocity[axis] = particles.velocity[axis].numbers[p] - middle[axis];
      const cosine = dot(velocity, approach) / (speed * Math.sqrt(dot(velocity, velocity)));
      counts[Math.min(BINS - 1, (cosine + 1) * BINS / 2 | 0)]++;
    }
    return { cosines: COSINES, counts, expected: shares.map((share) => share * sumOf(counts)) };
  };
  return () => {
    const halo = lazy(histogram);
    const curve = (): Exhibit => ({
      ...{ kind: "curve", title: "Directions in the halo", x: { name: "cos θ", values: COSINES } },
      lines: { "particles scattered once": halo().counts, "from the cross section": halo().expected },
    });
    return {
      exhibits: () => collisions.remove ? [] : [curve()],
      result: () => ({ ...!collisions.remove && { halo: halo() }, ...loss !== undefined && { beamLoss: loss } }),
    };
  };
}
