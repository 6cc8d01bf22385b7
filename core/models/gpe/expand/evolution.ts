import { setScaled } from "../../../numerics/vectors.ts";
import type { SavedState } from "../../../run/model.ts";
import type { Context } from "../../grid/context.ts";
import { type Evolution, keptIn } from "../../stepping/task.ts";
import { allOf } from "../../stepping/watch.ts";
import { evolutionOf } from "../evolve/evolution.ts";
import type { EvolveStage } from "../evolve/stage.ts";
import type { Baseline } from "../health.ts";
import type { Problem } from "../problem.ts";
import { comovingEquation, stretchesAt } from "./comoving.ts";
import { chooseRates, flightObserver } from "./flight.ts";
import { imager } from "./image.ts";

/** Its frames have the true density, but lack the phase of the grid's own flow, which no grid could resolve. */
export function expansionOf(context: Context<Problem>, stage: EvolveStage, saved?: SavedState): Evolution<Baseline> {
  const { physics, flight } = stage,
    rates = keptIn(saved) as number[] | undefined ?? flight!.rates ?? chooseRates(context, stage);
  const evolution = evolutionOf(context, stage, comovingEquation(physics, rates));
  return {
    ...{ ...evolution, kept: rates },
    observer: (source, time) => flightObserver(context, physics, rates, source, time),
    track: allOf([evolution.track ?? [], flight!.imaging ? imager(flight!.imaging, context.problem.seed) : []].flat()),
    show(field, time) {
      const stretch = stretchesAt(rates, time), factor = stretch.reduce((product, b) => product * b) ** -0.5;
      const plane = (index: number) => {
        // The reader fills these anew for each call.
        const own = field.plane(index);
        for (const values of [own.re, own.im]) setScaled(values as Float64Array, factor);
        return own;
      };
      return { info: field.info, stretch, plane };
    },
  };
}
