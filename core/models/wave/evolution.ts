import { formatNumber } from "../../format.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { runAll, type Source, sweepPasses } from "../../numerics/tiles/sweeps.ts";
import type { Total } from "../../numerics/tiles/tile.ts";
import { RunFailure } from "../../run/model.ts";
import type { SeriesInfo } from "../../run/outputs.ts";
import type { Context } from "../grid/context.ts";
import { sumMeasures, warnOfMeasures } from "../grid/measures.ts";
import { inTail, spectralWeight, warnOfTail } from "../grid/spectral_tail.ts";
import { bind, TIME } from "../grid/symbols.ts";
import { evolveSeries } from "../stepping/series.ts";
import { Splitter } from "../stepping/splitter.ts";
import type { Evolution } from "../stepping/task.ts";
import type { Observation } from "../stepping/watch.ts";
import { flowsOf } from "./flows.ts";
import { OBSERVABLES, type WaveProblem, type WaveStage } from "./problem.ts";

const ENERGY_WARNING = 1e-2;

const conservesEnergy = ({ potential }: WaveStage) => !R.mentions(potential, TIME);

export function seriesOf(problem: WaveProblem, stage: WaveStage): SeriesInfo {
  const isConserved = (name: string) => name === "energy" && conservesEnergy(stage);
  return evolveSeries(
    problem,
    stage,
    OBSERVABLES.map((name) => ({ name, chart: "Energy", conserved: isConserved(name) })),
  );
}

function observer(
  context: Context,
  { speed, potential }: WaveStage,
  source: Source,
  time: R.Formula,
): () => Observation {
  const { grid, space, scratch } = context, gradient: Total[] = [], tail: Total[] = [];
  let local!: Record<"size" | "kinetic" | "potential", Total>, measures!: [string, Total][];
  const passes = grid.axes.flatMap((_, axis) =>
    sweepPasses(space, grid.forward([axis]), {
      start(tile) {
        const [z] = source(tile);
        if (axis === 0) {
          local = {
            size: tile.sum(R.square(z.re), grid.stateWeight),
            kinetic: tile.sum(R.square(z.im), grid.stateWeight),
            potential: tile.sum(
              R.select(grid.layout.exists, bind(potential, grid.coordinates, time, [z]), 0),
              grid.weight,
            ),
          };
          measures = sumMeasures(context, tile, [z], time);
        }
        return tile.load(C.complex(z.re));
      },
      between: () => scratch()[0],
      finish(tile, spectrum) {
        const power = tile.keep(R.mul(spectralWeight(grid, axis), C.absSquared(spectrum)));
        gradient.push(tile.sum(power, grid.curvatures[axis]));
        tail.push(tile.sum(power, inTail(grid, axis)));
      },
    })
  );
  const total = (parts: readonly Total[]) => parts.reduce((sum, part) => sum + part.value, 0);
  return () => {
    runAll(passes);
    const kineticEnergy = local.kinetic.value / 2, gradientEnergy = speed ** 2 * total(gradient) / 2;
    const potentialEnergy = local.potential.value, energy = kineticEnergy + gradientEnergy + potentialEnergy;
    return {
      observables: {
        ...{ energy, kineticEnergy, gradientEnergy, potentialEnergy },
        ...Object.fromEntries(measures.map(([name, sum]) => [name, sum.value])),
      },
      signs: { tail: total(tail) / local.size.value },
    };
  };
}

type Baseline = { energy: number; scale: number };

export function evolutionOf(context: Context<WaveProblem>, stage: WaveStage): Evolution<Baseline> {
  return {
    series: seriesOf(context.problem, stage),
    dynamics: new Splitter(context.space, flowsOf(context, stage), stage.method.scheme!),
    observer: (source, time) => observer(context, stage, source, time),
    baseline: ({ observables: o }) => (
      { energy: o.energy, scale: o.kineticEnergy + o.gradientEnergy + Math.abs(o.potentialEnergy) }
    ),
    judge({ observables, signs }, start, when, output) {
      const { energy, kineticEnergy } = observables;
      // A wave at rest on the potential's zero gives no scale, so the motion since counts too.
      const drift = conservesEnergy(stage) ? Math.abs(energy - start.energy) / (start.scale || 2 * kineticEnergy) : 0;
      if (!Number.isFinite(energy) || drift > 1) {
        const cause = Number.isFinite(energy)
          ? `the energy, which should stay at ${formatNumber(start.energy)}, reached ${formatNumber(energy)}`
          : "the wave is no longer finite";
        throw new RunFailure(
          `The run blew up ${when}: ${cause}; lower dt or give a tolerance in its place, and check that the potential ` +
            `has a minimum that can hold this wave`,
        );
      }
      if (drift > ENERGY_WARNING) {
        output.warn(
          "energy",
          `The energy has drifted by ${formatNumber(drift, 2)} of its scale ${when}; lower dt or the tolerance`,
        );
      }
      warnOfTail(signs.tail, when, output);
      warnOfMeasures(observables, when, output);
    },
  };
}
