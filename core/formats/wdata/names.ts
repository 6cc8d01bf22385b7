/** Names that all of the toolkit's readers take. */
import { quote } from "../../spec/faults.ts";
import type { Warn } from "../data_set.ts";

export type Tag = "var" | "link" | "const";

const LONGEST = 31;

/** Python's data set has attributes of these names, which would hide a variable. */
const TAKEN = new Set([
  ...["t", "dt", "t0", "Nt", "xyz", "xyz0", "dxyz", "Nxyz", "dim", "prefix", "ext", "description", "data_dir"],
  ...["variables", "aliases", "constants", "infofile", "check_data", "keys", "init", "load", "save"],
]);

function safeName(tag: Tag, name: string): string {
  // With a leading underscore, a variable's file could be taken for an axis's.
  const plain = name.replace(/\W/g, "_").replace(/^(?![A-Za-z])/, "q").slice(0, LONGEST);
  // The older C reader looks for the name from the start of the line, and so would find it in the tag.
  return TAKEN.has(plain) || tag.includes(plain) ? `${plain}_` : plain;
}

/** A safe name for each. They differ even on a file system that ignores case; those that are safe already stay. */
export function safeNames(entries: readonly (readonly [Tag, string])[], warn: Warn): string[] {
  const used = new Set<string>(), files = new Set<string>();
  const claim = (tag: Tag, name: string) => {
    if (used.has(name) || tag === "var" && files.has(name.toLowerCase())) return undefined;
    used.add(name);
    if (tag === "var") files.add(name.toLowerCase());
    return name;
  };
  const kept = entries.map(([tag, name]) => safeName(tag, name) === name ? claim(tag, name) : undefined);
  return entries.map(([tag, name], i) => {
    const stem = safeName(tag, name);
    let safe = kept[i] ?? claim(tag, stem);
    for (let n = 2; !safe; n++) safe = claim(tag, stem.slice(0, LONGEST - `_${n}`.length) + `_${n}`);
    if (safe !== name) warn(`${quote(name)} is written as ${safe}, a name that all readers take`);
    return safe;
  });
}

/** One word of ASCII, which no reader can take for anything else. */
export const safeWord = (text: string) => text.replace(/[µμ]/g, "u").replace(/[^!-~]|#/g, "_").slice(0, LONGEST);
