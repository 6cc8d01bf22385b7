/** What a run will need, and what may go wrong in it, as far as can be told before it starts. */
import { formatNumber } from "../../format.ts";
import { spectrometerArrays } from "../../analysis/spectra.ts";
import { isDvr, spacing } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { cachedFields, memoryBytes, steppingStates } from "../grid/footprint.ts";
import { initialTime } from "../grid/problem.ts";
import { crowdingOf } from "./crowding.ts";
import { independentNoises } from "./evolve/noise.ts";
import { separates } from "./evolve/separation.ts";
import { fastestPeriod } from "./evolve/stage.ts";
import { hasLoss, interacts, localTerms, rotates } from "./physics.ts";
import type { Problem, Stage } from "./problem.ts";
import { safeCutoff } from "./reading/surroundings.ts";
import { arrayBytes } from "./stationary/stage.ts";

/** The most copies of the state that a stepper made of pieces works in; an iterative solve takes three more. */
const composedStates = (axes: Problem["axes"]) => axes[0].basis === "fractional" ? 8 : 5;

/** Real fields, beside the state itself. */
function fieldsOfStage(problem: Problem, stage: Stage): number {
  const { physics, physics: { noise } } = stage, { axes, arrays } = problem;
  const terms = [...localTerms(physics), ...noise ? [noise.strength, ...noise.modes] : []];
  const { spectra, momentum } = problem.analysis;
  const cached = cachedFields(problem, terms, stage.task === "evolve" ? new R.Variable() : 0) +
    (physics.dipolar ? 5 + 2 * arrays : 0) + (spectra || momentum ? spectrometerArrays(axes.length) : 0);
  if (stage.task !== "evolve") return cached + stage.solver.bytes / arrayBytes(axes);
  // Below 3D, each way of reading the state has a buffer of its own.
  const readers = axes.length < 3 ? 2 + 2 * Number(steppingStates(stage) % 2) : 0;
  const perComponent = 2 * (steppingStates(stage) + (stage.method.composition ? composedStates(axes) : 0)) +
    (hasLoss(physics) ? 4 : 0) + (rotates(physics) ? 4 : 0) + (physics.reservoir ? 4 : 0) + (physics.absorber ? 2 : 0);
  return cached + readers + arrays * perComponent + (arrays - 1) * (axes.length === 1 ? 4 : 0) +
    (noise?.correlationLength === undefined ? 0 : independentNoises(physics) + 3);
}

export function memoryOf(problem: Problem): number {
  const { arrays, stages } = problem, searches = stages.some(({ task }) => task !== "evolve");
  const fields = Math.max(...stages.map((stage) => fieldsOfStage(problem, stage)));
  // A full matrix for each direction of each component's eigenvectors, beside the one of the product.
  const matrices = problem.axes.reduce(
    (bytes, axis) =>
      bytes +
      (separates([axis]) || isDvr(axis) ? 4 * arrays + 6 : axis.product && axis.product !== "fft" ? 2 * arrays : 0) *
        8 * axis.points ** 2,
    0,
  );
  return matrices + memoryBytes(problem, fields, 40 * arrays + (searches ? 7 * (arrays ** 2 - 1) : 0));
}

/** The shortest √(k / |g| n) of any component at the start. */
function healingLengthOf(problem: Problem): number {
  const { axes, initial, stages: [first] } = problem,
    { components, interaction } = first.physics,
    time = initialTime(problem);
  // With dipoles it depends on the direction, and along some has no bound.
  if (!interacts(first.physics) || first.physics.dipolar) return Infinity;
  const { probe, densities } = crowdingOf(axes, initial, first, time);
  return Math.min(...components.map(({ kinetic }, a) => {
    const peak = probe.values(interaction[a][a], time).reduce(
      (most, g, i) => Math.max(most, Math.abs(g) * densities[a][i]),
      0,
    );
    return Math.sqrt(Math.abs(kinetic) / peak) || Infinity;
  }));
}

const ALIASING =
  "The reservoir's cutoff lies above half of the grid's highest wavenumber, where the interaction aliases; " +
  "use more points, or lower the cutoff";

export function forecastWarnings(problem: Problem): string[] {
  const { axes, stages } = problem, warnings: string[] = [], healingLength = healingLengthOf(problem);
  const coarsest = Math.max(...axes.map(spacing));
  // Uneven nodes are chosen for smooth clouds at rest, whose resolution is checked once they are found.
  const isSmooth = axes.every(isDvr) && stages.every(({ task }) => task !== "evolve");
  if (coarsest > healingLength && !isSmooth) {
    warnings.push(
      `The grid's spacing ${formatNumber(coarsest, 2)} exceeds the healing length of about ` +
        `${formatNumber(healingLength, 2)}; use more points if the run has vortices, solitons or sharp edges`,
    );
  }
  const sampling = stages.findIndex(({ task }) => task === "wigner");
  if (sampling >= 0 && stages.slice(sampling).some(({ physics }) => hasLoss(physics) || physics.reservoir?.damping)) {
    warnings.push(
      `Loss and damping act on the wigner stage's half quanta too, so "atoms" may be off by half the number of waves; ` +
        `give that stage a cutoff, so that they are few beside the atoms`,
    );
  }
  stages.forEach((stage, i) => {
    const { reservoir, components } = stage.physics,
      most = Math.min(...components.map(({ kinetic }) => safeCutoff(problem, kinetic)));
    if (reservoir?.cutoff! > most * (1 + 1e-9) && interacts(stage.physics) && !warnings.includes(ALIASING)) {
      warnings.push(ALIASING);
    }
    if (stage.task !== "evolve" || !stage.steps || !stage.method.scheme || !interacts(stage.physics)) return;
    // Weideman and Herbst, SIAM J. Numer. Anal. 23, 485 (1986): a wave that turns by π in a step resonates.
    const dt = stage.duration / stage.steps, stable = Math.PI * fastestPeriod(stage.physics, axes);
    if (dt <= stable) return;
    warnings.push(
      `stages[${i}].dt = ${formatNumber(dt)} is above ${formatNumber(stable, 2)}, ` +
        `where splitting can turn unstable on this grid; lower it if the energy drifts`,
    );
  });
  return warnings;
}
