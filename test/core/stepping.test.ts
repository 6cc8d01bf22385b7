import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { METHODS } from "../../core/models/gpe/evolve/methods.ts";
import { planRun } from "../../core/models/registry.ts";
import { SCHEMES } from "../../core/numerics/splitting/schemes.ts";
import { isAccepted, nextLength } from "../../core/numerics/splitting/step_control.ts";
import { columnOf, distance, endsOf, largestDifference, simulate } from "../support/engines.ts";
import { cube, DRIVEN_PAIR, evolve, FORCED_WAVE, quench, ring } from "../support/specs.ts";

const ROTATING = {
  ...{ grid: ring(2, 8), initial: "exp(-((x - 0.5)^2 + y^2) / 2)", potential: "(x^2 + y^2) / 4 + x * sin(2 * t)" },
  ...{ interaction: 1, rotation: "0.5 + sin(3 * t) / 3" },
};
const spinor = (more) => ({
  ...{ grid: ring(1, 8), potential: "sin(x) * cos(3 * t)", interaction: 0.5, spinInteraction: "t / 3 - 0.5" },
  components: {
    a: { initial: "1 + exp(i * x) / 2", potential: "1 + t" },
    b: { initial: "cos(x) + i / 2" },
    c: { initial: 0.3 },
  },
  ...more,
});

const needing = (...kinds) =>
  [...METHODS].filter(([, { composition }]) => kinds.includes(composition?.needs) && !composition?.isLinear);
const ALL = needing(undefined, "diagonal"), SPLITTINGS = ALL.filter(([, { scheme }]) => scheme);

/** The steppers that were made for a basis, each on that. */
const ON_OTHER_BASES = [
  ["splines", cube(1, 11, Math.PI, "quintic-spline"), "blanes-moan6"],
  ["fractional", cube(1, 11, Math.PI, "fractional"), "blanes-moan6"],
  ["compact", cube(2, 9, Math.PI, "compact"), "compact-adi"],
].map(([kind, grid, best]) => {
  const shape = kind === "compact" ? "sin(x) * sin(y)" : "sin(x)",
    fractionalOrder = kind === "fractional" ? 1.3 : undefined;
  const components = {
    a: { initial: shape, fractionalOrder },
    b: { ...DRIVEN_PAIR.components.b, initial: `i * ${shape}^3`, drift: 0 },
  };
  return [
    `the ${kind} basis`,
    {
      ...DRIVEN_PAIR,
      grid,
      components,
      interaction: "1 + sin(x + t) / 2",
      rabi: kind === "compact" ? 0 : "exp(i * x) * cos(t)",
    },
    needing(kind),
    best,
  ];
});

const LINEAR = [...METHODS].filter(([, { composition }]) => composition?.isLinear);
const WITHOUT_INTERACTION = [
  ["a coupled pair without interaction", { ...DRIVEN_PAIR, interaction: 0, rabi: "4 * exp(i * x) * cos(t)" }, LINEAR],
  ["a rotating gas without interaction", { ...ROTATING, interaction: 0 }, LINEAR],
];

/** Each with the methods that take it. They have two, three, three, four and two flows. */
const PROBLEMS = [
  ["two driven components", DRIVEN_PAIR, ALL],
  ["a changing rotation", ROTATING, SPLITTINGS],
  ["spin mixing in a Zeeman field", spinor(), ALL],
  ["that under rotation", spinor({ grid: ring(2, 6), rotation: "cos(t)" }), SPLITTINGS],
  ["a forced wave", FORCED_WAVE, Object.entries(SCHEMES)],
];

/** By order: enough for the leading term to rule, and few enough to stay clear of rounding. */
const STEPS = [0, 256, 32, 32, 64, 48, 8];

test("every method has a problem to show its order on", () => {
  const tested = [...PROBLEMS, ...ON_OTHER_BASES, ...WITHOUT_INTERACTION].flatMap(([, , methods]) =>
    methods.map(([name]) => name)
  );
  expect([...METHODS.keys()].filter((name) => !tested.includes(name))).toEqual([]);
});

describe.each([...PROBLEMS, ...ON_OTHER_BASES, ...WITHOUT_INTERACTION])(
  "%s",
  (_, spec, methods, best = "blanes-moan6") => {
    test.each(methods.map(([name, { order }]) => [name, order]))("%s converges at order %i", async (method, order) => {
      const ends = await endsOf(spec, [
        ...[1, 2, 4].map((times) => evolve(1, { method, dt: 1 / (times * STEPS[order]) })),
        evolve(1, { method: best, dt: best === "blanes-moan6" ? 1 / 40 : 1 / 2048 }),
      ]);
      const [coarse, middle, fine, exact] = ends.map(({ values }) => values);
      const changes = [distance(coarse, middle), distance(middle, fine)];
      expect(changes[1], "too near rounding to measure an order").toBeGreaterThan(1e-12);
      expect(Math.abs(Math.log2(changes[0] / changes[1]) / order - 1), `changes: ${changes}`).toBeLessThan(0.05);
      // All converge to the same solution.
      expect(distance(fine, exact)).toBeLessThan(1.2 * changes[1] + 1e-9);
    });
  },
);

describe.each(PROBLEMS)("estimates for %s", (_, spec) => {
  const cell = spec.grid.points.reduce((volume, points) => volume * 2 * Math.PI / points, 1);

  test.each([
    ["pp34", "palindromic"],
    ["pp34", "defect"],
    ["lie", "palindromic"],
    ["strang", "defect"],
    ["strang", "doubling"],
    ["yoshida", "defect"],
    ["emb43", "embedded", "emb43-worker"],
    ["blanes-moan4", "embedded", "blanes-moan4-worker"],
  ])("the error of a step of %s is what the %s estimate says", async (method, estimate, of = method) => {
    const dt = 0.01, stage = evolve(dt, { method, estimate, dt, t0: 0.4 });
    const { rows: [rows], plan } = await simulate({ ...spec, stages: [stage] });
    const [stepped, exact] = await endsOf(spec, [{
      ...stage,
      method: of,
      estimate: of === method ? estimate : undefined,
    }, evolve(dt, { method: "blanes-moan6", dt, t0: 0.4 })]);
    const error = Math.sqrt(cell) * distance(stepped.values, exact.values);
    expect(columnOf(plan, rows, "stepError").at(-1) / error).toBeCloseTo(1, 1);
  });

  test.each(["linearised", "difference"])(
    "the %s global estimate follows the error through two stages",
    async (globalError) => {
      const half = (t0) => evolve(0.5, { method: "pp34", tolerance: 1e-9, globalError, t0 });
      const { frames, stages } = await simulate({ ...spec, stages: [half(0), half(0.5)] });
      const [exact] = await endsOf(spec, [evolve(1, { method: "blanes-moan6", dt: 0.02 })]);
      const error = Math.sqrt(cell) * distance(frames.at(-1).values.flat(), exact.values);
      expect(stages[1].globalError / error).toBeCloseTo(1, 1);
    },
  );
});

describe("adaptive steps", () => {
  test("with no method and no step, a run is accurate, and with loss it keeps to forward substeps", async () => {
    const [chosen, exact] = await endsOf(DRIVEN_PAIR, [evolve(3), evolve(3, { method: "blanes-moan6", dt: 0.01 })]);
    expect([chosen.method, distance(chosen.values, exact.values) < 1e-7]).toEqual(["blanes-moan4", true]);
    const { stages: [lossy] } = await simulate(
      quench(1, 128, 0, { potential: "x^2 / 2 - i / 4", stages: [evolve(1)] }),
    );
    expect([lossy.method, lossy.observables.norm]).toEqual(["strang", expect.closeTo(Math.exp(-0.5), 9)]);
  });

  test("a pulse after a quiet start is not stepped over", async () => {
    const pulse = { grid: ring(1, 8), initial: 1, potential: "exp(-((t - 6.3) / 0.1)^2) / (0.1 * sqrt(pi))" };
    const ends = await endsOf(pulse, [evolve(10), evolve(10, { method: "pp56", maxDt: 0.1 })]);
    for (const { values } of ends) expect(values[0]).toBeCloseTo(Math.cos(1), 6);
  });

  test("the series has each step's size and error, and marks rejections", async () => {
    const { rows: [rows], plan, stages: [stage] } = await simulate({
      ...{ ...DRIVEN_PAIR, potential: "30 * sin(x) * exp(-(20 * (t - 0.5))^2)" },
      stages: [evolve(1, { method: "pp34", tolerance: 1e-7 })],
    });
    const [sizes, errors, rejected] = ["stepSize", "stepError", "rejectedStep"].map((name) =>
      columnOf(plan, rows, name).filter(Number.isFinite)
    );
    expect(Math.max(...errors)).toSatisfy((largest) => largest < 1e-7 && largest > 6e-8);
    expect(Math.max(...sizes) / stage.shortestStep.length).toBeGreaterThan(2);
    expect(Math.abs(stage.shortestStep.time - 0.5)).toBeLessThan(0.1);
    expect(rejected.length).toSatisfy((count) => count > 0 && count <= stage.rejectedSteps);
  });

  test("on a large grid default outputs wait for a step's end, and requested ones do not", async () => {
    const spec = quench(2, 64, 0, { interaction: 5, stages: [evolve(1, { method: "pp56", tolerance: 1e-6 })] });
    const [waiting, asked] = [await simulate(spec), await simulate({ ...spec, output: { seriesEvery: 0.25 } })];
    expect(waiting.rows[0].length).toBeLessThanOrEqual(waiting.stages[0].steps + 1);
    expect(asked.rows[0].map(([time]) => time)).toEqual([0, 0.25, 0.5, 0.75, 1]);
    expect(asked.last).toEqual(waiting.last);
  });

  test("a measure may have the name of a step's column", () => {
    const { outline } = planRun(quench(1, 16, 0, { measure: { StepSize: { max: 1 } }, stages: [evolve(1)] }));
    expect(outline.stages[0].series.filter(({ name }) => /^stepsize$/i.test(name))).toMatchObject([{ own: true }]);
  });

  test("whatever the errors, a rejected step is followed by a shorter one, within a factor of four", async () => {
    const ratio = fc.oneof(fc.double({ min: 0 }), fc.constantFrom(0, 1, NaN, Infinity));
    const length = fc.double({ min: 1e-9, max: 1e3, noNaN: true });
    const before = fc.record({ length, ratio: fc.double({ min: 0, max: 1, noNaN: true }) });
    await fc.assert(
      fc.property(
        fc.constantFrom("plain", "filtered"),
        fc.record({ length, ratio }),
        before,
        (control, trial, before) => {
          const factor = nextLength(control, 3, trial, before) / trial.length;
          return factor >= 0.25 && (isAccepted(trial) ? factor <= 4 : factor < 1);
        },
      ),
      { seed: 1 },
    );
  });
});

describe("finite differences", () => {
  const box = (dimensions, points) => cube(dimensions, points, Math.PI / 2, "finite-difference");

  test.each([1, 2, 3])("in %iD a box's lowest state has the three-point energy, and Cayley's phase", async (d) => {
    const initial = ["x", "y", "z"].slice(0, d).map((x) => `cos(${x})`).join(" * "), dx = Math.PI / 12;
    const energy = d * (1 - Math.cos(dx)) / dx ** 2, phase = -20 * Math.atan(0.1 * energy / 2);
    const { stages: [ground, end] } = await simulate({
      ...{
        grid: box(d, 13),
        initial,
        measure: { angle: { max: `abs(psi) > 0.1 ? arg(psi * exp(-i * ${phase})) : -1` } },
      },
      stages: [{ task: "ground" }, evolve(1, { method: "crank-nicolson", dt: 0.1, restart: true })],
    });
    expect([ground.observables.energy - energy, end.observables.angle]).toEqual([
      expect.closeTo(0, 11),
      expect.closeTo(0, 11),
    ]);
  });

  test("Crank-Nicolson keeps norms and energy of a spinor in 2D to rounding", async () => {
    const { rows: [rows] } = await simulate(spinor({
      ...{ grid: box(2, 17), potential: "x * y", spinInteraction: -0.5 },
      components: {
        a: { initial: "cos(x) * cos(y)", potential: 1 },
        b: { initial: "sin(2 * x) * cos(y)", mass: 3 },
        c: { initial: "i * cos(x) * sin(2 * y)" },
      },
      stages: [evolve(2, { method: "crank-nicolson", dt: 0.05 })],
    }));
    expect(largestDifference(rows.at(-1).slice(1, 3), rows[0].slice(1, 3))).toBeLessThan(1e-12);
    expect(Math.abs(rows.at(-1)[4] - rows[0][4])).toBeGreaterThan(1e-3);
  });

  test("the basis takes rk4, and an iteration that fails says so unless the step can adapt", async () => {
    const spec = { grid: box(1, 33), initial: "cos(x)", potential: "200 * x^2" };
    expect((await simulate({ ...spec, stages: [evolve(0.01, { dt: 1e-4 })] })).stages[0].method).toBe("rk4");
    await expect(simulate({ ...spec, stages: [evolve(1, { method: "crank-nicolson", dt: 0.01 })] }))
      .rejects.toThrow(/step from t = 0 failed: its iteration did not converge.*lower dt/);
    const { stages: [adapted] } = await simulate({
      ...spec,
      stages: [evolve(0.1, { method: "crank-nicolson", tolerance: 0.1, maxDt: 1 })],
    });
    expect([adapted.rejectedSteps > 0, adapted.observables.norm]).toEqual([true, expect.closeTo(Math.PI / 2, 11)]);
  });
});
