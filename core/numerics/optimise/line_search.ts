/** Searches along a direction, which bends where it meets a bound. */
import { dot } from "../vectors.ts";
import type { Work } from "../work.ts";
import { type Objective, type Point, pointAt } from "./objective.ts";

/** A point at a multiple of the direction, with the rate at which the value changes along the path. */
export type Trial = Point & { stride: number; rate: number };

export interface Line {
  start: Trial;
  at(stride: number): Work<Trial>;
  /** The stride to try first, and the longest. */
  first: number;
  longest: number;
}

export function lineThrough(objective: Objective, from: Point, direction: Float64Array): Omit<Line, "first"> {
  const { box } = objective;
  const rateAt = ({ x, slope }: Point) =>
    dot(slope, direction.map((way, i) => box && (way < 0 ? x[i] <= box.lower[i] : x[i] >= box.upper[i]) ? 0 : way));
  return {
    start: { x: from.x, value: from.value, slope: from.slope, stride: 0, rate: rateAt(from) },
    longest: objective.reach(from, direction),
    *at(stride) {
      const x = from.x.map((value, i) =>
        Math.max(box?.lower[i] ?? -Infinity, Math.min(box?.upper[i] ?? Infinity, value + stride * direction[i]))
      );
      const point = yield* pointAt(objective, x);
      return { ...point, stride, rate: rateAt(point) };
    },
  };
}

/** `flatness` is the share of the first rate that may be left. It gives nothing if it finds no lower point. */
export type LineSearch = (line: Line, flatness: number) => Work<Trial | undefined>;

const MOST_TRIALS = 20, DECREASE = 1e-4;
/** Values closer than this cannot be told apart, and only the rate shows the way. */
const ROUNDING = 1e-13;

/** The minimum of the cubic through two trials, kept away from both, or else the middle. */
function between(a: Trial, b: Trial): number {
  const width = b.stride - a.stride, mean = a.rate + b.rate - 3 * (b.value - a.value) / width;
  const root = Math.sign(width) * Math.sqrt(mean * mean - a.rate * b.rate);
  const share = 1 - (b.rate + root - mean) / (b.rate - a.rate + 2 * root);
  return a.stride + width * (Number.isFinite(share) ? Math.max(0.05, Math.min(0.9, share)) : 0.5);
}

/** To the strong Wolfe conditions: Nocedal and Wright, Numerical Optimization, Algorithms 3.5 and 3.6. */
function* wolfe({ start, at, first, longest }: Line, flatness: number): Work<Trial | undefined> {
  const noise = ROUNDING * Math.max(1, Math.abs(start.value));
  let low = start, high: Trial | undefined, stride = first;
  for (let trials = 0; trials < MOST_TRIALS; trials++) {
    const trial = yield* at(stride);
    if (trial.value > Math.min(low.value, start.value + DECREASE * stride * start.rate) + noise) high = trial;
    else {
      if (Math.abs(trial.rate) <= -flatness * start.rate) return trial;
      if (trial.rate * (stride - low.stride) > 0) high = low;
      low = trial;
      if (!high && stride >= longest) break;
    }
    // At a bound the path has a kink, which no further trial will flatten.
    if (high && Math.abs(high.stride - low.stride) < 0.01 * low.stride) break;
    stride = high ? between(low, high) : Math.min(longest, 3 * stride);
  }
  return low.value < start.value ? low : undefined;
}

/** Creeps out until the value has risen again, and then bisects: von Winckel (2011), Section 2.5. */
function* bisection({ start, at, first, longest }: Line): Work<Trial | undefined> {
  let low = start, high = start;
  while (high.stride < longest && high.rate < 0 && high.value <= start.value) {
    low = high;
    high = yield* at(Math.min(longest, 1.1 * (high.stride + 0.01 * first)));
  }
  if (high.rate < 0 && high.value < low.value) return high;
  while (high.stride - low.stride > 1e-6 * first) {
    const middle = yield* at((low.stride + high.stride) / 2);
    if (middle.rate < 0 && middle.value <= start.value) low = middle;
    else high = middle;
  }
  return low.value < start.value ? low : undefined;
}

/** Halves the stride until it gains half of what the rate promises, as Adriazola and Goodman (2021) do. */
function* backtracking({ start, at, first }: Line): Work<Trial | undefined> {
  for (let trials = 0, stride = first; trials < 2 * MOST_TRIALS; trials++, stride /= 2) {
    const trial = yield* at(stride);
    if (trial.value < start.value + stride * start.rate / 2) return trial;
  }
}

export const LINE_SEARCHES = { wolfe, bisection, backtracking } satisfies Record<string, LineSearch>;
