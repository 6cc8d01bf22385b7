import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findVortices, followVortices } from "../../core/analysis/vortices.ts";
import { planRun } from "../../core/models/registry.ts";
import { BandMatrix } from "../../core/numerics/banded.ts";
import { symmetricEigensystem } from "../../core/numerics/eigen.ts";
import { randomStream } from "../../core/numerics/random.ts";
import { columnOf, distance, endsOf, largestDifference, simulate } from "../support/engines.ts";
import { cube, evolve, ring } from "../support/specs.ts";

const PERIODIC = ["fourier", "cubic-spline", "quintic-spline"];
const gridOf = (dimensions, intervals, reach, basis, more = {}) => (
  { ...cube(dimensions, intervals + Number(!PERIODIC.includes(basis)), reach, basis), ...more }
);

describe("linear algebra", () => {
  const sizes = fc.tuple(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 0, max: 30 }), fc.nat());

  test("a band matrix solves what it multiplies, whatever stands on its diagonal", () => {
    fc.assert(
      fc.property(sizes, ([size, reach, seed]) => {
        const random = randomStream(seed),
          matrix = new BandMatrix(size, reach),
          wanted = Array.from({ length: size }, random);
        const rows = wanted.map((_, i) =>
          wanted.map((_, j) => Math.abs(i - j) > reach || i === j && reach && i + 1 < size ? 0 : random() + 0.1)
        );
        rows.forEach((row, i) => row.forEach((entry, j) => entry && matrix.add(i, j, entry)));
        const times = (values) => rows.map((row) => row.reduce((sum, entry, j) => sum + entry * values[j], 0));
        return largestDifference(times(matrix.solve(Float64Array.from(times(wanted)))), times(wanted)) < 1e-10;
      }),
      { seed: 5 },
    );
  });

  test("eigenvectors rebuild their matrix, also with repeated values and empty rows", () => {
    fc.assert(
      fc.property(sizes, ([size, reach, seed]) => {
        const random = randomStream(seed),
          entries = Array.from({ length: size * size }, () => Math.round(2 * random() - 1));
        const entry = (i, j) => Math.abs(i - j) > reach ? 0 : entries[Math.min(i, j) * size + Math.max(i, j)];
        const all = [...Array(size).keys()],
          { values, vectors } = symmetricEigensystem(all.map((i) => Float64Array.from(all, (j) => entry(i, j))));
        const rebuilt = all.map((i) =>
          all.map((j) => vectors.reduce((sum, vector, n) => sum + values[n] * vector[i] * vector[j], 0))
        );
        return largestDifference(rebuilt, all.map((i) => all.map((j) => entry(i, j)))) < 1e-12;
      }),
      { seed: 6 },
    );
  });
});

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

describe("a Rabi coupling", () => {
  const spec = { grid: ring(1, 16), components: { a: { initial: 1 }, b: { initial: 0 } } };

  test("with a phase in space it kicks the atoms that it transfers", async () => {
    const { last } = await simulate({
      ...spec,
      rabi: "0.8 * exp(-2 * i * x)",
      detuning: 2,
      stages: [evolve(Math.PI / 0.8)],
    });
    expect(last).toMatchObject({
      norm_a: expect.closeTo(0, 9),
      kineticEnergy: expect.closeTo(2, 9),
      energy: expect.closeTo(2, 7),
    });
  });

  test("its ground state is the lower dressed one, with only the total held", async () => {
    const { last, stages } = await simulate({
      ...spec,
      components: { a: {}, b: {} },
      rabi: "4 * i",
      detuning: 3,
      stages: [{ task: "ground" }],
    });
    expect(last).toMatchObject({
      energy: expect.closeTo(-1, 10),
      norm_a: expect.closeTo(0.2, 8),
      rabiEnergy: expect.closeTo(-1.6, 8),
    });
    expect(stages[0].fixed).toEqual({ norm: 1 });
  });
});

describe("vortices", () => {
  const AXIS = { name: "", points: 21, first: -2, step: 0.2 };

  test("one is found where it is, even on a node or an edge", () => {
    const place = fc.oneof(fc.double({ min: -1, max: 1, noNaN: true }), fc.constantFrom(0, 0.2, -1));
    fc.assert(
      fc.property(place, place, fc.constantFrom(1, -1), fc.integer({ min: 0, max: 7 }), (x0, y0, charge, eighths) => {
        const [c, s] = [Math.cos, Math.sin].map((f) => f(eighths * Math.PI / 4));
        const offsets = Array.from(
          { length: 441 },
          (_, k) => [(Math.floor(k / 21) - 10) / 5 - x0, charge * ((k % 21 - 10) / 5 - y0)],
        );
        const [re, im] = [offsets.map(([x, y]) => c * x - s * y), offsets.map(([x, y]) => s * x + c * y)];
        const found = findVortices({ re, im, rowStep: 21, columnStep: 1, axes: [AXIS, AXIS] });
        expect(found).toEqual([{ position: [expect.closeTo(x0, 9), expect.closeTo(y0, 9)], charge }]);
      }),
      { seed: 7, numRuns: 300 },
    );
  });

  test("tracks keep to the nearest of their charge, and break when it is gone", () => {
    const at = (x, charge = 1) => ({ position: [x, 0], charge });
    expect(followVortices([at(0), at(3), at(9, -1), null], [at(0.1, 2), at(2), at(-1)])).toEqual([
      at(-1),
      at(2),
      null,
      at(0.1, 2),
    ]);
  });

  test("a trapped lattice is counted without the phantoms around it", async () => {
    const { stages } = await simulate({
      ...{ grid: cube(2, 64), potential: "(x^2 + y^2) / 2", interaction: 100, rotation: 0.8, vortices: {} },
      stages: [{ task: "ground", tolerance: 1e-6 }, evolve(0.01)],
    });
    expect(stages[1].vortices.map(({ charge }) => charge)).toEqual(Array(7).fill(1));
  });

  test.each([2, -3, 6])("the profile of charge %i is stationary", async (charge) => {
    const state = `vortex(x, y, ${charge})`,
      change = async (intervals) =>
        (await simulate({
          ...{
            grid: gridOf(2, intervals, 12, "finite-difference"),
            boundary: { frequency: 1 },
            kinetic: 1,
            interaction: 1,
            initial: state,
          },
          ...{ measure: { miss: { max: `abs(psi - ${state} * exp(-i * t))` } }, stages: [evolve(0.5)] },
        })).last.miss;
    // What is left is the differences' error.
    expect(await change(100) / await change(200)).toBeCloseTo(4, 0);
  });

  test("a ring in other units stays where it is, seen across x", async () => {
    const { stages: [{ vortices }] } = await simulate({
      ...{
        grid: cube(3, 40, 3.5, "finite-difference"),
        boundary: "msd",
        interaction: 2,
        ring: { radius: 1.5, chemicalPotential: 4 },
      },
      ...{ vortices: { across: "x" }, stages: [evolve(2)] },
    });
    const core = (side) => ({ y: expect.closeTo(1.5 * side, 1.3), z: expect.closeTo(0, 1.3), charge: side });
    expect(vortices).toEqual([core(-1), core(1)]);
  });
});
