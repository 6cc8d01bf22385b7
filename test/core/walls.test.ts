import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { columnOf, largestDifference, simulate } from "../support/engines.ts";
import { evolve, gridOf } from "../support/specs.ts";

describe("open walls", () => {
  const WAVE = "exp(i * (0.5 * x + 0.3 * y - 0.2 * z - 1.19 * t))";
  const flow = (boundary, intervals = 12) => ({
    ...{ grid: gridOf(3, intervals, 2, "finite-difference"), boundary, interaction: 1, initial: WAVE },
    ...{ measure: { miss: { max: `abs(psi - ${WAVE})` } }, stages: [evolve(0.5)] },
  });

  test.each(["msd", { values: WAVE }, { frequency: 1.19 }])(
    "%j lets a flow through a 3D box, to second order",
    async (boundary) => {
      const [coarse, fine] = [await simulate(flow(boundary)), await simulate(flow(boundary, 24))];
      expect([coarse.last.miss < 1e-3, coarse.last.miss / fine.last.miss]).toEqual([true, expect.closeTo(4, 0)]);
      expect(fine.last).toMatchObject({
        kineticEnergy: expect.closeTo(0.19, 3),
        wallDensity: expect.closeTo(1, 3),
        norm: expect.closeTo(64, 2),
      });
      expect(fine.stages[0].steps).toBeGreaterThanOrEqual(0.5 / (0.8 * fine.stages[0].stableDt));
    },
  );

  test("one-sided differences carry a cubic exactly", async () => {
    const exact = "x^3 + 3 * i * t * x + y^2 + i * t", grid = gridOf(2, 10, 1, "finite-difference");
    const { last } = await simulate({
      grid,
      boundary: "one-sided",
      initial: exact,
      measure: { miss: { max: `abs(psi - (${exact}))` } },
      stages: [evolve(0.2)],
    });
    expect(last.miss).toBeLessThan(1e-11);
  });

  test.each([2, 4, 6])("compact differences of order %i are exact on a cubic, up to the walls", async (order) => {
    const { rows: [[first]], plan } = await simulate({
      ...{
        grid: { points: [9, 14], bounds: [[0, 1], [0, 1]], basis: "compact", order },
        boundary: { values: "x^3 + y^3" },
      },
      ...{
        initial: "x^3 + y^3",
        measure: { bent: { integral: "-3 * (x + y) * re(psi)" } },
        stages: [evolve(1e-9, { dt: 1 })],
      },
    });
    const [norm, kinetic, bent] = ["norm", "kineticEnergy", "bent"].map((name) => columnOf(plan, [first], name)[0]);
    expect(norm * kinetic).toBeCloseTo(bent, 10);
  });

  test.each([
    ["a strong quench", {
      grid: gridOf(1, 80, 8, "finite-difference"),
      potential: "x^2 / 2",
      stages: [{ task: "ground" }, evolve(0.5, { set: { interaction: 150 } })],
    }, 1],
    ["a coarse uniform gas", {
      grid: gridOf(1, 60, 20, "finite-difference"),
      boundary: "msd",
      interaction: 1,
      initial: 1,
      stages: [evolve(200)],
    }, 40],
  ])("with no dt, rk4 keeps the norm of %s", async (_, spec, norm) => {
    expect((await simulate(spec)).last.norm / norm).toBeCloseTo(1, 4);
  });

  test("values that jump are imposed and warned of", async () => {
    const near = await simulate({
      grid: gridOf(2, 16, 2, "compact"),
      boundary: { values: 1 },
      initial: 1.00001,
      stages: [evolve(0.1)],
    });
    expect([near.last.norm, near.warnings]).toEqual([expect.closeTo(16, 3), []]);
    const wave = {
      grid: gridOf(1, 20, 2, "finite-difference"),
      boundary: { values: "exp(i * (x - t / 2))" },
      initial: "exp(i * x)",
    };
    const warnings = (more) => planRun({ ...wave, stages: [evolve(3)], ...more }).outline.warnings;
    expect(warnings({ stages: [evolve(3), evolve(3, { t0: 3 }), evolve(1)] })).toEqual([
      expect.stringMatching(/jump by 2 as stages\[2\] begins.*"t0"/),
    ]);
    expect(warnings({ initial: 1 })).toEqual([expect.stringMatching(/make "initial" meet them/)]);
  });

  test("a cloud inside an msd gas raises no warning", async () => {
    const components = { dark: { initial: 1 }, bright: { initial: "exp(-x^2)", boundary: "zero" } };
    const spec = {
      grid: gridOf(1, 80, 10, "finite-difference"),
      boundary: "msd",
      interaction: 1,
      components,
      stages: [evolve(0.5)],
    };
    expect((await simulate(spec)).warnings).toEqual([]);
  });

  test("held walls keep their values, and each component has its own boundary", async () => {
    const { frames } = await simulate({
      ...{ grid: gridOf(1, 20, 2, "finite-difference"), interaction: 1, initial: "2 + i * x", stages: [evolve(1)] },
      components: { held: { boundary: "held" }, hard: {}, turning: { boundary: { frequency: "pi" } } },
    });
    const [re, im] = frames.at(-1).values;
    expect(largestDifference([0, 21, 42].map((at) => [re[at], im[at]]), [[2, -2], [0, 0], [-2, 2]])).toBeLessThan(1e-7);
  });

  test("a core that nears an msd wall is warned of, and a fork keeps the walls' values", async () => {
    const spec = { grid: gridOf(1, 100, 10, "finite-difference"), boundary: "msd", kinetic: 1, interaction: 1 };
    const moving = await simulate({ ...spec, initial: "tanh(x / sqrt(2)) * exp(i * x / 2)", stages: [evolve(8.3)] });
    expect(moving.warnings).toEqual([expect.stringMatching(/density next to a wall has fallen to 0\.\d+ at t = \d/)]);
    const parent = { ...spec, initial: "tanh(x / sqrt(2))", stages: [evolve(1)] }, { run } = await simulate(parent);
    const fork = await simulate(planRun(parent).forked({ stage: 0, time: 1 }, { points: [151], duration: 1 }), {
      inherited: run.field(),
    });
    expect(fork.last.wallDensity).toBeCloseTo(1, 2);
  });

  test("the compact basis takes a tolerance, a moving potential and two components, on unequal axes", async () => {
    const exact = "exp(i * (x + 2 * y - 4.5 * t - sin(3 * t)))";
    const { last, stages } = await simulate({
      grid: { points: [21, 34], bounds: [[0, 2], [0, 3]], basis: "compact" },
      ...{
        potential: "3 * cos(3 * t)",
        interaction: 1,
        components: { a: {}, b: {} },
        initial: exact,
        boundary: { values: exact },
      },
      ...{ measure: { miss: { max: `abs(psi_b - ${exact})` } }, stages: [evolve(1, { tolerance: 1e-7 })] },
    });
    expect([stages[0].method, last.miss < 1e-4, last.kineticEnergy]).toEqual([
      "compact-adi",
      true,
      expect.closeTo(2.5, 3),
    ]);
  });
});
