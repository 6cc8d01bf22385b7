/** The tables of Wang (2023), and recomputed numbers for its condensates. */
import type { Case, Check, Simulate } from "./case.ts";
import { cube, evolve, largestOf, rowsOf, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "quintic-bspline", name, run, full });

const box = (dimensions: number, points: number, min: number, max: number, basis = "quintic-spline") => (
  { points: Array(dimensions).fill(points), bounds: Array(dimensions).fill([min, max]), basis }
);

const SHAPES = [
  "sin(2 * pi * x)",
  "sin(2 * pi * x) * sin(2 * pi * y + pi / 4)",
  "sin(2 * pi * x) * sin(2 * pi * y + pi / 2) * sin(2 * pi * z + pi / 4)",
];

const standingWave = (d: number) => (
  { parameters: { S: SHAPES[d - 1], exact: "S * exp(-i * t)" }, potential: `1 - ${2 * d} * pi^2 - S^2` }
);

function packet(d: number) {
  const axes = ["x", "y", "z"].slice(0, d), R = axes.map((x) => `(${x} - t)^2`).join(" + ");
  const exact = `exp(-R) * ${axes.map((x) => `exp(i * ${x})`).join(" * ")} * exp(-i * t)`;
  return { parameters: { R, exact }, potential: `${1 - 1.5 * d} + 2 * R - exp(-2 * R)` };
}

/** A sample after every step. */
const everyStep = (simulate: Simulate, problem: object, grid: object, duration: number, dt: number) =>
  rowsOf(simulate, {
    ...{ ...problem, grid, interaction: 1, initial: "exact", measure: { miss: { max: "abs(psi - exact)" } } },
    stages: [evolve(duration, { dt, output: { seriesEvery: dt, framesEvery: duration } })],
  });

/** The paper's error is the largest over all points and steps. Entries of three digits are allowed more. */
const errorCase = (name: string, problem: object, grid: object, dt: number, error: number, full: boolean) =>
  sheet(name, async (simulate) => {
    const rows = await everyStep(simulate, problem, grid, 1, dt),
      share = Number(error.toPrecision(3)) === error ? 0.005 : 0.001;
    return [within(share, "largest error", error, largestOf(rows.map(({ miss }) => miss)))];
  }, full);

/** By dimension. */
const QUINTIC = [[5.6224e-2, 3.7318e-3, 2.3358e-4, 1.4603e-5], [1.1101e-1, 7.3716e-3, 4.6716e-4, 2.92e-5], [
  1.6640e-1,
  1.1057e-2,
  7.01e-4,
  4.38e-5,
]];
const CUBIC = [[3.4651e-1, 8.9214e-2], [6.8254e-1, 1.7825e-1], [9.9793e-1, 2.67e-1]];
const PACKET = [[9.6208e-4, 6.0126e-5, 9.2044e-6, 3.7735e-6], [1.3536e-3, 8.4989e-5, 1.30e-5, 5.32e-6], [
  1.8884e-3,
  1.19e-4,
  1.81e-5,
]];

const tableCases = [1, 2, 3].flatMap((d) => [
  ...QUINTIC[d - 1].map((error, i) => {
    const n = 10 * 2 ** i;
    return errorCase(`A, ${d}D standing wave, N = ${n}`, standingWave(d), box(d, n, 0, 1), n ** -2, error, d + i > 4);
  }),
  ...CUBIC[d - 1].map((error, i) => {
    const n = 40 * 2 ** i, grid = box(d, n, 0, 1, "cubic-spline");
    return errorCase(`A, ${d}D standing wave, cubic, N = ${n}`, standingWave(d), grid, 1 / n, error, d + i > 3);
  }),
  ...PACKET[d - 1].map((error, i) => {
    const n = [50, 100, 160, 200][i];
    return errorCase(`B, ${d}D packet, N = ${n}`, packet(d), box(d, n, -5, 5), (10 / n) ** 2, error, d === 3 && i > 0);
  }),
]);

const normCase = (name: string, problem: object, grid: object, expected: number, full?: boolean) =>
  sheet(`C, ${name}`, async (simulate) => {
    const rows = await everyStep(simulate, problem, grid, 5, 0.02);
    return [[
      `largest distance of the norm from ${expected}`,
      0,
      largestOf(rows.map(({ norm }) => norm - expected)),
      1e-12,
    ]];
  }, full);

/** `widths` are by time. */
const condensate = (
  name: string,
  g: number,
  trap: number[],
  initial: string,
  widths: [number, number[]][],
  norm?: number,
) =>
  sheet(`D, ${name}`, async (simulate) => {
    const axes = ["x", "y", "z"].slice(0, trap.length);
    const ends = await simulate({
      ...{ grid: { ...cube(axes.length, 80, 8), basis: "quintic-spline" }, interaction: g, initial },
      potential: axes.map((x, i) => `${trap[i] ** 2 / 2} * ${x}^2`).join(" + "),
      measure: Object.fromEntries(
        axes.flatMap((x) => [1, 2].map((n) => [x + n, { integral: `${x}^${n} * abs(psi)^2` }])),
      ),
      stages: widths.map(([time], i) => evolve(time - (widths[i - 1]?.[0] ?? 0), { dt: 0.02 })),
    });
    const checks = widths.flatMap(([time, expected], stage) => {
      const o = ends[stage].observables;
      return axes.map((
        x,
        i,
      ): Check => [`σ${x} at t = ${time}`, expected[i], Math.sqrt(o[`${x}2`] - o[`${x}1`] ** 2), 1e-6]);
    });
    return norm ? [...checks, ["norm", norm, ends[0].observables.norm, 1e-12]] : checks;
  }, trap.length === 3);

const squeezed = (y: number, z: number) =>
  `${y * z}^(1 / 4) * (pi / 4)^(-3 / 4) * exp(-2 * (x^2 + ${y} * y^2 + ${z} * z^2))`;

export const SPLINE_CASES: Case[] = [
  ...tableCases,
  ...[1, 2, 3].flatMap((d) => [
    normCase(`${d}D standing wave`, standingWave(d), box(d, 20, 0, 1), 2 ** -d),
    normCase(
      `${d}D packet`,
      packet(d),
      box(d, 150, -5, 10),
      [1.2533141373155, 1.5707963267949, 1.9687012432153][d - 1],
      d === 3,
    ),
  ]),
  condensate("1D", 3, [1], "pi^(-1 / 4) * exp(-x^2 / 2)", [[1, [0.9837586]], [2, [1.0878397]], [10, [0.7202257]]]),
  condensate("2D I", 2, [1, 1], "exp(-(x^2 + y^2) / 2) / sqrt(pi)", [[1, [0.7827481, 0.7827481]], [10, [
    0.7396284,
    0.7396284,
  ]]]),
  condensate("2D II", 2, [1, 2], "2^(1 / 4) / sqrt(2 * pi) * exp(-(x^2 + 2 * y^2) / 4)", [[1, [0.7528115, 0.4485428]], [
    10,
    [1.0436508, 0.5788253],
  ]]),
  condensate("3D I", 0.1, [1, 2, 4], squeezed(2, 4), [[0.4, [0.6438529, 0.7411606, 0.7094120]]], 1.000000401479),
  condensate("3D II", 1, [1, 1, 2], squeezed(1, 2), [[0.4, [0.6708095, 0.6708095, 0.7686760]]]),
];
