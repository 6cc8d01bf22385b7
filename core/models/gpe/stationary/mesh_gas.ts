import { nodesOf } from "../../../numerics/axis.ts";
import * as R from "../../../numerics/formula/real.ts";
import { valuesAt } from "../../../numerics/interpolation.ts";
import type { Mesh } from "../../../numerics/meshes/mesh.ts";
import { Sparse } from "../../../numerics/meshes/sparse.ts";
import { complexDot, dot, setScaled, sumOf } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { setValues, valuesOf } from "../../grid/nodal.ts";
import { bind } from "../../grid/symbols.ts";
import type { Physics } from "../physics.ts";

/** The equation of one wavefunction on a mesh of its own, for vectors that may be real or complex. */
export class MeshGas {
  readonly size: number;
  readonly kinetic: number;
  readonly rotation: number;
  /** At the mesh's points. */
  readonly potential: Float64Array;
  readonly interaction: Float64Array;
  /** There too, of the vector that was frozen last: its two parts, and V + g |ψ|². */
  readonly frozen: Float64Array[];
  readonly local: Float64Array;
  readonly #spare: Float64Array;
  readonly #mass: Sparse;

  constructor(readonly context: Context, readonly mesh: Mesh, physics: Physics) {
    const [{ kinetic, potential }] = physics.components, { coordinates: [xs, ys], weights } = mesh.points;
    const [x, y] = [new R.Variable(), new R.Variable()];
    [this.potential, this.interaction] = [potential.re, physics.interaction[0][0]].map((term) => {
      const value = R.evaluator(bind(term, [x, y], 0));
      return weights.map((_, i) => (x.value = xs[i], y.value = ys[i], value()));
    });
    [this.size, this.kinetic, this.rotation] = [mesh.lattice.size, kinetic, R.constantValue(physics.rotation)!];
    [this.local, this.#spare, ...this.frozen] = [0, 1, 2, 3].map(() => new Float64Array(weights.length));
    this.#mass = new Sparse(this.size, mesh.isFull ? 1 : mesh.curvature.width);
    mesh.values.forEachPair(mesh.points.run, [weights], (i, j, [sum]) => this.#mass.add(i, j, sum));
  }

  partsOf(vector: Float64Array): Float64Array[] {
    const { size } = this;
    return vector.length > size ? [vector.subarray(0, size), vector.subarray(size, 2 * size)] : [vector];
  }

  /** Returns the integrals of |ψ|², V |ψ|² and g |ψ|⁴. */
  freeze(psi: Float64Array): Record<"norm" | "potential" | "meanField", number> {
    const { mesh: { values, points: { weights } }, frozen: [re, im], local } = this,
      sums = { norm: 0, potential: 0, meanField: 0 };
    this.partsOf(psi).forEach((part, i) => values.addProduct(this.frozen[i].fill(0), part));
    for (let i = 0; i < weights.length; i++) {
      const density = re[i] * re[i] + im[i] * im[i], field = this.interaction[i] * density;
      local[i] = this.potential[i] + field;
      sums.norm += weights[i] * density;
      sums.potential += weights[i] * density * this.potential[i];
      sums.meanField += weights[i] * density * field;
    }
    return sums;
  }

  /** out ← the vector, in the weak form of the other operators */
  weigh(out: Float64Array, vector: Float64Array): Float64Array {
    const parts = this.partsOf(vector);
    this.partsOf(out).forEach((own, part) => this.#mass.addProduct(own.fill(0), parts[part]));
    return out;
  }

  /** out ← out + factor Lz vector, for a complex vector. */
  addTurn(out: Float64Array, vector: Float64Array, factor = 1): Float64Array {
    const [re, im] = this.partsOf(vector), [outRe, outIm] = this.partsOf(out);
    this.mesh.turning.addProduct(outRe, im, factor);
    this.mesh.turning.addProduct(outIm, re, -factor);
    return out;
  }

  /** out ← (H + offset) vector, with the frozen mean field. */
  apply(out: Float64Array, vector: Float64Array, offset: number): void {
    const { mesh: { values, curvature, points: { weights } }, local } = this,
      spare = this.#spare,
      parts = this.partsOf(vector);
    this.partsOf(out).forEach((own, part) => {
      values.addProduct(spare.fill(0), parts[part]);
      for (let i = 0; i < spare.length; i++) spare[i] *= weights[i] * (local[i] + offset);
      values.addTransposed(own.fill(0), spare);
      curvature.addProduct(own, parts[part], this.kinetic);
    });
    if (this.rotation) this.addTurn(out, vector, -this.rotation);
  }

  /** By the mesh's own quadrature. */
  observables(psi: Float64Array) {
    const { norm, potential, meanField } = this.freeze(psi), parts = this.partsOf(psi);
    const bending = parts.reduce(
      (sum, part) => sum + dot(part, this.mesh.curvature.addProduct(new Float64Array(this.size), part)),
      0,
    );
    const angularMomentum = parts[1] ? complexDot(psi, this.addTurn(new Float64Array(psi.length), psi))[0] / norm : 0;
    const terms = {
      kineticEnergy: this.kinetic * bending / norm,
      potentialEnergy: potential / norm,
      interactionEnergy: meanField / norm / 2,
      rotationEnergy: 0 - this.rotation * angularMomentum,
    };
    const energy = sumOf(Object.values(terms));
    return { norm, energy, chemicalPotential: energy + terms.interactionEnergy, ...terms, angularMomentum };
  }

  /** Takes the context's state at the nodes, with this norm. */
  read(psi: Float64Array, norm: number): void {
    const { context, context: { state: [z] }, mesh: { lattice } } = this;
    this.partsOf(psi).forEach((part, i) =>
      lattice.gather(part, valuesAt(valuesOf(context, i ? z.im : z.re), context.grid.axes, lattice.coordinates))
    );
    setScaled(psi, Math.sqrt(norm / this.freeze(psi).norm));
  }

  /** Evaluates it at the context's points. A rough look only interpolates between the nodes, which is far faster. */
  write(psi: Float64Array, isRough = false): void {
    const { context, context: { state: [z] } } = this, [xs, ys] = context.grid.axes.map(nodesOf);
    const parts = this.partsOf(psi), { lattice } = this.mesh;
    const [re, im = new Float64Array(re.length)] = isRough
      ? parts.map((part) => valuesAt(lattice.scatter(part), lattice.axes, [xs, ys]))
      : this.mesh.evaluate(parts, xs, ys);
    setValues(context, z.re, re);
    setValues(context, z.im, im);
  }
}
