import type { Case, Check, Simulate } from "./case.ts";
import { cube, observe } from "./tools.ts";

const TRAPS = ["x^2 / 2", "(x^2 + y^2) / 2", "(x^2 + y^2 + z^2) / 2"];
const trapped = (dimensions: number, points: number, reach: number, interaction: number) => ({
  grid: cube(dimensions, points, reach),
  potential: TRAPS[dimensions - 1],
  interaction,
});
const GROUND = { task: "ground", tolerance: 1e-9 };

/** The L2 distance from a closed form at the end, in so many equal steps. */
async function errorOf(
  simulate: Simulate,
  spec: object,
  exact: string,
  duration: number,
  steps: number,
): Promise<number> {
  const { error } = await observe(simulate, {
    ...{ ...spec, initial: exact, measure: { error: { integral: `abs(psi - (${exact}))^2` } } },
    stages: [{ task: "evolve", duration, dt: duration / steps, method: "strang" }],
  });
  return Math.sqrt(error);
}

async function secondOrder(simulate: Simulate, spec: object, exact: string, duration: number): Promise<Check[]> {
  const [coarse, fine] = [
    await errorOf(simulate, spec, exact, duration, 200),
    await errorOf(simulate, spec, exact, duration, 400),
  ];
  return [["order", 2, Math.log2(coarse / fine), 0.02]];
}

const gpe = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "gpe", name, run, full });

export const GPE_CASES: Case[] = [
  gpe("1D ground state, g = 31.371", async (simulate) => {
    const { energy, chemicalPotential } = await observe(simulate, { ...trapped(1, 256, 16, 31.371), stages: [GROUND] });
    return [["energy", 3.9810042, energy, 1e-6], ["chemical potential", 6.5526831, chemicalPotential, 1e-6]];
  }),
  gpe("2D ground state, g = 100", async (simulate) => {
    const { energy, chemicalPotential } = await observe(simulate, { ...trapped(2, 128, 8, 100), stages: [GROUND] });
    return [["energy", 3.9459442, energy, 1e-6], ["chemical potential", 5.7597536, chemicalPotential, 1e-6]];
  }),
  gpe("3D ground state, g = 200", async (simulate) => {
    const o = await observe(simulate, { ...trapped(3, 48, 7, 200), stages: [GROUND] });
    return [["virial theorem", 0, 2 * o.kineticEnergy - 2 * o.potentialEnergy + 3 * o.interactionEnergy, 1e-7]];
  }),
  gpe("2D quench on 256², against C on FFTW", async (simulate) => {
    const { potentialEnergy, norm } = await observe(simulate, {
      ...{ ...trapped(2, 256, 8, 100), initial: "exp(-(x^2 + y^2) / 2) / sqrt(pi)" },
      stages: [{ task: "evolve", duration: 0.6, dt: 0.001 }],
    });
    return [["potential energy", 3.0370959847, potentialEnergy, 1e-9], ["norm", 1, norm, 1e-11]];
  }),
  gpe(
    "moving bright soliton",
    (simulate) =>
      secondOrder(
        simulate,
        { grid: cube(1, 512, 16), interaction: -1 },
        "2 * sech(2 * (x - t)) * exp(i * (x + 1.5 * t))",
        1,
      ),
  ),
  gpe("driven trap, by Kohn's theorem", async (simulate) => {
    const { centre } = await observe(simulate, {
      ...{ ...trapped(1, 200, 12, 50), measure: { centre: { integral: "x * abs(psi)^2" } } },
      stages: [GROUND, { task: "evolve", duration: 2, dt: 0.0005, set: { potential: "(x - sin(2 * t))^2 / 2" } }],
    });
    return [["centre", (2 * Math.sin(2) - Math.sin(4)) / 3, centre, 1e-6]];
  }),
  // The lens transformation of a standing soliton (Talanov, 1970), for which g falls as the soliton widens.
  gpe("soliton under a time-dependent interaction", (simulate) =>
    secondOrder(
      simulate,
      { grid: cube(1, 1024, 48), interaction: "-1 / (1 + t / 2)" },
      "sech(x / (1 + t / 2)) / sqrt(1 + t / 2) * exp(i * (x^2 / 4 + t / 2) / (1 + t / 2))",
      1,
    )),
  gpe("uniform loss", async (simulate) => {
    const spec = { grid: cube(1, 64, Math.PI), potential: "-0.3 * i", interaction: 2 };
    const exact = "exp(-0.3 * t + i * (3 * x - 4.5 * t - 2 * (1 - exp(-0.6 * t)) / 0.6))";
    return [["error", 0, await errorOf(simulate, spec, exact, 2, 20), 1e-12]];
  }),
  gpe("box with hard walls", async (simulate) => {
    const grid = { points: [33, 21], bounds: [[0, 1], [0, 2]], basis: "sine" };
    const exact =
      "sin(pi * y / 2) * (sin(pi * x) * exp(-5 * i * pi^2 * t / 8) + sin(2 * pi * x) * exp(-17 * i * pi^2 * t / 8))";
    const { energy } = await observe(simulate, { grid, stages: [GROUND] });
    return [["ground energy", 5 * Math.PI ** 2 / 8, energy, 1e-10], [
      "error",
      0,
      await errorOf(simulate, { grid }, exact, 1, 10),
      1e-12,
    ]];
  }),
  gpe("displaced cloud in a rotating frame", async (simulate) => {
    const o = await observe(simulate, {
      ...{ ...trapped(2, 96, 10, 20), rotation: 0.5, initial: "exp(-((x - 1)^2 + y^2) / 2)", norm: 1 },
      measure: { x: { integral: "x * abs(psi)^2" }, y: { integral: "y * abs(psi)^2" } },
      stages: [{ task: "evolve", duration: 1, dt: 0.001 }],
    });
    return [["x", Math.cos(1) * Math.cos(0.5), o.x, 1e-6], ["y", -Math.cos(1) * Math.sin(0.5), o.y, 1e-6]];
  }),
  gpe("rotating ground state, g = 100, Ω = 0.8", async (simulate) => {
    const { energy } = await observe(simulate, { ...trapped(2, 128, 8, 100), rotation: 0.8, stages: [GROUND] });
    return [["energy", 3.1903711, energy, 1e-6]];
  }),
  gpe("2D breathing at twice the trap frequency, for ten periods", async (simulate) => {
    const [ground, end] = await simulate({
      ...trapped(2, 256, 10, 100),
      stages: [GROUND, { task: "evolve", duration: 10.25 * Math.PI, dt: 0.0002, set: { interaction: 150 } }],
    });
    // Pitaevskii and Rosch, Phys. Rev. A 55, R853 (1997): a quarter of a period on, V is half the energy.
    const energy = ground.observables.energy + ground.observables.interactionEnergy / 2;
    return [["potential energy", energy / 2, end.observables.potentialEnergy, 1e-6]];
  }, true),
];
