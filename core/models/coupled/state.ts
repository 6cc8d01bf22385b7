/** All that lasts from stage to stage. */
import type { Machine } from "../../kernels/machine.ts";
import { pour, setScaled } from "../../numerics/vectors.ts";
import { Cells } from "../particles/cells.ts";
import { Mesh } from "../particles/mesh.ts";
import type { Holding } from "../marching/simulation.ts";
import { ParticleStore } from "../particles/store.ts";
import { FourierWaves } from "./fourier_waves.ts";
import { Nodes } from "./nodes.ts";
import type { Problem } from "./problem.ts";
import type { Profiles } from "./profiles.ts";
import { RadialWaves } from "./radial_waves.ts";
import { kineticCeiling, levelCount, newWave, type Wave, type Waves } from "./waves.ts";

/** Of the equilibrium. */
type Balance = {
  /** The cloud's. */
  chemicalPotential: number;
  /** The share of the particles at which the sampler met finer structure than it resolves. */
  unresolved: number;
  rates?: Profiles;
};

/** A cloud that collides with the condensate may grow by this factor before its particles are thinned. */
const ROOM = 2;

export const capacityOf = ({ cloud, particles, mayExchange }: Problem) =>
  cloud ? (mayExchange ? ROOM : 1) * particles : 1;

/** Of an open axis, at each of its outer ends. */
const FADING = 0.08;

export class State {
  readonly mesh: Mesh;
  readonly nodes: Nodes;
  readonly waves: Waves;
  readonly particles: ParticleStore;
  readonly cells: Cells;
  /** The condensate, whose square is its density. */
  readonly levels: Wave[];
  /** The mean fields fade with it towards an open edge, so that a particle meets no step there. */
  readonly window: Float64Array;
  /** In the equilibrium: the cloud's density, the mean field on it, and (U − μ) / T. */
  readonly rest: Record<"density" | "field" | "depth", Float64Array>;
  balance: Balance = { chemicalPotential: 0, unresolved: 0 };
  /** Whether the present stage's cloud is the one at rest, and not the particles. */
  isAtRest = true;

  constructor(readonly machine: Machine, problem: Problem) {
    const { grid, mass } = problem, mesh = this.mesh = new Mesh(grid.axes), ceiling = kineticCeiling(grid, mass);
    this.nodes = new Nodes(machine, mesh);
    this.waves = grid.geometry === "cartesian"
      ? new FourierWaves(machine, mesh, mass, ceiling)
      : new RadialWaves(mesh, mass, ceiling);
    this.particles = new ParticleStore(machine, capacityOf(problem), []);
    this.cells = new Cells(this.particles);
    this.levels = Array.from({ length: levelCount(grid) }, () => newWave(mesh.size));
    this.rest = { density: this.newArray(), field: this.newArray(), depth: this.newArray() };
    this.window = mesh.tabulate(({ first, step, end, power }, i) => {
      const share = i * step / (end - first), inside = (power ? 1 - share : Math.min(share, 1 - share)) / FADING;
      return grid.isClosed || inside >= 1 ? 1 : Math.sin(Math.PI / 2 * inside) ** 2;
    });
  }

  newArray(): Float64Array {
    return new Float64Array(this.mesh.size);
  }

  /** Fills `out` with the condensate's density. */
  condensateDensity(out: Float64Array): Float64Array {
    const { re, im } = this.levels[0];
    for (let node = 0; node < out.length; node++) out[node] = re[node] * re[node] + im[node] * im[node];
    return out;
  }

  /** Fills `out` with the cloud's, unsmoothed. */
  cloudDensity(out: Float64Array): Float64Array {
    if (this.isAtRest) out.set(this.rest.density);
    else this.mesh.deposit(out, this.particles);
    return out;
  }

  /** Over the grid. */
  integral(a: Float64Array, b?: Float64Array): number {
    const { volumes } = this.mesh;
    let sum = 0;
    if (b) { for (let node = 0; node < a.length; node++) sum += volumes[node] * a[node] * b[node]; }
    else for (let node = 0; node < a.length; node++) sum += volumes[node] * a[node];
    return sum;
  }

  #onGrid() {
    return { condensate: this.levels.flatMap(({ re, im }) => [re, im]), rest: Object.values(this.rest) };
  }

  /** Before a leapfrog starts afresh: makes its two levels one, with the number of atoms that they kept together. */
  mergeLevels(): void {
    const [now, before] = this.levels;
    if (!before) return;
    const overlap = ({ re, im }: Wave) => this.integral(now.re, re) + this.integral(now.im, im);
    const factor = Math.sqrt(overlap(before) / overlap(now)) || 1;
    for (const part of ["re", "im"] as const) setScaled(now[part], factor), before[part].set(now[part]);
  }

  save(): Holding {
    const { particles, balance } = this;
    return { values: { count: particles.count, balance }, arrays: { ...this.#onGrid(), ...particles.save() } };
  }

  restore({ values, arrays }: Holding): void {
    this.particles.restore(values.count as number, arrays);
    this.balance = values.balance as Balance;
    for (const [name, targets] of Object.entries(this.#onGrid())) {
      if (pour(arrays[name], targets)) throw new RangeError(`The stored ${name} does not fit the grid`);
    }
  }
}
