import type { Expression } from "../../spec/expression/scope.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import type { GridSpec } from "./axes.ts";

const MOST_PARTS = 6;

export const laplacianTex = ({ points }: GridSpec) => points.length === 1 ? "\\partial_x^2" : "\\nabla^2";

/** In TeX, those of the `used` parameters that are formulas. */
export function parameterDefinitions(parameters: Record<string, Expression>, used: ReadonlySet<string>): string[] {
  const parts = [...used].filter((name) => typeof parameters[name] === "string").slice(0, MOST_PARTS);
  return parts.map((name) => `${expressionToTex(name)} = ${expressionToTex(parameters[name])}`);
}
