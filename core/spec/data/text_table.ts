/** Numbers in rows of text, as programs and spreadsheets of any country write them. */
import { quote } from "../faults.ts";
import { fail } from "./samples.ts";

export interface TextTable {
  /** If it has a header. */
  names?: string[];
  units: (string | undefined)[];
  columns: Float64Array[];
  /** Of each row, counted from 1. */
  lines: number[];
}

export const LARGEST_TABLE_BYTES = 30e6;

/**
 * In the order in which they are tried. A comma may be a decimal mark, so it comes after those that it may stand in.
 */
const SEPARATORS = [/;/, /\t/, /\|/, /,/, /\s+/];
const COMMENT = /^(#|%|\/\/|!)+\s*/;
const NUMBER = /^[-+]?(\d[\d.,'’ ]*|[.,]\d+)([eEdD][-+]?\d+)?$/, NO_NUMBER = /^([-+]?(nan|inf(inity)?)|n\/?a|#.*)$/i;

function cellsOf(line: string, separator: RegExp): string[] {
  const cells: string[] = [""];
  // Every other piece is in quotes.
  line.split('"').forEach((piece, i) => {
    const [first, ...more] = i % 2 ? [piece] : piece.split(separator);
    cells[cells.length - 1] += first;
    for (const cell of more) cells.push(cell);
  });
  const trimmed = cells.map((cell) => cell.trim());
  return trimmed.slice(0, trimmed.findLastIndex(Boolean) + 1);
}

/** A space within a number only ever parts thousands. */
const isNumber = (cell: string) => cell.length < 80 && NUMBER.test(cell) && !/ (?!\d{3}(\D|$))/.test(cell);
const isValue = (cell: string) => isNumber(cell) || NO_NUMBER.test(cell);

type Line = { number: number; text: string; isComment: boolean };

/** The one that makes the most of the last lines rows of numbers. */
function separatorOf(lines: readonly Line[]): RegExp {
  const last = lines.filter(({ isComment }) => !isComment).slice(-20);
  const score = (separator: RegExp) =>
    last.map(({ text }) => cellsOf(text, separator)).filter((cells) =>
      cells.length > 1 && cells.every((cell) => !cell || isValue(cell))
    ).length;
  const scores = SEPARATORS.map(score), best = Math.max(...scores);
  return best ? SEPARATORS[scores.indexOf(best)] : SEPARATORS[0];
}

/** The mark that a number leaves no doubt about. In "1,234" it might part thousands. */
function decimalMarkOf(cell: string): string | undefined {
  const marks = cell.match(/[.,]/g) ?? [], last = marks.at(-1);
  if (marks.length > 1) return marks.at(-2) !== last ? last : last === "." ? "," : ".";
  return /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell) ? undefined : last;
}

function numberReader(rows: readonly { cells: string[]; number: number }[], isCommaSeparated: boolean) {
  const firstWith = (test: (cell: string) => boolean) => rows.find(({ cells }) => cells.some(test));
  const [point, comma] = [".", ","].map((mark) => firstWith((cell) => decimalMarkOf(cell) === mark));
  if (point && comma) {
    fail(`has a decimal point in line ${point.number} and a decimal comma in line ${comma.number}; use one of them`);
  }
  const unclear = !point && !comma && !isCommaSeparated && firstWith((cell) => cell.includes(","));
  if (unclear) {
    const cell = unclear.cells.find((cell) => cell.includes(","));
    fail(
      `has ${
        quote(cell)
      } in line ${unclear.number}, where the comma may part thousands or decimals; write decimal points`,
    );
  }
  const grouping = comma ? /[.'’ ](?=\d{3}(\D|$))/g : /[,'’ ](?=\d{3}(\D|$))/g;
  return (cell: string) =>
    isNumber(cell) ? Number(cell.replace(grouping, "").replace(",", ".").replace(/d/i, "e")) : NaN;
}

/** "time (ms)", "time [ms]" and "time / ms" all give both. */
function nameAndUnit(heading: string): [name: string, unit?: string] {
  const [, name = heading, unit] = heading.match(/^([^([/]+)[([/]([^)\]]+)[)\]]?$/) ?? [];
  return [name.trim(), unit?.trim()];
}

function headerAbove(above: readonly Line[], separator: RegExp, width: number): Pick<TextTable, "names" | "units"> {
  // Between spaces, a unit in brackets belongs to the name before it.
  const cellsIn = ({ text, isComment }: Line) => {
    const joined = text.replace(COMMENT, "").replace(/(?<=\S) (?=[([])/g, "");
    return (isComment ? [separator, ...SEPARATORS] : [separator]).map((each) => cellsOf(joined, each)).find((
      { length },
    ) => length === width);
  };
  const plain = above.filter(({ isComment }) => !isComment), nearest = plain.at(-1);
  if (
    nearest && cellsOf(nearest.text, separator).some(isNumber) && cellsOf(nearest.text, separator).length === width &&
    isNumber(cellsOf(nearest.text, separator)[0])
  ) {
    fail(`has ${quote(nearest.text)} in line ${nearest.number}, which is neither a header nor numbers; mend it`);
  }
  const [last, before] = (plain.some(cellsIn) ? plain : above.slice(-1)).toReversed().map(cellsIn).filter((cells) =>
    !!cells
  );
  if (!last || last.some(isNumber)) return { units: [] };
  const isUnits = before &&
    last.every((cell) => /^([([].*[)\]]|[-1]?|[pnuµμmck]?[sm])$/.test(cell) || cell.length < 4) &&
    /^[([]?[nuµμm]?[sm][)\]]?$/.test(last[0]);
  const both = isUnits ? before.map((name, i) => [name, last[i].replace(/^[([]|[)\]]$/g, "")]) : last.map(nameAndUnit);
  return { names: both.map(([name]) => name!), units: both.map(([, unit]) => unit) };
}

export function readTextTable(whole: string): TextTable {
  const lines = whole.split(/\r\n|\n|\r/).flatMap((raw, i): Line[] => {
    const text = raw.replace(/[−–]/g, "-").replace(/[\u00a0\u202f]/g, " ").replace(/^ +/, "").trimEnd();
    if (/^([\s;,|"]*|sep=.)$/.test(text)) return [];
    const isComment = COMMENT.test(text.replace(/^\s*"?/, ""));
    return [{ number: i + 1, text: isComment ? text.trim() : text.split(/\s#/, 1)[0], isComment }];
  });
  const separator = separatorOf(lines), isSpaced = separator === SEPARATORS.at(-1);
  const split = lines.map((line) => ({
    ...line,
    cells: line.isComment ? [] : cellsOf(isSpaced ? line.text.trim() : line.text, separator),
  }));
  // A table may stand some columns to the right, and have a title that is a number.
  const typical = split.findLast(({ cells }) => cells.some(isNumber))?.cells ??
    fail("has no rows of numbers; check that it is the right file");
  const indent = typical.findIndex(Boolean),
    isRow = (cells: string[]) => cells.length > indent && cells.every((cell) => !cell || isValue(cell));
  const start = split.findIndex(({ cells }, i) =>
    isRow(cells) && (cells.length > 1 || typical.length === 1 || isRow(split[i + 1]?.cells ?? []))
  );
  const rows = split.slice(Math.max(0, start)).filter(({ isComment }) => !isComment);
  const isIndented = indent > 0 && rows.every(({ cells }) => !cells.slice(0, indent).some(Boolean)),
    first = isIndented ? indent : 0;
  const width = rows[0].cells.length - first, read = numberReader(rows, separator.test(","));
  const uneven = rows.find(({ cells }) => cells.length - first !== width && isRow(cells));
  if (uneven) {
    fail(
      `has ${uneven.cells.length - first} values in line ${uneven.number}, but ${width} in line ${
        rows[0].number
      }; give each row all its values`,
    );
  }
  const columns = Array.from({ length: width }, () => new Float64Array(rows.length));
  rows.forEach(({ cells, number }, row) => {
    for (let i = 0; i < Math.max(width, cells.length - first); i++) {
      const cell = cells[first + i] ?? "", value = read(cell);
      if (i < width && (Number.isFinite(value) || NO_NUMBER.test(cell) || !cell)) columns[i][row] = value;
      else fail(`has ${quote(cell)} in line ${number}, which is no number; mend it, or begin the line with #`);
    }
  });
  const above = lines.slice(0, Math.max(0, start)).map((line) =>
    isIndented ? { ...line, text: line.text.replace(/^[;,\t|]+/, "") } : line
  );
  return { ...headerAbove(above, separator, width), columns, lines: rows.map(({ number }) => number) };
}
