/** Dipoles, droplets and loss, against closed forms. */
import type { Case, Check } from "./case.ts";
import { cube, evolve, line, listOf, missing, observe, within } from "./tools.ts";

const interactions = (name: string, run: Case["run"], full?: boolean): Case => ({
  sheet: "interactions",
  name,
  run,
  full,
});

/** Of a cloud that is `ratio` times as wide as long: Giovanazzi et al., J. Opt. B 5, S208 (2003). */
function anisotropy(ratio: number): number {
  const excess = 1 - ratio ** 2, root = Math.sqrt(Math.abs(excess));
  return (1 + 2 * ratio ** 2 - 3 * ratio ** 2 * (excess > 0 ? Math.atanh(root) : Math.atan(root)) / root) / excess;
}

/** With gdd = 1 and one atom, for ψ = exp(-ρ² / 2 width² - z² / 2 length²) and dipoles at an angle to z. */
const gaussianEnergy = (width: number, length: number, cosine = 1) =>
  -anisotropy(width / length) * (3 * cosine ** 2 - 1) / 2 / (3 * Math.sqrt(2 * Math.PI) * width ** 2 * length);

const GLANCE = [evolve(1e-9, { dt: 1e-9 })];

/** The droplet of i ψ' = -ψ'' / 2 + |ψ|² ψ - |ψ| ψ: Petrov and Astrakharchik, Phys. Rev. Lett. 117, 100401 (2016). */
function droplet(mu: number) {
  const edge = Math.sqrt(1 + 4.5 * mu), root = Math.sqrt(-4.5 * mu);
  return {
    profile: `${-3 * mu} / (1 + ${edge} * cosh(${Math.sqrt(-2 * mu)} * x))`,
    atoms: 4 / 3 * (Math.log((1 + root) / edge) - root),
  };
}

export const INTERACTION_CASES: Case[] = [
  interactions("dipolar energy of a Gaussian", async (simulate) => {
    const clouds: [number, number, number[]][] = [[1, 3, [0, 0, 1]], [2, 0.4, [0, 0, 1]], [1, 2, [1, 2, 1]]],
      checks: Check[] = [];
    for (const [width, length, axis] of clouds) {
      const { interactionEnergy } = await observe(simulate, {
        grid: { points: [32, 32, 32], bounds: [width, width, length].map((size) => [-6 * size, 6 * size]) },
        ...{ initial: `exp(-(x^2 + y^2) / ${2 * width ** 2} - z^2 / ${2 * length ** 2})`, norm: 1 },
        ...{ dipolar: { strength: 1, axis }, stages: GLANCE },
      });
      const expected = gaussianEnergy(width, length, axis[2] / Math.hypot(...axis));
      checks.push(within(1e-6, `${width} × ${length}, along ${axis}`, expected, interactionEnergy));
    }
    return checks;
  }),
  interactions("dipolar energy in a tight trap", async (simulate) => {
    const energy = async (spec: object, axis: number[]) =>
      (await observe(simulate, { ...spec, norm: 1, dipolar: { strength: 1, axis }, stages: GLANCE })).dipolarEnergy;
    const flat = { grid: cube(2, 48, 12), trap: [0, 0, 16], initial: "exp(-(x^2 + y^2) / 8)" };
    const thin = { grid: line(64, -18, 18), trap: [0, 4, 4], initial: "exp(-x^2 / 18)" };
    return [
      within(1e-6, "quasi-2D", gaussianEnergy(2, 0.25), await energy(flat, [0, 0, 1])),
      within(1e-6, "quasi-2D, tilted", gaussianEnergy(2, 0.25, 1 / 3), await energy(flat, [2, 2, 1])),
      within(1e-6, "quasi-1D, tilted", gaussianEnergy(0.5, 3, 0.8), await energy(thin, [4, 0, 3])),
    ];
  }),
  interactions("sound in an endless dipolar gas with fluctuations", async (simulate) => {
    const [g, gdd, gamma] = [2, 0.3, 0.4];
    const [, { frequencies }] = await simulate({
      ...{
        grid: cube(3, 8, Math.PI),
        interaction: g,
        dipolar: { strength: gdd },
        lhy: gamma,
        norm: (2 * Math.PI) ** 3,
      },
      stages: [{ task: "ground" }, { task: "modes", count: 12 }],
    });
    const wave = (squared: number, cosine: number) =>
      Math.sqrt(squared / 2 * (squared / 2 + 2 * g + 3 * gamma + 8 * Math.PI / 3 * gdd * (3 * cosine ** 2 - 1)));
    const found = listOf(frequencies);
    return [
      ["across the dipoles", wave(1, 0), found[0], 1e-8],
      ["across them, on a diagonal", wave(2, 0), found[4], 1e-8],
      ["along them", wave(1, 1), found[8], 1e-8],
    ];
  }),
  interactions("a dipolar droplet's virial theorem", async (simulate) => {
    const o = await observe(simulate, {
      ...{ species: "164Dy", atoms: 5000, scatteringLength: "80 a0", dipolar: { length: "131 a0" }, lhy: true },
      grid: { points: [48, 48, 48], bounds: [["-2.6 um", "2.6 um"], ["-2.6 um", "2.6 um"], ["-9 um", "9 um"]] },
      initial: "exp(-(x^2 + y^2) / (0.5 um)^2 - z^2 / (2 um)^2)",
      stages: [{ task: "ground", tolerance: 1e-6 }],
    });
    const virial = 2 * o.kineticEnergy + 3 * o.interactionEnergy + 1.5 * o.nonlinearEnergy;
    return [["virial over the kinetic energy", 0, virial / o.kineticEnergy, 1e-3], [
      "bound",
      1,
      Number(o.energy < 0),
      0,
    ]];
  }, true),
  interactions("the 1D quantum droplet", async (simulate) => {
    const checks: Check[] = [];
    for (const mu of [-0.1, -0.22]) {
      const { profile, atoms } = droplet(mu);
      const [{ observables: rest }, { observables: later }] = await simulate({
        ...{ grid: line(384, -60, 60), interaction: 1, nonlinearity: "-sqrt(n)", norm: atoms },
        measure: { error: missing(`${profile} * exp(${-mu} * i * t)`) },
        stages: [{ task: "ground", tolerance: 1e-11 }, evolve(5, { tolerance: 1e-11 })],
      });
      checks.push(
        [`μ = ${mu}`, mu, rest.chemicalPotential, 1e-9],
        ["distance from the profile", 0, Math.sqrt(rest.error), 1e-8],
        ["the same after a time", 0, Math.sqrt(later.error), 1e-7],
      );
    }
    return checks;
  }),
  interactions("Lee, Huang and Yang's energy", async (simulate) => {
    const [length, density, share] = [0.01, 1000, 0.9], g = 4 * Math.PI * length;
    const gas = {
      grid: cube(3, 4, 1),
      scatteringLength: length,
      lhy: true,
      initial: Math.sqrt(density),
      stages: GLANCE,
    };
    const plain = g * density / 2 * 128 / 15 * Math.sqrt(density * length ** 3 / Math.PI);
    // Q5 in closed form: Bisset et al., Phys. Rev. A 94, 033619 (2016).
    const y = (1 - share) / (3 * share), root = Math.sqrt(1 + y);
    const q5 = (3 * share) ** 2.5 / 48 *
      ((8 + 26 * y + 33 * y * y) * root + 15 * y ** 3 * Math.log((1 + root) / Math.sqrt(y)));
    const dipolar = await observe(simulate, { ...gas, dipolar: { length: share * length } });
    return [
      within(1e-12, "with contact alone", plain, (await observe(simulate, gas)).nonlinearEnergy),
      within(1e-9, "with dipoles", plain * q5, dipolar.nonlinearEnergy),
    ];
  }),
  interactions("three-body loss", async (simulate) => {
    // The density is 2 / √(1 + 8 L t), and the phase follows its integral.
    const exact = "sqrt(2) / (1 + 2.4 * t)^0.25 * exp(-i * 5 / 3 * (sqrt(1 + 2.4 * t) - 1))";
    const o = await observe(simulate, {
      ...{ grid: line(8, 0, 1), initial: "sqrt(2)", interaction: 1, threeBodyLoss: 0.3 },
      ...{ measure: { error: missing(exact) }, stages: [evolve(3, { dt: 0.001 })] },
    });
    return [["density", 2 / Math.sqrt(8.2), o.norm, 1e-12], ["distance", 0, Math.sqrt(o.error), 1e-6]];
  }),
];
