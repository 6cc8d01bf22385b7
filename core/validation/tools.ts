/** What the cases of several sheets have in common. */
import type { Fit } from "../analysis/fit.ts";
import type { Json } from "../run/model.ts";
import { type FieldData, snapshot } from "../run/outputs.ts";
import type { StageSummary } from "../run/run.ts";
import type { Check, Simulate } from "./case.ts";

export const cube = (dimensions: number, points: number, reach: number) => ({
  points: Array(dimensions).fill(points),
  bounds: Array(dimensions).fill([-reach, reach]),
});

export const line = (points: number, min: number, max: number) => ({ points: [points], bounds: [[min, max]] });

/** An evolve stage that is looked at only at its ends. */
export const evolve = (duration: number | string, keys: object) => (
  { task: "evolve", duration, output: { seriesEvery: duration, framesEvery: duration }, ...keys }
);

export const observe = async (simulate: Simulate, spec: object) => (await simulate(spec)).at(-1)!.observables;

/** That of the last stage. */
export const fitOf = (stages: StageSummary[], name: string) => (stages.at(-1)!.fits as Record<string, Fit>)[name];

/** Adds a run's frames to a list, each with its real and imaginary parts in turn. */
export const collect = (frames: Float64Array[]) => (field: FieldData) => frames.push(snapshot(field, Float64Array));

export async function framesOf(simulate: Simulate, spec: object): Promise<Float64Array[]> {
  const frames: Float64Array[] = [];
  await simulate(spec, collect(frames));
  return frames;
}

export async function rowsOf(simulate: Simulate, spec: object): Promise<Record<string, number>[]> {
  const rows: Record<string, number>[] = [];
  await simulate(spec, undefined, (row) => rows.push(row));
  return rows;
}

export const largestOf = (values: Iterable<number>) =>
  Iterator.from(values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** 1 if the run is refused or fails with such a message. */
export const stopsWith = (run: Promise<unknown>, message: RegExp) =>
  run.then(() => 0, (error) => Number(message.test(error.message)));

/** The kinetic operator applied to a state, from one Euler step, as real and imaginary parts in turn. */
export async function kineticImage(simulate: Simulate, spec: object, dt: number): Promise<Float64Array> {
  const [before, after] = await framesOf(simulate, { ...spec, stages: [evolve(dt, { method: "explicit-euler", dt })] });
  return before.map((_, i) => (i % 2 ? after[i - 1] - before[i - 1] : before[i + 1] - after[i + 1]) / dt);
}

/** The L2 distance of two frames on a grid whose points each stand for `cell`. */
export const distance = (a: Float64Array, b: Float64Array, cell: number) =>
  Math.sqrt(cell * a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));

/** A measure of the square of the L2 distance from a closed form. */
export const missing = (exact: string, psi = "psi") => ({ integral: `abs(${psi} - (${exact}))^2` });

/** A measure of a value at one grid point of a line. */
export const valueAt = (x: number, value: string) => ({ max: `abs(x - ${x}) < 1e-9 ? ${value} : -1e9` });

/** A check to a share of the expected value. */
export const within = (share: number, quantity: string, expected: number, measured: number): Check => [
  quantity,
  expected,
  measured,
  share * Math.abs(expected),
];

/** A result that is a list, of lists too, as plain numbers. */
export const listOf = (value: Json) => (value as number[][]).flat().map(Number);

export const checkEach = (quantity: string, expected: number[], measured: number[], tolerance: number) =>
  expected.map((value, i): Check => [`${quantity} ${i + 1}`, value, measured[i], tolerance]);

type Derivatives = Record<"slope" | "slopeByDifferences" | "curvatureByDifferences", number> & { curvatures: number[] };

/** What an optimise stage has verified, and a ramp that it has found. */
export const checksOf = ({ checks }: StageSummary) => checks as Derivatives[];
export const rampOf = ({ ramps }: StageSummary, name: string) =>
  (ramps as Record<string, { values: number[] }>)[name].values;
