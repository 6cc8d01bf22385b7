import type { Machine } from "../../kernels/machine.ts";
import { fieldLines, Layout, type Shape } from "../../numerics/tiles/layout.ts";
import { LANES, LINE } from "../../kernels/instructions/instruction.ts";
import { type Field, Workspace } from "../../numerics/tiles/workspace.ts";
import type { Random } from "../../numerics/random.ts";
import { pour, sumOf } from "../../numerics/vectors.ts";
import type { SavedState } from "../../run/model.ts";

/** The arrays are only ever walked from end to end, so any shape with enough room will do. */
const shapeFor = (capacity: number): Shape => [1, LANES, Math.ceil(capacity / LANES)];

/**
 * Test particles, with an array in the kernels' heap for each of their numbers. The first `count` places are in use,
 * and the others have the weight 0.
 */
export class ParticleStore<Tag extends string = never> {
  count = 0;
  readonly layout: Layout;
  readonly position: Field[];
  readonly velocity: Field[];
  /** The numbers of those. */
  readonly places: Float64Array[];
  readonly velocities: Float64Array[];
  /** The atoms that each stands for. */
  readonly weight: Field;
  readonly tags: Record<Tag, Field>;
  readonly #arrays: Float64Array[];
  readonly #spare: Float64Array;

  static bytes(capacity: number, tags: number): number {
    return (8 + tags) * LINE * (fieldLines(shapeFor(capacity)) + LANES);
  }

  constructor(machine: Machine, readonly capacity: number, tags: readonly Tag[]) {
    const space = new Workspace(machine, this.layout = new Layout(shapeFor(capacity)));
    [this.position, this.velocity] = [0, 1].map(() => [0, 1, 2].map(() => space.field()));
    [this.places, this.velocities] = [this.position, this.velocity].map((own) => own.map(({ numbers }) => numbers));
    this.weight = space.field();
    this.tags = Object.fromEntries(tags.map((tag) => [tag, space.field()])) as Record<Tag, Field>;
    this.#arrays = [...this.position, ...this.velocity, this.weight, ...Object.values<Field>(this.tags)].map((
      { numbers },
    ) => numbers);
    this.#spare = space.field().numbers;
  }

  /** Returns the place of a new particle, whose other numbers are 0. */
  add(weight: number): number {
    if (this.count === this.capacity) throw new RangeError(`The store holds only ${this.capacity} particles`);
    for (const numbers of this.#arrays) numbers[this.count] = 0;
    this.weight.numbers[this.count] = weight;
    return this.count++;
  }

  /** Keeps the particles at the first `count` of these places, in that order. */
  rearrange(places: Int32Array, count: number): void {
    const spare = this.#spare;
    for (const numbers of this.#arrays) {
      for (let i = 0; i < count; i++) spare[i] = numbers[places[i]];
      numbers.set(spare.subarray(0, count));
    }
    this.weight.numbers.fill(0, count, this.count);
    this.count = count;
  }

  /** Lets go of those whose weight has been set to 0. `places` is free for its use. */
  closeUp(places: Int32Array): void {
    const weights = this.weight.numbers;
    let kept = 0;
    for (let i = 0; i < this.count; i++) if (weights[i]) places[kept++] = i;
    if (kept < this.count) this.rearrange(places, kept);
  }

  /** Makes room for more, by keeping about every other particle at twice its weight. */
  thin(places: Int32Array, random: Random): void {
    const weights = this.weight.numbers;
    for (let i = 0, keepsFirst = false; i < this.count; i++) {
      if (i % 2 === 0) keepsFirst = random.uniform() < 0.5;
      weights[i] *= keepsFirst === (i % 2 === 0) ? 2 : 0;
    }
    this.closeUp(places);
  }

  /** Shifts the particles from `first` on, so that their three places and three velocities have these means. */
  centre(first: number, means: readonly (number | undefined)[]): void {
    [...this.places, ...this.velocities].forEach((numbers, i) => {
      const own = numbers.subarray(first, this.count),
        mean = sumOf(own) / own.length,
        shift = (means[i] ?? mean) - mean;
      for (let p = 0; p < own.length; p++) own[p] += shift;
    });
  }

  save(): SavedState["arrays"] {
    return { particles: this.#arrays.map((numbers) => numbers.subarray(0, this.count)) };
  }

  restore(count: number, { particles }: SavedState["arrays"]): void {
    this.count = count;
    if (pour(particles, this.save().particles)) {
      throw new RangeError(`The stored state does not hold ${count} particles`);
    }
  }
}
