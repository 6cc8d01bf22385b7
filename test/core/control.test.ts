import katex from "katex";
import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { morse, well } from "../../core/validation/driven_particle.ts";
import { columnOf, largestDifference, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { cube, evolve, radiusSquared, results } from "../support/specs.ts";

const GROUND = { task: "ground" };

/** A trap that is to move by one unit. The keys of `search` are those of the optimise stage. */
const moving = (keys = {}, search = {}, ...later) => ({
  ...{ grid: cube(1, 48), parameters: { u: 0 }, potential: "(x - u)^2 / 2 + (x - u)^4 / 20", interaction: 3, ...keys },
  stages: [GROUND, { task: "optimise", duration: 3, dt: 0.03, controls: { u: { to: 1 } }, ...search }, ...later],
});

const searched = async (...args) => (await simulate(moving(...args))).stages[1];
const TRY = { iterations: 0, verify: ["sin(pi * t) * exp(-t)"] };

const TERMS = {
  "a trap in 2D": { grid: cube(2, 20, 6), potential: `${radiusSquared(2)} / 2 + u * exp(-(x - u)^2 - y^2)` },
  "a trap in 3D": {
    grid: { points: [10, 12, 14], bounds: [[-4, 4], [-4, 4], [-5, 5]] },
    potential: `${radiusSquared(3)} / 2 - u * x * z / 3`,
  },
  "walls, and a drive besides": { grid: cube(1, 33, 5, "sine"), potential: "x^2 / 2 + u * x * cos(t)" },
  "rotation": { grid: cube(2, 20, 6), potential: `${radiusSquared(2)} / 2 + u * x`, rotation: "0.2 + t / 30" },
  "the interaction": { potential: "x^2 / 2", interaction: "3 + 2 * u * exp(-x^2)" },
  "a nonlinearity": { nonlinearity: "(1 + u) * n^1.5" },
  "a spike": { potential: "x^2 / 2", spike: "3 * u" },
  "two components": {
    components: { a: { norm: 0.7 }, b: { norm: 0.3, mass: 2, potential: "x^2 / 2" } },
    interaction: [[3, "1 + u"], ["1 + u", 2]],
  },
};

test.each(Object.keys(TERMS))("the gradient agrees with differences, with %s", async (name) => {
  const { checks: [{ slope, slopeByDifferences }] } = await searched(TERMS[name], TRY);
  expect(Math.abs(slope)).toBeGreaterThan(1e-5);
  expect(slope).toEqual(near(slopeByDifferences, 1e-7));
});

test("the gradient does not depend on the checkpoints, and the memory not on the steps", async () => {
  const slopeWith = async (checkpoints) => (await searched({}, { ...TRY, checkpoints })).checks[0].slope;
  expect(await slopeWith(1)).toEqual(near(await slopeWith(200), 1e-11));
  const [short, long] = [1e-3, 1e-6].map((dt) =>
    planRun(moving({ grid: cube(3, 64) }, { dt, intervals: 100 })).outline.memoryBytes
  );
  expect(long).toBe(short);
});

test("two modes of a trap that is not even have their gradient too, and find a ramp that the gas follows", async () => {
  const search = {
    reduction: "two-mode",
    controls: { u: { to: 0.3, bounds: [-1, 2] } },
    verify: TRY.verify,
    duration: 4,
  };
  const [tried, found] = [
    await searched({ interaction: 0.5 }, { ...search, iterations: 0 }),
    await searched({ interaction: 0.5 }, search),
  ];
  expect(tried.checks[0].slope).toEqual(near(tried.checks[0].slopeByDifferences, 1e-7));
  expect(found.observables.infidelity).toBeLessThan(tried.observables.infidelity / 5);
});

test("tweezers carry a gas in 2D by a ramp that no sheet has, and its replay by other steps confirms it", async () => {
  const spec = {
    ...{ grid: { points: [48, 32], bounds: [[-7, 7], [-4, 5]] }, parameters: { X: -2, Y: 0 }, interaction: 5 },
    potential: "-14 * exp(-((x - X)^2 + (y - Y)^2) / 8) + 4 * exp(-x^2 - (y + 1)^2)",
    measure: { lag: { integral: "(X - x) * abs(psi)^2" } },
    stages: [GROUND, {
      task: "optimise",
      duration: 5,
      controls: { X: { to: 2 }, Y: { bounds: [-0.2, 1] } },
      iterations: 60,
    }, evolve(5, { tolerance: 1e-7 })],
  };
  const { stages: [start, found, replay], rows, plan, warnings } = await simulate(spec),
    fidelities = columnOf(plan, rows[1], "fidelity", 1);
  expect([fidelities[0] < 0.8, found.observables.fidelity > 0.999, warnings]).toEqual([true, true, []]);
  expect(replay.observables.fidelity).toBeCloseTo(found.observables.fidelity, 4);
  expect(replay.observables.lag).toBeCloseTo(-start.observables.lag, 1);
  expect(Math.min(...found.ramps.Y.values)).toBeGreaterThanOrEqual(-0.2);
});

test.each([{}, { method: "conjugate-gradient", iterations: 300 }, { basis: "chebyshev", count: 6 }, {
  method: "evolution",
  count: 3,
  iterations: 5,
}])(
  "%j keeps to bounds that the free ramp would cross",
  async (keys) => {
    const search = { duration: 1.6, dt: 0.04, penalty: { slope: 1e-4 }, ...keys };
    const [free, bounded] = [
      await searched({}, search),
      await searched({}, { ...search, controls: { u: { to: 1, bounds: [-0.05, 1.05] } } }),
    ];
    const reach = ({ ramps }) => Math.max(...ramps.u.values.map((value) => Math.abs(value - 0.5)));
    expect([reach(free) > 0.56, reach(bounded) <= 0.55]).toEqual([true, true]);
    expect(bounded.observables.cost).toBeLessThan(
      0.8 * (await searched({}, { ...search, iterations: 0 })).observables.cost,
    );
    if (!keys.basis && keys.method !== "evolution") {
      expect([bounded.stoppedBy, reach(bounded)]).toEqual(["tolerance", 0.55]);
    }
  },
);

describe("a ramp that was found", () => {
  const replayed = (...later) => simulate(moving({}, { iterations: 5 }, ...later)), steps = { dt: 0.03 };

  test("is followed on the run's clock through later stages, and then held", async () => {
    const [whole, parts] = [
      await replayed(evolve(3, steps)),
      await replayed(evolve(1.2, steps), evolve(1.8, { ...steps, t0: 7 }), GROUND),
    ];
    expect([whole.last.fidelity, parts.stages[3].observables.fidelity]).toEqual(
      Array(2).fill(near(whole.stages[1].observables.fidelity, 1e-12)),
    );
    expect(parts.last.energy).toEqual(near(whole.stages[0].observables.energy, 1e-6));
  });

  test("can be given to another spec, with an estimate of the error that differentiates it", async () => {
    const { stages: [, { ramps }], last } = await replayed(evolve(3, { dt: 0.001 }));
    const again = await simulate({
      ...moving(),
      ramps,
      stages: [GROUND, evolve(3, { tolerance: 1e-7, estimate: "defect" })],
    });
    expect(again.last.energy).toEqual(near(last.energy, 1e-5));
    expect(again.plan.outline.sliders).toEqual([]);
  });

  test("leads on to a second leg, whose target an earlier stage may leave", async () => {
    const back = { task: "optimise", duration: 3, ...steps, controls: { u: { to: 0 } }, iterations: 30 };
    const { stages } = await replayed(evolve(3, steps), back, evolve(3, steps));
    expect([stages[3].ramps.u.values[0], stages[4].observables.fidelity > 0.999]).toEqual([1, true]);
    const excite = { ...back, controls: { u: { guess: "0.3 * sin(pi * t / 3)^2" } }, duration: 9, iterations: 60 };
    const kicked = await simulate({
      ...moving(),
      stages: [GROUND, { task: "imprint", kick: [1] }, GROUND, { ...excite, target: { stage: 1 } }, evolve(9, steps)],
    });
    expect(kicked.last).toMatchObject({
      fidelity: near(1, 1e-3),
      energy: near(kicked.stages[1].observables.energy, 0.01),
    });
  });
});

test("in laboratory units a ramp is in its parameter's own unit", async () => {
  const spec = (start) => ({
    ...{
      species: "87Rb",
      atoms: 100,
      grid: { points: [48], bounds: [["-10 um", "10 um"]] },
      parameters: { w: start },
      trap: ["w", "1 kHz", "1 kHz"],
    },
    stages: [
      GROUND,
      { task: "optimise", duration: "6 ms", controls: { w: { to: "0.15 kHz" } }, iterations: 20 },
      evolve("6 ms"),
    ],
  });
  const [inHertz, inKilohertz] = [await simulate(spec("100 Hz")), await simulate(spec("0.1 kHz"))];
  const [first, second] = [inHertz, inKilohertz].map(({ stages }) => stages[1].ramps.w);
  expect([first.duration, first.values[0], first.values.at(-1)]).toEqual(["6 ms", 100, near(150, 1e-12)]);
  expect(largestDifference(first.values, second.values.map((value) => 1000 * value))).toBeLessThan(1e-3);
  expect(inHertz.last.fidelity).toBeGreaterThan(0.9999);
  expect(() => planRun(spec("1 um"))).toThrow(/trap/);
  expect(() =>
    planRun({
      ...spec("100 Hz"),
      stages: [GROUND, { task: "optimise", duration: "6 ms", controls: { w: { to: 150 } } }],
    })
  )
    .toThrow(/150 is a pure number, but w is an energy or frequency/);
});

test.each([
  [
    "a cascade with a falling penalty",
    moving({}, { cascade: 1, halvings: 1, iterations: 3 }, evolve(1, { dt: 0.03 })),
    60,
  ],
  ["a population", moving({}, { method: "evolution", count: 3, iterations: 4, population: { members: 5 } }), 40],
  ["Newton's method", { ...well([0, 1], 1e-3, 1e-2, { detours: 1, iterations: 2 }) }, 70],
  ["a space-time solve", {
    ...well([1], 0, 0),
    parameters: { u: "sin(t)" },
    stages: [evolve(1, { dt: 0.02, method: "space-time" })],
  }, 35],
])("%s resumes from within an iteration to the same bits", async (_, spec, slices) => {
  const [whole, split] = [await simulate(spec), await simulateInLegs(spec, slices)];
  expect([results(split), split.legs > 1]).toEqual([results(whole), true]);
});

test.each([
  [moving({}, { dt: 0.3, penalty: { slope: 0 } }), /with half the step/],
  [moving({}, { duration: 1, controls: { u: { to: 4 } }, iterations: 0 }), /along the ramp of stage 2/],
  [moving({}, { target: "exp(-(x + 7)^2)", iterations: 1 }), /misses the target altogether/],
  [
    { ...well([1], 0, 0), parameters: { u: "60 * sin(40 * t)" }, stages: [evolve(2, { method: "space-time" })] },
    /series in t .* raise that degree/,
  ],
  [{
    model: "control",
    grid: { bounds: [[0, 2]], between: [0, 1], elements: [8, 4] },
    levels: 4,
    drive: { u: "x" },
    parameters: { u: 30 },
    stages: [evolve(1)],
  }, /raise "levels"/],
])("doubt %# is told", async (spec, message) => {
  expect((await simulate(spec)).warnings).toContainEqual(expect.stringMatching(message));
});

test.each([
  [moving({}, { target: "0 * x" }), /target of stage 2 has norm 0/],
  [moving({ potential: "x^2 / 2 + sqrt(abs(u - 0.5)) * x" }), /not finite for the guess/],
  [moving({}, { iterations: 0 }, { task: "optimise", basis: "pod", count: 1 }), /too alike/],
])("failure %# names its cause", async (spec, message) => {
  await expect(simulate(spec)).rejects.toThrow(message);
});

test("the plans' equations are valid, and their finer versions run", async () => {
  for (const spec of [moving({ spike: "u" }, { iterations: 1 }), well([1, 1], 0.1, 0.1)]) {
    const plan = planRun(spec);
    for (const tex of plan.outline.equations) katex.renderToString(tex);
    expect((await simulate(plan.refinements().at(-1).spec)).stages.at(-1).ramps.u.values).toHaveLength(201);
  }
});

const particle = (keys, search = {}) => ({ ...well([1, 1], 0.1, 0.1, search), ...keys });

test.each([
  [moving({}, { duration: undefined }), /duration.*is missing/],
  [moving({}, { controls: { v: {} } }), /"v" is no parameter/],
  [moving({ potential: "x^2" }), /controls.u.*changes nothing/],
  [moving({ kinetic: "0.5 + u" }), /kinetic.*depends on t/],
  [moving({}, { controls: { u: { to: 1, bounds: [0, 0.5] } } }), /but u ends at 1/],
  [moving({}, { controls: { u: { to: 1, guess: "t" } } }), /ends at 3, but "to" is 1/],
  [moving({}, { controls: { u: { guess: "1 / t" } } }), /not finite at t = 0/],
  [moving({}, { method: "newton" }), /for the model "control"/],
  [moving({}, { method: "descent", history: 3 }), /has no effect on "descent"/],
  [moving({}, { basis: "pod" }), /only 0 earlier ramps/],
  [moving({}, { dt: 1e-9 }), /steps, and the limit is/],
  [moving({}, { target: { stage: 1 } }), /give an earlier stage/],
  [moving({}, { reduction: "two-mode" }), /bounds.*is missing/],
  [moving({}, { set: { threeBodyLoss: 1 } }), /cannot take loss/],
  [moving({ grid: cube(1, 49, 8, "gaussian-rbf") }), /cannot take the basis/],
  [moving({ grid: { points: [48] } }), /cannot be chosen for a gas that a ramp moves/],
  [moving({ grid: { points: [48], bounds: [[-8, 8.1]] }, spike: 1 }), /with a point at x = 0/],
  [moving({ measure: { fidelity: { max: 1 } } }), /already reported/],
  [particle({ potential: "u * x" }), /uses the field u/],
  [particle({}, { controls: { v: {} } }), /is no field/],
  [particle({}, { target: undefined }), /target.*is missing/],
  [particle({}, { target: { level: 30 } }), /raise "levels" to 30/],
  [particle({}, { target: { unbound: true } }), /needs an "absorber"/],
  [particle({ grid: { bounds: [[0, 2]], elements: [1000] } }), /6000 nodes/],
  [particle({ grid: { bounds: [[0, 2]], between: [0, "1 - x"] } }), /leaves no room at x = 1/],
  [particle({ grid: { bounds: [[0, 2]], between: [0, 1], elements: [2, 2] } }), /too few for 40 levels/],
  [morse({}, evolve(1, { method: "space-time" })), /between two walls/],
])("spec %# is refused", (spec, message) => {
  expect(() => planRun(spec)).toThrow(message);
});
