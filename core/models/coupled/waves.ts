/** What needs the Laplacian of a grid. */
import type { Grid } from "./grid.ts";

export type Wave = Record<"re" | "im", Float64Array>;

export const newWave = (size: number): Wave => ({ re: new Float64Array(size), im: new Float64Array(size) });

export interface Course {
  potential: Float64Array;
  coupling: number;
  /** Of each step. */
  dt: number;
  steps: number;
  /** The earlier level, if the stepper keeps one, means nothing. */
  isFresh: boolean;
}

export interface Waves {
  /** 1 where a wave may differ from 0. */
  free: Float64Array;
  /** out ← −∇² values / 2m */
  kinetic(out: Float64Array, values: Float64Array): void;
  /** Convolves in place with a normalised exp(−r² / η²). */
  smooth(values: Float64Array, eta: number): void;
  /** The longest step to choose, and the longest to allow, where the local energies reach so far from 0. */
  limits(potential: number, interaction: number): { suitable: number; stable: number };
  /** Advances the first of the levels in time. A second is one step older. */
  advance(levels: readonly Wave[], course: Course): void;
}

export const levelCount = ({ geometry }: Grid) => geometry === "cartesian" ? 1 : 2;

/** By the power of an axis: the largest eigenvalue of the second difference, for a unit step. */
const CURVATURES = [4, 4.85, 6.37];

/** The highest kinetic energy on a grid. */
export const kineticCeiling = ({ geometry, axes }: Grid, mass: number) =>
  axes.reduce(
    (sum, { power, step }) => sum + (geometry === "cartesian" ? Math.PI ** 2 : CURVATURES[power]) / step ** 2,
    0,
  ) /
  (2 * mass);
