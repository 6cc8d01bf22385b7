/** A spec as text: JSON with comments, YAML or TOML. */
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { messageOf } from "../format.ts";
import { type Fault, fault, type Path, SpecError } from "./faults.ts";

export const LARGEST_SPEC_BYTES = 4 * 2 ** 20;
const DEEPEST_STRUCTURE = 32;

export type SpecFormat = "json" | "yaml" | "toml";

export interface SpecText {
  value: unknown;
  /** The fault with the line and column of its key, or of the nearest key around it that is there. */
  locate(fault: Fault): Fault;
}

export function decodeText(bytes: Uint8Array): string {
  // Without its mark, UTF-16 shows by the zero in a plain first letter.
  const [first, second] = bytes;
  const marked = first === 0xff && second === 0xfe || first && second === 0
    ? "utf-16le"
    : (first === 0xfe && second === 0xff || first === 0 && second) && "utf-16be";
  try {
    return new TextDecoder(marked || "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export function formatOfFile(name: string): SpecFormat | undefined {
  return /\.ya?ml$/i.test(name)
    ? "yaml"
    : /\.toml$/i.test(name)
    ? "toml"
    : /\.jsonc?$/i.test(name)
    ? "json"
    : undefined;
}

export function guessFormat(text: string): SpecFormat {
  const first = text.split(/[\r\n]/).map((line) => line.trim()).find((line) => line && !line.startsWith("#")) ?? "";
  if (/^(\[+[\w.]+\]|[\w."$-]+\s*=)/.test(first)) return "toml";
  return /^(---|%YAML|[\w"'$-]+\s*:)/.test(first) ? "yaml" : "json";
}

/** What a word processor or a PDF makes of these characters. Each takes one place, so lines and columns stay. */
const plainTyped = (text: string) => text.replace(/[“”„]/g, '"').replace(/[−–]/g, "-").replace(/[\u00a0\u202f]/g, " ");

export async function readSpecText(text: string, format?: SpecFormat): Promise<SpecText> {
  try {
    return await readAs(text, format ?? guessFormat(text));
  } catch (error) {
    // Only a text that needs it is changed, so that a title keeps its dashes and quotes.
    const plain = plainTyped(text);
    if (!(error instanceof SpecError) || plain === text) throw error;
    return await readAs(plain, format ?? guessFormat(plain));
  }
}

async function readAs(text: string, format: SpecFormat): Promise<SpecText> {
  if (text.length > LARGEST_SPEC_BYTES) {
    throw new SpecError([fault([], `The spec has ${text.length} characters, and the limit is ${LARGEST_SPEC_BYTES}`)]);
  }
  const at = (found: Fault, offset: number | undefined): Fault => {
    if (offset === undefined) return found;
    const lines = text.slice(0, offset).split("\n");
    return { ...found, line: lines.length, column: lines.at(-1)!.length + 1 };
  };
  const fail: Fail = (message, offset, path = []) => {
    throw new SpecError([at(fault(path, message), offset)]);
  };
  const { value, offsetOf } = await { json: readJson, yaml: readYaml, toml: readToml }[format](text, fail);
  const nearest = (path: Path): number | undefined =>
    path.length ? offsetOf(path) ?? nearest(path.slice(0, -1)) : undefined;
  return { value, locate: (found) => at(found, nearest(found.path)) };
}

type Fail = (message: string, offset?: number, path?: Path) => never;
interface Parsed {
  value: unknown;
  offsetOf(path: Path): number | undefined;
}

function readJson(text: string, fail: Fail): Parsed {
  const scanner = createScanner(text, true);
  for (let depth = 0; scanner.scan(), scanner.getTokenLength();) {
    const symbol = text[scanner.getTokenOffset()];
    depth = Math.max(0, depth + ("[{".includes(symbol) ? 1 : "]}".includes(symbol) ? -1 : 0));
    if (depth > DEEPEST_STRUCTURE) fail(`brackets nest more than ${DEEPEST_STRUCTURE} deep`, scanner.getTokenOffset());
  }
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length) {
    const cause = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&").toLowerCase();
    const advice = cause === "invalid symbol" ? "; keys and expressions need double quotes" : "";
    fail(`not valid JSON: ${cause}${advice}`, errors[0].offset);
  }
  const offsets = new Map<string, number>();
  const convert = (node: Node, path: Path, offset: number): unknown => {
    if (offsets.has(JSON.stringify(path))) fail("is given twice; keep one", offset, path);
    offsets.set(JSON.stringify(path), offset);
    if (node.type === "array") return node.children!.map((item, i) => convert(item, [...path, i], item.offset));
    if (node.type !== "object") return node.value;
    return Object.fromEntries(node.children!.map(({ children }) => {
      const [key, item] = children!;
      return [key.value, convert(item, [...path, key.value], key.offset)];
    }));
  };
  return { value: tree && convert(tree, [], 0), offsetOf: (path) => offsets.get(JSON.stringify(path)) };
}

async function readYaml(text: string, fail: Fail): Promise<Parsed> {
  const { isMap, isNode, isScalar, parseDocument } = await import("yaml");
  const document = parseDocument(text, { prettyErrors: false, logLevel: "silent" });
  const [error] = document.errors;
  if (error) fail(`not valid YAML: ${error.message}`, error.pos[0]);
  const offsetOf = (path: Path) => {
    const parent = document.getIn(path.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
      : document.getIn(path, true);
    return isNode(node) ? node.range?.[0] : undefined;
  };
  try {
    // The round trip refuses an alias that contains itself.
    const value = document.toJS();
    JSON.stringify(value);
    return { value, offsetOf };
  } catch (error) {
    fail(`not valid YAML: ${messageOf(error).split("\n")[0]}`);
  }
}

async function readToml(text: string, fail: Fail): Promise<Parsed> {
  const { parse, TomlError } = await import("smol-toml");
  try {
    return { value: parse(text, { maxDepth: DEEPEST_STRUCTURE }), offsetOf: () => undefined };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const offset = text.split("\n").slice(0, error.line - 1).reduce(
      (sum, line) => sum + line.length + 1,
      error.column - 1,
    );
    fail(`not valid TOML: ${error.message.split("\n")[0].replace("Invalid TOML document: ", "")}`, offset);
  }
}
