/** Wade, Baillie and Blakie, Phys. Rev. A 84, 023612 (2011): rates, beams, angles and modes of a classical gas. */
import { sumOf } from "../numerics/vectors.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, observe, rowsOf, within } from "./tools.ts";

const dsmc = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "dsmc-collisions", name, run, full });

const RUBIDIUM = { model: "kinetic", species: "87Rb", output: { fields: [] } };
/** The paper's cloud, the rate at which its atoms collide in each ms, and its thermal speed in µm/ms. */
const CLOUD = { atoms: 2e5, temperature: "600 nK" }, TRAP = ["155 Hz", "155 Hz", "12 Hz"], RATE = 6345, SPEED = 7.5763;
const WIDTHS = ["7.7794 um", "7.7794 um", "100.48 um"];

/** From -C6 / r⁶ with a hard wall, which gives a = 99 a0 and a d-wave resonance near 275 µK. */
const PHASE_SHIFTS = {
  energies: [10, 50, 100, 150, 200, 225, 250, 275, 300, 350, 400, 500, 600].map((energy) => `${energy} uK`),
  waves: {
    0: [-0.224, -0.513, -0.733, -0.902, -1.045, -1.109, -1.169, -1.226, -1.28, -1.382, -1.475, -1.643, -1.792],
    2: [0, 0.008, 0.044, 0.139, 0.388, 0.645, 1.035, 1.473, 1.811, 2.151, 2.281, 2.356, 2.353],
  },
};

/** The summed probabilities of one step that is too short to change the gas, over the exact rate of one cloud. */
async function firstRate(simulate: Simulate, collisions: object, keys: object = {}): Promise<number> {
  const { attemptRate } = await observe(simulate, {
    ...{ ...RUBIDIUM, trap: TRAP, clouds: [CLOUD], particles: 1e6, ...keys },
    collisions: { scatteringLength: "10 nm", splitAt: 0, ...collisions },
    stages: [{ task: "evolve", duration: "8 us", dt: "1 us", output: { seriesEvery: "8 us", framesEvery: "8 us" } }],
  });
  return attemptRate / RATE;
}

/** Two clouds that begin so many µm apart, and end as far apart again. */
function crossing(cloud: object, speed: number, particles: number, collisions: object, dt: number) {
  return {
    ...{ ...RUBIDIUM, particles, collisions },
    clouds: [1, -1].map((way) => ({
      ...{ ...cloud, widths: WIDTHS },
      ...{ shift: [0, 0, `${-400 * way} um`], velocity: [0, 0, `${way * speed} um/ms`] },
    })),
    stages: [{
      task: "evolve",
      duration: `${800 / speed} ms`,
      dt: `${dt / speed} ms`,
      output: { framesEvery: `${800 / speed} ms` },
    }],
  };
}

const LOSSES = { 2: 0.025544, 5: 0.136358, 10: 0.368588, 20: 0.673243 };

const beams = (lengths: (keyof typeof LOSSES)[], particles: number, share: number): Case["run"] => async (simulate) => {
  const checks: Check[] = [];
  for (const length of lengths) {
    const collisions = { scatteringLength: `${length} nm`, remove: true, splitAt: 0, cellScale: 0.15 };
    const [{ observables, beamLoss }] = await simulate(
      crossing({ ...CLOUD, temperature: 0 }, 100, particles, collisions, 4),
    );
    checks.push(
      within(
        length === 2 ? 2 * share : share,
        `share lost at ${length} nm`,
        LOSSES[length],
        observables.scatteredFraction,
      ),
      within(1e-4, `the beam equations at ${length} nm`, LOSSES[length], beamLoss as number),
    );
  }
  return checks;
};

/** The rate at which a difference of temperatures decays in a uniform gas, over the rate of collisions. */
async function anisotropyDecay(simulate: Simulate, waves: object | undefined, more: object = {}): Promise<Check[]> {
  const rows = await rowsOf(simulate, {
    ...{ model: "kinetic", box: Array(3).fill([0, 1]), particles: 2e5, output: { fields: [] } },
    clouds: [{ atoms: 1, temperature: [1, 1, 2] }],
    collisions: {
      crossSection: "1 / v",
      cell: 0.125,
      splitAt: 0,
      phaseShifts: waves && { energies: [1], waves },
      ...more,
    },
    stages: [{ task: "evolve", duration: 2, dt: 0.02, output: { seriesEvery: 2, framesEvery: 2 } }],
  });
  const [before, after] = rows.map((row) => row.temperature_z - (row.temperature_x + row.temperature_y) / 2);
  return [["", 0, Math.log(before / after) / 2, 0], within(1e-12, "energy", rows[0].energy, rows[1].energy)];
}

const decayOf = (name: string, expected: number, waves?: object, more?: object, full?: boolean) =>
  dsmc(`D4, ${name}`, async (simulate) => {
    const [[, , measured], energy] = await anisotropyDecay(simulate, waves, more);
    return [within(0.04, "decay of the anisotropy", expected, measured), energy];
  }, full);

const ROUND = { model: "kinetic", trap: 1, clouds: [{ atoms: 1e4, temperature: 1 }], output: { fields: [] } };
/** Each atom then collides twice in unit time. */
const ROUND_COLLISIONS = { crossSection: "4 * pi^2 / 1e4" };
const TIMES = [1, 2, 2.5, 3, 4, 5, 6], QUADRUPOLE = [-2.091, 0.296, 1.029, 0.756, -0.688, -0.129, 0.474];

export const DSMC_CASES: Case[] = [
  dsmc("D1, the rate at rest", async (simulate) => [
    within(0.004, "fixed cells of γ = 0.2", 1 - 0.00993, await firstRate(simulate, {})),
    within(0.004, "fixed cells of γ = 0.5", 1 - 0.05974, await firstRate(simulate, { cellScale: 0.5 })),
    within(0.01, "adaptive cells from γ = 0.5", 1, await firstRate(simulate, { cellScale: 0.5, splitAt: 2 })),
  ]),
  dsmc("D1, small cells and few particles", async (simulate) => {
    const rates = await Array.fromAsync(
      { length: 200 },
      (_, seed) => firstRate(simulate, {}, { particles: 1e4, seed }),
    );
    const { attemptRate, collisionRate } = await observe(simulate, {
      ...{ ...RUBIDIUM, trap: TRAP, clouds: [CLOUD], collisions: { scatteringLength: "10 nm" } },
      stages: [{ task: "evolve", duration: "100 ms" }],
    });
    return [
      within(0.004, "fixed cells of γ = 0.1", 1 - 0.0025, await firstRate(simulate, { cellScale: 0.1 })),
      within(0.007, "the mean of 200 samples of 10⁴", 0.99, sumOf(rates) / rates.length),
      within(0.01, "counted collisions against summed probabilities", attemptRate, collisionRate),
    ];
  }, true),
  ...[[0.5, 4.16264], [1, 4.60835], [3, 7.61277]].map(([x, exact]) =>
    dsmc(`D2, clouds at ${x} thermal speeds`, async (simulate) => {
      const clouds = [1, -1].map((way) => ({ ...CLOUD, velocity: [0, 0, `${way * x * SPEED} um/ms`] }));
      return [within(0.005, "rate", exact * (1 - 0.00993), await firstRate(simulate, {}, { clouds }))];
    })
  ),
  dsmc("D3, beams", beams([10], 2e5, 0.03)),
  dsmc("D3, other beams", beams([2, 5, 20], 2e5, 0.03), true),
  dsmc("D3, beams of a million", beams([2, 5, 10, 20], 2e6, 0.015), true),
  decayOf("s wave", 0.5),
  decayOf("d wave", 5 / 14, { 2: [1] }),
  decayOf("waves of opposite sign", 0.42697, { 0: [-1], 2: [0.5] }),
  decayOf("waves of like sign", 0.22099, { 0: [1], 2: [0.5] }),
  decayOf("nearest neighbours", 0.5, undefined, { neighbours: true }, true),
  decayOf("local steps", 0.5, undefined, { localSteps: { transit: 0.2 } }, true),
  dsmc("D5, the quadrupole mode by moments", async (simulate) => {
    const stages = [8, 2].map((order) => ({ task: "moments", order, duration: 6 }));
    const results = await simulate({ ...ROUND, particles: 100, collisions: ROUND_COLLISIONS, stages });
    const [eighth, second] = results.map(({ curve }) =>
      TIMES.map((time) => 3 * (curve as Record<string, number[]>).response[40 * time])
    );
    return [
      within(1e-6, "collisions of an atom in unit time", 2, results[0].observables.collisionRate / 1e4),
      ...checkEach("eighth order, time", QUADRUPOLE, eighth, 0.006),
      ...checkEach("second order, time", [-2.12, 0.149, 0.939, 0.829, -0.447, -0.312, 0.326], second, 0.006),
    ];
  }),
  dsmc("D5, the quadrupole mode by particles", async (simulate) => {
    const stages = [{ task: "evolve", duration: 6, dt: 0.01, quadrupole: 0.2, output: { seriesEvery: 0.5 } }];
    const rows = await rowsOf(simulate, { ...ROUND, particles: 1e6, collisions: ROUND_COLLISIONS, stages });
    return checkEach("time", QUADRUPOLE, TIMES.map((time) => 3 * rows[2 * time].response), 0.06);
  }, true),
  dsmc("D6, rethermalisation", async (simulate) => {
    const rows = await rowsOf(simulate, {
      ...{
        ...RUBIDIUM,
        trap: ["100 Hz", "100 Hz", "50 Hz"],
        particles: 5e4,
        collisions: { scatteringLength: "10 nm" },
      },
      clouds: [1, -1].map((way) => ({
        atoms: 1e6,
        temperature: "600 nK",
        velocity: [0, 0, `${way} * sqrt(32.4 uK / m)`],
      })),
      units: { energy: "uK" },
      stages: [
        { task: "evolve", duration: "100 ms", dt: "10 us" },
        { task: "evolve", duration: "1472 ms", dt: "0.1 ms", set: { collisions: { cellScale: 0.6 } } },
        { task: "evolve", duration: "20 ms", dt: "0.1 ms" },
      ],
    });
    const mean = (name: string) => sumOf(rows.slice(-200).map((row) => row[name])) / 200;
    return [
      ...["x", "y", "z"].map((axis) => within(0.03, `µK along ${axis}`, 6, mean(`temperature_${axis}`))),
      within(0.05, "collisions of an atom in a second", 55, mean("collisionRate") * 1000 / 2e6),
    ];
  }, true),
  ...[[200, 276.64, 10.27e-4], [300, 338.8, 26.35e-4]].map(([energy, speed, crossSection]) =>
    dsmc(`D7, the halo at ${energy} µK`, async (simulate) => {
      // An optical depth of 0.05 at the centre, in clouds that are too cold to spread.
      const atoms = 0.05 * 2 * Math.PI * 7.7794 ** 2 / crossSection,
        collisions = { phaseShifts: PHASE_SHIFTS, splitAt: 0 };
      const [{ observables, halo, beamLoss }] = await simulate(
        crossing({ atoms, temperature: "1 nK" }, speed / 2, 1e6, collisions, 8),
      );
      const { counts, expected } = halo as Record<string, number[]>;
      // The two halves hold the same pairs.
      const misfit = sumOf(counts.slice(10).map((count, i) => (count - expected[10 + i]) ** 2 / expected[10 + i]));
      return [
        ["χ² of ten bins, at most its 99.9% point", 0, misfit, 27.9],
        within(0.002, "the beam equations", 0.024199, beamLoss as number),
        within(0.05, "share scattered", 0.024199, observables.scatteredFraction),
      ];
    }, true)
  ),
];
