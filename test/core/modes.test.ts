import { describe, expect, test } from "vitest";
import { largestDifference, simulate } from "../support/engines.ts";
import { cube } from "../support/specs.ts";

const LINE = { grid: cube(1, 128, 12), potential: "x^2 / 2", interaction: 30 };
const PLANE = { grid: cube(2, 64), potential: "(x^2 + y^2) / 2", interaction: 100 };
const RING = cube(1, 32, Math.PI);

async function modesOf(spec, count, keys = {}, ground = {}) {
  const found = await simulate({ ...spec, stages: [{ task: "ground", ...ground }, { task: "modes", count, ...keys }] });
  return { ...found, ...found.stages[1] };
}

const bogoliubov = (q, stiffness) => Math.sqrt(q * q / 2 * (q * q / 2 + 2 * stiffness));
const twice = (values) => values.flatMap((value) => [value, value]).sort((a, b) => a - b);

describe("modes", () => {
  test("a uniform gas has Bogoliubov's dispersion, each value twice, whatever its norm", async () => {
    const { frequencies, zeroModes } = await modesOf({ grid: RING, interaction: 2e-4 * Math.PI, norm: 1e4 }, 6);
    expect(largestDifference(frequencies, twice([1, 2, 3].map((q) => bogoliubov(q, 1))))).toBeLessThan(1e-10);
    expect(zeroModes).toBe(1);
  });

  test.each([
    ["polar", 1, [...twice([1, 1, 2].map((q) => bogoliubov(q, 1))), ...twice([bogoliubov(1, 3)])], 3],
    ["ferromagnetic", -1, [...twice([0.5, bogoliubov(1, 2), 2, 2.5]), 2], 2],
  ])("a %s spin-1 gas has its sound and spin waves, without its free turns", async (_, sign, wanted, free) => {
    const spinor = {
      components: { a: {}, b: {}, c: {} },
      interaction: 6 * Math.PI,
      spinInteraction: 2 * Math.PI * sign,
    };
    const { frequencies, zeroModes } = await modesOf({ grid: RING, ...spinor }, wanted.length);
    expect(largestDifference(frequencies, wanted.toSorted((a, b) => a - b))).toBeLessThan(1e-7);
    expect(zeroModes).toBe(free);
  });

  test("a bright soliton's free motion is left out, so its modes begin at the continuum's edge", async () => {
    const { frequencies, zeroModes } = await modesOf({ grid: cube(1, 256, 20), interaction: -2 }, 1);
    expect([frequencies[0], zeroModes]).toEqual([expect.closeTo(0.5, 6), 2]);
  });

  test.each([[cube(1, 128), undefined], [cube(1, 96, 5, "hermite"), "all"]])(
    "the soft mode between two wells is no free motion",
    async (grid, parity) => {
      const wells = (place) =>
        modesOf({ grid, potential: `2 * (x^2 - ${place ** 2})^2`, interaction: 5 }, 1, { parity });
      // From a dense diagonalisation in NumPy.
      expect(await wells(2)).toMatchObject({ frequencies: [expect.closeTo(0.0010433, 7)], zeroModes: 1, warnings: [] });
      expect(await wells(3)).toMatchObject({ zeroModes: 2, warnings: [expect.stringContaining("too soft")] });
    },
  );

  test("the softest of a deep lattice's band comes twice, and a band that is all lost in rounding is refused", async () => {
    const lattice = (wells, depth) =>
      modesOf({ grid: cube(1, 32 * wells, wells * Math.PI / 2), potential: `${depth} * sin(x)^2`, interaction: 10 }, 3);
    const { frequencies: [first, second, third] } = await lattice(8, 100);
    expect([second / first, third / first]).toEqual(
      [1, 2 * Math.cos(Math.PI / 8)].map((ratio) => expect.closeTo(ratio, 1)),
    );
    await expect(lattice(16, 400)).rejects.toThrow(/More than 12 modes are free or too soft/);
  });

  test("rotation splits the sloshing modes into 1 ∓ Ω", async () => {
    const { frequencies } = await modesOf({ ...PLANE, rotation: 0.2 }, 3, {}, { seeds: 1 });
    expect([frequencies[0], frequencies[2]]).toEqual([expect.closeTo(0.8, 7), expect.closeTo(1.2, 7)]);
  });

  test("a dark soliton swings at about 1/√2, with negative energy and a warning", async () => {
    const soliton = { ...LINE, grid: cube(1, 512, 12), interaction: 200, initial: "x * exp(-x^2 / 8)" };
    const { frequencies, signs, warnings } = await modesOf(soliton, 2);
    expect([frequencies, signs]).toEqual([[expect.closeTo(0.717, 3), expect.closeTo(1, 8)], [-1, 1]]);
    expect(warnings).toEqual([expect.stringContaining("negative energy")]);
  });

  test("a uniform attractive gas has the growth rate of its modulational instability", async () => {
    const { stages: [{ frequencies, growthRates, residuals }], warnings } = await simulate({
      ...{ grid: RING, interaction: -0.5, initial: 1, stages: [{ task: "modes", count: 3 }] },
    });
    expect(largestDifference([frequencies, growthRates], [[0, 0, bogoliubov(2, -0.5)], [0.5, 0.5, 0]])).toBeLessThan(
      1e-8,
    );
    expect([Math.max(...residuals) < 1e-6, warnings]).toEqual([true, [expect.stringContaining("unstable")]]);
  });

  test.each(["sine", "cosine", "quintic-spline", "gaussian-rbf", "hermite", "lobatto"])(
    "%s gives the same",
    async (basis) => {
      const { frequencies, parities } = await modesOf({ ...LINE, grid: cube(1, 129, 9, basis) }, 2);
      expect([frequencies, parities]).toEqual([[expect.closeTo(1, 5), expect.closeTo(1.744814, 5)], ["-", "+"]]);
    },
  );

  test("all sectors together give the modes of the whole grid", async () => {
    const oval = { ...PLANE, grid: cube(2, 24, 6, "hermite"), potential: "(x^2 + 1.7 * y^2) / 2", interaction: 20 };
    const [whole, folded] = [await modesOf(oval, 7), await modesOf(oval, 7, { parity: "all" })];
    expect(largestDifference(folded.frequencies, whole.frequencies)).toBeLessThan(1e-8);
    expect(folded.parities).toEqual(whole.parities);
  });

  test("the stored u and v of the sloshing mode are (x ψ ∓ ψ') / √2", async () => {
    const { frames: [{ values: [psi] }, u, v] } = await modesOf(LINE, 1, { store: true, tolerance: 1e-8 });
    const moment = (values, power) =>
      values.reduce((sum, value, i) => sum + value * psi[i] * (-12 + i * 24 / 128) ** power * 24 / 128, 0);
    const spread = moment(psi, 2),
      sizes = [u, v].map(({ values }) => Math.hypot(...values.map((part) => moment(part, 1))));
    expect(largestDifference(sizes, [(spread + 0.5) / Math.SQRT2, (spread - 0.5) / Math.SQRT2])).toBeLessThan(1e-6);
  });

  test("a state that is not stationary is relaxed first, and a stationary one is left as it is", async () => {
    const changed = await modesOf({ ...LINE, interaction: 5 }, 2, { set: { interaction: 15, norm: 2 } }),
      direct = await modesOf(LINE, 2);
    expect(largestDifference(changed.frequencies, direct.frequencies)).toBeLessThan(1e-6);
    expect([changed.warnings, direct.warnings]).toEqual([[expect.stringContaining("relaxed first")], []]);
    expect(largestDifference(direct.frames[0].values, direct.frames[1].values)).toBeLessThan(1e-14);
  });

  test("too few iterations, or a state without parity, fail the run", async () => {
    await expect(modesOf(LINE, 3, { maxIterations: 4 })).rejects.toThrow(
      /modes did not converge: after 4 .* raise maxIterations/,
    );
    const lopsided = { grid: cube(1, 64, 7, "hermite"), potential: "(x^2 - 4)^2 / 8", interaction: -3 };
    await expect(modesOf(lopsided, 2, { parity: "all" })).rejects.toThrow(/not even or odd/);
    await expect(modesOf({ ...LINE, components: { a: { norm: 1 }, b: { norm: 0 } } }, 2)).rejects.toThrow(
      /"b" is empty/,
    );
  });
});
