import { expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { fillBessels } from "../../core/numerics/bessel.ts";
import { largestDifference, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { cube, evolve, radiusSquared, results } from "../support/specs.ts";

test.each([1e-9, 0.3, 7, 400, 2e4])("Bessel's functions at %f sum to a plane wave", (z) => {
  const values = fillBessels(new Float64Array(Math.ceil(1.1 * z + 90)), z);
  expect(values.reduce((sum, value, n) => n % 2 ? sum + 2 * value * Math.sin(n * 0.7) : sum, 0)).toBeCloseTo(
    Math.sin(z * Math.sin(0.7)),
    10,
  );
});

test.each([
  [cube(2, 24, 6), {}],
  [cube(2, 24, 6), { rotation: 0.5, drift: [0.3, 0] }],
  [cube(3, 12, 5), { kinetic: -0.5 }],
  [cube(1, 41, 6, "sine"), {}],
  [cube(1, 41, 6, "quintic-spline"), {}],
  [cube(1, 30, 6, "hermite"), {}],
  [cube(1, 30, 6, "lobatto"), {}],
  [cube(1, 41, 6, "gaussian-rbf"), {}],
  [cube(1, 41, 6, "fractional"), { fractionalOrder: 1.5 }],
])("on %j with %j, one step of Chebyshev's series is as good as many small ones", async (grid, keys) => {
  const square = radiusSquared(grid.points.length),
    spec = { grid, potential: `${square} / 2`, initial: `exp(x - ${square})`, ...keys };
  const end = async (stepping) =>
    (await simulate({ ...spec, stages: [evolve(1, stepping)], output: { seriesEvery: 1, framesEvery: 1 } })).frames[1]
      .values;
  expect(largestDifference(await end({ method: "chebyshev", dt: 1 }), await end({ method: "rk4", dt: 5e-4 })))
    .toBeLessThan(1e-7);
});

const well = (keys, states) => ({
  grid: cube(1, 201, 6, "sine"),
  potential: "x^4 / 2 - 3 * x^2 + x / 5",
  stages: [{ task: "states", count: 8, ...states }],
  ...keys,
});

test("the direct methods find the same states as the iteration, in a box with high walls too", async () => {
  const found = [];
  for (const method of ["fourier", "fourier-grid", "numerov"]) {
    found.push(await simulate(well({ norm: 3 }, { method, keep: 3 })));
  }
  const [iterated, whole, shot] = found.map(({ stages: [{ eigenvalues }] }) => eigenvalues);
  expect([largestDifference(whole, iterated) < 1e-9, largestDifference(shot, whole) < 5e-4]).toEqual([true, true]);
  for (const { last, stages: [{ residuals }], frames } of found) {
    expect([last.norm, last.energy, Math.max(...residuals) < 1e-7, frames.length]).toEqual([
      near(3, 1e-12),
      near(whole[2][0], 1e-6),
      true,
      9,
    ]);
  }
  const steep = await simulate(well({ potential: "x^2 / 2 + (abs(x) > 5.5) * 1e9" }, { method: "numerov", count: 2 }));
  expect(steep.stages[0].eigenvalues[1][0]).toBeCloseTo(1.5, 5);
});

test("the whole matrix has a round trap's degenerate levels, and both methods resume to the same bits", async () => {
  const round = well({ grid: cube(2, 24, 6), potential: "(x^2 + y^2) / 2" }, { method: "fourier-grid", count: 6 });
  expect((await simulate(round)).stages[0].eigenvalues.map(([re]) => re)).toEqual(
    [1, 2, 2, 3, 3, 3].map((level) => near(level, 1e-7)),
  );
  for (const spec of [round, well({}, { method: "numerov" })]) {
    expect(results(await simulateInLegs(spec, 2))).toEqual(results(await simulate(spec)));
  }
});

test.each([
  [well({ potential: "(x^2 - 16)^2" }, { method: "numerov" }), /too close to be told apart/],
  [
    well({ potential: "1e9 * x^2", initial: "exp(-x^2)", stages: [evolve(1, { method: "chebyshev", dt: 1 })] }),
    /terms, and the limit is/,
  ],
])("failure %# names its cause", async (spec, message) => {
  await expect(simulate(spec)).rejects.toThrow(message);
});

test.each([
  [well({ interaction: 1 }, { method: "numerov" }), /no interaction/],
  [well({ grid: cube(1, 64) }, { method: "numerov" }), /needs a line with the basis/],
  [well({ grid: cube(2, 64) }, { method: "fourier-grid" }), /at most 2048 points, and the grid has 4096/],
  [well({}, { method: "fourier-grid", shift: 3 }), /has no part/],
  [
    well({ interaction: 1, initial: "exp(-x^2)", stages: [evolve(1, { method: "chebyshev" })] }),
    /neither interaction nor loss/,
  ],
])("spec %# is refused", (spec, message) => {
  expect(() => planRun(spec)).toThrow(message);
});
