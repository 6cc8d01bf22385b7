import { BINDING, CHOICE_BINDING, NEGATION_BINDING, type Operator, parseExpression, type Syntax } from "./parse.ts";
import type { Expression } from "./scope.ts";

const GREEK = new Set(
  ("alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega " +
    "hbar Gamma Delta Theta Lambda Sigma Phi Psi Omega").split(" "),
);
const SYMBOLS: Partial<Record<Operator, string>> = {
  "<=": "\\le",
  ">=": "\\ge",
  "==": "=",
  "!=": "\\ne",
  "&&": "\\wedge",
  "||": "\\vee",
};
const ATOM = 9;

const word = (text: string) =>
  GREEK.has(text) ? `\\${text}` : text.length === 1 && text !== "_" ? text : `\\mathrm{${text.replaceAll("_", "\\_")}}`;

function name(text: string): string {
  const [, stem, index] = text.match(/^(\p{L}+)(?:_(.+)|(\d+))$/u)?.filter(Boolean) ?? [];
  return stem ? `{${word(stem)}_{${word(index)}}}` : word(text);
}

/** TeX for `syntax`, in brackets unless it binds at least as tightly as `context`. */
function typeset(syntax: Syntax, context = 0): string {
  const [tex, binding] = render(syntax);
  return binding < context ? `\\left(${tex}\\right)` : tex;
}

function render(syntax: Syntax): [tex: string, binding: number] {
  switch (syntax.kind) {
    case "number": {
      const [digits, power] = String(syntax.value).split("e");
      return power ? [`${digits}\\times 10^{${Number(power)}}`, BINDING["*"]] : [digits, ATOM];
    }
    case "quantity": {
      const unit = syntax.unit.map(([own, power]) =>
        `\\,\\mathrm{${own.replace(/^[uµμ](?=.)/, "\\mu ")}}${power === 1 ? "" : `^{${power}}`}`
      );
      const prefix = { "2 pi": "2\\pi \\times ", "h": "h \\times ", "": "" }[syntax.prefix ?? ""];
      return [prefix + typeset({ kind: "number", value: syntax.value }) + unit.join(""), BINDING["*"]];
    }
    case "name":
      return [name(syntax.name), ATOM];
    case "negate":
      return [`-${typeset(syntax.operand, BINDING["*"])}`, NEGATION_BINDING];
    case "choice": {
      const [condition, yes, no] = [syntax.condition, syntax.yes, syntax.no].map((part) => typeset(part));
      return [`\\begin{cases}${yes} & ${condition} \\\\ ${no} & \\text{otherwise}\\end{cases}`, CHOICE_BINDING];
    }
    case "call": {
      const args = syntax.args.map((arg) => typeset(arg)).join(",");
      if (syntax.name === "sqrt") return [`\\sqrt{${args}}`, ATOM];
      if (syntax.name === "abs") return [`\\left|${args}\\right|`, ATOM];
      return [`\\operatorname{${syntax.name}}\\!\\left(${args}\\right)`, ATOM];
    }
    case "binary": {
      const { operator, left, right } = syntax, binding = BINDING[operator];
      if (operator === "/") return [`\\frac{${typeset(left)}}{${typeset(right)}}`, binding + 1];
      if (operator === "^") return [`{${typeset(left, ATOM)}}^{${typeset(right)}}`, binding];
      let second = typeset(right, operator === "+" || operator === "*" ? binding : binding + 1);
      if (binding >= BINDING["+"] && second.startsWith("-")) second = `\\left(${second}\\right)`;
      const symbol = operator !== "*" ? SYMBOLS[operator] ?? operator : /^\{*\d/.test(second) ? "\\cdot" : "\\,";
      return [`${typeset(left, binding)} ${symbol} ${second}`, binding];
    }
  }
}

/** TeX for an expression that has been checked. It is built from the syntax tree, so it holds no raw text. */
export function expressionToTex(expression: Expression): string {
  return typeset(parseExpression(String(expression)));
}
