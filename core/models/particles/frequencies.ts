/** How fast a potential makes atoms swing, from which a stage's step is chosen. */
import { formatNumber } from "../../format.ts";
import * as R from "../../numerics/formula/real.ts";
import { landscapeOf } from "../grid/landscape.ts";
import { TIME } from "../grid/symbols.ts";
import type { Evolving } from "../stepping/stage.ts";
import type { Motion } from "./pusher.ts";

/** Along each axis: a cloud's mean place, and the standard deviations of its places and of its velocities. */
export type Extent = Record<"centre" | "widths" | "spreads", number[]>;

/** The curvature is looked at so many times in a width, out to 2.5 widths, and at so many moments of a stage. */
const PER_WIDTH = 40, MOMENTS = 33;
/** No atom climbs more than this many times its typical energy. */
const CLIMB = 10;

/** Along each axis: the highest frequency that the potential's curvature has where the clouds reach. */
export function frequenciesOf({ mass, potential }: Motion, clouds: readonly Extent[], time: number): number[] {
  const height = landscapeOf(potential, 3, time);
  return [0, 1, 2].map((axis) =>
    Math.max(...clouds.flatMap(({ centre, widths, spreads }) => {
      const step = widths[axis] / PER_WIDTH, middle = 2.5 * PER_WIDTH, floor = height(centre);
      const line = Array.from({ length: 2 * middle + 1 }, (_, i) =>
        height(centre.with(axis, centre[axis] + (i - middle) * step)) - floor);
      const top = CLIMB * Math.max(mass * spreads[axis] ** 2, line[middle - PER_WIDTH], line[middle + PER_WIDTH]);
      return line.map((own, i) =>
        own <= top && Math.sqrt(Math.abs(line[i - 1] - 2 * own + line[i + 1]) / mass) / step || 0
      );
    }))
  );
}

export function highestFrequency(stage: Motion & { t0: number; duration: number }, clouds: readonly Extent[]): number {
  const moments = R.mentions(stage.potential, TIME) ? MOMENTS : 1;
  // The uneven shares fall into step with no drive.
  const times = Array.from({ length: moments }, (_, i) => stage.t0 + stage.duration * (i / (MOMENTS - 1)) ** 1.1);
  return Math.max(...times.flatMap((time) => frequenciesOf(stage, clouds, time)));
}

/** Radians of the trap in a step. */
const MOST_PHASE = 0.3;

export function coarseStepWarning(stage: Motion & Evolving, clouds: readonly Extent[], index: number): string | false {
  const phase = highestFrequency(stage, clouds) * stage.duration / stage.steps!;
  return phase > MOST_PHASE &&
    `A step of stages[${index}] is up to ${formatNumber(phase, 2)} radians of the trap; lower dt`;
}
