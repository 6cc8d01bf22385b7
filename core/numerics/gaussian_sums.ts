/** Sums of Gaussians about many points in six dimensions, by a k-d tree. */
const DIMENSIONS = 6, LEAF = 16;

/** The share of a Gaussian's weight that lies beyond the root of `reach`. */
export const tailBeyond = (reach: number) => Math.exp(-reach) * (1 + reach + reach * reach / 2);

export class GaussianSums {
  /** The caller writes the points here, one after another, in units of the Gaussians' width. */
  readonly points: Float32Array;
  /** For node i, whose children are 2i and 2i + 1: the axis that it is split across, and where. */
  readonly #axes: Uint8Array;
  readonly #splits: Float32Array;
  /** How far the place of a sum lies outside the present node, along each axis. */
  readonly #outside = new Float64Array(DIMENSIONS);
  #count = 0;
  #sum = 0;
  #reach = 0;

  constructor(capacity: number) {
    const nodes = 2 ** Math.ceil(Math.log2(1 + capacity / LEAF) + 1);
    this.points = new Float32Array(DIMENSIONS * capacity);
    [this.#axes, this.#splits] = [new Uint8Array(nodes), new Float32Array(nodes)];
  }

  /** Reorders the first `count` points. */
  build(count: number): void {
    this.#count = count;
    this.#split(1, 0, count, 0);
  }

  #split(node: number, start: number, end: number, axis: number): void {
    if (end - start <= LEAF) return;
    const middle = start + end >> 1;
    this.#select(start, end - 1, middle, axis);
    this.#axes[node] = axis;
    this.#splits[node] = this.points[DIMENSIONS * middle + axis];
    this.#split(2 * node, start, middle, (axis + 1) % DIMENSIONS);
    this.#split(2 * node + 1, middle, end, (axis + 1) % DIMENSIONS);
  }

  /** Hoare's selection: no point before `rank` lies higher along the axis, and none after it lower. */
  #select(first: number, last: number, rank: number, axis: number): void {
    const { points } = this;
    while (first < last) {
      const pivot = points[DIMENSIONS * rank + axis];
      let i = first, j = last;
      while (i <= j) {
        while (points[DIMENSIONS * i + axis] < pivot) i++;
        while (points[DIMENSIONS * j + axis] > pivot) j--;
        if (i > j) break;
        for (let a = DIMENSIONS * i, b = DIMENSIONS * j, end = a + DIMENSIONS; a < end; a++, b++) {
          const kept = points[a];
          points[a] = points[b];
          points[b] = kept;
        }
        i++, j--;
      }
      if (j < rank) first = i;
      if (rank < i) last = j;
    }
  }

  /** Σ exp(-|place - point|²) over the squares below `reach`. It may stop early, once that is above `enough`. */
  at(place: Float64Array, reach: number, enough: number): number {
    this.#sum = 0, this.#reach = reach;
    this.#visit(place, enough, 1, 0, this.#count, 0);
    return this.#sum;
  }

  #visit(place: Float64Array, enough: number, node: number, start: number, end: number, distance: number): void {
    if (end - start <= LEAF) {
      const { points } = this, reach = this.#reach;
      const x = place[0], y = place[1], z = place[2], u = place[3], v = place[4], w = place[5];
      for (let at = DIMENSIONS * start; at < DIMENSIONS * end; at += DIMENSIONS) {
        const a = points[at] - x, b = points[at + 1] - y, c = points[at + 2] - z;
        const d = points[at + 3] - u, e = points[at + 4] - v, f = points[at + 5] - w;
        const squared = a * a + b * b + c * c + (d * d + e * e + f * f);
        if (squared < reach) this.#sum += Math.exp(-squared);
      }
      return;
    }
    const middle = start + end >> 1, axis = this.#axes[node], offset = place[axis] - this.#splits[node];
    if (offset < 0) this.#visit(place, enough, 2 * node, start, middle, distance);
    else this.#visit(place, enough, 2 * node + 1, middle, end, distance);
    const before = this.#outside[axis], further = distance - before * before + offset * offset;
    if (further >= this.#reach || this.#sum > enough) return;
    this.#outside[axis] = offset;
    if (offset < 0) this.#visit(place, enough, 2 * node + 1, middle, end, further);
    else this.#visit(place, enough, 2 * node, start, middle, further);
    this.#outside[axis] = before;
  }
}
