/**
 * Kernels work on tiles: a few hundred elements of `LANES` numbers each, small enough to stay in cache. A pass is a
 * list of instructions in the heap, run on one tile after another. This file fixes how an instruction is laid out.
 */
import { type Int, Kernel } from "../generator/language.ts";

/** Numbers in one element of a tile, on every back end: one cache line. */
export const LANES = 8;
/** Bytes in an element. Instructions count addresses in these units, so 32 bits reach 128 GB. */
export const LINE = 8 * LANES;
/** 32-bit words in an instruction: opcode, count, span, then the operands. */
export const RECORD_WORDS = 48;
export const FIRST_OPERAND_WORD = 3;
/** The words of an operand, in order; see `Operand`. */
const OPERAND_WORDS = ["base", "perOuter", "perBlock", "perThread", "stride"] as const;

/**
 * Where an instruction finds its elements, in lines. Tiles are numbered by (outer, block), and element e of a tile is
 * at `base + outer perOuter + block perBlock + thread perThread + e stride`. Zero steps repeat a value, so the same
 * instruction reads a field, a table along one axis, a constant or a thread's scratch.
 * In a complex operand, the imaginary part is the line after the real part.
 */
export type Operand = Readonly<Record<typeof OPERAND_WORDS[number], number>>;

export function operand(
  { base = 0, perOuter = 0, perBlock = 0, perThread = 0, stride = 0 }: Partial<Operand>,
): Operand {
  return { base, perOuter, perBlock, perThread, stride };
}

/** An operand as a kernel sees it, in bytes. */
export interface Cursor {
  at: Int;
  stride: Int;
}

export interface Arguments {
  kernel: Kernel;
  count: Int;
  span: Int;
  operands: Cursor[];
}

export interface Instruction {
  operands: number;
  body(args: Arguments): void;
}

export function buildInstruction(name: string, instruction: Instruction, width: number): Kernel {
  const kernel = new Kernel(`instruction_${name}`, width, 4);
  const [record, outer, block, thread] = kernel.parameters;
  const operands = Array.from({ length: instruction.operands }, (_, i) => {
    const first = FIRST_OPERAND_WORD + i * OPERAND_WORDS.length;
    const [base, perOuter, perBlock, perThread, stride] = OPERAND_WORDS.map((_, j) => record.loadInt(4 * (first + j)));
    const line = base.plus(outer.times(perOuter)).plus(block.times(perBlock)).plus(thread.times(perThread));
    return { at: line.times(LINE), stride: stride.times(LINE) };
  });
  instruction.body({ kernel, count: record.loadInt(4), span: record.loadInt(8), operands });
  return kernel;
}

/** The byte offsets of the vectors that make up one element. */
export function vectorOffsets(kernel: Kernel): number[] {
  return Array.from({ length: LANES / kernel.width }, (_, i) => 8 * kernel.width * i);
}

/** Walks the cursors together over `count` elements. */
export function forEachElement(count: Int, cursors: Cursor[], body: (at: Int[]) => void): void {
  const at = cursors.map((cursor) => cursor.at.variable());
  count.kernel.repeat(count, () => {
    body(at);
    at.forEach((address, i) => address.advance(cursors[i].stride));
  });
}

export function forEachVector(count: Int, cursors: Cursor[], body: (at: Int[], offset: number) => void): void {
  forEachElement(count, cursors, (at) => vectorOffsets(count.kernel).forEach((offset) => body(at, offset)));
}
