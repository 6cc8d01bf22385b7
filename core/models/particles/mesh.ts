/** A Cartesian, cylindrical or spherical grid for particles in three dimensions, with cloud-in-cell weights. */
import { AXIS_NAMES } from "../grid/symbols.ts";
import { depositOnShells, kickOnShells } from "./shells.ts";
import type { Box } from "./pusher.ts";
import type { ParticleStore } from "./store.ts";

export const GEOMETRIES = { cartesian: AXIS_NAMES, cylindrical: ["r", "z"], spherical: ["r"] };
export type Geometry = keyof typeof GEOMETRIES;

export interface MeshAxis {
  name: string;
  points: number;
  first: number;
  step: number;
  /** A radius has a node at its end. Any other axis is periodic, and has none. */
  end: number;
  /** That of the coordinate in the element of volume. */
  power: number;
  /** The axes of space that it stands for. */
  spans: number[];
}

export function meshAxes(geometry: Geometry, counts: readonly number[], bounds: Box): MeshAxis[] {
  return GEOMETRIES[geometry].map((name, i, names) => {
    const [first, end] = bounds[i], power = name === "r" ? 3 - names.length : 0;
    const spans = power ? [0, 1, 2].slice(0, power + 1) : [AXIS_NAMES.indexOf(name)];
    return { name, points: counts[i], first, end, step: (end - first) / (counts[i] - Math.sign(power)), power, spans };
  });
}

/** Of the surface at a coordinate. */
export const areaAt = ({ power }: MeshAxis, at: number) => power ? 2 * power * Math.PI * at ** power : 1;

/** An axis's factor in the volume between two coordinates. */
export const extentOf = (axis: MeshAxis, low: number, high: number) =>
  (high * areaAt(axis, high) - low * areaAt(axis, low)) / (axis.power + 1);

/** For each choice of one entry from each list, of which the last varies fastest. */
export function outerProduct(lists: readonly ArrayLike<number>[]): Float64Array {
  return lists.reduce<Float64Array>(
    (all, own) =>
      new Float64Array(all.length * own.length).map((_, i) => all[i / own.length | 0] * own[i % own.length]),
    Float64Array.of(1),
  );
}

/** Space within half a step of a node. */
export function cellOf(axis: MeshAxis, index: number): number {
  const { power, step, end } = axis;
  return power ? extentOf(axis, Math.max(0, (index - 0.5) * step), Math.min(end, (index + 0.5) * step)) : step;
}

/** The integral of a node's weight, by Simpson's rule, which is exact here. */
function catchmentOf(axis: MeshAxis, index: number): number {
  const { power, step, points } = axis;
  const side = (way: number) => step / 6 * (areaAt(axis, index * step) + 2 * areaAt(axis, (index + way / 2) * step));
  return power ? (index ? side(-1) : 0) + (index < points - 1 ? side(1) : 0) : step;
}

/** x, y and z of many places. */
export type Places = readonly Float64Array[];

export class Mesh {
  readonly size: number;
  /** A function on the grid is integrated with the first, and what is deposited is divided by the second. */
  readonly volumes: Float64Array;
  readonly catchments: Float64Array;
  /** The `corners` nodes about the place that was last located, and their weights. */
  readonly corners: number;
  readonly nodes = new Int32Array(8);
  readonly shares = new Float64Array(8);
  /** For each axis and index: the offsets of the nodes 2 and 1 below and 1 and 2 above. */
  readonly #neighbours: Int32Array[];
  /** The axes again, flat for the loops over particles. */
  readonly #power: number;
  readonly #firsts: Float64Array;
  readonly #perStep: Float64Array;
  readonly #points: Int32Array;

  constructor(readonly axes: readonly MeshAxis[]) {
    [this.volumes, this.catchments] = [cellOf, catchmentOf].map((own) => this.tabulate(own));
    this.size = this.volumes.length;
    this.corners = 1 << axes.length;
    this.#power = axes[0].power | 0;
    this.#firsts = Float64Array.from(axes, ({ first }) => first);
    this.#perStep = Float64Array.from(axes, ({ step }) => 1 / step);
    this.#points = Int32Array.from(axes, ({ points }) => points);
    this.#neighbours = axes.map(({ points, power }, axis) =>
      new Int32Array(4 * points).map((_, i) => {
        const index = i >> 2, other = index + [-2, -1, 1, 2][i & 3], last = points - 1;
        const folded = power ? last - Math.abs(last - Math.abs(other)) : (other + points) % points;
        return (folded - index) * this.strideOf(axis);
      })
    );
  }

  strideOf(axis: number): number {
    return this.axes.slice(axis + 1).reduce((stride, { points }) => stride * points, 1);
  }

  /** At each node, the product over the axes. */
  tabulate(factor: (axis: MeshAxis, index: number) => number): Float64Array {
    return outerProduct(this.axes.map((axis) => new Float64Array(axis.points).map((_, i) => factor(axis, i))));
  }

  /** Of place `p`, on a grid that has one. */
  radius(places: Places, p: number): number {
    const x = places[0][p], y = places[1][p], z = this.#power === 2 ? places[2][p] : 0;
    return Math.sqrt(x * x + y * y + z * z);
  }

  /** Sets the nodes and shares. Returns whether the place is on the grid. */
  locate(places: Places, p: number): boolean {
    const { nodes, shares } = this, power = this.#power;
    if (power) {
      const at = this.radius(places, p) * this.#perStep[0], low = at | 0;
      if (!(at < this.#points[0] - 1)) return false;
      nodes[0] = low, nodes[1] = low + 1, shares[0] = 1 - (shares[1] = at - low);
      return power === 2 || this.#locateAlong(places[2], p, 1);
    }
    nodes[0] = 0, shares[0] = 1;
    for (let axis = 0; axis < 3; axis++) if (!this.#locateAlong(places[axis], p, axis)) return false;
    return true;
  }

  /** Doubles the corners that the earlier axes gave. */
  #locateAlong(coordinates: Float64Array, p: number, axis: number): boolean {
    const { nodes, shares } = this, points = this.#points[axis], count = 1 << axis;
    const at = (coordinates[p] - this.#firsts[axis]) * this.#perStep[axis];
    if (!(at >= 0 && at < points)) return false;
    const low = at | 0, high = low + 1 === points ? 0 : low + 1, upper = at - low;
    for (let corner = 0; corner < count; corner++) {
      const start = nodes[corner] * points, share = shares[corner] * upper;
      nodes[corner] = start + low, nodes[count + corner] = start + high;
      shares[corner] -= share, shares[count + corner] = share;
    }
    return true;
  }

  /** At the place that was last located. An array may hold `width` numbers for each node. */
  gather(values: Float64Array, width = 1, offset = 0): number {
    const { nodes, shares, corners } = this;
    let sum = 0;
    for (let corner = 0; corner < corners; corner++) sum += shares[corner] * values[width * nodes[corner] + offset];
    return sum;
  }

  /** Shares an amount among the nodes about the place that was last located. */
  spread(values: Float64Array, amount: number): void {
    const { nodes, shares, corners } = this;
    for (let corner = 0; corner < corners; corner++) values[nodes[corner]] += amount * shares[corner];
  }

  /** Makes a function of one place, which is 0 off the grid. */
  reader(values: Float64Array): (place: ArrayLike<number>) => number {
    const places = AXIS_NAMES.map(() => new Float64Array(1));
    return (place) => {
      for (let axis = 0; axis < 3; axis++) places[axis][0] = place[axis];
      return this.locate(places, 0) ? this.gather(values) : 0;
    };
  }

  /** Sets `density` to that of the particles. */
  deposit(density: Float64Array, { places, weight, count }: ParticleStore): void {
    const { catchments } = this, weights = weight.numbers;
    density.fill(0);
    if (this.#power === 2) depositOnShells(density, places, weights, count, this.#perStep[0]);
    else for (let p = 0; p < count; p++) if (this.locate(places, p)) this.spread(density, weights[p]);
    for (let node = 0; node < density.length; node++) density[node] /= catchments[node];
  }

  /** Centred differences of fourth order, with one for each axis side by side at each node. */
  differentiate(slopes: Float64Array, values: Float64Array): void {
    const { axes, size } = this, width = axes.length;
    for (let axis = 0; axis < width; axis++) {
      const offsets = this.#neighbours[axis], stride = this.strideOf(axis), scale = 1 / (12 * axes[axis].step);
      for (let node = 0, at = 0; node < size; at = at + 4 === offsets.length ? 0 : at + 4) {
        const far = offsets[at], near = offsets[at + 1], next = offsets[at + 2], beyond = offsets[at + 3];
        for (const end = node + stride; node < end; node++) {
          slopes[width * node + axis] = scale *
            (8 * (values[node + next] - values[node + near]) - (values[node + beyond] - values[node + far]));
        }
      }
    }
  }

  /** Adds to each particle's velocity `factor` times the gradient that `differentiate` gave. */
  kick({ places, velocities, count }: ParticleStore, slopes: Float64Array, factor: number): void {
    const power = this.#power, width = 3 - power, [xs, ys] = places, [us, vs, ws] = velocities;
    if (power === 2) return kickOnShells(velocities, places, count, slopes, factor, this.#perStep[0]);
    for (let p = 0; p < count; p++) {
      if (!this.locate(places, p)) continue;
      const first = factor * this.gather(slopes, width, 0);
      if (power) {
        const perLength = first / (this.radius(places, p) || 1);
        us[p] += perLength * xs[p], vs[p] += perLength * ys[p];
      } else us[p] += first, vs[p] += factor * this.gather(slopes, width, 1);
      ws[p] += factor * this.gather(slopes, width, width - 1);
    }
  }

  /** Mirrors the particles that have passed the end of the radius. */
  reflect({ places, velocities, count }: ParticleStore): void {
    const { power, end } = this.axes[0];
    for (let p = 0; power && p < count; p++) {
      const radius = this.radius(places, p);
      if (!(radius >= end)) continue;
      let outward = 0;
      for (let axis = 0; axis <= power; axis++) outward += velocities[axis][p] * places[axis][p] / radius;
      for (let axis = 0; axis <= power; axis++) {
        velocities[axis][p] -= 2 * Math.max(0, outward) * places[axis][p] / radius;
        places[axis][p] *= (2 * end - radius) / radius;
      }
    }
  }

  /**
   * Mirrors each velocity so that its part along the radius becomes that along x, and lets particles anywhere on a
   * shell or ring be compared. Doing it again undoes it.
   */
  swapFrames({ places, velocities, count }: ParticleStore): void {
    const { power } = this.axes[0], [xs, ys, zs] = places, [us, vs, ws] = velocities;
    for (let p = 0; power && p < count; p++) {
      const x = xs[p] - this.radius(places, p), y = ys[p], z = power === 2 ? zs[p] : 0;
      const along = 2 * (x * us[p] + y * vs[p] + z * ws[p]) / (x * x + y * y + z * z || 1);
      us[p] -= along * x, vs[p] -= along * y, ws[p] -= along * z;
    }
  }
}
