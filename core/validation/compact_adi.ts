/** The tables of Li, Sun and Tam, and recomputed numbers for their scheme. */
import { COMBINED } from "../numerics/lines/differences.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { collect, cube, distance, evolve, largestOf, rowsOf, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "compact-adi", name, run, full });

const square = (intervals: number, order?: number) => (
  { points: [intervals + 1, intervals + 1], bounds: [[0, "2 * pi"], [0, "2 * pi"]], basis: "compact", order }
);

/** The paper's error at t = 1: relative, and over all points. A last stage that takes no time gives the exact state. */
async function relativeError(simulate: Simulate, spec: object, steps: number): Promise<number> {
  const frames: Float64Array[] = [],
    stages = [evolve(1, { dt: 1 / steps }), evolve(1e-30, { dt: 1, t0: 1, restart: true })];
  await simulate({ ...spec, interaction: 1, stages }, collect(frames));
  const [, found, exact] = frames;
  return distance(found, exact, 1) / distance(exact, exact.map(() => 0), 1);
}

const standingWave = (intervals: number, order: number) => (
  { grid: square(intervals, order), potential: "1 - (sin(x) * sin(y))^2", initial: "sin(x) * sin(y) * exp(-2 * i * t)" }
);

const PLANE_WAVE = "exp(i * (x + y - t))";
const planeWave = (intervals: number) => (
  { grid: square(intervals), potential: -1, initial: PLANE_WAVE, boundary: { values: PLANE_WAVE } }
);

const packet = (intervals: number, errors: number[]) =>
  sheet(`D, a packet leaves through a wall, M = ${intervals}`, async (simulate) => {
    const rows = await rowsOf(simulate, {
      parameters: { w: "i / (i - 4 * t)", exact: "w * exp(-w * (x^2 + y^2 + 5 * i * x + 25 * i * t))" },
      ...{
        grid: { ...cube(2, intervals + 1, 2.5), basis: "compact" },
        kinetic: 1,
        initial: "exact",
        boundary: { values: "exact" },
      },
      measure: { miss: { max: "abs(psi - exact)" } },
      stages: [evolve(0.5, { dt: 0.001, output: { seriesEvery: 0.05 } })],
    });
    return [5, 7, 10].map((row, i) => within(0.01, `largest error at t = ${row / 20}`, errors[i], rows[row].miss));
  }, intervals > 50);

export const COMPACT_ADI_CASES: Case[] = [
  ...[[8, 5.1726e-4, 5e-4, 1.6225e-3], [16, 4.3040e-6, 5e-4, 9.9701e-5], [32, 3.5856e-8, 0.01, 6.2142e-6]].map((
    [intervals, error, share, padeError],
  ) =>
    sheet(`A, standing wave, M = ${intervals}`, async (simulate) => [
      within(share, "order 6", error, await relativeError(simulate, standingWave(intervals, 6), 5000)),
      within(0.01, "order 4", padeError, await relativeError(simulate, standingWave(intervals, 4), 5000)),
    ])
  ),
  ...[[64, 5.5823e-5], [128, 1.3911e-5], [256, 3.5020e-6], [512, 8.7391e-7]].map(([steps, error]) =>
    sheet(`B, plane wave, ${steps} steps`, async (simulate) => [
      within(0.002, "error", error, await relativeError(simulate, planeWave(128), steps)),
    ], steps > 128)
  ),
  ...[[8, 3.1146e-4, 0.001], [16, 5.5242e-6, 0.001], [32, 9.3487e-8, 0.01], [64, 1.5356e-9, 0.05]].map((
    [intervals, error, share],
  ) =>
    sheet(`C, plane wave, M = ${intervals}`, async (simulate) => [
      within(share, "error", error, await relativeError(simulate, planeWave(intervals), 25_000)),
    ], intervals > 16)
  ),
  packet(50, [7.062e-4, 3.890e-4, 4.819e-4]),
  packet(200, [7.621e-4, 3.938e-4, 4.771e-4]),
  sheet("E, a trapped condensate", async (simulate) => {
    const steps = [[0.01, 9.39e-5], [0.005, 2.35e-5], [0.0025, 5.87e-6]];
    const ends = (await simulate({
      ...{ grid: { ...cube(2, 65, 8), basis: "compact" }, potential: "(x^2 + y^2) / 2", interaction: 10 },
      initial: "exp(-(x^2 + y^2) / 2) / sqrt(pi)",
      measure: { xx: { integral: "x^2 * abs(psi)^2" }, yy: { integral: "y^2 * abs(psi)^2" } },
      stages: steps.map(([dt]) => evolve(1, { dt, restart: true })),
    })).map(({ observables }) => observables);
    return [
      ["⟨r²⟩ with dt = 0.005", 2.1269338, ends[1].xx + ends[1].yy, 1e-4],
      ["⟨x²⟩ with dt = 0.01", 1.0635157, ends[0].xx, 1e-6],
      ["⟨y²⟩ with dt = 0.01", 1.0635401, ends[0].yy, 1e-6],
      ...steps.map(([dt, gain], i) => within(0.02, `norm - 1 with dt = ${dt}`, gain, ends[i].norm - 1)),
    ];
  }),
  sheet(
    "F, the relations on polynomials",
    () =>
      Promise.resolve(
        ([["slope", 6], ["curve", 7], ["closure", 5], ["start", 4]] as const).map(([name, degree]): Check => {
          const { first, factors } = COMBINED[name];
          const residual = (n: number) =>
            factors.reduce((sum, [value, slope, curve], node) => {
              const x = first + node + 0.3;
              return sum + value * x ** n + slope * n * x ** (n - 1) + curve * n * (n - 1) * x ** (n - 2);
            }, 0);
          return [
            `${name}, up to degree ${degree}`,
            0,
            largestOf(Array.from({ length: degree + 1 }, (_, n) => residual(n))),
            1e-9,
          ];
        }),
      ),
  ),
];
