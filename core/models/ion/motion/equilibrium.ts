/** Minima of the energy in the pseudopotential, by Newton's method with each curvature taken as positive. */
import type { Machine } from "../../../kernels/machine.ts";
import { type Levels, levelsOf } from "../../../numerics/dense/hermitian.ts";
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { combined } from "../../../numerics/optimise/objective.ts";
import type { Triple } from "../../../numerics/triples.ts";
import { addScaled, dot, extremesOf, setScaled } from "../../../numerics/vectors.ts";
import { RunFailure } from "../../../run/model.ts";
import { formatPlace } from "../fields/mesh.ts";
import { OutOfReach } from "../fields/potentials.ts";
import type { Forces } from "./forces.ts";

/** A squared frequency below this share of the highest is that of a free motion. */
export const FREE = 1e-7;
/** As shares of the scale: a step that is nothing, one that may be noise, and one too short for the energy to judge. */
const NOTHING = 1e-12, NOISE = 1e-6, SHORT = 1e-4;

export interface Outlook {
  energy: number;
  /** Squared frequencies, and displacements times the roots of the masses. */
  modes: Levels;
  /** To the bottom, as far as the curvatures tell. */
  step: Float64Array;
  /** The energy above that. */
  height: number;
}

export const largestIn = (values: ArrayLike<number>) => Math.max(...extremesOf(values).map(Math.abs));

export function outlookFrom(machine: Machine, forces: Forces, places: Float64Array): Outlook {
  const { length } = places,
    free = machine.mark(),
    hessian = new Matrix(machine, length, length),
    gradient = places.slice();
  const energy = forces.secular(places, gradient, hessian),
    roots = places.map((_, i) => Math.sqrt(forces.ions[Math.floor(i / 3)].mass));
  if (!Number.isFinite(energy + largestIn(hessian.numbers))) {
    free();
    throw new RunFailure(
      `The energy is not finite with an ion at ${
        formatPlace([...places.subarray(0, 3)])
      }; keep the ions apart, and check the potentials there`,
    );
  }
  const modes = levelsOf(machine, length, (i, j) => (hessian.at(i, j) + hessian.at(j, i)) / (2 * roots[i] * roots[j]));
  free();
  const pulls = gradient.map((slope, i) => -slope / roots[i]),
    step = new Float64Array(length),
    least = FREE * largestIn(modes.values);
  modes.vectors.forEach((vector, k) => {
    const bend = Math.abs(modes.values[k]), pull = dot(vector, pulls), isFree = bend <= least;
    if (!isFree || Math.abs(pull) > least * roots[0] * forces.apparatus.reach) {
      addScaled(step, pull / (Math.max(bend, least) || Math.abs(pull)), vector);
    }
  });
  return { energy, modes, height: dot(step, pulls) / 2, step: step.map((own, i) => own / roots[i]) };
}

/**
 * Moves the ions downhill by no more than a share of `scale`. `last` is what it returned before: 0 once they are there.
 */
export function descend(
  forces: Forces,
  places: Float64Array,
  { step, energy }: Outlook,
  scale: number,
  last: number,
): number {
  const length = largestIn(step) / scale, spare = places.slice();
  if (length < NOTHING || length < NOISE && length > last / 2) return 0;
  for (let share = Math.min(1, 0.35 / length);; share /= 2) {
    const next = combined(places, share, step);
    if (share * length > SHORT && !(forces.secular(next, spare) < energy)) continue;
    setScaled(places, 1, next);
    return length;
  }
}

const MOST_STEPS = 200;

/** The bottom of the well that one ion would slide into, or nothing. It may be a saddle, if that is where it starts. */
export function findWell(
  machine: Machine,
  forces: Forces,
  start: Triple,
): (Outlook & { place: Float64Array }) | undefined {
  const place = Float64Array.from(start);
  try {
    for (let steps = 0, last = Infinity; steps < MOST_STEPS; steps++) {
      const outlook = outlookFrom(machine, forces, place),
        scale = Math.max(forces.apparatus.reach, forces.apparatus.mesh ? 0 : largestIn(place) / 100);
      if (!(last = descend(forces, place, outlook, scale, last))) return { ...outlook, place };
    }
  } catch (error) {
    if (!(error instanceof OutOfReach)) throw error;
  }
}

export function wellNear(machine: Machine, forces: Forces, start: Triple) {
  const well = findWell(machine, forces, start);
  if (well) return well;
  throw new RunFailure(
    `There is no well near ${
      formatPlace(start, forces.apparatus.units?.length)
    }; check the signs of the voltages, raise the ` +
      `rf, or move "centre" to where the ions are to be`,
  );
}

/** For each of x, y and z, the one of three orthogonal directions that is nearest to it. */
export function nearestToAxes(vectors: readonly Float64Array[]): number[] {
  const orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
  const scores = orders.map((order) => order.reduce((sum, k, axis) => sum + vectors[k][axis] ** 2, 0));
  return orders[scores.indexOf(Math.max(...scores))];
}

/** Of the mode that is most along x. It is negative on a ridge. */
export function axialFrequency({ modes: { values, vectors } }: Outlook): number {
  const square = values[nearestToAxes(vectors)[0]];
  return Math.sign(square) * Math.sqrt(Math.abs(square));
}
