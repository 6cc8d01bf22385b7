/** What an optimiser knows of its problem. */
import type { Work } from "../work.ts";

/** A point, with the plain derivatives by its coordinates. */
export interface Point {
  x: Float64Array;
  value: number;
  slope: Float64Array;
}

/** 1 for each coordinate that is to stay as it is. */
export type Held = Uint8Array | undefined;

export interface Objective {
  /** It is infinite where the problem has no answer. Given a `slope`, it fills that too. */
  evaluate(x: Float64Array, slope?: Float64Array): Work<number>;
  /**
   * The inner product, by all that optimisers need of it: the vector whose products with others are their plain
   * products with `slope`. That makes a gradient of derivatives. It is zero at the `held` coordinates.
   */
  raise(slope: Float64Array, held?: Held): Float64Array;
  /** The Hessian at x times a vector. */
  curve?(x: Float64Array, vector: Float64Array): Work<Float64Array>;
  /** Bounds on each coordinate. */
  box?: { lower: Float64Array; upper: Float64Array };
  /** The longest multiple of a direction that is worth trying. */
  reach(from: Point, direction: Float64Array): number;
  /** No value is lower. */
  floor: number;
}

/** Where an optimiser stands. An iteration leaves it alone and makes a new one, so it can be saved at any time. */
export interface Standing extends Point {
  /** What the method remembers. The vectors are all as long as x. */
  vectors: Float64Array[];
  numbers: number[];
}

/** One iteration. It gives nothing if it can make no progress. */
export type Optimiser = (objective: Objective, from: Standing) => Work<Standing | undefined>;

export function* pointAt(objective: Objective, x: Float64Array): Work<Point> {
  const slope = new Float64Array(x.length), value = yield* objective.evaluate(x, slope);
  return { x, slope, value: Number.isFinite(value) && slope.every(Number.isFinite) ? value : Infinity };
}

/** Those that are on a bound, and would go downhill beyond it. */
export const heldAt = ({ box }: Objective, { x, slope }: Point): Held =>
  box && Uint8Array.from(x, (value, i) => Number(slope[i] > 0 ? value <= box.lower[i] : value >= box.upper[i]));

export const freePart = (vector: Float64Array, held: Held) => vector.map((value, i) => held?.[i] ? 0 : value);

/** a + factor b, as a new vector. */
export const combined = (a: Float64Array, factor: number, b: Float64Array) =>
  a.map((value, i) => value + factor * b[i]);
