import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { Anderson } from "../../core/numerics/iterative/anderson.ts";
import { Machine } from "../../core/kernels/machine.ts";
import { bestBackend, largestDifference, simulate, simulateInLegs } from "../support/engines.ts";
import { cube, evolve, results } from "../support/specs.ts";

const LINE = { grid: cube(1, 64, 8, "hermite"), parameters: { g: 10 }, potential: "x^2 / 2", interaction: "g" };
const PLANE = { grid: cube(2, 48, 7), parameters: { g: 40 }, potential: "(x^2 + y^2) / 2", interaction: "g" };
const ground = (method, keys = {}) => ({ task: "ground", method, ...keys });
const branch = (keys = {}) => ({ task: "branch", points: 23, symmetry: 4, ...keys });

/** With the steps in a leg. */
const SEARCHES = [
  ["picard", { ...LINE, stages: [ground("picard", { anderson: { damping: 0.8, safeguard: true } })] }, 3],
  ["elements", { ...PLANE, stages: [ground("gradient-flow", { elements: 8 })] }, 5],
  ["self-consistent", {
    ...LINE,
    stages: [ground("self-consistent", { parity: "+", coarsePoints: [32], ramp: { kinetic: 4, steps: 2 } })],
  }, 1],
  ["modes", { ...LINE, stages: [{ task: "ground", tolerance: 1e-3 }, { task: "modes", count: 3, parity: "all" }] }, 3],
  ["free modes", {
    grid: cube(1, 128, 12),
    parameters: { g: -3 },
    interaction: "g",
    stages: [{ task: "ground" }, { task: "modes", count: 2 }],
  }, 3],
  ["soft modes", {
    ...LINE,
    grid: cube(1, 128),
    potential: "2 * (x^2 - 4)^2",
    stages: [{ task: "ground" }, { task: "modes", count: 1 }],
  }, 3],
  ["states", { ...LINE, potential: "x^2 / 2 + 0.2 * i * x", stages: [{ task: "states", count: 2 }] }, 23],
  ["branch", { ...PLANE, rotation: 0.8, stages: [branch({ switch: { mode: 4 }, perturbation: 1e-5 })] }, 6],
  ["branch on elements", { ...PLANE, stages: [branch({ method: "bilinear", symmetry: 1, points: 15 })] }, 9],
];

describe.each(SEARCHES)("%s", (_, spec, stepsPerLeg) => {
  test("resumes to the same bits wherever it stops, within the memory that it announced", async () => {
    const longer = { ...spec, stages: [...spec.stages, evolve(0.01, { dt: 0.001 })] };
    const [whole, split] = [await simulate(longer), await simulateInLegs(longer, stepsPerLeg)];
    expect(results(split)).toEqual(results(whole));
    expect(split.legs).toBeGreaterThan(3);
    expect(whole.machine.peakBytes).toBeLessThan(whole.plan.outline.memoryBytes);
  });

  test("starts anew when it is steered", async () => {
    const parameters = { g: 0.8 * spec.parameters.g },
      steering = [{ stage: spec.stages.length - 1, step: 3, parameters }];
    const [steered, direct] = [await simulate({ ...spec, steering }), await simulate({ ...spec, parameters })];
    expect(steered.last.chemicalPotential).toBeCloseTo(direct.last.chemicalPotential, 6);
  });

  test("can be forked onto other points, which keep its norm", async () => {
    const { plan, run, last } = await simulate({ ...spec, norm: 0.5 }),
      points = spec.grid.points.map((count) => count + 16);
    const fork = plan.forked({ stage: spec.stages.length - 1, time: 0 }, { points }),
      found = await simulate(fork, { inherited: run.field() });
    expect([found.last.norm, found.last.energy]).toEqual([expect.closeTo(0.5, 6), expect.closeTo(last.energy, 5)]);
  });
});

describe("ground methods", () => {
  const METHODS = ["picard", "gradient-flow", "self-consistent"];

  test.each([
    ["a well below zero", { grid: cube(1, 128, 12), potential: "-8 * sech(x)^2", interaction: 3 }],
    ["a trap with a negative offset", { grid: cube(1, 128, 12), potential: "-50 * exp(-x^2 / 50)", interaction: 50 }],
    ["a soliton on a ring", { grid: cube(1, 64, Math.PI), interaction: -5 }],
    ["attraction", { ...LINE, parameters: { g: -2 } }],
    ["a box without a potential", { grid: cube(2, 33, 1, "sine"), interaction: 0.01, norm: 500 }],
    ["an empty ring", { grid: cube(1, 32), initial: "2 + sin(pi * x / 8)" }],
    ["mixed bases", { ...PLANE, grid: cube(2, 32, 6, ["lobatto", "fourier"]), interaction: "g * exp(-x^2 / 9)" }],
  ])("all agree on %s", async (_, spec) => {
    const { last } = await simulate({ ...spec, stages: [{ task: "ground" }] });
    for (const method of METHODS) {
      const found = await simulate({ ...spec, stages: [ground(method)] });
      expect([method, found.last.energy, found.stages[0].residual < 1e-8]).toEqual([
        method,
        expect.closeTo(last.energy, 9),
        true,
      ]);
    }
  });

  test("an odd sector holds the dark soliton, on which Picard's iteration must not pass for a ground state", async () => {
    const { last } = await simulate({ ...LINE, stages: [ground("self-consistent", { parity: "-" })] });
    const { stages: [{ eigenvalues }] } = await simulate({ ...LINE, stages: [{ task: "states", count: 2 }] });
    expect(last.chemicalPotential).toBeCloseTo(eigenvalues[1][0], 7);
    const odd = { ...LINE, initial: "x * exp(-x^2)", stages: [ground("picard", { tolerance: 1e-4 })] };
    await expect(simulate(odd)).rejects.toThrow(/state with nodes/);
  });

  test("a tiny dt does not pass for convergence", async () => {
    const creeping = (dt) =>
      simulate({
        ...LINE,
        stages: [ground("gradient-flow", { dt, until: "change", anderson: { depth: 0 }, maxIterations: 50 })],
      });
    await expect(creeping(1e-6)).rejects.toThrow(/did not converge/);
    expect((await creeping(1e-10)).warnings).toContainEqual(expect.stringContaining("residual is still"));
  });

  test("Anderson's method solves a linear map of n unknowns in n + 1 calls, damped or not", async () => {
    const machine = new Machine(await bestBackend.start(2 ** 20)), factors = [0.99, -1.5, 2, 0.3];
    for (const damping of [1, 0.3]) {
      const mixer = new Anderson(machine, 4, { depth: 4, damping, safeguard: false }), x = new Float64Array(4);
      for (let call = 0; call < 5; call++) mixer.advance(x, x.map((value, i) => factors[i] * value + 1 - value));
      expect(largestDifference([...x], factors.map((factor) => 1 / (1 - factor)))).toBeLessThan(1e-8);
    }
  });

  test("its safeguard drops a difference that repeats a newer one", async () => {
    const machine = new Machine(await bestBackend.start(2 ** 20));
    const depths = [false, true].map((safeguard) => {
      const mixer = new Anderson(machine, 2, { depth: 2, damping: 1, safeguard });
      for (const w of [[3, 1.05], [2, 1], [1, 1]]) mixer.advance(new Float64Array(2), Float64Array.from(w));
      return mixer.depth;
    });
    expect(depths).toEqual([2, 1]);
  });
});

describe("branches", () => {
  test("the diagram has both branches, and marks where one leaves the other", async () => {
    const { run, stages: [{ bifurcations, vortexCount }] } = await simulate({
      ...PLANE,
      rotation: 0.8,
      stages: [branch({ switch: { mode: 4 } })],
    });
    const [{ paths: [round, other], marks: [mark] }] = run.exhibits[0];
    expect([round.points.at(-1), other.points[0], mark.label, vortexCount]).toEqual([mark.at, mark.at, "m = 4", 4]);
    expect([bifurcations[0].kind, other.points.at(-1)[1]]).toEqual(["taken", expect.closeTo(1, 4)]);
  });

  test("a dark ring at rest has no vortices", async () => {
    const { stages: [{ vortexCount }], last } = await simulate({
      ...PLANE,
      stages: [branch({ level: 2 })],
    });
    expect([vortexCount, last.angularMomentum]).toEqual([0, expect.closeTo(0, 6)]);
  });

  test("a switch that never comes is told of, and a norm beyond collapse is not reached", async () => {
    const { warnings } = await simulate({ ...PLANE, stages: [branch({ switch: {} })] });
    expect(warnings).toEqual([expect.stringContaining("no bifurcation")]);
    await expect(simulate({ ...PLANE, interaction: -20, stages: [branch({ maxIterations: 40 })] })).rejects.toThrow(
      /did not reach the norm/,
    );
  });
});

describe("uneven nodes", () => {
  test.each(["fourier", "sine", "cosine"])("a fork onto other points loses nothing beside %s", async (basis) => {
    const spec = (points) => ({
      grid: { ...cube(2, 0, 7, ["hermite", basis]), points },
      initial: "exp(-(x^2 + y^2) / 2)",
      stages: [evolve(1e-12, { dt: 1e-12 })],
    });
    const coarse = await simulate(spec([40, 41])), fine = await simulate(spec([48, 60]));
    const forked = await simulate(spec([48, 60]), { inherited: coarse.run.field() });
    expect(largestDifference(forked.frames[0].values, fine.frames[0].values)).toBeLessThan(1e-8);
  });

  test.each(["hermite", "lobatto"])("a displaced Gaussian sloshes and turns on %s as it must", async (basis) => {
    const { last, plan } = await simulate({
      ...{ grid: { points: [48, 50], bounds: [[-6.5, 7.5], [-7, 7]], basis }, potential: "(x^2 + y^2) / 2", norm: 1 },
      ...{ initial: "exp(-((x - 1)^2 + y^2) / 2 + 0.5 * i * y)", measure: { x1: { integral: "x * abs(psi)^2" } } },
      stages: [evolve(1, { tolerance: 1e-10 })],
    });
    expect([last.x1, last.angularMomentum, last.energy]).toEqual(
      [Math.cos(1), 0.5, 1.625].map((value) => expect.closeTo(value, 6)),
    );
    expect(plan.outline.field.axes[0].nodes.filter((_, i) => i % 47 === 0)).toEqual(
      [-6.5, 7.5].map((end) => expect.closeTo(end, 12)),
    );
  });
});

test.each([
  [LINE, ground("picard", { dt: 1 }), /stages\[0\].dt: 1 belongs to the method "gradient-flow"/],
  [LINE, { task: "ground", parity: "+" }, /parity: "\+" belongs to the method "self-consistent"/],
  [LINE, ground("picard", { elements: 8 }), /elements: 8 is for two axes/],
  [LINE, ground("self-consistent", { parity: "++" }), /one sign for each of its 1 axes/],
  [LINE, ground("self-consistent", { coarsePoints: [80] }), /coarsePoints: is \[80\]/],
  [LINE, ground("self-consistent", { ramp: {} }), /ramp: changes nothing/],
  [LINE, ground("picard", { restart: true }), /initial: is missing, but a stage restarts/],
  [{ ...LINE, potential: "x^2 + x" }, ground("self-consistent", { parity: "+" }), /even in x/],
  [PLANE, ground("self-consistent", { parity: "++" }), /needs the basis "hermite" or "lobatto"/],
  [{ ...PLANE, rotation: 0.5 }, ground("picard"), /"picard" cannot take rotation or drift; remove "method"/],
  [LINE, { task: "modes" }, /initial: is missing.*begin with a ground stage/],
  [{ ...LINE, initial: 1 }, { task: "modes", count: 100 }, /count: is 100, but this grid has room for 62/],
  [{ ...LINE, initial: 1, potential: "i * x" }, { task: "modes" }, /a modes stage needs a real potential/],
  [{ ...LINE, components: { a: {}, b: {} } }, { task: "states" }, /"states" is for a single component/],
  [LINE, { task: "states", count: 2, keep: 3 }, /keep: is 3, but "count" is 2/],
  [LINE, { task: "states", count: 2, starts: ["1"] }, /starts: has 1 guesses/],
  [LINE, { task: "states", count: 2, starts: ["1", "q"] }, /starts\[1\]/],
  [{ ...LINE, potential: "(x - 1)^2" }, { task: "states", symmetry: "pt" }, /"pt" needs V\(-x\) = conj V\(x\)/],
  [
    { ...LINE, initial: 1, grid: cube(1, 33, 6, "hermite") },
    { task: "modes", parity: "all" },
    /"all" needs an even number of points, but there are 33/,
  ],
  [LINE, branch(), /"branch" is for two axes/],
  [PLANE, branch({ switch: { mode: 3 } }), /mode 3 breaks the fourfold symmetry/],
  [PLANE, branch({ points: 200 }), /takes at most 121/],
  [PLANE, branch({ shape: 9 }), /shape: 9 is so wide/],
  [{ ...PLANE, potential: "x^2 + 2 * y^2" }, branch(), /symmetry: 4 needs/],
  [{ ...LINE, grid: cube(1, 600, 8, "lobatto") }, { task: "ground" }, /at most 512/],
  [{ ...LINE, initial: 1, noise: { strength: 1, correlationLength: 1 } }, evolve(1), /needs evenly spaced points/],
])("refusal %#", (spec, stage, message) => {
  expect(() => planRun({ ...spec, stages: [stage] })).toThrow(message);
});
