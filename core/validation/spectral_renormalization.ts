/** Cartarius, Musslimani, Schwarz and Wunner (2017). Their kinetic coefficient is 1. */
import type { StageSummary } from "../run/run.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, cube, largestOf, listOf, stopsWith } from "./tools.ts";

const sheet = "spectral-renormalization";

const on = (points: number, reach: number, potential: string, interaction = 0, dimensions = 1) => (
  { grid: cube(dimensions, points, reach), kinetic: 1, potential, interaction }
);

/** The paper's iteration and nothing more. */
const plain = (count: number, shift: number | undefined, keys = {}) => (
  { task: "states", count, shift, starts: "exp(-(x - 0.5)^2)", polish: false, ...keys }
);

const solve = async (simulate: Simulate, problem: object, stage: object) =>
  (await simulate({ ...problem, stages: [stage] }))[0];
const partsOf = ({ eigenvalues }: StageSummary, part = 0) => listOf(eigenvalues).filter((_, i) => i % 2 === part);

const levelChecks = (name: string, wanted: number[], found: StageSummary, tolerance: number): Check[] => [
  ...checkEach(name, wanted, partsOf(found), tolerance),
  [`${name}, imaginary parts`, 0, largestOf(partsOf(found, 1)), tolerance],
];

/** With the sheet's shift and guess, and with no key but the count. */
const spectrum = (
  name: string,
  problem: object,
  shift: number,
  wanted: number[],
  tolerance: number,
  keys = {},
): Case => ({
  ...{ sheet, name },
  run: async (simulate) => [
    ...levelChecks("level", wanted, await solve(simulate, problem, plain(wanted.length, shift, keys)), tolerance),
    ...levelChecks(
      "by default",
      wanted,
      await solve(simulate, problem, { task: "states", count: wanted.length }),
      tolerance,
    ),
  ],
});

const CUBIC = [1.156267072, 4.1092287528, 7.562273855, 11.3144218202];
const GUESSES = ["1", "x", "x^2"].map((factor) => `${factor} * exp(-x^2)`);

const doubleWell = (g: number, gamma: number) =>
  on(128, 7.5, `x^2 / 4 + 4 * exp(-x^2 / 2) + i * ${gamma} * x * exp(-x^2 / (4 * log(8)))`, g);
const symmetric = (polish: boolean) =>
  plain(2, 30, { symmetry: "pt", starts: ["exp(-x^2)", "i * x * exp(-x^2)"], polish });

const WELLS = [[0, 0, 2.4178323, 2.50649142], [0, 0.02, 2.42337576, 2.50096807], [
  0.2,
  0.02,
  2.4579502,
  2.53978813,
  2.53965602,
  2.4e-4,
], [-0.2, 0.02, 2.38844116, 2.46182012, 2.46194559, 2.3e-4]];

const PLANES: [g: number, gamma: number, ground: number, excited: Record<string, number>][] = [
  [0, 1, 2.01912239, { "y": 4.00530369, "i * x": 3.99018413 }],
  [1, 0, 2.15399502, { "y": 4.11713497, "i * x": 4.11713497, "x + i * y": 4.078924 }],
  [1, 1, 2.17304347, { "y": 4.12245961, "i * x": 4.10748238 }],
];

const plane = (g: number, gamma: number) => on(32, 5, `x^2 + y^2 + i * ${gamma} * x * exp(-x^2 - y^2)`, g, 2);
const pair = (factor: string, polish: boolean) =>
  plain(2, 30, { starts: ["1", factor].map((own) => `(${own}) * exp(-x^2 - y^2)`), polish });

/** That the last state is flagged, with this value and residual. */
const flaggedChecks = (found: StageSummary, [value, tolerance]: number[], [residual, leeway]: number[]): Check[] => [
  ["unpolished", value, partsOf(found).at(-1)!, tolerance],
  ["its residual", residual, listOf(found.residuals).at(-1)!, leeway],
  ["is taken for a solution", 0, listOf(found.areSolutions).at(-1)!, 0],
];

export const RENORMALIZATION_CASES: Case[] = [
  {
    sheet,
    name: "1, the oscillator",
    async run(simulate) {
      const found = await solve(simulate, on(128, 8, "x^2"), plain(9, 40, { tolerance: 1e-10 }));
      const near = (shift: number) =>
        solve(simulate, on(128, 6, "x^2"), plain(1, shift, { starts: GUESSES[0], polish: true }));
      return [
        ...levelChecks("level", [1, 3, 5, 7, 9, 11, 13, 15, 17], found, 1e-10),
        ...checkEach("iterations", Array(9).fill(520), listOf(found.iterations), 60),
        ["just above the least shift", 1, partsOf(await near(15))[0], 1e-10],
        ["just below it, fails", 1, await stopsWith(near(14.8), /did not converge.*shift 14.8/), 0],
      ];
    },
  },
  spectrum("2, the quartic oscillator", on(64, 5, "x^2 + x^4"), 400, [
    1.3923516415,
    4.6488127042,
    8.6550499578,
    13.156803898,
  ], 1e-9),
  {
    ...{ sheet, name: "2, a strong quartic term", full: true },
    async run(simulate) {
      const levels = partsOf(await solve(simulate, on(128, 8, "x^2 + 10 * x^4"), plain(10, 5e4)));
      return checkEach("levels 0, 1 and 9", [2.4491740721, 8.5990034548, 96.15626298], [
        levels[0],
        levels[1],
        levels[9],
      ], 1e-7);
    },
  },
  {
    sheet,
    name: "3, the finite well",
    async run(simulate) {
      const found = await solve(simulate, on(4096, 5, "abs(x) < 1 ? 0 : 20"), plain(3, 10));
      return [...levelChecks("level", [1.64012374, 6.44433578, 13.8963388], found, 1e-7), [
        "most iterations",
        50,
        largestOf(listOf(found.iterations)),
        49,
      ]];
    },
  },
  spectrum("4, V = x² + i x", on(128, 8, "x^2 + i * x"), 40, [1.25, 3.25, 5.25, 7.25], 1e-9, { tolerance: 1e-10 }),
  spectrum("5, V = i x³", on(64, 6, "i * x^3"), 3000, CUBIC.slice(0, 3), 1e-7),
  { ...spectrum("5, V = i x³ in the paper's box", on(128, 8, "i * x^3"), 2e4, CUBIC, 1e-7), full: true },
  { ...spectrum("5, V = -(i x)^2.5", on(128, 8, "-(i * x)^2.5"), 3000, [1.04896, 3.43454, 6.05175], 3e-5), full: true },
  {
    sheet,
    name: "6, with interaction",
    async run(simulate) {
      const three = (polish: boolean) =>
        solve(simulate, on(128, 8, "x^2", 5), plain(3, 40, { starts: GUESSES, polish }));
      const resolvent = (g: number) =>
        solve(simulate, on(128, 8, "x^2", g), plain(1, undefined, { method: "resolvent", starts: GUESSES[0] }));
      const weak = [await resolvent(1), await resolvent(-2)], levels = [2.6897916059, 4.3903129814, 6.2226684803];
      return [
        ...levelChecks("level", levels, await three(true), 1e-8),
        ...levelChecks(
          "by default",
          levels,
          await solve(simulate, on(128, 8, "x^2", 5), { task: "states", count: 3 }),
          1e-8,
        ),
        ...flaggedChecks(await three(false), [6.134999, 1e-6], [0.5, 0.005]),
        ...checkEach("resolvent form", [1.3834778883, 0.1254912054], weak.map((found) => partsOf(found)[0]), 1e-8),
        ["its most iterations", 10, largestOf(weak.map(({ steps }) => steps - 1)), 10],
        ["it fails at g = 5", 1, await stopsWith(resolvent(5), /did not converge/), 0],
      ];
    },
  },
  ...WELLS.map(([g, gamma, ground, excited, ...unpolished]): Case => ({
    ...{ sheet, name: `7, the double well at g = ${g}, Γ = ${gamma}` },
    run: async (simulate) => [
      ...levelChecks("level", [ground, excited], await solve(simulate, doubleWell(g, gamma), symmetric(true)), 1e-7),
      ...g
        ? flaggedChecks(await solve(simulate, doubleWell(g, gamma), symmetric(false)), [unpolished[0], 1e-7], [
          unpolished[1],
          5e-6,
        ])
        : [],
    ],
  })),
  {
    sheet,
    name: "7, broken symmetry",
    async run(simulate) {
      const checks: Check[] = [], measure = { right: { integral: "x > 0 ? abs(psi)^2 : 0" } };
      for (
        const [gamma, re, im, weight] of [[0.06, 2.3889276, 0.05242086, 0.8984], [0.03, 2.38935876, 0.01472695, 0.7229]]
      ) {
        for (const side of [1, -1]) {
          const stage = plain(1, 30, { starts: `1.1 * exp(-(x - ${2 * side})^2) + exp(-(x + ${2 * side})^2)` });
          const found = await solve(simulate, { ...doubleWell(-0.2, gamma), measure }, stage);
          checks.push(...checkEach(`Γ = ${gamma}, side ${side}`, [re, side * im], listOf(found.eigenvalues), 1e-7));
          if (side > 0) checks.push([`Γ = ${gamma}, weight on the right`, weight, found.observables.right, 1e-4]);
        }
      }
      return [...checks, [
        "g = 0, Γ = 0.06, fails",
        1,
        await stopsWith(solve(simulate, doubleWell(0, 0.06), symmetric(true)), /did not converge/),
        0,
      ]];
    },
  },
  {
    sheet,
    name: "7, where the levels merge",
    async run(simulate) {
      const pairAt = async (gamma: number) => await solve(simulate, doubleWell(0, gamma), { task: "states", count: 2 });
      // The square of the splitting passes through zero there, and is linear in Γ².
      const ends = [0.041, 0.0416], squares: number[] = [];
      for (const gamma of ends) {
        const [a, b, c, d] = listOf((await pairAt(gamma)).eigenvalues);
        squares.push((a - c) ** 2 - (b - d) ** 2);
      }
      const share = squares[0] / (squares[0] - squares[1]), broken = await pairAt(0.06);
      return [
        ["Γ", 0.0413382, Math.sqrt((1 - share) * ends[0] ** 2 + share * ends[1] ** 2), 1e-7],
        ...checkEach("real part at Γ = 0.06", [2.46225223, 2.46225223], partsOf(broken), 1e-7),
        ...checkEach("imaginary part", [-0.0466366, 0.0466366], partsOf(broken, 1).sort((p, q) => p - q), 1e-7),
      ];
    },
  },
  ...PLANES.map(([g, gamma, ground, excited]): Case => ({
    ...{ sheet, name: `8, the plane at g = ${g}, Γ = ${gamma}` },
    async run(simulate) {
      const checks: Check[] = [];
      for (const [factor, level] of Object.entries(excited)) {
        checks.push(
          ...levelChecks(
            `from 1 and ${factor}`,
            [ground, level],
            await solve(simulate, plane(g, gamma), pair(factor, true)),
            1e-7,
          ),
        );
      }
      return g && gamma
        ? [
          ...checks,
          ...flaggedChecks(await solve(simulate, plane(g, gamma), pair("i * x", false)), [4.1052, 1e-5], [0.012, 5e-4]),
        ]
        : checks;
    },
  })),
];
