import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import * as R from "../../core/numerics/formula/real.ts";
import { Random } from "../../core/numerics/random.ts";
import { Wiener } from "../../core/numerics/wiener.ts";
import { columnOf, distance, largestDifference, simulate } from "../support/engines.ts";
import { cube, evolve, noisy, ring } from "../support/specs.ts";

const STRIPES = { strength: 0.3, modes: ["cos(2 * x)", "sin(2 * x)"] };
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

test("normal numbers follow the error function, into the tail", () => {
  const random = new Random().start(1),
    draws = 4e6,
    limits = [-4, -3.5, -2, -0.3, 0, 0.1, 1, 3, 3.7],
    counts = limits.map(() => 0);
  for (let n = 0; n < draws; n++) {
    const value = random.normal();
    for (let i = 0; i < limits.length; i++) counts[i] += Number(value < limits[i]);
  }
  limits.forEach((limit, i) => {
    const share = (1 + R.constantValue(R.erf(limit / Math.SQRT2))) / 2;
    expect(Math.abs(counts[i] - draws * share)).toBeLessThan(4 * Math.sqrt(draws * share * (1 - share)));
  });
});

describe("Wiener increments", () => {
  const pathOf = (steps, { seed = 1, stage = 0, path = 0, given = undefined } = {}) => {
    const wiener = new Wiener({ seed, stage }, 2, 3, steps, given);
    return Array.from({ length: steps }, (_, step) => (wiener.draw(path, step), [...wiener.increments]));
  };
  const paired = (rows) => rows.flatMap((row, i) => i % 2 ? [] : [row.map((value, m) => value + rows[i + 1][m])]);

  test("twice the steps follow the same path, whether it is drawn or given", async () => {
    await fc.assert(
      fc.property(fc.integer({ min: 1, max: 60 }), fc.nat(), fc.nat(), (steps, seed, path) => {
        const coarse = pathOf(steps, { seed, path }), fine = pathOf(2 * steps, { seed, path });
        expect(largestDifference(paired(fine), coarse)).toBeLessThan(1e-14);
        expect(largestDifference(pathOf(steps, { given: fine }), coarse)).toBeLessThan(1e-14);
        expect(largestDifference(paired(paired(pathOf(4 * steps, { given: coarse }))), coarse)).toBeLessThan(1e-14);
      }),
      { seed: 3 },
    );
  });

  test.each([2 ** 15, 30_001, 30_000])("%i of them are normal, and independent across all keys", (steps) => {
    const scaled = (keys, process = 0) => pathOf(steps, keys).map((row) => row[process] / Math.sqrt(3 / steps));
    const own = scaled(),
      limit = 4 / Math.sqrt(steps),
      product = (other) => mean(own.map((value, i) => value * other.at(i)));
    expect(Math.abs(product(own) - 1)).toBeLessThan(Math.SQRT2 * limit);
    expect(Math.abs(mean(own.map((value) => value ** 4)) - 3)).toBeLessThan(Math.sqrt(96) * limit);
    const later = [1, 2, 8].map((lag) => [...own.slice(lag), ...own.slice(0, lag)]);
    for (const other of [...later, scaled({}, 1), scaled({ seed: 2 }), scaled({ stage: 1 }), scaled({ path: 1 })]) {
      expect(Math.abs(product(other))).toBeLessThan(limit);
    }
  });
});

describe("paths", () => {
  const twoStages = [evolve(0.5, { dt: 0.01 }), evolve(0.5, { dt: 0.01, set: { norm: 2, potential: "x^2 - i / 9" } })];

  test.each([STRIPES, { strength: 0.3, correlationLength: 1 }])(
    "an ensemble is the mean of its paths run alone, with %j",
    async (noise) => {
      const spec = noisy(noise, { seed: 7, stages: twoStages, output: { seriesEvery: 0.123 } });
      const { stages, frames, rows, plan, run } = await simulate({ ...spec, paths: 4, firstPath: 10 });
      const alone = await Promise.all([10, 11, 12, 13].map((firstPath) => simulate({ ...spec, firstPath })));
      const energies = alone.map(({ last }) => last.energy), centre = mean(energies);
      expect(stages[1].observables.energy).toBeCloseTo(centre, 12);
      expect(stages[1].standardErrors.energy).toBeCloseTo(
        Math.sqrt(mean(energies.map((value) => (value - centre) ** 2)) / 3),
        12,
      );
      expect(stages[1].standardErrors.energy).toBeGreaterThan(1e-3);
      expect(columnOf(plan, rows[1], "energy_se", 1).at(-1)).toBe(stages[1].standardErrors.energy);
      // This sample lies between two steps.
      expect(rows[1][1][2]).toBeCloseTo(mean(alone.map(({ rows }) => rows[1][1][2])), 12);
      expect(frames.at(-1).values).toEqual(alone[0].frames.at(-1).values);
      const [{ lines }] = run.exhibits[1];
      expect(lines.mean.reduce((a, b) => a + b) / 4).toBeCloseTo(stages[1].observables.norm, 12);
    },
  );

  test("outputs between steps leave a path alone, and another seed gives another", async () => {
    const [plain, watched, other] = await Promise.all(
      [{}, { output: { seriesEvery: 0.0037 } }, { seed: 2 }].map((more) => simulate(noisy(STRIPES, more))),
    );
    expect(watched.last).toEqual(plain.last);
    expect(Math.abs(other.last.energy - plain.last.energy)).toBeGreaterThan(1e-3);
  });

  test.each(["crank-nicolson", "split-cayley", "aba-icn", "rk4", "lie"])(
    "%s follows the same path as strang",
    async (method) => {
      const endOf = async (method) => {
        const components = { a: {}, b: { mass: 2 } }, stages = [evolve(0.5, { method, dt: 0.0005 })];
        const grid = cube(1, 65, 8, "finite-difference");
        return (await simulate(noisy({ ...STRIPES, independent: true }, { grid, components, stages }))).frames.at(-1)
          .values.flat();
      };
      expect(distance(await endOf(method), await endOf("strang"))).toBeLessThan(0.01);
    },
  );

  test("with no step given the steps are fixed, and a strength of 0 ends the noise", async () => {
    const { stages } = await simulate(
      noisy(STRIPES, { stages: [evolve(1), evolve(1, { set: { noise: { strength: 0 } } })] }),
    );
    expect(stages.map(({ method, steps }) => [method, steps === 1000])).toEqual([["strang-kinetic", true], [
      "blanes-moan4",
      false,
    ]]);
    expect(stages[1].observables.energy).toBeCloseTo(stages[0].observables.energy, 7);
  });

  test("a stage that sets the strength keeps the modes, also through a fork", async () => {
    const spec = (noise) =>
      noisy({ ...STRIPES, strength: 0 }, {
        stages: [evolve(0.1, { dt: 0.01 }), evolve(1, { dt: 0.01, set: { noise } })],
      });
    expect((await simulate(spec({ strength: 0.3 }))).last).toEqual((await simulate(spec(STRIPES))).last);
    const noiseOfFork = (noise) => planRun(spec(noise)).forked({ stage: 1, time: 0.5 }, {}).noise;
    expect([noiseOfFork({ strength: 0.3 }), noiseOfFork({ correlationLength: 1 })]).toEqual([STRIPES, {
      strength: 0,
      correlationLength: 1,
    }]);
  });

  test("a fork draws other noise, and an ensemble cannot be forked", () => {
    expect(planRun(noisy(STRIPES, { seed: 5 })).forked({ stage: 0, time: 0.5 }, {}).seed).not.toBe(5);
    expect(() => planRun(noisy(STRIPES, { paths: 3 })).forked({ stage: 0, time: 0.5 }, {})).toThrow(
      /only one state; extend/,
    );
  });
});

/** The mean of q² over the waves of a ring. */
const meanSquare = (points) => (points ** 2 + 2) / 12;

// The energy rises at k ε² times the mean square of the noise's gradient.
test.each([
  ["a correlated field in 1D", 1, 64, { correlationLength: 0.5 }, 1 / 0.25],
  ["a correlated field in 2D", 2, 32, { correlationLength: 0.7, independent: true }, 2 / 0.49],
  ["white noise", 1, 16, { correlationLength: 0 }, 16 / (2 * Math.PI) * meanSquare(16)],
  ["an envelope in time", 1, 32, { modes: ["cos(3 * x)", "sin(3 * x)"], strength: "0.02 * sqrt(2 * t)" }, 9],
])("%s heats at the exact rate", async (_, dimensions, points, noise, gradient) => {
  const { stages: [{ observables, standardErrors }] } = await simulate({
    ...{
      grid: ring(dimensions, points),
      components: { a: {}, b: {}, c: {} },
      initial: 1,
      paths: 400 / dimensions ** 2,
    },
    ...{ noise: { strength: 0.02, ...noise }, stages: [evolve(1, { dt: 0.025 })] },
  });
  const expected = 0.5 * 0.02 ** 2 * gradient;
  expect(Math.abs(observables.energy - expected)).toBeLessThan(4 * standardErrors.energy);
  expect(standardErrors.energy).toBeLessThan(0.05 * expected);
});
