import * as R from "../../../numerics/formula/real.ts";
import { rootBetween } from "../../../numerics/roots.ts";
import { landscapeOf } from "../../grid/landscape.ts";
import { TIME } from "../../grid/symbols.ts";
import type { Motion } from "../../particles/pusher.ts";
import { energyMoment, type RoundGas } from "./rates.ts";

const PROBES = [[0, -1, 0], [0, 0, 2], [0.3, 0.7, -1.1], [-3, 2, 1]];

/** ω, if the potential is m ω² r² / 2 for a cloud of about this width. */
export function roundFrequency({ mass, potential, box }: Motion, width: number): number | undefined {
  const height = landscapeOf(potential, 3);
  const omegaAt = (place: number[]) =>
    Math.sqrt(2 * height(place.map((x) => x * width)) / mass) / (width * Math.hypot(...place));
  const omega = omegaAt([1, 0, 0]), isRound = PROBES.every((place) => Math.abs(omegaAt(place) / omega - 1) < 1e-9);
  return isRound && !box && !R.mentions(potential, TIME) ? omega : undefined;
}

export function withChemicalPotential(gas: Omit<RoundGas, "chemicalPotential">): RoundGas {
  const { isFermi, atoms, temperature } = gas,
    classical = temperature * Math.log(atoms / (isFermi ? 2 : 1) / temperature ** 3);
  const excess = (chemicalPotential: number) => 2 * energyMoment({ ...gas, chemicalPotential }, 0) - atoms;
  return { ...gas, chemicalPotential: isFermi ? rootBetween(excess, classical, Math.cbrt(3 * atoms)) : classical };
}
