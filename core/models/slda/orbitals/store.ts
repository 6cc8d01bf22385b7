/** The orbitals (u, v), in batches of one for each lane. Each has Σ |u|² + |v|² = 1 over the stored points. */
import { LANES, LINE } from "../../../kernels/instructions/instruction.ts";
import type { Machine } from "../../../kernels/machine.ts";
import type { Block } from "../lattice.ts";

/** Batches that add to the same sums are a group, and go to one thread. */
const MOST_GROUPS = 32, FEWEST_IN_GROUP = 4;

/** It depends on the number of orbitals alone, so that the threads change no bit. */
export function groupingOf(count: number): { groups: number; each: number } {
  const batches = Math.max(1, Math.ceil(count / LANES));
  const each = Math.max(Math.min(batches, FEWEST_IN_GROUP), Math.ceil(batches / MOST_GROUPS));
  return { groups: Math.ceil(batches / each), each };
}

/** The parts of u at every point, and then those of v. */
export const batchLines = (points: number) => 4 * points;

/** Enough for any number of orbitals up to this. */
export const storeLines = (count: number, points: number) =>
  (Math.ceil(count / LANES) + groupingOf(count).each - 1) * batchLines(points);

export interface Label {
  energy: number;
  /** f, which stays as it was when the orbital was found. */
  occupation: number;
  block: number;
}

export class OrbitalStore {
  readonly line: number;
  readonly numbers: Float64Array;
  /** Each orbital stands for all the waves of its block. */
  blocks: Block[] = [];
  labels: Label[] = [];
  points = 0;

  constructor(readonly machine: Machine, readonly lines: number) {
    this.line = machine.allocate(lines);
    this.numbers = machine.numbers(this.line, lines * LANES);
  }

  /** Of the numbers that are in use, empty lanes included. */
  get length(): number {
    const { groups, each } = groupingOf(this.labels.length);
    return groups * each * batchLines(this.points) * LINE / 8;
  }

  /** Empties it, for `add` and at last `close`. */
  open(points: number, blocks: Block[]): void {
    [this.points, this.blocks, this.labels] = [points, blocks, []];
  }

  #write(index: number, re?: Float64Array, im?: Float64Array): void {
    const { numbers } = this, size = 2 * this.points;
    let at = (index - index % LANES) * batchLines(this.points) + index % LANES;
    for (let i = 0; i < size; i++, at += 2 * LANES) {
      numbers[at] = re ? re[i] : 0;
      numbers[at + LANES] = im ? im[i] : 0;
    }
  }

  /** The parts have u and then v. */
  add(label: Label, re: Float64Array, im?: Float64Array): void {
    this.#write(this.labels.push(label) - 1, re, im);
  }

  close(): void {
    for (let index = this.labels.length; index * batchLines(this.points) < this.length; index++) this.#write(index);
  }

  /** A copy of each, which outlasts changes to the store. */
  copies(): { label: Label; parts: Float64Array[] }[] {
    const { numbers, points } = this;
    return this.labels.map((label, index) => {
      const first = (index - index % LANES) * batchLines(points) + index % LANES;
      const part = (line: number) =>
        new Float64Array(2 * points).map((_, i) => numbers[first + (2 * i + line) * LANES]);
      return { label, parts: [part(0), part(1)] };
    });
  }
}
