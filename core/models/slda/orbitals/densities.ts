/** From orbitals to densities. Each group of batches has sums of its own, which are added in a fixed order. */
import { LANES, type Operand, operand } from "../../../kernels/instructions/instruction.ts";
import { sumOfLine } from "../../../numerics/dense/matrix.ts";
import type { Tile } from "../../../numerics/tiles/tile.ts";
import type { Field, Pass } from "../../../numerics/tiles/workspace.ts";
import type { Batches } from "./batches.ts";

/** Which of the densities with derivatives are wanted. */
export interface Wanted {
  tau?: boolean;
  current?: boolean;
  bend?: boolean;
}

/** The most sums at a point. */
export const sumCount = (dimensions: number, spins: number) => 4 + spins * (2 + dimensions);

export class Densities {
  /** In the order of their sums. In a balanced gas u and v add to the same, and stand for E < 0 too. */
  readonly #targets: Field[];
  readonly #sums: number;
  readonly #totals: number;
  readonly #lanes: Float64Array;
  readonly #weights: Record<"plain" | "across" | "current" | "bend", Operand>;
  readonly #ones: Operand;

  constructor(readonly batches: Batches) {
    const { fields, points, groups } = batches, { machine, rho, nu, bend, tau, current } = fields;
    this.#targets = [...new Set([...rho, nu.re, nu.im, bend.re, bend.im, ...tau, ...current.flat()])];
    this.#sums = machine.allocate(groups * this.#targets.length * points);
    this.#totals = machine.allocate(points);
    this.#lanes = machine.numbers(this.#totals, points * LANES);
    this.#ones = operand({ base: machine.upload(new Float64Array(LANES).fill(1)) });
    const table = (values: (u: number, v: number, pair: number, square: number) => number[]) =>
      batches.perOrbital(({ occupation: f }, square, weight) =>
        values(weight * f, weight * (1 - f), weight * (1 - 2 * f) / fields.spins.length, square)
      );
    this.#weights = {
      plain: table((u, v, pair) => [u, v, pair]),
      across: table((u, v, pair, square) => [u, v, 2 * pair, 2 * pair].map((weight) => weight * square)),
      current: table((u, v) => [u, -v]),
      // The second term of B′ is the conjugate of one like the first.
      bend: table((_, __, pair) => [pair, pair, pair, -pair]),
    };
  }

  #sumsOf(field: Field): Operand {
    const { points } = this.batches, perOuter = this.#targets.length * points;
    return operand({ base: this.#sums + this.#targets.indexOf(field) * points, perOuter, stride: perOuter });
  }

  /** Normalises a batch, given its squared norms, and adds it to ρ and ν. */
  addPlain(tile: Tile, phi: Operand, squares = this.#ones): void {
    const { points, fields: { rho, nu } } = this.batches, sums = [...rho, nu.re].map((field) => this.#sumsOf(field));
    tile.code.emit("addDensities", points, [phi, squares, this.#weights.plain, ...sums]);
  }

  addWanted(tile: Tile, phi: Operand, wanted: Wanted): void {
    const { batches } = this, { fields, points, orders, inPlace } = batches, weights = this.#weights;
    const halves = [0, 1].map((half) => batches.half(phi, half));
    const add = (to: Field, first: Operand, second: Operand, table: Operand, line: number, order: Operand) => {
      const operands = [this.#sumsOf(to), first, second, { ...table, base: table.base + line }, order];
      tile.code.emit(to === fields.bend.re ? "addComplexPairs" : "addRealPairs", points, operands);
    };
    const isAcross = fields.lattice.across.length > 0;
    if (isAcross && wanted.bend) add(fields.bend.re, halves[0], halves[1], weights.across, 2, inPlace);
    halves.forEach((own, spin) => {
      if (isAcross && wanted.tau) add(fields.tau[spin], own, own, weights.across, spin, inPlace);
      orders.forEach((order, axis) => {
        if (wanted.current) {
          batches.withDerivative(
            tile,
            own,
            { axis, power: 1, scale: 1 },
            (slope) => add(fields.current[spin][axis], own, slope, weights.current, spin, order),
          );
        }
        if (!wanted.tau && !wanted.bend) return;
        batches.withDerivative(tile, own, { axis, power: 2, scale: 1 }, (bent) => {
          if (wanted.tau) add(fields.tau[spin], own, bent, weights.plain, spin, order);
          if (wanted.bend) add(fields.bend.re, halves[1 - spin], bent, weights.bend, 2 - 2 * spin, order);
        });
      });
    });
  }

  #drain(field: Field): void {
    const { fields: { machine }, points, groups } = this.batches, sums = { ...this.#sumsOf(field), perOuter: 0 };
    const operands = [operand({ base: this.#totals }), sums];
    machine.runOnce({ name: "drain", count: points, span: groups, operands }, 1, 1, 0);
    for (let at = 0; at < points; at++) field.numbers[at] = sumOfLine(this.#lanes, at);
  }

  /** Makes what moves the sums to the fields, after a pass that has added to them. */
  collector(hasPlain: boolean, wanted: Wanted): () => void {
    const { rho, nu, bend, tau, current, lattice, spins } = this.batches.fields;
    const targets = [
      ...new Set([
        ...hasPlain ? [...rho, nu.re, nu.im] : [],
        ...wanted.bend ? [bend.re, bend.im] : [],
        ...wanted.tau ? tau : [],
        ...wanted.current ? current.flat() : [],
      ]),
    ];
    return () => {
      for (const field of targets) this.#drain(field);
      if (wanted.tau) { for (const spin of spins) lattice.addLaplacian(tau[spin].numbers, 0.5, rho[spin].numbers); }
    };
  }

  /** Makes what sets these densities from the stored orbitals, which it leaves as they are. */
  measurer(hasPlain: boolean, wanted: Wanted): () => void {
    const { batches } = this, phi = batches.at(batches.store.line), collect = this.collector(hasPlain, wanted);
    const pass: Pass = batches.pass((tile) => {
      if (hasPlain) this.addPlain(tile, phi);
      this.addWanted(tile, phi, wanted);
    });
    return () => {
      pass.run();
      collect();
    };
  }
}
