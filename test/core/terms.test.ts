/** The laboratory's terms, in combination. Each one's closed form is in the validation. */
import katex from "katex";
import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { faddeeva } from "../../core/numerics/faddeeva.ts";
import { columnOf, distance, endsOf, simulate, simulateInLegs } from "../support/engines.ts";
import { cube, evolve, results, ring } from "../support/specs.ts";

const STATES = ["1 + exp(i * x) / 2", "cos(x) / 2 + i / 3", "sin(x + y) / 2", "0.4 * exp(-i * y)", "0.3 + cos(y) / 5"];
const spinor = (count, own = {}) =>
  Object.fromEntries(STATES.slice(0, count).map((initial, a) => [`m${a}`, { initial, ...own[a] }]));

const BEYOND = {
  trap: [0, 0, 4],
  dipolar: { strength: 0.4, axis: [1, 2, 2] },
  lhy: 0.3,
  nonlinearity: "cos(x) * n / (1 + n)",
};
const SPIN = { spinInteraction: 0.7, singletInteraction: -1.1, zeeman: { linear: "sin(y) / 3", quadratic: 0.2 } };
/** Spin 2 with every term that keeps the energy. */
const EVERYTHING = {
  ...{ grid: ring(2, 8), components: spinor(5, { 1: { dipole: 0.5 } }), interaction: 0.5, potential: "cos(x + y)" },
  ...{ ...BEYOND, ...SPIN, rabi: "0.6 * exp(i * x)", raman: 0.25 },
};
const LOSSES = {
  threeBodyLoss: 0.2,
  potential: "cos(x + y - t) - i * sin(x)^2 / 4",
  nonlinearity: "n^2 / 9 - i * n / 7",
};
const SCALAR = { grid: ring(2, 12), initial: "1 + exp(i * x) * cos(y) / 2", interaction: 1, ...BEYOND };

/** From the distances to a far finer run of an unrelated method. */
async function orderOf(spec, method, dt, reference = "rk4") {
  const [exact, coarse, fine] = await endsOf(spec, [
    evolve(0.4, { method: reference, dt: 0.0005 }),
    ...[dt, dt / 2].map((dt) => evolve(0.4, { method, dt })),
  ]);
  return Math.log2(distance(coarse.values, exact.values) / distance(fine.values, exact.values));
}

describe("evolution", () => {
  test.each([["strang", 2], ["blanes-moan4", 4], ["rk4ip", 4], ["split-cayley", 2], ["crank-nicolson", 2]])(
    "%s keeps its order %i with every term at once",
    async (method, order) =>
      expect(await orderOf(EVERYTHING, method, method === "blanes-moan4" ? 0.04 : 0.02)).toBeCloseTo(order, 0.7),
  );

  test.each([["strang", 2], ["strang-kinetic", 2], ["aba-icn", 2], ["rk4ip", 4]])(
    "%s has order %i with every kind of loss",
    async (method, order) => expect(await orderOf({ ...SCALAR, ...LOSSES }, method, 0.02)).toBeCloseTo(order, 0.7),
  );

  test.each([{ chemicalPotential: "1 + t" }, {}, { cutoff: 5 }])(
    "damping %j is of fourth order, with spin and rotation",
    async (keys) => {
      const spec = { ...EVERYTHING, raman: 0, rotation: 0.2, reservoir: { damping: 0.3, ...keys } };
      expect(await orderOf(spec, "rk4ip", 0.004, "rk4ip")).toBeCloseTo(4, 0.7);
    },
  );

  test.each([[[9, 14, 10]], [[16, 11]], [[36]], [[13]], [[64, 48]]])(
    "the fused dipolar step on %j agrees with the plain one",
    async (points) => {
      const spec = {
        ...{
          grid: { points, bounds: points.map(() => [-3, 3]) },
          trap: [1, 2, 3],
          dipolar: { strength: 2, axis: [1, 2, 3] },
        },
        initial: `exp(-(x - 0.3)^2 ${points[1] ? "- y^2 + x * y" : ""} ${points[2] ? "- z^2 + i * z" : ""})`,
      };
      const [plain, fused] = await endsOf(
        spec,
        ["rk4ip", "strang"].map((method) => evolve(0.01, { method, dt: 2e-5 })),
      );
      expect(distance(plain.values, fused.values)).toBeLessThan(1e-7);
    },
  );

  test("the energy that is reported is the one that is kept", async () => {
    const { plan, rows } = await simulate({
      ...EVERYTHING,
      stages: [evolve(1, { tolerance: 1e-9, output: { seriesEvery: 0.25 } })],
    });
    const spread = (name, values = columnOf(plan, rows[0], name)) => Math.max(...values) - Math.min(...values);
    expect(spread("energy")).toBeLessThan(1e-8);
    for (const name of ["dipolarEnergy", "nonlinearEnergy", "rabiEnergy", "magnetisation"]) {
      expect(spread(name)).toBeGreaterThan(1e-3);
    }
    for (const tex of plan.outline.equations) katex.renderToString(tex, { strict: "error" });
  });

  test("the defect, which carries a derivative through all of them, tells a step's error", async () => {
    const [exact, step] = await endsOf(EVERYTHING, [
      evolve(0.01, { method: "rk4", dt: 0.0002 }),
      evolve(0.01, { method: "strang", dt: 0.01, estimate: "defect", globalError: "linearised" }),
    ]);
    expect(step.globalError / (distance(exact.values, step.values) * Math.PI / 4)).toBeCloseTo(1, 1);
  });

  test("a cutoff alone keeps norm and energy, and the waves above it empty", async () => {
    const { plan, rows, stages } = await simulate({
      ...{ ...SCALAR, grid: ring(2, 16), reservoir: { cutoff: 4.5 }, analysis: { momentum: true } },
      stages: [evolve(2, { dt: 0.002 })],
    });
    for (const name of ["norm", "energy"]) {
      const values = columnOf(plan, rows[0], name);
      expect(values.at(-1) / values[0]).toBeCloseTo(1, 9);
    }
    expect(stages[0].momentum.occupation.map((atoms) => atoms > 1e-20).lastIndexOf(true)).toBe(3);
  });

  test("what is absorbed does not depend on when it is looked at", async () => {
    const absorbed = async (seriesEvery) =>
      (await simulate({
        ...{
          grid: cube(1, 128, 12),
          initial: "exp(-x^2 + 3 * i * x)",
          absorber: {},
          threeBodyLoss: 0.1,
          output: { seriesEvery },
        },
        stages: [evolve(4, { dt: 0.01 })],
      })).last.absorbed;
    expect(await absorbed(0.0137)).toBe(await absorbed(4));
  });
});

describe("ground states", () => {
  const TRAPPED = {
    grid: cube(2, 32, 7),
    trap: [1, 1.3, 4],
    interaction: 30,
    dipolar: { strength: 3, axis: [1, 0, 1] },
    lhy: 20,
  };
  const MIXTURE = {
    ...{ ...TRAPPED, lhy: undefined, interaction: [[30, 12], [12, 25]] },
    components: {
      a: { norm: 0.4, nonlinearity: "9 * n_b^2" },
      b: { norm: 0.7, dipole: 0.5, mass: 2, trap: [1, 1, 2], nonlinearity: "18 * n_a * n_b" },
    },
  };

  test("each μ is the slope of the energy, and the state stands still", async () => {
    const solve = (norm, ...later) =>
      simulate({
        ...MIXTURE,
        components: { ...MIXTURE.components, a: { ...MIXTURE.components.a, norm } },
        stages: [{ task: "ground", tolerance: 1e-10 }, ...later],
      });
    const total = async (norm) => (await solve(norm)).last.energy * (norm + 0.7);
    const { stages: [rest, later], frames } = await solve(0.4, evolve(1, { tolerance: 1e-9 }));
    expect((await total(0.4001) - await total(0.3999)) / 2e-4).toBeCloseTo(rest.observables.chemicalPotential_a, 6);
    const moduli = ({ values: [re, im] }) => re.map((value, i) => Math.hypot(value, im[i]));
    expect(distance(moduli(frames[0]), moduli(frames.at(-1)))).toBeLessThan(1e-6);
    expect([rest.steps < 150, later.observables.dipolarEnergy]).toEqual([
      true,
      expect.closeTo(rest.observables.dipolarEnergy, 8),
    ]);
  });

  test("Kohn's modes are the trap's, whatever the interaction", async () => {
    const { stages } = await simulate({
      ...TRAPPED,
      grid: cube(2, 48, 9),
      nonlinearity: "-sqrt(n)",
      stages: [{ task: "ground" }, { task: "modes", count: 3 }],
    });
    for (const trap of [1, 1.3]) expect(stages[1].frequencies).toContainEqual(expect.closeTo(trap, 4));
  });

  test.each([[3, -1, 0.3], [3, 1, 0], [3, 1, 1], [3, -1, -1], [5, 1, 1.5]])(
    "%i components with the spin coupling %i hold the magnetisation %f in a trap",
    async (count, spinInteraction, magnetisation) => {
      const components = Object.fromEntries(Object.keys(spinor(count)).map((name) => [name, {}]));
      const { stages: [rest, later] } = await simulate({
        ...{ grid: cube(1, 64), trap: 1, interaction: 40, components, spinInteraction, zeeman: { quadratic: 0.1 } },
        stages: [{ task: "ground", magnetisation }, evolve(1, { tolerance: 1e-9 })],
      });
      expect([rest.observables.magnetisation, rest.fixed]).toEqual([expect.closeTo(magnetisation, 7), {
        norm: 1,
        magnetisation,
      }]);
      expect(later.observables.norm_m1).toBeCloseTo(rest.observables.norm_m1, 6);
    },
  );

  test("modes take a state of fixed magnetisation as it is", async () => {
    const { warnings, last } = await simulate({
      ...{
        grid: cube(1, 64),
        trap: 1,
        interaction: 20,
        components: { up: {}, zero: {}, down: {} },
        spinInteraction: 1,
        zeeman: { quadratic: -0.1 },
      },
      stages: [{ task: "ground", magnetisation: 0.4 }, { task: "modes", count: 2 }],
    });
    expect([warnings, last.magnetisation]).toEqual([[], expect.closeTo(0.4, 7)]);
  });

  test("scattering lengths by channel give rubidium's and sodium's couplings their signs", async () => {
    const polarShare = async (scatteringLength) =>
      (await simulate({
        ...{
          grid: cube(3, 4, 1),
          components: { up: {}, zero: {}, down: {} },
          scatteringLength,
          zeeman: { quadratic: 1e-3 },
        },
        stages: [{ task: "ground" }],
      })).last.norm_zero;
    // In the easy plane it is 1/2 + q / (4 |c1| n), with c1 = 4π (a2 - a0) / 3.
    expect([await polarShare([1.018, 1.004]), await polarShare([0.5, 0.55])])
      .toEqual([expect.closeTo(0.5 + 1e-3 / (4 * 4 * Math.PI * 0.014 / 3 / 8), 5), expect.closeTo(1, 6)]);
  });
});

describe("dipoles", () => {
  const energyOf = async (reach, initial, more = {}) =>
    await simulate({
      grid: cube(3, 4 * reach, reach),
      initial,
      norm: 1,
      dipolar: { strength: 1 },
      stages: [evolve(1e-9, { dt: 1e-9 })],
      ...more,
    });

  test("a cloud may lie anywhere in the box, on any even basis, and is warned if the box is too small", async () => {
    const cloud = (at) => `exp(-((x - ${at})^2 + y^2) / 2 - z^2 / 4)`, middle = await energyOf(8, cloud(0));
    expect([(await energyOf(8, cloud(3))).last.dipolarEnergy, middle.warnings]).toEqual([
      expect.closeTo(middle.last.dipolarEnergy, 8),
      [],
    ]);
    expect((await energyOf(8, cloud(0), { grid: cube(3, 33, 8, "sine") })).last.dipolarEnergy).toBeCloseTo(
      middle.last.dipolarEnergy,
      8,
    );
    expect((await energyOf(3, cloud(0))).warnings).toContainEqual(
      expect.stringMatching(/box is too small for the dipoles/),
    );
  });

  test("an endless tube along the dipoles feels -4π/3 of a contact term, and is found to be endless", async () => {
    const { last, plan, warnings } = await energyOf(8, "exp(-(x^2 + y^2) / 2)", { interaction: 4 * Math.PI / 3 });
    expect([plan.spec.dipolar.periodic, last.interactionEnergy, warnings]).toEqual([["z"], expect.closeTo(0, 10), []]);
  });

  test("Faddeeva's function has SciPy's values", () => {
    expect([faddeeva(0, 1), faddeeva(2, 0), faddeeva(3, 0.5), faddeeva(40, 6)])
      .toEqual(
        [0.427583576155807, Math.exp(-4), 0.037126366054692383, 0.002070999090385148].map((value) =>
          expect.closeTo(value, 13)
        ),
      );
  });
});

test.each([
  ["a fixed magnetisation", {
    ...EVERYTHING,
    rabi: 0,
    raman: 0,
    stages: [{ task: "ground", magnetisation: 0.5, tolerance: 1e-3 }],
  }],
  ["dipoles with loss", { ...SCALAR, ...LOSSES, grid: ring(2, 32), absorber: {}, stages: [evolve(0.2, { dt: 0.01 })] }],
  ["warm paths", {
    ...SCALAR,
    paths: 3,
    reservoir: { damping: 0.1, chemicalPotential: 1, temperature: 0.1, cutoff: 4 },
    stages: [evolve(0.2, { dt: 0.01 })],
  }],
])("%s resume to the same bits", async (_, spec) => {
  const { stages, legs } = await simulateInLegs(spec, 3);
  expect([legs > 4, results({ stages })]).toEqual([true, results(await simulate(spec))]);
});

test("a fork goes on under every term as its parent had reached it", async () => {
  const set = {
    dipolar: { length: 0.1 },
    trap: 0.3,
    lhy: 0.1,
    zeeman: { quadratic: -0.4 },
    scatteringLength: 0.02,
    reservoir: { damping: 0.1 },
  };
  const spec = { ...EVERYTHING, stages: [evolve(0.1, { dt: 0.01, set }), evolve(0.1, { dt: 0.01, set: { rabi: 1 } })] };
  const whole = await simulate(spec), half = await simulate({ ...spec, stages: spec.stages.slice(0, 1) });
  const fork = await simulate(whole.plan.forked({ stage: 0, time: 0.1 }, {}), { inherited: half.run.field() });
  expect(fork.last).toEqual(whole.last);
});

test.each([
  [{ dipolar: { strength: 1 }, trap: undefined }, /^dipolar: 1 is a property of the gas in three dimensions/],
  [{ dipolar: {} }, /^dipolar.strength: is missing/],
  [{ dipolar: { strength: 1, axis: [0, 0, 0] } }, /^dipolar.axis: \[0,0,0\] has no direction/],
  [{ dipolar: { strength: 1, length: 1 } }, /^dipolar.length: is given beside "strength"/],
  [{ dipolar: { strength: 1, periodic: ["z"] } }, /^dipolar.periodic: has z, which is no periodic axis/],
  [{ grid: cube(2, 12, 4, "hermite") }, /^dipolar: cannot take the basis/],
  [{ stages: [{ task: "states" }] }, /"states" takes no interaction but the contact one/],
  [{ stages: [{ task: "ground", method: "picard" }] }, /"picard" takes no interaction but the contact one/],
  [{ nonlinearity: "i * n", stages: [{ task: "ground" }] }, /a ground stage needs a real potential/],
  [{ nonlinearity: "abs(psi)" }, /depends on psi, which has no value here; use only x, y, t, n/],
  [
    { components: { a: { nonlinearity: "n_b^2" }, b: {} }, nonlinearity: undefined },
    /^components.a.nonlinearity: "n_b\^2" comes from no energy/,
  ],
  [{ threeBodyLoss: -1 }, /^threeBodyLoss: -1 is negative/],
  [{ components: spinor(3), lhy: true }, /^lhy: is true, which is for one component/],
  [{ components: spinor(3), singletInteraction: 1 }, /^singletInteraction: 1 needs five "components"/],
  [{ components: spinor(3), interaction: undefined, scatteringLength: [1, 2, 3] }, /give two for three components/],
  [{ zeeman: { linear: 1 } }, /^zeeman: needs "components"/],
  [
    { components: spinor(3), spinInteraction: 1, stages: [{ task: "ground", magnetisation: 1.5 }] },
    /1.5 is out of range; give -1 to 1/,
  ],
  [{ stages: [{ task: "ground", magnetisation: 0 }] }, /magnetisation: 0 needs spin mixing/],
  [
    { reservoir: { damping: 0.1 }, threeBodyLoss: 1 },
    /^reservoir.chemicalPotential: is missing, and damping that keeps the norm/,
  ],
  [{ reservoir: { damping: 0.1, temperature: 1, chemicalPotential: 0 } }, /^reservoir.cutoff: is missing.* up to 4.5/],
  [{ reservoir: { damping: -1 } }, /^reservoir.damping: -1 is negative/],
  [
    { reservoir: { damping: 1 }, stages: [evolve(1, { method: "strang" })] },
    /"strang" cannot take a reservoir; use "rk4ip"/,
  ],
  [{ absorber: { width: 4 } }, /^absorber.width: 4 does not fit along x/],
])(
  "refuses %j",
  (keys, message) => expect(() => planRun({ ...SCALAR, stages: [evolve(1)], ...keys })).toThrow(message),
);

test("a parameter may still be called n, where no nonlinearity needs the name", () => {
  expect(
    planRun({ ...SCALAR, nonlinearity: undefined, parameters: { n: 2 }, interaction: "n", stages: [evolve(1)] }).outline
      .sliders,
  ).toHaveLength(1);
});

test.each([
  { ...EVERYTHING, grid: ring(2, 96), stages: [evolve(0.002, { dt: 0.001 })] },
  { ...EVERYTHING, grid: ring(2, 96), stages: [{ task: "ground", tolerance: 5 }] },
  {
    ...SCALAR,
    ...LOSSES,
    grid: ring(3, 40),
    absorber: {},
    analysis: { spectra: true },
    stages: [evolve(0.002, { dt: 0.001 })],
  },
  {
    ...SCALAR,
    grid: ring(2, 192),
    rotation: 0.1,
    reservoir: { damping: 0.1, chemicalPotential: 1, temperature: 0.1, cutoff: 4 },
    stages: [evolve(0.002, { dt: 0.001 })],
  },
  {
    ...SCALAR,
    grid: ring(2, 192),
    stages: [{ task: "wigner" }, { task: "imprint", randomVortices: 2, healingLength: 0.1 }, {
      task: "expand",
      duration: 0.002,
      dt: 0.001,
    }],
  },
])("the estimate of memory holds what a run takes, and less than three times that, case %#", async (spec) => {
  const { machine, plan } = await simulate({ ...spec, output: { fields: [] } });
  expect(machine.peakBytes / plan.outline.memoryBytes).toBeLessThanOrEqual(1);
  expect(machine.peakBytes / plan.outline.memoryBytes).toBeGreaterThan(1 / 3);
});
