/**
 * The small language in which every hot loop is written once. Running a kernel's body records its statements;
 * `emit_c.ts` and `emit_wasm.ts` then print them. An `Int` is a count or a byte address in the heap, and a `Vec` holds
 * as many float64 lanes as the target has.
 */

export type IntOp = "int" | "plus" | "minus" | "times" | "quotient" | "below" | "loadInt" | "exceeds";
export type VecOp =
  | "splat"
  | "splatBits"
  | "load"
  | "broadcast"
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "mulAdd"
  | "negMulAdd"
  | "min"
  | "max"
  | "sqrt"
  | "lt"
  | "le"
  | "eq"
  | "and"
  | "or"
  | "xor"
  | "select"
  | "shiftLeft"
  | "shiftRight"
  | "shuffle";
/** `wrapAngle` has the host's library reduce the one number at an address, if it is too large for the vector code. */
export type EffectOp = "store" | "prefetch" | "wrapAngle";
export type Op = IntOp | VecOp | EffectOp | "copy";
export type Immediate = number | bigint | readonly number[];
export type Local = Int | Vec;

export interface Operation {
  kind: "operation";
  op: Op;
  target?: Local;
  args: Local[];
  immediate: Immediate;
}

export type Statement =
  | Operation
  | { kind: "repeat"; body: Statement[]; again: Int }
  | { kind: "branch"; condition: Int; yes: Statement[]; no: Statement[] }
  | { kind: "call"; kernel: Kernel; args: Int[] };

/** Vector code is exact for angles up to this size; see `wrapAngle`. */
export const LARGEST_VECTOR_ANGLE = 1e6;

export class Kernel {
  readonly locals: Local[] = [];
  readonly parameters: Int[];
  readonly #constants = new Map<string, Vec>();
  readonly #preamble: Statement[] = [];
  #block: Statement[] = [];

  /** `width` is the number of lanes in a `Vec`. */
  constructor(readonly name: string, readonly width: number, parameterCount: number) {
    this.parameters = Array.from({ length: parameterCount }, () => new Int(this));
  }

  get body(): Statement[] {
    return [...this.#preamble, ...this.#block];
  }

  record<T extends Local | undefined>(target: T, op: Op, args: Local[], immediate: Immediate = 0): T {
    this.#block.push({ kind: "operation", op, target, args, immediate });
    return target;
  }

  int(value: number | Int): Int {
    return value instanceof Int ? value : this.record(new Int(this), "int", [], value);
  }

  /**
   * A number, or a bit pattern, in every lane. Constants are made once on entry, as V8 does not lift them out of loops.
   */
  vec(value: VecLike): Vec {
    if (value instanceof Vec) return value;
    const op = typeof value === "bigint" ? "splatBits" : "splat";
    let target = this.#constants.get(op + value);
    if (!target) {
      this.#constants.set(op + value, target = new Vec(this));
      this.#preamble.push({ kind: "operation", op, target, args: [], immediate: value });
    }
    return target;
  }

  /** Runs `body` `count` times, and at least once. */
  repeat(count: number | Int, body: () => void): void {
    if (count === 1) return body();
    const again = this.int(count).variable();
    const statements = this.#capture(() => {
      body();
      again.set(again.minus(1));
    });
    this.#block.push({ kind: "repeat", body: statements, again });
  }

  branch(condition: Int, yes: () => void, no: () => void = () => {}): void {
    this.#block.push({ kind: "branch", condition, yes: this.#capture(yes), no: this.#capture(no) });
  }

  call(kernel: Kernel, args: Int[]): void {
    this.#block.push({ kind: "call", kernel, args });
  }

  #capture(body: () => void): Statement[] {
    const outer = this.#block;
    const inner = this.#block = [];
    body();
    this.#block = outer;
    return inner;
  }
}

export class Int {
  readonly index: number;

  constructor(readonly kernel: Kernel) {
    this.index = kernel.locals.push(this) - 1;
  }

  #apply(op: IntOp, other: number | Int): Int {
    const args = [this, this.kernel.int(other)];
    return this.kernel.record(new Int(this.kernel), op, args);
  }

  plus(other: number | Int): Int {
    return other === 0 ? this : this.#apply("plus", other);
  }
  minus(other: number | Int): Int {
    return this.#apply("minus", other);
  }
  times(other: number | Int): Int {
    return this.#apply("times", other);
  }
  quotient(other: number | Int): Int {
    return this.#apply("quotient", other);
  }
  below(other: number | Int): Int {
    return this.#apply("below", other);
  }

  /** A copy that may be assigned to. */
  variable(): Int {
    return this.kernel.record(new Int(this.kernel), "copy", [this]);
  }
  set(value: Int): void {
    this.kernel.record(this, "copy", [value]);
  }
  advance(amount: number | Int): void {
    this.set(this.plus(amount));
  }

  loadInt(offset = 0): Int {
    return this.kernel.record(new Int(this.kernel), "loadInt", [this], offset);
  }
  load(offset = 0): Vec {
    return this.kernel.record(new Vec(this.kernel), "load", [this], offset);
  }
  /** The one number at this address, in every lane. */
  broadcast(offset = 0): Vec {
    return this.kernel.record(new Vec(this.kernel), "broadcast", [this], offset);
  }
  store(value: Vec, offset = 0): void {
    this.kernel.record(undefined, "store", [this, value], offset);
  }
  /** Asks for the line at this address, which need not exist, to be brought near. */
  prefetch(): void {
    this.kernel.record(undefined, "prefetch", [this]);
  }
  wrapAngle(): void {
    this.kernel.record(undefined, "wrapAngle", [this]);
  }
}

export type VecLike = Vec | number | bigint;

const SIGN_BIT = 1n << 63n;

export class Vec {
  readonly index: number;

  constructor(readonly kernel: Kernel) {
    this.index = kernel.locals.push(this) - 1;
  }

  #apply(op: VecOp | "copy", others: VecLike[], immediate?: Immediate): Vec {
    const args = [this, ...others.map((other) => this.kernel.vec(other))];
    return this.kernel.record(new Vec(this.kernel), op, args, immediate);
  }

  add(other: VecLike): Vec {
    return this.#apply("add", [other]);
  }
  sub(other: VecLike): Vec {
    return this.#apply("sub", [other]);
  }
  mul(other: VecLike): Vec {
    return this.#apply("mul", [other]);
  }
  div(other: VecLike): Vec {
    return this.#apply("div", [other]);
  }
  /** this + a b, fused where the target can. */
  addProduct(a: VecLike, b: VecLike): Vec {
    return this.kernel.vec(a).#apply("mulAdd", [b, this]);
  }
  /** this - a b, fused where the target can. */
  subProduct(a: VecLike, b: VecLike): Vec {
    return this.kernel.vec(a).#apply("negMulAdd", [b, this]);
  }
  /** other < this ? other : this */
  min(other: VecLike): Vec {
    return this.#apply("min", [other]);
  }
  /** this < other ? other : this */
  max(other: VecLike): Vec {
    return this.#apply("max", [other]);
  }
  sqrt(): Vec {
    return this.#apply("sqrt", []);
  }
  abs(): Vec {
    return this.and(SIGN_BIT - 1n);
  }
  signBit(): Vec {
    return this.and(SIGN_BIT);
  }

  // A comparison gives a mask: all bits set in the lanes where it holds.
  lt(other: VecLike): Vec {
    return this.#apply("lt", [other]);
  }
  le(other: VecLike): Vec {
    return this.#apply("le", [other]);
  }
  gt(other: VecLike): Vec {
    return this.kernel.vec(other).lt(this);
  }
  eq(other: VecLike): Vec {
    return this.#apply("eq", [other]);
  }
  select(yes: VecLike, no: VecLike): Vec {
    return this.kernel.vec(yes).#apply("select", [no, this]);
  }
  /** Whether any lane is above the limit or is NaN. */
  exceeds(limit: number): Int {
    const args = [this, this.kernel.vec(limit)];
    return this.kernel.record(new Int(this.kernel), "exceeds", args);
  }

  and(other: VecLike): Vec {
    return this.#apply("and", [other]);
  }
  or(other: VecLike): Vec {
    return this.#apply("or", [other]);
  }
  xor(other: VecLike): Vec {
    return this.#apply("xor", [other]);
  }
  shiftLeft(bits: number): Vec {
    return this.#apply("shiftLeft", [], bits);
  }
  shiftRight(bits: number): Vec {
    return this.#apply("shiftRight", [], bits);
  }
  /** Picks lanes by their index in this vector followed by `other`. */
  shuffle(other: Vec, lanes: readonly number[]): Vec {
    return this.#apply("shuffle", [other], lanes);
  }

  /** A copy that may be assigned to. */
  variable(): Vec {
    return this.#apply("copy", []);
  }
  set(value: Vec): void {
    this.kernel.record(this, "copy", [value]);
  }
}
