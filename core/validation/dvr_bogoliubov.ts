/** Schneider and Feder (1999): sodium in three traps, on Hermite nodes. */
import { hermiteRule } from "../numerics/quadrature.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, collect, largestOf, line, listOf, stopsWith } from "./tools.ts";

const sheet = "dvr-bogoliubov";

/** The frequencies, and the scattering length in oscillator lengths. */
const TRAPS = {
  S: { omegas: [1, 1, 1], length: 4.88e-4 },
  A: { omegas: [1, Math.SQRT2, 2], length: 1.7448e-3 },
  C: { omegas: [1, 13.585, 13.585], length: 5.3963e-4 },
};
type Trap = keyof typeof TRAPS;

/** 2^q atoms, with the last node three oscillator lengths beyond the Thomas-Fermi radius. */
function sodium(trap: Trap, q: number, points: number | number[], stages: object[], basis = "hermite") {
  const { omegas, length } = TRAPS[trap], mu = (15 * omegas[1] * omegas[2] * 2 ** q * length) ** 0.4 / 2;
  const reaches = omegas.map((omega) => Math.sqrt(2 * mu) / omega + (basis === "hermite" ? 3 : 4) / Math.sqrt(omega));
  return {
    grid: {
      basis,
      points: Array.isArray(points) ? points : [points, points, points],
      bounds: reaches.map((reach) => [-reach, reach]),
    },
    potential: omegas.map((omega, i) => `(${omega} * ${"xyz"[i]})^2 / 2`).join(" + "),
    interaction: 4 * Math.PI * 2 ** q * length,
    stages,
  };
}

const selfConsistent = (keys = {}) => ({ task: "ground", method: "self-consistent", parity: "+++", ...keys });
const muOf = async (simulate: Simulate, spec: object) => (await simulate(spec)).at(-1)!.observables.chemicalPotential;

const unscaled = (omegas: number[], points: number) => ({
  basis: "hermite",
  points: omegas.map(() => points),
  bounds: omegas.map((omega) => [-1, 1].map((side) => side * hermiteRule(points).nodes[points - 1] / Math.sqrt(omega))),
});

const CHEMICAL_POTENTIALS = [
  [10, 1.82454, 3.57179, 17.3906],
  [12, 2.4345, 5.42535, 22.35206],
  [14, 3.71916, 8.90014, 32.69462],
  [17, 7.97002, 19.84716, 67.76145],
  [20, 17.99876, 45.2753, 151.5414],
  [21, 23.70185, 59.69241, 199.3176],
];

const TRAP_A_MODES = {
  12: {
    "+++": [1.633538, 2.438992, 3.007069],
    "-++": [1, 2.295476],
    "--+": [1.86033],
    "-+-": [2.404616],
    "+--": [2.720282],
  },
  20: {
    "+++": [1.533307, 2.242625, 2.342851, 2.835618],
    "-++": [1, 1.972894],
    "--+": [1.735098],
    "-+-": [2.240565],
    "+--": [2.457481],
  },
};

async function sectorChecks(
  simulate: Simulate,
  trap: Trap,
  q: number,
  points: number,
  wanted: Record<string, number[]>,
) {
  const sectors = Object.entries(wanted),
    modes = sectors.map(([parity, { length }]) => ({ task: "modes", count: length, parity }));
  const [, ...found] = await simulate(sodium(trap, q, points, [selfConsistent(), ...modes]));
  return sectors.flatMap(([parity, frequencies], i): Check[] => [
    ...checkEach(parity, frequencies, listOf(found[i].frequencies), 2e-5),
    [`${parity}, residual`, 0, largestOf(listOf(found[i].residuals)), 3e-6],
  ]);
}

const LOWEST_OF_A = [1, Math.SQRT2, 1.633538, 1.86033, 2, 2.295476, 2.404616];

const PASSES = [[1, [10, 14, 29]], [0.1, [15, 19, 23, 30, 45]]] as const;

export const DVR_CASES: Case[] = [
  {
    sheet,
    name: "1, without interaction",
    async run(simulate) {
      const levels = async (count: number, spec: object) =>
        listOf((await simulate({ ...spec, stages: [{ task: "states", count, tolerance: 1e-10 }] }))[0].eigenvalues)
          .filter((_, i) => i % 2 === 0);
      const { omegas } = TRAPS.A;
      const ideal = {
        ...sodium("A", 0, 12, [selfConsistent(), { task: "modes", count: 7 }]),
        grid: unscaled(omegas, 12),
        interaction: 0,
      };
      const [ground, modes] = await simulate(ideal), count = (length: number) => [...Array(length).keys()];
      return [
        ...checkEach(
          "Hermite level",
          count(12).map((n) => n + 0.5),
          await levels(12, { grid: unscaled([1], 12), potential: "x^2 / 2" }),
          1e-12,
        ),
        ...checkEach(
          "Lobatto level",
          count(5).map((n) => ((n + 1) * Math.PI) ** 2 / 8),
          await levels(5, { grid: { ...line(30, -1, 1), basis: "lobatto" } }),
          1e-7,
        ),
        ["mu in trap A", (3 + Math.SQRT2) / 2, ground.observables.chemicalPotential, 1e-12],
        ...checkEach(
          "frequency",
          [1, Math.SQRT2, 2, 2, 1 + Math.SQRT2, 2 * Math.SQRT2, 3],
          listOf(modes.frequencies),
          1e-9,
        ),
      ];
    },
  },
  ...CHEMICAL_POTENTIALS.map(([q, ...wanted]): Case => ({
    ...{ sheet, name: `2, chemical potentials at q = ${q}`, full: q > 14 },
    async run(simulate) {
      const checks: Check[] = [], side = q > 17 ? 80 : q > 14 ? 48 : 32;
      for (const [i, trap] of (["S", "A", "C"] as const).entries()) {
        const mu = await muOf(
          simulate,
          sodium(trap, q, trap === "C" ? [3 * side, side / 2 + 8, side / 2 + 8] : side, [
            trap === "C" && q > 14 ? { task: "ground" } : selfConsistent({ tolerance: 1e-6 }),
          ]),
        );
        checks.push([trap, wanted[i], mu, trap === "C" && q >= 20 ? 3e-4 : 1e-4]);
      }
      return checks;
    },
  })),
  ...[[12, 16, 5.42527404], [12, 24, 5.42535346], [12, 32, 5.425354], [20, 32, 45.27577593], [20, 48, 45.2753145], [
    20,
    64,
    45.27529906,
  ]]
    .map(([q, points, mu]): Case => ({
      ...{ sheet, name: `3, q = ${q} on ${points} nodes`, full: q > 12 },
      async run(simulate) {
        const [{ observables }] = await simulate(sodium("A", q, points, [selfConsistent()]));
        return [
          ["mu", mu, observables.chemicalPotential, 1e-7],
          ["mu by conjugate gradients", mu, await muOf(simulate, sodium("A", q, points, [{ task: "ground" }])), 1e-7],
          ...q === 12 && points === 32 ? [["energy", 4.20210132, observables.energy, 1e-7] as Check] : [],
        ];
      },
    })),
  {
    sheet,
    name: "3, every variant of the iteration",
    async run(simulate) {
      const variants = {
        "unfolded": { parity: undefined },
        "Lanczos": { eigensolver: "lanczos" },
        "linear mixing": { diis: { history: 1, mixing: 0.1 } },
        "restarted": { diis: { restartBelow: 1e-2, mixing: 0.1 } },
        "ramp in g": { ramp: { interaction: 0.05 } },
        "ramp in the kinetic term": { ramp: { kinetic: 10 } },
        "from a coarse grid": { coarsePoints: [10, 10, 10] },
      };
      const checks: Check[] = [];
      for (const [name, keys] of Object.entries(variants)) {
        checks.push([name, 5.42527404, await muOf(simulate, sodium("A", 12, 16, [selfConsistent(keys)])), 1e-7]);
      }
      return [...checks, [
        "on Lobatto nodes",
        5.425354,
        await muOf(simulate, sodium("A", 12, 48, [selfConsistent()], "lobatto")),
        1e-6,
      ]];
    },
  },
  {
    sheet,
    name: "4, modes at q = 12",
    run: (simulate) => sectorChecks(simulate, "A", 12, 32, { ...TRAP_A_MODES[12], "+-+": [Math.SQRT2], "++-": [2] }),
  },
  {
    sheet,
    name: "4, modes at q = 20",
    full: true,
    run: (simulate) => sectorChecks(simulate, "A", 20, 80, TRAP_A_MODES[20]),
  },
  ...["hermite", "fourier"].map((basis): Case => ({
    ...{ sheet, name: `4, modes at q = 12 without symmetry, on the ${basis} basis`, full: true },
    async run(simulate) {
      const [, modes] = await simulate(sodium("A", 12, 32, [{ task: "ground" }, { task: "modes", count: 7 }], basis));
      return checkEach("frequency", LOWEST_OF_A, listOf(modes.frequencies), 2e-5);
    },
  })),
  {
    sheet,
    name: "4, the stored u and v",
    async run(simulate) {
      const frames: Float64Array[] = [], stages = [{ task: "ground" }, { task: "modes", count: 2, store: true }];
      const spec = { ...sodium("A", 12, 20, stages, "fourier"), output: { precision: "double" } };
      const cell = spec.grid.bounds.reduce((volume, [min, max]) => volume * (max - min) / 20, 1);
      await simulate(spec, collect(frames));
      const norms = frames.map((values) => cell * values.reduce((sum, value) => sum + value * value, 0));
      return checkEach("∫ u² - v²", [1, 1], [norms[1] - norms[2], norms[3] - norms[4]], 1e-9);
    },
  },
  {
    sheet,
    name: "5, passes to self-consistency",
    async run(simulate) {
      const run = (q: number, diis: object, points = 16) =>
        simulate(sodium("A", q, points, [selfConsistent({ tolerance: 1e-7, maxIterations: 100, diis })]));
      const checks: Check[] = [], plain = { history: 1, mixing: 1 };
      for (const [mixing, passes] of PASSES) {
        for (const [i, wanted] of passes.entries()) {
          checks.push([
            `θ = ${mixing}, q = ${10 + 2 * i}`,
            wanted,
            (await run(10 + 2 * i, { mixing }))[0].steps,
            wanted,
          ]);
        }
      }
      return [
        ...checks,
        ["plain, q = 8", 17, (await run(8, plain, 14))[0].steps, 17],
        ["plain, q = 10, fails", 1, await stopsWith(run(10, plain, 14), /did not converge/), 0],
      ];
    },
  },
  {
    sheet,
    name: "6, the spherical trap at q = 14",
    run: (simulate) =>
      sectorChecks(simulate, "S", 14, 32, {
        "+++": [1.556569, 1.556569, 2.181216, 2.801749],
        "--+": [1.556569],
        "-++": [1, 2.1458, 2.1458, 2.881476],
      }),
  },
  {
    ...{ sheet, name: "6, the spherical trap at q = 20", full: true },
    run: (simulate) =>
      sectorChecks(simulate, "S", 20, 80, {
        "+++": [1.424065, 1.424065, 2.076629, 2.076629, 2.076629, 2.232392],
        "---": [1.766245],
      }),
  },
];
