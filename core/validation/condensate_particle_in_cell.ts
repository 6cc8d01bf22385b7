/** Vignolo, Chiofalo, Tosi and Succi, J. Comput. Phys. 182, 368 (2002): a condensate and a cloud on an (r, z) grid. */
import type { Case, Check } from "./case.ts";
import { checkEach, fitOf, framesOf, largestOf, line, observe, rowsOf, stopsWith, within } from "./tools.ts";
import { landauDamping, SYSTEM_S } from "./zng_finite_temperature.ts";

const pic = (name: string, run: Case["run"], full?: boolean): Case => (
  { sheet: "condensate-particle-in-cell", name, run, full }
);

/** Out to the same reach along r and z. */
const cylinder = (reach: number, step: number, closed = false) => ({
  ...{ geometry: "cylindrical", points: [Math.round(reach / step) + 1, Math.round(2 * reach / step)], closed },
  bounds: [[0, reach], [-reach, reach]],
});

const EQUILIBRIUM = { task: "equilibrium" }, THOMAS_FERMI = { ...EQUILIBRIUM, condensate: "thomas-fermi" };
const evolve = (duration: number, keys: object) => (
  { task: "evolve", duration, output: { seriesEvery: 0.25, framesEvery: duration }, ...keys }
);
const RELEASE = evolve(2, { dt: 0.01, set: { trap: 0 } });

const mixture = (atoms: number, interaction: number, temperature: number, cloud: object) => (
  { model: "coupled", trap: 1, atoms, interaction, temperature, cloud: { statistics: "fermi", ...cloud }, smoothing: 0 }
);
const POTASSIUM = mixture(1e5, 0.013179, 10, { atoms: 1000, mass: 1.02567, interaction: 0.006507 });
const STRONG = mixture(1e4, 0.1, 6, { atoms: 3000, interaction: 0.15 });

/** The lattice's wavenumber is 1, so that its recoil energy is 1 / 2. */
const lattice = (depth: number, omega: number, x = "x") => `(${omega} * ${x})^2 / 2 + ${depth / 2} * sin(${x})^2`;
const EFFECTIVE_MASSES = [[1, 1.0314], [5, 1.8647]];

/** The shares of the atoms within one recoil of rest, and of two recoils. */
const bands = (found: Record<string, number>, [centre, side]: string[]): Check[] => [
  within(0.03, "the central band", 0.8701, found[centre]),
  within(0.03, "the first side band", 0.0646, found[side]),
];

export const PARTICLE_IN_CELL_CASES: Case[] = [
  pic("P1, the cylindrical leapfrog", async (simulate) => {
    const spec = (keys: object) => ({
      ...{ model: "coupled", grid: cylinder(6, 0.1), trap: 1, atoms: 1 },
      stages: [EQUILIBRIUM, evolve(3, { dt: 0.001, substeps: 1, ...keys })],
    });
    const [start, end] = await framesOf(simulate, spec({ duration: 1 })), middle = 2 * (60 * 121 + 60);
    const rows = (await rowsOf(simulate, spec({ phase: "z" }))).filter((row) => "time" in row);
    return [
      within(0.003, "the peak", Math.PI ** -0.75, start[middle]),
      within(0.003, "the peak at t = 1", start[middle], Math.hypot(end[middle], end[middle + 1])),
      within(0.003, "the phase", -1.5, Math.atan2(end[middle + 1], end[middle])),
      ["⟨z⟩ − sin t", 0, largestOf(rows.map((row) => row.centre_z - Math.sin(row.time))), 0.015],
      ["the invariant", 0, largestOf(rows.map((row) => row.condensateAtoms - 1)), 1e-12],
      ["dt = 0.003 is refused", 1, await stopsWith(simulate(spec({ dt: 0.003 })), /leapfrog .* unstable/), 0],
    ];
  }),
  pic("P2, an ideal Fermi gas released", async (simulate) => {
    const gas = (temperature: number) => ({ ...mixture(0, 0, temperature, { atoms: 1000 }), grid: cylinder(8, 0.1) });
    const [start, end] = await simulate({ ...gas(10), particles: 2e5, stages: [EQUILIBRIUM, { ...RELEASE, dt: 0.5 }] });
    const [cold, drawn] = await simulate({
      ...gas(1.81712),
      particles: 1e5,
      stages: [EQUILIBRIUM, evolve(0.01, { dt: 0.01 })],
    });
    return [
      ["μ", 1.14074, start.observables.chemicalPotential_cloud, 0.002],
      within(0.005, "the width", 3.24869, start.observables.cloudWidth_z),
      within(0.005, "the width at t = 2", 7.2643, end.observables.cloudWidth_z),
      ["μ at 0.1 T_F", 17.5736, cold.observables.chemicalPotential_cloud, 0.002],
      within(0.005, "the particles' width there", 2.1985, drawn.observables.cloudWidth_z),
    ];
  }),
  pic("P3, the potassium mixture at rest", async (simulate) => {
    const found = await observe(simulate, {
      ...POTASSIUM,
      grid: cylinder(6, 0.1),
      particles: 100,
      stages: [THOMAS_FERMI],
    });
    return [
      ["the bosons' μ", 9.5054, found.chemicalPotential, 0.005],
      ["the fermions' μ", 1.8348, found.chemicalPotential_cloud, 0.005],
      within(0.005, "the condensate's width", 1.6475, found.width_z),
      within(0.005, "the fermions' width", 3.29, found.cloudWidth_z),
    ];
  }),
  pic("P4, a strongly coupled mixture at rest", async (simulate) => {
    const found = await observe(simulate, {
      ...STRONG,
      grid: cylinder(6, 0.1),
      particles: 100,
      stages: [THOMAS_FERMI],
    });
    const expected = {
      ...{ chemicalPotential: 8.93, chemicalPotential_cloud: 23.0117, width_z: 1.5532, cloudWidth_z: 3.1004 },
      ...{ cloudCentralDensity: 2.226, cloudPeakDensity: 3.255 },
    };
    return Object.entries(expected).map(([name, value]) => within(0.003, name, value, found[name]));
  }),
  ...([["P3", POTASSIUM, 7.336, 0.005, 3.65], ["P4", STRONG, 6.872, 0.007, 3.48]] as const).map((
    [name, gas, fermions, share, bosons],
  ) =>
    pic(`${name}, released`, async (simulate) => {
      const stages = [THOMAS_FERMI, { ...RELEASE, set: { trap: 0, smoothing: 0.15 } }];
      const found = await observe(simulate, { ...gas, grid: cylinder(24, 0.075), particles: 1e6, stages });
      return [
        within(share, "the fermions' width", fermions, found.cloudWidth_z),
        within(0.02, "the condensate's width", bosons, found.width_z),
      ];
    }, true)
  ),
  pic("P5, action and reaction", async (simulate) => {
    const stages = [THOMAS_FERMI, evolve(6, { dt: 0.01, shift: [0, 0, 1], only: "cloud" })];
    const all = await rowsOf(simulate, {
      ...STRONG,
      grid: cylinder(10, 0.1, true),
      smoothing: 0.2,
      particles: 4e5,
      stages,
    });
    const rows = all.filter((row) => "time" in row);
    return [
      ["the joint centre", 0, largestOf(rows.map((row) => row.jointCentre_z - 3 / 13 * Math.cos(row.time))), 0.005],
      ["the condensate moves by over 0.01", 1, Number(largestOf(rows.map((row) => row.centre_z)) > 0.01), 0],
    ];
  }, true),
  pic("P6, thermal bosons at rest", async (simulate) => {
    const found = await observe(simulate, {
      ...SYSTEM_S,
      temperature: 27.856,
      grid: cylinder(18, 0.2),
      particles: 100,
      stages: [EQUILIBRIUM],
    });
    const expected = { condensateAtoms: 10319, chemicalPotential: 11.347, centralDensity: 102.05, width_z: 1.5003 };
    return Object.entries(expected).map(([name, value]) => within(0.003, name, value, found[name]));
  }),
  pic("P6, their Landau damping", landauDamping({ grid: cylinder(18, 0.15), particles: 4e5 }, 0.5, 0.15), true),
  pic("P7, side bands on a line", async (simulate) => {
    const measure = {
      centre: { integral: "abs(x) < 100 ? abs(psi)^2 : 0" },
      side: { integral: "abs(x - 200) < 100 ? abs(psi)^2 : 0" },
    };
    const stages = [{ task: "ground", tolerance: 1e-6 }, {
      task: "evolve",
      duration: 100,
      dt: 100,
      set: { potential: 0 },
    }];
    const spec = {
      grid: line(4096, -512, 512),
      potential: lattice(5, 0.005),
      initial: "exp(-x^2 / 300)",
      measure,
      stages,
    };
    return bands(await observe(simulate, spec), ["centre", "side"]);
  }),
  ...EFFECTIVE_MASSES.map(([depth, mass]) =>
    pic(`P7, sloshing on a line in a lattice of ${depth} recoils`, async (simulate) => {
      const stages = await simulate({
        ...{
          grid: line(512, -32 * Math.PI, 32 * Math.PI),
          potential: `${lattice(depth, 0.005)} + 2e-5 * x`,
          initial: "exp(-x^2 / 300)",
        },
        ...{ measure: { centre: { integral: "x * abs(psi)^2" } }, analysis: { fit: ["centre"] } },
        stages: [{ task: "ground", tolerance: 1e-7 }, {
          task: "evolve",
          duration: 1800,
          dt: 0.05,
          set: { potential: lattice(depth, 0.005) },
        }],
      });
      return [within(0.01, "the effective mass", mass, (0.005 / fitOf(stages, "centre").frequency) ** 2)];
    })
  ),
  pic("P7, side bands on the cylinder", async (simulate) => {
    const grid = { geometry: "cylindrical", points: [9, 6400], bounds: [[0, 4], [-320, 320]] };
    const measure = { central: { mean: "abs(z) < 80" }, side: { mean: "abs(z - 160) < 80" } };
    const stages = [EQUILIBRIUM, { task: "evolve", duration: 80, dt: 1, set: { potential: 0 } }];
    const spec = {
      model: "coupled",
      grid,
      atoms: 1,
      trap: [1, 1, 0],
      potential: lattice(5, 0.005, "z"),
      measure,
      stages,
    };
    return bands(await observe(simulate, spec), ["central", "side"]);
  }, true),
  pic("P8, a thermal cloud pinned by a lattice", async (simulate) => {
    const all = await rowsOf(simulate, {
      ...{
        model: "coupled",
        atoms: 0,
        temperature: 10,
        cloud: { statistics: "boltzmann", atoms: 1000 },
        particles: 1e5,
      },
      grid: { geometry: "cylindrical", points: [20, 600], bounds: [[0, 19], [-15, 27]] },
      ...{ trap: [1, 1, 0], potential: "(z - 6)^2 / 2 + 20 * sin(3 * z)^2", smoothing: 0 },
      stages: [
        EQUILIBRIUM,
        evolve(6, {
          dt: 0.004,
          output: { seriesEvery: 1, framesEvery: 6 },
          set: { potential: "z^2 / 2 + 20 * sin(3 * z)^2" },
        }),
      ],
    });
    const rows = [1, 2, 3, 6].map((time) => all.find((row) => Math.abs(row.time - time) < 1e-9)!);
    return [
      ...checkEach("⟨z⟩", [5, 3.57, 3.63, 4.99], rows.map((row) => row.cloudCentre_z), 0.06),
      ...checkEach("the width", [3.57, 5.36, 5.47, 3.98], rows.map((row) => row.cloudWidth_z), 0.06),
    ];
  }),
];
