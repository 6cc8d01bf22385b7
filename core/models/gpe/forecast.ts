/** What a run will need, and what may go wrong in it, as far as can be told before it starts. */
import { formatNumber } from "../../format.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { spacing } from "../../numerics/spectral_grid.ts";
import { cachedFields, memoryBytes, steppingStates } from "../grid/footprint.ts";
import { Probe } from "../grid/probe.ts";
import { independentNoises } from "./evolve/noise.ts";
import { fastestPeriod } from "./evolve/stage.ts";
import { conservesNorm, interacts, localTerms, rotates } from "./physics.ts";
import { totalOf } from "./populations.ts";
import type { Problem, Stage } from "./problem.ts";

/** Copies of the state in a ground stage's checkpoint. */
export const searchStates = (stage: Stage) => stage.task === "evolve" ? 0 : stage.seeds > 1 ? 6 : 5;

/** Real fields, beside the state itself. */
function fieldsOfStage(problem: Problem, stage: Stage): number {
  const { physics, physics: { noise } } = stage, { axes, arrays } = problem;
  const terms = [...localTerms(physics), ...noise ? [noise.strength, ...noise.modes] : []];
  const cached = cachedFields(problem, terms, stage.task === "ground" ? 0 : new R.Variable());
  if (stage.task === "ground") return cached + arrays * (2 * searchStates(stage) + (rotates(physics) ? 3 : 1));
  // Below 3D, each way of reading the state has a buffer of its own.
  const readers = axes.length < 3 ? 2 + 2 * Number(steppingStates(stage) % 2) : 0;
  const perComponent = 2 * steppingStates(stage) + (conservesNorm(physics) ? 0 : 4) + (rotates(physics) ? 4 : 0);
  return cached + readers + arrays * perComponent + (arrays - 1) * (axes.length === 1 ? 4 : 0) +
    (noise?.correlationLength === undefined ? 0 : independentNoises(physics) + 3);
}

export function memoryOf(problem: Problem): number {
  const { arrays, stages } = problem, searches = stages.some(({ task }) => task === "ground");
  const fields = Math.max(...stages.map((stage) => fieldsOfStage(problem, stage)));
  return memoryBytes(problem, fields, 40 * arrays + (searches ? 7 * (arrays ** 2 - 1) : 0));
}

/** The largest |g| |ψ|² of a component at the start: of the initial state, or in the Thomas-Fermi approximation. */
function peakMeanField({ axes, initial, stages: [stage] }: Problem, component: number): number {
  const { components, interaction: { [component]: { [component]: interaction } } } = stage.physics;
  const time = stage.task === "evolve" ? stage.t0 : 0;
  const given = stage.task === "evolve"
    ? initial && C.absSquared(initial[component])
    : components[component].potential.re;
  if (!given || R.isZero(interaction)) return 0;
  const probe = new Probe(axes, [given, interaction]);
  const [values, couplings] = [given, interaction].map((formula) => probe.values(formula, time));
  const own = stage.populations.filter(({ members }) => members.includes(component));
  const norm = own.length ? totalOf(own) / own[0].members.length : undefined;
  if (stage.task === "evolve") {
    const scale = norm === undefined ? 1 : norm / (probe.cell * values.reduce((sum, value) => sum + value));
    return scale * values.reduce((peak, density, i) => Math.max(peak, density * Math.abs(couplings[i])), 0);
  }
  if (couplings.some((g) => g <= 0)) return 0;
  // Fill the lowest points first, raising μ until they hold all the atoms.
  const order = Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  let capacity = 0, offset = norm!, mu = Infinity;
  for (const i of order) {
    if (values[i] >= mu) break;
    capacity += probe.cell / couplings[i];
    offset += probe.cell * values[i] / couplings[i];
    mu = offset / capacity;
  }
  return mu - values[order[0]];
}

export function forecastWarnings(problem: Problem): string[] {
  const { axes, stages } = problem, warnings: string[] = [];
  const healingLength = Math.min(
    ...stages[0].physics.components.map(({ kinetic }, a) =>
      Math.sqrt(Math.abs(kinetic) / peakMeanField(problem, a)) || Infinity
    ),
  );
  const coarsest = Math.max(...axes.map(spacing));
  if (coarsest > healingLength) {
    warnings.push(
      `The grid's spacing ${formatNumber(coarsest, 2)} exceeds the healing length of about ` +
        `${formatNumber(healingLength, 2)}; use more points if the run has vortices, solitons or sharp edges`,
    );
  }
  stages.forEach((stage, i) => {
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
