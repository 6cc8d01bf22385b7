/** Tikhonov's voltages within limits: Singer et al. (2010), Section IV, with α² where it has α. */
import { tikhonov } from "../../../numerics/dense/svd.ts";
import { rootBetween, rootNear } from "../../../numerics/roots.ts";
import { addScaled, normOf, sumOf } from "../../../numerics/vectors.ts";
import type { ShuttleSpec } from "./keys.ts";

export interface Fit extends Pick<ShuttleSpec, "alpha" | "offset" | "restrain"> {
  /** Each electrode's potential at the window's points, and what they are to add up to. */
  columns: Float64Array[];
  wanted: Float64Array;
  /** u0, which is within the limits. */
  anchor: Float64Array;
  limits: number[][];
}

/** The logarithm of the least weight, and of the most that α is raised by. */
const SPAN = 30;
/** Of the norm of the matrix. */
const USUAL_ALPHA = 5e-4;
const MOST_ROUNDS = 30, ON_LIMIT = 1e-7;

function centred(values: Float64Array): Float64Array {
  const mean = sumOf(values) / values.length;
  return values.map((value) => value - mean);
}

/** Also whether a limit has held it back. */
export function fitVoltages(fit: Fit): { voltages: Float64Array; isHeld: boolean } {
  const { offset, restrain, anchor, limits } = fit, columns = offset ? fit.columns.map(centred) : fit.columns;
  const { alpha = USUAL_ALPHA * normOf(columns.map(normOf)) || 1 } = fit;
  const lacking = offset ? centred(fit.wanted) : fit.wanted.slice(), logs = anchor.map(() => 0);
  columns.forEach((column, e) => addScaled(lacking, -anchor[e], column));
  const solver = () => {
    const weights = logs.map(Math.exp),
      solve = tikhonov(columns.map((column, e) => column.map((value) => weights[e] * value)), lacking);
    return (raised = alpha) => solve(raised).map((change, e) => anchor[e] + weights[e] * change);
  };
  const beyond = (voltage: number, e: number) => {
    const [low, high] = limits[e];
    return Math.max(low - voltage, voltage - high) / (high - low < Infinity ? high - low : 1);
  };
  const worstOf = (voltages: Float64Array) => Math.max(...voltages.map(beyond)), plain = solver();
  let voltages = plain();
  const isHeld = worstOf(voltages) > 0;
  if (isHeld && restrain === "alpha") {
    voltages = plain(alpha * Math.exp(rootBetween((log) => -worstOf(plain(alpha * Math.exp(log))), 0, SPAN)));
  }
  // Each weight in turn is set so that its electrode is just on its limit, or is 1. That settles on the best voltages.
  const isAmiss = (e: number) =>
    (logs[e] > -SPAN && beyond(voltages[e], e) > ON_LIMIT) || (logs[e] < 0 && beyond(voltages[e], e) < -ON_LIMIT);
  for (let round = 0; restrain === "weights" && round < MOST_ROUNDS && anchor.some((_, e) => isAmiss(e)); round++) {
    for (const e of anchor.keys().filter(isAmiss)) {
      const excessAt = (
        log: number,
      ) => (logs[e] = Math.max(-SPAN, Math.min(0, log)), beyond((voltages = solver()())[e], e));
      if (excessAt(0) > 0 && excessAt(-SPAN) < 0) excessAt(rootNear(excessAt, 0, 1, 1e-9));
    }
  }
  return { isHeld, voltages: voltages.map((voltage, e) => Math.max(limits[e][0], Math.min(limits[e][1], voltage))) };
}
