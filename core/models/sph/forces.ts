/** The accelerations that the particles give each other; Mocz and Succi, Phys. Rev. E 91, 053304, Eqs. (18) to (28). */
import { Kernels } from "./kernels.ts";
import type { Particles } from "./names.ts";
import { LINK } from "./neighbours.ts";
import type { Physics, Problem } from "./problem.ts";

/** A symmetric tensor has the entries xx, yy, zz, xy, xz and yz. Those of an unused axis never act. */
const TENSOR = 6;

export class Forces {
  readonly #kernels: Kernels;
  readonly #slopes: Float64Array;
  /** First the density's Hessian, and then the pressure over the density before it is smoothed. */
  readonly #rough: Float64Array;
  /** The pressure, and then the S of the paper over Ω h² / 2. */
  readonly #stresses: Float64Array;

  constructor(readonly particles: Particles, readonly problem: Problem, readonly physics: Physics) {
    this.#kernels = new Kernels(particles, problem, physics);
    [this.#slopes, this.#rough, this.#stresses] = [3, TENSOR, TENSOR].map((width) =>
      new Float64Array(width * particles.capacity)
    );
  }

  /** Adds them to the particles' accelerations, and sets their densities and smoothing lengths. */
  add(): void {
    this.#kernels.refresh();
    this.#differentiate();
    this.#takePressures();
    this.#smoothPressures();
    this.#push();
    if (this.physics.gravity) this.#pull();
  }

  #differentiate(): void {
    const { neighbours: { starts, others, links }, isMutual, peaks } = this.#kernels, { count, tags } = this.particles;
    const slopes = this.#slopes.fill(0),
      hessians = this.#rough.fill(0),
      densities = tags.density.numbers,
      { isCorrected } = this.physics;
    for (let i = 0; i < count; i++) {
      const scale = 2 / tags.smoothing.numbers[i] ** 2;
      if (!isCorrected) addOuter(hessians, i, 0, 0, 0, 0, -scale * peaks[i]);
      for (let link = starts[i], at = LINK * link; link < starts[i + 1]; link++, at += LINK) {
        const j = others[link], x = links[at], y = links[at + 1], z = links[at + 2], fall = scale * links[at + 3];
        const own = isCorrected ? fall * (1 - densities[i] / densities[j]) : fall;
        slopes[3 * i] -= fall * x, slopes[3 * i + 1] -= fall * y, slopes[3 * i + 2] -= fall * z;
        addOuter(hessians, i, x, y, z, scale * own, -own);
        if (!isMutual) continue;
        const other = isCorrected ? fall * (1 - densities[j] / densities[i]) : fall;
        slopes[3 * j] += fall * x, slopes[3 * j + 1] += fall * y, slopes[3 * j + 2] += fall * z;
        addOuter(hessians, j, x, y, z, scale * other, -other);
      }
    }
  }

  #takePressures(): void {
    const rough = this.#rough, slopes = this.#slopes, { count, tags } = this.particles, { kinetic } = this.problem;
    for (let i = 0; i < count; i++) {
      const density = tags.density.numbers[i], scale = kinetic * kinetic / density;
      for (let entry = TENSOR * i; entry < TENSOR * (i + 1); entry++) rough[entry] *= -scale;
      addOuter(rough, i, slopes[3 * i], slopes[3 * i + 1], slopes[3 * i + 2], scale / density, 0);
    }
  }

  #smoothPressures(): void {
    const { neighbours: { starts, others, links }, isMutual, peaks, corrections } = this.#kernels,
      { count, tags } = this.particles;
    const rough = this.#rough,
      stresses = this.#stresses.fill(0),
      contact = this.problem.kinetic * this.physics.interaction;
    for (let i = 0; i < count; i++) {
      addTensor(stresses, i, peaks[i], rough, i);
      for (let link = starts[i]; link < starts[i + 1]; link++) {
        addTensor(stresses, i, links[LINK * link + 3], rough, others[link]);
        if (isMutual) addTensor(stresses, others[link], links[LINK * link + 3], rough, i);
      }
      // No later particle has a link to this one.
      const scale = 2 / (corrections[i] * tags.smoothing.numbers[i] ** 2), density = tags.density.numbers[i];
      for (let entry = TENSOR * i; entry < TENSOR * (i + 1); entry++) stresses[entry] *= scale / (density * density);
      addOuter(stresses, i, 0, 0, 0, 0, scale * contact);
    }
  }

  /** Each link acts on both of its particles, which keeps the momentum. */
  #push(): void {
    const { neighbours: { starts, others, links }, isMutual } = this.#kernels,
      { count, tags: { ax, ay, az } } = this.particles;
    const stresses = this.#stresses, [xs, ys, zs] = [ax.numbers, ay.numbers, az.numbers], both = Number(isMutual);
    for (let i = 0; i < count; i++) {
      for (let link = starts[i], at = LINK * link; link < starts[i + 1]; link++, at += LINK) {
        const j = others[link],
          kernel = links[at + 3],
          x = kernel * links[at],
          y = kernel * links[at + 1],
          z = kernel * links[at + 2];
        const a = TENSOR * i, b = TENSOR * j, xy = stresses[a + 3] + both * stresses[b + 3];
        const xz = stresses[a + 4] + both * stresses[b + 4], yz = stresses[a + 5] + both * stresses[b + 5];
        const alongX = (stresses[a] + both * stresses[b]) * x + xy * y + xz * z;
        const alongY = xy * x + (stresses[a + 1] + both * stresses[b + 1]) * y + yz * z;
        const alongZ = xz * x + yz * y + (stresses[a + 2] + both * stresses[b + 2]) * z;
        xs[i] += alongX, ys[i] += alongY, zs[i] += alongZ;
        xs[j] -= alongX, ys[j] -= alongY, zs[j] -= alongZ;
      }
    }
  }

  /** Gravity, between all pairs, and softened by their mean smoothing length. */
  #pull(): void {
    const { count, places: [xs, ys, zs], tags: { ax, ay, az, smoothing } } = this.particles;
    const strength = this.physics.gravity * this.problem.mass, lengths = smoothing.numbers;
    for (let i = 0; i < count; i++) {
      for (let j = i + 1; j < count; j++) {
        const x = xs[j] - xs[i], y = ys[j] - ys[i], z = zs[j] - zs[i], soft = (lengths[i] + lengths[j]) / 2;
        const square = x * x + y * y + z * z + soft * soft, pull = strength / (square * Math.sqrt(square));
        ax.numbers[i] += pull * x, ay.numbers[i] += pull * y, az.numbers[i] += pull * z;
        ax.numbers[j] -= pull * x, ay.numbers[j] -= pull * y, az.numbers[j] -= pull * z;
      }
    }
  }
}

/** Adds to a particle's tensor `factor` times the vector's outer product, and `diagonal` times the unit tensor. */
function addOuter(
  tensors: Float64Array,
  i: number,
  x: number,
  y: number,
  z: number,
  factor: number,
  diagonal: number,
): void {
  const at = TENSOR * i, a = factor * x, b = factor * y;
  tensors[at] += a * x + diagonal, tensors[at + 1] += b * y + diagonal, tensors[at + 2] += factor * z * z + diagonal;
  tensors[at + 3] += a * y, tensors[at + 4] += a * z, tensors[at + 5] += b * z;
}

function addTensor(tensors: Float64Array, i: number, factor: number, others: Float64Array, j: number): void {
  for (let entry = 0; entry < TENSOR; entry++) tensors[TENSOR * i + entry] += factor * others[TENSOR * j + entry];
}
