/** Numbers in rows of text, as programs and spreadsheets of any country write them. */
import { quote } from "../faults.ts";
import { checkSize, fail } from "./samples.ts";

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
const SPACES = /\s+/, SEPARATORS = [/;/, /\t/, /\|/, /,/, SPACES];
const COMMENT = /^(#|%|\/\/|!)+\s*/, SPREADSHEET_ERROR = /^#([A-Z/0]+[!?]|N\/A)/;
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

/** The one that makes the most of the last lines rows of numbers, or else finds the most numbers beside their text. */
function separatorOf(lines: readonly Line[]): RegExp {
  const last = lines.filter(({ isComment }) => !isComment).slice(-20);
  const scores = SEPARATORS.map((separator) => {
    const rows = last.map(({ text }) => cellsOf(text, separator)).filter(({ length }) => length > 1);
    return 1e9 * rows.filter((cells) => cells.every((cell) => !cell || isValue(cell))).length +
      rows.flat().filter(isNumber).length;
  });
  return SEPARATORS[scores.indexOf(Math.max(...scores))];
}

/** The mark that a number leaves no doubt about. In "1,234" it might part thousands. */
function decimalMarkOf(cell: string): string | undefined {
  const marks = cell.match(/[.,]/g) ?? [], last = marks.at(-1);
  if (marks.length > 1) return marks.at(-2) !== last ? last : last === "." ? "," : ".";
  return /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell) ? undefined : last;
}

function numberReader(rows: readonly { cells: string[]; number: number }[], isCommaSeparated: boolean) {
  const firstWith = (test: (cell: string) => boolean) =>
    rows.find(({ cells }) => cells.some((cell) => isNumber(cell) && test(cell)));
  const [point, comma] = [".", ","].map((mark) => firstWith((cell) => decimalMarkOf(cell) === mark));
  if (point && comma) {
    fail(`has a decimal point in line ${point.number} and a decimal comma in line ${comma.number}; use one of them`);
  }
  const unclear = !point && !comma && !isCommaSeparated && firstWith((cell) => cell.includes(","));
  if (unclear) {
    const cell = unclear.cells.find((cell) => isNumber(cell) && cell.includes(","));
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

/** `width` is that of the rows. A header may name further columns, of notes that only some rows have. */
function headerAbove(
  above: readonly Line[],
  separator: RegExp,
  width: number,
): { names?: string[]; units: TextTable["units"] } {
  const cellsIn = ({ text, isComment }: Line) => {
    // Between spaces, a unit in brackets belongs to the name before it.
    const joined = text.replace(COMMENT, "").replace(/(?<=\S) (?=[([])/g, "");
    const fits = ({ length }: string[]) => length === width || length > width && !isComment && separator !== SPACES;
    return (isComment ? [separator, ...SEPARATORS] : [separator]).map((each) => cellsOf(joined, each)).find(fits);
  };
  const plain = above.filter(({ isComment }) => !isComment),
    fitting = (plain.some(cellsIn) ? plain : above.slice(-1)).filter(cellsIn);
  const [last, before] = fitting.slice(-2).reverse().map(cellsIn), line = fitting.at(-1);
  if (last?.some(isNumber) && !line!.isComment) {
    fail(
      `has ${quote(line!.text)} in line ${
        line!.number
      }, which is neither a header nor numbers; mend it, or begin it with #`,
    );
  }
  if (!last || last.some(isNumber)) return { units: [] };
  const bare = last.map((cell) => cell.replace(/^[([]|[)\]]$/g, ""));
  const isUnits = before && !before.some(isNumber) &&
    (/^([nuμm]?[sm]|sec)$/i.test(bare.find(Boolean)!) || /^[([]/.test(last.find(Boolean)!));
  const both = isUnits
    ? before.map(nameAndUnit).map(([name, unit], i) => [name, bare[i] || unit])
    : last.map(nameAndUnit);
  return { names: both.map(([name]) => name!), units: both.map(([, unit]) => unit) };
}

function linesOf(whole: string): Line[] {
  return whole.normalize("NFKC").split(/\r\n|\n|\r/).flatMap((raw, i) => {
    const text = raw.replace(/[−–]/g, "-").replace(/^ +/, "").trimEnd(), start = text.replace(/^\s*"?/, "");
    if (/^([\s;,|"]*|sep=.)$/.test(text)) return [];
    const isComment = COMMENT.test(start) && !SPREADSHEET_ERROR.test(start);
    return { number: i + 1, text: isComment ? text.trim() : text.split(/\s#(?![A-Z])/, 1)[0], isComment };
  });
}

/** A cell without a number becomes NaN, and a column of plain text is left out. */
export function readTextTable(whole: string): TextTable {
  const lines = linesOf(whole), separator = separatorOf(lines);
  const split = lines.map((line) => ({
    ...line,
    cells: line.isComment ? [] : cellsOf(separator === SPACES ? line.text.trim() : line.text, separator),
  }));
  // Rows have numbers where the fullest of the last ones has.
  const placesIn = (cells: string[]) => [...cells.keys()].filter((i) => isNumber(cells[i]));
  const places =
    split.filter(({ cells }) => cells.some(isNumber)).slice(-5).map(({ cells }) => placesIn(cells)).sort((a, b) =>
      b.length - a.length
    )[0];
  if (!places) fail("has no rows of plain numbers; check that it is the right file, and put units into the header");
  const isRow = (cells: string[] = []) => cells.some(isNumber) && places.every((i) => !cells[i] || isValue(cells[i]));
  // A title may be a number.
  const start = split.findIndex(({ cells }, i) =>
    isRow(cells) && (cells.length > 1 || places.length === 1 || isRow(split[i + 1]?.cells))
  );
  const rows = split.slice(start).filter(({ isComment }) => !isComment), read = numberReader(rows, separator.test(","));
  const { names, units } = headerAbove(lines.slice(0, start), separator, rows[0].cells.length),
    width = names?.length ?? rows[0].cells.length;
  const long = rows.find(({ cells }) => cells.slice(width).some(isNumber));
  if (long) {
    fail(
      `has ${long.cells.length} values in line ${long.number}, but ${width} in line ${
        rows[0].number
      }; give each row all its values`,
    );
  }
  const kept = [...Array(width).keys()].filter((i) => rows.some(({ cells }) => /^[-+(]?\.?\d/.test(cells[i] ?? "")));
  // Every row may be short of cells, but one long row must not make each of them take room.
  checkSize([rows.length, kept.length], 1);
  return {
    ...{
      names: names && kept.map((i) => names[i]),
      units: kept.map((i) => units[i]),
      lines: rows.map(({ number }) => number),
    },
    columns: kept.map((i) => Float64Array.from(rows, ({ cells }) => read(cells[i] ?? ""))),
  };
}
