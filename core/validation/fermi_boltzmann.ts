/** Lepers, Davesne, Chiacchiera and Urban, Phys. Rev. A 82, 023609 (2010): a normal Fermi gas in a round trap. */
import { sumOf } from "../numerics/vectors.ts";
import type { StageSummary } from "../run/run.ts";
import type { Case } from "./case.ts";
import { checkEach, largestOf, observe, rowsOf, within } from "./tools.ts";

const fermi = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "fermi-boltzmann", name, run, full });

/** At T / T_F and 1 / (k_F a), with the paper's numerical parameters. */
function gas(temperature: number, coupling: number, collisions: object = {}, atoms = 1e4) {
  const fermiEnergy = Math.cbrt(3 * atoms), scatteringLength = 1 / (coupling * Math.sqrt(2 * fermiEnergy));
  return {
    ...{ model: "kinetic", statistics: "fermi", trap: 1, particles: 5e4, output: { fields: [] } },
    clouds: [{ atoms, temperature: temperature * fermiEnergy }],
    collisions: { scatteringLength, smoothing: { place: 1.5, momentum: 1.5 }, ...collisions },
  };
}

const evolve = (duration: number, keys: object = {}) => (
  { task: "evolve", duration, dt: 0.02, output: { seriesEvery: 0.1, framesEvery: duration }, ...keys }
);

/**
 * T / T_F and 1 / (k_F a); then μ, the energy, the rates of collisions and of attempts, and τ. The paper counts pairs.
 */
const EQUILIBRIA = [
  [0.2, -0.5, 27.0027, 28.8709, 8695, 47899, 0.4545],
  [0.4, -0.5, 15.2192, 41.9829, 16261, 29463, 0.449],
  [0.7, -0.5, -14.4392, 67.1109, 12567, 14829, 0.827],
  [0.4, -1, 15.2192, 41.9829, 7169, 12606, 0.7965],
  [1, -1, -55.038, 94.1656, 4228, 4484, 2.1361],
  [0.4, -0.1, 15.2192, 41.9829, 34425, 65433, 0.3223],
];

const TIMES = [1, 2, 2.5, 3, 4, 5, 6];
/** By order: the response at those times, and the fitted τ. */
const RESPONSES = {
  2: [-0.7326, -0.0233, 0.2894, 0.3371, -0.0433, -0.1616, 0.0445, 0.449],
  4: [-0.7243, 0.0144, 0.3098, 0.3137, -0.1123, -0.1232, 0.1006, 0.565],
  8: [-0.7237, 0.0156, 0.3097, 0.3124, -0.1117, -0.1188, 0.0971, 0.566],
};

const responseIn = ({ curve }: StageSummary) =>
  TIMES.map((time) => (curve as Record<string, number[]>).response[40 * time]);

const SPREAD = { square: { mean: "((x^2 + y^2 + z^2 + vx^2 + vy^2 + vz^2) / 2)^2" } };

const undamped = (particles: number, tolerance: number): Case["run"] => async (simulate) => {
  const after = (keys: object) =>
    rowsOf(simulate, { ...gas(0.4, -0.3, {}, 5000), particles, stages: [evolve(10, keys)] });
  // The two modes do not touch each other, as the widths are about the centre.
  const rows = await after({ shift: [1, 0, 0], kick: ["0.2 * x", "0.2 * y", "0.2 * z"] });
  const size = (row: Record<string, number>) => row.width_x ** 2 + row.width_y ** 2 + row.width_z ** 2;
  const breathing = (t: number) => (Math.cos(t) + 0.2 * Math.sin(t)) ** 2 + Math.sin(t) ** 2;
  return [
    ["sloshing", 0, largestOf(rows.map((row) => row.centre_x - Math.cos(row.time))), 0.002],
    ["breathing", 0, largestOf(rows.map((row) => size(row) / size(rows[0]) - breathing(row.time))), tolerance],
  ];
};

export const FERMI_CASES: Case[] = [
  ...EQUILIBRIA.map(([temperature, coupling, ...expected]) =>
    fermi(`F1, T = ${temperature} T_F and 1 / (k_F a) = ${coupling}`, async (simulate) => {
      const found = await observe(simulate, {
        ...gas(temperature, coupling),
        particles: 100,
        stages: [{ task: "moments", order: 2 }],
      });
      const measured = [
        found.chemicalPotential,
        found.energy,
        found.collisionRate / 2,
        found.attemptRate / 2,
        found.relaxationTime,
      ];
      return ["μ", "energy", "collisions", "attempts", "τ"].map((name, i) =>
        within(0.002, name, expected[i], measured[i])
      );
    })
  ),
  fermi("F2, with the occupations at rest", async (simulate) => {
    const found = await observe(simulate, { ...gas(0.4, -0.5, { blocking: "equilibrium" }), stages: [evolve(2)] });
    return [
      within(0.02, "attempts", 29463, found.attemptRate / 2),
      within(0.02, "collisions", 16261, found.collisionRate / 2),
    ];
  }),
  fermi("F2, with the particles' own occupations", async (simulate) => {
    const rows = await rowsOf(simulate, { ...gas(0.4, -0.5), stages: [evolve(2, { output: { seriesEvery: 2 } })] });
    return [
      within(0.02, "attempts", 29463, rows[1].attemptRate / 2),
      within(0.03, "collisions", 17150, rows[1].collisionRate / 2),
      within(1e-4, "energy", rows[0].energy, rows[1].energy),
    ];
  }, true),
  fermi("F2, by cells", async (simulate) => {
    const found = await observe(simulate, {
      ...gas(0.4, -0.5, { blocking: "equilibrium", method: "cells" }),
      stages: [evolve(2, { dt: 0.01 })],
    });
    return [
      within(0.02, "attempts", 29463, found.attemptRate / 2),
      within(0.02, "collisions", 16261, found.collisionRate / 2),
    ];
  }),
  fermi("F3, the Fermi sea", async (simulate) => {
    const spreads = async (spec: object, duration: number) =>
      (await rowsOf(simulate, { ...spec, measure: SPREAD, stages: [evolve(duration)] })).map((row) =>
        row.square / row.energy ** 2
      );
    // Smoothing raises it by 0.008, which leaves less room than one run's noise of 0.001 needs.
    const runs = await Array.fromAsync([1, 2, 3], (seed) => spreads({ ...gas(0.4, -0.5), seed }, 10));
    const blocked = runs[0].map((_, i) => sumOf(runs.map((run) => run[i])) / runs.length);
    const free = await spreads(gas(0.2, -0.5, { blocking: "none" }), 12);
    return [
      [
        "with blocking, in the mean of three runs: the most that ⟨e²⟩ / ⟨e⟩² leaves 1.2669 by",
        0,
        largestOf(blocked.map((own) => own - 1.2669)),
        0.01,
      ],
      ["without: at first", 1.1647, free[0], 0.01],
      // The far tail fills slowly. An independent cell code in NumPy gives this, and 1.330 at t = 12.
      ["without: at t = 5", 1.3179, free[50], 0.01],
      ["without: at t = 12", 4 / 3, free.at(-1)!, 0.01],
    ];
  }, true),
  fermi("F4, undamped modes", undamped(1e4, 0.06)),
  fermi("F4, undamped modes of more particles", undamped(5e4, 0.03), true),
  ...[[0.451, 1.676, 0.353, 1.5118], [0.587, 1.787, 0.336, 1.0305]].map(([tau, frequency, damping, decay]) =>
    fermi(`F5, poles at τ = ${tau}`, async (simulate) => {
      // They depend on τ alone, which for one classical atom is known in closed form.
      const found = await observe(simulate, {
        ...{ model: "kinetic", trap: 1, particles: 2, clouds: [{ atoms: 1, temperature: 1 }] },
        ...{ collisions: { crossSection: 2.5 * Math.PI ** 2 / tau }, stages: [{ task: "moments", order: 2 }] },
      });
      return [
        ["frequency", frequency, found.modeFrequency, 0.001],
        ["damping", damping, found.modeDamping, 0.001],
        ["the third pole", decay, 1 / found.fittedRelaxationTime - 2 * found.modeDamping, 0.001],
      ];
    })
  ),
  ...Object.entries(RESPONSES).map(([order, expected]) =>
    fermi(`F6, moments of order ${order}`, async (simulate) => {
      const [result] = await simulate({
        ...gas(0.4, -0.5),
        particles: 100,
        stages: [{ task: "moments", order: Number(order), duration: 6 }],
      });
      return [
        ...checkEach("time", expected.slice(0, -1), responseIn(result), 0.002),
        ["fitted τ", expected.at(-1)!, result.observables.fittedRelaxationTime, 0.002],
      ];
    })
  ),
  fermi("F6, moments at 0.7 T_F", async (simulate) => {
    const results = await simulate({
      ...gas(0.7, -0.5),
      particles: 100,
      stages: [4, 6].map((order) => ({ task: "moments", order })),
    });
    return checkEach(
      "fitted τ",
      [1.076, 1.097],
      results.map(({ observables }) => observables.fittedRelaxationTime),
      0.004,
    );
  }, true),
  fermi("F6, the mean of four simulations", async (simulate) => {
    const responses: number[][] = TIMES.map(() => []), taus: number[] = [];
    for (const seed of [1, 2, 3, 4]) {
      const spec = { ...gas(0.4, -0.5), seed, stages: [evolve(12, { quadrupole: 0.2 })] };
      const [{ observables }] = await simulate(
        spec,
        undefined,
        ({ time, response }) => responses[TIMES.findIndex((own) => Math.abs(own - time) < 1e-9)]?.push(response),
      );
      taus.push(observables.fittedRelaxationTime);
    }
    return [
      ...checkEach("time", RESPONSES[8].slice(0, -1), responses.map((four) => sumOf(four) / 4), 0.035),
      within(0.12, "fitted τ", 0.587, sumOf(taus) / 4),
    ];
  }, true),
];
