/** The parts of a spec that every model shares, and the check of a value against a schema. */
import * as z from "zod";
import { dataEntry } from "./data/keys.ts";
import { NAME } from "./expression/parse.ts";
import { type Fault, fault, type Path, quote, SpecError, suggest } from "./faults.ts";
import { filesKey } from "./files.ts";
import { sweepKey } from "./sweep_key.ts";

// zod would otherwise generate code, which a page's security policy forbids and which one spec does not repay.
z.config({ jitless: true });

export const MOST_PARAMETERS = 100, MOST_STAGES = 100;
const MOST_DATA = 32;

export const expression = z.union([z.number(), z.string()], { error: "a number or an expression in quotes" });

/** A volume is that of the grid's own axes. */
export type UnitName =
  | "length"
  | "length²"
  | "1 / length"
  | "time"
  | "1 / time"
  | "length / time"
  | "length³ / time²"
  | "length⁶ / time"
  | "energy"
  | `energy × ${"length²" | "length³" | "volume" | "volume^1.5" | "√time"}`;

/** `unit` is shown in forms, and checked in laboratory units. There an expression without one is a pure number. */
export const quantity = (unit: UnitName) => expression.meta({ unit });
export const anyQuantity = expression.meta({ anyUnit: true });
/** A plain number will do for it in any units. */
export const residualKey = expression.meta({ unit: "energy", bare: true });

/** A map from the user's own names to values. */
export function named<T extends z.ZodType>(pattern: RegExp, value: T, most: number) {
  const error = "a name of up to 40 letters, digits and _ that starts with a letter";
  return z.record(z.string().regex(pattern, { error }).max(40, { error }), value)
    .refine((entries) => Object.keys(entries).length <= most, { error: `at most ${most} entries` });
}

export const commonKeys = {
  $schema: z.string().optional().describe("For editors; see `coldcloud schema`."),
  version: z.literal(1).default(1).describe("The version of the spec format."),
  name: z.string().max(200).default("Untitled").describe("A title for lists and folders."),
  description: z.string().max(2000).optional().describe("What the run is about."),
  parameters: named(NAME, anyQuantity, MOST_PARAMETERS).default({})
    .describe("Names for use in expressions. One may be defined by others."),
  data: named(NAME, dataEntry, MOST_DATA).optional().describe(
    "Names for use in expressions, whose values come from files.",
  ),
  files: filesKey,
  sweep: sweepKey.optional(),
};

export const cadenceKeys = {
  seriesEvery: quantity("time").optional().describe("Time between samples of the observables."),
  framesEvery: quantity("time").optional().describe("Time between stored frames."),
};

export const outputSchema = z.strictObject({
  ...cadenceKeys,
  fields: z.array(z.enum(["psi", "density", "phase"])).max(3).default(["psi"]).describe("What a stored frame holds."),
  precision: z.enum(["single", "double"]).default("single").describe(
    "Of stored frames. Runs always compute in double.",
  ),
}).prefault({}).describe("What is stored, and how often. It never changes the result.");

export function parseWith<T extends z.ZodType>(schema: T, value: unknown): z.output<T> {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const issues = result.error.issues, shape = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  const faults = issues.flatMap((issue) => explain(issue, issue.path as Path, shape, value));
  // A key that is missing because it is misspelt needs only the one message.
  const explained = (missing: Fault) =>
    missing.message.startsWith("is missing") &&
    faults.some(({ message }) => message.endsWith(`"${missing.path.at(-1)}"?`));
  throw new SpecError(faults.filter((found) => !explained(found)).slice(0, 20));
}

export type Shape = z.core.JSONSchema.JSONSchema;

export const optionsOf = (shape: Shape): Shape[] => (shape.anyOf ?? shape.oneOf)?.flatMap(optionsOf) ?? [shape];

/** The part of a JSON Schema that describes `path` in `value`. */
function shapeAt(shape: Shape, value: unknown, path: Path): Shape {
  const record = (value ?? {}) as Record<string | number, unknown>;
  const fits = (option: Shape) =>
    Object.entries(option.properties ?? {}).every(([key, part]) =>
      typeof part !== "object" || part.const === undefined || part.const === record[key]
    );
  const isOfKind = ({ type }: Shape) => type !== "array" || Array.isArray(value);
  const own = (shape.oneOf ?? shape.anyOf)?.filter(isOfKind).find(fits) ?? shape;
  if (!path.length) return own;
  const inner = typeof path[0] === "number" ? own.items : own.properties?.[path[0]] ?? own.additionalProperties;
  return shapeAt(typeof inner === "object" ? inner as Shape : {}, record[path[0]], path.slice(1));
}

const KINDS: Record<string, string> = {
  string: "text in quotes",
  number: "a number",
  int: "a whole number",
  array: "a list in [ ]",
  tuple: "a list in [ ]",
  object: "keys and values in { }",
  record: "keys and values in { }",
};

const isOfAnotherKind = ({ code, path }: z.core.$ZodIssue) => code === "invalid_type" && !path.length;

function explain(issue: z.core.$ZodIssue, path: Path, shape: Shape, spec: unknown): Fault[] {
  const expected = (what: string, found: unknown = issue.input) => [
    fault(path, found === undefined ? `is missing; give ${what}` : `is ${quote(found)}; give ${what}`),
  ];
  const oneOf = (choices: readonly unknown[], found: unknown) =>
    typeof found === "string" && typeof choices[0] === "string"
      ? [fault(path, `${quote(found)} is not known; ${suggest(found, choices as string[])}`)]
      : expected(choices.map(quote).join(" or "), found);
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = Object.keys(shapeAt(shape, spec, path).properties ?? {}).filter((key) => key !== "$schema");
      return issue.keys.slice(0, 20).map((key) => fault([...path, key], `unknown key; ${suggest(key, known)}`));
    }
    case "invalid_type":
      return expected(KINDS[issue.expected] ?? issue.expected);
    case "invalid_value":
      return oneOf(issue.values, issue.input);
    case "invalid_union": {
      // If only one choice is of the value's kind, its complaints say more.
      const fitting = issue.errors.filter((issues) => !issues.some(isOfAnotherKind));
      if (fitting.length === 1 && path[0] === "sweep") {
        return fitting[0].flatMap((inner) => explain(inner, [...path, ...inner.path as Path], shape, spec));
      }
      if (!issue.discriminator || !("options" in issue)) return expected(issue.message);
      const found = (issue.input as Record<string, unknown>)[issue.discriminator];
      return found === undefined
        ? [fault(path, `is missing; give ${issue.options!.map(quote).join(" or ")}`)]
        : oneOf(issue.options!, found);
    }
    case "invalid_key":
      return expected(issue.issues[0].message, path.at(-1));
    case "too_small":
    case "too_big": {
      const limit = issue.code === "too_small" ? `at least ${issue.minimum}` : `at most ${issue.maximum}`;
      const unit = issue.origin === "array" ? " in the list" : issue.origin === "string" ? " characters" : "";
      return expected(limit + unit);
    }
    default:
      return expected(issue.message);
  }
}
