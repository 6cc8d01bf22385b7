/** Fourier series on a Cartesian grid, and Strang's splitting, on the kernels. */
import type { Machine } from "../../kernels/machine.ts";
import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { SpectralGrid } from "../../numerics/spectral_grid.ts";
import { inPlace, runAll, type Sweep, sweepPasses } from "../../numerics/tiles/sweeps.ts";
import { type ComplexField, type Field, type Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import type { Mesh } from "../particles/mesh.ts";
import type { Course, Wave, Waves } from "./waves.ts";

/** Radians in a step: of the shortest wave, which resonates with the splitting at π, and of the mean field. */
const KINETIC_TURN = 2.8, MEAN_FIELD_TURN = 0.2;

export class FourierWaves implements Waves {
  readonly free: Float64Array;
  readonly #work: ComplexField;
  readonly #potential: Field;
  readonly #numbers = { eta: new R.Variable(), dt: new R.Variable(), coupling: new R.Variable() };
  readonly #passes: Record<"kinetic" | "smooth" | "step", Pass[]>;
  /** Where each of the mesh's rows lies in the kernels' padded arrays. */
  readonly #rowStarts: Int32Array;

  constructor(machine: Machine, mesh: Mesh, mass: number, readonly ceiling: number) {
    const axes = mesh.axes.map(({ points, first, end }) => ({
      points,
      min: first,
      max: end,
      basis: "fourier" as const,
    }));
    const grid = new SpectralGrid(axes), space = new Workspace(machine, grid.layout), all = [0, 1, 2];
    const { eta, dt, coupling } = this.#numbers, { curvatures, layout: { shape: [planes, rows] } } = grid;
    this.free = new Float64Array(mesh.size).fill(1);
    [this.#work, this.#potential] = [space.complexField(), space.field()];
    this.#rowStarts = new Int32Array(planes * rows).map((_, i) => grid.layout.rowStart(Math.floor(i / rows), i % rows));
    const passesOf = (sweeps: Sweep[]) => sweepPasses(space, sweeps, inPlace(this.#work));
    const local: Sweep["apply"] = (tile, z) => tile.phase(z, R.mul(-0.5, dt), this.#potential, coupling);
    this.#passes = {
      kinetic: passesOf(grid.filter(all, C.complex(R.div(R.sum(curvatures), 2 * mass)))),
      smooth: passesOf(
        all.flatMap((axis) =>
          grid.filter([axis], C.complex(R.exp(R.mul(R.mul(-0.25, R.square(eta)), curvatures[axis]))))
        ),
      ),
      step: passesOf([
        { axis: 0, apply: local },
        ...[0, 2, 1].flatMap((axis) => grid.turn(axis, R.mul(-0.5 / mass, dt), curvatures[axis])),
        { axis: 1, apply: local },
      ]),
    };
  }

  #send({ numbers }: Field, values: Float64Array): void {
    const starts = this.#rowStarts, row = values.length / starts.length | 0;
    for (let i = 0, from = 0; i < starts.length; i++) {
      for (let to = starts[i], end = to + row; to < end;) numbers[to++] = values[from++];
    }
  }

  #fetch(values: Float64Array, { numbers }: Field): void {
    const starts = this.#rowStarts, row = values.length / starts.length | 0;
    for (let i = 0, to = 0; i < starts.length; i++) {
      for (let from = starts[i], end = from + row; from < end;) values[to++] = numbers[from++];
    }
  }

  #filter(out: Float64Array, values: Float64Array, passes: Pass[]): void {
    this.#send(this.#work.re, values);
    this.#work.im.numbers.fill(0);
    runAll(passes);
    this.#fetch(out, this.#work.re);
  }

  kinetic(out: Float64Array, values: Float64Array): void {
    this.#filter(out, values, this.#passes.kinetic);
  }

  smooth(values: Float64Array, eta: number): void {
    this.#numbers.eta.value = eta;
    if (eta) this.#filter(values, values, this.#passes.smooth);
  }

  limits(_potential: number, interaction: number) {
    return { stable: Infinity, suitable: Math.min(KINETIC_TURN / this.ceiling, MEAN_FIELD_TURN / interaction) };
  }

  advance([{ re, im }]: readonly Wave[], { potential, coupling, dt, steps }: Course): void {
    const work = this.#work;
    this.#numbers.dt.value = dt, this.#numbers.coupling.value = coupling;
    this.#send(work.re, re), this.#send(work.im, im), this.#send(this.#potential, potential);
    for (let step = 0; step < steps; step++) runAll(this.#passes.step);
    this.#fetch(re, work.re), this.#fetch(im, work.im);
  }
}
