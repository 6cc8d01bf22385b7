/** The schemes of Geiser and Nasari, Math. Comput. Appl. 24, 76 (2019), against exact and recomputed numbers. */
import { Random } from "../numerics/random.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { collect, distance, evolve, framesOf, line, missing, observe, stopsWith, valueAt, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"]): Case => ({ sheet: "stochastic-splitting", name, run });

const SOLITON = "sech(x - t) * exp(i * x)", SPACING = 40 / 512;
const PERIODIC = line(512, -20, 20), WALLED = { ...line(513, -20, 20), basis: "finite-difference" };
const soliton = (grid: object, ...stages: object[]) => (
  { grid, interaction: -1, initial: SOLITON, measure: { miss: missing(SOLITON) }, stages }
);

/** A stage too short to change anything, for the observables of the initial state. */
const INSTANT = evolve(1e-30, { method: "strang", dt: 1 });

const change = (quantity: string, expected: number, measured: number): Check =>
  expected ? within(0.02, quantity, expected, measured) : [quantity, 0, measured, 1e-12];

/** The squared norm of R u for the step 0.01, by a sum over the sines that R keeps apart. */
function smoothedNorm(frame: Float64Array): number {
  const intervals = frame.length / 2 - 1;
  let sum = 0;
  for (let mode = 1; mode < intervals; mode++) {
    const turn = 0.01 * (Math.sin(Math.PI * mode / intervals / 2) / SPACING) ** 2, parts = [0, 0];
    frame.forEach((value, i) =>
      parts[i % 2] += value * Math.sin(Math.PI * (mode * (i >> 1) % (2 * intervals)) / intervals)
    );
    sum += (parts[0] ** 2 + parts[1] ** 2) / (1 + turn ** 2);
  }
  return 2 * SPACING * sum / intervals;
}

/** With dt = 0.01, the L2 error and the changes of the norm, and where they are known of the energy and of R u. */
const TABLE: [method: string, grid: object, order: number, error: number, norm: number, energy?: number | "R u"][] = [
  ["lie", PERIODIC, 1, 2.8691e-3, 0],
  ["strang", PERIODIC, 2, 1.8203e-5, 0],
  ["strang-kinetic", PERIODIC, 2, 9.2740e-6, 0],
  ["euler-spectral", PERIODIC, 1, 7.3378e-3, 1.082e-2],
  ["crank-nicolson", WALLED, 2, 3.3873e-3, 0, 0],
  ["split-picard", WALLED, 1, 3.5049e-3, -2.82e-6, 2.67e-3],
  ["aba-cn", WALLED, 2, 3.4971e-3, 1.96e-7, "R u"],
  ["aba-icn", WALLED, 2, 3.5367e-3, 1.98e-7, "R u"],
  ["split-cayley", WALLED, 2, 3.4762e-3, 0],
  ["linearised-cn", WALLED, 1, 6.0543e-3, 0, -5.28e-3],
  ["implicit-euler", WALLED, 1, 1.0226e-2, -6.55e-3],
  ["imex", WALLED, 1, 1.3999e-2, -6.39e-3],
];

const schemeCases = TABLE.map(([method, grid, order, error, norm, energy]) =>
  sheet(`1, soliton, ${method}`, async (simulate) => {
    const frames: Float64Array[] = [],
      stages = [0.01, 0.005, 0.0025].map((dt) => evolve(1, { method, dt, restart: true }));
    const [{ observables: start }, { observables: end }] = await simulate(
      soliton(grid, INSTANT, ...stages),
      collect(frames),
    );
    const [first, , coarse, middle, fine] = frames;
    const checks: Check[] = [
      within(0.002, "L2 error", error, Math.sqrt(end.miss)),
      change("change of the norm", norm, end.norm - start.norm),
      ["order", order, Math.log2(distance(coarse, middle, SPACING) / distance(middle, fine, SPACING)), 0.05],
    ];
    if (energy === "R u") {
      checks.push(change("change of the norm of R u", 0, smoothedNorm(coarse) - smoothedNorm(first)));
    } else if (energy !== undefined) {
      checks.push(change("change of the energy", energy, end.energy * end.norm - start.energy * start.norm));
    }
    return checks;
  })
);

const STRENGTH = 0.3, DT = 0.01, DURATION = 2, STEPS = DURATION / DT;
const TRAPPED = {
  grid: line(128, -10, 10),
  potential: "x^2 / 2",
  interaction: 5,
  initial: "pi^(-1 / 4) * exp(-x^2 / 2)",
};
const STRIPES = { strength: STRENGTH, modes: ["cos(2 * x)", "sin(2 * x)"] };
const CENTRE = { centre: { integral: "x * abs(psi)^2" } };
const noisy = (keys: object = {}) => evolve(DURATION, { method: "strang-kinetic", dt: DT, ...keys });

function drawIncrements(path: number): number[][] {
  const random = new Random().start(1, path);
  return Array.from({ length: STEPS }, () => [Math.sqrt(DT) * random.normal()]);
}

/** A mean over paths, to four of its standard errors. */
async function meanOf(simulate: Simulate, spec: object, quantity: string, expected: number): Promise<Check> {
  const [{ observables: { value }, standardErrors }] = await simulate(spec);
  return [quantity, expected, value, 4 * (standardErrors as Record<string, number>).value];
}

const GAUSSIAN = "pi^(-1 / 4) * exp(-x^2 / 2 - i * t / 2)";

export const STOCHASTIC_SPLITTING_CASES: Case[] = [
  ...schemeCases,
  sheet("1, soliton, crank-nicolson cut short", async (simulate) => {
    const stages = [1, 2, 3].map((iterations) =>
      evolve(1, { method: "crank-nicolson", dt: 0.01, iterations, restart: true })
    );
    const [start, ...ends] = (await simulate(soliton(WALLED, INSTANT, ...stages))).map(({ observables }) =>
      observables.norm
    );
    // The changes are given to two digits.
    return [[5.7e-5, 5e-7], [-3.1e-7, 5e-9], [-1.3e-9, 5e-11]].map(([expected, rounding], i) => [
      `change of the norm with ${i + 1} passes`,
      expected,
      ends[i] - start,
      Math.max(rounding, 0.02 * Math.abs(expected)),
    ]);
  }),
  sheet("1, soliton, explicit-euler", async (simulate) => {
    const diverges = await stopsWith(
      simulate(soliton(WALLED, evolve(0.2, { method: "explicit-euler", dt: 0.01 }))),
      /diverged/,
    );
    const { miss } = await observe(simulate, soliton(WALLED, evolve(1, { method: "explicit-euler", dt: 1e-4 })));
    return [
      ["reported as diverged by t = 0.2", 1, diverges, 0],
      within(0.002, "L2 error", 3.407e-3, Math.sqrt(miss)),
    ];
  }),
  sheet("2, the paper's soliton, mended", async (simulate) => {
    const exact = "sech((x - t / 10 - 25) / sqrt(2)) * exp(i * (x / 20 + 199 * t / 400))";
    const { miss } = await observe(simulate, {
      ...{ grid: line(1024, -50, 50), kinetic: 1, interaction: -1, initial: exact, measure: { miss: missing(exact) } },
      stages: [evolve(10, { method: "strang", dt: 0.01 })],
    });
    return [within(0.03, "L2 error", 1.56e-4, Math.sqrt(miss))];
  }),
  sheet("3, uniform noise is a phase", async (simulate) => {
    const increments = drawIncrements(0), angle = -STRENGTH * increments.reduce((sum, [step]) => sum + step, 0);
    const checks: Check[] = [];
    for (const method of ["lie", "strang", "strang-kinetic"]) {
      const stages = [
        noisy({ method }),
        noisy({ method, restart: true, increments, set: { noise: { strength: STRENGTH } } }),
      ];
      const [, quiet, shaken] = await framesOf(simulate, { ...TRAPPED, stages });
      const turned = quiet.map((value, i) =>
        value * Math.cos(angle) + (i % 2 ? quiet[i - 1] : -quiet[i + 1]) * Math.sin(angle)
      );
      checks.push([`${method}, L2 distance from the turned state`, 0, distance(shaken, turned, 20 / 128), 1e-12]);
    }
    return checks;
  }),
  sheet("3, uniform noise dephases", async (simulate) => {
    const ideal = { ...TRAPPED, interaction: 0, paths: 2000, stages: [noisy({ dt: 0.05 })] };
    const decay = Math.exp(-(STRENGTH ** 2) * DURATION);
    return [
      await meanOf(
        simulate,
        {
          ...{ ...ideal, noise: { strength: STRENGTH } },
          measure: { value: { integral: `re(psi * conj(${GAUSSIAN}))` } },
        },
        "mean of ψ",
        Math.sqrt(decay),
      ),
      await meanOf(
        simulate,
        {
          ...{ ...ideal, components: { a: {}, b: {} }, noise: { strength: STRENGTH, independent: true } },
          measure: { value: { integral: "re(conj(psi_a) * psi_b)" } },
        },
        "coherence of two components",
        decay,
      ),
    ];
  }),
  sheet("4, heating", async (simulate) => {
    const [start, end] = await simulate({
      ...TRAPPED,
      paths: 1000,
      stages: [INSTANT, noisy({ set: { noise: STRIPES } })],
    });
    const { energy, norm } = end.standardErrors as Record<string, number>;
    return [
      ["initial energy", 1.497355701, start.observables.energy, 1e-9],
      ["mean gain of energy", 0.36, end.observables.energy - start.observables.energy, 0.025],
      within(0.15, "its spread between paths", 0.22, energy * Math.sqrt(1000)),
      ["mean change of the norm", 0, end.observables.norm - start.observables.norm, 1e-12],
      ["root of the sum of the squares of its deviations", 0, norm * 1000, 1e-12],
    ];
  }),
  sheet("5, a replayed path", async (simulate) => {
    const increments = Array.from({ length: STEPS }, (_, n) => [0.1 * Math.cos(n * n), 0.1 * Math.sin(n * n)]);
    const { re, im, energy, centre } = await observe(simulate, {
      ...{ ...TRAPPED, noise: STRIPES, stages: [noisy({ increments })] },
      measure: { ...CENTRE, re: valueAt(0, "re(psi)"), im: valueAt(0, "im(psi)") },
    });
    return [
      ["Re ψ(0, 2)", -0.427618803, re, 1e-8],
      ["Im ψ(0, 2)", 0.317108347, im, 1e-8],
      ["energy", 1.835253085, energy, 1e-8],
      ["⟨x⟩", 0.133973676, centre, 1e-8],
    ];
  }),
  sheet("6, a shaken trap", async (simulate) => {
    const paths = [5, 0, 20].map((interaction, path) => ({ interaction, increments: drawIncrements(path) }));
    const stages = await simulate({
      ...{ ...TRAPPED, noise: { strength: STRENGTH, modes: ["x"] }, measure: CENTRE },
      stages: paths.map(({ interaction, increments }) => noisy({ increments, restart: true, set: { interaction } })),
    });
    return paths.map(({ interaction, increments }, i) => [
      `⟨x⟩ for g = ${interaction}`,
      -STRENGTH * increments.reduce((sum, [step], n) => sum + Math.sin(DURATION - (n + 0.5) * DT) * step, 0),
      stages[i].observables.centre,
      1e-5,
    ]);
  }),
  sheet("7, pathwise order", async (simulate) => {
    const expected = [[32, 8.0e-3], [64, 4.1e-3], [128, 1.9e-3], [256, 1.0e-3]],
      squares = expected.map(() => 0),
      PATHS = 40;
    for (let firstPath = 0; firstPath < PATHS; firstPath++) {
      const endOf = async (steps: number) => {
        const stages = [evolve(1, { method: "strang-kinetic", dt: 1 / steps })];
        return (await framesOf(simulate, { ...TRAPPED, noise: STRIPES, firstPath, stages }))[1];
      };
      const reference = await endOf(2048);
      for (const [i, [steps]] of expected.entries()) {
        squares[i] += distance(await endOf(steps), reference, 20 / 128) ** 2;
      }
    }
    const errors = squares.map((sum) => Math.sqrt(sum / PATHS));
    return [
      ...expected.map(([steps, error], i) => within(0.3, `RMS error of ${steps} steps`, error, errors[i])),
      ["slope", 1, Math.log2(errors[0] / errors[3]) / 3, 0.2],
    ];
  }),
  sheet("8, two components in a weak trap", async (simulate) => {
    const o = await observe(simulate, {
      ...{ grid: line(2048, -100, 100), potential: "0.006 * x^2", interaction: 2, noise: { strength: 1 } },
      components: {
        a: { initial: "sech((x - 20) / sqrt(2)) * exp(-i * x / 20)" },
        b: { initial: "sech((x + 20) / sqrt(2)) * exp(i * x / 20)" },
      },
      measure: {
        x1: { integral: "x * abs(psi_a)^2" },
        x2: { integral: "x^2 * abs(psi_a)^2" },
        overlap: { integral: "abs(psi_a)^2 * abs(psi_b)^2" },
      },
      stages: [evolve(10, { method: "strang-kinetic", dt: 0.005 })],
    });
    return [
      ["norm of the first", 2.828427125, o.norm_a, 1e-9],
      ["its ⟨x⟩", 8.763762, o.x1 / o.norm_a, 1e-5],
      ["its ⟨x²⟩", 158.711, o.x2 / o.norm_a, 0.002],
      ["overlap of the densities", 0.100353, o.overlap, 1e-6],
    ];
  }),
  sheet("9, spin mixing in a uniform gas", async (simulate) => {
    const steps = [2, 0.01];
    const stages = await simulate({
      ...{ grid: line(8, 0, 1), interaction: 10, spinInteraction: -0.5 },
      components: {
        up: { initial: "sqrt(0.3)" },
        zero: { initial: "sqrt(0.6) * exp(i / 2)" },
        down: { initial: "sqrt(0.1)" },
      },
      stages: steps.map((dt) => evolve(2, { dt, restart: true })),
    });
    return stages.flatMap(({ observables }, i) =>
      Object.entries({ up: 0.27309583, zero: 0.65380834, down: 0.07309583 })
        .map(([name, density]): Check => [`${name}, dt = ${steps[i]}`, density, observables[`norm_${name}`], 1e-8])
    );
  }),
];
