/** The condensate's shape in a given potential, for one atom. */
import { rootNear } from "../../numerics/roots.ts";
import { addScaled, extremesOf, setScaled } from "../../numerics/vectors.ts";
import type { State } from "./state.ts";

export interface Shaped {
  chemicalPotential: number;
  /** The norm of Hφ − μφ as it was found, over μ's height above the potential's floor. */
  residual: number;
}

/** `coupling` is g times the atoms. Without any it leaves `shape` alone. */
export function thomasFermi(state: State, shape: Float64Array, potential: Float64Array, coupling: number): Shaped {
  const { mesh: { volumes }, waves: { free } } = state, [floor] = extremesOf(potential);
  if (!(coupling > 0)) return { chemicalPotential: floor, residual: 0 };
  const excess = (mu: number) => {
    let sum = -coupling;
    for (let node = 0; node < free.length; node++) {
      sum += free[node] * volumes[node] * Math.max(0, mu - potential[node]);
    }
    return sum;
  };
  const chemicalPotential = rootNear(excess, floor, coupling / state.integral(free));
  potential.forEach((own, node) =>
    shape[node] = free[node] * Math.sqrt(Math.max(0, chemicalPotential - own) / coupling)
  );
  return { chemicalPotential, residual: 0 };
}

/** A bell that is about as wide as the ground state. `kinetic` is the energy of the longest wave on the grid. */
export function guessShape(
  state: State,
  shape: Float64Array,
  potential: Float64Array,
  coupling: number,
  kinetic: number,
) {
  const [floor] = extremesOf(potential), middling = potential.toSorted()[potential.length >> 1] - floor;
  const height = thomasFermi(state, shape, potential, coupling).chemicalPotential - floor;
  const scale = Math.max(height, Math.sqrt(kinetic * middling), kinetic);
  potential.forEach((own, node) => shape[node] = state.waves.free[node] * Math.exp((floor - own) / scale));
  setScaled(shape, state.integral(shape, shape) ** -0.5);
}

/** A search stops once it has cut the residual to this share, as the potential is about to change anyway. */
const ENOUGH = 0.1;
/** In radians on the sphere of shapes. */
const LONGEST_TURN = 0.5;

/** Conjugate gradients on the sphere of real shapes, after Antoine, Levitt and Tang, J. Comput. Phys. 343, 92. */
export class GroundSearch {
  readonly #arrays: Float64Array[];

  constructor(readonly state: State, readonly ceiling: number) {
    this.#arrays = [0, 1, 2, 3, 4].map(() => state.newArray());
  }

  /** Improves `shape` by at most so many steps, and not beyond the `goal` of the residual. */
  improve(shape: Float64Array, potential: Float64Array, coupling: number, most: number, goal: number): Shaped {
    const { state, ceiling, state: { waves, mesh: { volumes, size } } } = this, { free } = waves;
    const [kinetic, residual, downhill, direction, bent] = this.#arrays, [floor] = extremesOf(potential);
    const found = { chemicalPotential: 0, residual: 0 };
    waves.kinetic(kinetic, shape);
    direction.fill(0), downhill.fill(0);
    for (let step = 0, last = Infinity;; step++) {
      for (let node = 0; node < size; node++) {
        const own = shape[node];
        residual[node] = free[node] * (kinetic[node] + (potential[node] + coupling * own * own) * own);
      }
      const mu = found.chemicalPotential = state.integral(shape, residual);
      addScaled(residual, -mu, shape);
      const left = Math.sqrt(state.integral(residual, residual)) / Math.max(Math.abs(mu - floor), 1e-6 * ceiling);
      if (!step) found.residual = left;
      if (step === most || !(left > Math.max(goal, ENOUGH * found.residual))) return found;
      const overlap = state.integral(residual, downhill);
      for (let node = 0; node < size; node++) {
        downhill[node] = -residual[node] / (ceiling / 2 + potential[node] - floor);
      }
      const product = -state.integral(residual, downhill), momentum = Math.max(0, (product + overlap) / last);
      last = product;
      for (let node = 0; node < size; node++) direction[node] = downhill[node] + momentum * direction[node];
      addScaled(direction, -state.integral(shape, direction), shape);
      waves.kinetic(bent, direction);
      let square = 0, curvature = 0;
      for (let node = 0; node < size; node++) {
        const own = direction[node], local = potential[node] + 3 * coupling * shape[node] * shape[node] - mu;
        square += volumes[node] * own * own, curvature += volumes[node] * own * (bent[node] + local * own);
      }
      const length = Math.sqrt(square), fall = -state.integral(residual, direction) * length;
      const turn = Math.sign(fall) *
        (curvature > 0 ? Math.min(LONGEST_TURN, Math.abs(fall) / curvature) : LONGEST_TURN);
      const cosine = Math.cos(turn), sine = Math.sin(turn) / length;
      for (let node = 0; node < size; node++) {
        shape[node] = cosine * shape[node] + sine * direction[node];
        kinetic[node] = cosine * kinetic[node] + sine * bent[node];
      }
    }
  }
}
