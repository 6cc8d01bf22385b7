/**
 * Noise as a potential that is constant during each step, ε ΔW / dt. Any stepper can take that, and as dt shrinks it
 * gives Stratonovich's reading (Wong and Zakai, Ann. Math. Statist. 36, 1560, 1965).
 */
import { spacing } from "../../../numerics/axis.ts";
import * as C from "../../../numerics/formula/complex.ts";
import * as R from "../../../numerics/formula/real.ts";
import { Random } from "../../../numerics/random.ts";
import { into, runAll, statePasses, toEach } from "../../../numerics/tiles/sweeps.ts";
import { type NoiseKey, startStream, Wiener } from "../../../numerics/wiener.ts";
import type { Context } from "../../grid/context.ts";
import type { Noise, Physics } from "../physics.ts";
import type { EvolveStage } from "./stage.ts";

interface Driver {
  /** dW/dt, for each independent noise. */
  rates: R.Formula[];
  draw(path: number, step: number): void;
}

export const independentNoises = ({ noise, components }: Physics) => noise?.independent ? components.length : 1;

function driveModes({ modes }: Noise, stage: EvolveStage, key: NoiseKey, count: number): Driver {
  const rates = Array.from({ length: count * modes.length }, () => new R.Variable()),
    dt = stage.duration / stage.steps!;
  const wiener = new Wiener(key, rates.length, stage.duration, stage.steps!, stage.increments);
  return {
    rates: Array.from(
      { length: count },
      (_, i) => R.sum(modes.map((mode, m) => R.mul(rates[i * modes.length + m], mode))),
    ),
    draw(path, step) {
      wiener.draw(path, step);
      for (let i = 0; i < rates.length; i++) rates[i].value = wiener.increments[i] / dt;
    },
  };
}

/** White noise at every point, smoothed to the correlation `length`. A complex array carries two real fields. */
function driveField(
  { space, grid }: Context,
  length: number,
  stage: EvolveStage,
  key: NoiseKey,
  count: number,
): Driver {
  const arrays = Array.from({ length: Math.ceil(count / 2) }, () => space.complexField());
  const fields = arrays.flatMap(({ re, im }) => [re, im]).slice(0, count), random = new Random();
  const rows = fields.flatMap(({ numbers }) => [...grid.layout.rows(numbers)]);
  const spread = grid.axes.reduce((size, axis) => size / spacing(axis), stage.steps! / stage.duration) ** 0.5;
  const smooth = (axis: number) => {
    const falloff = R.exp(R.mul(-(length ** 2) / 4, R.square(grid.wavenumbers[axis])));
    return grid.filter([axis], C.complex(R.mul((2 * Math.PI * length ** 2) ** 0.25, falloff)));
  };
  const passes = length ? statePasses(space, toEach([...grid.axes.keys()].flatMap(smooth)), into(arrays)) : [];
  const unused = count % 2 ? arrays.at(-1)!.im.numbers : undefined;
  return {
    rates: fields,
    draw(path, step) {
      startStream(random, key, path, 0, step);
      for (const row of rows) random.fillNormal(row, spread);
      // What rounding leaves in the unused part would otherwise reach later steps.
      if (length) unused?.fill(0);
      runAll(passes);
    },
  };
}

/** The stage's physics with the noise in its potentials, and what sets that noise for a step of a path. */
export function withNoise(context: Context, stage: EvolveStage): { physics: Physics; draw?: Driver["draw"] } {
  const { physics, physics: { noise } } = stage, count = independentNoises(physics);
  if (!noise) return { physics };
  const key = { seed: context.problem.seed, stage: context.stage };
  const { rates, draw } = noise.correlationLength === undefined
    ? driveModes(noise, stage, key, count)
    : driveField(context, noise.correlationLength, stage, key, count);
  const components = physics.components.map((own, a) => (
    { ...own, potential: C.add(own.potential, C.complex(R.mul(noise.strength, rates[a % count]))) }
  ));
  return { physics: { ...physics, components }, draw };
}
