/** The parts into which an equation splits, and the passes that follow them in turn. */
import * as C from "../formula/complex.ts";
import { differentiate, type Rates } from "../formula/derivative.ts";
import * as R from "../formula/real.ts";
import type { StateSweep } from "../tiles/sweeps.ts";
import type { Register, Tile } from "../tiles/tile.ts";
import { clockAfter, type Substep } from "./sequence.ts";

/** Where on the clock a flow begins, and how long it is followed. */
export interface Stretch {
  time: R.Formula;
  span: R.Formula;
  /** Take the axes from last to first. */
  reversed: boolean;
  /**
   * If given, the registers hold the state and then its derivative by some parameter, which the flow must carry along.
   * These are the derivatives of the variables in `time` and `span`.
   */
  rates?: Rates;
}

/** A part of an equation that can be solved exactly, forwards and backwards in time. */
export interface Flow {
  sweeps(stretch: Stretch): StateSweep[];
  /** Its cost, in transforms of the whole state there and back. */
  transforms: number;
}

/** Replaces the state by a pointwise function of it and, with `rates`, its derivative by the function's. */
export function applyMap(
  tile: Tile,
  registers: readonly Register[],
  map: (state: readonly C.Complex[]) => C.Complex[],
  rates?: Rates,
): void {
  if (!rates) return tile.assign(registers, map(registers));
  const count = registers.length / 2, state = registers.slice(0, count), values = map(state);
  const slopes = registers.slice(count).flatMap(C.parts);
  const known = new Map([...rates, ...state.flatMap(C.parts).map((part, i) => [part, slopes[i]] as const)]);
  const parts = differentiate(values.flatMap(C.parts), known);
  tile.assign(registers, [...values, ...values.map((_, i) => C.complex(parts[2 * i], parts[2 * i + 1]))]);
}

/** A substep's span may differ from its share of the step by `extra`. */
export type Stride = Substep & { extra?: R.Formula };

/**
 * The sweeps of substeps that begin at `time`, in a step of this `length`. Each flow takes its axes in alternate
 * orders, so that its last sweep, what follows at each point, and its next first sweep share a pass.
 */
export function sweepsOf(
  flows: readonly Flow[],
  substeps: readonly Stride[],
  { time, span: length, reversed, rates }: Stretch,
): StateSweep[] {
  const turns = flows.map(() => Number(reversed));
  return substeps.flatMap(({ flow, share, extra = 0 }, i) =>
    flows[flow].sweeps({
      time: R.add(time, R.mul(clockAfter(substeps.slice(0, i)), length)),
      span: R.add(R.mul(share, length), extra),
      reversed: turns[flow]++ % 2 === 1,
      rates,
    })
  );
}

export const transformsOf = (flows: readonly Flow[], substeps: readonly Substep[]) =>
  substeps.reduce((count, { flow }) => count + flows[flow].transforms, 0);

export function cutBeforeLastPass(sweeps: readonly StateSweep[]): [StateSweep[], StateSweep[]] {
  const { axis } = sweeps.findLast(({ axis }) => axis !== undefined)!;
  const cut = 1 + sweeps.findLastIndex((sweep) => (sweep.axis ?? axis) !== axis);
  return [sweeps.slice(0, cut), sweeps.slice(cut)];
}
