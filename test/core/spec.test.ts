import * as fc from "fast-check";
import { stringify as toToml } from "smol-toml";
import { expect, test } from "vitest";
import { stringify as toYaml } from "yaml";
import { planRun, planText } from "../../core/models/registry.ts";
import { SpecError } from "../../core/spec/faults.ts";
import { decodeText, readSpecText } from "../../core/spec/text.ts";
import { cube, quench, stirred } from "../support/specs.ts";

const GOOD = JSON.parse(JSON.stringify(stirred(10))),
  evolve = (keys) => ({ stages: [{ task: "ground" }, { task: "evolve", duration: 1, ...keys }] });

const NOISE = { strength: 1, modes: ["x"] }, PAIR = { components: { a: {}, b: {} }, measure: {} };

const on = (basis) => cube(2, 17, 8, basis);
const OPEN = { grid: on("finite-difference"), boundary: "msd", initial: 1, stages: [{ task: "evolve", duration: 1 }] };

test.each([
  [{ potentail: 1 }, 'potentail: unknown key; did you mean "potential"?'],
  [{ grid: { pionts: [8], bounds: [[0, 1]] } }, 'grid.pionts: unknown key; did you mean "points"?'],
  [evolve({ Dt: 1 }), 'stages[1].Dt: unknown key; did you mean "dt"?'],
  [evolve({ set: { g: 1 } }), "stages[1].set.g: unknown key; use one of kinetic, potential"],
  [evolve({ task: "evolv" }), 'stages[1].task: "evolv" is not known; did you mean "evolve"?'],
  [evolve({ method: "euler" }), 'stages[1].method: "euler" is not known; use one of strang'],
  [evolve({ dt: -1 }), "stages[1].dt: -1 is not above zero"],
  [evolve({ dt: 1e-20 }), "stages[1].dt: 1e-20 makes 1e20 steps"],
  [evolve({ dt: 0.1, tolerance: 1e-6 }), 'stages[1].tolerance: is given beside "dt"'],
  [evolve({ duration: "t" }), 'stages[1].duration: "t" depends on t'],
  [evolve({ duration: undefined }), "stages[1].duration: is missing"],
  [{ stages: [] }, "stages: is []; give at least 1 in the list"],
  [{ model: "gp" }, 'model: "gp" is not known'],
  [{ version: 2 }, "version: is 2; give 1"],
  [{ potential: "z" }, 'potential: "z" depends on z, which has no value here'],
  [{ potential: "hieght * x" }, 'potential: unknown name "hieght"; add it to "parameters", or did you mean "height"?'],
  [{ potential: "1 / x" }, 'potential: "1 / x" is not finite at x = 0'],
  [{ potential: "-i * x^2" }, "a ground stage needs a real potential"],
  [{ potential: true }, "potential: is true; give a number or an expression"],
  [{ interaction: "2 * i" }, 'interaction: "2 * i" is complex'],
  [{ rotation: "x" }, 'rotation: "x" depends on x'],
  [{ rotation: 1, grid: cube(2, 17, 8, "sine") }, "rotation: 1 needs both an x and a y axis with the fourier basis"],
  [{ norm: 0 }, "norm: 0 is not above zero"],
  [{ potential: "sin(t) / t" }, "t = 0; soften it"],
  [{ initial: "exp(-(x - 50)^2)" }, "give a state that lies inside the box"],
  [{ initial: "0" }, "is zero everywhere"],
  [{ stages: [{ task: "evolve", duration: 1 }] }, "initial: is missing"],
  [{ measure: { a: { integral: "psi" } } }, 'measure.a.integral: "psi" is complex'],
  [{ measure: { a: {} } }, 'measure.a: is {}; give either "integral" or "max"'],
  [{ measure: { Energy: { max: 1 } } }, '"energy" is already reported'],
  [{ measure: { "../x": { max: 1 } } }, 'measure["../x"]: is "../x"; give a name'],
  [{ parameters: { ...GOOD.parameters, t: 1 } }, 'parameters.t: "t" already has a meaning'],
  [{ grid: { ...GOOD.grid, bounds: [[1, -1], [0, 1]] } }, "grid.bounds[0]: is [1,-1]; give the lower end first"],
  [{ grid: { ...GOOD.grid, bounds: [[0, 1]] } }, 'grid.bounds: is [[0,1]], but "points" has 2'],
  [{ grid: { ...GOOD.grid, points: [8.5, 8] } }, "grid.points[0]: is 8.5; give a whole number"],
  [{ grid: { ...GOOD.grid, basis: "sin" } }, 'grid.basis[0]: "sin" is not known; did you mean "sine"?'],
  [{ grid: cube(3, 1e5) }, "grid.points: [100000,100000,100000] needs more than 16 PB of memory"],
  [{ grid: cube(2, 8192) }, "of memory, but the test allows 1 GB; use fewer points"],
  [
    evolve({ method: "pp34", set: { potential: "-i" } }),
    'stages[1].method: "pp34" takes substeps backwards in time, which loss',
  ],
  [
    { ...evolve({ method: "yoshida", dt: 0.1 }), noise: NOISE },
    'which noise does not allow; use "strang" or "strang-kinetic" or',
  ],
  [{ ...evolve({ tolerance: 1e-6 }), noise: NOISE }, "stages[1].tolerance: 0.000001 does not go with noise"],
  [
    evolve({ method: "yoshida", estimate: "embedded" }),
    'does not go with the method "yoshida"; use defect or doubling',
  ],
  [evolve({ estimate: "embedded", globalError: "linearised" }), '"embedded" does not go with globalError'],
  [evolve({ method: "rk4", globalError: "difference" }), "stages[1].globalError: needs a splitting method"],
  [evolve({ dt: 0.1, control: "filtered" }), 'stages[1].control: is given beside "dt"'],
  [
    evolve({ method: "rk4", dt: 0.1 }),
    'stages[1].dt: 0.1 is too long for "rk4", which with this grid and these terms is stable up to 0.0185',
  ],
  [
    evolve({ method: "crank-nicolson", set: { rotation: 1 } }),
    '"crank-nicolson" cannot take rotation; use "strang" or',
  ],
  [evolve({ method: "pp34", iterations: 3 }), 'stages[1].iterations: is 3, but "pp34" does not iterate'],
  [evolve({ restart: true }), "initial: is missing, but a stage restarts from it"],
  [{ components: {} }, "components: is empty"],
  [{ components: { a: {}, A: {} } }, "components.A: differs from another only in case"],
  [{ components: { a: { mas: 1 } } }, 'components.a.mas: unknown key; did you mean "mass"?'],
  [{ ...PAIR, components: { a: { mass: 0 } } }, "components.a.mass: 0 is not above zero"],
  [
    { components: PAIR.components },
    "measure.x2.integral: psi has several parts here; use psi_a or psi_b",
  ],
  [
    { ...PAIR, ...evolve({ set: { components: { c: {} } } }) },
    "stages[1].set.components.c: there is no such component",
  ],
  [{ ...PAIR, interaction: [[1, 2], [3, 1]] }, "interaction[1][0]: is 3, but its mirror image is 2; make them equal"],
  [{ ...PAIR, interaction: [[1, "t"], ["2 * t", 1]] }, "make them equal"],
  [{ ...PAIR, interaction: [[1, 2]] }, "interaction: is [[1,2]]; give one value, or 2 rows of 2"],
  [{ ...PAIR, interaction: [1, 2] }, "interaction: is [1,2]; give a number, an expression in quotes, or a matrix"],
  [{ ...PAIR, spinInteraction: 1 }, 'spinInteraction: 1 needs three "components"'],
  [{ ...PAIR, components: { a: { norm: 1 }, b: {} } }, "components.b.norm: is missing"],
  [{ ...PAIR, components: { a: { norm: 1 } }, norm: 2 }, 'components.a.norm: is given beside the total "norm"'],
  [{ ...PAIR, components: { a: { norm: 0 }, b: { norm: 0 } } }, "components: leaves no atoms"],
  [{ ...PAIR, components: { a: { initial: 1 }, b: {} } }, "components.b.initial: is missing"],
  [
    { ...PAIR, components: { a: {}, b: {}, c: {} }, spinInteraction: 1, stages: [{ task: "ground", fixed: "each" }] },
    'stages[0].fixed: is "each", but spin mixing',
  ],
  [{ drift: [1] }, "drift: is [1]; give one velocity for each of the 2 axes"],
  [{ drift: 1, grid: cube(2, 17, 8, "sine") }, "drift: 1 needs the fourier basis along x"],
  [{ paths: 5 }, "paths: is 5, but no evolve stage has noise"],
  [
    { paths: 1e6, noise: NOISE },
    "paths: 1000000 needs about 36.9 GB of memory, but the test allows 1 GB; use fewer paths",
  ],
  [{ noise: { ...NOISE, correlationLength: 1 } }, 'noise.correlationLength: is given beside "modes"'],
  [{ noise: { strength: 1, modes: ["i * x"] } }, 'noise.modes[0]: "i * x" is complex'],
  [evolve({ dt: 1, increments: [[1]] }), 'stages[1].increments: needs "noise" with modes'],
  [
    { ...evolve({ dt: 1, increments: [[1, 2]] }), noise: NOISE },
    "stages[1].increments[0]: is [1,2]; give 1 in each row",
  ],
  [{ ...evolve({ dt: 0.2, increments: [[1], [2]] }), noise: NOISE }, "increments: has 2 rows for 5 steps"],
  [
    { ...evolve({ method: "strang" }), grid: on("compact") },
    '"strang" does not go with the basis "compact"; use "compact-adi"',
  ],
  [{ ...evolve({ method: "pp34" }), grid: on("gaussian-rbf") }, 'the basis "gaussian-rbf"; use "rk4"'],
  [evolve({ method: "three-level" }), '"three-level" does not go with the basis "fourier"; use "strang" or'],
  [
    { ...evolve({ method: "three-level", tolerance: 1 }), grid: on("fractional") },
    'does not go with "three-level", which needs fixed steps',
  ],
  [
    { ...OPEN, stages: [{ task: "evolve", duration: 1, method: "strang" }] },
    '"strang" cannot take this boundary; use "rk4"',
  ],
  [
    { ...OPEN, initial: "exp(-x^2)" },
    'boundary: "msd" needs gas all along the walls, but there is next to none at x = -8',
  ],
  [{ ...OPEN, stages: GOOD.stages }, 'boundary: "msd" lets atoms through, so there is no ground state'],
  [{ ...OPEN, grid: on("compact") }, 'boundary: "msd" cannot be imposed on this basis; give {"values": ψ}'],
  [{ ...OPEN, grid: on("fourier") }, '"msd" cannot be imposed on this basis; remove it'],
  [{ boundary: "open" }, 'boundary: is "open"; give one of zero, msd'],
  [{ grid: cube(3, 9, 8, "compact") }, '"compact" is for two axes'],
  [{ grid: on(["fractional", "sine"]) }, '"fractional" goes with no other basis'],
  [
    { grid: { ...on("gaussian-rbf"), shape: 0.8 } },
    "grid.shape: 0.8 is outside the range of this basis; give 0 or more, and less than 0.726",
  ],
  [{ grid: { ...on("sine"), order: 4 } }, 'grid.order: 4 belongs to the basis "compact"'],
  [{ fractionalOrder: 1.5 }, 'fractionalOrder: 1.5 needs the basis "fractional"'],
  [{ fractionalOrder: 3, grid: on("fractional") }, "fractionalOrder: 3 is out of range"],
  [{ rabi: 1 }, 'rabi: 1 needs two "components"'],
  [{ ring: { radius: 3 } }, "ring: needs one component on a 3D grid"],
  [
    { ...OPEN, grid: cube(3, 40, 8, "finite-difference"), initial: undefined, ring: { radius: 9 } },
    "ring.radius: 9 is not between 1.768 and 6.586",
  ],
  [{ initial: "vortex(x, y, 0.5)" }, "initial: the charge in vortex(x, y, charge) must be one of"],
  [{ vortices: { across: "x" } }, "vortices.across: chooses a plane, but the grid is one already"],
  [{ sliders: { height: [2, 1] } }, "sliders.height: is [2,1]; give the lower end first"],
  [{ ...evolve({ duration: "g" }), pointer: ["g"] }, 'pointer[0]: "g" cannot be steered'],
])("%j is refused in one line that names the key", (changes, message) => {
  const refuse = () => planRun({ ...GOOD, ...changes }, { limit: { bytes: 1e9, setBy: "the test" } });
  expect(refuse).toThrow(message);
  expect(refuse).toThrow(/^[^\n]+$/);
});

test("faults in several keys are told together, each with its line", async () => {
  const text =
    `{\n  // A comment\n  "grid": {"points": [8], "bounds": [[0, 1]]},\n  "potential": "q",\n  "initial": "sin(",\n  "stages": [{"task": "ground"},],\n}`;
  const { faults } = await planText(text).catch((error) => error);
  expect(faults.map(({ key, line, column }) => [key, line, column])).toEqual([["potential", 4, 3], ["initial", 5, 3]]);
  await expect(planText("grid:\n  points: [8]\n  bonds: 1\nstages: [{task: ground}]")).rejects.toThrow(
    /^grid.bonds \(line 3\)/,
  );
});

test("JSON, YAML and TOML mean the same, in any common encoding", async () => {
  const spec = { ...GOOD, name: "Größe" }, json = JSON.stringify(spec, null, 2), wanted = planRun(spec).spec;
  const encoded = [
    new TextEncoder().encode(`\ufeff${json.replaceAll("\n", "\r\n")}`),
    new Uint8Array(Uint16Array.from(`\ufeff${json}`, (letter) => letter.charCodeAt(0)).buffer),
    Uint8Array.from(json, (letter) => letter.charCodeAt(0)),
  ];
  for (const text of [toYaml(spec), toToml(spec), ...encoded.map(decodeText)]) {
    expect((await planText(text)).spec).toEqual(wanted);
  }
});

test.each([
  ['{"a": 1,\n"a": 2}', "a (line 2): is given twice"],
  ["a: 1\na: 2", "line 2: not valid YAML"],
  ["a = 1\nb = = 2", "line 2: not valid TOML"],
  ['{"a": 1\n "b": 2}', "line 2: not valid JSON: comma expected"],
  ["[".repeat(100_000), "nest more than 32"],
  ["a: &x [*x]", "not valid YAML"],
  ["", "but this is nothing"],
])("bad text %#", async (text, message) => {
  await expect(planText(text)).rejects.toThrow(message);
});

test("any JSON value reads back as itself, and any damaged text is read or refused", async () => {
  await fc.assert(
    fc.asyncProperty(fc.jsonValue({ maxDepth: 4 }), async (value) => {
      expect(JSON.stringify((await readSpecText(JSON.stringify(value), "json")).value)).toBe(JSON.stringify(value));
    }),
    { seed: 3, numRuns: 200 },
  );
  const texts = fc.constantFrom(JSON.stringify(GOOD, null, 1), toYaml(GOOD), toToml(GOOD));
  await fc.assert(
    fc.asyncProperty(texts, fc.nat(500), fc.nat(8), fc.string({ maxLength: 3 }), async (text, at, length, insert) => {
      const outcome = await planText(text.slice(0, at) + insert + text.slice(at + length)).catch((error) => error);
      expect(outcome instanceof SpecError || outcome.outline?.memoryBytes > 0, String(outcome.stack)).toBe(true);
    }),
    { seed: 4, numRuns: 500 },
  );
});

test("a resolved spec resolves to itself", () => {
  const { spec } = planRun(GOOD);
  expect(planRun(JSON.parse(JSON.stringify(spec))).spec).toEqual(spec);
});

test.each([
  [quench(2, 256, 1), []],
  [quench(2, 202, 1), [/202 points along x take a slow transform; 200 or 210/, /along y/]],
  [quench(1, 256, 1, { grid: cube(1, 256, 8, "sine") }), [/256 points along x.*253 or 257/]],
  [quench(2, 32, 1), [/spacing 0.5 exceeds the healing length of about 0.13/]],
  [stirred(1, { interaction: 5000 }), [/exceeds the healing length of about 0.11/]],
  [quench(2, 512, 1), [/dt = 0.001 is above 3.1e-4/]],
])("warnings before a run, case %#", (spec, patterns) => {
  expect(planRun(spec).outline.warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});
