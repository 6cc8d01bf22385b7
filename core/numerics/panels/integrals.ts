/** ∫ dS / |x - y| over panels, by one exact formula at any distance. */
import { LANES, LINE, operand } from "../../kernels/instructions/instruction.ts";
import { PANEL_LINES } from "../../kernels/instructions/panels.ts";
import type { Machine } from "../../kernels/machine.ts";
import { Matrix } from "../dense/matrix.ts";
import { linesFor } from "../tiles/layout.ts";
import { distance, type Triple } from "../triples.ts";
import type { Panel } from "./panel.ts";

/** A line of panels costs about as much as this many of a plain pass. */
const WORK_PER_LINE = 60;

function describe(panel: Panel): Float64Array {
  const numbers = new Float64Array(PANEL_LINES.count);
  for (let k = 0; k < 4; k++) {
    numbers.set(panel.corner(k), PANEL_LINES.corners + 3 * k);
    numbers.set(panel.outward(k), PANEL_LINES.outwards + 3 * k);
    numbers[PANEL_LINES.lengths + k] = distance(panel.corner(k), panel.corner(k + 1));
  }
  numbers.set(panel.normal, PANEL_LINES.normal);
  numbers.set(panel.halves.map((area) => 2 * area), PANEL_LINES.halves);
  return numbers;
}

/** Makes what packs some of the panels into the heap, and returns the first line. */
export function packer(machine: Machine, panels: readonly Panel[]) {
  const described = panels.map(describe), { count } = PANEL_LINES;
  return (chosen: readonly number[], weight: (column: number) => number = () => 1): number => {
    const lines = count * linesFor(chosen.length), first = machine.allocate(lines);
    const numbers = machine.numbers(first, LANES * lines);
    chosen.forEach((panel, column) => {
      const at = column % LANES + count * (column - column % LANES), own = described[panel];
      for (let line = 0; line < count; line++) numbers[at + LANES * line] = own[line];
      numbers[at + LANES * PANEL_LINES.weight] = weight(column);
    });
    return first;
  };
}

export type Packer = ReturnType<typeof packer>;

export const packedBytes = (panels: number) => LINE * PANEL_LINES.count * linesFor(panels);

/** Adds the integrals at each point to its row. There is a column for each panel of a pack, and packs add up. */
export function addIntegrals(out: Matrix, points: readonly Triple[], packs: readonly number[]): Matrix {
  const { machine } = out, free = machine.mark(), count = linesFor(out.columns);
  const places = Matrix.of(machine, points.length, 3, (i, axis) => points[i][axis]).operand(0, 0, { perBlock: 1 });
  const rows = out.operand(0, 0, { perBlock: out.stride, stride: 1 });
  for (const base of packs) {
    const operands = [rows, operand({ base, stride: PANEL_LINES.count }), places];
    machine.runOnce({ name: "addPanelIntegrals", count, operands }, 1, points.length, WORK_PER_LINE * count);
  }
  free();
  return out;
}

/** Packs whose columns are these orbits. A panel that is its own image counts once in all. */
export const packOrbits = (pack: Packer, orbits: readonly number[][]) =>
  orbits[0].map((_, image) =>
    pack(orbits.map((orbit) => orbit[image]), (column) => new Set(orbits[column]).size / orbits[column].length)
  );
