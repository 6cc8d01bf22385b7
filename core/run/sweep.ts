/** What runners tell the world about a sweep: a set of runs, its points, that differ in parameters and seed. */
import { Refusal, type RunStatus } from "./messages.ts";

export interface SweepAxis {
  /** A parameter's. */
  name: string;
  values: number[];
  unit?: string;
  logarithmic?: boolean;
}

/** The points are all combinations. The seed varies fastest, and then the last axis. */
export interface SweepShape {
  axes: SweepAxis[];
  seeds?: number[];
}

export interface PointPlace {
  index: number;
  parameters: Record<string, number>;
  seed?: number;
}

export interface PointResults {
  /** The numbers in the summary of a completed run. */
  results?: Record<string, number>;
  standardErrors?: Record<string, number>;
  units?: Record<string, string>;
}

/** A point that has been started. */
export interface SweepPoint extends PointPlace, PointResults {
  status: RunStatus;
  fraction: number;
  seconds: number;
  frames: number;
  diskBytes: number;
  warnings: string[];
  error?: string;
}

export interface SweepTable extends SweepShape {
  /** The names of the user's own observables. */
  measures: string[];
  points: SweepPoint[];
  /** Give it as `since` to get only the points that have changed. */
  asOf: number;
}

export interface SweepCounts {
  points: number;
  running: number;
  completed: number;
  failed: number;
}

export const pointCount = ({ axes, seeds }: SweepShape) =>
  axes.reduce((count, { values }) => count * values.length, seeds?.length ?? 1);

export function placeOfPoint({ axes, seeds }: SweepShape, index: number): PointPlace {
  let stride = pointCount({ axes, seeds });
  const parameters = axes.map(({ name, values }) => {
    stride /= values.length;
    return [name, values[Math.floor(index / stride) % values.length]];
  });
  return { index, parameters: Object.fromEntries(parameters), seed: seeds?.[index % seeds.length] };
}

/** Such as "g = 10, T = 50 nK, seed 3". */
export function describePlace({ axes }: SweepShape, { parameters, seed }: Omit<PointPlace, "index">): string {
  const parts = axes.map(({ name, unit }) =>
    `${name} = ${Number(parameters[name].toPrecision(6))}${unit ? ` ${unit}` : ""}`
  );
  return [...parts, ...seed === undefined ? [] : [`seed ${seed}`]].join(", ");
}

/** No other run's id has a dot. */
export const pointId = (sweep: string, index: number) => `${sweep}.${index}`;

export function readPointId(id: string): { sweep: string; index: number } | undefined {
  const [, sweep, index] = id.match(/^([\w-]+)\.(\d+)$/) ?? [];
  return sweep ? { sweep, index: Number(index) } : undefined;
}

/** For what would leave a sweep with a hole, or with results that its spec does not give. */
export function refuseIfPoint(id: string, done: "steered" | "extended" | "deleted"): void {
  if (!readPointId(id)) return;
  const remedy = done === "deleted" ? "delete the whole sweep" : "fork it, and change the fork";
  throw new Refusal("conflict", `A point of a sweep cannot be ${done}; ${remedy}`);
}

export function notASweep(): never {
  throw new Refusal("conflict", "This is a single run; only a sweep has points");
}

export const describeCounts = ({ points, running, completed, failed }: SweepCounts) =>
  `${completed} of ${points} points completed${failed ? `, ${failed} failed` : ""}${
    running ? `, ${running} running` : ""
  }`;
