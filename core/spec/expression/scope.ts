import * as C from "../../numerics/formula/complex.ts";
import * as R from "../../numerics/formula/real.ts";
import { DataNames } from "../data/names.ts";
import { checkAll, inAnyCase, type Path, quote, refuse, suggest } from "../faults.ts";
import type { Literal } from "../units/literal.ts";
import type { Units } from "../units/system.ts";
import { NAMED, OTHER_SPELLINGS } from "../units/table.ts";
import { type Builtin, FUNCTIONS, OPERATORS, realPart } from "./functions.ts";
import { ExpressionError, namesIn, parseExpression, type Syntax } from "./parse.ts";

/** A number, or the text of an expression. */
export type Expression = number | string;

/** Limits on an expression once its parameters and complex arithmetic are written out. */
const MOST_OPERATIONS = 5000, LONGEST_CHAIN = 600;
/** Bounds the time that checking a stranger's spec can take. */
const MOST_CHARACTERS = 100_000;

const CONSTANTS = new Map([["pi", C.complex(Math.PI)], ["i", C.I]]);
/** Stands unless a parameter has this name, as a coupling often does. */
const EULER = "e";
const NEEDS_SPECIES = `needs a spec in laboratory units; add a "species" such as "87Rb", if the model takes one`;

/** The names that a spec's expressions may use: constants, the spec's parameters, and the model's symbols. */
export class Scope {
  readonly parameters: ReadonlyMap<string, Expression>;
  readonly #values: Map<string, C.Complex>;
  readonly #resolving: string[] = [];
  /** The symbols to suggest in the expression at hand. */
  #allowed?: readonly string[];
  #lowering = 0;
  #characters = 0;

  constructor(
    parameters: Record<string, Expression>,
    readonly symbols: ReadonlyMap<string, C.Complex> = new Map(),
    readonly units?: Units,
    readonly data = new DataNames(),
    /** Formulas that stand in for some of the parameters. */
    standIns: Iterable<[string, C.Complex]> = [],
  ) {
    this.#values = new Map(standIns);
    this.parameters = new Map(Object.entries(parameters));
    const taken = data.names.find((name) =>
      [CONSTANTS, FUNCTIONS, symbols, this.parameters].some((names) => names.has(name))
    );
    if (taken) refuse(["data", taken], `"${taken}" already has a meaning in expressions; choose another name`);
    checkAll([...this.parameters.keys()].map((name) => () => {
      if (CONSTANTS.has(name) || symbols.has(name)) {
        refuse(["parameters", name], `"${name}" already has a meaning in expressions; choose another name`);
      }
      this.#parameter(name);
    }));
  }

  /** The same names, with these formulas for some of the parameters. */
  with(standIns: Iterable<[string, C.Complex]>): Scope {
    return new Scope(Object.fromEntries(this.parameters), this.symbols, this.units, this.data, standIns);
  }

  /** The formula of the expression at `path`, which may use only the `allowed` ones of the symbols. */
  complex(expression: Expression, path: Path, allowed: readonly string[]): C.Complex {
    this.#allowed = allowed;
    const z = this.#evaluate(expression, path), nodes = new Set(R.nodesOf([z.re, z.im]));
    if (nodes.size > MOST_OPERATIONS) {
      refuse(path, `the expression takes ${nodes.size} operations, and the limit is ${MOST_OPERATIONS}; simplify it`);
    }
    for (const [name, symbol] of this.symbols) {
      if (allowed.includes(name) || !(nodes.has(symbol.re) || (!C.isReal(symbol) && nodes.has(symbol.im)))) continue;
      const usable = [...allowed, "numbers and parameters"].join(", ");
      refuse(path, `${quote(expression)} depends on ${name}, which has no value here; use only ${usable}`);
    }
    return z;
  }

  real(expression: Expression, path: Path, allowed: readonly string[]): R.Formula {
    return atKey(path, () => realPart(this.complex(expression, path, allowed), quote(expression)));
  }

  number(expression: Expression, path: Path): number {
    const value = R.constantValue(this.real(expression, path, []))!;
    if (!Number.isFinite(value)) refuse(path, `${quote(expression)} is ${value}; give a finite number`);
    return value;
  }

  positive(expression: Expression, path: Path): number {
    const value = this.number(expression, path);
    if (value <= 0) refuse(path, `${quote(expression)} is not above zero; give a positive number`);
    return value;
  }

  /** The value of a part of an expression, if it is a fixed real number. Throws `ExpressionError`. */
  constantOf(syntax: Syntax): number | undefined {
    const z = this.#lower(syntax);
    return C.isReal(z) ? R.constantValue(z.re) : undefined;
  }

  /** The parameters that these expressions use, directly or through others. */
  parametersIn(expressions: readonly (Expression | undefined)[]): Set<string> {
    const used = new Set<string>();
    const visit = (expression: Expression | undefined) => {
      for (const name of typeof expression === "string" ? namesIn(expression) : []) {
        if (!this.parameters.has(name) || used.has(name)) continue;
        used.add(name);
        visit(this.parameters.get(name));
      }
    };
    expressions.forEach(visit);
    return used;
  }

  #evaluate(expression: Expression, path: Path): C.Complex {
    if (typeof expression === "number") return C.complex(expression);
    if ((this.#characters += expression.length) > MOST_CHARACTERS) {
      refuse([], `The spec's expressions have more than ${MOST_CHARACTERS} characters in all; shorten them`);
    }
    return atKey(path, () => this.#lower(parseExpression(expression)));
  }

  #parameter(name: string): C.Complex {
    let value = this.#values.get(name);
    if (value) return value;
    const path = ["parameters", name];
    if (this.#resolving.includes(name)) {
      const circle = this.#resolving.slice(this.#resolving.indexOf(name));
      refuse(path, `is defined by itself (${[...circle, name].join(" → ")}); give one of these a value`);
    }
    this.#resolving.push(name);
    try {
      this.#values.set(name, value = this.#evaluate(this.parameters.get(name)!, path));
    } finally {
      this.#resolving.pop();
    }
    return value;
  }

  /**
   * The built-in name that an unknown one is in another letter case. Not a lone letter or a parameter, since T and t,
   * or omega and Omega, are mostly two things.
   */
  respelt(name: string): string | undefined {
    if (name.length < 2 || inAnyCase(name, this.parameters.keys())) return undefined;
    const meant = inAnyCase(name, [...CONSTANTS.keys(), ...this.symbols.keys()]) ??
      (this.units && OTHER_SPELLINGS.get(name));
    return meant === name ? undefined : meant;
  }

  #name(name: string): C.Complex {
    const value = CONSTANTS.get(name) ?? this.symbols.get(name);
    if (value) return value;
    if (this.parameters.has(name)) return this.#parameter(name);
    if (this.data.has(name)) return this.#datum(name);
    if (name === EULER) return C.complex(Math.E);
    const known = this.units?.named(name);
    if (known) return C.complex(known.value);
    const meant = this.respelt(name);
    if (meant) return this.#name(meant);
    if (name.length > 2 && NAMED.has(name)) {
      throw new ExpressionError(`${name} ${NEEDS_SPECIES}, or a parameter of that name`);
    }
    if (FUNCTIONS.has(name)) throw new ExpressionError(`${name} is a function; write ${name}(...)`);
    const kinds = [...this.symbols.keys(), ...this.units?.masses.keys() ?? []].filter((symbol) =>
      symbol.startsWith(`${name}_`)
    );
    if (kinds.length) {
      throw new ExpressionError(`${name} has several parts here; use ${kinds.slice(0, 4).join(" or ")}`);
    }
    const usable = [
      ...this.parameters.keys(),
      ...this.data.names,
      ...this.#allowed ?? this.symbols.keys(),
      ...name.length > 2 ? [] : CONSTANTS.keys(),
    ];
    throw new ExpressionError(
      `unknown name ${quote(name)}; add it to "parameters"${usable.length ? `, or ${suggest(name, usable)}` : ""}`,
    );
  }

  /** Without arguments, it is taken at the present place and time. */
  #datum(name: string, args?: C.Complex[]): C.Complex {
    const axes = this.data.axesOf(name), place = args ?? axes.map((axis) => this.symbols.get(axis!));
    if (place.length === axes.length && !place.includes(undefined)) {
      return this.data.at(name, place.map((z) => realPart(z!, name)), this);
    }
    throw new ExpressionError(
      axes[0]
        ? `${name} is a function of ${axes.join(" and ")}; write ${name}(${axes.join(", ")})`
        : `the file of ${name} does not name its axis; write ${name}(t) or ${name}(x)`,
    );
  }

  #quantity(literal: Literal): number {
    if (!this.units) {
      throw new ExpressionError(`the unit ${literal.unit[0][0]} ${NEEDS_SPECIES}, or write * to multiply`);
    }
    if (literal.prefix === "h" && this.parameters.has("h")) {
      throw new ExpressionError(`h before a number of hertz is Planck's constant; rename the parameter "h"`);
    }
    return this.units.literal(literal).value;
  }

  #lower(syntax: Syntax): C.Complex {
    try {
      const z = ++this.#lowering > LONGEST_CHAIN ? undefined : this.#lowerNode(syntax);
      if (z && Math.max(z.re.depth, z.im.depth) <= LONGEST_CHAIN) return z;
    } finally {
      this.#lowering--;
    }
    throw new ExpressionError(
      `the expression chains more than ${LONGEST_CHAIN} operations; group its terms in brackets`,
    );
  }

  #lowerNode(syntax: Syntax): C.Complex {
    const apply = (builtin: Builtin, name: string, args: Syntax[]) =>
      builtin.apply(args.map((arg) => this.#lower(arg)), name);
    switch (syntax.kind) {
      case "number":
        return C.complex(syntax.value);
      case "quantity":
        return C.complex(this.#quantity(syntax));
      case "name":
        return this.#name(syntax.name);
      case "negate":
        return C.scale(this.#lower(syntax.operand), -1);
      case "binary":
        return apply(OPERATORS[syntax.operator], syntax.operator, [syntax.left, syntax.right]);
      case "choice": {
        const condition = realPart(this.#lower(syntax.condition), "a condition");
        return C.select(condition, this.#lower(syntax.yes), this.#lower(syntax.no));
      }
      case "call":
        if (this.data.has(syntax.name)) return this.#datum(syntax.name, syntax.args.map((arg) => this.#lower(arg)));
        return apply(findFunction(syntax.name, syntax.args.length), syntax.name, syntax.args);
    }
  }
}

function findFunction(name: string, argumentCount: number): Builtin {
  const builtin = FUNCTIONS.get(name.toLowerCase());
  if (!builtin) throw new ExpressionError(`unknown function ${quote(name)}; ${suggest(name, [...FUNCTIONS.keys()])}`);
  const { fewest, most } = builtin;
  if (argumentCount >= fewest && argumentCount <= most) return builtin;
  const count = most === fewest ? fewest : most < Infinity ? `${fewest} or ${most}` : `at least ${fewest}`;
  const wanted = `${count} argument${most > 1 ? "s" : ""}`;
  throw new ExpressionError(`${name} takes ${wanted}, not ${argumentCount}`);
}

function atKey<T>(path: Path, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof ExpressionError) refuse(path, error.message);
    throw error;
  }
}
