import { LANES, type Operand, operand } from "../../kernels/instructions/instruction.ts";
import type { Machine, Program } from "../../kernels/machine.ts";
import type { Complex } from "../formula/complex.ts";
import * as R from "../formula/real.ts";
import { type Layout, linesFor, type Tiling } from "./layout.ts";
import { Tile } from "./tile.ts";

/** A real array on the grid. As a formula it stands for its present contents. */
export class Field extends R.Formula {
  constructor(readonly line: number, readonly numbers: Float64Array) {
    super(R.AXES | R.STATE);
  }
}

export interface ComplexField extends Complex {
  readonly re: Field;
  readonly im: Field;
}

/** Numbers in the heap that a formula stands for, and how to bring them up to date if they depend on variables. */
export interface Derived {
  line: number;
  refresh?: () => void;
}

export class Pass {
  constructor(readonly machine: Machine, readonly program: Program, readonly refreshes: readonly (() => void)[]) {}

  run(): void {
    for (const refresh of this.refreshes) refresh();
    this.machine.run(this.program);
  }

  runPart(firstTile: number, tileCount: number): void {
    for (const refresh of this.refreshes) refresh();
    this.machine.runPart(this.program, firstTile, tileCount);
  }
}

/** Keeps the fields of one pass from starting in the same set of the cache. */
const STAGGER_LINES = 5;

/**
 * Builds passes over the arrays of one layout. It computes each part of a formula no more often than that part can
 * change, and shares it between passes: a uniform part as one line, a part along one axis as a table, a costly fixed
 * part as a field.
 */
export class Workspace {
  readonly #identities = new WeakMap<R.Formula, R.Formula>();
  readonly #byStructure = new Map<string, R.Formula>();
  readonly #serials = new Map<R.Formula, number>();
  readonly #derived = new Map<string, Derived>();
  readonly #uploads = new WeakMap<Float64Array, number>();
  #scratch = { base: 0, perThread: 0 };

  constructor(readonly machine: Machine, readonly layout: Layout) {}

  field(): Field {
    const line = this.machine.allocate(this.layout.lines + STAGGER_LINES);
    return new Field(line, this.machine.numbers(line, this.layout.lines * LANES));
  }

  complexField(): ComplexField {
    return { re: this.field(), im: this.field() };
  }

  /** `describe` runs once, now, and says what the pass does to each tile. */
  pass(tiling: Tiling, describe: (tile: Tile) => void): Pass {
    const tile = new Tile(this, tiling);
    describe(tile);
    const { code } = tile;
    if (code.scratchLines > this.#scratch.perThread) {
      const perThread = Math.ceil(1.5 * code.scratchLines);
      this.#scratch = { base: this.machine.allocate(perThread * this.machine.maxThreads), perThread };
    }
    const { outers, blocks, length, isGrouped } = tiling;
    const program = this.machine.load(code.finish(this.#scratch), outers, blocks, length, isGrouped ? blocks : 1);
    return new Pass(this.machine, program, [...code.refreshes]);
  }

  /** For a pass that runs too seldom to repay a cached field. It may use coordinates and any formula. */
  rarePass(describe: (tile: Tile) => void): Pass {
    return this.pass(this.layout.along(1), (tile) => {
      tile.code.caching = false;
      describe(tile);
    });
  }

  /** The one node that stands for all formulas of this structure. */
  canonical(formula: R.Formula): R.Formula {
    let known = this.#identities.get(formula);
    if (known) return known;
    known = formula;
    if (formula instanceof R.Operation) {
      const args = formula.args.map((arg) => this.canonical(arg));
      const key = formula.name + args.map((arg) => this.#serial(arg));
      known = this.#intern(key, new R.Operation(formula.name, args, formula.sign));
    } else if (formula instanceof R.Constant) known = this.#intern(String(formula.value), formula);
    this.#identities.set(formula, known).set(known, known);
    return known;
  }

  #intern(key: string, formula: R.Formula): R.Formula {
    if (!this.#byStructure.has(key)) this.#byStructure.set(key, formula);
    return this.#byStructure.get(key)!;
  }

  #serial(formula: R.Formula): number {
    if (!this.#serials.has(formula)) this.#serials.set(formula, this.#serials.size);
    return this.#serials.get(formula)!;
  }

  /** A fixed table, copied to the heap once. */
  upload(table: Float64Array): Operand {
    if (!this.#uploads.has(table)) this.#uploads.set(table, this.machine.upload(table));
    return operand({ base: this.#uploads.get(table), stride: 1 });
  }

  /** One line, with the value in every lane. */
  uniform(formula: R.Formula): Derived {
    return this.#derive("uniform", formula, () => {
      const line = this.machine.allocate(1), lanes = this.machine.numbers(line, LANES), value = R.evaluator(formula);
      return { line, compute: () => lanes.fill(value()) };
    });
  }

  /** The values along `axis`: `packed` side by side, or `spread` to one line each. */
  table(formula: R.Formula, axis: number, form: "packed" | "spread"): Derived {
    return this.#derive(form + axis, formula, () => {
      const length = linesFor(this.layout.shape[axis]);
      const line = this.machine.allocate(form === "packed" ? length : length * LANES);
      const out = operand({ base: line, stride: 1 });
      const pass = this.pass({ length, outers: 1, blocks: 1, field: out }, ({ code }) => {
        if (form === "packed") code.computeInto(out, formula);
        else code.with([formula], ([packed]) => code.emit("spread", length * LANES, [out, packed]));
      });
      return { line, compute: () => pass.run() };
    });
  }

  /** A formula without variables, computed at every point. */
  cached(formula: R.Formula): Derived {
    return this.#derive("cached", formula, () => {
      const field = this.field();
      const pass = this.rarePass((tile) => tile.store(field, formula));
      return { line: field.line, compute: () => pass.run() };
    });
  }

  #derive(form: string, formula: R.Formula, make: () => { line: number; compute(): void }): Derived {
    const key = `${form} ${this.#serial(this.canonical(formula))}`;
    let derived = this.#derived.get(key);
    if (derived) return derived;
    const { line, compute } = make();
    compute();
    const variables = R.nodesOf([formula]).filter((node) => node instanceof R.Variable);
    const seen = Float64Array.from(variables, (variable) => variable.value);
    const refresh = () => {
      let stale = false;
      for (let i = 0; i < seen.length; i++) {
        stale ||= seen[i] !== variables[i].value;
        seen[i] = variables[i].value;
      }
      if (stale) compute();
    };
    this.#derived.set(key, derived = { line, refresh: variables.length ? refresh : undefined });
    return derived;
  }
}
