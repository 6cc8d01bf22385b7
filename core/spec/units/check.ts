/** Holds every expression in a spec to the unit that its schema names. */
import * as z from "zod";
import { ExpressionError } from "../expression/parse.ts";
import type { Expression } from "../expression/scope.ts";
import { checkAll, type Path, quote, refuse } from "../faults.ts";
import { optionsOf, type Shape, type UnitName } from "../schema.ts";
import { describeDimension, type Dimensions } from "./dimensions.ts";
import { areAlike, type Dimension, NONE } from "./table.ts";

/** On a grid of so many axes, with an example. */
const kindsOf = (axes: number): Record<UnitName, [Dimension, string]> => ({
  "length": [[1, 0, 0], "20 um"],
  "length²": [[2, 0, 0], "0.3 um^2"],
  "1 / length": [[-1, 0, 0], "2 * pi / 780 nm"],
  "time": [[0, 1, 0], "5 ms"],
  "1 / time": [[0, -1, 0], "120 Hz"],
  "energy": [[0, -1, 0], `1 kHz" or "50 nK`],
  "length / time": [[1, -1, 0], "2 mm/s"],
  "energy × length²": [[2, -1, 0], "hbar^2 / (2 * m)"],
  "energy × length³": [[3, -1, 0], "8 Hz um^3"],
  "energy × volume": [[axes, -1, 0], `8 Hz um^${axes}`],
  "energy × volume^1.5": [[1.5 * axes, -1, 0], `0.01 Hz * um^${1.5 * axes}`],
  "energy × √time": [[0, -0.5, 0], "sqrt(10 / s)"],
  "length³ / time²": [[3, -2, 0], "0.01 um^3/ms^2"],
  "length⁶ / time": [[6, -1, 0], "6e-30 cm^6/s"],
});

/**
 * `anyUnit` allows whatever holds together, and `bare` a plain number, in the run's own units. `mustBe` ends the
 * message about another dimension.
 */
type Rule = { unit?: UnitName; anyUnit?: boolean; bare?: boolean; mustBe?: string };

function* expressionsIn(value: unknown, shape: Shape, path: Path, outer: Rule): Generator<[Expression, Path, Rule]> {
  const { unit = outer.unit, anyUnit = outer.anyUnit, bare = outer.bare, mustBe } = shape as Rule;
  const rule = { unit, anyUnit, bare, mustBe }, options = optionsOf(shape), types = options.flatMap(({ type }) => type);
  if (typeof value === "number" || typeof value === "string") {
    if (types.includes("number") && types.includes("string")) yield [value, path, rule];
  } else if (Array.isArray(value)) {
    const { items, prefixItems } = options.find(({ type }) => type === "array") ?? {};
    for (const [i, item] of value.entries()) {
      yield* expressionsIn(item, (prefixItems?.[i] ?? items ?? {}) as Shape, [...path, i], rule);
    }
  } else if (value && typeof value === "object") {
    const record = value as Record<string, unknown>;
    const fits = ({ type, properties = {} }: Shape) =>
      type === "object" &&
      Object.entries(properties).every(([key, part]) => ((part as Shape).const ?? record[key]) === record[key]);
    const { properties, additionalProperties } = options.find(fits) ?? {};
    for (const [key, item] of Object.entries(record)) {
      yield* expressionsIn(item, (properties?.[key] ?? additionalProperties ?? {}) as Shape, [...path, key], {});
    }
  }
}

const shapes = new WeakMap<z.ZodType, Shape>();

function checkOne(dimensions: Dimensions, axes: number, [expression, path, rule]: [Expression, Path, Rule]): void {
  const measured = dimensions.of(expression), [wanted, example] = rule.unit ? kindsOf(axes)[rule.unit] : [NONE, "2"];
  if (!measured || rule.anyUnit || rule.bare && areAlike(measured.dimension, NONE)) return;
  const [found, needed] = [measured.dimension, wanted].map((each) => describeDimension(each, dimensions.units));
  if (!areAlike(measured.dimension, wanted)) {
    const hint = /(\d *|\w\/)m\b/.test(String(expression))
      ? `. Right after a number or a unit, m is the metre; write "* m" or " / m" for the mass`
      : "";
    const { mustBe = `${needed}; give one such as "${example}"` } = rule;
    refuse(path, `${quote(expression)} is ${found}, but must be ${mustBe}${hint}`);
  }
  if (rule.unit === "1 / time" && measured.kelvin) {
    refuse(path, `${quote(expression)} is a temperature, but must be a frequency; give one such as "${example}"`);
  }
  if (rule.unit === "time" && measured.hertz < 0 && !measured.pi) {
    refuse(
      path,
      `${quote(expression)} divides by a frequency in Hz, and so may count turns or radians; write 2 * pi / f for ` +
        `the period, or for 1 / ω give the frequency as in "2 pi x 120 Hz"`,
    );
  }
}

/** For a spec that has passed its schema, on a grid of so many `axes`. */
export function checkDimensions(spec: object, schema: z.ZodType, dimensions: Dimensions, axes: number): void {
  if (!shapes.has(schema)) shapes.set(schema, z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
  const check = (found: [Expression, Path, Rule]) => () => {
    try {
      checkOne(dimensions, axes, found);
    } catch (error) {
      if (error instanceof ExpressionError) refuse(found[1], error.message);
      throw error;
    }
  };
  // A fault in a parameter would otherwise be told again for each key that uses it.
  const all = [...expressionsIn(spec, shapes.get(schema)!, [], {})];
  for (const isParameter of [true, false]) {
    checkAll(all.filter(([, [key]]) => (key === "parameters") === isParameter).map(check));
  }
}
