/** How dense the gas will be, as far as can be told before a run. */
import type { Axis } from "../../numerics/axis.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { sumOf } from "../../numerics/vectors.ts";
import { Probe } from "../grid/probe.ts";
import { nonlinearField } from "./mean_field.ts";
import { dipolarShare, localTerms, type Physics } from "./physics.ts";
import { totalOf } from "./populations.ts";
import type { Stage } from "./problem.ts";

/** Each component's density at the points of a probe. */
export interface Crowding {
  probe: Probe;
  densities: Float64Array[];
}

export function thomasFermi(
  potential: Float64Array,
  couplings: Float64Array,
  norm: number,
  cell: number,
): Float64Array {
  if (couplings.some((g) => g <= 0)) return new Float64Array(potential.length);
  // Fill the lowest points first, raising μ until they hold all the atoms.
  let capacity = 0, offset = norm, mu = Infinity;
  for (const i of Array.from(potential.keys()).sort((a, b) => potential[a] - potential[b])) {
    if (potential[i] >= mu) break;
    capacity += cell / couplings[i];
    offset += cell * potential[i] / couplings[i];
    mu = offset / capacity;
  }
  return potential.map((height, i) => Math.max(0, mu - height) / couplings[i]);
}

/** At the start: of the initial state, or before a ground stage in the Thomas-Fermi approximation. */
export function crowdingOf(
  axes: readonly Axis[],
  initial: readonly C.Complex[] | undefined,
  first: Pick<Stage, "task" | "physics" | "populations">,
  time: number,
): Crowding {
  const { components, interaction } = first.physics, isGiven = ["evolve", "imprint", "wigner"].includes(first.task);
  const shapes = components.map(({ potential }, a) =>
    isGiven ? C.absSquared(initial?.[a] ?? C.complex(0)) : potential.re
  );
  const probe = new Probe(axes, [...shapes, ...interaction.map((row, a) => row[a])]);
  const densities = shapes.map((shape, a) => {
    const values = probe.values(shape, time), own = first.populations.filter(({ members }) => members.includes(a));
    const norm = own.length ? totalOf(own) / own[0].members.length : undefined;
    if (!isGiven) return thomasFermi(values, probe.values(interaction[a][a], time), norm!, probe.cell);
    const scale = norm === undefined ? 1 : norm / (probe.cell * sumOf(values)) || 0;
    return values.map((density) => scale * density || 0);
  });
  return { probe, densities };
}

/** The largest |V + g |ψ|²| of any component at some times, with a margin for what couples them. */
export function largestLocalEnergy(
  { probe, densities }: Crowding,
  axes: readonly Axis[],
  physics: Physics,
  times: number[],
): number {
  const corners = new Probe(axes.map((axis) => ({ ...axis, points: 2 })), localTerms(physics));
  const largest = (values: Float64Array) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return Math.max(...times.flatMap((time) => {
    const couplings = new Map(
      [...new Set(physics.interaction.flat())].map((g) => [g, probe.values(R.add(R.abs(physics.spin), g), time)]),
    );
    const rabi = largest(probe.values(C.abs(physics.rabi), time)) * (densities.length - 1) / 2;
    const peaks = densities.map(largest), own = nonlinearField(physics, peaks.map(R.real));
    const further = sumOf(peaks) *
      (dipolarShare(physics) * largest(probe.values(physics.dipolar?.strength ?? R.real(0), time)) +
        largest(probe.values(physics.singlet, time)));
    return physics.components.map(({ potential }, a) => {
      const felt = probe.values(potential.re, time), loss = probe.values(potential.im, time);
      physics.interaction[a].forEach((g, b) =>
        felt.forEach((_, i) => felt[i] += couplings.get(g)![i] * densities[b][i])
      );
      return rabi + further + largest(probe.values(C.abs(own[a]), time)) +
        Math.max(
          largest(felt.map((value, i) => Math.hypot(value, loss[i]))),
          largest(corners.values(C.abs(potential), time)),
        );
    });
  }));
}
