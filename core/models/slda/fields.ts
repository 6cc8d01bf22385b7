/** The densities and potentials on a lattice, and passes over its points. Fields are packed, as orbitals read them. */
import { LANES, operand } from "../../kernels/instructions/instruction.ts";
import type { Machine } from "../../kernels/machine.ts";
import { position } from "../../numerics/axis.ts";
import * as R from "../../numerics/formula/real.ts";
import { Layout, linesFor, type Tiling } from "../../numerics/tiles/layout.ts";
import type { Tile } from "../../numerics/tiles/tile.ts";
import { type ComplexField, Field, type Pass, Workspace } from "../../numerics/tiles/workspace.ts";
import { sumOf } from "../../numerics/vectors.ts";
import { AXIS_NAMES } from "../grid/symbols.ts";
import type { Lattice } from "./lattice.ts";
import { bySpin, type Spins } from "./theory/functional.ts";

const TILE_LINES = 32;
export const SPIN_NAMES = ["a", "b"];

/** Formulas here are of fields and variables alone, so they need no layout. */
export const bareWorkspace = (machine: Machine) => new Workspace(machine, new Layout([1, 1, 1]));

export class Fields {
  /** Those that last from stage to stage. In a balanced gas spin b's are spin a's, and have no names. */
  readonly named = new Map<string, Field>();
  /** The spins that have fields of their own. */
  readonly spins: number[];
  readonly rho: Spins<Field>;
  readonly tau: Spins<Field>;
  readonly current: Spins<Field[]>;
  readonly nu: ComplexField;
  /** B′, whose phase the friction turns that of ν towards. */
  readonly bend: ComplexField;
  readonly meanField: Spins<Field>;
  readonly inverseMass: Spins<Field>;
  /** W. */
  readonly drag: Spins<Field[]>;
  readonly delta: ComplexField;
  /** Along the axes that are not stored, NaN. */
  readonly place: R.Formula[];
  /** 1 at the points, and 0 in the padding. */
  readonly exists: Field;
  readonly #space: Workspace;
  readonly #tiling: Tiling;

  constructor(readonly machine: Machine, readonly lattice: Lattice, readonly isPolarised: boolean) {
    const length = Math.min(TILE_LINES, linesFor(lattice.points)),
      blocks = Math.ceil(linesFor(lattice.points) / length);
    this.#tiling = { length, outers: 1, blocks, field: operand({ perBlock: length, stride: 1 }) };
    this.#space = bareWorkspace(machine);
    this.spins = isPolarised ? [0, 1] : [0];
    const name = (text: string) => this.named.set(text, this.blank()).get(text)!;
    const scalar = (text: string) => this.perSpin((spin) => name(`${text}_${SPIN_NAMES[spin]}`));
    const complex = (text: string) => ({ re: name(`${text}_re`), im: name(`${text}_im`) });
    const vector = (text: string) =>
      this.perSpin((spin) => lattice.stored.map((_, axis) => name(`${text}_${SPIN_NAMES[spin]}_${AXIS_NAMES[axis]}`)));
    [this.rho, this.tau, this.meanField, this.inverseMass] = ["rho", "tau", "V", "A"].map(scalar);
    [this.current, this.drag] = ["j", "W"].map(vector);
    [this.nu, this.bend, this.delta] = ["nu", "bend", "delta"].map(complex);
    this.exists = this.blank();
    this.exists.numbers.fill(1);
    this.place = AXIS_NAMES.map((_, axis) => axis < lattice.dimensions ? this.#coordinate(axis) : R.real(NaN));
  }

  #coordinate(axis: number): Field {
    const field = this.blank(), own = this.lattice.stored[axis];
    this.lattice.indices(axis).forEach((index, at) => field.numbers[at] = position(own, index));
    return field;
  }

  get atoms(): number {
    return this.lattice.cell * (sumOf(this.rho[0].numbers) + sumOf(this.rho[1].numbers));
  }

  /** Its `numbers` leave out the padding. */
  blank(): Field {
    const line = this.machine.allocate(this.#tiling.length * this.#tiling.blocks);
    return new Field(line, this.machine.numbers(line, this.lattice.points));
  }

  perSpin<T>(make: (spin: number) => T): Spins<T> {
    const made = this.spins.map(make);
    return bySpin((spin) => made[spin] ?? made[0]);
  }

  pass(describe: (tile: Tile) => void): Pass {
    return this.#space.pass(this.#tiling, describe);
  }

  /** A pass that works all the formulas out, sharing what they have in common, and then stores them. */
  assigning(entries: readonly (readonly [Field, R.Real])[]): Pass {
    return this.pass(({ code }) =>
      code.with(
        entries.map(([, value]) => R.real(value)),
        (places) =>
          places.forEach((place, i) =>
            code.emit("copy", this.#tiling.length, [{ ...this.#tiling.field, base: entries[i][0].line }, place])
          ),
      )
    );
  }

  /**
   * Makes fields for formulas that are not constant. `describe` gets the function that does so, which the pass fills.
   */
  keeping<T>(describe: (keep: (formula: R.Formula) => R.Formula) => T): [kept: T, Pass] {
    const fields = new Map<R.Formula, Field>();
    const kept = describe((formula) => {
      if (!(formula instanceof R.Operation)) return formula;
      if (!fields.has(formula)) fields.set(formula, this.blank());
      return fields.get(formula)!;
    });
    return [kept, this.assigning([...fields].map(([formula, field]) => [field, formula]))];
  }

  /** For use in a pass: the sum over the points, which `lattice.cell` turns into the integral. */
  sum(tile: Tile, value: R.Real) {
    return tile.sum(R.select(this.exists, value, 0));
  }

  max(tile: Tile, value: R.Formula) {
    return tile.max(R.select(this.exists, R.select(R.eq(value, value), value, Infinity), -Infinity));
  }

  /** The heap that so many fields take. */
  static bytes = (points: number, count: number) => 8 * count * (points + TILE_LINES * LANES);
}
