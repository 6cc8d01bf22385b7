/** Singer et al., Trapped ions as quantum bits: essential numerical tools (2010), Section V: wave packets. */
import type { Case, Check } from "./case.ts";
import { checkEach, evolve, line, listOf, observe, within } from "./tools.ts";

const ion = (name: string, run: Case["run"]): Case => ({ sheet: "trapped-ion-tools", name, run });

const GRID = line(128, -10, 10);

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
];
