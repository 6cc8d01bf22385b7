/** Finite volumes on a cylindrical or spherical grid, and the leapfrog of Vignolo et al., J. Comput. Phys. 182, 368. */
import { areaAt, cellOf, type Mesh } from "../particles/mesh.ts";
import type { Course, Wave, Waves } from "./waves.ts";

/** Of the longest stable step. */
const MARGIN = 0.8;

export class RadialWaves implements Waves {
  readonly free: Float64Array;
  /** The Laplacian's weights of the neighbours: for each radius, and along z. Nothing flows through the last radius. */
  readonly #inward: Float64Array;
  readonly #outward: Float64Array;
  readonly #along: number;
  readonly #row: number;
  readonly #spare: Float64Array;

  constructor(mesh: Mesh, readonly mass: number, readonly ceiling: number) {
    const [radius, z] = mesh.axes, { points, step } = radius;
    [this.#inward, this.#outward] = [-0.5, 0.5].map((side) =>
      new Float64Array(points).map((_, j) =>
        j + side < 0 || j + side > points - 1 ? 0 : areaAt(radius, (j + side) * step) / (step * cellOf(radius, j))
      )
    );
    [this.#along, this.#row] = z ? [z.step ** -2, z.points] : [0, 1];
    this.free = mesh.tabulate((axis, j) => Number(axis !== radius || j < points - 1));
    this.#spare = new Float64Array(mesh.size);
  }

  /** out ← kept values + factor ∇² values */
  #blend(out: Float64Array, values: Float64Array, kept: number, factor: number): void {
    const row = this.#row, along = factor * this.#along, last = this.#inward.length - 1;
    for (let j = 0, at = 0; j <= last; j++) {
      const inward = factor * this.#inward[j],
        outward = factor * this.#outward[j],
        own = kept - inward - outward - 2 * along;
      const below = j ? -row : 0, above = j < last ? row : 0, first = at, end = at + row;
      for (let left = values[end - 1], here = values[at]; at < end; at++) {
        const right = values[at + 1 < end ? at + 1 : first];
        out[at] = own * here + along * (left + right) + inward * values[at + below] + outward * values[at + above];
        left = here, here = right;
      }
    }
  }

  kinetic(out: Float64Array, values: Float64Array): void {
    this.#blend(out, values, 0, -0.5 / this.mass);
  }

  /** By diffusion for a time η² / 4, which keeps the atoms, in steps short enough to keep a density positive. */
  smooth(values: Float64Array, eta: number): void {
    const time = eta * eta / 4, pairs = Math.ceil(time * (this.#outward[0] + 2 * this.#along) / 2);
    for (let pair = 0; pair < pairs; pair++) {
      this.#blend(this.#spare, values, 1, time / (2 * pairs));
      this.#blend(values, this.#spare, 1, time / (2 * pairs));
    }
  }

  limits(potential: number, interaction: number) {
    const stable = 1 / (this.ceiling + potential + 3 * interaction);
    return { stable, suitable: MARGIN * stable };
  }

  /** to ← to − i length H from */
  #leap(to: Wave, { re, im }: Wave, length: number, { potential, coupling }: Course): void {
    const row = this.#row, half = 0.5 / this.mass, along = half * this.#along, toRe = to.re, toIm = to.im;
    for (let j = 0, at = 0; j < this.#inward.length - 1; j++) {
      const inward = half * this.#inward[j], outward = half * this.#outward[j], own = inward + outward + 2 * along;
      for (const below = j ? -row : 0, first = at, end = at + row; at < end; at++) {
        const left = at > first ? at - 1 : end - 1, right = at + 1 < end ? at + 1 : first;
        const a = re[at], b = im[at], energy = own + potential[at] + coupling * (a * a + b * b);
        toRe[at] += length *
          (energy * b - along * (im[left] + im[right]) - inward * im[at + below] - outward * im[at + row]);
        toIm[at] -= length *
          (energy * a - along * (re[left] + re[right]) - inward * re[at + below] - outward * re[at + row]);
      }
    }
  }

  advance([now, before]: readonly Wave[], course: Course): void {
    for (let step = 0; step < course.steps; step++) {
      this.#leap(before, now, course.isFresh && !step ? course.dt : 2 * course.dt, course);
      const { re, im } = before;
      before.re = now.re, before.im = now.im;
      now.re = re, now.im = im;
    }
  }
}
