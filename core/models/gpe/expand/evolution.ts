import { middleOf } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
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

/** Takes every path from the frame of Raman beams to the laboratory's. */
export function leaveRamanFrame({ space, grid, state, ensemble }: Context, recoils: readonly number[]): void {
  if (!recoils.some(Boolean)) return;
  const pass = space.rarePass((tile) =>
    state.forEach((field, a) => {
      const z = tile.load(field);
      tile.multiply(z, C.unit(R.mul(-recoils[a], grid.coordinates[0])));
      tile.storeComplex(field, z);
    })
  );
  ensemble.change(() => pass.run());
}

/** Its frames have the true density, but lack the phase of the grid's own flow, which no grid could resolve. */
export function expansionOf(context: Context<Problem>, stage: EvolveStage, saved?: SavedState): Evolution<Baseline> {
  const { physics, flight } = stage,
    rates = keptIn(saved) as number[] | undefined ?? flight!.rates ?? chooseRates(context, stage);
  const expansion = { rates, centre: context.grid.axes.map(middleOf) };
  const evolution = evolutionOf(context, stage, comovingEquation(physics, expansion));
  return {
    ...{ ...evolution, kept: rates },
    observer: (source, time) => flightObserver(context, physics, expansion, source, time),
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
