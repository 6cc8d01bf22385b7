import { RunFailure } from "../run/model.ts";
import type { FieldData } from "../run/outputs.ts";
import type { StageSummary } from "../run/run.ts";

/** Runs a spec by the product's own path. `onFrame` and `onRow` see each frame and sample that it would store. */
export type Simulate = (
  spec: object,
  onFrame?: (field: FieldData) => void,
  onRow?: (row: Record<string, number>) => void,
) => Promise<StageSummary[]>;

export type Check = [quantity: string, expected: number, measured: number, tolerance: number];

/** A problem whose answer is published, exact or known from an independent code. */
export interface Case {
  /** The method that it belongs to. */
  sheet: string;
  name: string;
  /** Too slow for the test suite. */
  full?: boolean;
  run(simulate: Simulate): Promise<Check[]>;
}

export interface Row {
  sheet: string;
  case: string;
  expected: number;
  measured: number;
  /** Absolute. */
  tolerance: number;
  pass: boolean;
}

export async function runCase({ sheet, name, run }: Case, simulate: Simulate): Promise<Row[]> {
  const checks = await run(simulate).catch((error): Check[] => {
    if (error instanceof RunFailure) return [[error.message, NaN, NaN, 0]];
    throw error;
  });
  return checks.map(([quantity, expected, measured, tolerance]) => ({
    ...{ sheet, case: `${name}: ${quantity}`, expected, measured, tolerance },
    pass: Math.abs(measured - expected) <= tolerance,
  }));
}
