/** Specs as people type and save them. */
import { expect, test } from "vitest";
import { planWork } from "../../core/models/sweep_plan.ts";
import { decodeText } from "../../core/spec/text.ts";
import { simulateWith } from "../../server/cli/tool_commands.ts";
import { BEST } from "../support/engines.ts";
import { results } from "../support/specs.ts";

const JSON_SPEC = `{
  "species": "87Rb", "atoms": 500, "parameters": { "w": "2 pi x 0.1 kHz" },
  "grid": { "points": [32], "bounds": [["-12 um", "12 um"]], "basis": "sine" },
  "potential": "m * w^2 * x^2 / 2 + 1e-3 nK * sin(pi * x / 1 um)", "interaction": 0, "rotation": -0,
  "initial": "exp(-(x / 2 um)^2)", "measure": { "peak": { "max": "abs(psi)" } },
  "stages": [{ "task": "evolve", "duration": "1 ms", "method": "pp34", "tolerance": 1e-3 }]
}`;
const YAML_SPEC = `# A trap
species: 87Rb
atoms: 500
parameters: { w: 2 pi x 0.1 kHz }
grid: { points: [32], bounds: [[-12 um, 12 um]], basis: sine }
potential: m * w^2 * x^2 / 2 + 1e-3 nK * sin(pi * x / 1 um)
interaction: 0
initial: exp(-(x / 2 um)^2)
measure: { peak: { max: abs(psi) } }
stages:
  - { task: evolve, duration: 1 ms, method: pp34, tolerance: 1e-3 }
`;
const TOML_SPEC = `species = "87Rb"
atoms = 500
potential = "m * w^2 * x^2 / 2 + 1e-3 nK * sin(pi * x / 1 um)"
interaction = 0
initial = "exp(-(x / 2 um)^2)"
parameters = { w = "2 pi x 0.1 kHz" }
grid = { points = [32], bounds = [["-12 um", "12 um"]], basis = "sine" }
measure = { peak = { max = "abs(psi)" } }
[[stages]]
task = "evolve"
duration = "1 ms"
method = "pp34"
tolerance = 1e-3
`;

const utf8 = (text) => new TextEncoder().encode(text),
  codes = (text, type) => type.from(text, (letter) => letter.charCodeAt(0));
const utf16 = (text) => new Uint8Array(codes(text, Uint16Array).buffer);
const replacing = (pattern, by) => (text) => utf8(text.replace(pattern, by));

const VARIANTS = {
  "a byte-order mark and CRLF": (text) => utf8(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "UTF-16, big-endian and unmarked": (text) => utf16(text).map((_, i, bytes) => bytes[i ^ 1]),
  "Windows-1252 with micro signs": (text) => codes(text.replaceAll(" um", " µm"), Uint8Array),
  "** for powers": replacing(/\^/g, "**"),
  "typographic minus signs": replacing(/-(?=[\d(])/g, "−"),
  "curly quotes": replacing(/"([^"]*)"/g, "“$1”"),
  "keys and choices in capitals": replacing(
    /\b(grid|points|basis|sine|stages|task|evolve|pp34|max|87Rb)\b/g,
    (word) => word.toUpperCase(),
  ),
  "functions, names and units in other case": replacing(
    /\b(sin|exp|psi|um|ms|nK|pi(?= \*))\b|kHz/g,
    (word) => word === "kHz" ? "khz" : word.toUpperCase(),
  ),
};

const outcome = async (text) => results({ stages: await simulateWith(BEST)((await planWork(text)).spec) });
const clean = await outcome(JSON_SPEC);

test.each(Object.entries(VARIANTS))("%s change nothing, in JSON, YAML and TOML", async (_, save) => {
  for (const text of [JSON_SPEC, YAML_SPEC, TOML_SPEC]) expect(await outcome(decodeText(save(text)))).toEqual(clean);
});

test.each([
  [JSON_SPEC, '"atoms": 500', '"atoms": 500, "atoms": 5', /atoms \(line 2\): is given twice/],
  [JSON_SPEC, '"atoms": 500', '"atoms": 500, "Atoms": 5', /Atoms \(line 2\): is given twice, in different letter case/],
  [YAML_SPEC, "atoms: 500", "atoms: 500\natoms: 5", /line 4: .*unique/],
  [TOML_SPEC, "atoms = 500", "atoms = 500\natoms = 5", /line 3: .*redefine/],
  [YAML_SPEC, "kHz", "mhz", /parameters.w \(line 4\)/],
  [YAML_SPEC, "1e-3 nK", "1e-3 MK", /line 6.*unexpected "MK"/],
  [YAML_SPEC, "w^2", "W^2", /line 6.*unknown name "W"/],
  [YAML_SPEC, "w^2", "w^2 * T", /line 6.*unknown name "T"/],
])(
  "what is in doubt is refused with its line, case %#",
  (text, from, to, message) => expect(planWork(text.replace(from, to))).rejects.toThrow(message),
);

test("a title keeps its dashes and quotes", async () => {
  const name = "“Cold” − 3 – 4";
  expect((await planWork(JSON_SPEC.replace("{", `{ "name": "${name}",`))).outline.name).toBe(name);
});
