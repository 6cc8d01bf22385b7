/** Coupled components and spinor gases, against closed forms. */
import type { Case, Check, Simulate } from "./case.ts";
import { evolve, line, listOf, observe, rowsOf } from "./tools.ts";

const spinors = (name: string, run: Case["run"]): Case => ({ sheet: "spinors", name, run });

const SPIN_1 = { plus: {}, zero: {}, minus: {} }, SPIN_2 = { p2: {}, p1: {}, zero: {}, m1: {}, m2: {} };

/** Of a uniform gas of density 1, in a box too small for domains. */
const uniformGround = (simulate: Simulate, keys: object, stage: object = {}) =>
  observe(simulate, {
    grid: line(8, 0, 1),
    interaction: 10,
    ...keys,
    stages: [{ task: "ground", tolerance: 1e-10, ...stage }],
  });

export const SPINOR_CASES: Case[] = [
  spinors("Rabi oscillation with detuning", async (simulate) => {
    const [rabi, detuning] = [1.3, 0.9], general = Math.hypot(rabi, detuning);
    const rows = await rowsOf(simulate, {
      ...{ grid: line(64, -8, 8), trap: 1, interaction: 5, rabi, detuning, norm: 1 },
      components: { up: { initial: 0 }, down: { initial: "exp(-x^2 / 2)" } },
      stages: [{ task: "evolve", duration: 8, tolerance: 1e-10, output: { seriesEvery: 0.5 } }],
    });
    const misses = rows.map(({ time, norm_up }) =>
      Math.abs(norm_up - (rabi / general * Math.sin(general * time / 2)) ** 2)
    );
    return [["largest miss of the population", 0, Math.max(...misses), 1e-8]];
  }),
  spinors("a spin 2 turned by a radio field", async (simulate) => {
    const components = Object.fromEntries(Object.keys(SPIN_2).map((name, a) => [name, { initial: Number(!a) }]));
    const o = await observe(simulate, {
      ...{ grid: line(8, 0, 1), components, interaction: 3, spinInteraction: 1, singletInteraction: -2, rabi: 1 },
      stages: [evolve(1.1, { dt: 0.1 })],
    });
    const [c, s] = [Math.cos(0.55) ** 2, Math.sin(0.55) ** 2];
    return [["m = 0", 6 * c * c * s * s, o.norm_zero, 1e-13], ["m = -2", s ** 4, o.norm_m2, 1e-13]];
  }),
  spinors("the spin-orbit dispersion's minimum", async (simulate) => {
    const checks: Check[] = [], recoil = 0.5;
    for (const rabi of [1.2, 1.6, 2.5]) {
      const o = await observe(simulate, {
        ...{ grid: line(64, 0, 10 * Math.PI), components: { up: {}, down: {} }, raman: 1, rabi, interaction: 0.01 },
        stages: [{ task: "ground", tolerance: 1e-10 }],
      });
      const share = Math.min(1, rabi / (4 * recoil)),
        lowest = share < 1 ? -(rabi ** 2) / (16 * recoil) : recoil - rabi / 2;
      // The spin along z is the wavenumber over twice the recoil's.
      checks.push(
        [`energy at Ω = ${rabi}`, lowest, o.energy - o.interactionEnergy, 1e-9],
        ["wavenumber", Math.sqrt(1 - share ** 2), 2 * Math.abs(o.magnetisation), 1e-7],
      );
    }
    return checks;
  }),
  spinors("phases of spin 1", async (simulate) => {
    const at = (spinInteraction: number, zeeman: object, stage?: object) =>
      uniformGround(simulate, { components: SPIN_1, spinInteraction, zeeman }, stage);
    const [polar, ferromagnetic] = [await at(1, { quadratic: 0.3 }), await at(-1, { quadratic: -0.3 })];
    const [broken, held] = [await at(-1, { quadratic: 0.8 }), await at(1, { quadratic: -0.2 }, { magnetisation: 0.4 })];
    const tilted = await at(-1, {}, { magnetisation: 0.6 }), biased = await at(1, { linear: 0.4, quadratic: -0.2 });
    return [
      ["polar: energy", 5, polar.energy, 1e-12],
      ["polar: share of m = 0", 1, polar.norm_zero, 1e-9],
      ["ferromagnetic: energy", 4.5 - 0.3, ferromagnetic.energy, 1e-12],
      ["ferromagnetic: magnetisation", 1, Math.abs(ferromagnetic.magnetisation), 1e-9],
      ["easy plane: share of m = 0", 0.5 + 0.8 / 4, broken.norm_zero, 1e-9],
      ["antiferromagnetic at M = 0.4: energy", 5 + 0.4 ** 2 / 2 - 0.2, held.energy, 1e-9],
      ["antiferromagnetic at M = 0.4: share of m = 1", 0.7, held.norm_plus, 1e-9],
      ["antiferromagnetic at p = 0.4: magnetisation", 0.4, biased.magnetisation, 1e-9],
      ["ferromagnetic at M = 0.6: share of m = 0", (1 - 0.6 ** 2) / 2, tilted.norm_zero, 1e-8],
    ];
  }),
  spinors("trapped spin 1, against a scalar gas", async (simulate) => {
    const cloud = { grid: line(128, -12, 12), trap: 1, stages: [{ task: "ground", tolerance: 1e-9 }] };
    const energy = async (keys: object) => (await observe(simulate, { ...cloud, ...keys })).energy;
    const spinor = (spinInteraction: number) => energy({ components: SPIN_1, interaction: 100, spinInteraction });
    return [
      ["polar", await energy({ interaction: 100 }), await spinor(3), 1e-10],
      ["ferromagnetic", await energy({ interaction: 97 }), await spinor(-3), 1e-10],
    ];
  }),
  spinors("phases of spin 2", async (simulate) => {
    const energy = async (spinInteraction: number, singletInteraction: number, stage?: object) =>
      (await uniformGround(simulate, { components: SPIN_2, spinInteraction, singletInteraction }, stage)).energy - 5;
    return [
      ["ferromagnetic", -2, await energy(-1, 1), 1e-10],
      ["nematic", -0.1, await energy(1, -1), 1e-10],
      ["cyclic", 0, await energy(1, 1), 1e-10],
      // (c1 M² + c2 (1 - M² / 4) / 5) / 2, with only m = ±2.
      ["nematic at M = 1", (1 - 0.75 / 5) / 2, await energy(1, -1, { magnetisation: 1 }), 1e-9],
    ];
  }),
  spinors("the magnon's gap at a fixed magnetisation", async (simulate) => {
    const [, { frequencies }] = await simulate({
      ...{ grid: line(8, 0, 1), components: SPIN_1, interaction: 10, spinInteraction: 1, zeeman: { quadratic: -0.2 } },
      stages: [{ task: "ground", tolerance: 1e-11, magnetisation: 0.4 }, { task: "modes", count: 2 }],
    });
    // Kawaguchi and Ueda, Phys. Rep. 520, 253 (2012), for m = 0 above the antiferromagnetic state.
    const gap = Math.sqrt((1 + 0.2) ** 2 - (1 - 0.4 ** 2));
    return [["frequency", gap, listOf(frequencies).find((value) => value > 1e-3)!, 1e-7]];
  }),
];
