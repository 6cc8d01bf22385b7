import { Int, type Kernel, type Local, type Op, type Operation, type Statement } from "./language.ts";

export interface WasmFeatures {
  /** Relaxed SIMD, for its fused multiply-add. */
  relaxed: boolean;
  /** Memory that threads share. */
  shared: boolean;
}

type Bytes = number[];

const I32 = 0x7f, V128 = 0x7b, F64 = 0x7c, NO_RESULT = 0x40;
const LOOP = 0x03, IF = 0x04, ELSE = 0x05, END = 0x0b, BR_IF = 0x0d, CALL = 0x10;
const LOCAL_GET = 0x20, LOCAL_SET = 0x21, I32_LOAD = 0x28, F64_LOAD = 0x2b, F64_STORE = 0x39, I32_CONST = 0x41;
const MAX_PAGES = 65536;

function unsigned(value: number): Bytes {
  return value < 0x80 ? [value] : [value & 0x7f | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): Bytes {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [value & 0x7f | 0x80, ...signed(value >> 7)];
}

const simd = (opcode: number) => [0xfd, ...unsigned(opcode)];
const sized = (bytes: Bytes) => unsigned(bytes.length).concat(bytes);
const list = (items: Bytes[]) => unsigned(items.length).concat(...items);
const text = (ascii: string) => sized([...ascii].map((letter) => letter.charCodeAt(0)));
const section = (id: number, items: Bytes[]) => [id].concat(sized(list(items)));

/** Operations that take their arguments from the stack in order, and have no immediate. */
const PLAIN: Partial<Record<Op, Bytes>> = {
  copy: [],
  plus: [0x6a],
  minus: [0x6b],
  times: [0x6c],
  quotient: [0x6e],
  below: [0x49],
  eq: simd(0x47),
  lt: simd(0x49),
  le: simd(0x4b),
  and: simd(0x4e),
  or: simd(0x50),
  xor: simd(0x51),
  select: simd(0x52),
  // Not all lanes are at most the limit.
  exceeds: [...simd(0x4b), ...simd(0xc3), 0x45],
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf6),
  max: simd(0xf7),
  mulAdd: simd(0x107),
  negMulAdd: simd(0x108),
};

/**
 * Encodes kernels of width 2 as a WebAssembly module that imports `host.memory` and `host.wrapAngle`, and exports the
 * last kernel.
 */
export function emitWasm(kernels: readonly Kernel[], features: WasmFeatures): Uint8Array<ArrayBuffer> {
  // Function and type 0 are the import; kernel i is function and type i + 1.
  const indices = new Map(kernels.map((kernel, i) => [kernel, i + 1]));
  const signature = (kernel: Kernel) => [0x60, ...list(kernel.parameters.map(() => [I32])), 0];
  const limits = [features.shared ? 3 : 1, 0, ...unsigned(MAX_PAGES)];
  return new Uint8Array([0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
    section(1, [[0x60, 1, F64, 1, F64], ...kernels.map(signature)]),
    section(2, [[...text("host"), ...text("wrapAngle"), 0, 0], [...text("host"), ...text("memory"), 2, ...limits]]),
    section(3, [...indices.values()].map(unsigned)),
    section(7, [[...text(kernels[kernels.length - 1].name), 0, ...unsigned(kernels.length)]]),
    section(10, kernels.map((kernel) => sized(new FunctionBody(indices, features).encode(kernel)))),
  ));
}

class FunctionBody {
  #bytes: Bytes = [];

  constructor(readonly indices: Map<Kernel, number>, readonly features: WasmFeatures) {}

  encode(kernel: Kernel): Bytes {
    const locals = kernel.locals.slice(kernel.parameters.length);
    this.#bytes = list(locals.map((local) => [1, local instanceof Int ? I32 : V128]));
    this.#block(kernel.body);
    this.#write(END);
    return this.#bytes;
  }

  #write(...bytes: Bytes): void {
    this.#bytes.push(...bytes);
  }

  #push(...locals: Local[]): void {
    for (const local of locals) this.#write(LOCAL_GET, ...unsigned(local.index));
  }

  #block(statements: Statement[]): void {
    for (const s of statements) {
      if (s.kind === "operation") {
        this.#operation(s);
        if (s.target) this.#write(LOCAL_SET, ...unsigned(s.target.index));
      } else if (s.kind === "repeat") {
        this.#write(LOOP, NO_RESULT);
        this.#block(s.body);
        this.#push(s.again);
        this.#write(BR_IF, 0, END);
      } else if (s.kind === "branch") {
        this.#push(s.condition);
        this.#write(IF, NO_RESULT);
        this.#block(s.yes);
        this.#write(ELSE);
        this.#block(s.no);
        this.#write(END);
      } else {
        this.#push(...s.args);
        this.#write(CALL, ...unsigned(this.indices.get(s.kernel)!));
      }
    }
  }

  #operation({ op, args, immediate }: Operation): void {
    if (op === "prefetch") return;
    if ((op === "mulAdd" || op === "negMulAdd") && !this.features.relaxed) {
      this.#push(args[2], args[0], args[1]);
      return this.#write(...PLAIN.mul!, ...PLAIN[op === "mulAdd" ? "add" : "sub"]!);
    }
    this.#push(...args);
    const access = (log2Alignment: number) => [log2Alignment, ...unsigned(Number(immediate))];
    switch (op) {
      case "int":
        return this.#write(I32_CONST, ...signed(Number(immediate)));
      case "splat":
      case "splatBits": {
        const lanes = typeof immediate === "bigint"
          ? new BigUint64Array(2).fill(immediate)
          : new Float64Array(2).fill(Number(immediate));
        return this.#write(...simd(0x0c), ...new Uint8Array(lanes.buffer));
      }
      case "loadInt":
        return this.#write(I32_LOAD, ...access(2));
      case "load":
        return this.#write(...simd(0x00), ...access(4));
      case "broadcast":
        return this.#write(...simd(0x0a), ...access(3));
      case "store":
        return this.#write(...simd(0x0b), ...access(4));
      case "wrapAngle":
        this.#push(args[0]);
        return this.#write(F64_LOAD, ...access(3), CALL, 0, F64_STORE, ...access(3));
      case "shiftLeft":
      case "shiftRight":
        return this.#write(I32_CONST, ...signed(Number(immediate)), ...simd(op === "shiftLeft" ? 0xcb : 0xcd));
      case "shuffle": {
        const bytesOfLane = (lane: number) => Array.from({ length: 8 }, (_, byte) => 8 * lane + byte);
        return this.#write(...simd(0x0d), ...(immediate as number[]).flatMap(bytesOfLane));
      }
      default:
        return this.#write(...PLAIN[op]!);
    }
  }
}
