import { describe, expect, test } from "vitest";
import { columnOf, largestDifference, simulate } from "../support/engines.ts";
import { cube, quench, radiusSquared, stirred } from "../support/specs.ts";

const GROUND = { task: "ground", tolerance: 1e-10 };
const evolve = (duration, dt?, more = {}) => ({ task: "evolve", duration, dt, ...more });
const briefly = (keys) => evolve(1e-5, undefined, { maxDt: 1, ...keys }), PAIR = { a: {}, b: { mass: 2 } };
const SOLITON = "2 * sech(2 * (x - t)) * exp(i * (x + 1.5 * t))";
const soliton = (...stages) => ({
  ...{ grid: cube(1, 512, 16), interaction: -1, initial: SOLITON, stages },
  measure: { error: { integral: `abs(psi - ${SOLITON})^2` } },
});

describe("observables", () => {
  const GRIDS = [[[97], "fourier"], [[250], "fourier"], [[90], "sine"], [[45, 52], "fourier"], [[65, 50], "sine"], [[
    49,
    48,
  ], ["cosine", "fourier"]], [[36, 37, 42], ["fourier", "sine", "fourier"]]];
  test.each(GRIDS)("of a moving Gaussian on %j %j are its closed forms", async (points, basis) => {
    const d = points.length, shifted = radiusSquared(d).replace("x", "(x - 0.5)"), momentum = d > 1 ? "y" : "x";
    const { rows: [[[, ...start]]] } = await simulate({
      ...{
        grid: { points, bounds: cube(d, 0, 7).bounds, basis },
        potential: `${radiusSquared(d)} / 2`,
        interaction: 3,
        norm: 2,
        kinetic: 0.25,
      },
      initial: `exp(-${shifted} / 2 + 0.7 * i * ${momentum})`,
      measure: { volume: { integral: 1 }, edge: { max: "-x - abs(psi)" }, centre: { integral: "conj(psi) * x * psi" } },
      stages: [evolve(0.001, 0.001)],
    });
    const [kinetic, potential, interaction] = [0.25 * (d / 2 + 0.49), d / 4 + 0.125, 3 / (2 * Math.PI) ** (d / 2)];
    const energy = kinetic + potential + interaction;
    const wanted = [
      2,
      energy,
      energy + interaction,
      kinetic,
      potential,
      interaction,
      0,
      d > 1 ? 0.35 : 0,
      14 ** d,
      7,
      1,
    ];
    expect(largestDifference(start, wanted)).toBeLessThan(2e-7);
  });
});

describe("ground", () => {
  test("its residual is the true one", async () => {
    const { frames: [{ values: [re] }], stages: [{ residual }], last } = await simulate({
      ...{
        grid: cube(1, 64),
        potential: "x^2 / 2",
        interaction: 5,
        norm: 4,
        stages: [{ task: "ground", tolerance: 1e-4 }],
      },
    });
    const second = (lag) =>
      Array.from({ length: 64 }, (_, m) => ((m - 32) * Math.PI / 8) ** 2 * Math.cos((m - 32) * lag * Math.PI / 32))
        .reduce((a, b) => a + b) / 64;
    const errors = re.map((psi, j) =>
      re.reduce(
        (sum, other, k) => sum + second(j - k) * other / 2,
        ((j / 4 - 8) ** 2 / 2 + 5 * psi * psi - last.chemicalPotential) * psi,
      )
    );
    expect(residual).toBeLessThan(1e-4);
    expect(Math.hypot(...errors) / 4 / residual).toBeCloseTo(1, 6);
  });

  test("a free attractive gas localises into the soliton, and a cosine box stays uniform", async () => {
    expect((await simulate({ grid: cube(1, 512, 24), interaction: -2, stages: [GROUND] })).last.chemicalPotential)
      .toBeCloseTo(-0.5, 9);
    expect(
      (await simulate({ grid: cube(2, 17, 1, "cosine"), interaction: 8, initial: "2 + x", stages: [GROUND] })).last
        .energy,
    ).toBeCloseTo(1, 10);
  });

  test("it has norm 1 unless told, even from a given state", async () => {
    expect((await simulate(quench(1, 64, 1, { initial: "5 * exp(-x^2)", stages: [GROUND] }))).last.norm).toBeCloseTo(
      1,
      12,
    );
  });

  test.each([0.8, -0.8])(
    "at Ω = %f it finds seven vortices by itself, and keeps the lowest of its seeds",
    async (rotation) => {
      const { frames: [{ values: [re, im] }], last, run } = await simulate({
        grid: cube(2, 96),
        potential: "(x^2 + y^2) / 2",
        interaction: 100,
        rotation,
        stages: [{ task: "ground" }],
      });
      const windings = [];
      for (let at = 0; at < 96 * 95; at++) {
        if (Math.hypot(Math.floor(at / 96) - 48, at % 96 - 48) / 6 > 3.3) continue;
        const corners = [at, at + 96, at + 97, at + 1, at];
        const turn = corners.slice(1).reduce(
          (sum, b, i, _, a = corners[i]) =>
            sum + Math.atan2(re[a] * im[b] - im[a] * re[b], re[a] * re[b] + im[a] * im[b]),
          0,
        );
        if (Math.abs(turn) > 1) {
          windings.push(Math.round(turn / (2 * Math.PI)));
        }
      }
      expect(windings).toEqual(Array(7).fill(Math.sign(rotation)));
      const energies = run.exhibits[0][0].rows.map(([, energy]) => energy);
      expect(Math.max(...energies)).toBeGreaterThan(3.9);
      expect(last.energy).toBeLessThanOrEqual(Math.min(...energies));
    },
  );

  test("a lattice that a coarse grid pins still converges", async () => {
    const spec = { grid: cube(2, 64), potential: "(x^2 + y^2) / 2", interaction: 100, rotation: 0.8, seed: 2 };
    expect(
      (await simulate({ ...spec, stages: [{ task: "ground", tolerance: 1e-9, maxIterations: 4000 }] })).last.energy,
    ).toBeCloseTo(3.190371, 5);
  });
});

describe("evolve", () => {
  test("a step that does not divide the duration is shortened", async () => {
    const { stages: [{ steps }], rows: [rows] } = await simulate(soliton(evolve(1, 0.3)));
    expect([steps, rows.at(-1)[0]]).toEqual([4, 1]);
  });

  test("a tolerance bounds the error of each step, and with nothing given the error is small", async () => {
    const [loose, tight, chosen] = await Promise.all(
      [1e-6, 1e-9, undefined].map((tolerance) =>
        simulate(soliton(evolve(1, undefined, tolerance && { tolerance, method: "strang" })))
      ),
    );
    expect(tight.stages[0].steps / loose.stages[0].steps).toBeCloseTo(10, 0);
    expect(Math.sqrt(tight.last.error)).toBeLessThan(1e-9 * tight.stages[0].steps);
    expect(Math.sqrt(chosen.last.error)).toBeLessThan(1e-5);
  });

  test("t restarts with each stage unless t0 carries it on, and set lasts", async () => {
    const [whole, carried] = await Promise.all(
      [[evolve(1, 0.01)], [evolve(0.5, 0.01), evolve(0.5, 0.01, { t0: 0.5 })]].map((stages) =>
        simulate(stirred(0, { initial: "exp(-x^2 - y^2)", stages }))
      ),
    );
    expect(carried.last.x2).toBeCloseTo(whole.last.x2, 12);
    const { stages } = await simulate(quench(1, 64, 0, {
      measure: { clock: { max: "t" } },
      stages: [evolve(2, 0.001), evolve(0.1, 0.01, { set: { potential: 7, norm: 3 } }), evolve(0.3, 0.01)],
    }));
    const { clock, potentialEnergy, norm } = stages[2].observables;
    expect(largestDifference([clock, potentialEnergy, norm], [0.3, 7, 3])).toBeLessThan(1e-12);
  });

  test.each([[0.001, undefined], [undefined, 1e-9]])(
    "outputs land on the requested times and leave the steps alone (dt %s)",
    async (dt, tolerance) => {
      const stage = evolve(0.5, dt, { tolerance }), plain = await simulate(soliton(stage));
      const { rows: [rows], frames, stages, plan } = await simulate({
        ...soliton(stage),
        output: { seriesEvery: 0.0333, framesEvery: 0.1234 },
      });
      expect(frames.map(({ time }) => time)).toEqual([0, 0.1234, 2 * 0.1234, 3 * 0.1234, 4 * 0.1234, 0.5]);
      expect(rows.map(([time]) => time)).toEqual([...Array.from({ length: 16 }, (_, n) => n * 0.0333), 0.5]);
      // A state from the nearest step would be off by 1e-3.
      expect(Math.sqrt(Math.max(...columnOf(plan, rows, "error")))).toBeLessThan(2e-5);
      expect([stages[0].steps, frames.at(-1).values]).toEqual([plain.stages[0].steps, plain.frames.at(-1).values]);
    },
  );

  test.each([
    ["a moving stirrer", 2, { potential: "(x^2 + y^2) / 2 + 3 * exp(-(x - sin(3 * t))^2 - y^2)" }],
    ["a changing rotation in 3D", 3, { rotation: "1 + sin(4 * t)", potential: "(x^2 + 2 * y^2 + z^2) / 2" }],
    ["an absorber that comes and goes", 2, {
      potential: "(x^2 + y^2) / 2 - i * x^2 * sin(3 * t)^2",
      interaction: "10 * cos(t + x)",
    }],
  ])("%s keeps order 2", async (_, d, terms) => {
    const [coarse, middle, fine] = await Promise.all([0.01, 0.005, 0.0025].map(async (dt) => {
      const spec = quench(d, 24, 0, {
        grid: cube(d, 24, 6),
        interaction: 10,
        initial: `(1 + x) * exp(-${radiusSquared(d)} / 2)`,
        norm: 1,
        ...terms,
      });
      return (await simulate({ ...spec, stages: [evolve(0.5, dt, { output: { framesEvery: 1 } })] })).frames.at(-1)
        .values;
    }));
    expect(Math.log2(largestDifference(coarse, middle) / largestDifference(middle, fine))).toBeCloseTo(2, 1);
  });
});

test.each([
  [
    quench(1, 64, 0, { potential: "500 * i", interaction: 0, stages: [evolve(2, 0.01)] }),
    /blew up at t = 0\.7\d*: .*gain/,
  ],
  [
    quench(1, 64, 0, { potential: "t < 0.5 ? 0 : 1 / 0", stages: [evolve(1, 0.001)] }),
    /blew up at t = 0\.5: .*stay finite/,
  ],
  [quench(1, 256, 0, { stages: [evolve(20, 0.05)] }), /blew up at t = .*energy.*lower dt/],
  [
    quench(2, 64, 0, { interaction: -20, stages: [evolve(2, 0.0005)] }),
    /collapsed .* at t = 0\.\d+; weaken the attraction/,
  ],
  [quench(2, 64, 0, { interaction: -20, stages: [GROUND] }), /collapsed .* ground state/],
  [
    quench(2, 32, 0, { stages: [{ ...GROUND, maxIterations: 3 }] }),
    /did not converge: after 3 iterations .* raise maxIterations/,
  ],
  [quench(1, 64, 0, { stages: [{ ...GROUND, tolerance: 1e-30 }] }), /did not converge.*stopped falling/],
  [quench(1, 64, 0, { stages: [evolve(1, undefined, { tolerance: 1e-30 })] }), /no step is short enough/],
  [quench(2, 128, 1, { initial: "exp(-1e9 * (x - 0.1)^2)" }), /initial state has norm 0/],
])("a run that goes wrong names its cause and a remedy, case %#", async (spec, message) => {
  await expect(simulate(spec)).rejects.toThrow(message);
});

test.each([
  [quench(1, 128, 3000, { potential: 0, interaction: 0 }), [/edge of the box .* at t = /]],
  [quench(1, 256, 0, { initial: "30 * exp(-x^2)", stages: [GROUND] }), [/scaled the norm from 1128 to 1/]],
  [
    quench(2, 96, 0, {
      rotation: 1.2,
      interaction: 0,
      stages: [{ task: "ground", seeds: 1, tolerance: 1e-2 }],
      initial: "exp(-(x - 3)^2 - y^2)",
    }),
    [/trap holds the gas at this rotation/, /too coarse/],
  ],
  [quench(1, 48, 300), [/healing length/, /too coarse at t = /]],
  [quench(1, 64, 0, { interaction: 1, initial: "exp(-(x - 2)^2 / 2)", stages: [evolve(2, 0.15)] }), [
    /splitting can turn unstable/,
    /energy has drifted/,
  ]],
  [quench(1, 64, 10, { interaction: 0, measure: { bad: { max: "1 / (abs(psi) < 0)" } } }), [/"bad" is not finite/]],
  [{ grid: cube(1, 128), interaction: 1, initial: "1 + 0.1 * cos(pi * x / 4)", stages: [evolve(1, 0.001)] }, []],
])("doubtful runs warn, once for each doubt, case %#", async (spec, patterns) => {
  expect((await simulate(spec)).warnings).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});

test.each([[[48, 40], [64, 30], "fourier"], [[96], [250], "fourier"], [[33, 41], [49, 37], "sine"], [
  [41],
  [33],
  "cosine",
]])(
  "a state on %j carries over to %j (%s)",
  async (from, to, basis) => {
    const spec = (points) => ({
      ...{ grid: { points, bounds: cube(points.length, 0, 7).bounds, basis }, kinetic: 0, stages: [evolve(1, 1)] },
      initial: `exp(-${radiusSquared(points.length)} / 3 + i * x + x / 2)`,
    });
    const inherited = (await simulate(spec(from))).run.field(),
      resampled = await simulate({ ...spec(to), initial: undefined }, { inherited });
    expect(largestDifference(resampled.frames[0].values, (await simulate(spec(to))).frames[0].values)).toBeLessThan(
      1e-5,
    );
  },
);

test.each([
  quench(1, 65536, 2),
  quench(1, 20_011, 2, {
    stages: [{ task: "ground", tolerance: 1 }, evolve(1e-6, undefined, { maxDt: 1, output: { seriesEvery: 3e-7 } })],
  }),
  quench(2, 512, 60, { potential: "sin(x * y) - i * exp(x * y - 64)", rotation: 0.1, output: { seriesEvery: 0.0255 } }),
  quench(2, 300, 0, { rotation: 0.1, stages: [{ task: "ground", tolerance: 1, seeds: 2 }] }),
  quench(3, 65, 0, {
    grid: cube(3, 65, 8, "cosine"),
    stages: [{ task: "ground", tolerance: 1 }, evolve(0.001, undefined, { maxDt: 1 })],
  }),
  quench(3, 64, 60),
  quench(3, 50, 0, {
    grid: cube(3, 50, 8, "finite-difference"),
    boundary: "msd",
    initial: 1,
    stages: [evolve(1e-3, 4e-4)],
  }),
  quench(2, 200, 3, { grid: cube(2, 200, 8, "compact"), output: { seriesEvery: 0.0015 } }),
  quench(1, 0, 0, {
    grid: cube(1, 9000, 800, "gaussian-rbf"),
    potential: 0,
    stages: [{ task: "ground", tolerance: 1 }, evolve(1e-4, 1e-4)],
  }),
  quench(1, 0, 0, {
    grid: cube(1, 400, 8, "fractional"),
    components: PAIR,
    stages: [evolve(1e-3, 5e-4, { method: "three-level" })],
  }),
  quench(2, 0, 0, {
    grid: cube(2, 130, 8, "fractional"),
    potential: "x * y",
    stages: [evolve(1e-3, 5e-4, { method: "three-level", output: { seriesEvery: 7e-4 } })],
  }),
  quench(2, 256, 0, {
    components: PAIR,
    stages: [{ task: "ground", tolerance: 1 }, briefly({ globalError: "difference" })],
  }),
  quench(1, 16384, 0, {
    components: { ...PAIR, c: {} },
    spinInteraction: "x",
    stages: [briefly({ method: "blanes-moan6" })],
  }),
  quench(1, 4097, 0, {
    grid: cube(1, 4097, 8, "sine"),
    components: PAIR,
    stages: [briefly({ method: "blanes-moan6" })],
  }),
  quench(3, 48, 0, { components: PAIR, rotation: 0.3, stages: [briefly({ method: "pp56" })] }),
  quench(2, 257, 0, { grid: cube(2, 257, 8, "finite-difference"), stages: [briefly({ method: "crank-nicolson" })] }),
  quench(2, 200, 3, { noise: { strength: 1, correlationLength: 1 }, paths: 5, output: { seriesEvery: 0.0015 } }),
  quench(2, 200, 3, { noise: { strength: 1, modes: [1, 2, 3, 4, 5, 6].map((m) => `sin(${m} * x + y)`) } }),
  {
    model: "wave",
    grid: cube(2, 256),
    initial: "sin(x * y)",
    potential: "cos(u) * exp(x * y / 99)",
    stages: [briefly({ globalError: "linearised" })],
  },
])("the estimate of memory holds what a run takes, and less than three times that, case %#", async (spec) => {
  const { machine, plan } = await simulate({ ...spec, output: { ...spec.output, fields: [] } });
  expect(machine.peakBytes / plan.outline.memoryBytes).toBeLessThanOrEqual(1);
  expect(machine.peakBytes / plan.outline.memoryBytes).toBeGreaterThan(1 / 3);
});

test("a trace of gas in a very steep wall is a warning, and no blow-up", async () => {
  const { warnings } = await simulate({
    grid: cube(2, 64),
    potential: "(hypot(x, y) / 5)^50",
    interaction: 100,
    stages: [{ task: "ground" }, evolve(0.5, 0.001)],
  });
  expect(warnings).toContainEqual(expect.stringContaining("cap any very steep wall"));
});
