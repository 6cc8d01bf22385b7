import { closest, distance } from "fastest-levenshtein";

export type Path = readonly (string | number)[];

/** One thing wrong with a spec. */
export interface Fault {
  /** Where, as `stages[1].dt`; empty if the whole text is at fault. */
  key: string;
  path: Path;
  /** One line: the cause and a way out. */
  message: string;
  /** Counted from 1, where the spec came as text. */
  line?: number;
  column?: number;
}

export function fault(path: Path, message: string): Fault {
  const parts = path.map((part) =>
    typeof part === "number" ? `[${part}]` : /^[\p{L}\w$-]{1,40}$/u.test(part) ? `.${part}` : `[${quote(part)}]`
  );
  return { key: parts.join("").replace(/^\./, ""), path, message };
}

export function describeFault({ key, message, line }: Fault): string {
  const place = [key, line && (key ? `(line ${line})` : `line ${line}`)].filter(Boolean).join(" ");
  return place ? `${place}: ${message}` : message;
}

/** Bad input, as opposed to a run that went wrong. */
export class SpecError extends Error {
  override name = "SpecError";

  constructor(readonly faults: readonly Fault[]) {
    super(faults.map(describeFault).join("\n"));
  }
}

export function refuse(path: Path, message: string): never {
  throw new SpecError([fault(path, message)]);
}

/** Runs every check, so that one fault does not hide the next, and returns their results if none refused. */
export function checkAll<const T extends readonly unknown[]>(checks: { [K in keyof T]: () => T[K] }): T {
  const faults = new Map<string, Fault>();
  const results = checks.map((check) => {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      for (const found of error.faults) faults.set(describeFault(found), found);
    }
  });
  if (faults.size) throw new SpecError([...faults.values()]);
  return results as unknown as T;
}

/** A user's value, short and on one line. */
export function quote(value: unknown): string {
  const text = typeof value === "number" ? String(value) : JSON.stringify(value) ?? "nothing";
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}

/** The likeliest meaning of a misspelt word, or else all the choices. */
export function suggest(word: string, choices: readonly string[]): string {
  const lower = word.slice(0, 60).toLowerCase(), lowered = choices.map((choice) => choice.toLowerCase());
  const nearest = closest(lower, lowered);
  const close = nearest !== undefined && distance(lower, nearest) <= Math.min(lower.length - 1, 1 + lower.length / 4);
  return close ? `did you mean "${choices[lowered.indexOf(nearest)]}"?` : `use one of ${choices.join(", ")}`;
}

/** The one of the `names` that a word is, in any case. */
export function inAnyCase(word: string, names: Iterable<string>): string | undefined {
  const all = [...names], alike = all.filter((name) => name.toLowerCase() === word.toLowerCase());
  return all.includes(word) ? word : alike.length === 1 ? alike[0] : undefined;
}
