import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fitOscillation, valueAt } from "../../core/analysis/fit.ts";
import { planRun } from "../../core/models/registry.ts";
import { Random } from "../../core/numerics/random.ts";
import { simulate, simulateInLegs } from "../support/engines.ts";
import { cube, evolve, results } from "../support/specs.ts";

const imprint = (keys) => ({ task: "imprint", ...keys }),
  expand = (duration, keys = {}) => ({ task: "expand", duration, ...keys });
const CLOUD = { grid: cube(2, 64, 10), trap: 1, interaction: 300 }, GROUND = { task: "ground", tolerance: 1e-6 };
const UNIFORM = { initial: 1, interaction: 1, vortices: {} };

describe("imprinting", () => {
  test.each([[[96, 48]], [[48, 96]]])(
    "random vortices on a torus of %j leave the phase smooth, and are found",
    async (points) => {
      const { stages: [stage], warnings } = await simulate({
        ...{ ...UNIFORM, grid: { points, bounds: points.map((count) => [0, count * 0.4]) } },
        ...{ stages: [imprint({ randomVortices: 12 }), evolve(1e-3)] },
      });
      // A seam would fill the shortest waves, which a warning would tell.
      const sorted = (vortices) => vortices.toSorted((a, b) => a.x - b.x);
      expect([sorted(stage.vortices), warnings])
        .toEqual([
          sorted(stage.imprinted).map(({ x, y, charge }) => ({
            x: expect.closeTo(x, 1.3),
            y: expect.closeTo(y, 1.3),
            charge,
          })),
          [],
        ]);
    },
  );

  test("a net charge on a torus is warned of, and too many vortices fail with the number that fit", async () => {
    const run = (keys) => simulate({ ...UNIFORM, grid: cube(2, 32, 8), stages: [imprint(keys)] });
    expect((await run({ vortices: [{ at: [0, 0] }] })).warnings).toEqual([
      expect.stringMatching(/charges add up to 1/),
    ]);
    expect((await run({ kick: 1 })).warnings).toEqual([expect.stringMatching(/whole multiple .* 0.39269908/)]);
    await expect(run({ randomVortices: 99 })).rejects.toThrow(/Only \d+ of 99 random vortices fit/);
  });

  test.each([["x", 0], ["y", 1], ["z", 2]])(
    "a line of charge 1 along %s is found where it was put, with that charge",
    async (along, axis) => {
      const { stages: [{ vortexLines, vortices }] } = await simulate({
        ...{
          grid: cube(3, 32, 8),
          initial: "exp(-((x^2 + y^2 + z^2) / 36)^3)",
          interaction: 1,
          vortices: { lines: true, across: along },
        },
        stages: [imprint({ vortices: [{ at: [1.2, -0.7] }], along })],
      });
      const [{ points }] = vortexLines;
      expect([vortexLines.length, Math.round((points.at(-1)[axis] - points[0][axis]) / 13), vortices[0].charge])
        .toEqual([1, axis === 1 ? -1 : 1, 1]);
      expect(points[points.length >> 1].toSpliced(axis, 1)).toEqual([expect.closeTo(1.2, 1), expect.closeTo(-0.7, 1)]);
    },
  );

  test("only a phase keeps the norm, and only the named component feels it", async () => {
    const { stages: [before, after] } = await simulate({
      ...{ ...CLOUD, components: { a: {}, b: {} }, interaction: [[300, 0], [0, 300]] },
      stages: [GROUND, imprint({ vortices: [{ at: [0.1, 0.1], charge: -2 }], healingLength: 0, component: "b" })],
    });
    expect(after.observables).toMatchObject({
      norm: expect.closeTo(1, 12),
      chemicalPotential_a: expect.closeTo(before.observables.chemicalPotential_a, 12),
    });
    expect(after.observables.angularMomentum).toBeCloseTo(-1, 1);
  });

  test("a lone soliton on a ring gets the flow that closes its phase", async () => {
    const { warnings, stages } = await simulate({
      ...{ grid: cube(1, 256, 32), initial: 1, interaction: 1 },
      stages: [imprint({ solitons: [{ speed: 0.5 }] }), evolve(1)],
    });
    expect([warnings, stages[1].observables.kineticEnergy < 0.01]).toEqual([[], true]);
  });

  test("paths keep their own states through it", async () => {
    const stages = [{ task: "wigner" }, evolve(0.1, { dt: 0.01 }), imprint({ factor: 2 }), evolve(0.1, { dt: 0.01 })];
    const { stages: found } = await simulate({ grid: cube(1, 16), initial: 3, paths: 5, stages });
    expect(found[3].standardErrors.norm / found[0].standardErrors.norm).toBeCloseTo(4, 10);
  });
});

describe("time of flight", () => {
  test.each([[2, 0], [1, 0.5]])(
    "agrees with a large fixed grid in every observable, with the mass %i and the coupling %f",
    async (mass, rabi) => {
      const spec = {
        ...{
          trap: [0, 0, 9],
          interaction: [[9, 5], [5, 7]],
          dipolar: { strength: 0.8, axis: [1, 0, 1] },
          lhy: 3,
          threeBodyLoss: 1,
        },
        components: {
          a: { initial: "(x + i * y) * exp(-x^2 / 2 - y^2) / 2" },
          b: { initial: "exp(-(x - 0.3)^2 - y^2 + i * y) / 2", mass, trap: [0, 0, 9 / mass] },
        },
        measure: { mixed: { integral: "x * re(conj(psi_a) * psi_b)" }, peak: { max: "abs(psi_b)" } },
      };
      const keys = { dt: 0.01, set: { trap: 0, potential: "x / 5", rabi } };
      const fixed = await simulate({ ...spec, grid: cube(2, 128, 14), stages: [evolve(1, keys)] });
      const { last } = await simulate({
        ...spec,
        grid: { points: [80, 80], bounds: [[-8, 9], [-9.5, 8]] },
        stages: [expand(1, { ...keys, stretch: [1.3, 1.8] })],
      });
      expect(last).toMatchObject(
        Object.fromEntries(
          Object.entries(fixed.last).map(([name, value]) => [name, expect.closeTo(value, name === "peak" ? 1.5 : 3)]),
        ),
      );
      expect(last.stretch_y).toBeCloseTo(1.8, 12);
    },
  );

  test("spin states leave Raman beams as they would on a fixed grid", async () => {
    const spec = {
      trap: 1,
      raman: 2,
      rabi: 12,
      components: { a: {}, b: {} },
      measure: { drift: { integral: "x * abs(psi_a)^2" } },
    };
    const { last } = await simulate({ ...spec, grid: cube(1, 128, 10), stages: [GROUND, expand(3)] });
    const fixed = await simulate({
      ...spec,
      grid: cube(1, 256, 24),
      stages: [GROUND, evolve(3, { set: { trap: 0, rabi: 0 } })],
    });
    expect([last.drift, last.energy]).toEqual(
      [fixed.last.drift, fixed.last.energy].map((value) => expect.closeTo(value, 4)),
    );
  });

  test("turns the trap off by itself, and stores true densities with their stretch", async () => {
    const { last, frames, run, stages } = await simulate({
      ...CLOUD,
      rotation: 0.1,
      stages: [{ ...GROUND, seeds: 1 }, expand(8, { image: { crossSection: 50, resolution: 2, photons: 1e6 } })],
    });
    const { values: [re, im], stretch } = frames.at(-1), cell = (20 / 64) ** 2 * stretch[0] * stretch[1];
    expect([last.potentialEnergy, stretch]).toEqual([0, [last.stretch_x, last.stretch_y]]);
    expect(re.reduce((sum, value, i) => sum + cell * (value ** 2 + im[i] ** 2), 0)).toBeCloseTo(1, 10);
    expect(stages[1].image.atoms).toBeCloseTo(1, 1);
    expect(run.exhibits[1][0]).toMatchObject({
      kind: "image",
      axes: [{ first: expect.closeTo(-10 * stretch[0], 10) }, { points: 64 }],
    });
  });
});

test("a sequence of every kind of stage resumes to the same bits", async () => {
  const spec = {
    ...{ ...CLOUD, grid: cube(2, 32, 10), interaction: 0.03, norm: 1000, paths: 2, vortices: { track: 2 } },
    analysis: { spectra: true, momentum: true, fit: ["kineticEnergy"] },
    stages: [
      GROUND,
      { task: "wigner", cutoff: 2 },
      imprint({ randomVortices: 1, kick: 0.2 }),
      evolve(0.2, { dt: 0.01 }),
      expand(0.2, { dt: 0.01 }),
    ],
  };
  expect(results(await simulateInLegs(spec, 1))).toEqual(results(await simulate(spec)));
});

test("a cloud's noisy edge gives no vortices, but the one within it is found", async () => {
  const found = async (vortices) =>
    (await simulate({
      ...{ ...CLOUD, grid: cube(2, 96, 12), interaction: 0.1, norm: 1e4, vortices },
      stages: [GROUND, imprint({ vortices: [{ at: [2, 1], charge: -1 }] }), { task: "wigner" }],
    })).stages[2].vortices;
  expect(await found({})).toEqual([{ x: expect.closeTo(2, 0.5), y: expect.closeTo(1, 0.5), charge: -1 }]);
  expect((await found({ minDensity: 0 })).length).toBeGreaterThan(20);
});

describe("fits", () => {
  test("any damped oscillation is recovered from uneven samples", async () => {
    const between = (min, max) => fc.double({ min, max, noNaN: true });
    const shape = fc.record({
      frequency: between(1, 20),
      damping: between(-0.1, 0.5),
      amplitude: between(0.01, 9),
      phase: between(-3, 3),
      offset: between(-9, 9),
    });
    await fc.assert(
      fc.property(shape, (wanted) => {
        const times = Array.from({ length: 300 }, (_, i) => 5 + (i + Math.sin(i) / 3) / 30);
        expect(fitOscillation(times, times.map((time) => valueAt(wanted, time - 5))))
          .toMatchObject(
            Object.fromEntries(Object.entries(wanted).map(([name, value]) => [name, expect.closeTo(value, 6)])),
          );
      }),
      { seed: 5, numRuns: 60 },
    );
  });

  test("the stated error is the scatter between noisy series, and a flat one has no fit", () => {
    const times = Array.from({ length: 100 }, (_, i) => i / 10), random = new Random().start(1);
    const fits = Array.from(
      { length: 200 },
      () => fitOscillation(times, times.map((t) => Math.cos(3 * t) + 0.1 * random.normal())),
    );
    const scatter = Math.sqrt(fits.reduce((sum, { frequency }) => sum + (frequency - 3) ** 2, 0) / 200);
    expect(fits[0].frequencyError / scatter).toBeCloseTo(1, 0.4);
    expect(fitOscillation(times, times.map(() => 2))).toBeUndefined();
  });
});

test.each([
  [[imprint({})], /^stages\[1\]: imprints nothing/],
  [[imprint({ vortices: [{ at: [11, 0] }] })], /vortices\[0\].at\[0\]: 11 is outside the box/],
  [[imprint({ vortices: [{ at: [1, 0] }], along: "x" })], /vortices along x need both other axes/],
  [[imprint({ solitons: [{ speed: 1 }] })], /speed: 1 is not below that of sound/],
  [[imprint({ kick: 99 })], /kick: 99 is beyond the grid's shortest wave/],
  [[imprint({ kick: 1, component: "a" })], /component: "a" is not known/],
  [[{ task: "wigner" }, { task: "wigner" }], /^stages\[2\]: would add the vacuum's noise a second time/],
  [[expand(1), evolve(1)], /^stages\[2\]: follows an expand stage/],
  [[expand(1, { method: "rk4" })], /"rk4" cannot take an expanding grid/],
  [[expand(1, { stretch: [2, 0.5] })], /stretch\[1\]: 0.5 would shrink the grid/],
  [[expand(1, { set: { rotation: 1 } })], /set: turns on rotation/],
  [[expand(1, { image: { photons: 100 } })], /photons: is 100, but nothing says how atoms absorb/],
])(
  "refuses %j",
  (stages, message) => expect(() => planRun({ ...CLOUD, stages: [GROUND, ...stages] })).toThrow(message),
);

test("a flight is not extended, an imprint not repeated by a fork, and only what is reported is fitted", () => {
  const plan = planRun({ ...CLOUD, stages: [GROUND, imprint({ kick: 1 }), expand(1)] });
  expect(() => plan.extended(1)).toThrow(/is a time of flight/);
  expect(plan.forked({ stage: 1, time: 0, unfinished: true }, {}).stages.map(({ task }) => task)).toEqual(["expand"]);
  expect(() => planRun({ ...plan.spec, analysis: { fit: ["enrgy"] } })).toThrow(/did you mean "energy"/);
});
