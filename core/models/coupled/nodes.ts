import type { Machine } from "../../kernels/machine.ts";
import * as R from "../../numerics/formula/real.ts";
import { Workspace } from "../../numerics/tiles/workspace.ts";
import { bind } from "../grid/symbols.ts";
import type { Mesh } from "../particles/mesh.ts";
import { summer } from "../particles/pusher.ts";
import { ParticleStore } from "../particles/store.ts";

/** Formulas at a mesh's nodes, which stand in for particles so that the same kernels serve. A radius lies along x. */
export class Nodes {
  readonly #store: ParticleStore;

  constructor(readonly machine: Machine, readonly mesh: Mesh) {
    this.#store = new ParticleStore(machine, mesh.size, []);
    for (const own of mesh.axes) {
      this.places[own.spans[0]].set(mesh.tabulate((axis, i) => axis === own ? own.first + i * own.step : 1));
    }
  }

  get places(): Float64Array[] {
    return this.#store.places;
  }

  /** Builds what gives a formula's values at a time. They last until it is called again. */
  evaluator(formula: R.Formula): (time: number) => Float64Array {
    const { layout, position } = this.#store, space = new Workspace(this.machine, layout), time = new R.Variable(NaN);
    const field = space.field(),
      values = field.numbers.subarray(0, this.mesh.size),
      bound = bind(formula, position, time);
    const pass = space.pass(layout.flat, (tile) => tile.store(field, bound)), changes = R.mentions(bound, time);
    return (at) => {
      const isStale = changes || Number.isNaN(time.value);
      time.value = at;
      if (isStale) pass.run();
      return values;
    };
  }

  /** Builds what gives the integral of each formula times a density. */
  integrator(formulas: readonly R.Formula[]): (density: Float64Array, time: number) => number[] {
    const store = this.#store, time = new R.Variable(), { volumes } = this.mesh, weights = store.weight.numbers;
    const bound = formulas.map((formula) => bind(formula, store.position, time));
    const sums = summer(new Workspace(this.machine, store.layout), store, bound);
    return (density, at) => {
      time.value = at;
      for (let node = 0; node < volumes.length; node++) weights[node] = volumes[node] * density[node];
      return sums();
    };
  }
}
