/** Doubts about a run, before it and during it. */
import { formatNumber } from "../../format.ts";
import { RunFailure, type TaskOutput } from "../../run/model.ts";
import { namesIn } from "../../spec/expression/parse.ts";
import { warnOfMeasures } from "../grid/measures.ts";
import { coarseStepWarning } from "../particles/frequencies.ts";
import type { Numbers, Observation } from "../stepping/watch.ts";
import type { EvolveStage, Problem } from "./problem.ts";
import type { Settings } from "./schema.ts";
import { conservesEnergy } from "./series.ts";
import type { State } from "./state.ts";
import type { Counts } from "./tally.ts";
import { kineticCeiling } from "./waves.ts";

export function forecastWarnings({ stages: [first, ...evolving], sizes, grid, cloud }: Problem): string[] {
  const warnings = evolving.flatMap((stage, i) => [
    coarseStepWarning({ ...stage, ...cloud ? stage.cloud : stage.condensate }, [sizes], i + 1),
    stage.cross && !stage.staticCloud && !stage.smoothing && grid.geometry === "cartesian" &&
    `Without "smoothing", the particles' noise heats the condensate; give one of at least the grid's step`,
    stage.staticCloud && stage.collisions.c12 && stage.smoothing !== first.smoothing &&
    `A static cloud keeps the mean field of the equilibrium, but stages[${
      i + 1
    }] changes the "smoothing"; leave that as it is`,
  ]);
  return [...new Set(warnings.filter((warning) => typeof warning === "string"))];
}

/** `levels` are the spec and its sets. */
export function massWarnings(levels: Settings[], { cloud, mass, units }: Problem): string[] {
  const name = levels.flatMap(({ potential }) => namesIn(String(potential ?? ""))).find((name) =>
    units?.masses.has(name)
  );
  if (!name || !cloud || cloud.mass === mass || levels.some((keys) => keys.cloud?.potential !== undefined)) return [];
  return [`Both species feel the "potential" with the one mass ${name}; if it is gravity, give "cloud.potential" too`];
}

/** Of the peak density at the grid's edge, and of the grid's highest kinetic energy in each atom. */
const MOST_AT_RIM = 1e-3, MOST_KINETIC = 0.05;

export function checkCondensate(
  signs: Numbers,
  { grid, mass, stages }: Problem,
  when: string,
  output: TaskOutput,
): void {
  const isPeriodic = grid.isClosed && grid.geometry === "cartesian";
  if (signs.rim > MOST_AT_RIM && !isPeriodic) {
    output.warn("rim", `The condensate reaches the edge of the grid ${when}; widen "grid.bounds"`);
  }
  if (signs.kineticEnergy > MOST_KINETIC * kineticCeiling(grid, mass) && !stages[0].isThomasFermi) {
    output.warn(
      "resolution",
      `The condensate has detail as fine as the grid ${when}; ` +
        (stages.some(({ coupling }) => coupling < 0)
          ? "it may be collapsing, so use fewer atoms or less attraction"
          : "use more points, or more smoothing"),
    );
  }
}

/** Of the temperature. */
const MOST_FADED = 0.01;

export function checkReach({ rest, window }: State, { cloud, stages: [{ own }] }: Problem, output: TaskOutput): void {
  const faded = rest.density.reduce((most, density, node) => Math.max(most, own * density * (1 - window[node])), 0);
  if (!cloud || faded <= MOST_FADED * cloud.temperature) return;
  output.warn(
    "reach",
    `The cloud's own field, which ends with the grid, is still ${
      formatNumber(faded / cloud.temperature, 2)
    } of T there, ` +
      `so the condensate has too few atoms; widen "grid.bounds"`,
  );
}

/** Of the kinetic and interaction energies, of the atoms, and between the leapfrog's two norms. */
const MOST_DRIFT = 0.03, MOST_LOSS = 0.02, MOST_GAP = 0.02;

export function checkGas(
  { observables: now, signs }: Observation,
  start: Numbers,
  stage: EvolveStage,
  when: string,
  output: TaskOutput,
) {
  if (!Number.isFinite(now.energy)) {
    throw new RunFailure(
      `The energy is not finite ${when}; soften the potential where it is infinite or steep, or lower dt`,
    );
  }
  warnOfMeasures(now, when, output);
  const drift = Math.abs(now.energy - start.energy) / signs.internalEnergy,
    loss = Math.abs(now.atoms / start.atoms - 1);
  if (conservesEnergy(stage) && drift > MOST_DRIFT) {
    const share = formatNumber(drift, 2);
    output.warn(
      "drift",
      `The energy has drifted by ${share} of the internal one ${when}; lower dt, or use more particles or smoothing`,
    );
  }
  if (!stage.staticCloud && loss > MOST_LOSS) {
    output.warn("atoms", `The number of atoms has drifted by ${formatNumber(loss, 2)} ${when}; use more particles`);
  }
  if (Math.abs(now.normGap) > MOST_GAP) {
    output.warn("gap", `The leapfrog's odd and even steps have parted ${when}; use more substeps or more smoothing`);
  }
}

/** Of the collisions that are due. */
const MOST_MISSED = 0.01;

export function checkCounts(
  { missed, thermalRate, outRate, inRate, thinnings }: Counts,
  when: string,
  output: TaskOutput,
): void {
  const share = missed / (thermalRate + outRate + inRate);
  if (share > MOST_MISSED) {
    output.warn(
      "overflows",
      `Probabilities above 1 have cost ${
        formatNumber(100 * share, 2)
      }% of the collisions ${when}; use more particles or larger cells, or lower dt`,
    );
  }
  if (thinnings) {
    output.warn("thinned", `The cloud has nearly doubled ${when}, so each particle now stands for more atoms`);
  }
}
