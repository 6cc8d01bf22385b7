import { Kernel } from "./generator/language.ts";
import { butterflies } from "./instructions/butterflies.ts";
import { dense } from "./instructions/dense.ts";
import { buildInstruction, FIRST_OPERAND_WORD, LINE, type Operand, RECORD_WORDS } from "./instructions/instruction.ts";
import { lineAlgebra } from "./instructions/line_algebra.ts";
import { movement } from "./instructions/movement.ts";
import { orbitals } from "./instructions/orbitals.ts";
import { panels } from "./instructions/panels.ts";
import { pointwise } from "./instructions/pointwise.ts";

const instructions = { ...pointwise, ...movement, ...butterflies, ...lineAlgebra, ...dense, ...orbitals, ...panels };
export type InstructionName = keyof typeof instructions;
const names = Object.keys(instructions) as InstructionName[];
const OPCODES = new Map(names.map((name, opcode) => [name, opcode]));

/** One use of an instruction in a pass. */
export interface Step {
  name: InstructionName;
  count: number;
  span?: number;
  operands: Operand[];
}

/** A pass as the kernels read it: a header record, then one record per step. */
export function encodePass(
  steps: readonly Step[],
  blocksPerOuter: number,
  words: Int32Array = new Int32Array(RECORD_WORDS * (1 + steps.length)),
): Int32Array {
  words[0] = steps.length;
  words[1] = blocksPerOuter;
  steps.forEach(({ name, count, span = 0, operands }, i) => {
    let at = RECORD_WORDS * (i + 1);
    words[at] = OPCODES.get(name)!;
    words[at + 1] = count;
    words[at + 2] = span;
    at += FIRST_OPERAND_WORD;
    // In the order of `OPERAND_WORDS`, spelt out as small matrices encode a pass every few microseconds.
    for (const { base, perOuter, perBlock, perThread, stride } of operands) {
      words[at++] = base, words[at++] = perOuter, words[at++] = perBlock, words[at++] = perThread, words[at++] = stride;
    }
  });
  return words;
}

/** Every instruction, followed by the entry `run_tiles(pass, firstTile, tileCount, thread)`. */
export function buildKernels(width: number): Kernel[] {
  const kernels = names.map((name) => buildInstruction(name, instructions[name], width));
  const entry = new Kernel("run_tiles", width, 4);
  const [passLine, firstTile, tileCount, thread] = entry.parameters;
  const pass = passLine.times(LINE), stepCount = pass.loadInt(), blocksPerOuter = pass.loadInt(4);
  const tile = firstTile.variable();
  entry.repeat(tileCount, () => {
    const outer = tile.quotient(blocksPerOuter), block = tile.minus(outer.times(blocksPerOuter));
    const record = pass.variable();
    entry.repeat(stepCount, () => {
      record.advance(4 * RECORD_WORDS);
      const opcode = record.loadInt();
      const dispatch = (low: number, high: number): void => {
        if (high - low === 1) return entry.call(kernels[low], [record, outer, block, thread]);
        const middle = (low + high) >> 1;
        entry.branch(opcode.below(middle), () => dispatch(low, middle), () => dispatch(middle, high));
      };
      dispatch(0, kernels.length);
    });
    tile.advance(1);
  });
  return [...kernels, entry];
}
