import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { generalEigenpairs } from "../../core/numerics/dense/general_eigen.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { sumOf } from "../../core/numerics/vectors.ts";
import { largestDifference, simulate } from "../support/engines.ts";
import { cube, evolve } from "../support/specs.ts";

async function statesOf(spec, count, keys = {}) {
  const found = await simulate({ ...spec, stages: [{ task: "states", count, ...keys }] });
  return { ...found, ...found.stages[0] };
}

const real = (values) => values.map((value) => [value, 0]);
const TRAP = { grid: cube(1, 128), potential: "x^2 / 2" };
const lossy = (n) => [Math.cos, Math.sin].map((part) => (n + 0.5) * 1.25 ** 0.25 * part(-Math.atan(0.5) / 2));

describe("states", () => {
  test.each([
    ["degenerate levels in 2D", { grid: cube(2, 32, 6.5), potential: "(x^2 + y^2) / 2" }, real([1, 2, 2, 3, 3, 3, 4])],
    ["plane waves", { grid: cube(1, 32, Math.PI) }, real([0, 0.5, 0.5, 2, 2])],
    ["bound states below zero", { grid: cube(1, 256, 25), potential: "-6 * sech(x)^2" }, real([-4.5, -2, -0.5])],
    ["a rotating frame", { grid: cube(2, 40, 7), potential: "(x^2 + y^2) / 2", rotation: 0.7 }, real([1, 1.3, 1.6])],
    ["loss without symmetry", { ...TRAP, potential: "(1 - i / 2) * x^2 / 2" }, [0, 1, 2].map(lossy)],
    [
      "degenerate PT levels",
      { grid: cube(2, 48, 7), kinetic: 1, potential: "x^2 + y^2 + i * x" },
      real([2.25, 4.25, 4.25, 6.25]),
    ],
    ["an odd first guess", { ...TRAP, initial: "x * exp(-x^2)" }, real([0.5, 1.5])],
  ])("none is missed or found twice: %s", async (_, spec, wanted) => {
    const { eigenvalues, areSolutions, warnings } = await statesOf(spec, wanted.length);
    expect(largestDifference(eigenvalues, wanted)).toBeLessThan(1e-8);
    expect([areSolutions, warnings]).toEqual([wanted.map(() => true), []]);
  });

  test("random complex potentials have the lowest levels of their dense matrices", async () => {
    const size = 64, grid = cube(1, size, 7), waves = Array.from({ length: size }, (_, m) => m - size / 2);
    const bend = (offset) =>
      sumOf(waves.map((m) => (m * Math.PI / 7) ** 2 / 2 * Math.cos(2 * Math.PI * m * offset / size))) / size;
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 5 }), async (seed, count) => {
        const random = randomStream(seed),
          [a, b, c, d] = [3 * random(), 3 * random(), 6 * random() - 3, 4 * random() - 2];
        const wanted = generalEigenpairs(size, (i, j) => {
          const x = 14 * i / size - 7;
          return i === j
            ? [bend(0) + x * x / 2 + a * Math.cos(b * x), c * Math.exp(-((x - d) ** 2))]
            : [bend(i - j), 0];
        }).map(({ re, im }) => [re, im]).sort(([p], [q]) => p - q);
        const potential = "x^2 / 2 + a * cos(b * x) + i * c * exp(-(x - d)^2)";
        const { eigenvalues } = await statesOf({ grid, potential, parameters: { a, b, c, d } }, count);
        expect(largestDifference(eigenvalues, wanted.slice(0, count))).toBeLessThan(1e-7);
      }),
      { seed: 9, numRuns: 25 },
    );
  });

  test("the resolvent form skips no level", async () => {
    const [usual, resolvent] = await Promise.all(
      [{}, { method: "resolvent" }].map((keys) => statesOf({ ...TRAP, interaction: 0.3 }, 4, keys)),
    );
    expect(largestDifference(resolvent.eigenvalues, usual.eigenvalues)).toBeLessThan(1e-7);
  });

  test("PT symmetry with a real potential keeps the odd states", async () => {
    expect(largestDifference((await statesOf(TRAP, 3, { symmetry: "pt" })).eigenvalues, real([0.5, 1.5, 2.5])))
      .toBeLessThan(1e-8);
  });

  test("a pair that barely splits is told apart", async () => {
    const { frames, residuals } = await statesOf({ grid: cube(1, 128, 6), potential: "(x^2 - 6.25)^2 / 4" }, 2, {
      tolerance: 1e-10,
    });
    const parityOf = ({ values: [re] }) =>
      re.reduce((sum, value, i) => sum + value * re[(128 - i) % 128] * 12 / 128, 0);
    expect(frames.slice(0, 2).map(parityOf)).toEqual([expect.closeTo(1, 6), expect.closeTo(-1, 6)]);
    expect(Math.max(...residuals)).toBeLessThan(1e-10);
  });

  test("in a large gas the n-th state has n - 1 solitons, and the one that is kept stays as it is in time", async () => {
    const stages = [{ task: "states", count: 4, keep: 3 }, evolve(0.5, { tolerance: 1e-10 })];
    const { frames } = await simulate({ grid: cube(1, 256, 12), potential: "x^2 / 2", interaction: 100, stages });
    const nodesOf = ({ values: [re] }) =>
      re.filter((value) => Math.abs(value) > 1e-3).filter((value, i, all) => value * all[i - 1] < 0).length;
    const densityOf = ({ values: [re, im] }) => re.map((value, i) => value ** 2 + im[i] ** 2);
    expect(frames.slice(0, 5).map(nodesOf)).toEqual([0, 1, 2, 3, 2]);
    expect(largestDifference(densityOf(frames.at(-1)), densityOf(frames[2]))).toBeLessThan(1e-7);
  });

  test("a state that is no solution is flagged in the summary, the warnings and the ladder", async () => {
    const starts = ["1", "x", "x^2"].map((factor) => `${factor} * exp(-x^2)`);
    const { areSolutions, warnings, run } = await statesOf({ ...TRAP, interaction: 2.5 }, 3, { starts, polish: false });
    expect([areSolutions, warnings]).toEqual([[true, true, false], [
      expect.stringMatching(/State 3, at 3\.06[78], is no true solution.*polish/),
    ]]);
    expect(run.exhibits[0][0].levels.map(({ doubt }) => doubt)).toEqual([undefined, undefined, "no true solution"]);
  });

  test("a box that is too small for the highest state is told of", async () => {
    expect((await statesOf({ ...TRAP, grid: cube(1, 64, 4.5) }, 8)).warnings).toEqual([
      expect.stringContaining("edge of the box"),
    ]);
  });

  test("a state that is nearly orthogonal to itself is told of", async () => {
    // It is the oscillator's, shifted by 3i, and ∫ψ² is exp(-9) of its norm.
    const { warnings } = await statesOf({ grid: cube(1, 128, 10), potential: "x^2 / 2 + 3 * i * x" }, 1);
    expect(warnings).toEqual([expect.stringContaining("|∫ψ²| = 1.2e-4")]);
  });

  test("a guess of which nothing is left fails the run", async () => {
    await expect(statesOf(TRAP, 1, { symmetry: "pt", starts: "x * exp(-x^2)" })).rejects.toThrow(
      /Nothing is left.*factor i/,
    );
  });
});
