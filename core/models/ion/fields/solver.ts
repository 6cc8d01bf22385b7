import type { Work } from "../../../numerics/work.ts";
import { RunFailure } from "../../../run/model.ts";
import { formatNumber } from "../../../format.ts";
import { quote } from "../../../spec/faults.ts";
import type { Laboratory } from "../laboratory.ts";
import type { Solution } from "./potentials.ts";

export type Solved = { unknowns: Float64Array; residual: number; iterations: number };

/** One way to find the fields. */
export interface FieldMethod {
  warnings?: string[];
  name: string;
  /** Unknowns for one electrode. */
  size: number;
  bytes: number;
  /** Makes what solves for one electrode at 1 V. */
  solver(laboratory: Laboratory): (electrode: number) => Work<Solved>;
  /** From the unknowns of all electrodes, in turn. */
  solution(laboratory: Laboratory, unknowns: Float64Array): Solution;
}

export function checkConverged(
  name: string,
  { residual, iterations }: Solved,
  tolerance: number,
  remedy: string,
): void {
  if (residual <= tolerance) return;
  throw new RunFailure(
    `The field of ${quote(name)} has a residual of ${
      formatNumber(residual, 2)
    } after ${iterations} iterations, and the ` +
      `tolerance is ${formatNumber(tolerance)}; raise that, or ${remedy}`,
  );
}
