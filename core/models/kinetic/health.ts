/** Doubts about a run, before it and during it. */
import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { RunFailure, type TaskOutput } from "../../run/model.ts";
import type { AxisInfo } from "../../run/outputs.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { warnOfMeasures } from "../grid/measures.ts";
import { TIME } from "../grid/symbols.ts";
import { coarseStepWarning } from "../particles/frequencies.ts";
import type { Numbers } from "../stepping/watch.ts";
import { peakOccupation } from "./blocking.ts";
import type { Counts } from "./encounter.ts";
import { conservesEnergy } from "./observables.ts";
import type { EvolveStage, Problem } from "./problem.ts";

/** Of the kinetic energy. */
const MOST_DRIFT = 0.01;
/** Collisions of a particle in a step. */
const MOST_HITS = 0.1;
/** Of T over the Fermi energy; and the most that one particle may add to an occupation. */
const COLDEST = 0.2, COARSEST = 0.25;

function smoothingWarnings({ stages, clouds: [first], weight }: Problem): string[] {
  const { mass } = stages[0], fermiEnergy = (3 * Math.PI ** 2 * first.peakDensity) ** (2 / 3) / (2 * mass);
  return stages.flatMap(({ task, collisions }) => {
    const smoothing = task === "evolve" && collisions?.blocking;
    if (typeof smoothing !== "object") return [];
    const each = peakOccupation(smoothing, weight);
    return [
      each > COARSEST &&
      `One particle adds ${
        formatNumber(each, 2)
      } to an occupation, so Pauli's factors are noisy; use more particles or a wider smoothing`,
      first.temperature < COLDEST * fermiEnergy &&
      `The gas is below ${COLDEST} of its Fermi temperature, where smoothing blurs the Fermi edge ` +
        `and lets too many collisions through; use a moments stage, or "blocking": "equilibrium"`,
    ].filter((warning) => warning !== false);
  });
}

/** In a stage. */
const MANY_STEPS = 1e6;

function stageWarnings({ clouds, isPushed }: Problem, stage: EvolveStage, index: number): string[] {
  const { steps, collisions, potential } = stage, [{ centre, widths, source }] = clouds;
  const edge = centre.map((x, axis) => x + widths[axis]);
  const isMoved = () =>
    isPushed || clouds.length > 1 || R.mentions(potential, TIME) ||
    landscapeOf(potential, 3)(edge) !== source!.equilibrium.height(edge);
  return [
    coarseStepWarning(stage, clouds, index),
    steps! > MANY_STEPS &&
    `stages[${index}] takes ${
      formatNumber(steps!)
    } steps; if that is too many, soften the walls, or give a longer dt and watch the energy`,
    collisions?.blocking === "equilibrium" && isMoved() &&
    `"blocking": "equilibrium" knows only the first cloud at rest, and is wrong once the gas moves away from that`,
  ].filter((warning) => warning !== false);
}

export function forecastWarnings(problem: Problem): string[] {
  const ofStages = problem.stages.flatMap((stage, i) =>
    stage.task === "evolve" ? stageWarnings(problem, stage, i) : []
  );
  return [...new Set([...smoothingWarnings(problem), ...ofStages])];
}

export function checkGas(now: Numbers, start: Numbers, stage: EvolveStage, when: string, output: TaskOutput): void {
  if (!Number.isFinite(now.energy)) {
    throw new RunFailure(
      `The energy is not finite ${when}; soften the potential where it is infinite or steep, or lower dt`,
    );
  }
  if (!now.atoms) output.warn("empty", `No atom is left ${when}, so the means are 0 from then on`);
  warnOfMeasures(now, when, output);
  const drift = Math.abs(now.energy - start.energy) / Math.max(now.kineticEnergy, start.kineticEnergy);
  if (conservesEnergy(stage) && drift > MOST_DRIFT) {
    output.warn(
      "drift",
      `The energy has drifted by ${
        formatNumber(drift, 2)
      } of the kinetic one ${when}; lower dt, and soften any step in the potential`,
    );
  }
}

/** `tries` is the number of steps times that of particles. */
export function checkCounts({ overflows, collisions }: Counts, tries: number, when: string, output: TaskOutput): void {
  if (overflows) {
    output.warn(
      "overflows",
      `A collision's probability was above 1 ${when}, so some are missed; lower dt, or use more particles`,
    );
  }
  if (2 * collisions > MOST_HITS * tries && collisions > 100) {
    output.warn(
      "hits",
      `A particle hits ${
        formatNumber(2 * collisions / tries, 2)
      } others in a step ${when}; lower dt until that is a few per cent`,
    );
  }
}

export function checkView(now: Numbers, axes: readonly AxisInfo[], when: string, output: TaskOutput): void {
  for (const { name, first, step, points } of axes) {
    const reach = Math.abs(now[`centre_${name}`] - first - step * (points - 1) / 2) + now[`width_${name}`];
    if (now.atoms && reach > step * points / 2) {
      output.warn("view", `Much of the gas is outside the frames ${when}; widen "view.bounds" along ${name} to see it`);
    }
  }
}

/** The fit takes the mode to have died, which needs so many of its decay times. */
const LEAST_DECAY = 2;

export function checkMode({ modeDamping }: Numbers, duration: number, output: TaskOutput): void {
  if (!(modeDamping * duration < LEAST_DECAY)) return;
  output.warn("mode", "The quadrupole mode has not died by the end of its stage, so its fit is off; evolve for longer");
}
