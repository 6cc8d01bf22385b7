import type { Expression } from "../../spec/expression/scope.ts";
import { expressionToTex } from "../../spec/expression/tex.ts";
import { laplacianTex, parameterDefinitions } from "../grid/equations.ts";
import { keyAt } from "../grid/problem.ts";
import type { Problem } from "./problem.ts";
import type { GpeSpec } from "./schema.ts";
import { componentKeyAt, componentNames, contactAt, groupAt, termExpressions } from "./terms.ts";

/** More components than this are not written out. */
const MOST_SHOWN = 4;

const listTex = (given: Expression | Expression[]) =>
  Array.isArray(given) ? `\\left(${given.map(expressionToTex).join(",\\ ")}\\right)` : expressionToTex(given);

/** The equation of the last stage in TeX, followed by the terms that it names and the parameters that are formulas. */
export function equations(spec: GpeSpec, { schedule, stages }: Problem): string[] {
  const last = Math.max(0, spec.stages.findLastIndex(({ task }) => task !== "expand")),
    names = componentNames(spec),
    several = !!spec.components;
  const definitions: string[] = [], psi = several ? "\\psi_a" : "\\psi";
  /** A term's factor: itself if it is one number or name, and otherwise a symbol that is defined below. */
  const factor = (tex: string, symbol: string) => {
    if (/^([\d.]+|\\?[A-Za-z]+)$/.test(tex)) return tex === "1" ? "" : `${tex}\\,`;
    definitions.push(`${symbol} = ${tex}`);
    return `${symbol}\\,`;
  };
  /** The symbol of a key that components may have of their own, unless it is `absent` for all. */
  const perComponent = (
    key: "mass" | "potential" | "drift" | "fractionalOrder" | "trap" | "nonlinearity",
    symbol: string,
    absent: number,
  ) => {
    const values = names.map((name) => listTex(componentKeyAt(spec, last, name, key)?.[0] ?? absent));
    if (values.every((tex) => tex === String(absent))) return undefined;
    if (new Set(values).size === 1) return definitions.push(`${symbol} = ${values[0]}`), symbol;
    definitions.push(
      ...names.slice(0, MOST_SHOWN).map((name, a) => `${symbol}_{${expressionToTex(name)}} = ${values[a]}`),
    );
    return `${symbol}_a`;
  };
  const common = (
    key:
      | "kinetic"
      | "rotation"
      | "spinInteraction"
      | "singletInteraction"
      | "threeBodyLoss"
      | "rabi"
      | "raman"
      | "detuning"
      | "spike",
  ) => expressionToTex(keyAt(spec, last, key)[0] ?? 0);

  const mass = perComponent("mass", "m", 1), order = perComponent("fractionalOrder", "\\alpha", 2);
  const laplacian = (mass ? `${mass}^{-1}` : "") +
    (order ? `\\textstyle\\sum_j \\partial_{|x_j|}^{${order}}` : laplacianTex(spec.grid));
  const terms = [
    spec.species
      ? `-\\tfrac{\\hbar^2}{2m} ${laplacian}`
      : common("kinetic") === "0.5"
      ? `-\\tfrac12 ${laplacian}`
      : `-${factor(common("kinetic"), "k")}${laplacian}`,
  ];
  const drift = perComponent("drift", "\\delta", 0), potential = perComponent("potential", "V", 0);
  if (drift) terms.push(`- i\\,${drift} \\cdot \\nabla`);
  if (potential) terms.push(`+ ${potential}`);
  const trap = perComponent("trap", "\\omega", 0), zeeman = groupAt(spec, last, "zeeman");
  if (trap) terms.push(`+ \\tfrac{m}{2} (${trap} \\cdot \\mathbf r)^2`);
  if (common("spike") !== "0") terms.push(`+ ${factor(common("spike"), "\\tilde u")}\\delta(x)`);
  if (zeeman?.linear) terms.push(`- ${factor(expressionToTex(zeeman.linear), "\\tilde p")}m_a`);
  if (zeeman?.quadratic) terms.push(`+ ${factor(expressionToTex(zeeman.quadratic), "\\tilde q")}m_a^2`);
  if (common("raman") !== "0") {
    terms.push(`+ \\tfrac{2}{m} ${factor(common("raman"), "k_R")}m_a (m_a k_R + i\\partial_x)`);
  }
  if (common("detuning") !== "0") terms.push(`+ ${factor(common("detuning"), "\\tilde\\Delta")}\\delta_{a1}`);
  const { key, value: given } = contactAt(spec, last),
    density = several ? "\\textstyle\\sum_b |\\psi_b|^2" : "|\\psi|^2";
  if (key === "scatteringLength") {
    terms.push(several ? "+ \\textstyle\\sum_b g(a_s)_{ab} |\\psi_b|^2" : `+ g(a_s)\\,${density}`);
    definitions.push(
      `a_s = ${Array.isArray(given) ? listTex(given.flat().slice(0, MOST_SHOWN ** 2)) : expressionToTex(given)}`,
    );
  } else if (Array.isArray(given)) {
    terms.push(several ? "+ \\textstyle\\sum_b G_{ab} |\\psi_b|^2" : `+ G\\,${density}`);
    const rows = given.map((row) => [row].flat().map(expressionToTex).join(" & ")).join(" \\\\ ");
    if (given.length <= MOST_SHOWN) definitions.push(`G = \\begin{pmatrix} ${rows} \\end{pmatrix}`);
  } else {
    const interaction = expressionToTex(given);
    if (/^-[\d.]+$/.test(interaction)) terms.push(`- ${factor(interaction.slice(1), "")}${density}`);
    else if (interaction !== "0") terms.push(`+ ${factor(interaction, "\\tilde g")}${density}`);
  }
  const [lhy] = keyAt(spec, last, "lhy"), own = perComponent("nonlinearity", "f", 0), { physics } = stages[last];
  if (physics.dipolar) terms.push("+ \\Phi_{dd}");
  if (lhy) terms.push(`+ ${lhy === true ? "\\gamma_{LHY}\\," : factor(expressionToTex(lhy), "\\gamma_{LHY}")}n^{3/2}`);
  if (own) terms.push(`+ ${own}`);
  if (common("threeBodyLoss") !== "0") terms.push(`- \\tfrac{i}{2} ${factor(common("threeBodyLoss"), "L_3")}n^2`);
  if (physics.absorber) terms.push("- i W");
  if (physics.reservoir?.damping) terms.push("- \\mu");
  if (common("rotation") !== "0") terms.push(`- ${factor(common("rotation"), "\\tilde\\Omega")}L_z`);
  const noise = groupAt(spec, last, "noise");
  if (noise && noise.strength !== 0) {
    terms.push(
      `+ ${factor(expressionToTex(noise.strength), "\\varepsilon")}\\dot W${noise.independent && several ? "_a" : ""}`,
    );
    const modes = noise.modes?.map((mode, m) => `\\left(${expressionToTex(mode)}\\right) w_{${m + 1}}`);
    if (modes) {
      definitions.push(`W = ${[...modes.slice(0, MOST_SHOWN), ...modes[MOST_SHOWN] ? ["\\dots"] : []].join(" + ")}`);
    }
  }
  const spin = common("spinInteraction") === "0"
    ? ""
    : ` + ${factor(common("spinInteraction"), "\\tilde c_2")}{(\\mathbf F \\cdot \\mathbf f\\,\\psi)_a}`;
  const singlet = common("singletInteraction") === "0"
    ? ""
    : ` + ${factor(common("singletInteraction"), "\\tilde c_s")}{A\\,(T\\psi)_a}`;
  const rabi = common("rabi") === "0"
    ? ""
    : names.length === 2
    ? ` + {\\tfrac12 ${factor(common("rabi"), "\\Omega_R")}\\psi_{\\bar a}}`
    : ` + {${factor(common("rabi"), "\\Omega_R")}(f_x \\psi)_a}`;
  const { damping, isWarm, cutoff } = physics.reservoir ?? {},
    whole = `\\left(${terms.join(" ")}\\right) ${psi}${spin}${singlet}${rabi}`;
  const damped = damping ? `(1 - i\\gamma) \\left[${whole}\\right]${isWarm ? " + \\eta" : ""}` : whole;
  return [
    `i${spec.species ? "\\hbar" : ""}\\,\\partial_t ${psi} = ${
      cutoff ? `\\mathcal P \\left\\{${damped}\\right\\}` : damped
    }`,
    ...definitions,
    ...parameterDefinitions(spec.parameters, schedule.scope.parametersIn(termExpressions(spec))),
  ];
}
