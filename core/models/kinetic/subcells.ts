/** Sorts some of the particles of one cell into equal parts of it. */
export class Subcells {
  /** The particles' places, part by part. Those of part s lie from `starts[s]` up to `starts[s + 1]`. */
  members = new Int32Array(0);
  starts = new Int32Array(0);
  /** Along each axis: the number of parts, the lowest corner of all, and the sides of one. */
  readonly counts = new Int32Array(3);
  readonly corner = new Float64Array(3);
  readonly sides = new Float64Array(3);
  #homes = new Int32Array(0);

  constructor(readonly xs: readonly Float64Array[]) {}

  get parts(): number {
    return this.counts[0] * this.counts[1] * this.counts[2];
  }

  indexAlong(axis: number, particle: number): number {
    const index = (this.xs[axis][particle] - this.corner[axis]) / this.sides[axis] | 0;
    return Math.max(0, Math.min(this.counts[axis] - 1, index));
  }

  /**
   * Of `from[start]` up to `from[end]`, once `counts`, `corner` and `sides` are set. There are no more parts than
   * those.
   */
  sort(from: Int32Array, start: number, end: number): void {
    const count = end - start, { counts, parts } = this;
    if (this.members.length < count) {
      [this.members, this.starts, this.#homes] = [0, 2, 0].map((more) => new Int32Array(2 * count + more));
    }
    const { members, starts } = this, homes = this.#homes;
    starts.fill(0, 0, parts + 2);
    homes.fill(0, 0, count);
    for (let axis = 0; axis < 3; axis++) {
      const along = counts[axis], xs = this.xs[axis], corner = this.corner[axis], side = this.sides[axis];
      for (let i = 0; along > 1 && i < count; i++) {
        homes[i] = homes[i] * along + Math.max(0, Math.min(along - 1, (xs[from[start + i]] - corner) / side | 0));
      }
    }
    for (let i = 0; i < count; i++) starts[homes[i] + 2]++;
    for (let s = 2; s < parts + 2; s++) starts[s] += starts[s - 1];
    for (let i = 0; i < count; i++) members[starts[homes[i] + 1]++] = from[start + i];
  }
}
