/** Damping, absorbing layers and classical fields, against closed forms. */
import type { Case, Check } from "./case.ts";
import { cube, evolve, line, observe, within } from "./tools.ts";

const reservoirs = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "reservoirs", name, run, full });

/** Standard errors by which a mean may miss. Of twenty such checks, a right one fails once in eight hundred seeds. */
const LEEWAY = 4;

export const RESERVOIR_CASES: Case[] = [
  reservoirs("Rayleigh-Jeans occupations on a ring", async (simulate) => {
    const [temperature, mu] = [3, -0.5];
    const [{ momentum }] = await simulate({
      ...{
        grid: line(32, 0, 2 * Math.PI),
        reservoir: { damping: 0.5, chemicalPotential: mu, temperature, cutoff: 20 },
      },
      ...{ paths: 400, analysis: { momentum: true }, stages: [evolve(20, { dt: 0.025 })] },
    });
    const { k, occupation, standardErrors } = momentum as Record<string, number[]>;
    return k.slice(0, 8).map((q, j): Check =>
      q * q / 2 > 20
        ? [`k = ${q}, above the cutoff`, 0, occupation[j], 1e-25]
        : [`k = ${q}`, temperature / (q * q / 2 - mu), occupation[j], LEEWAY * standardErrors[j]]
    );
  }),
  reservoirs("equipartition between walls, in 2D", async (simulate) => {
    const [temperature, mu, cutoff] = [2, -1, 12],
      levels = [1, 2, 3, 4].flatMap((i) => [1, 2, 3, 4].map((j) => (i * i + j * j) / 2));
    const [{ observables, standardErrors }] = await simulate({
      grid: { points: [9, 9], bounds: [[0, Math.PI], [0, Math.PI]], basis: "sine" },
      ...{
        reservoir: { damping: 0.5, chemicalPotential: mu, temperature, cutoff },
        paths: 500,
        stages: [evolve(6, { dt: 0.025 })],
      },
    });
    const atoms = levels.reduce((sum, level) => sum + (level <= cutoff ? temperature / (level - mu) : 0), 0);
    return [["atoms", atoms, observables.norm, LEEWAY * (standardErrors as Record<string, number>).norm]];
  }),
  reservoirs("one interacting wave, against its Gibbs distribution", async (simulate) => {
    const [{ observables, standardErrors }] = await simulate({
      ...{
        grid: line(4, 0, 1),
        interaction: 1,
        reservoir: { damping: 0.5, chemicalPotential: 1, temperature: 2, cutoff: 1 },
      },
      ...{ paths: 4000, stages: [evolve(12, { dt: 0.02 })] },
    });
    const atoms = Array.from({ length: 20_000 }, (_, i) => (i + 0.5) / 1000),
      weights = atoms.map((n) => Math.exp(-(n * n / 2 - n) / 2));
    const mean = atoms.reduce((sum, n, i) => sum + n * weights[i], 0) / weights.reduce((sum, weight) => sum + weight);
    return [["atoms", mean, observables.norm, LEEWAY * (standardErrors as Record<string, number>).norm]];
  }, true),
  reservoirs("damping", async (simulate) => {
    const growth = await observe(simulate, {
      ...{ grid: line(8, 0, 1), initial: 0.1, interaction: 1, reservoir: { damping: 0.2, chemicalPotential: 2 } },
      stages: [evolve(6, { dt: 0.005 })],
    });
    const relaxed = await observe(simulate, {
      ...{ grid: line(128, -12, 12), trap: 1, interaction: 31.371, initial: "exp(-(x - 1)^2)", norm: 1 },
      ...{ reservoir: { damping: 1 }, stages: [evolve(25, { dt: 0.005 })] },
    });
    return [
      ["logistic growth", 2 / (1 + 199 * Math.exp(-4.8)), growth.norm, 1e-8],
      ["without μ: the ground state's energy", 3.9810042, relaxed.energy, 1e-6],
      ["without μ: norm", 1, relaxed.norm, 1e-11],
    ];
  }),
  reservoirs("an absorbing layer", async (simulate) => {
    const checks: Check[] = [];
    for (const speed of [2, 4, 8]) {
      const o = await observe(simulate, {
        ...{
          grid: line(1024, -48, 48),
          absorber: { width: 12 },
          initial: `exp(-x^2 / 32 + ${speed} * i * x)`,
          norm: 1,
        },
        stages: [evolve(80 / speed, { dt: 0.02 / speed })],
      });
      checks.push([`reflected or let through at k = ${speed}`, 0, o.norm + o.absorbed_xMin, 1e-4], [
        "counted",
        1 - o.norm,
        o.absorbed,
        1e-12,
      ]);
    }
    const lossy = await observe(simulate, {
      ...{
        grid: line(256, -24, 24),
        absorber: {},
        initial: "exp(-x^2 / 8) * (exp(5 * i * x) + 2 * exp(-5 * i * x))",
        norm: 1,
      },
      // Within the first unit of time, before any atom has reached a layer, this takes a share 1 - exp(-1/2).
      ...{ potential: "t < 1 ? -i * sin(pi * t)^2 / 2 : 0", stages: [evolve(9, { dt: 0.002 })] },
    });
    return [
      ...checks,
      within(1e-3, "beside another loss: on the right", 0.2 * Math.exp(-0.5), lossy.absorbed_xMax),
      within(1e-3, "beside another loss: on the left", 0.8 * Math.exp(-0.5), lossy.absorbed_xMin),
    ];
  }),
  reservoirs("truncated Wigner: the collapse of a coherent state", async (simulate) => {
    const [atoms, g, time] = [400, 0.05, 1];
    const stages = await simulate({
      ...{ grid: line(4, 0, 1), initial: Math.sqrt(atoms), interaction: g, paths: 1000 },
      measure: { field: { integral: `re(psi * exp(${g * (atoms + 1)} * i * t))` } },
      stages: [{ task: "wigner", cutoff: 1 }, evolve(time, { dt: 0.05 })],
    });
    const { observables, standardErrors } = stages[1], errors = standardErrors as Record<string, number>;
    // The quantum result for H = g a†a†aa / 2. The Wigner equation lacks a shift of g, which the measure takes out.
    const exact = Math.sqrt(atoms) * Math.exp(atoms * (Math.cos(g * time) - 1)) *
      Math.cos(atoms * (Math.sin(g * time) - g * time));
    return [
      ["⟨ψ⟩", exact, observables.field, LEEWAY * errors.field],
      ["atoms", atoms, observables.atoms, LEEWAY * errors.atoms],
      within(0.1, "their spread", Math.sqrt(atoms), errors.atoms * Math.sqrt(1000)),
    ];
  }),
  reservoirs("truncated Wigner: half an atom in each wave", async (simulate) => {
    const [{ observables, standardErrors, waves }] = await simulate({
      ...{ grid: cube(2, 16, Math.PI), initial: 0.1, paths: 400, stages: [{ task: "wigner", cutoff: 4.5 }] },
    });
    const norm = 0.04 * Math.PI ** 2 + 29 / 2;
    return [["waves", 29, Number(waves), 0], [
      "norm",
      norm,
      observables.norm,
      LEEWAY * (standardErrors as Record<string, number>).norm,
    ]];
  }),
];
