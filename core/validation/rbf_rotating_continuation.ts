/** Shih, Tsai and Chen (2012): branches of a rotating gas in a round trap. */
import type { StageSummary } from "../run/run.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, cube, within } from "./tools.ts";

const sheet = "rbf-rotating-continuation";
const potential = "(x^2 + y^2) / 2";

/** The last of its stages. */
async function follow(
  simulate: Simulate,
  rotation: number,
  keys: object,
  { reach = 8, interaction = 100, before = [] as object[] } = {},
) {
  const stages = [...before, { task: "branch", points: 35, shape: 1.1, symmetry: 4, ...keys }];
  return (await simulate({
    grid: cube(2, 64, reach),
    potential,
    interaction,
    rotation,
    stages,
    output: { fields: [] },
  })).at(-1)!;
}

/** On a grid of the nodes themselves, with the root mean square error at them over the peak. */
async function linearLevel(simulate: Simulate, points: number, keys: object) {
  const exact = "exp(-(x^2 + y^2) / 2) / sqrt(pi)", measure = { error: { integral: `abs(psi - ${exact})^2` } };
  const stages = [{ task: "branch", points, symmetry: 4, ...keys }];
  const [{ observables }] = await simulate({
    grid: { ...cube(2, points, 12), basis: "sine" },
    potential,
    measure,
    stages,
  });
  return {
    level: observables.chemicalPotential,
    error: Math.sqrt(Math.PI * observables.error) * (points - 1) / 24 / points,
  };
}

const stateChecks = ({ observables: o }: StageSummary, [mu, energy]: number[], tolerance: number): Check[] => [
  ["mu", mu, o.chemicalPotential, tolerance],
  ["energy", energy, o.energy, tolerance],
];

const LINEAR = [
  [31, 1, 1.0252284, 1.267e-3],
  [35, 1, 1.01039602, 5.63e-4],
  [41, 1, 1.0026265, 1.52e-4],
  [51, 1, 1.00024736, 1.51e-5],
  [31, 1.5, 1.00182326, 1.788e-4],
  [31, 2, 1.00020446, 3.845e-5],
];

const ROUND = [5.7597666, 3.9459609], FOUR_VORTICES = [4.905764, 3.528521];

const VORTEX_BRANCHES: [
  name: string,
  rotation: number,
  reach: number,
  keys: object,
  wanted: number[],
  tolerances: number[],
][] = [
  ["four vortices on the axes", 0.7, 8, {}, [4.907918, 3.52975, 2.8473, 4], [1e-5, 1e-4]],
  [
    "four vortices on the diagonals",
    0.7,
    8,
    { switch: { mode: 4, angle: "pi / 4" } },
    [4.905449, 3.528789, 2.8466, 4],
    [1e-5, 1e-4],
  ],
  ["four vortices on 47 points", 0.7, 8, { points: 47 }, [4.905792, 3.528543, 2.8619, 4], [1e-5, 1e-4]],
  ["four vortices in the paper's box", 0.7, 12, { points: 51 }, [4.909228, 3.530319, 2.8405, 4], [1e-5, 1e-4]],
  ["twelve vortices", 0.9, 8, {}, [3.557, 2.667, 6.9, 12], [2e-3, 0.02]],
];

type Bifurcation = Record<"mode" | "norm" | "chemicalPotential", number>;
const fourfold = ({ bifurcations }: StageSummary) => (bifurcations as Bifurcation[]).filter(({ mode }) => mode === 4);

export const CONTINUATION_CASES: Case[] = [
  ...LINEAR.map(([points, shape, level, error]): Case => ({
    ...{ sheet, name: `1, the linear level on ${points} points with c = ${shape}`, full: points > 35 },
    async run(simulate) {
      const found = await linearLevel(simulate, points, { shape });
      return [["level", level, found.level, 1e-7], within(0.02, "error", error, found.error)];
    },
  })),
  {
    sheet,
    name: "1, wide multiquadrics, and the order of the elements",
    async run(simulate) {
      const [coarse, fine] = [
        await linearLevel(simulate, 65, { method: "bilinear" }),
        await linearLevel(simulate, 129, { method: "bilinear" }),
      ];
      return [
        ["error at c = 3.78", 0, (await linearLevel(simulate, 31, { shape: 3.78 })).error, 1e-6],
        within(0.05, "fall of the elements' error", 4, coarse.error / fine.error),
        within(0.05, "and of their level's", 4, (coarse.level - 1) / (fine.level - 1)),
      ];
    },
  },
  {
    sheet,
    name: "2, levels in rotation",
    async run(simulate) {
      const levels = (await follow(simulate, 0.7, {}, { interaction: 0 })).levels as Record<
        "eigenvalue" | "angularMomentum",
        number
      >[];
      return [
        ...checkEach(
          "level",
          [1.0000655, 2.2014476, 3.0004739, 3.408701],
          levels.map(({ eigenvalue }) => eigenvalue),
          1e-6,
        ),
        ["Lz of the second", 4, levels[1].angularMomentum, 0.01],
      ];
    },
  },
  ...[0, 0.5, 0.7, 0.9].map((rotation): Case => ({
    ...{ sheet, name: `3, the round state at Ω = ${rotation} by Newton's method` },
    run: async (simulate) =>
      stateChecks(
        await follow(simulate, 0, { start: "state", set: { rotation } }, {
          before: [{ task: "ground", tolerance: 1e-3 }],
        }),
        ROUND,
        2e-6,
      ),
  })),
  {
    ...{ sheet, name: "3, the round branch, with the paper's perturbation", full: true },
    async run(simulate) {
      const found = await follow(simulate, 0.5, { perturbation: 5e-5 });
      return [...stateChecks(found, ROUND, 2e-6), [
        "mu with d",
        5.759328,
        found.perturbedChemicalPotential as number,
        2e-6,
      ]];
    },
  },
  {
    ...{ sheet, name: "3, the round branch in the paper's box", full: true },
    run: async (simulate) =>
      stateChecks(await follow(simulate, 0.7, { points: 51 }, { reach: 12 }), [5.7597696, 3.9459659], 2e-6),
  },
  ...[[0.7, 27.1673, 3.13388], [0.9, 3.8376, 1.49851]].map(([rotation, coupling, level]): Case => ({
    ...{ sheet, name: `4, the bifurcation at Ω = ${rotation}`, full: true },
    async run(simulate) {
      const found = await follow(simulate, rotation, {}), [first] = fourfold(found);
      return [
        within(0.01, "g N", coupling, 100 * first?.norm),
        within(0.01, "mu there", level, first?.chemicalPotential),
        ...stateChecks(found, ROUND, 2e-6),
      ];
    },
  })),
  {
    ...{ sheet, name: "4 and 5, none at Ω = 0.5", full: true },
    async run(simulate) {
      const found = await follow(simulate, 0.5, { switch: { mode: 4 } });
      return [["bifurcations with m = 4", 0, fourfold(found).length, 0], [
        "vortices",
        0,
        found.vortexCount as number,
        0,
      ]];
    },
  },
  ...VORTEX_BRANCHES.map(([name, rotation, reach, keys, wanted, tolerances], i): Case => ({
    ...{ sheet, name: `5, ${name}`, full: i > 0 },
    async run(simulate) {
      const found = await follow(simulate, rotation, { switch: { mode: 4 }, ...keys }, { reach });
      return [
        ...stateChecks(found, wanted, tolerances[0]),
        ["Lz", wanted[2], found.observables.angularMomentum, tolerances[1]],
        ["vortices", wanted[3], found.vortexCount as number, 0],
      ];
    },
  })),
  {
    ...{ sheet, name: "5, four vortices on bilinear elements", full: true },
    async run(simulate) {
      const on = (points: number) =>
        follow(simulate, 0.7, { method: "bilinear", shape: undefined, points, switch: { mode: 4 } });
      const [coarse, fine] = [await on(97), await on(193)];
      const limits = ["chemicalPotential", "energy"].map((name) =>
        (4 * fine.observables[name] - coarse.observables[name]) / 3
      );
      return [...checkEach("mu and energy, extrapolated", FOUR_VORTICES, limits, 1e-4), [
        "vortices",
        4,
        coarse.vortexCount as number,
        0,
      ]];
    },
  },
  {
    ...{ sheet, name: "6, one vortex", full: true },
    async run(simulate) {
      const found = await follow(simulate, 0.5, { symmetry: 1, level: 2 });
      return [...stateChecks(found, [5.551368, 3.868922], 5e-3), ["Lz", 1, found.observables.angularMomentum, 5e-3]];
    },
  },
];
