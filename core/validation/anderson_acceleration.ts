/** Forbes, Rebholz and Xue (2021): the counts of plain and accelerated iterations. */
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, cube, line, rowsOf, within } from "./tools.ts";

const sheet = "anderson-acceleration";

type Depth = number | "adaptive";

/** Picard's iteration, or with `dt` the gradient flow. */
const iterating = (depth: Depth, dt?: number, keys = {}) => (
  {
    task: "ground",
    method: dt ? "gradient-flow" : "picard",
    dt,
    anderson: { depth },
    until: "change",
    restart: true,
    ...keys,
  }
);

const trap = (interaction: number, stages: object[], cells = 2 ** 14) => ({
  ...{ grid: { ...line(cells + 1, -20, 20), basis: "finite-difference" }, potential: "x^2 / 2", interaction },
  ...{ initial: "exp(-x^2 / 2)", stages, output: { fields: [] } },
});

const stirrer = (interaction: number, stages: object[]) => ({
  ...{
    grid: { ...cube(2, 65, 8), basis: "sine" },
    potential: "(x^2 + y^2) / 2 + 4 * exp(-(x - 1)^2 - y^2)",
    interaction,
  },
  ...{ initial: "exp(-(x^2 + y^2) / 2)", stages },
});

/** A depth, a step, and the calls that they take. */
type Count = [depth: Depth, dt: number | undefined, calls: number];

async function countChecks(simulate: Simulate, specOf: (stages: object[]) => object, counts: Count[], share?: number) {
  const stages = await simulate(specOf(counts.map(([depth, dt]) => iterating(depth, dt))));
  return counts.map(([depth, dt, calls], i): Check => {
    const leeway = share ?? (depth === "adaptive" ? 0.1 : calls > 200 ? 0.02 : 1 / calls);
    return [`${dt ? `dt = ${dt}` : "Picard"}, depth ${depth}`, calls, stages[i].steps, leeway * calls + 1e-9];
  });
}

const STEPS = [0.01, 0.1, 1, 10, 100];

const TRAPS = [
  {
    beta: 3.1371,
    energies: [1.0440976, 1.5265945],
    picard: [16, 11, 11, 9],
    adaptive: 9,
    flow: [588, 82, 23, 17, 16],
    best: [100, 11, 11, 9],
  },
  {
    beta: 31.371,
    energies: [3.9810042, 6.5526831],
    picard: [44, 37, 25, 22],
    adaptive: 18,
    flow: [492, 88, 44, 42, 44],
    best: [10, 38, 25, 22],
  },
  {
    beta: 313.71,
    energies: [18.170972, 30.259179],
    picard: [230, 111, 72],
    adaptive: 42,
    flow: [434, 142, 126, 213, 228],
    best: [1, 111, 72],
  },
  {
    beta: 3137.1,
    energies: [84.249043, 140.40773],
    picard: [1118, 285, 212],
    adaptive: 119,
    flow: [550, 338, 594, 1027, 1109],
    best: [0.1, 263],
  },
];

const STIRRERS = [[0.5, 1.68375883, 1.7234664], [200, 5.85058711, 8.31499756], [400, 7.92933045, 11.52754449], [
  5000,
  26.8411,
  40.5867,
]];

export const ANDERSON_CASES: Case[] = [
  ...TRAPS.flatMap(({ beta, energies: [energy, mu], picard, adaptive, flow, best: [dt, ...accelerated] }): Case[] => [
    {
      ...{ sheet, name: `1, energies at β = ${beta}` },
      async run(simulate) {
        const [{ observables }] = await simulate(trap(beta, [iterating("adaptive")]));
        return [
          within(1e-6, "energy", energy, observables.energy),
          within(1e-6, "mu", mu, observables.chemicalPotential),
        ];
      },
    },
    {
      ...{ sheet, name: `2, Picard's counts at β = ${beta}` },
      run: (simulate) =>
        countChecks(simulate, (stages) => trap(beta, stages), [
          ...picard.map((calls, depth): Count => [depth, undefined, calls]),
          ["adaptive", undefined, adaptive],
        ]),
    },
    {
      ...{ sheet, name: `3, the gradient flow's counts at β = ${beta}` },
      run: async (simulate) => [
        ...await countChecks(
          simulate,
          (stages) => trap(beta, stages, 2 ** 11),
          flow.map((calls, i) => [0, STEPS[i], calls]),
        ),
        ...await countChecks(
          simulate,
          (stages) => trap(beta, stages),
          accelerated.map((calls, i) => [i + 1, dt, calls]),
        ),
      ],
    },
  ]),
  {
    sheet,
    name: "4, the first changes",
    async run(simulate) {
      const changes = async (depth: number) =>
        (await rowsOf(simulate, trap(31.371, [iterating(depth)]))).map(({ change }) => change);
      const plain = await changes(0),
        checks = [0.5609566, 0.2881642, 0.1861481].map((wanted, k) => within(1e-5, `w${k + 1}`, wanted, plain[k]));
      for (const [i, wanted] of [3.390587e-2, 3.21025e-2, 5.728956e-2].entries()) {
        checks.push(within(1e-5, `w5 at depth ${i + 1}`, wanted, (await changes(i + 1))[4]));
      }
      return checks;
    },
  },
  {
    sheet,
    name: "5, the rate without interaction",
    async run(simulate) {
      const checks: Check[] = [];
      for (const dt of [undefined, 1, 10]) {
        const [before, last] =
          (await rowsOf(simulate, { ...trap(0, [iterating(0, dt)]), initial: "(1 + x) * exp(-x^2 / 2)" })).slice(-2);
        checks.push([
          dt ? `dt = ${dt}` : "Picard",
          dt ? (2 + dt) / (2 + 3 * dt) : 1 / 3,
          last.change / before.change,
          1e-4,
        ]);
      }
      return checks;
    },
  },
  ...STIRRERS.map(([beta, ...wanted]): Case => ({
    ...{ sheet, name: `6, the stirrer at β = ${beta}` },
    async run(simulate) {
      const [{ observables }] = await simulate(stirrer(beta, [{ task: "ground", method: "picard" }]));
      return checkEach(
        "energy and mu",
        wanted,
        [observables.energy, observables.chemicalPotential],
        beta < 5000 ? 1e-7 : 2e-4,
      );
    },
  })),
  ...[[200, 0.01, 463, 62], [200, 0.1, 90, 28], [200, 1, 49, 23], [200, 0, 45, 22], [5000, 0, 209, 51]].map((
    [beta, dt, plain, adaptive],
  ): Case => ({
    ...{ sheet, name: `7, the stirrer's counts at β = ${beta}, ${dt ? `dt = ${dt}` : "Picard"}` },
    run: (simulate) =>
      countChecks(simulate, (stages) => stirrer(beta, stages), [[0, dt || undefined, plain], [
        "adaptive",
        dt || undefined,
        adaptive,
      ]], 0.1),
  })),
  ...[[16, 5.8512963], [32, 5.8506356], [64, 5.8505903]].map(([elements, energy]): Case => ({
    ...{ sheet, name: `8, quadratic elements of side ${16 / elements}`, full: elements > 32 },
    async run(simulate) {
      const [{ observables }] = await simulate(stirrer(200, [{ task: "ground", method: "picard", elements }]));
      return [["energy", energy, observables.energy, 2e-6]];
    },
  })),
];
