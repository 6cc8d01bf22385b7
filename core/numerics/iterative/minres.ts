import { addScaled, dot, setScaled } from "../vectors.ts";
import type { Work } from "../work.ts";

export interface SymmetricSystem {
  apply(vector: Float64Array): Work<Float64Array>;
  /** Roughly the inverse, and positive definite. */
  precondition(vector: Float64Array): Float64Array;
}

/**
 * Solves a symmetric system that may be indefinite, until the residual is this share of `b`: Paige and Saunders, SIAM
 * J. Numer. Anal. 12, 617 (1975).
 */
export function* minimumResidual(system: SymmetricSystem, b: Float64Array, share: number, most: number) {
  const zeros = () => new Float64Array(b.length), x = zeros();
  let [lanczosBefore, lanczos] = [zeros() as Float64Array, b.slice() as Float64Array], raised = system.precondition(b);
  let [stepBefore, step] = [zeros(), zeros()], length = Math.sqrt(dot(lanczos, raised)), left = length;
  let [cosBefore, sinBefore, cos, sin] = [1, 0, 1, 0];
  const goal = share * left;
  for (let products = 0; products < most && Math.abs(left) > goal && length > 0; products++) {
    for (const vector of [lanczos, raised]) setScaled(vector, 1 / length);
    const next = yield* system.apply(raised), diagonal = dot(next, raised);
    addScaled(next, -diagonal, lanczos);
    addScaled(next, -length, lanczosBefore);
    const nextRaised = system.precondition(next), nextLength = Math.sqrt(Math.max(0, dot(next, nextRaised)));
    // The last two rotations act on the new column of the tridiagonal matrix, and a new one clears its foot.
    const pivot = cos * diagonal - cosBefore * sin * length, radius = Math.hypot(pivot, nextLength);
    const [near, far] = [sin * diagonal + cosBefore * cos * length, sinBefore * length];
    if (!radius) break;
    [stepBefore, step] = [step, step.map((last, i) => (raised[i] - far * stepBefore[i] - near * last) / radius)];
    [cosBefore, sinBefore, cos, sin] = [cos, sin, pivot / radius, nextLength / radius];
    addScaled(x, cos * left, step);
    left *= -sin;
    [lanczosBefore, lanczos, raised, length] = [lanczos, next, nextRaised, nextLength];
  }
  return x;
}
