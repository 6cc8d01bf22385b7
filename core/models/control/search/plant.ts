import { formatNumber } from "../../../format.ts";
import type { Work } from "../../../numerics/work.ts";
import type { StageResult, TaskOutput } from "../../../run/model.ts";
import type { Exhibit } from "../../../run/outputs.ts";
import type { Numbers } from "../../stepping/watch.ts";
import type { Optimising } from "../ramps/stage.ts";

/** Each control's values at the knots. */
export type Tables = readonly Float64Array[];

export const areSame = (a: Tables, b?: Tables) =>
  !!b && a.every((table, c) => table.length === b[c].length && table.every((value, i) => value === b[c][i]));

export const zerosLike = (tables: Tables) => tables.map(({ length }) => new Float64Array(length));

/** The system that ramps act on. What it has worked out before may save it time, but never changes a bit. */
export interface Plant {
  /** No miss is lower. */
  floor: number;
  /** The cost without the penalty. It adds its derivatives by the knots' values to `slopes`. */
  miss(tables: Tables, slopes?: Tables): Work<number>;
  /** The Hessian of the miss times a change of the tables. */
  curve?(tables: Tables, change: Tables): Work<Tables>;
  portray(tables: Tables): Work<{ values: Numbers; exhibits: Exhibit[] }>;
  /** What more there is to say of the ramps that were found. */
  conclude?(tables: Tables, output: Pick<TaskOutput, "warn" | "exhibit">): Work<StageResult>;
}

/** With half the step, what is missed may grow by this factor and this much before that is told. */
const STEP_FACTOR = 1.5, STEP_SLACK = 1e-5;

export function warnOfStep(
  { index, duration, steps }: Optimising,
  coarse: number,
  fine: number,
  warn: TaskOutput["warn"],
) {
  if (fine <= STEP_FACTOR * coarse + STEP_SLACK) return;
  warn(
    `step ${index}`,
    `The ramp of stage ${index + 1} misses by ${formatNumber(coarse, 2)}, but with half the step by ` +
      `${formatNumber(fine, 2)}; lower dt from ${formatNumber(duration / steps)}, or raise the penalty`,
  );
}
