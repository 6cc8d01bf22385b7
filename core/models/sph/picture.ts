/** The density as the sum of the particles' kernels. */
import { type AxisInfo, type FieldData, type FieldInfo, pointsOf } from "../../run/outputs.ts";
import { outerProduct } from "../particles/mesh.ts";
import { REACH } from "./kernels.ts";
import type { Particles } from "./names.ts";
import type { Problem } from "./problem.ts";

export class KernelSum {
  /** The last axis varies fastest. */
  readonly values: Float64Array;

  constructor(readonly particles: Particles, readonly axes: readonly AxisInfo[], readonly box: Problem["box"]) {
    this.values = outerProduct(axes.map(({ points }) => new Float64Array(points)));
  }

  /** The points along an axis that a particle's kernel reaches, and its factor at each. */
  #along(axis: number, p: number, found: Int32Array, factors: Float64Array): number {
    const { first, step, points } = this.axes[axis],
      ends = this.box?.[axis],
      length = this.particles.tags.smoothing.numbers[p];
    const start = first - this.particles.places[axis][p], period = ends ? ends[1] - ends[0] : 0;
    let count = 0;
    for (let i = 0; i < points; i++) {
      const plain = start + i * step, offset = (period ? plain - period * Math.round(plain / period) : plain) / length;
      if (Math.abs(offset) < REACH) {
        found[count] = i, factors[count++] = Math.exp(-offset * offset) / (Math.sqrt(Math.PI) * length);
      }
    }
    return count;
  }

  take(): Float64Array {
    const { axes, particles: { count, weight } } = this, values = this.values.fill(0), lacking = 3 - axes.length;
    const sizes = [1, 1, ...axes.map(({ points }) => points)].slice(-3), counts = [1, 1, 1];
    const found = sizes.map((size) => new Int32Array(size)),
      factors = sizes.map((size) => new Float64Array(size).fill(1));
    for (let p = 0; p < count; p++) {
      for (let own = lacking; own < 3; own++) counts[own] = this.#along(own - lacking, p, found[own], factors[own]);
      for (let a = 0; a < counts[0]; a++) {
        for (let b = 0; b < counts[1]; b++) {
          const row = (found[0][a] * sizes[1] + found[1][b]) * sizes[2],
            share = weight.numbers[p] * factors[0][a] * factors[1][b];
          for (let c = 0, last = found[2], own = factors[2]; c < counts[2]; c++) {
            values[row + last[c]] += share * own[c];
          }
        }
      }
    }
    return values;
  }
}

/** Builds what gives the present field, which lasts until the next. */
export function camera(particles: Particles, info: FieldInfo, box: Problem["box"]): () => FieldData {
  const sum = new KernelSum(particles, info.axes, box), columns = info.axes.at(-1)!.points;
  const area = pointsOf({ ...info, axes: info.axes.slice(-2) }), zeros = new Float64Array(area);
  return () => {
    const roots = sum.take();
    for (let i = 0; i < roots.length; i++) roots[i] = Math.sqrt(roots[i]);
    return { info, plane: (i) => ({ re: roots.subarray(i * area), im: zeros, rowStep: columns, columnStep: 1 }) };
  };
}
