/** The grammar of expressions. Nothing here or after it hands a user's text to JavaScript or to a compiler. */
import { quote } from "../faults.ts";
import { LITERAL, type Literal, NUMBER, numberIn, readLiteral } from "../units/literal.ts";

const LONGEST_EXPRESSION = 4000;
const DEEPEST_NESTING = 64;

/** How tightly each operator binds. A leading minus lies between products and powers. */
export const BINDING = {
  "||": 2,
  "&&": 3,
  "==": 4,
  "!=": 4,
  "<": 4,
  "<=": 4,
  ">": 4,
  ">=": 4,
  "+": 5,
  "-": 5,
  "*": 6,
  "/": 6,
  "^": 8,
} as const;
export const CHOICE_BINDING = 1, COMPARISON_BINDING = 4, NEGATION_BINDING = 7;
export type Operator = keyof typeof BINDING;

export type Syntax =
  | { kind: "number"; value: number }
  | { kind: "quantity" } & Literal
  | { kind: "name"; name: string }
  | { kind: "call"; name: string; args: Syntax[] }
  | { kind: "negate"; operand: Syntax }
  | { kind: "binary"; operator: Operator; left: Syntax; right: Syntax }
  | { kind: "choice"; condition: Syntax; yes: Syntax; no: Syntax };

export class ExpressionError extends Error {}

export const NAME = /^\p{L}[\p{L}\d_]*$/u;
const TOKEN = new RegExp(String.raw`${LITERAL}|${NUMBER}|[\p{L}_][\p{L}\d_]*|\*\*|[<>=!]=|&&|\|\||\S`, "gu");
const SPELLINGS = new Map([["**", "^"], ["−", "-"], ["–", "-"], ["×", "*"], ["·", "*"], ["π", "pi"], ["≤", "<="], [
  "≥",
  ">=",
]]);
const isNumber = (token: string) => /^\.?\d/.test(token);
const isName = (token: string) => /^[\p{L}_]/u.test(token);

export const namesIn = (source: string) => (source.match(TOKEN) ?? []).filter(isName);

export function parseExpression(source: string): Syntax {
  if (source.length > LONGEST_EXPRESSION) {
    throw new ExpressionError(
      `the expression has ${source.length} characters, and the limit is ${LONGEST_EXPRESSION}; name its parts as parameters`,
    );
  }
  return new Parser(source).whole();
}

class Parser {
  readonly #tokens: RegExpExecArray[];
  #next = 0;
  #depth = 0;

  constructor(readonly source: string) {
    this.#tokens = [...source.matchAll(TOKEN)];
  }

  get #token(): string {
    const text = this.#tokens[this.#next]?.[0] ?? "";
    return SPELLINGS.get(text) ?? text;
  }

  #accept(token: string): boolean {
    if (this.#token !== token) return false;
    this.#next++;
    return true;
  }

  #fail(advice: string): never {
    const token = this.#tokens[this.#next];
    const found = token ? `unexpected ${quote(token[0])} at character ${token.index + 1}` : "unexpected end";
    throw new ExpressionError(`${found} of ${quote(this.source)}; ${advice}`);
  }

  /** Takes the token that must follow a complete operand. */
  #close(token: string): void {
    if (this.#accept(token)) return;
    const found = this.#token;
    if (found === ".") this.#fail("an expression has numbers, names, operators and functions, but no properties");
    if (found === "=") this.#fail("write == to compare");
    if (isName(found) && isNumber(this.#tokens[this.#next - 1][0]) && found.length > 1) {
      this.#fail("write * to multiply, or if it is a unit, one such as um, ms, mHz, MHz, nK or a0");
    }
    if (isName(found) || isNumber(found) || found === "(") this.#fail("write * to multiply");
    this.#fail(token ? `expected "${token}"` : "expected an operator such as + - * / ^");
  }

  whole(): Syntax {
    const syntax = this.#expression(0);
    this.#close("");
    return syntax;
  }

  /** Parses as far as the operators bind more tightly than `floor`. */
  #expression(floor: number): Syntax {
    if (++this.#depth > DEEPEST_NESTING) this.#fail(`the limit is ${DEEPEST_NESTING} levels of nesting`);
    let left = this.#operand(), compared = false;
    while (Object.hasOwn(BINDING, this.#token) && BINDING[this.#token as Operator] > floor) {
      const operator = this.#token as Operator, binding = BINDING[operator];
      if (compared && binding === COMPARISON_BINDING) this.#fail("write a < b < c as a < b && b < c");
      compared = binding === COMPARISON_BINDING;
      this.#next++;
      left = { kind: "binary", operator, left, right: this.#expression(operator === "^" ? binding - 1 : binding) };
    }
    if (floor < CHOICE_BINDING && this.#accept("?")) {
      const yes = this.#expression(0);
      this.#close(":");
      left = { kind: "choice", condition: left, yes, no: this.#expression(0) };
    }
    this.#depth--;
    return left;
  }

  #operand(): Syntax {
    const token = this.#token;
    if (this.#accept("-")) return { kind: "negate", operand: this.#expression(NEGATION_BINDING) };
    if (this.#accept("+")) return this.#expression(NEGATION_BINDING);
    if (this.#accept("(")) {
      const inner = this.#expression(0);
      this.#close(")");
      return inner;
    }
    if (!isNumber(token) && !isName(token)) this.#fail("expected a number, a name or a bracket");
    this.#next++;
    const literal = readLiteral(token);
    if (literal) return { kind: "quantity", ...literal };
    if (isNumber(token)) return { kind: "number", value: numberIn(token) };
    if (!this.#accept("(")) return { kind: "name", name: token };
    const args: Syntax[] = [];
    do args.push(this.#expression(0)); while (this.#accept(","));
    this.#close(")");
    return { kind: "call", name: token, args };
  }
}
