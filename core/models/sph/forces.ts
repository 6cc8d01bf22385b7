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

  // The three loops over links sum for their own particle in locals, and on a line touch only xx.

  #differentiate(): void {
    const { neighbours: { starts, others, links }, isMutual, peaks } = this.#kernels, { count, tags } = this.particles;
    const slopes = this.#slopes.fill(0), hessians = this.#rough.fill(0), densities = tags.density.numbers;
    const { isCorrected } = this.physics, isLine = this.problem.dimensions === 1;
    for (let i = 0; i < count; i++) {
      const scale = 2 / tags.smoothing.numbers[i] ** 2, a = TENSOR * i, density = densities[i];
      let alongX = 0, alongY = 0, alongZ = 0, xx = 0, yy = 0, zz = 0, xy = 0, xz = 0, yz = 0;
      let diagonal = isCorrected ? 0 : scale * peaks[i];
      for (let link = starts[i], at = LINK * link, end = starts[i + 1]; link < end; link++, at += LINK) {
        const j = others[link], x = links[at], fall = scale * links[at + 3];
        const own = isCorrected ? fall * (1 - density / densities[j]) : fall;
        const other = isCorrected ? fall * (1 - densities[j] / density) : fall;
        alongX += fall * x, xx += own * x * x, diagonal += own;
        if (isLine) {
          if (isMutual) slopes[3 * j] += fall * x, hessians[TENSOR * j] += other * (scale * x * x - 1);
          continue;
        }
        const y = links[at + 1], z = links[at + 2];
        alongY += fall * y, alongZ += fall * z;
        yy += own * y * y, zz += own * z * z, xy += own * x * y, xz += own * x * z, yz += own * y * z;
        if (!isMutual) continue;
        slopes[3 * j] += fall * x, slopes[3 * j + 1] += fall * y, slopes[3 * j + 2] += fall * z;
        addOuter(hessians, j, x, y, z, scale * other, -other);
      }
      slopes[3 * i] -= alongX, slopes[3 * i + 1] -= alongY, slopes[3 * i + 2] -= alongZ;
      hessians[a] += scale * xx - diagonal,
        hessians[a + 1] += scale * yy - diagonal,
        hessians[a + 2] += scale * zz - diagonal;
      hessians[a + 3] += scale * xy, hessians[a + 4] += scale * xz, hessians[a + 5] += scale * yz;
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
    const isLine = this.problem.dimensions === 1;
    for (let i = 0; i < count; i++) {
      const a = TENSOR * i;
      let xx = 0, yy = 0, zz = 0, xy = 0, xz = 0, yz = 0;
      for (let link = starts[i], end = starts[i + 1]; link < end; link++) {
        const kernel = links[LINK * link + 3], b = TENSOR * others[link];
        xx += kernel * rough[b];
        if (isLine) {
          if (isMutual) stresses[b] += kernel * rough[a];
          continue;
        }
        yy += kernel * rough[b + 1], zz += kernel * rough[b + 2];
        xy += kernel * rough[b + 3], xz += kernel * rough[b + 4], yz += kernel * rough[b + 5];
        if (isMutual) addTensor(stresses, b, kernel, rough, a);
      }
      stresses[a] += xx, stresses[a + 1] += yy, stresses[a + 2] += zz;
      stresses[a + 3] += xy, stresses[a + 4] += xz, stresses[a + 5] += yz;
      addTensor(stresses, a, peaks[i], rough, a);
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
    const stresses = this.#stresses, [xs, ys, zs] = [ax.numbers, ay.numbers, az.numbers];
    const isLine = this.problem.dimensions === 1;
    for (let i = 0; i < count; i++) {
      const a = TENSOR * i, ownXX = stresses[a], ownYY = stresses[a + 1], ownZZ = stresses[a + 2];
      const ownXY = stresses[a + 3], ownXZ = stresses[a + 4], ownYZ = stresses[a + 5];
      let sumX = 0, sumY = 0, sumZ = 0;
      for (let link = starts[i], at = LINK * link, end = starts[i + 1]; link < end; link++, at += LINK) {
        const j = others[link], b = TENSOR * j, kernel = links[at + 3], x = kernel * links[at];
        let alongX = (isMutual ? ownXX + stresses[b] : ownXX) * x;
        if (!isLine) {
          const y = kernel * links[at + 1], z = kernel * links[at + 2];
          let yy = ownYY, zz = ownZZ, xy = ownXY, xz = ownXZ, yz = ownYZ;
          if (isMutual) {
            yy += stresses[b + 1], zz += stresses[b + 2];
            xy += stresses[b + 3], xz += stresses[b + 4], yz += stresses[b + 5];
          }
          const alongY = xy * x + yy * y + yz * z, alongZ = xz * x + yz * y + zz * z;
          alongX += xy * y + xz * z;
          sumY += alongY, sumZ += alongZ, ys[j] -= alongY, zs[j] -= alongZ;
        }
        sumX += alongX, xs[j] -= alongX;
      }
      xs[i] += sumX, ys[i] += sumY, zs[i] += sumZ;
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

/** `to` and `from` are those of the first entries. */
function addTensor(tensors: Float64Array, to: number, factor: number, others: Float64Array, from: number): void {
  tensors[to] += factor * others[from], tensors[to + 1] += factor * others[from + 1];
  tensors[to + 2] += factor * others[from + 2], tensors[to + 3] += factor * others[from + 3];
  tensors[to + 4] += factor * others[from + 4], tensors[to + 5] += factor * others[from + 5];
}
