/** Laboratory units, imprinting, time of flight and the analysis, against closed forms and independent sums. */
import { Random } from "../numerics/random.ts";
import { sumOf } from "../numerics/vectors.ts";
import type { Case, Check } from "./case.ts";
import { cube, evolve, fitOf, line, missing, observe, within } from "./tools.ts";

const sequences = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "sequences", name, run, full });

/** Castin and Dum's b̈ = ω² / (b Πb), by small steps of the leapfrog method. */
function scalings(frequencies: number[], duration: number): number[] {
  const b = frequencies.map(() => 1), speeds = b.map(() => 0), steps = 20_000, dt = duration / steps;
  for (let step = 0; step < steps; step++) {
    const volume = b.reduce((product, own) => product * own);
    speeds.forEach((_, i) => speeds[i] += (step ? dt : dt / 2) * frequencies[i] ** 2 / (b[i] * volume));
    b.forEach((_, i) => b[i] += dt * speeds[i]);
  }
  return b;
}

function castinDum(frequencies: number[], interaction: number, tolerance: number): Case["run"] {
  const axes = ["x", "y", "z"].slice(0, frequencies.length);
  return async (simulate) => {
    const [{ observables: before }, { observables: after }] = await simulate({
      ...{
        trap: frequencies,
        interaction,
        measure: Object.fromEntries(axes.map((x) => [`${x}2`, { integral: `${x}^2 * abs(psi)^2` }])),
      },
      stages: [{ task: "ground", tolerance: 1e-5 }, {
        task: "expand",
        duration: 10,
        tolerance: 1e-5,
        output: { seriesEvery: 10, framesEvery: 10 },
      }],
    });
    const expected = scalings(frequencies, 10);
    return [
      ...axes.map((x, i) =>
        within(tolerance, `growth along ${x}`, expected[i], after[`width_${x}`] / Math.sqrt(before[`${x}2`]))
      ),
      within(1e-4, "released energy", before.energy - before.potentialEnergy, after.energy),
    ];
  };
}

/** SI values, written out here so that the table of units is checked too. */
const HBAR = 1.054571817e-34, RUBIDIUM = 1.443160895e-25, BOHR = 5.29177210903e-11;

type Found = { x: number; y: number; charge: number };

export const SEQUENCE_CASES: Case[] = [
  sequences("laboratory units, against the dimensionless twin", async (simulate) => {
    const omega = 2 * Math.PI * 120, length = Math.sqrt(HBAR / (RUBIDIUM * omega)), micrometres = 1e6 * length;
    const g = Math.sqrt(8 * Math.PI * 10) * 100 * BOHR / length, depth = 50e-9 * 1.380649e-23 / (HBAR * omega);
    const stages = (duration: number | string, dt: number | string, potential: string) => [
      { task: "ground", tolerance: 1e-10 },
      { task: "evolve", duration, dt, set: { potential } },
    ];
    const measure = { x2: { integral: "x^2 * abs(psi)^2" } }, reach = 8 / micrometres;
    const laboratory = await observe(simulate, {
      ...{ species: "87Rb", atoms: 2000, scatteringLength: "100 a0", trap: ["120 Hz", "2 pi x 150 Hz", "1.2 kHz"] },
      ...{ grid: { points: [64, 64], bounds: [["-8 um", "8 um"], ["-0.008 mm", "8000 nm"]] }, measure },
      stages: stages("5 ms", "5 us", "50 nK * exp(-x^2 / (2 um)^2)"),
    });
    const twin = await observe(simulate, {
      ...{ grid: cube(2, 64, reach), potential: "(x^2 + 1.5625 * y^2) / 2", interaction: g, norm: 2000, measure },
      stages: stages(
        5e-3 * omega,
        5e-6 * omega,
        `(x^2 + 1.5625 * y^2) / 2 + ${depth} * exp(-x^2 / ${(2 / micrometres) ** 2})`,
      ),
    });
    return [
      within(1e-8, "energy in Hz", 120 * twin.energy, laboratory.energy),
      within(1e-8, "chemical potential in Hz", 120 * twin.chemicalPotential, laboratory.chemicalPotential),
      within(1e-8, "∫ x² n in µm²", micrometres ** 2 * twin.x2, laboratory.x2),
    ];
  }),
  sequences("a tight trap, against three dimensions", async (simulate) => {
    const gas = { species: "23Na", atoms: 20, trap: ["50 Hz", "4 kHz", "5 kHz"], stages: [{ task: "ground" }] };
    const [thin, whole] = [await observe(simulate, { ...gas, grid: { dimensions: 1 } }), await observe(simulate, gas)];
    return [within(0.01, "interaction energy in Hz", whole.interactionEnergy, thin.interactionEnergy)];
  }),
  sequences("Castin-Dum expansion in 2D", castinDum([1, 0.6], 8000, 2e-3)),
  sequences("Castin-Dum expansion in 3D", castinDum([1, 1, 0.5], 60_000, 1e-2), true),
  sequences("free flight of a kicked Gaussian", async (simulate) => {
    const spread = "(1 + i * t)",
      exact = `exp(-((x - 2 * t)^2 + y^2) / (2 * ${spread}) + 2 * i * (x - t)) / ${spread} / sqrt(pi)`;
    const [, { observables: o, image }] = await simulate({
      ...{ grid: cube(2, 64, 8), initial: "exp(-(x^2 + y^2) / 2) / sqrt(pi)", measure: { error: missing(exact) } },
      stages: [{ task: "imprint", kick: [2, 0] }, {
        task: "expand",
        duration: 30,
        stretch: [30, 30],
        image: { crossSection: 1000 },
      }],
    });
    return [
      ["distance from the closed form", 0, Math.sqrt(o.error), 1e-5],
      within(1e-6, "width", Math.sqrt(901 / 2), o.width_y),
      within(1e-3, "peak optical depth", 1000 / (901 * Math.PI), (image as Record<string, number>).peakOpticalDepth),
    ];
  }),
  sequences("imprinted dark solitons", async (simulate) => {
    const moving = (at: number, v: number) =>
      `(${v} * i + ${Math.sqrt(1 - v * v)} * tanh(${2 * Math.sqrt(1 - v * v)} * (x - ${at} - ${2 * v} * t)))`;
    const o = await observe(simulate, {
      ...{ grid: line(512, -32, 32), initial: 2, interaction: 1 },
      measure: { error: { max: `abs(abs(psi) - 2 * abs(${moving(-16, 0.6)} * ${moving(16, -0.6)}))` } },
      stages: [
        { task: "imprint", solitons: [{ at: -16, speed: 0.6 }, { at: 16, speed: -0.6 }] },
        evolve(4, { tolerance: 1e-9 }),
      ],
    });
    return [["largest miss of |ψ|", 0, o.error, 1e-7]];
  }),
  sequences("fifty vortices, and their spectra", async (simulate) => {
    const random = new Random().start(9), cell = 0.5, half = 48;
    // A jittered lattice whose last row and column lie in the cells that wrap around.
    const wanted = Array.from({ length: 50 }, (_, i) => ({
      at: [
        i % 10 * 9.6 + 9.2 + (i % 10 < 9 ? 3 : 0.3) * random.uniform() - half,
        Math.floor(i / 10) * 19.2 + 18.8 + (i < 40 ? 8 : 0.3) * random.uniform() - half,
      ],
      charge: (i + Math.floor(i / 10)) % 2 ? 1 : -1,
    }));
    const [stage] = await simulate({
      ...{ grid: cube(2, 192, half), initial: 1, interaction: 0.5, vortices: {}, analysis: { spectra: true } },
      stages: [{ task: "imprint", vortices: wanted }],
    });
    const found = stage.vortices as Found[], spectra = stage.spectra as Record<string, number[]>;
    const misses = wanted.map(({ at: [x, y], charge }) =>
      Math.min(...found.filter((own) => own.charge === charge).map((own) => Math.hypot(own.x - x, own.y - y)))
    );
    const integral = (part: string) => sumOf(spectra[part]) * spectra.k[1];
    return [
      ["count", 50, found.length, 0],
      ["largest miss, in cells", 0, Math.max(...misses) / cell, 0.1],
      within(
        1e-10,
        "the three spectra's integral",
        stage.observables.kineticEnergy,
        sumOf(["incompressible", "compressible", "quantum"].map(integral)),
      ),
    ];
  }),
  sequences("the parts of the kinetic energy", async (simulate) => {
    const partsOf = async (initial: string) =>
      (await simulate({
        grid: cube(2, 256, 10),
        initial,
        analysis: { spectra: true },
        stages: [{ task: "imprint", factor: 1 }],
      }))[0];
    const vortex = await partsOf("(x + i * y) * exp(-(x^2 + y^2) / 2)"),
      sound = await partsOf("exp(0.3 * i * sin(pi * (x + y) / 2))");
    const { k, compressible } = sound.spectra as Record<string, number[]>,
      peak = k[compressible.indexOf(Math.max(...compressible))];
    return [
      // Half of its kinetic energy of 1 is the flow about the core. The grid's point at the core has no direction.
      ["vortex: incompressible", 0.5, Number(vortex.incompressibleEnergy), 2e-3],
      ["vortex: compressible", 0, Number(vortex.compressibleEnergy), 2e-4],
      ["vortex: quantum", 0.5, Number(vortex.quantumEnergy), 2e-3],
      within(1e-10, "sound: compressible", (0.3 * Math.PI / 2) ** 2 / 2, Number(sound.compressibleEnergy)),
      ["sound: incompressible", 0, Number(sound.incompressibleEnergy), 1e-14],
      ["sound: wavenumber", Math.PI / Math.SQRT2, peak, k[1] / 2],
    ];
  }),
  sequences("a vortex ring's line", async (simulate) => {
    const tilted = "(0.8 * z + 0.6 * x)", radius = `sqrt(x^2 + y^2 + z^2 - ${tilted}^2 + 1e-12)`;
    const [{ vortexLines }] = await simulate({
      ...{ grid: cube(3, 48, 12), initial: `vortex(${radius} - 5, ${tilted}) * exp(-((x^2 + y^2 + z^2) / 90)^4)` },
      ...{ vortices: { lines: true }, stages: [{ task: "imprint", factor: 1 }] },
    });
    const lines = vortexLines as { length: number; isClosed: boolean }[];
    return [
      ["closed lines", 1, lines.filter(({ isClosed }) => isClosed).length, 0],
      within(0.005, "length", 10 * Math.PI, lines[0].length),
    ];
  }),
  sequences("a fitted mode", async (simulate): Promise<Check[]> => {
    const gas = {
      grid: line(128, -12, 12),
      trap: 1,
      measure: { x1: { integral: "x * abs(psi)^2" } },
      analysis: { fit: ["x1"] },
    };
    const swingOf = async (interaction: number, reservoir?: object) => {
      const stages = [{ task: "ground" }, { task: "imprint", kick: 0.3 }, {
        task: "evolve",
        duration: 20,
        dt: 0.005,
        method: "rk4ip",
      }];
      return fitOf(await simulate({ ...gas, interaction, reservoir, stages }), "x1");
    };
    const [free, damped] = [await swingOf(50), await swingOf(0, { damping: 0.05 })];
    return [
      ["Kohn's frequency", 1, free.frequency, 1e-6],
      ["its damping", 0, free.damping, 1e-6],
      ["its amplitude", 0.3, free.amplitude, 1e-6],
      ["frequency of a damped ideal gas", 1, damped.frequency, 1e-6],
      ["its damping", 0.05, damped.damping, 1e-6],
    ];
  }),
];
