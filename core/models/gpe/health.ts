/** Tells from its observables whether a state can still be trusted. */
import { type Axis, isUnbounded, leastWavenumber } from "../../numerics/axis.ts";
import { formatNumber } from "../../format.ts";
import { RunFailure, type TaskOutput } from "../../run/model.ts";
import { warnOfMeasures } from "../grid/measures.ts";
import { warnOfTail } from "../grid/spectral_tail.ts";
import type { Observation } from "../stepping/watch.ts";
import { conservesEnergy, conservesNorm, hasLoss, hasRabi, isOpen, largestKinetic, type Physics } from "./physics.ts";

const TAIL_OF_COLLAPSE = 0.02;
export const EDGE_WARNING = 1e-3;
export const EDGE_OF_FILLED_BOX = 0.1;
const UNBOUNDED_EDGE = 1e-6, CORE_AT_WALL = 0.8;
const ENERGY_WARNING = 1e-3;
/** For a method that keeps the norm, and for one that does not. */
const NORM_ROUNDING = 1e-8, NORM_WARNING = 1e-3;

/** What later observations of a stage are compared with. */
export type Baseline = Record<"norm" | "energy" | "kineticEnergy" | "energyScale" | "tail" | "edge", number> & {
  wallDensity?: number;
  isUnbounded?: boolean;
  isStationary?: boolean;
  /** Its shortest waves and its faces hold noise on purpose. */
  isRough?: boolean;
};

export function baselineOf(
  { observables: o, signs: { tail, edge } }: Observation,
  physics: Physics,
  axes: readonly Axis[],
): Baseline {
  // The longest wave's energy gives even a uniform state at rest a scale.
  const q = leastWavenumber(axes);
  const longestWave = largestKinetic(physics) * q * q +
    q * Math.max(...physics.components.flatMap(({ drift }) => drift.map(Math.abs)));
  const terms = [
    o.kineticEnergy,
    o.potentialEnergy,
    o.interactionEnergy,
    o.rotationEnergy,
    hasRabi(physics) ? o.rabiEnergy : 0,
    longestWave,
  ];
  return {
    norm: o.norm,
    energy: o.energy,
    kineticEnergy: o.kineticEnergy,
    energyScale: terms.reduce((sum, term) => sum + Math.abs(term), 0),
    tail,
    edge,
    isUnbounded: axes.some(isUnbounded),
    wallDensity: axes[0].isOpen ? o.wallDensity : undefined,
  };
}

const isFiniteState = ({ observables }: Observation) => Number.isFinite(observables.norm + observables.energy);

/** Attraction has squeezed the cloud down to the spacing of the grid. */
export const hasCollapsed = ({ observables, signs }: Observation) =>
  observables.interactionEnergy < 0 && signs.tail > TAIL_OF_COLLAPSE;

const COLLAPSE_REMEDY =
  "weaken the attraction or lower the norm, or use more grid points if the peak should stay finite";

export function refuseCollapse(when: string): never {
  throw new RunFailure(`The cloud collapsed to the grid's spacing ${when}; ${COLLAPSE_REMEDY}`);
}

/** Throws `RunFailure` if an evolution has blown up. */
export function checkEvolution(now: Observation, start: Baseline, physics: Physics, when: string): void {
  const { norm, energy, kineticEnergy, interactionEnergy } = now.observables;
  if (norm === 0 && !physics.reservoir?.isWarm) {
    throw new RunFailure(`No atoms are left ${when}; weaken the loss or shorten the stage`);
  }
  if (conservesNorm(physics) && norm > 2 * start.norm) {
    throw new RunFailure(
      `The run diverged ${when}: the norm, which should stay at ${formatNumber(start.norm)}, reached ${
        formatNumber(norm)
      }; ` +
        `lower dt, or choose a method that keeps the norm, such as "strang" or "crank-nicolson"`,
    );
  }
  if (!isFiniteState(now)) {
    const remedy = isOpen(physics)
      ? "lower dt, and check that the boundary suits the state and that no vortex or soliton reaches it"
      : !hasLoss(physics)
      ? "check that the potential and the interaction stay finite at every point and time, and the interaction real"
      : "a positive imaginary part of the potential is gain: weaken it, and check that the potential stays finite";
    throw new RunFailure(`The run blew up ${when}: the wavefunction is no longer finite; ${remedy}`);
  }
  if (hasCollapsed(now) && start.tail < TAIL_OF_COLLAPSE / 10) refuseCollapse(when);
  // A trace of the gas inside a very steep wall can change the energy too, but only an instability heats the gas
  // itself.
  const change = Math.min(Math.abs(energy - start.energy), Math.abs(kineticEnergy - start.kineticEnergy));
  if (conservesEnergy(physics) && change > start.energyScale) {
    const cause = `the energy, which should stay at ${formatNumber(start.energy)}, reached ${formatNumber(energy)}`;
    const remedy = `lower dt or give a tolerance in its place${interactionEnergy < 0 ? `, or ${COLLAPSE_REMEDY}` : ""}`;
    throw new RunFailure(`The run blew up ${when}: ${cause}; ${remedy}`);
  }
}

/** `leakyMethod` is the name of the stepper, if it does not keep the norm. */
export function warnOfDoubts(
  now: Observation,
  start: Baseline,
  physics: Physics,
  when: string,
  output: Pick<TaskOutput, "warn">,
  leakyMethod?: string,
): void {
  const { observables, signs: { tail, edge, crowding } } = now;
  // A spike's cusp has a tail on any grid, which its height allows for.
  if (!start.isRough && !physics.spike) warnOfTail(tail, when, output, !start.isStationary);
  if (crowding > 1) {
    output.warn(
      "dipolar",
      `The box is too small for the dipoles ${when}: they act only up to half of it, which part of the cloud lies ` +
        `further apart than; widen the bounds ${formatNumber(1.15 * crowding, 2)} times, or if the gas should go on ` +
        `through the faces, list those axes in "dipolar.periodic"`,
    );
  }
  if (!start.isUnbounded && !start.isRough && edge > EDGE_WARNING && start.edge < EDGE_OF_FILLED_BOX) {
    const height = `${formatNumber(edge, 2)} of its peak`;
    output.warn(
      "edge",
      `The density at the edge of the box is ${height} ${when}; widen the bounds, unless it should wrap around`,
    );
  }
  if (start.isUnbounded && !start.isRough && edge > UNBOUNDED_EDGE) {
    output.warn(
      "edge",
      `ψ at the edge is ${
        formatNumber(Math.sqrt(edge), 2)
      } of its peak ${when}, and the error is no smaller; widen the bounds`,
    );
  }
  const keepsModulus = physics.components.some(({ boundary }) => boundary?.kind === "msd");
  if (keepsModulus && observables.wallDensity < CORE_AT_WALL * start.wallDensity!) {
    const depth = `The density next to a wall has fallen to ${formatNumber(observables.wallDensity, 2)} ${when}`;
    output.warn("wall", `${depth}, but "msd" holds it on the wall; keep cores and losses further away`);
  }
  const energyDrift = Math.abs(observables.energy - start.energy) / start.energyScale;
  if (conservesEnergy(physics) && energyDrift > ENERGY_WARNING) {
    output.warn(
      "energy",
      `The energy has drifted by ${
        formatNumber(energyDrift, 2)
      } of its scale ${when}; lower dt or the tolerance, and cap any very steep wall, as in min(V, 1000)`,
    );
  }
  const normDrift = Math.abs(observables.norm / start.norm - 1);
  if (conservesNorm(physics) && normDrift > (leakyMethod ? NORM_WARNING : NORM_ROUNDING)) {
    const [cause, remedy] = leakyMethod
      ? [`The method "${leakyMethod}"`, "lower dt, or choose one that keeps it"]
      : ["Rounding", "take fewer, longer steps"];
    output.warn("norm", `${cause} has changed the norm by ${formatNumber(normDrift, 2)} ${when}; ${remedy}`);
  }
  warnOfMeasures(observables, when, output);
}
