import { storeState } from "../../../numerics/tiles/sweeps.ts";
import { extremesOf, type LinearMap, normalise, setScaled } from "../../../numerics/vectors.ts";
import type { Context } from "../../grid/context.ts";
import { Nodal } from "../../grid/nodal.ts";
import { thomasFermi } from "../crowding.ts";
import { Seeds } from "../ground/seeds.ts";
import { kineticPasses } from "../kinetic.ts";
import { bindPhysics, leastEnergy, type Physics } from "../physics.ts";
import { checkFilled, normsOf, totalOf } from "../populations.ts";
import { Preconditioner } from "./preconditioner.ts";
import type { Search } from "./stage.ts";

/**
 * Gives an empty context a cloud, and refuses a state that cannot be scaled. Returns the norm that it had, or else 1.
 */
export function readyState(context: Context, { physics, populations }: Search): number {
  if (context.isEmpty) {
    new Seeds(context, bindPhysics(physics, context.grid.coordinates, 0), 0, totalOf(populations)).plantCloud();
  }
  const norms = normsOf(context, populations)();
  checkFilled(context, populations, norms);
  return context.isEmpty ? 1 : norms[0];
}

/** Arrays on the grid that a gas works in. */
export const GAS_ARRAYS = 20;

/** The equation of one wavefunction, for vectors of norm 1 that may be real or complex. */
export class Gas {
  readonly nodal: Nodal;
  readonly terms: Physics;
  readonly atoms: number;
  /** The parts of V. */
  readonly potential: Float64Array;
  readonly gain: Float64Array;
  /** What the square of each entry is multiplied by to give the mean field. */
  readonly coupling: Float64Array;
  readonly kinetic: LinearMap;
  readonly preconditioner: Preconditioner;
  readonly leastEnergy: number;
  readonly floor: number;

  constructor(readonly context: Context, { physics, populations }: Search) {
    const terms = this.terms = bindPhysics(physics, context.grid.coordinates, 0),
      nodal = this.nodal = new Nodal(context);
    const { potential } = terms.components[0];
    this.atoms = totalOf(populations);
    [this.potential, this.gain] = [nodal.tabulate(potential.re), nodal.tabulate(potential.im)];
    this.coupling = nodal.tabulate(terms.interaction[0][0]).map((g, i) => g * this.atoms / nodal.rootWeights[i] ** 2);
    this.kinetic = nodal.map(kineticPasses(context, terms, nodal.input, {
      partial: () => nodal.output,
      finish: (tile, bent) => storeState(tile, nodal.output, bent),
    }));
    [this.floor] = extremesOf(this.potential);
    this.leastEnergy = leastEnergy(context.grid, physics);
    this.preconditioner = new Preconditioner(nodal, terms, () => {
      const level = this.floor + extremesOf(this.thomasFermi())[1];
      return this.potential.map((height) => height - level);
    });
  }

  /** The mean field of a share of the atoms in that approximation; zero unless the gas repels everywhere. */
  thomasFermi(share = 1): Float64Array {
    return thomasFermi(this.potential, this.coupling, share, 1).map((density, i) => density * this.coupling[i]);
  }

  /** Puts g |ψ|² in `out`, and returns its mean over the atoms. */
  meanField(out: Float64Array, psi: Float64Array): number {
    const { coupling } = this, size = out.length, isComplex = psi.length > size;
    let mean = 0;
    for (let i = 0; i < size; i++) {
      const density = psi[i] * psi[i] + (isComplex ? psi[size + i] * psi[size + i] : 0);
      mean += density * (out[i] = coupling[i] * density);
    }
    return mean;
  }

  /** out ← (factor T + local) vector, for a real vector. */
  apply(out: Float64Array, vector: Float64Array, local: Float64Array, factor = 1): void {
    this.kinetic(out, vector);
    for (let i = 0; i < out.length; i++) out[i] = factor * out[i] + local[i] * vector[i];
  }

  /** Takes the context's state. Of a complex state, a real vector takes the modulus. */
  read(vector: Float64Array): void {
    const { nodal, nodal: { size } } = this, whole = nodal.read(new Float64Array(2 * size), this.context.state);
    const takesModulus = vector.length === size && whole.subarray(size).some((value) => value !== 0);
    setScaled(vector, 1, takesModulus ? vector.map((_, i) => Math.hypot(whole[i], whole[size + i])) : whole);
    normalise(vector);
  }

  write(vector: Float64Array, state = this.context.state): void {
    this.nodal.write(state, vector, Math.sqrt(this.atoms));
  }
}
