/** The data of Macías-Díaz, Reguera and Serna-Reyes (2021), with exact and recomputed numbers. */
import type { Case, Check, Simulate } from "./case.ts";
import {
  distance,
  evolve,
  framesOf,
  kineticImage,
  largestOf,
  observe,
  rowsOf,
  stopsWith,
  valueAt,
  within,
} from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({
  sheet: "fractional-two-component",
  name,
  run,
  full,
});

const box = (spacing: number, reach = 7, dimensions = 1) => ({
  points: Array(dimensions).fill(Math.round(2 * reach / spacing) + 1),
  bounds: Array(dimensions).fill([-reach, reach]),
  basis: "fractional",
});

/** The paper's λ = 1/2 is half of the Rabi frequency. */
const base = (first: number, second: number, more: object = {}) => ({
  ...{ grid: box(0.1), potential: "x^2 / 2", initial: "exp(-x^2) / sqrt(pi)", rabi: 1, detuning: 2 },
  ...{
    components: { a: { fractionalOrder: first }, b: { fractionalOrder: second } },
    interaction: [[1.5, 0.5], [0.5, 1.5]],
  },
  measure: { re: valueAt(0, "re(psi_a)"), im: valueAt(0, "im(psi_a)") },
  ...more,
});

const leapfrog = (duration: number, dt = 0.01, more: object = {}) =>
  evolve(duration, { method: "three-level", dt, ...more });

const stateChecks = (expected: number[], o: Record<string, number>, tolerance: number) =>
  [["N₁", o.norm_a], ["N₂", o.norm_b], ["Re ψ₁(0)", o.re], ["Im ψ₁(0)", o.im]].map(([name, value], i) =>
    [name, expected[i], value, tolerance] as Check
  );

/** The two orders, the duration, N₁, N₂, ψ₁(0) and the invariant. */
const TABLE = [
  [2, 2, 10, 0.596190293, 0.202195222, -0.067861245, 0.645699488, 0.798326638441],
  [1.5, 1.5, 10, 0.597707447, 0.200755114, 0.014494682, 0.407601123, 0.798284812313],
  [1, 1, 10, 0.588926476, 0.209374703, 0.109060980, 0.636041785, 0.798267806921],
  [1.8, 1.2, 10, 0.618468439, 0.179991084, -0.245891465, 0.525203619, 0.798293898983],
  [1.5, 1.5, 0.5, 0.489329652, 0.308648042, -0.147570367, -0.552508655, 0.798284812313],
];

const endAt = async (simulate: Simulate, spacing: number, stage: object) =>
  (await framesOf(simulate, base(1.5, 1.5, { grid: box(spacing), stages: [stage] })))[1];

/** Every `stride`th point of both components. */
const thinned = (frame: Float64Array, stride: number) =>
  frame.filter((_, i) => (i >> 1) % (frame.length / 4) % stride === 0);

/** The state at t = 1/2 for no step and no spacing, on the points 0.02 apart, by Richardson's extrapolation. */
async function limitState(simulate: Simulate): Promise<Float64Array> {
  const stage = evolve(0.5, { method: "rk4", dt: 0.001 }), coarse = await endAt(simulate, 0.02, stage);
  return thinned(await endAt(simulate, 0.01, stage), 2).map((value, i) => (4 * value - coarse[i]) / 3);
}

const convergence = (spacing: number, errors: number[]) =>
  sheet(`3, convergence at h = ${spacing}`, async (simulate) => {
    const limit = thinned(await limitState(simulate), Math.round(spacing / 0.02)), checks: Check[] = [];
    for (const [i, error] of errors.entries()) {
      const dt = 0.02 / 2 ** i;
      checks.push(
        within(
          0.03,
          `L2 error with dt = ${dt}`,
          error,
          distance(await endAt(simulate, spacing, leapfrog(0.5, dt)), limit, spacing),
        ),
      );
    }
    return checks;
  }, spacing < 0.04);

const lowestLevel = async (simulate: Simulate, spec: object) =>
  (await observe(simulate, { fractionalOrder: 1, ...spec, stages: [{ task: "ground", tolerance: 1e-6 }] })).energy;

const STRONG = { interaction: [[50, 50 / 3], [50 / 3, 50]] };

export const FRACTIONAL_CASES: Case[] = [
  sheet("1, the operator", async (simulate) => {
    const apply = async (grid: object, initial: string) => {
      const image = await kineticImage(simulate, { grid, kinetic: 1, fractionalOrder: 1.5, initial }, 1e-6);
      return image.subarray(image.length / 2 - 1);
    };
    const column = await apply(box(1), "abs(x) < 0.5");
    return [
      ...[1.57378747, -0.67448034, -0.06131639, -0.02043880].map((
        weight,
        m,
      ): Check => [`g${m}`, weight, column[2 * m], 1e-8]),
      ["of a Gaussian at 0, h = 0.1", 1.4418983649, (await apply(box(0.1), "exp(-x^2)"))[0], 1e-9],
      ["of a Gaussian at 0, h = 0.05", 1.4452796600, (await apply(box(0.05), "exp(-x^2)"))[0], 1e-9],
    ];
  }),
  ...TABLE.map(([first, second, duration, ...expected]) =>
    sheet(`2, three-level, orders ${first} and ${second}, T = ${duration}`, async (simulate) => {
      const rows = await rowsOf(
        simulate,
        base(first, second, { stages: [leapfrog(duration, 0.01, { output: { seriesEvery: 0.01 } })] }),
      );
      const norms = rows.map(({ norm }) => norm);
      const range: Check[] = [["least norm", 0.797452, Math.min(...norms), 1e-6], [
        "largest norm",
        0.798636,
        Math.max(...norms),
        1e-6,
      ]];
      return [
        ...stateChecks(expected, rows.at(-1)!, 1e-7),
        [
          `largest distance of Q from ${expected[4]}`,
          0,
          largestOf(rows.slice(1).map(({ invariant }) => invariant - expected[4])),
          1e-11,
        ],
        ...first === 1.5 && duration === 10 ? range : [],
      ];
    })
  ),
  sheet("3, the limit of no step and no spacing", async (simulate) => {
    const limit = await limitState(simulate), half = limit.length / 2;
    const [norm_a, norm_b] = [0, 1].map((a) =>
      0.02 * limit.subarray(a * half, (a + 1) * half).reduce((sum, value) => sum + value ** 2, 0)
    );
    return stateChecks([0.4892858, 0.3085988, -0.1475171, -0.5520870], {
      norm_a,
      norm_b,
      re: limit[half / 2 - 1],
      im: limit[half / 2],
    }, 2e-7);
  }),
  convergence(0.08, [2.47e-3, 7.36e-4, 6.35e-4, 6.19e-4, 6.16e-4]),
  convergence(0.04, [2.18e-3, 3.54e-4, 1.85e-4, 1.59e-4, 1.55e-4]),
  convergence(0.02, [2.12e-3, 2.96e-4, 8.90e-5, 4.63e-5, 4.00e-5]),
  sheet("4, Rabi oscillation", async (simulate) => {
    const expected = [["three-level, dt = 0.01", 0.161935483], ["three-level, dt = 0.005", 0.161779330], [
      "the default",
      0.161727288,
    ]] as const;
    const ends = await simulate(base(1.5, 1.5, {
      ...{ components: { a: {}, b: { initial: 0 } }, fractionalOrder: 1.5, interaction: 1.5 },
      stages: [leapfrog(1), leapfrog(1, 0.005, { restart: true }), evolve(1, { restart: true })],
    }));
    return expected.map((
      [name, share],
      i,
    ) => [`N₂ / N, ${name}`, share, ends[i].observables.norm_b * Math.sqrt(2 * Math.PI), 1e-8]);
  }),
  sheet("5, the levels of a trap at order 1", async (simulate) => {
    const checks: Check[] = [];
    for (const [spacing, ...levels] of [[0.1, 0.50917496, 1.16774468], [0.05, 0.50934435, 1.16872717]]) {
      for (const [n, level] of levels.entries()) {
        const spec = { grid: box(spacing), potential: "x^2 / 2", initial: `x^${n} * exp(-x^2)` };
        checks.push([`level ${n}, h = ${spacing}`, level, await lowestLevel(simulate, spec), 1e-7]);
      }
    }
    return checks;
  }),
  sheet("6, nothing outside the box", async (simulate) => {
    const checks: Check[] = [];
    for (const [spacing, level] of [[0.02, 1.16344423], [0.01, 1.16063520], [0.005, 1.15921193]]) {
      checks.push([
        `lowest level, h = ${spacing}`,
        level,
        await lowestLevel(simulate, { grid: box(spacing, 1), kinetic: 1 }),
        1e-7,
      ]);
    }
    return checks;
  }),
  sheet("7, a 2D cloud", async (simulate) => {
    const atOrigin = (part: string) => ({ max: `abs(x) + abs(y) < 1e-9 ? ${part}(psi_a) : -1e9` });
    const end = await observe(
      simulate,
      base(1.8, 1.2, {
        ...{ grid: box(0.2, 7, 2), potential: "(x^2 + y^2) / 2", initial: "exp(-x^2 - y^2) / sqrt(pi)" },
        ...{ measure: { re: atOrigin("re"), im: atOrigin("im") }, stages: [leapfrog(1)] },
      }),
    );
    return stateChecks([0.81970268, 0.18026809, -0.33486024, 0.26386048], end, 1e-7);
  }),
  sheet("8, stability", async (simulate) => {
    const ends = async (more: object, duration: number, dt: number) => {
      const rows = await rowsOf(simulate, base(1.5, 1.5, { ...more, stages: [evolve(duration, { dt })] }));
      return { energies: rows.map(({ energy, norm }) => energy * norm), drift: rows[1].norm - rows[0].norm };
    };
    const [coarse, fine, long] = [
      await ends(STRONG, 10, 0.01),
      await ends(STRONG, 10, 0.002),
      await ends({}, 300, 0.01),
    ];
    const unstable = simulate(base(1.5, 1.5, { ...STRONG, stages: [leapfrog(10, 0.01, { output: {} })] }));
    return [
      ["three-level is reported as diverged", 1, await stopsWith(unstable, /three-level scheme diverged/), 0],
      ["energy", 7.6253706, coarse.energies[0], 1e-7],
      ["the default, change of the norm", 0, largestOf([coarse.drift, fine.drift]), 1e-11],
      ["its change of energy with dt = 0.01", -1.8e-3, coarse.energies[1] - coarse.energies[0], 5e-5],
      ["its change of energy with dt = 0.002", -7.3e-5, fine.energies[1] - fine.energies[0], 5e-7],
      ["its energy on the base data at t = 300", 1.8187203, long.energies[1], 1e-5],
    ];
  }),
];
