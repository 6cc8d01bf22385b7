/** Guesses at how fast and how far the atoms move, from which a stage's step and the view are chosen. */
import { sumOf } from "../../numerics/vectors.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { frequenciesOf, highestFrequency } from "../particles/frequencies.ts";
import type { Cloud } from "./clouds.ts";
import type { Physics } from "./problem.ts";

/** A step's share of a radian of the trap, of the time between collisions, and of the stage. */
const TRAP_SHARE = 0.04, COLLISION_SHARE = 0.03, STAGE_SHARE = 0.01;
/** The view reaches so many widths and thermal speeds. */
const REACH = 3;

export type Course = Physics & { t0: number; duration: number };

/** Along each axis: the speed that a whole cloud has, or gains by falling from where it was shifted to. */
const flowOf = ({ centre, velocity, source }: Cloud, frequencies: readonly number[]) =>
  velocity.map((own, axis) =>
    Math.hypot(own, frequencies[axis] * (centre[axis] - (source?.equilibrium.centre[axis] ?? 0)))
  );

export function suitableStep(stage: Course, clouds: readonly Cloud[]): number {
  const frequencies = frequenciesOf(stage, clouds, stage.t0), { collisions, duration } = stage;
  const speeds = [0, 1, 2].map((axis) =>
    Math.max(...clouds.map((cloud) => Math.hypot(cloud.spreads[axis], flowOf(cloud, frequencies)[axis])))
  );
  const density = sumOf(clouds.map(({ peakDensity }) => peakDensity)) / Math.SQRT2 ** 3;
  const rates = [0.5, 0.7, 1, 1.4, 2].map((factor) => collisions?.scattering.rate(factor * Math.hypot(...speeds)) ?? 0);
  const rate = (collisions?.targets ?? 0) * density * Math.max(...rates);
  const crossings = collisions?.cells?.sides.map((side, axis) => side / speeds[axis] / 2) ?? [];
  const step = Math.min(
    TRAP_SHARE / highestFrequency(stage, clouds),
    COLLISION_SHARE / rate,
    STAGE_SHARE * duration,
    ...crossings,
  );
  return Number(step.toPrecision(1));
}

/** The ends along each axis between which the clouds stay, if no stage kicks them. */
export function rangeOf(stages: readonly Course[], clouds: readonly Cloud[]): number[][] {
  const frequencies = stages.map((stage) => frequenciesOf(stage, clouds, stage.t0));
  const fall = ({ centre, widths }: Cloud, axis: number) => {
    let speed = 0, way = 0;
    stages.forEach(({ potential, mass, t0, duration }, i) => {
      if (frequencies[i][axis] * duration > 1) return speed = 0;
      const height = landscapeOf(potential, 3, t0),
        at = (side: number) => height(centre.with(axis, centre[axis] + side * widths[axis]));
      const gain = (at(-1) - at(1)) / (2 * widths[axis] * mass) * duration || 0;
      way += (speed + gain / 2) * duration, speed += gain;
    });
    return way;
  };
  const mixes = clouds.length > 1 && stages.some(({ collisions }) => collisions);
  return [0, 1, 2].map((axis) => {
    const flight = Math.min(
      sumOf(stages.map(({ duration }) => duration)),
      sumOf(stages.map(({ duration }, i) => frequencies[i][axis] ? 0 : duration)) +
        Math.max(0, ...frequencies.map((own) => own[axis] && 1 / own[axis])),
    );
    const reaches = clouds.map((cloud) => {
      const flow = flowOf(cloud, frequencies[0] ?? [0, 0, 0]), middle = cloud.source?.equilibrium.centre[axis] ?? 0;
      const travel = Math.max(
        Math.abs(cloud.centre[axis] - middle),
        flight * (mixes ? Math.hypot(...flow) : flow[axis]),
      );
      const reach = travel + REACH * Math.hypot(cloud.widths[axis], flight * cloud.spreads[axis]);
      return [middle - reach, middle + reach].flatMap((end) => [end, end + fall(cloud, axis)]);
    });
    const [min, max] = [Math.min(...reaches.flat()), Math.max(...reaches.flat())];
    const unit = 10 ** Math.floor(Math.log10((max - min) / 20));
    return [Math.floor(min / unit), Math.ceil(max / unit)].map((count) => Number((count * unit).toPrecision(12)));
  });
}
