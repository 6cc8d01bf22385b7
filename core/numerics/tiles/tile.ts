import { LANES, type Operand, operand } from "../../kernels/instructions/instruction.ts";
import { type Complex, parts } from "../formula/complex.ts";
import * as R from "../formula/real.ts";
import type { Tiling } from "./layout.ts";
import { Held, isWorthCaching, TileCode } from "./tile_code.ts";
import type { ComplexField, Field, Workspace } from "./workspace.ts";

/** A complex tile in scratch, which transforms change in place. As a formula it stands for its present contents. */
export class Register implements Complex {
  readonly re: Held;
  readonly im: Held;

  constructor(readonly place: Operand) {
    this.re = new Held(place);
    this.im = new Held({ ...place, base: place.base + 1 });
  }
}

/** A sum or maximum over the grid, valid once its pass has run. */
export class Total {
  constructor(readonly perLine: Float64Array, readonly kind: "sum" | "max") {}

  /** Combined in a fixed order, so it does not depend on which thread took which tile. */
  get value(): number {
    const { perLine } = this;
    let total = perLine[0];
    if (this.kind === "sum") { for (let i = 1; i < perLine.length; i++) total += perLine[i]; }
    else for (let i = 1; i < perLine.length; i++) total = Math.max(total, perLine[i]);
    return total;
  }
}

/** What a pass can do to each of its tiles. Statements take effect in the order of the calls. */
export class Tile {
  readonly code: TileCode;

  constructor(readonly space: Workspace, readonly tiling: Tiling) {
    this.code = new TileCode(space, tiling);
  }

  load(z: Complex): Register {
    const register = new Register(this.code.take(this.tiling.length, 2));
    this.code.computeInto(register.re.place, z.re);
    this.code.computeInto(register.im.place, z.im);
    return register;
  }

  /** A uniform value, as an operand of one element. */
  uniform(z: Complex): Operand {
    const place = this.code.take(1, 2);
    this.code.with(
      parts(z),
      (lines) => lines.forEach((line, i) => this.code.emit("copy", 1, [{ ...place, base: place.base + i }, line])),
    );
    return place;
  }

  /** Frees a register's scratch for later statements. */
  release(z: Register): void {
    this.code.giveBack(z.place, this.tiling.length);
  }

  /** Sets the registers to formulas of their old contents. No value may be just another of the registers. */
  assign(registers: readonly Register[], values: readonly Complex[]): void {
    const formulas = values.flatMap(parts);
    const changed = registers.flatMap(({ re, im }) => [re, im]).map((held, i) => ({ held, formula: formulas[i] }))
      .filter(({ held, formula }) => held !== formula);
    this.code.with(changed.map(({ formula }) => formula), (places) => {
      places.forEach((place, i) => this.code.emit("copy", this.tiling.length, [changed[i].held.place, place]));
    });
  }

  /** The formula's present value, for use in later statements. */
  keep(formula: R.Formula): R.Formula {
    if (R.isUniform(formula)) return formula;
    const held = new Held(this.code.take(this.tiling.length, 1));
    this.code.computeInto(held.place, formula);
    return held;
  }

  store(field: Field, value: R.Formula): void {
    const { length, transposed } = this.tiling, place = { ...this.tiling.field, base: field.line };
    if (!transposed) return this.code.computeInto(place, value);
    this.code.with([value], ([tile]) => this.code.emit("transposeOut", length / LANES, [place, tile]));
  }

  /** The real part is stored first, so `z.im` must not read `field.re`. */
  storeComplex(field: ComplexField, z: Complex): void {
    this.store(field.re, z.re);
    this.store(field.im, z.im);
  }

  /** Moves the first `count` elements of each line, a multiple of `LANES`, between a field and a register. */
  #moveStart(field: ComplexField, z: Register, count: number, way: "In" | "Out"): void {
    for (const part of ["re", "im"] as const) {
      const places = [z[part].place, { ...this.tiling.field, base: field[part].line }];
      if (way === "Out") places.reverse();
      if (this.tiling.transposed) this.code.emit(`transpose${way}`, count / LANES, places);
      else this.code.emit("copy", Math.min(count, this.tiling.length), places);
    }
  }

  storeStart(field: ComplexField, z: Register, count: number): void {
    this.#moveStart(field, z, count, "Out");
  }

  /** The rest of each line is zero. */
  loadStart(field: ComplexField, count: number): Register {
    const { code, tiling: { length } } = this, z = new Register(code.take(length, 2));
    this.#moveStart(field, z, count, "In");
    if (count >= length) return z;
    const rest = { ...z.place, base: z.place.base + 2 * count, stride: 1 };
    code.with([R.real(0)], ([zero]) => code.emit("copy", 2 * (length - count), [rest, zero]));
    return z;
  }

  /** z ← z factor */
  multiply(z: Register, factor: Complex): void {
    this.code.with(parts(factor), (places) => this.code.emit("multiply", this.tiling.length, [z.place, ...places]));
  }

  /** z ← z exp(i scale (potential + coupling |z|²)), for a uniform scale. */
  phase(z: Register, scale: R.Real, potential: R.Formula, coupling: R.Formula): void {
    // The instruction adds two terms itself, which for a harmonic trap in 2D leaves nothing else to compute.
    const isSum = potential instanceof R.Operation && potential.name === "add" && !R.isAlongOneAxis(potential);
    const terms = isSum && !isWorthCaching(potential) ? potential.args : [potential, R.real(0)];
    const { code, tiling: { length } } = this, spare = code.take(1, 1);
    code.with([R.real(scale), ...terms, coupling], ([factor, ...inputs]) => {
      code.emit("phase", length, [spare, factor, z.place, ...inputs]);
    });
  }

  /** Σ a b over all points and the padding, where the product must vanish. */
  sum(a: R.Formula, b: R.Real = 1): Total {
    return this.#fold("dot", [a, R.real(b)]);
  }

  /** Over all points and the padding. NaN is passed over. */
  max(value: R.Formula): Total {
    return this.#fold("largest", [value]);
  }

  #fold(name: "dot" | "largest", inputs: R.Formula[]): Total {
    const { machine } = this.space, { outers, blocks, length } = this.tiling;
    const base = machine.allocate(outers * blocks), out = operand({ base, perOuter: blocks, perBlock: 1 });
    this.code.with(inputs, (places) => this.code.emit(name, length, [out, ...places]));
    return new Total(machine.numbers(base, outers * blocks * LANES), name === "dot" ? "sum" : "max");
  }
}
