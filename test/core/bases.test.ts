import { describe, expect, test } from "vitest";
import { columnOf, distance, endsOf, largestDifference, simulate } from "../support/engines.ts";
import { cube, evolve, gridOf } from "../support/specs.ts";

describe("one trapped 2D problem", () => {
  const quenched = (grid, dt = 1e-4) => ({
    ...{
      grid,
      potential: "(x^2 + y^2) / 2",
      interaction: 10,
      measure: { r2: { integral: "(x^2 + y^2) * abs(psi)^2" } },
    },
    stages: [
      { task: "ground", tolerance: 1e-9 },
      evolve(0.5, { dt, set: { interaction: 15, potential: "((x - sin(t))^2 + 2 * y^2) / 2" } }),
    ],
  });
  const outcome = (
    { stages: [ground, { observables: o }] },
  ) => [ground.observables.energy, o.energy, o.kineticEnergy, o.r2, o.norm];
  const reference = simulate(quenched(cube(2, 64, 7))).then(outcome);

  test.each([
    ["sine", {}, 64, 1e-8],
    ["gaussian-rbf", {}, 56, 1e-6],
    ["gaussian-rbf", { shape: 0, product: "direct" }, 56, 1e-6],
    ["gaussian-rbf", { shape: 0.5, product: "solved" }, 70, 1e-6],
    ["compact", {}, 90, 5e-6],
    ["quintic-spline", {}, 127, 1e-5],
  ])("gives the same answer on %s %j", async (basis, more, intervals, tolerance) => {
    const found = await simulate(quenched(gridOf(2, intervals, 7, basis, more)));
    expect([largestDifference(outcome(found), await reference) < tolerance, found.warnings]).toEqual([true, []]);
  });

  test.each([
    ["finite-difference", {}, 2],
    ["cubic-spline", {}, 2],
    ["fractional", {}, 2],
    ["compact", { order: 2 }, 2],
    ["compact", { order: 4 }, 4],
    ["quintic-spline", {}, 4],
    ["compact", {}, 6],
  ])("converges to it on %s %j at order %i", async (basis, more, order) => {
    const [coarse, fine] = await Promise.all(
      [80, 120].map(async (intervals) =>
        outcome(await simulate(quenched(gridOf(2, intervals, 7, basis, more), order === 4 ? 1e-4 : 5e-4)))
      ),
    );
    const exact = await reference,
      ratio = (i) => Math.log((coarse[i] - exact[i]) / (fine[i] - exact[i])) / Math.log(1.5) / order;
    expect(Math.abs(ratio(0) - 1)).toBeLessThan(0.05);
    // At order 6 the step's error is already the larger.
    if (order < 6) expect(Math.abs(ratio(3) - 1)).toBeLessThan(0.05);
  });
});

test.each(["cubic-spline", "quintic-spline"])(
  "on %s, recurrences and transforms are the same map, for any step",
  async (basis) => {
    for (const dt of [1e-4, 0.3, 30]) {
      const spec = (points) => (
        {
          grid: { points, bounds: points.map(() => [0, 5]), basis },
          initial: "x^2 + i * (x < 2)",
          stages: [evolve(3 * dt, { dt })],
        }
      );
      // A lone line is folded and transformed. Along a second axis nothing varies.
      const [line, plane] = [await simulate(spec([36])), await simulate(spec([36, 5]))].map(({ frames }) =>
        frames.at(-1).values
      );
      expect(largestDifference(line, plane.map((part) => part.filter((_, i) => i % 5 === 3)))).toBeLessThan(1e-10);
    }
  },
);

test("Gaussians take drift and rotation, and warn of a cloud at the edge", async () => {
  const spec = (grid) => ({
    ...{ grid, potential: "(x^2 + 2 * y^2) / 2", interaction: 3, rotation: 0.4, drift: [0.2, -0.1] },
    ...{ initial: "(x + i * y + 0.5) * exp(-(x^2 + y^2) / 2)", norm: 1, stages: [evolve(0.5, { dt: 0.001 })] },
  });
  const [periodic, unbounded, cramped] = await Promise.all(
    [cube(2, 64), cube(2, 60, 8, "gaussian-rbf"), cube(2, 30, 3.5, "gaussian-rbf")].map((grid) => simulate(spec(grid))),
  );
  const { edgeAmplitude, ...others } = unbounded.last;
  expect([largestDifference(Object.values(others), Object.values(periodic.last)) < 2e-6, edgeAmplitude < 1e-6]).toEqual(
    [true, true],
  );
  expect(cramped.warnings).toContainEqual(expect.stringMatching(/at the edge is .* widen the bounds/));
});

describe("the fractional basis", () => {
  const pair = (grid, more = {}) => ({
    ...{ grid, potential: "x^2 / 2", rabi: 1, detuning: 2, interaction: 1, initial: "exp(-x^2 + i * x)" },
    ...{ components: { a: { fractionalOrder: 1.7 }, b: { fractionalOrder: 1.1 } }, ...more },
  });

  test.each([
    [
      "a potential that is no sum, and moves",
      pair(gridOf(2, 16, 4, "fractional"), {
        potential: "(x^2 + y^2) / 2 + sin(x * y - t)",
        initial: "exp(-x^2 - y^2)",
      }),
    ],
    [
      "3D",
      pair(gridOf(3, 9, 3, "fractional"), { potential: "(x^2 + y^2 + z^2) / 2", initial: "exp(-x^2 - y^2 - z^2)" }),
    ],
    ["too many points for eigenvectors", pair(gridOf(1, 1200, 100, "fractional"), { potential: "min(x^2, 50) / 2" })],
  ])("with %s, the three-level scheme and the default agree with rk4 to second order", async (_, spec) => {
    const methods = ["three-level", undefined], steps = [0.004, 0.002];
    const [exact, ...ends] = await endsOf(spec, [
      evolve(0.2, { method: "rk4", dt: 0.001 }),
      ...methods.flatMap((method) => steps.map((dt) => evolve(0.2, { method, dt }))),
    ]);
    const errors = ends.map(({ values }) => distance(values, exact.values));
    expect([errors[0] / errors[1], errors[2] / errors[3]]).toEqual([expect.closeTo(4, 0), expect.closeTo(4, 0)]);
    expect(ends[3].observables.norm).toBeCloseTo(exact.observables.norm, 9);
  });

  test("the alternating mode is seen to grow before the three-level scheme is stopped", async () => {
    const spec = (duration) =>
      pair(gridOf(1, 140, 7, "fractional"), {
        interaction: 15,
        stages: [evolve(duration, { method: "three-level", dt: 0.01 })],
      });
    const { time } = await simulate(spec(100)).catch(({ message }) => ({
      time: Number(message.match(/diverged at t = ([\d.]+): a mode that alternates/)[1]),
    }));
    const { plan, rows: [rows] } = await simulate(spec(Math.floor(time - 0.2))),
      sizes = columnOf(plan, rows, "alternation");
    expect(sizes.at(-1)).toBeGreaterThan(2 * sizes[2]);
  });
});
