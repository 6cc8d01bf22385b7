/** Passes over the batches of orbitals, and derivatives within them. */
import { LANES, type Operand, operand } from "../../../kernels/instructions/instruction.ts";
import type { Tile } from "../../../numerics/tiles/tile.ts";
import type { Field, Pass, Workspace } from "../../../numerics/tiles/workspace.ts";
import { fourierTransform } from "../../../numerics/transforms/fourier.ts";
import type { LineTransform } from "../../../numerics/transforms/line_transform.ts";
import { bareWorkspace, type Fields } from "../fields.ts";
import { wavenumber } from "../lattice.ts";
import { batchLines, groupingOf, type Label, type OrbitalStore } from "./store.ts";

/** What to multiply each wave along an axis by: scale k^power. The first power leaves out the shortest wave. */
export interface Multiplier {
  axis: number;
  power: 1 | 2;
  scale: number;
}

export class Batches {
  readonly groups: number;
  readonly each: number;
  readonly points: number;
  /** For each axis, as `gather` reads them; and the points as they lie. */
  readonly orders: Operand[];
  readonly inPlace: Operand;
  readonly #space: Workspace;
  readonly #transforms: LineTransform[];
  readonly #tables = new Map<string, Operand>();
  readonly #zeros: Operand;

  constructor(readonly store: OrbitalStore, readonly fields: Fields) {
    const { machine, lattice } = fields;
    ({ groups: this.groups, each: this.each } = groupingOf(store.labels.length));
    this.points = lattice.points;
    this.#space = bareWorkspace(machine);
    this.orders = lattice.stored.map((_, axis) => operand({ base: machine.upload(lattice.order(axis)) }));
    this.inPlace = this.orders.at(-1)!;
    this.#transforms = lattice.stored.map(({ points }) => fourierTransform(points));
    this.#zeros = operand({ base: fields.blank().line });
  }

  /** A batch of an array of orbitals that starts at this line, or with `lines` one of that many for each batch. */
  at(base: number, lines = batchLines(this.points)): Operand {
    return operand({ base, perOuter: this.each * lines, perBlock: lines, stride: 1 });
  }

  /** u is half 0, and v half 1. */
  half(batch: Operand, half: number): Operand {
    return { ...batch, base: batch.base + 2 * half * this.points };
  }

  /** Lines with a number for each orbital of a batch. `square` is its k² across, and `weight` what it counts for. */
  perOrbital(values: (label: Label, square: number, weight: number) => number[]): Operand {
    const { store: { labels, blocks }, fields: { lattice } } = this;
    const count = values({ energy: 0, occupation: 0, block: 0 }, 0, 0).length;
    const table = new Float64Array(this.groups * this.each * count * LANES);
    labels.forEach((label, index) => {
      const { square, waves } = blocks[label.block], first = (index - index % LANES) * count + index % LANES;
      values(label, square, waves.length / lattice.cell).forEach((value, line) => table[first + line * LANES] = value);
    });
    return this.at(this.fields.machine.upload(table), count);
  }

  pass(describe: (tile: Tile) => void): Pass {
    const tiling = { length: 2 * this.points, outers: this.groups, blocks: this.each, field: operand({}) };
    return this.#space.pass({ ...tiling, isGrouped: true }, describe);
  }

  /** Scratch for a whole batch. */
  scratch(tile: Tile): Operand {
    return tile.code.take(batchLines(this.points), 1);
  }

  /** Packed for a transform that has a filter, and otherwise one line for each wave. */
  #table({ axis, power, scale }: Multiplier): Operand {
    const key = `${axis} ${power} ${scale}`, transform = this.#transforms[axis], { length } = transform;
    const factor = (slot: number) => {
      const harmonic = (transform.harmonic(slot) + length / 2) % length - length / 2;
      if (power === 1 && 2 * harmonic === -length) return 0;
      return scale * wavenumber(this.fields.lattice.stored[axis], harmonic) ** power / transform.gain;
    };
    if (!this.#tables.has(key)) {
      const values = transform.filter
        ? new Float64Array(this.points).map((_, at) => factor(at % length))
        : new Float64Array(length * LANES).map((_, at) => factor(Math.floor(at / LANES)));
      this.#tables.set(key, this.#space.upload(values));
    }
    return this.#tables.get(key)!;
  }

  /** Hands `use` the derivative of `before` × one half of a batch, in the order of its axis. */
  withDerivative(tile: Tile, half: Operand, by: Multiplier, use: (ordered: Operand) => void, before?: Field): void {
    const { code } = tile, { points } = this, transform = this.#transforms[by.axis], { length } = transform;
    const work = code.take(points, 2), table = this.#table(by);
    code.emit("gather", points, [work, half, packed(before ?? this.fields.exists), this.orders[by.axis]]);
    if (transform.filter) transform.filter(tile, work, table, this.#zeros, points / length);
    for (let first = 0; !transform.filter && first < points; first += length) {
      const line = { ...work, base: work.base + 2 * first };
      transform.forward(tile, line);
      code.emit("multiply", length, [line, table, this.#zeros]);
      transform.inverse(tile, line);
    }
    use(work);
    code.giveBack(work, points);
  }
}

export const packed = ({ line }: Field) => operand({ base: line });
