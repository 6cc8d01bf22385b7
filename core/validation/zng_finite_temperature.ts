/** Jackson and Zaremba, Phys. Rev. A 66, 033606 (2002): a condensate in its colliding thermal cloud. */
import { rootBetween } from "../numerics/roots.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { cube, fitOf, largestOf, observe, rowsOf, within } from "./tools.ts";

const zng = (name: string, run: Case["run"], full?: boolean): Case => ({
  sheet: "zng-finite-temperature",
  name,
  run,
  full,
});

/** 50,000 atoms of ⁸⁷Rb at 187 Hz and 200 nK. */
export const SYSTEM_S = {
  model: "coupled",
  trap: 1,
  atoms: 5e4,
  scatteringLength: 0.00738,
  temperature: 22.285,
  smoothing: 0,
};

const sphere = (reach: number, step: number) => ({
  geometry: "spherical",
  points: [Math.round(reach / step) + 1],
  bounds: [[0, reach]],
});
const SPHERE = sphere(22, 0.05),
  CUBE = cube(3, 80, 16),
  EQUILIBRIUM = { task: "equilibrium" },
  BOTH = { c12: true, c22: true };

const evolve = (duration: number, keys: object = {}) => (
  { task: "evolve", duration, dt: 0.01, output: { seriesEvery: 0.05, framesEvery: duration }, ...keys }
);

const each = (share: number, expected: Record<string, number>, found: Record<string, number>, note = "") =>
  Object.entries(expected).map(([name, value]) => within(share, name + note, value, found[name]));

const EQUILIBRIA = [
  {
    ...{ kelvin: "250 nK", temperature: 27.856, square: 75.84, meanField: { outRate: 4168.8, inRate: 4200.4 } },
    state: {
      condensateAtoms: 10319,
      chemicalPotential: 11.347,
      centralDensity: 102.05,
      cloudCentralDensity: 9.669,
      width_x: 1.5003,
    },
    rates: { thermalRate: 14878, outRate: 4238.9, inRate: 4238.9 },
  },
  {
    ...{ kelvin: "200 nK", temperature: 22.285, square: 63.99, meanField: { outRate: 3611.9, inRate: 3631.4 } },
    state: {
      condensateAtoms: 25690,
      chemicalPotential: 13.863,
      centralDensity: 139.07,
      cloudCentralDensity: 4.873,
      width_x: 1.8188,
    },
    rates: { thermalRate: 5861, outRate: 3659, inRate: 3659 },
  },
];

/** The mean rates while the cloud stays as it is. */
const sampling = (duration: number, occupation: string, keys: object = {}) =>
  evolve(duration, { set: { staticCloud: "particles", collisions: { ...BOTH, occupation, ...keys } } });

/** A uniform gas in a periodic box of this side, with these densities. */
const uniform = (side: number, condensate: number, cloud: number, particles: number) => ({
  ...{
    model: "coupled",
    grid: { ...cube(3, 4, side / 2), closed: true },
    scatteringLength: 0.01,
    temperature: 20,
    particles,
  },
  ...{ atoms: (condensate + cloud) * side ** 3, cloud: { atoms: cloud * side ** 3 }, smoothing: 2 * side },
  collisions: { gap: "mean-field", cell: side },
});

async function ratesInBox(simulate: Simulate, densities: number[], stage: object) {
  const side = 2 * Math.PI,
    stages = await simulate({ ...uniform(side, densities[0], densities[1], 4e4), stages: [EQUILIBRIUM, stage] });
  return stages.map(({ observables }) =>
    Object.fromEntries(
      Object.entries(observables).map(([name, value]) => [name, name.endsWith("Rate") ? value / side ** 3 : value]),
    )
  );
}

/** Of a uniform Bose gas of this density and kinetic energy per atom, by the power series of its functions. */
function temperatureOf(density: number, energy: number): number {
  const series = (order: number, z: number) =>
    Array.from({ length: 2000 }, (_, k) => z ** (k + 1) / (k + 1) ** order).reduce((a, b) => a + b);
  const at = (z: number) => 2 * Math.PI * (density / series(1.5, z)) ** (2 / 3);
  return at(rootBetween((z) => energy - 1.5 * at(z) * series(2.5, z) / series(1.5, z), 0.01, 1, 30));
}

const MONOPOLES = [
  ["200 nK", SYSTEM_S, 2.3339, 0.02634],
  ["250 nK", { ...SYSTEM_S, temperature: 27.856 }, 2.3392, 0.05106],
  [
    "two million atoms",
    { ...SYSTEM_S, atoms: 2e6, scatteringLength: 0.0017066, temperature: 62.51, grid: sphere(36, 0.08) },
    2.3076,
    0.01031,
  ],
] as const;

const monopole = (system: object, set: object, frequency: number, damping: number): Case["run"] => async (simulate) => {
  const stages = [EQUILIBRIUM, evolve(16, { stretch: 0.99, only: "condensate", dt: 0.02, set })];
  const fit = fitOf(
    await simulate({ grid: sphere(22, 0.08), particles: 100, ...system, analysis: { fit: ["width_x"] }, stages }),
    "width_x",
  );
  return [within(0.003, "ω", frequency, fit.frequency), within(0.1, "Γ", damping, fit.damping)];
};

/** By η: ω and Γ. */
const LANDAU: Record<number, number[]> = {
  0.76: [2.243, 0.069],
  0.5: [2.241, 0.0906],
  0.3: [2.23, 0.1016],
  0.2: [2.226, 0.1042],
};

export const landauDamping = (keys: object, smoothing: number, share: number): Case["run"] => async (simulate) => {
  const stages = [EQUILIBRIUM, evolve(9, { stretch: 0.9, only: "condensate", set: { smoothing } })];
  const fit = fitOf(await simulate({ ...SYSTEM_S, ...keys, analysis: { fit: ["width_x"] }, stages }), "width_x");
  return [["ω", LANDAU[smoothing][0], fit.frequency, 0.01], within(share, "Γ", LANDAU[smoothing][1], fit.damping)];
};

const kohn = (collisions: object, only?: string): Case["run"] => async (simulate) => {
  const stages = [EQUILIBRIUM, evolve(10, { dt: 0.02, shift: [0.5, 0, 0], only, set: { collisions } })];
  const all = await rowsOf(simulate, { ...SYSTEM_S, grid: cube(3, 64, 14), smoothing: 0.76, particles: 1e5, stages });
  const rows = all.filter((row) => "time" in row), start = rows[0].jointCentre_x;
  const swing = largestOf(rows.filter(({ time }) => time > 6).map((row) => row.centre_x - row.jointCentre_x));
  return [
    ["the start", only ? 0.5 * rows[0].condensateAtoms / 5e4 : 0.5, start, 1e-3],
    [
      "the joint centre, over its amplitude",
      0,
      largestOf(rows.map((row) => row.jointCentre_x / start - Math.cos(row.time))),
      0.02,
    ],
    ...only ? [["the condensate's own swing has shrunk", 1, Number(swing < 0.95 * (0.5 - start)), 0] as Check] : [],
  ];
};

const VARIANTS = { "no collisions": {}, "C22": { c22: true }, "C12": { c12: true }, "C12 and C22": BOTH };

export const ZNG_CASES: Case[] = [
  ...EQUILIBRIA.flatMap(({ kelvin, temperature, square, state, rates, meanField }) => {
    const gas = { ...SYSTEM_S, temperature, grid: SPHERE, particles: 100, stages: [EQUILIBRIUM] };
    const sampled = (keys: object, stage: object, share: number): Case["run"] => async (simulate) =>
      each(share, rates, await observe(simulate, { ...gas, ...keys, stages: [EQUILIBRIUM, stage] }));
    return [
      zng(`Z1, the equilibrium at ${kelvin}`, async (simulate) => {
        const found = await observe(simulate, gas),
          rough = await observe(simulate, { ...gas, collisions: { gap: "mean-field" } });
        return [
          ...each(0.003, state, found),
          within(0.003, "the cloud's ⟨r²⟩", square, 3 * found.cloudWidth_x ** 2),
          ...each(0.01, rates, found),
          ...each(0.01, meanField, rough, " with D = g n"),
          ["detailed balance", 1, found.inRate / found.outRate, 1e-4],
          ["its breach with D = g n", meanField.inRate / meanField.outRate, rough.inRate / rough.outRate, 1e-3],
        ];
      }),
      zng(
        `Z1, rates at ${kelvin} from particles`,
        sampled({ particles: 5e4 }, sampling(0.4, "equilibrium"), 0.03),
        kelvin !== "250 nK",
      ),
      zng(
        `Z1, rates at ${kelvin} from binned particles`,
        sampled({ particles: 4e5 }, sampling(1, "binned"), 0.1),
        true,
      ),
      zng(
        `Z1, rates at ${kelvin} from binned particles in 3D`,
        sampled({ grid: CUBE, particles: 4e5 }, sampling(1, "binned"), 0.1),
        true,
      ),
      zng(
        `Z1, the equilibrium at ${kelvin} in 3D`,
        async (simulate) => each(0.003, state, await observe(simulate, { ...gas, grid: cube(3, 96, 20) })),
        true,
      ),
    ];
  }),
  ...Object.entries({ "": {}, ", with twice the patch": { patch: 4 * Math.SQRT2 }, ", moving": {} }).map((
    [note, keys],
  ) =>
    zng(`Z2, rates in a box in balance${note}`, async (simulate) => {
      const stage = { ...sampling(0.16, "equilibrium", keys), ...note === ", moving" && { phase: "x" } };
      const [atRest, sampled] = await ratesInBox(simulate, [40, 6.7907], stage),
        rates = { thermalRate: 2.5814, outRate: 7.6278, inRate: 7.6278 };
      return [
        within(0.003, "z", 0.77777, Math.exp((atRest.chemicalPotential_cloud - 0.08 * Math.PI * 46.7907) / 20)),
        within(0.02, "the kinetic energy", 23.511, atRest.cloudKineticEnergy),
        ...each(0.003, rates, atRest, " by quadrature"),
        ...each(0.02, rates, sampled),
      ];
    })
  ),
  zng("Z2, rates in a box out of balance", async (simulate) => {
    const [, sampled] = await ratesInBox(simulate, [20, 1.9213], { ...sampling(0.08, "equilibrium"), dt: 0.005 });
    // So few pairs are tried in that time that their rate would scatter by 2%.
    const [, longer] = await ratesInBox(simulate, [20, 1.9213], {
      ...sampling(2, "equilibrium", { c12: false }),
      dt: 0.05,
    });
    return [
      ...each(0.02, { thermalRate: 0.11272 }, longer),
      ...each(0.02, { outRate: 0.77982, inRate: 0.25193 }, sampled),
      within(0.02, "the condensate's change", -0.5279, (sampled.condensateAtoms / (2 * Math.PI) ** 3 - 20) / 0.08),
    ];
  }),
  zng("Z3, relaxation in a box", async (simulate) => {
    const stage = evolve(40, { dt: 0.04, set: { collisions: BOTH } }), side = 4;
    const found = await observe(simulate, { ...uniform(side, 20, 1.9213, 15_000), stages: [EQUILIBRIUM, stage] });
    const cloud = found.cloudAtoms / side ** 3;
    return [
      within(0.05, "the cloud's density", 3.626, cloud),
      within(0.05, "T", 12.176, temperatureOf(cloud, found.cloudKineticEnergy)),
      within(0.005, "the whole density", 21.921, found.atoms / side ** 3),
    ];
  }, true),
  zng("Z4, the monopole without a cloud", async (simulate) => {
    const [frequency, [, , damping]] = await monopole(
      { ...SYSTEM_S, atoms: 25690, temperature: 0, grid: sphere(9, 0.08) },
      {},
      2.2288,
      0,
    )(simulate);
    return [frequency, ["Γ", 0, damping, 1e-3]];
  }),
  ...MONOPOLES.flatMap(([name, system, frequency, damping]) => [
    zng(
      `Z4, the monopole in a static cloud, ${name}`,
      monopole(system, { staticCloud: "quadrature", collisions: { c12: true } }, frequency, damping),
    ),
    zng(
      `Z4, the same from particles, ${name}`,
      monopole(
        { ...system, particles: 4e5 },
        {
          staticCloud: "particles",
          collisions: { c12: true, occupation: "equilibrium" },
        },
        frequency,
        damping,
      ),
      true,
    ),
  ]),
  ...Object.keys(LANDAU).map((eta) =>
    zng(`Z5, Landau damping at η = ${eta}`, landauDamping({ grid: SPHERE, particles: 1e6 }, Number(eta), 0.05), true)
  ),
  zng("Z5, Landau damping in 3D", landauDamping({ grid: CUBE, particles: 4e5 }, 0.76, 0.15), true),
  ...Object.entries(VARIANTS).map(([name, collisions]) =>
    zng(`Z6, the Kohn mode with ${name}`, kohn(collisions), true)
  ),
  zng("Z6, the condensate shifted alone", kohn({}, "condensate"), true),
];
