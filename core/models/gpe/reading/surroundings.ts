/** What takes atoms and energy from the gas, or gives them: absorbing layers, and a thermal reservoir. */
import * as z from "zod";
import { formatNumber } from "../../../format.ts";
import { largestWavenumber, spacing } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { quote, refuse } from "../../../spec/faults.ts";
import { expression, quantity } from "../../../spec/schema.ts";
import { Probe } from "../../grid/probe.ts";
import type { Located } from "../../grid/problem.ts";
import { AXIS_NAMES, POSITION } from "../../grid/symbols.ts";
import type { Layer, Reservoir } from "../physics.ts";
import { mergedAt } from "../terms.ts";
import type { StageReading } from "./physics_reader.ts";

export const absorberSchema = z.strictObject({
  width: quantity("length").describe("Of each layer; 0 for none. Default: an eighth of its axis."),
  axes: z.array(z.enum(["x", "y", "z"])).min(1).max(3).describe("The axes whose ends absorb. Default: all."),
}).partial().describe("Layers inside the faces of the box that take up whatever reaches them, in evolve stages.");

export const reservoirSchema = z.strictObject({
  damping: expression.describe("γ, in i ∂ψ/∂t = (1 - iγ)(H - μ) ψ."),
  chemicalPotential: quantity("energy").describe("μ; it may depend on t. Default: whatever keeps the norm."),
  temperature: quantity("energy").describe(
    "Adds the noise that goes with the damping. It may depend on x, y, z and t.",
  ),
  cutoff: quantity("energy").describe("Projects on the waves of up to this kinetic energy; 0 for all."),
}).partial().describe("A thermal cloud, in evolve stages: damping, or the stochastic projected equation.");

/** Where the potential of Manolopoulos, J. Chem. Phys. 117, 9552 (2002), has its pole. */
const POLE = 2.62206, FEWEST_POINTS = 4;

export function readAbsorber({ spec, stage, terms: { axes, scope } }: StageReading): Layer[] {
  const { path, keys: { width, axes: named } } = mergedAt(spec, stage, "absorber");
  if (!path || width?.[0] === 0) return [];
  const absent = named?.[0].find((name) => !axes[AXIS_NAMES.indexOf(name)]);
  if (absent) refuse(named![1], `has ${absent}, but the grid has no such axis; remove it`);
  return axes.flatMap((axis, i) => {
    if (named && !named[0].some((name) => name === AXIS_NAMES[i])) return [];
    const extent = axis.max - axis.min, depth = width ? scope.positive(...width) : extent / 8;
    const least = FEWEST_POINTS * spacing(axis);
    if (depth < least * (1 - 1e-9) || 2 * depth >= extent) {
      refuse(
        width?.[1] ?? [...path, "width"],
        `${formatNumber(depth)} does not fit along ${AXIS_NAMES[i]}; give at least ${formatNumber(least)}, which is ` +
          `${FEWEST_POINTS} points, and less than ${formatNumber(extent / 2)}`,
      );
    }
    const inside = { Min: R.sub(axis.min + depth, POSITION[i]), Max: R.sub(POSITION[i], axis.max - depth) };
    return Object.entries(inside).map(([end, reach]) => {
      // The pole lies half a cell beyond the face, so that no point is on it.
      const x = R.mul(POLE / (depth + spacing(axis) / 2), R.max(reach, 0));
      const poles = [R.sub(POLE, x), R.add(POLE, x)].map((distance) => R.div(4, R.square(distance)));
      const shape = R.select(R.lt(0, reach), R.sub(R.sum(poles), 8 / POLE ** 2), 0);
      return { name: AXIS_NAMES[i] + end, shape: R.mul((2 * Math.PI / depth) ** 2, shape) };
    });
  });
}

/** The kinetic energy up to which a cubic term does not alias on this grid. */
export const safeCutoff = ({ axes }: Pick<StageReading["terms"], "axes">, kinetic: number) =>
  Math.abs(kinetic) * (Math.min(...axes.map(largestWavenumber)) / 2) ** 2;

export function readReservoir({ spec, stage, terms, time }: StageReading, kinetic: number): Reservoir | undefined {
  const { path, keys } = mergedAt(spec, stage, "reservoir"), { scope, scope: { units } } = terms;
  const checked = (term: Located, value: number) =>
    value >= 0 ? value : refuse(term[1], `${quote(term[0])} is negative; give more, or 0 for none`);
  const [damping, cutoff] = [keys.damping, keys.cutoff].map((term) => term ? checked(term, scope.number(...term)) : 0);
  const temperature = keys.temperature ? terms.real(keys.temperature, time) : R.real(0);
  checked(keys.temperature!, Math.min(...new Probe(terms.axes, [temperature]).values(temperature, time)));
  if (!path) return undefined;
  if (!keys.damping && (!keys.cutoff || keys.temperature)) {
    refuse([...path, "damping"], "is missing; give γ, such as 0.01");
  }
  // Only a plain 0 is none: a parameter that is 0 now may be steered.
  const isDamped = !!keys.damping?.[0], isWarm = isDamped && !!keys.temperature?.[0];
  if (isWarm && !keys.chemicalPotential) refuse([...path, "chemicalPotential"], "is missing; give the reservoir's μ");
  if (isWarm && !keys.cutoff) {
    const most = formatNumber(0.99 * safeCutoff(terms, kinetic) * (units?.energyFactor ?? 1), 2);
    refuse(
      [...path, "cutoff"],
      `is missing, and the atoms of a classical field depend on it; give about μ + T, and on this grid up to ` +
        `${units ? `"${most} ${units.energy}"` : most}`,
    );
  }
  if (!isDamped && !cutoff) return undefined;
  return {
    ...{ damping, isWarm, temperature, cutoff: cutoff || undefined },
    chemicalPotential: isDamped ? keys.chemicalPotential && terms.real(keys.chemicalPotential, time) : undefined,
  };
}
