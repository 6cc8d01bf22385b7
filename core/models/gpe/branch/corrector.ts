/** Newton's method on F = 0 and one more equation: a plane across the branch, or the norm. */
import { Matrix } from "../../../numerics/dense/matrix.ts";
import { addScaled, dot, normOf, setScaled, timesI } from "../../../numerics/vectors.ts";
import type { Jacobian } from "./jacobian.ts";

/** Of the root of the norm that is sought. */
const LONGEST_STEP = 0.3;

export class Corrector {
  /** The paper's d, added to the real equation at every node. */
  perturbation = 0;
  readonly #step: Matrix;
  readonly #spare: Float64Array;

  constructor(readonly jacobian: Jacobian, readonly atoms: number) {
    this.#step = new Matrix(jacobian.gas.context.space.machine, 1, jacobian.length + 1);
    this.#spare = new Float64Array(jacobian.length + 1);
  }

  /**
   * ‖F‖ for q scaled to norm 1, and the norm. F's part along i q is left out: it is an imaginary part of λ, which comes
   * from collocation and vanishes with its error.
   */
  measure(point: Float64Array): { residual: number; norm: number } {
    const { gas, length } = this.jacobian, q = point.subarray(0, length), { norm } = gas.freeze(q);
    const [f, phase] = [this.#step.row(0), this.#spare].map((vector) => vector.subarray(0, length));
    gas.apply(f, q, -point[length]);
    addScaled(f.subarray(0, gas.size), this.perturbation, gas.mesh.lattice.rootAreas);
    timesI(phase, q);
    addScaled(f, -dot(f, phase) / dot(phase, phase), phase);
    return { residual: normOf(f) / Math.sqrt(norm), norm };
  }

  /** One step, within the plane that has this normal, or else towards the norm. */
  improve(point: Float64Array, normal?: Float64Array): void {
    const { jacobian, jacobian: { gas, length }, atoms } = this,
      step = this.#step.row(0),
      { norm } = this.measure(point);
    jacobian.factor(point);
    step[length] = normal ? 0 : (norm - atoms) / 2;
    if (!normal) gas.weigh(this.#spare.fill(0).subarray(0, length), point.subarray(0, length));
    jacobian.solve(this.#step, normal ?? this.#spare);
    addScaled(point, -Math.min(1, LONGEST_STEP * Math.sqrt(atoms) / normOf(step.subarray(0, length))), step);
  }

  /** The direction of the branch where J was factored, on the side of a plane's normal. */
  tangent(out: Float64Array, normal: Float64Array): void {
    const step = this.#step.clear().row(0);
    step[this.jacobian.length] = 1;
    this.jacobian.solve(this.#step, normal);
    setScaled(out, 1, step);
  }
}
