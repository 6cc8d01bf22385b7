/** Reads the line whose two lowest levels stand for the gas. */
import { isCentred } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { evenEdges, LineElements } from "../../../numerics/meshes/line_elements.ts";
import { refuse } from "../../../spec/faults.ts";
import type { Optimising } from "../../control/ramps/stage.ts";
import { POSITION, TIME } from "../../grid/symbols.ts";
import type { TermReader } from "../../grid/term_reader.ts";
import { carriesCurrent, goesBeyondContact, type Physics } from "../physics.ts";
import { isInvariant } from "../stationary/stage.ts";

export interface Reduction {
  mesh: LineElements;
  /** The mesh is the upper half of the line, and holds only even functions. */
  isEven: boolean;
  kinetic: number;
  interaction: number;
  /** Of x and the control's variable: the smooth potential, and the strength of the spike at 0. */
  potential: R.Formula;
  spike: R.Formula;
  variable: R.Variable;
  bounds: [number, number];
}

const ORDER = 10, POINTS_PER_ELEMENT = 8, MOST_ELEMENTS = 24;

/** `put` replaces the control by its variable. */
export function readReduction(
  physics: Physics,
  { controls, index }: Optimising,
  { axes }: TermReader,
  variable: R.Variable,
  put: (formula: R.Formula) => R.Formula,
): Reduction {
  const { components: [own, other], spike } = physics, [axis] = axes, [{ name, bounds }] = controls;
  const potential = put(R.substitute(own.potential.re, new Map(spike && [[spike.term, R.real(0)]])));
  const strength = put(spike?.strength ?? R.real(0)), interaction = R.constantValue(physics.interaction[0][0]);
  const need = Object.entries({
    "a grid of one axis": axes.length > 1,
    "one component, at rest": other || carriesCurrent(physics),
    "one control": controls.length > 1,
    "a constant contact interaction, and no other": interaction === undefined || goesBeyondContact(physics),
    "a potential that changes only through the control": R.nodesOf([potential, strength]).includes(TIME),
  }).find(([, isLacking]) => isLacking);
  if (need) refuse(["stages", index, "reduction"], `"two-mode" needs ${need[0]}; change that, or remove it`);
  if (!bounds.every(Number.isFinite)) {
    refuse(
      ["stages", index, "controls", name, "bounds"],
      `is missing; give the range in which "two-mode" is to find the levels`,
    );
  }
  const isEven = isCentred(axis) && [0.37, 0.81].every((share) => {
    const terms = R.substitute(potential, new Map([[variable, R.real(bounds[0] + share * (bounds[1] - bounds[0]))]]));
    return isInvariant({ ...physics, components: [{ ...own, potential: { ...own.potential, re: terms } }] }, axes, [
      R.neg(POSITION[0]),
    ]);
  });
  const across = (min: number, max: number) =>
    evenEdges(
      min,
      max,
      Math.min(MOST_ELEMENTS, Math.ceil(axis.points * (max - min) / (axis.max - axis.min) / POINTS_PER_ELEMENT)),
    );
  const edges = isEven
    ? across(0, axis.max)
    : spike
    ? [...across(axis.min, 0), ...across(0, axis.max).slice(1)]
    : across(axis.min, axis.max);
  return {
    mesh: new LineElements(edges, ORDER),
    isEven,
    kinetic: own.kinetic,
    interaction: interaction!,
    potential,
    spike: strength,
    variable,
    bounds,
  };
}
