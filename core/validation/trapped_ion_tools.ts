/**
 * Singer et al., Trapped ions as quantum bits: essential numerical tools (2010), Sections V to VII: wave packets and
 * gates.
 */
import type { Case, Check } from "./case.ts";
import { ion } from "./ion_traps.ts";
import { checkEach, evolve, line, listOf, observe, rowsOf, within } from "./tools.ts";

const GRID = line(128, -10, 10);

const transport = (keys: object) => ({
  ...{ model: "ion", grid: GRID, parameters: { s: "sin(pi * t / 14)^2" }, centre: [-2, 0, 0] },
  electrodes: {
    left: { potential: "-exp(-(x + 2)^2 / 32)", voltage: "16 * (1 - s)" },
    right: { potential: "-exp(-(x - 2)^2 / 32)", voltage: "16 * s" },
  },
  stages: [{ task: "transport", duration: 7, steps: 350, ...keys }],
});

const gates = (laser: object, ...stages: object[]) => ({ model: "ion", laser: { lambDicke: 0.2, ...laser }, stages });
const COMPOSITE = { task: "gate" }, STEADY = { task: "gate", pulses: [{ area: "(2 + sqrt(2)) * pi" }] };

function climb(rows: Record<string, number>[], expected: Record<number, number>, tolerance: number): Check[] {
  const falls = rows.filter(({ fidelity }, i) => i && fidelity < rows[i - 1].fidelity).length;
  return [
    ...Object.entries(expected).map((
      [i, value],
    ): Check => [`F after ${i} iterations`, value, rows[Number(i)].fidelity, tolerance]),
    ["iterations in which it falls", 0, falls, 0],
  ];
}

export const TRAPPED_ION_CASES: Case[] = [
  ion("9, Numerov's method", async (simulate) => {
    const checks: Check[] = [];
    for (const [points, error] of [[161, -3.912e-7], [321, -2.442e-8]]) {
      const grid = { ...line(points, -8, 8), basis: "sine" };
      const [found] = await simulate({ grid, potential: "x^2 / 2", stages: [{ task: "states", method: "numerov" }] });
      checks.push(within(0.02, `E0 - 1/2 on ${points} points`, error, listOf(found.eigenvalues)[0] - 0.5));
    }
    return checks;
  }),
  ion("9, the Fourier grid", async (simulate) => {
    const [found] = await simulate({
      grid: GRID,
      potential: "x^4",
      stages: [{ task: "states", method: "fourier-grid", count: 3 }],
    });
    return checkEach(
      "level",
      [0.66798626, 2.39364402, 4.69679539],
      listOf(found.eigenvalues).filter((_, i) => i % 2 === 0),
      1e-7,
    );
  }),
  ion("10, half a period in one step of Chebyshev's series", async (simulate) => {
    const packet = (centre: number) => `pi^(-1 / 4) * exp(-(x - ${centre})^2 / 2)`;
    const spec = {
      grid: GRID,
      potential: "x^2 / 2",
      initial: packet(2),
      measure: { error: { max: `abs(psi + i * ${packet(-2)})` } },
    };
    const errorWith = async (iterations?: number) =>
      (await observe(simulate, { ...spec, stages: [evolve("pi", { method: "chebyshev", dt: "pi", iterations })] }))
        .error;
    return [
      ["log10 of the error with 420 terms", -4, Math.log10(await errorWith(420)), 0.3],
      ["the same with 450", Math.log10(1.4e-10), Math.log10(await errorWith(450)), 0.3],
      ["the error with 470", 0, await errorWith(470), 1e-12],
      ["the same with as many as it chooses", 0, await errorWith(), 1e-12],
    ];
  }),
  ion("9, both methods for an ion", async (simulate) => {
    const spec = (potential: string, reach: number, keys: object) => (
      {
        model: "ion",
        grid: line(128, -reach, reach),
        electrodes: { well: { potential, voltage: 1 } },
        stages: [{ task: "states", ...keys }],
      }
    );
    const [[quartic], [harmonic]] = [
      await simulate(spec("x^4", 10, { count: 3 })),
      await simulate(spec("x^2 / 2", 6.4, { method: "numerov" })),
    ];
    return [
      ...checkEach(
        "level",
        [0.66798626, 2.39364402, 4.69679539],
        listOf(quartic.eigenvalues).filter((_, i) => i % 2 === 0),
        1e-7,
      ),
      within(0.02, "Numerov's E0 - 1/2", -3.912e-7, listOf(harmonic.eigenvalues)[0] - 0.5),
    ];
  }),
  ion("11, Krotov's transport", async (simulate) =>
    climb(
      await rowsOf(simulate, transport({ lambda: 0.05 })),
      { 0: 0.2333246, 1: 0.3560874, 2: 0.5381793, 5: 0.9630861, 10: 0.9992933, 50: 0.9994457 },
      1e-6,
    )),
  ion("12, the gate on the sideband alone", async (simulate) => {
    const [composite, steady] = await simulate(
      gates({ rabi: 0.02, ideal: true }, { ...COMPOSITE, cnot: true }, STEADY),
    );
    return [
      ["the composite sequence", 1, composite.observables.fidelity, 1e-10],
      ["a steady phase", 0.4402931, steady.observables.fidelity, 1e-7],
      ["the controlled NOT", 1, composite.observables.cnotFidelity, 1e-10],
    ];
  }),
  ion("13, the gate with the whole Hamiltonian", async (simulate) => {
    const fidelities = async (rabi: number) =>
      (await simulate(gates({ rabi }, STEADY, COMPOSITE))).map(({ observables }) => observables.fidelity);
    return [
      ...checkEach("R = 0.02, sequence", [0.423071, 0.9951513], await fidelities(0.02), 1e-6),
      ...checkEach("R = 0.05, sequence", [0.3969638, 0.972645], await fidelities(0.05), 1e-6),
    ];
  }),
  ion("14, Krotov's gate", async (simulate) =>
    climb(
      await rowsOf(
        simulate,
        gates({ rabi: 0.05, levels: 8 }, { task: "phase-gate", duration: 1072.6068, lambda: 0.16 }),
      ),
      { 1: 0.4000484, 2: 0.4883252, 5: 0.778608, 10: 0.920523, 20: 0.976203, 50: 0.991004 },
      1e-4,
    )),
];
