/** Works out the dimension of an expression, and refuses one that has none. */
import { ExpressionError, parseExpression, type Syntax } from "../expression/parse.ts";
import type { Expression, Scope } from "../expression/scope.ts";
import { areAlike, type Dimension, ENERGY, isHertz, isKelvin, LENGTH, NONE, TIME, times } from "./table.ts";
import type { Units } from "./system.ts";

/**
 * Beside the dimension, a product's powers of three things that can show a slip: of hertz without "2 pi x" before them,
 * of π, and of kelvin.
 */
export type Measured = { dimension: Dimension; hertz: number; pi: number; kelvin: number };

const plain = (dimension: Dimension): Measured => ({ dimension, hertz: 0, pi: 0, kelvin: 0 });

const combined = (a: Measured, b: Measured, power: number): Measured => ({
  dimension: times(a.dimension, b.dimension, power),
  hertz: a.hertz + power * b.hertz,
  pi: a.pi + power * b.pi,
  kelvin: a.kelvin + power * b.kelvin,
});

const ofUnit = (name: string, dimension: Dimension): Measured => (
  { dimension, hertz: Number(isHertz(name)), pi: Number(name === "h"), kelvin: Number(isKelvin(name)) }
);

/** Their arguments have one dimension, which the first kind's value has too. */
const KEEPING = ["abs", "re", "im", "conj", "min", "max", "clamp", "hypot", "mod"],
  COMPARING = ["sign", "arg", "atan2"];

export function describeDimension(dimension: Dimension, units: Units): string {
  const known = [[NONE, "a pure number"], [LENGTH, "a length"], [TIME, "a time"], [ENERGY, "an energy or frequency"]];
  return known.find(([other]) => areAlike(other as Dimension, dimension))?.[1] as string ??
    `of the dimension ${units.label(dimension)}`;
}

export class Dimensions {
  readonly #parameters = new Map<string, Measured | undefined>();

  constructor(readonly scope: Scope, readonly units: Units, readonly symbols: ReadonlyMap<string, Dimension>) {}

  /** Nothing for a zero, which suits any dimension, and for an unknown name. Throws `ExpressionError`. */
  of(expression: Expression): Measured | undefined {
    return this.#measure(parseExpression(String(expression)));
  }

  #name(name: string): Measured | undefined {
    const symbol = this.symbols.get(name), given = this.scope.parameters.get(name);
    if (symbol) return plain(symbol);
    if (given !== undefined) {
      if (!this.#parameters.has(name)) this.#parameters.set(name, this.of(given));
      return this.#parameters.get(name);
    }
    if (this.scope.data.has(name)) return plain(NONE);
    if (["pi", "i", "e"].includes(name)) return { ...plain(NONE), pi: Number(name === "pi") };
    const known = this.units.named(name);
    const meant = known ? undefined : this.scope.respelt(name);
    return meant ? this.#name(meant) : known && ofUnit(name, known.dimension);
  }

  #alike(what: string, parts: Syntax[]): Measured | undefined {
    const [first, ...others] = parts.flatMap((part) => this.#measure(part) ?? []);
    const odd = others.find(({ dimension }) => !areAlike(dimension, first.dimension));
    if (odd) {
      const [one, other] = [first, odd].map(({ dimension }) => describeDimension(dimension, this.units));
      throw new ExpressionError(`${what} joins what is ${one} with what is ${other}; give both the same kind of unit`);
    }
    const shared = (key: "hertz" | "kelvin") => others.every((other) => other[key] === first[key]) ? first[key] : 0;
    return first && { ...plain(first.dimension), hertz: shared("hertz"), kelvin: shared("kelvin") };
  }

  #pure(what: string, parts: Syntax[]): Measured {
    for (const { dimension } of parts.flatMap((part) => this.#measure(part) ?? [])) {
      if (areAlike(dimension, NONE)) continue;
      const found = describeDimension(dimension, this.units);
      throw new ExpressionError(`${what} needs a pure number, but this one is ${found}; divide it by a like quantity`);
    }
    return plain(NONE);
  }

  #power(base: Syntax, exponent: Syntax): Measured | undefined {
    this.#pure("an exponent", [exponent]);
    const measured = this.#measure(base), power = this.scope.constantOf(exponent);
    if (power === undefined) return this.#pure("the base of a changing exponent", [base]);
    return measured && combined(plain(NONE), measured, power);
  }

  #product(left: Syntax, right: Syntax, power: number): Measured | undefined {
    const [a, b] = [this.#measure(left), this.#measure(right)], product = a && b && combined(a, b, power);
    if (!product || !(product.hertz > 0 && product.pi >= product.hertz)) return product;
    throw new ExpressionError(
      `π or h multiplies a frequency in Hz, which counts the 2π of a turn already; write sin(f * t) for ` +
        `sin(2 * pi * f * t), or if the factor is meant, give the frequency as in "2 pi x 120 Hz"`,
    );
  }

  #datum(name: string, args: Syntax[]): Measured {
    this.scope.data.axesOf(name).forEach((axis, i) => {
      if (axis && args[i]) this.#alike(`the ${axis} of ${name}`, [{ kind: "name", name: axis }, args[i]]);
    });
    return plain(NONE);
  }

  #measure(syntax: Syntax): Measured | undefined {
    switch (syntax.kind) {
      case "number":
        return syntax.value ? plain(NONE) : undefined;
      case "quantity": {
        const { dimension } = this.units.literal(syntax);
        const marks = syntax.unit.reduce((all, [name, power]) => combined(all, ofUnit(name, NONE), power), plain(NONE));
        return { ...marks, dimension, hertz: syntax.prefix ? 0 : marks.hertz };
      }
      case "name":
        return this.#name(syntax.name);
      case "negate":
        return this.#measure(syntax.operand);
      case "choice":
        this.#measure(syntax.condition);
        return this.#alike("a choice", [syntax.yes, syntax.no]);
      case "binary": {
        const { operator, left, right } = syntax;
        if (operator === "^") return this.#power(left, right);
        if (operator === "*" || operator === "/") return this.#product(left, right, operator === "*" ? 1 : -1);
        if (operator === "&&" || operator === "||") return this.#pure(operator, [left, right]);
        const common = this.#alike(`"${operator}"`, [left, right]);
        return operator === "+" || operator === "-" ? common : plain(NONE);
      }
      case "call": {
        const { args } = syntax, name = syntax.name.toLowerCase();
        if (this.scope.data.has(syntax.name)) return this.#datum(syntax.name, args);
        if (name === "sqrt") return this.#power(args[0], { kind: "number", value: 0.5 });
        if (name === "pow" && args[1]) return this.#power(args[0], args[1]);
        if (!KEEPING.includes(name) && !COMPARING.includes(name)) return this.#pure(name, args);
        const common = this.#alike(name, args);
        return KEEPING.includes(name) ? common : plain(NONE);
      }
    }
  }
}
