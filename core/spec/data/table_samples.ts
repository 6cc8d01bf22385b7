/** What a table's columns stand for. */
import { quote, suggest } from "../faults.ts";
import { axisCalled, countOf, fail, rearranged, type Request, type Samples } from "./samples.ts";
import type { TextTable } from "./text_table.ts";

/** A grid has this many points on an axis or more, so that many nameless columns are a matrix. */
const NARROWEST_MATRIX = 4;

const PARTS = [/^re(al)?(?![a-z])|(?<![a-z])re(al)?$/i, /^im(ag)?(?![a-z])|(?<![a-z])im(ag)?$/i];
const stemOf = (name: string, part: RegExp) => name.replace(part, "").replace(/^[\s_.]+|[\s_.]+$/g, "").toLowerCase();

/** The column of the values, and that of their imaginary parts if there is one. */
function valueColumns(names: readonly string[], left: readonly number[], wanted?: string): number[] {
  const choices = new Map<string, number[]>();
  for (const i of left) {
    const stem = stemOf(names[i], PARTS[0]);
    const partner = left.find((j) =>
      PARTS[0].test(names[i]) && PARTS[1].test(names[j]) && stemOf(names[j], PARTS[1]) === stem
    );
    if (partner !== undefined) choices.set(stem, [i, partner]);
  }
  const paired = [...choices.values()].flat(), single = left.filter((i) => !paired.includes(i));
  const called = (name: string) => {
    const exact = left.filter((i) => names[i] === name),
      alike = left.filter((i) => names[i].toLowerCase() === name.toLowerCase());
    if ((exact.length || alike.length) > 1) fail(`has several columns ${quote(name)}; rename all but one`);
    return exact.length ? exact : choices.get(name.toLowerCase()) ?? (alike.length ? alike : undefined);
  };
  const all = [...choices.keys(), ...single.map((i) => names[i])];
  if (wanted !== undefined) return called(wanted) ?? fail(`has no column ${quote(wanted)}; ${suggest(wanted, all)}`);
  if (!all.length) fail("has coordinates, but no column of values; add one");
  if (all.length === 1 || choices.has("psi")) return choices.get("psi") ?? [...choices.values()][0] ?? single;
  fail(`has several columns of values; give "array", one of ${all.slice(0, 30).join(", ")}`);
}

function checkFilled({ columns, lines, names }: TextTable, used: readonly number[]): void {
  for (const i of used) {
    const row = columns[i].findIndex((value) => !Number.isFinite(value));
    if (row >= 0) {
      fail(
        `has no number in line ${lines[row]}, column ${
          names ? quote(names[i]) : i + 1
        }; fill it in, or remove the line`,
      );
    }
  }
}

export function samplesOfTable(table: TextTable, { array, axes: wanted, frame }: Request): Samples {
  const { columns, lines, units } = table, all = [...columns.keys()];
  if (frame !== undefined) fail(`is a table, and has no frames; remove "frame"`);
  if (!table.names && array === undefined && (columns.length === 1 || columns.length >= NARROWEST_MATRIX)) {
    checkFilled(table, all);
    const re = new Float64Array(columns.length * lines.length);
    columns.forEach((column, i) => re.set(column, i * lines.length));
    if (columns.length === 1) return { shape: [lines.length], re, axes: [{}] };
    return { ...rearranged({ shape: [columns.length, lines.length], re }, [1, 0]), axes: [{}, {}] };
  }
  if (!table.names && array === undefined && columns.length - (wanted?.length ?? 1) !== 1) {
    fail(`has ${columns.length} columns and no header; add one, such as "x,y,V" or "x,re,im"`);
  }
  const names = table.names ?? all.map((i) => String(i + 1)),
    known = all.filter((i) => axisCalled(names[i]) && names[i] !== array);
  // A column without a name is the rows' numbers, as pandas writes them, and "T" beside "time" is a temperature.
  const plainest = known.filter((i) =>
    !known.some((j) =>
      j !== i && axisCalled(names[j]) === axisCalled(names[i]) && (names[i] === "T" || names[j] !== "T" && j < i)
    )
  );
  const first = columns.length > 1 && !PARTS[0].test(names[0])
    ? all.filter((i) => names[i]).slice(0, wanted?.length ?? 1)
    : [];
  const coordinates = plainest.length ? plainest : first;
  const values = valueColumns(names, all.filter((i) => !coordinates.includes(i) && names[i]), array);
  checkFilled(table, [...coordinates, ...values]);
  if (!coordinates.length) return { shape: [lines.length], re: columns[values[0]], im: columns[values[1]], axes: [{}] };

  const nodes = coordinates.map((i) => Float64Array.from(new Set(columns[i])).sort()),
    shape = nodes.map(({ length }) => length);
  if (countOf(shape) > lines.length) {
    fail(
      `has ${lines.length} rows for ${shape.join(" × ")} different coordinates; give a row for every point of a grid`,
    );
  }
  const placeOf = nodes.map((own) => new Map(Array.from(own, (node, i) => [node, i]))),
    rowAt = new Int32Array(countOf(shape)).fill(-1);
  lines.forEach((line, row) => {
    const at = coordinates.reduce((at, i, axis) => at * shape[axis] + placeOf[axis].get(columns[i][row])!, 0);
    if (rowAt[at] >= 0) {
      fail(`has the same coordinates in lines ${lines[rowAt[at]]} and ${line}; for a jump, move one a little`);
    }
    rowAt[at] = row;
  });
  const [re, im] = values.map((i) => Float64Array.from(rowAt, (row) => columns[i][row]));
  return {
    shape,
    re,
    im,
    axes: coordinates.map((i, axis) => ({ name: axisCalled(names[i]), nodes: nodes[axis], unit: units[i] })),
  };
}
