/** von Winckel, Computational Techniques for Optimal Control of Quantum Systems (2011), Chapter 2: condensates. */
import type { Case, Check } from "./case.ts";
import { checkEach, checksOf, evolve, line, rampOf, within } from "./tools.ts";

export const controlCase = (name: string, run: Case["run"], full?: boolean): Case => (
  { sheet: "quantum-optimal-control", name, run, full }
);

const GROUND = { task: "ground", tolerance: 1e-10 },
  STRAIGHT = (duration: number) => ({ lam: { to: 1, guess: `t / ${duration}` } });

/** The keys are those of the first optimise stage. */
export const splitting = (keys: object, ...later: object[]) => ({
  ...{
    grid: line(128, -10, 10),
    parameters: { lam: 0 },
    potential: "(x^4 - lam^2 * 12^2 * x^2 / 8) / 40",
    interaction: 10,
  },
  stages: [GROUND, {
    task: "optimise",
    duration: 6,
    dt: 6 / 400,
    controls: STRAIGHT(6),
    penalty: { slope: 1e-4 },
    ...keys,
  }, ...later],
});

const TRY = { iterations: 0, verify: ["sin(4 * pi * t / 6) * exp(-t / 6)"] };
const below = (
  quantity: string,
  most: number,
  measured: number,
): Check => [`${quantity}, below ${most}`, 0, measured, most];

export const CONDENSATE_CONTROL_CASES: Case[] = [
  controlCase("1, the ground states of the splitting", async (simulate) => {
    const [before, , , after] = await simulate(splitting({ iterations: 0 }, evolve(6, { dt: 0.015 }), GROUND));
    const found = [before, after].flatMap((
      { observables: { chemicalPotential, energy } },
    ) => [chemicalPotential, energy]);
    return checkEach("μ and E", [2.15313330, 1.25072897, 0.14355893, -0.54409887], found, 1e-7);
  }),
  ...[[400, 0.13792739, -0.48840655], [3200, 0.13792616, -0.48840929]].map(([steps, cost, slope]) =>
    controlCase(`2, the straight ramp in ${steps} steps`, async (simulate) => {
      const [, found] = await simulate(splitting({ ...TRY, dt: 6 / steps })), [check] = checksOf(found);
      return [["J", cost, found.observables.cost, 1e-7], ["its slope", slope, check.slope, 1e-7], [
        "the same by differences",
        check.slope,
        check.slopeByDifferences,
        1e-9,
      ]];
    })
  ),
  controlCase("3, the continuous adjoint", async (simulate) => {
    const errors: number[] = [];
    for (const steps of [400, 800, 1600]) {
      const [check] = checksOf((await simulate(splitting({ ...TRY, dt: 6 / steps, adjoint: "continuous" })))[1]);
      errors.push(Math.abs(check.slope - check.slopeByDifferences));
    }
    return [
      within(0.05, "its error", 7.4e-5, errors[0]),
      ...checkEach("ratio", [4, 4], [errors[0] / errors[1], errors[1] / errors[2]], 0.3),
    ];
  }),
  controlCase("4, the splitting optimised", async (simulate) => {
    const costs: number[] = [], finer = { task: "optimise", dt: 6 / 3200, iterations: 0 };
    const [, found, splined] = await simulate(
      splitting({}, finer),
      undefined,
      (row) => "cost" in row && costs.push(row.cost),
    );
    const [, { observables: slower }] = await simulate(splitting({ space: "l2", iterations: 30 })),
      ramp = rampOf(found, "lam");
    return [
      within(0.02, "J", 1.758e-5, found.observables.cost),
      within(0.02, "its penalty", 1.72e-5, found.observables.penalty),
      within(0.02, "J on 3200 steps", 1.759e-5, splined.observables.cost),
      ["how far the control leaves [0, 1]", 0, Math.max(...ramp.map((value) => Math.abs(value - 0.5))) - 0.5, 1e-9],
      below("H1's J over L2's, after 30 iterations", 0.5, costs[30] / slower.cost),
    ];
  }),
  ...[400, 800, 1600, 3200].map((steps) =>
    controlCase(`5, the optimisers on ${steps} steps`, async (simulate) => {
      const checks: Check[] = [];
      for (const method of ["descent", "conjugate-gradient", "bfgs"]) {
        const costIn = async (space: string) =>
          (await simulate(splitting({ method, space, dt: 6 / steps })))[1].observables.cost;
        checks.push(below(`H1's J over L2's, by ${method}`, 1, await costIn("h1") / await costIn("l2")));
      }
      return checks;
    }, true)
  ),
  controlCase("5, cascadic BFGS", async (simulate) => {
    const [, found] = await simulate(splitting({ dt: 6 / 3200, cascade: 3, tolerance: 1e-8, iterations: 40 }));
    return [within(0.02, "J", 1.759e-5, found.observables.cost)];
  }),
  controlCase("5, reduced bases", async (simulate) => {
    const over = (duration: number, keys = {}) => (
      {
        task: "optimise",
        duration,
        dt: duration / 800,
        controls: STRAIGHT(duration),
        penalty: { slope: 1e-7 },
        iterations: 300,
        tolerance: 1e-9,
        ...keys,
      }
    );
    const horizons = Array.from({ length: 11 }, (_, i) => over(5 + i / 2));
    const bases = [["pod", 4], ["chebyshev", 4], ["chebyshev", 8]] as const;
    const stages = await simulate(
      splitting(
        horizons[0],
        ...horizons.slice(1),
        ...bases.map(([basis, count]) => over(6.75, { basis, count })),
        over(6.75),
      ),
    );
    const costs = stages.slice(-4).map(({ observables }) => observables.cost);
    return bases.map(([basis, count], i) =>
      below(`the free control's J over that of ${count} of ${basis}`, 1, costs[3] / costs[i])
    );
  }, true),
];
