/**
 * Auzinger, Březinová, Hofstätter, Koch and Quell, ASC Report 14/2017, with its misprints mended; see docs/stepping.md.
 */
import type { Case, Check } from "./case.ts";
import { collect, cube, distance, evolve, framesOf, line, missing, observe, valueAt, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({
  sheet: "adaptive-splitting",
  name,
  run,
  full,
});

const count = (quantity: string, expected: number, measured: number): Check => [
  `${quantity}, steps`,
  expected,
  measured,
  Math.max(2, expected / 100),
];

const CROSSING = {
  grid: line(1024, -16, 16),
  interaction: -1,
  initial: "2 * sech(2 * (x - 5)) * exp(-i * x) + 2 * sech(2 * (x + 5)) * exp(3 * i * x)",
};

/** Steps at tolerances of 1e-5 and 1e-8, the L2 error at 1e-8, and a tolerance and the steps under filtered control. */
const CROSSING_TABLE: [method: string, estimate: string, number, number, number, [number, number]?][] = [
  ["emb43", "embedded", 275, 1536, 7.0e-8, [1e-5, 313]],
  ["pp34", "palindromic", 438, 2478, 3.7e-7, [1e-5, 487]],
  ["pp56", "palindromic", 156, 504, 1.1e-7, [1e-8, 565]],
  ["emb43-worker", "defect", 265, 1495, 9.8e-7],
  ["pp34", "defect", 438, 2478, 3.7e-7],
  ["pp56", "defect", 189, 567, 6.4e-8],
];

const crossingCases = CROSSING_TABLE.map(([method, estimate, coarse, fine, error, filtered]) =>
  sheet(`1, crossing solitons, ${method} with the ${estimate} estimate`, async (simulate) => {
    const frames: Float64Array[] = [],
      stage = (keys: object) => evolve(5, { method, estimate, restart: true, ...keys });
    const stages = await simulate({
      ...CROSSING,
      stages: [
        evolve(5, { method: "blanes-moan6", dt: 0.001 }),
        ...[1e-8, 1e-5].map((tolerance) => stage({ tolerance })),
        ...filtered ? [stage({ tolerance: filtered[0], control: "filtered" })] : [],
      ],
    }, collect(frames));
    return [
      count("tolerance 1e-5", coarse, stages[2].steps),
      count("tolerance 1e-8", fine, stages[1].steps),
      // The table gives two digits.
      ["L2 error at 1e-8", error, distance(frames[1], frames[2], 1 / 32), 0.05 * 10 ** Math.floor(Math.log10(error))],
      ...filtered ? [count(`filtered control at ${filtered[0]}`, filtered[1], stages[3].steps)] : [],
    ];
  })
);

const DRIFT = 0.5;

/**
 * One component of the soliton of Eq. (4.2), which starts at `centre`. `side` is 1 for the first and -1 for the second.
 */
const vectorSoliton = (side: number, e: number, beta: number, v: number, centre = 0) =>
  `sqrt(${2 * beta / (1 + e)}) * sech(sqrt(${2 * beta}) * (x - ${centre} - ${v} * t)) * ` +
  `exp(i * (${v - side * DRIFT} * (x - ${centre}) + ${beta - (v ** 2 - DRIFT ** 2) / 2} * t))`;

const fibre = (e: number, initial: (side: number) => string) => ({
  interaction: [[-1, -e], [-e, -1]],
  components: { a: { drift: DRIFT, initial: initial(1) }, b: { drift: -DRIFT, initial: initial(-1) } },
});

const SOLITON = "2 * sech(2 * (x - t)) * exp(i * (x + 1.5 * t))";
const MOVING = { grid: line(512, -16, 16), interaction: -1, initial: SOLITON, measure: { miss: missing(SOLITON) } };

/** L2 errors with 50 and with 100 steps. The paper's Strang scheme begins with the kinetic flow. */
const FIXED_STEP_ERRORS = {
  "strang-kinetic": [4.413e-3, 1.107e-3],
  "pp34": [3.774e-5, 4.672e-6],
  "yoshida": [6.399e-5, 4.041e-6],
  "emb43": [6.122e-6, 3.937e-7],
  "emb43-worker": [1.077e-5, 1.140e-6],
  "blanes-moan4": [3.351e-7, 2.040e-8],
  "pp56": [2.623e-7, 4.242e-9],
  "blanes-moan6": [1.481e-8, 1.278e-10],
};

const TRAP = 0.8, ROTATION = 0.5;
const ROTATING = {
  grid: cube(2, 128, 10),
  potential: `${TRAP / 2} * (x^2 + y^2)`,
  interaction: 100,
  rotation: ROTATION,
};

const bump = (x: string) => `(abs(${x}) < 1 ? exp(-1 / (1 - (${x})^2)) : 0)`;

const BREATHER = {
  model: "wave",
  parameters: {
    gamma: "1 / sqrt(0.99)",
    swing: "gamma * cos(2) * (t - x / 10)",
    place: "gamma * sin(2) * (x - t / 10)",
    a: "tan(2) * cos(swing) * sech(place)",
    du: "u - 4 * atan(a)",
    dv: "v - 4 * gamma * (a * sin(2) * tanh(place) / 10 - sin(2) * sin(swing) * sech(place)) / (1 + a^2)",
  },
  grid: line(1024, -50, 50),
  potential: "1 - cos(u)",
  initial: "4 * atan(a)",
  measure: {
    miss: { max: "max(abs(du), abs(dv))" },
    unexplained: { max: "max(abs(du - u_error), abs(dv - v_error))" },
  },
};

const breatherCase = (method: string, tolerance: number, steps: number, error: number) =>
  sheet(`8, sine-Gordon breather, ${method} at ${tolerance}`, async (simulate) => {
    const stages = [evolve(20, { method, tolerance, globalError: "linearised" })];
    const [end] = await simulate({ ...BREATHER, stages }), { energy, miss, unexplained } = end.observables;
    return [
      count("defect control", steps, end.steps),
      ["energy", 14.6220527884, energy, 10 * error],
      within(0.02, "largest error of u and v", error, miss),
      ["share of it that the global estimate misses", 0, unexplained / miss, 0.05],
    ];
  });

export const ADAPTIVE_SPLITTING_CASES: Case[] = [
  ...crossingCases,
  sheet("1, crossing solitons, converged", async (simulate) => {
    const [coarse, fine] = await simulate({
      ...{ ...CROSSING, measure: { re: valueAt(10, "re(psi)"), im: valueAt(10, "im(psi)") } },
      stages: [1e-8, 1e-10].map((tolerance) => evolve(5, { method: "pp56", tolerance, restart: true })),
    });
    const shortest = coarse.shortestStep as { length: number; time: number };
    return [
      count("pp56 at 1e-10", 1136, fine.steps),
      ["Re ψ(10, 5)", 1.56100165, fine.observables.re, 1e-7],
      ["Im ψ(10, 5)", 0.35110399, fine.observables.im, 1e-7],
      within(0.01, "shortest step of pp56 at 1e-8", 2.494e-3, shortest.length),
      ["its time", 2.42, shortest.time, 0.01],
    ];
  }),
  sheet("2, two components collide", async (simulate) => {
    const expected = Object.entries({ emb43: 1034, pp34: 1623, pp56: 514 }), e = 2 / 3;
    const stages = await simulate({
      grid: line(1024, -20, 60),
      ...fibre(e, (side) => `${vectorSoliton(side, e, 1, 1)} + ${vectorSoliton(side, e, 0.5, 0.1, 25)}`),
      stages: expected.map(([method]) => evolve(50, { method, tolerance: 1e-5, restart: true })),
    });
    return expected.map(([method, steps], i) => count(method, steps, stages[i].steps));
  }),
  sheet("3, soliton of two components", async (simulate) => {
    const exact = (side: number) => vectorSoliton(side, 0.8, 1, 1.1);
    const [{ steps, observables: { a, b } }] = await simulate({
      ...{ grid: line(1024, -50, 70), ...fibre(0.8, exact) },
      measure: { a: missing(exact(1), "psi_a"), b: missing(exact(-1), "psi_b") },
      stages: [evolve(5, { method: "pp56", tolerance: 1e-10 })],
    });
    return [count("pp56", 422, steps), ["L2 error", 0, Math.sqrt(a + b), 1e-9]];
  }),
  ...Object.entries(FIXED_STEP_ERRORS).map(([method, errors]) =>
    sheet(`4, moving soliton, ${method}`, async (simulate) => {
      const counts = [50, 100], stages = counts.map((steps) => evolve(1, { method, dt: 1 / steps, restart: true }));
      return (await simulate({ ...MOVING, stages })).map(({ observables: { miss } }, i) =>
        within(0.02, `L2 error of ${counts[i]} steps`, errors[i], Math.sqrt(miss))
      );
    })
  ),
  sheet("4, moving soliton, one step", async (simulate) => {
    const expected = [["strang-kinetic", 9.962e-6, 9.947e-6], ["pp34", 1.1464e-6, 1.1465e-6]] as const;
    // After one step, the global estimate is the local one.
    const stages = expected.map(([method]) =>
      evolve(0.01, { method, dt: 0.01, globalError: "linearised", restart: true })
    );
    return (await simulate({ ...MOVING, stages })).flatMap(({ observables: { miss }, globalError }, i) => [
      within(1e-4, `${expected[i][0]}, true error`, expected[i][1], Math.sqrt(miss)),
      within(1e-4, `${expected[i][0]}, estimate`, expected[i][2], globalError as number),
    ]);
  }),
  sheet("5, a vortex breathes in a rotating trap", async (simulate) => {
    const [{ steps, observables: { r2 } }] = await simulate({
      ...{ ...ROTATING, initial: "(x + i * y) * exp(-(x^2 + y^2) / 2) / sqrt(pi)" },
      measure: { r2: { integral: "(x^2 + y^2) * abs(psi)^2" } },
      stages: [evolve(1, { method: "pp34", tolerance: 1e-6 })],
    });
    return [count("pp34 of three flows", 80, steps), ["⟨r²⟩", 8.353633, r2, 3e-5]];
  }),
  sheet("5, a displaced cloud in a rotating trap", async (simulate) => {
    const { x, y } = await observe(simulate, {
      ...{ ...ROTATING, initial: "exp(-((x - 1)^2 + y^2) / 6)", norm: 1 },
      measure: { x: { integral: "x * abs(psi)^2" }, y: { integral: "y * abs(psi)^2" } },
      stages: [evolve(1, { method: "pp34", tolerance: 1e-6 })],
    });
    const radius = Math.cos(Math.sqrt(TRAP));
    return [["⟨x⟩", radius * Math.cos(ROTATION), x, 3e-5], ["⟨y⟩", -radius * Math.sin(ROTATION), y, 3e-5]];
  }),
  sheet("6, a packet under a control potential", async (simulate) => {
    const [{ steps, observables: { x1, x2 } }] = await simulate({
      ...{ grid: line(2048, -1, 1), kinetic: "2^-8" },
      potential: `2^8 * (${bump("4 * x")} * sin(20 * pi * x) + ${bump("3 * t - 1")} * ${
        bump("sin(2 * pi * (x - t))")
      })`,
      initial: "(pi / 1000)^(-1 / 4) * exp(100 * i * (x + 0.3) - 500 * (x + 0.3)^2)",
      measure: { x1: { integral: "x * abs(psi)^2" }, x2: { integral: "x^2 * abs(psi)^2" } },
      stages: [evolve(0.75, { method: "pp56", tolerance: 1e-8 })],
    });
    return [count("pp56", 287, steps), ["⟨x⟩", -0.4149166, x1, 1e-6], ["⟨x²⟩", 0.2585517, x2, 1e-6]];
  }),
  sheet("7, one Strang step of the Klein-Gordon equation", async (simulate) => {
    const expected = [[8, 2.77e-6], [16, 2.99e-7], [32, 3.45e-8]], blob = "exp(-x^2 - y^2)";
    const [, ...frames] = await framesOf(simulate, {
      ...{
        model: "wave",
        grid: cube(2, 512, 32 * Math.PI),
        potential: "u^2 / 2 - u^4 / 4",
        initial: blob,
        velocity: blob,
      },
      stages: expected.flatMap(([parts]) => [
        evolve(1 / parts, { method: "strang", dt: 1 / parts, restart: true }),
        evolve(1 / parts, { method: "blanes-moan6", dt: 0.5 / parts, restart: true }),
      ]),
    });
    const u = (index: number) => frames[index].filter((_, i) => i % 2 === 0);
    return expected.map(([parts, error], i) =>
      within(0.01, `RMS error of u for 1/${parts}`, error, distance(u(2 * i), u(2 * i + 1), 512 ** -2))
    );
  }),
  breatherCase("strang", 1e-9, 13690, 3.4e-6),
  breatherCase("yoshida", 1e-12, 4687, 8.0e-10),
  sheet("8, sine-Gordon breather, yoshida at the limit of stability", async (simulate) => {
    const stages = [evolve(20, { method: "yoshida", tolerance: 1e-4 })];
    const [end] = await simulate({ ...BREATHER, measure: { miss: BREATHER.measure.miss }, stages });
    const rejected = end.rejectedSteps as number;
    return [
      ["share of attempts rejected, from 0.15 to 0.5", 0.325, rejected / (rejected + end.steps), 0.175],
      ["decimal logarithm of the largest error", -4, Math.log10(end.observables.miss), 0.5],
    ];
  }),
  sheet("9, wave chaos in a lattice", async (simulate) => {
    const [ground, end] = await simulate({
      ...{ grid: line(16384, -800, 800), potential: "x^2 / 2", interaction: 390 },
      measure: { x2: { integral: "x^2 * abs(psi)^2" } },
      stages: [
        { task: "ground" },
        evolve(30, { method: "emb43", tolerance: 1e-5, set: { potential: "1.4 * cos(11.46 * x)" } }),
      ],
    });
    return [
      ["chemical potential", 34.982272, ground.observables.chemicalPotential, 1e-6],
      within(0.05, "steps", 2818, end.steps),
      within(0.01, "RMS x", 123.5, Math.sqrt(end.observables.x2)),
    ];
  }, true),
];
