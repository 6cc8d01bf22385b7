/** Reads a `.wtxt` header, as any of the format's writers leaves it. Nothing in it is ever evaluated. */
import { fault, quote, SpecError, suggest } from "../../spec/faults.ts";
import type { Warn } from "../data_set.ts";

export const AXES = ["x", "y", "z"];
/** Of variables, of links and of constants. */
export const MOST_ENTRIES = 128;
export const LONGEST_NAME = 100;
/** The format has no place for these, so they stand in comments. */
export const UNIT_REMARKS = { length: "# unit of length:", time: "# unit of time:" };

const FILE_FORMATS = ["wdat", "npy", "dpca"] as const;
export type FileFormat = typeof FILE_FORMATS[number];

export interface ValueType {
  kind: "real" | "complex" | "vector";
  /** Of each real number. */
  bytes: 4 | 8;
  /** Of a vector, if its type says. */
  components?: number;
}

export const TYPES = new Map<string, ValueType>([
  ...["real", "real8", "<f8"].map((name) => [name, { kind: "real", bytes: 8 }] as const),
  ...["real4", "<f4"].map((name) => [name, { kind: "real", bytes: 4 }] as const),
  ...["complex", "complex16", "<c16"].map((name) => [name, { kind: "complex", bytes: 8 }] as const),
  ...["complex8", "<c8"].map((name) => [name, { kind: "complex", bytes: 4 }] as const),
  ["vector", { kind: "vector", bytes: 8 }],
  ...([["vector", 8], ["vector8", 8], ["vector4", 4]] as const).flatMap(([name, bytes]) =>
    [1, 2, 3].map((components) => [`${name}(${components})`, { kind: "vector", bytes, components }] as const)
  ),
  ...([8, 4] as const).map((bytes) => [`vector${bytes}`, { kind: "vector", bytes, components: 3 }] as const),
]);

export interface VariableEntry extends ValueType {
  name: string;
  format?: FileFormat;
  line: number;
}

/** Without a step, the values are in a file. */
export interface Spacing {
  first?: number;
  step?: number;
}

export interface Header {
  prefix: string;
  /** How many of the axes have data along them. */
  dimensions: number;
  /** Along x, y and z. */
  axes: (Spacing & { points?: number })[];
  time: Spacing;
  cycles?: number;
  variables: VariableEntry[];
  links: Record<string, string>;
  constants: Record<string, number>;
  /** Of variables and constants. */
  units: Record<string, string>;
  lengthUnit?: string;
  timeUnit?: string;
}

interface Entry {
  line: number;
  tag: string;
  words: string[];
}

export function refuseAt({ line }: { line?: number }, tag: string, message: string): never {
  throw new SpecError([{ ...fault([tag], message), line }]);
}

const give = (entry: Entry, what: string): never =>
  refuseAt(
    entry,
    entry.tag,
    `${entry.words.length ? `is ${quote(entry.words.join(" "))}` : "has no value"}; give ${what}`,
  );

function decimal(word = ""): number | undefined {
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word) && Number.isFinite(Number(word))
    ? Number(word)
    : undefined;
}

function whole(entry: Entry | undefined, least: number, most = 2 ** 31): number | undefined {
  if (!entry) return undefined;
  const value = decimal(entry.words[0]) ?? NaN;
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  return give(entry, `a whole number from ${least} to ${most}`);
}

function spacingOf(first?: Entry, step?: Entry): Spacing {
  const [origin, size] = [first, step].map((entry) =>
    !entry || /^(varying|nan)$/i.test(entry.words[0])
      ? undefined
      : decimal(entry.words[0]) ?? give(entry, "a plain number such as 0.5")
  );
  return { first: origin, step: size! < 0 ? undefined : size };
}

/** On no system does it name another folder, a drive or a stream. */
const isFileName = (name: string) => name.length <= LONGEST_NAME && /^[^/\\:\p{C}]+$/u.test(name) && name !== "..";

function nameIn(entry: Entry, pattern: string): string {
  if (entry.words.length < 2) give(entry, pattern);
  if (isFileName(entry.words[0])) return entry.words[0];
  return give(entry, `a name of up to ${LONGEST_NAME} characters without /, \\ or :`);
}

const isFormat = (word?: string): word is FileFormat => FILE_FORMATS.some((format) => format === word);

function variableOf(entry: Entry): VariableEntry & { unit?: string } {
  const name = nameIn(entry, "a name and a type, as in: var rho_a real none wdat");
  const [, typeName, third, fourth] = entry.words, type = TYPES.get(typeName.toLowerCase());
  const [unit, format] = fourth === undefined && isFormat(third) ? [undefined, third] : [third, fourth];
  if (!type) {
    const usual = [...TYPES.keys()].filter((known) => /^\w+$/.test(known));
    refuseAt(entry, "var", `the type ${quote(typeName)} of ${name} is not known; ${suggest(typeName, usual)}`);
  }
  if (format === undefined || isFormat(format)) return { ...type, name, unit, format, line: entry.line };
  refuseAt(entry, "var", `the format ${quote(format)} of ${name} is not known; ${suggest(format, FILE_FORMATS)}`);
}

function namedEntries(entries: readonly Entry[], warn: Warn) {
  const [variableEntries, linkEntries, constantEntries] = ["var", "link", "const"].map((tag) => {
    const own = entries.filter((entry) => entry.tag === tag);
    if (own.length <= MOST_ENTRIES) return own;
    refuseAt(own[MOST_ENTRIES], tag, `is one more than the format's ${MOST_ENTRIES}; remove some`);
  });
  const variables = variableEntries.map(variableOf), names = variables.map(({ name }) => name);
  if (!names.length) refuseAt({}, "var", "is missing; give the .wtxt header of a data set, which lists its variables");
  const twice = variables.find(({ name }, i) => names.indexOf(name) < i);
  if (twice) refuseAt(twice, "var", `${quote(twice.name)} is there twice; remove one`);
  const links = linkEntries.flatMap((entry) => {
    const alias = nameIn(entry, "two names, as in: link rho_b rho_a"), target = entry.words[1];
    if (names.includes(target) && !names.includes(alias)) return [[alias, target]];
    const cause = names.includes(alias) ? "it is a variable itself" : `${quote(target)} is no variable`;
    warn(`The link ${alias} (line ${entry.line}) is left out, as ${cause}`);
    return [];
  });
  const constants = constantEntries.flatMap((entry) => {
    const name = nameIn(entry, "a name and a number, as in: const eF 0.5"), [, word, unit] = entry.words;
    const value = decimal(word);
    if (value !== undefined) return { name, value, unit };
    warn(`The constant ${name} (line ${entry.line}) is left out, as ${quote(word)} is no plain number`);
    return [];
  });
  const withUnits = [...constants, ...variables].filter(({ unit }) => unit && unit !== "none");
  return {
    variables,
    links: Object.fromEntries(links),
    constants: Object.fromEntries(constants.map(({ name, value }) => [name, value])),
    units: Object.fromEntries(withUnits.map(({ name, unit }) => [name, unit!.slice(0, LONGEST_NAME)])),
  };
}

/** `stem` is the header's own name without its ending. Throws `SpecError`. */
export function readHeader(text: string, stem: string, warn: Warn): Header {
  const lines = text.split(/\r\n?|\n/),
    entries = lines.map((content, i): Entry => {
      const [tag, ...words] = content.split("#")[0].trim().split(/\s+/);
      return { line: i + 1, tag: tag.toLowerCase(), words };
    });
  const named = namedEntries(entries, warn), find = (tag: string) => entries.findLast((entry) => entry.tag === tag);
  const axes = AXES.map((name) => (
    { points: whole(find(`n${name}`), 1), ...spacingOf(find(`${name}0`), find(`d${name}`)) }
  ));
  const dimensions = whole(find("datadim"), 1, 3) ?? Math.max(1, axes.findLastIndex(({ points }) => points) + 1);
  AXES.slice(0, dimensions).forEach((name, i) => {
    if (!axes[i].points) refuseAt({}, `n${name}`, `is missing; give the number of points along ${name}`);
    if (axes[i].step === 0) give(find(`d${name}`)!, "a spacing above zero");
  });
  const prefix = find("prefix");
  if (prefix && !prefix.words[0]?.split("/").every(isFileName)) {
    give(prefix, "the stem of files that lie in the header's own folder or below it, without ..");
  }
  const remark = (start: string) =>
    lines.find((line) => line.startsWith(start))?.slice(start.length).trim().slice(0, LONGEST_NAME) || undefined;
  return {
    ...{ ...named, prefix: prefix?.words[0] ?? stem, dimensions, axes },
    ...{ time: spacingOf(find("t0"), find("dt")), cycles: whole(find("cycles"), 0) },
    ...{ lengthUnit: remark(UNIT_REMARKS.length), timeUnit: remark(UNIT_REMARKS.time) },
  };
}
