/** Keys and choices in another letter case, and numbers with a typographic minus, mean what they seem to. */
import * as z from "zod";
import { inAnyCase, type Path, refuse } from "./faults.ts";
import { optionsOf, type Shape } from "./schema.ts";

const wordsOf = (shapes: readonly Shape[]) =>
  new Set(shapes.flatMap((shape) => shape.enum ?? [shape.const]).filter((word) => typeof word === "string"));

function respelt(value: unknown, shapes: readonly Shape[], path: Path): unknown {
  const options = shapes.flatMap(optionsOf),
    isOfType = (...kinds: string[]) =>
      options.some(({ type }) => kinds.some((kind) => [type].flat().includes(kind as "string")));
  const inner = (parts: unknown[]) => parts.filter((part): part is Shape => typeof part === "object" && !!part);
  if (typeof value === "string") {
    const number = /^[−–]?[\d.]+(e[−–+-]?\d+)?$/i.test(value) && /[−–]/.test(value) &&
      Number(value.replace(/[−–]/g, "-"));
    if (number && isOfType("number", "integer")) return number;
    // One choice may stand for a list of them.
    return inAnyCase(value, wordsOf([...options, ...inner(options.map(({ items }) => items))])) ?? value;
  }
  if (Array.isArray(value)) {
    return value.map((item, i) =>
      respelt(item, inner(options.map(({ prefixItems, items }) => prefixItems?.[i] ?? items)), [...path, i])
    );
  }
  if (typeof value !== "object" || !value) return value;
  const known = new Set(options.flatMap(({ properties = {} }) => Object.keys(properties))),
    entries = new Map<string, unknown>();
  // The user's own names are as they are written.
  const hasOwnNames = options.some(({ additionalProperties }) => typeof additionalProperties === "object");
  for (const [given, item] of Object.entries(value)) {
    const key = hasOwnNames ? given : inAnyCase(given, known) ?? given;
    if (entries.has(key)) refuse([...path, given], `is given twice, in different letter case; keep one`);
    const parts = options.map(({ properties = {}, additionalProperties }) =>
      Object.hasOwn(properties, key) ? properties[key] : additionalProperties
    );
    entries.set(key, respelt(item, inner(parts), [...path, key]));
  }
  return Object.fromEntries(entries);
}

/** The value as the schema would have it written. Throws `SpecError`. */
export const respell = (value: unknown, schema: z.ZodType) =>
  respelt(value, [z.toJSONSchema(schema, { io: "input", unrepresentable: "any" })], []);
