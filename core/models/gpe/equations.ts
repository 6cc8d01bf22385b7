import { expressionToTex } from "../../spec/expression/tex.ts";
import { termAt } from "./problem.ts";
import type { GpeSpec } from "./schema.ts";

const MOST_PARTS = 6;

/** The equation of the last stage in TeX, followed by the terms that it names and the parameters that are formulas. */
export function equations(spec: GpeSpec, used: ReadonlySet<string>): string[] {
  const [kinetic, potential, interaction, rotation] = (["kinetic", "potential", "interaction", "rotation"] as const)
    .map((key) => expressionToTex(termAt(spec, spec.stages.length - 1, key)[0]!));
  const laplacian = spec.grid.points.length === 1 ? "\\partial_x^2" : "\\nabla^2";
  const definitions: string[] = [];
  /** A term's factor: itself if it is one number or name, and otherwise a symbol that is defined below. */
  const factor = (tex: string, symbol: string) => {
    if (/^([\d.]+|\\?[A-Za-z]+)$/.test(tex)) return tex === "1" ? "" : `${tex}\\,`;
    definitions.push(`${symbol} = ${tex}`);
    return `${symbol}\\,`;
  };
  const terms = [kinetic === "0.5" ? `-\\tfrac12 ${laplacian}` : `-${factor(kinetic, "k")}${laplacian}`];
  if (potential !== "0") {
    terms.push("+ V");
    definitions.push(`V = ${potential}`);
  }
  if (/^-[\d.]+$/.test(interaction)) terms.push(`- ${factor(interaction.slice(1), "")}|\\psi|^2`);
  else if (interaction !== "0") terms.push(`+ ${factor(interaction, "\\tilde g")}|\\psi|^2`);
  if (rotation !== "0") terms.push(`- ${factor(rotation, "\\tilde\\Omega")}L_z`);
  const parts = [...used].filter((name) => typeof spec.parameters[name] === "string").slice(0, MOST_PARTS);
  definitions.push(...parts.map((name) => `${expressionToTex(name)} = ${expressionToTex(spec.parameters[name])}`));
  return [`i\\,\\partial_t \\psi = \\left(${terms.join(" ")}\\right) \\psi`, ...definitions];
}
