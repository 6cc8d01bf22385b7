/** Second derivatives on a line with walls, as relations A p'' = B p between band matrices, for a spacing of 1. */
import { BAND } from "../../kernels/instructions/line_algebra.ts";
import { Band } from "./banded.ts";

/** A sum that vanishes: for each node from `first` on, the factors of p, p' and p''. */
export interface Relation {
  first: number;
  factors: [number, number, number][];
}

/**
 * The combined compact differences of Li, Sun and Tam: Eqs. (8) and (9) about node 0, the latter with its last sign
 * mended, and the closures (12) and (14) for a wall at node 0.
 */
export const COMBINED: Record<"slope" | "curve" | "closure" | "start", Relation> = {
  slope: { first: -1, factors: [[15 / 16, 7 / 16, 1 / 16], [0, 1, 0], [-15 / 16, 7 / 16, -1 / 16]] },
  curve: { first: -1, factors: [[-3, -9 / 8, -1 / 8], [6, 0, 1], [-3, 9 / 8, -1 / 8]] },
  closure: { first: 0, factors: [[31, 14, 2], [-32, 16, -4], [1, 0, 0]] },
  start: { first: 0, factors: [[3.5, 1, 0], [-4, 2, -1], [0.5, 0, 0]] },
};

type Row = { a: number[]; b: number[] };

/**
 * The one sum of the relations in which no p' is left, as a row about `node`. Solving then needs one unknown a node.
 */
function withoutSlopes(relations: readonly Relation[], node: number): Row {
  let rows = relations.map(({ first, factors }) =>
    Array.from({ length: BAND }, (_, k) => factors[node - 2 + k - first] ?? [0, 0, 0]).flat()
  );
  for (let column = 1; rows.length > 1; column += 3) {
    const pivot = rows.reduce((best, row) => Math.abs(row[column]) > Math.abs(best[column]) ? row : best);
    if (!pivot[column]) continue;
    rows = rows.filter((row) => row !== pivot).map((row) =>
      row.map((entry, i) => entry - row[column] / pivot[column] * pivot[i])
    );
  }
  const [row] = rows, part = (derivative: number) => row.filter((_, i) => i % 3 === derivative);
  const size = part(2).reduce((most, entry) => Math.abs(entry) > Math.abs(most) ? entry : most);
  return { a: part(2).map((entry) => entry / size), b: part(0).map((entry) => -entry / size) };
}

/** The rows on a wall, next to it, and further in. */
function rowsOf(order: number, isOneSided: boolean): Row[] {
  const given = { a: [0, 0, 1, 0, 0], b: [0, 0, 0, 0, 0] };
  if (order === 6) {
    const { slope, curve, closure, start } = COMBINED;
    const about = (...nodes: number[]) =>
      nodes.flatMap((node) => [slope, curve].map((own) => ({ ...own, first: node - 1 })));
    const inner = withoutSlopes(about(-1, 0, 1), 0),
      closed = (node: number) => withoutSlopes([closure, ...about(1)], node);
    // The first closure leaves a relation of three nodes and the second one of four, which fits the band only in row 1.
    return isOneSided ? [closed(0), withoutSlopes([start, ...about(1, 2)], 1), inner] : [given, closed(1), inner];
  }
  const inner = { a: order === 4 ? [0, 1 / 12, 10 / 12, 1 / 12, 0] : [0, 0, 1, 0, 0], b: [0, 1, -2, 1, 0] };
  // p'' goes on in a straight line, which with three-point differences is the one-sided formula (2, -5, 4, -1).
  return [isOneSided ? { a: [0, 0, 1, -2, 1], b: given.b } : given, inner, inner];
}

/**
 * With `ends` "given", the rows of the two ends say only that p'' is 0 there, or in a solve that p is what it is told.
 */
export function secondDifferences(points: number, order: number, ends: "given" | "one-sided"): Record<"a" | "b", Band> {
  const rows = rowsOf(order, ends === "one-sided");
  const band = (part: keyof Row) =>
    new Band(
      points,
      (i) => 2 * i < points ? rows[Math.min(i, 2)][part] : rows[Math.min(points - 1 - i, 2)][part].toReversed(),
    );
  return { a: band("a"), b: band("b") };
}

/** The first derivative, of order 4 but near the ends. */
export function firstDifferences(points: number): Band {
  const rows = [[0, 0, -1.5, 2, -0.5], [0, -0.5, 0, 0.5, 0], [1 / 12, -8 / 12, 0, 8 / 12, -1 / 12]];
  return new Band(
    points,
    (i) =>
      2 * i < points ? rows[Math.min(i, 2)] : rows[Math.min(points - 1 - i, 2)].toReversed().map((entry) => -entry),
  );
}
