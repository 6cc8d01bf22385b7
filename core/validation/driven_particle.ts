/** von Winckel (2011), Chapters 3 to 6: one particle, driven by fields. */
import type { StageSummary } from "../run/run.ts";
import type { Case, Check } from "./case.ts";
import { controlCase } from "./quantum_optimal_control.ts";
import {
  checkEach,
  checksOf,
  distance,
  evolve,
  framesOf,
  largestOf,
  observe,
  rampOf,
  valueAt,
  within,
} from "./tools.ts";

const driven = (grid: object, keys: object, ...stages: object[]) => ({
  model: "control",
  kinetic: 1,
  grid,
  drive: { u: "x" },
  stages,
  ...keys,
});

export const well = (target: number[], size: number, alpha: number, keys: object = {}) =>
  driven({ bounds: [[0, 2]], elements: [100], order: 1 }, {}, {
    ...{ task: "optimise", duration: 1, dt: 0.01, controls: { u: {} }, target: { levels: target } },
    ...{ penalty: { size, slope: size * alpha }, method: "newton", tolerance: 1e-10, ...keys },
  });

const MORSE = { potential: "20 * (1 - exp(1 - x))^2", stepper: "galerkin3", absorber: { length: 6 } };
export const morse = (keys: object, ...stages: object[]) =>
  driven({ bounds: [[0, 10]], elements: [20] }, { ...MORSE, ...keys }, ...stages);

const pulse = (strength: number, frequency: number) =>
  `(t < 2) * ${strength} * sin(pi * t / 2)^2 * sin(${frequency} * t)`;

const DISSOCIATE = {
  ...{
    task: "optimise",
    duration: 2,
    dt: 0.02,
    controls: { u: { guess: pulse(8, 7) } },
    target: { unbound: true },
    weight: 1,
  },
  penalty: { size: 1e-3 },
};

/** Of the first check. */
function agreement(stage: StageSummary): Check[] {
  const [{ slope, slopeByDifferences, curvatures: [curvature], curvatureByDifferences }] = checksOf(stage);
  return [
    within(1e-6, "slope", slopeByDifferences, slope),
    within(1e-6, "curvature", curvatureByDifferences, curvature),
  ];
}

const oscillator = (elements: number[], levels: number, keys: object, stage: object) =>
  driven({ bounds: [[-7, 7]], between: [-4.5, 4.5], elements }, {
    ...{ levels, potential: "x^2 + 2.25 * y^2", drive: { ux: "x", uy: "y" }, stepper: "galerkin2", ...keys },
  }, stage);

const poisson = (elements: number[], levels: number, steps: number): Case["run"] => async (simulate) => {
  const timing = { duration: "pi", dt: `pi / ${steps}` }, parameters = { ux: "sin(2 * t)" };
  const { population_2 } = await observe(
    simulate,
    oscillator(elements, levels, { parameters }, { task: "evolve", ...timing }),
  );
  const [found] = await simulate(oscillator(elements, levels, { parameters }, {
    ...{ task: "optimise", ...timing, controls: { ux: {}, uy: { guess: "0.1 * sin(t)" } }, target: { level: 2 } },
    ...{ penalty: { size: 0.01, slope: 1e-4 }, method: "newton", verify: ["sin(3 * t)"], tolerance: 1e-5 },
  }));
  return [
    ["P(1, 0)", 0.3592696, population_2, 1e-4],
    ["J", 0.3225647, found.observables.cost, 1e-4],
    ["fidelity", 0.367652, found.observables.fidelity, 1e-4],
    ["the height of the field along x", 0.884528, largestOf(rampOf(found, "ux")), 2e-3],
    ["that along y", 0, largestOf(rampOf(found, "uy")), 1e-4],
    agreement(found)[1],
  ];
};

const passage = (spaceTime: object, keys: object = {}) =>
  driven(
    { bounds: [[0, 2]], elements: [4], order: 12 },
    { parameters: { u: "2 * sin(3 * pi * t)" }, ...keys },
    evolve(2, { method: "space-time", dt: 2, spaceTime }),
  );

const KRYLOV: [degrees: number[], iterations: number[], conditions: number[]][] = [
  [[10, 10], [79, 53, 10], [838, 169, 6.6]],
  [[10, 30], [241, 54, 8], [6.1e4, 169, 6.1]],
  [[30, 10], [197, 127, 20], [1230, 1360, 71]],
  [[30, 30], [0, 132, 7], []],
  [[50, 50], [0, 147, 7], []],
];

export const DRIVEN_PARTICLE_CASES: Case[] = [
  controlCase("6, a well's derivatives", async (simulate) => {
    const keys = {
      iterations: 0,
      controls: { u: { guess: "5 * sin(2 * pi * t)" } },
      verify: ["sin(3 * pi * t)", "t * (1 - t) * exp(t)"],
    };
    const [found] = await simulate(well([1, 3], 1e-3, 1e-2, keys)),
      [first, second] = checksOf(found),
      { cost, norm, fidelity, infidelityOverTime } = found.observables;
    return [
      ...checkEach("J and its slope", [0.38245494, -0.02515818], [cost, first.slope], 1e-8),
      ["its curvature", -0.01666365, first.curvatures[0], 1e-7],
      ["norm", 1, norm, 1e-12],
      within(1e-12, "a·Hb against b·Ha", first.curvatures[1], second.curvatures[0]),
      ...agreement(found),
      within(0.01, "the infidelity as an integral over time", 1 - fidelity, infidelityOverTime),
    ];
  }),
  ...[
    [1, 1e-1, 1e-3, 0.186954468, 0.731990, 1.49846, -0.76501],
    [3, 1e-3, 1e-2, 0.034272971, 0.987086, 10.28038, -4.59989],
    [1, 1e-4, 1e-2, 0.001325540, 0.999865, 7.66046, -2.87052],
  ].map(([second, size, alpha, cost, ...more]) =>
    controlCase(`7, Newton's method at γ = ${size}`, async (simulate) => {
      const [found] = await simulate(well([1, second], size, alpha)), ramp = rampOf(found, "u");
      return [
        ["J", cost, found.observables.cost, 1e-8],
        ...checkEach(
          "fidelity, height and middle",
          more,
          [found.observables.fidelity, largestOf(ramp), ramp[50]],
          1e-4,
        ),
        ["iterations to a gradient of 1e-10, up to 12", 0, found.stoppedBy === "tolerance" ? found.steps : NaN, 12],
      ];
    })
  ),
  controlCase("8, a target that is orthogonal to the start", async (simulate) => {
    const [still] = await simulate(well([0, 1], 1e-3, 1e-2, { iterations: 0 }));
    const [{ observables: { cost } }] = await simulate(well([0, 1], 1e-3, 1e-2, { detours: 3, halvings: 2 }));
    return [["the gradient at u = 0", 0, still.observables.gradientNorm, 1e-10], [
      "J",
      cost < 0.0568 ? 0.05663460 : 0.05694561,
      cost,
      1e-7,
    ]];
  }),
  controlCase("9, Morse's levels", async (simulate) => {
    const checks: Check[] = [];
    for (const [i, energy] of [4.231278, 11.192084, 16.144887, 19.07884].entries()) {
      const found = await observe(simulate, morse({ initial: { level: i + 1 } }, evolve(1e-3, { dt: 1e-3 })));
      checks.push([`level ${i + 1}`, energy, found.energy, i < 3 ? 1e-6 : 5e-5]);
    }
    return checks;
  }),
  controlCase("10, a pulse on Morse's well", async (simulate) => {
    const found = await observe(simulate, morse({ parameters: { u: pulse(8, 7) } }, evolve(2, { dt: 0.01 })));
    const expected = [0.17523, 0.19219, 0.34102, 0.05937];
    return [
      ...checkEach("population", expected, expected.map((_, i) => found[`population_${i + 1}`]), 1e-4),
      ["all that is bound", 0.76781, found.boundPopulation, 2e-4],
    ];
  }),
  controlCase("11, absorption", async (simulate) => {
    const parameters = { u: pulse(20, 20) },
      stage = evolve(4, { dt: 0.005 }),
      found = await observe(simulate, morse({ parameters }, stage));
    const walled = await observe(simulate, {
      ...morse({ parameters, absorber: undefined, measure: { near: { integral: "(x < 10) * abs(psi)^2" } } }, stage),
      grid: { bounds: [[0, 16]], elements: [32] },
    });
    return [["ground population", 0.93300, found.population_1, 5e-5], ["norm", 0.94298, found.norm, 5e-5], [
      "the same before a bare wall",
      0.9466,
      walled.near,
      2e-4,
    ]];
  }),
  controlCase("12, discontinuous Galerkin steps", async (simulate) => {
    // One node between two walls, whose energy is 1.
    const end = async (method: string, steps: number) =>
      (await framesOf(
        simulate,
        driven({ bounds: [[0, 2]], elements: [2], order: 1 }, { kinetic: 0.5 }, evolve(1, { method, dt: 1 / steps })),
      ))[1].slice(2, 4);
    const exact = Float64Array.of(Math.cos(1), -Math.sin(1)),
      checks = checkEach("one step", [22 / 41, -34 / 41], [...await end("galerkin2", 1)], 1e-14);
    for (
      const [method, order] of [["crank-nicolson", 2], ["galerkin2", 3], ["galerkin3", 5], ["galerkin4", 7]] as const
    ) {
      checks.push([
        `the order of ${method}`,
        order,
        Math.log2(distance(await end(method, 4), exact, 1) / distance(await end(method, 8), exact, 1)),
        0.05,
      ]);
    }
    return checks;
  }),
  ...["held", "continued"].map((drive) =>
    controlCase(`12, derivatives of the open system with the drive ${drive}`, async (simulate) => {
      const stage = {
        ...DISSOCIATE,
        iterations: 0,
        verify: ["sin(3 * pi * t)"],
        keepNorm: { weight: 30, margin: 0.005 },
      };
      return agreement((await simulate(morse({ stepper: "galerkin2", absorber: { length: 6, drive } }, stage)))[0]);
    })
  ),
  controlCase("12, the loss falls as its penalty grows", async (simulate) => {
    const losses: number[] = [];
    for (const weight of [0, 30, 3000]) {
      const stage = { ...DISSOCIATE, iterations: 8, method: "conjugate-gradient", keepNorm: { weight } };
      losses.push(1 - (await observe(simulate, morse({ stepper: "galerkin2" }, stage))).norm);
    }
    return [1, 2].map((i): Check => [`loss ${i + 1} over the one before, below 1`, 0, losses[i] / losses[i - 1], 1]);
  }),
  controlCase("13, the half disc", async (simulate) => {
    const grid = { bounds: [[-1, 1]], between: [0, "sqrt(1 - x^2)"], elements: [10, 6] }, checks: Check[] = [];
    const disc = (keys: object, duration: number) =>
      observe(simulate, driven(grid, { levels: 12, drive: { u: "y" }, ...keys }, evolve(duration, { dt: 0.01 })));
    for (const [i, energy] of [14.68197, 26.37462, 40.70647, 49.21846].entries()) {
      checks.push(within(1e-3, `level ${i + 1}`, energy, (await disc({ initial: { level: i + 1 } }, 0.01)).energy));
    }
    const pushed = await disc({ parameters: { u: "20 * sin(34 * t)" } }, 1);
    return [...checks, ["the odd level", 0, pushed.population_2, 1e-20], [
      "the even one that is resonant, above 0.1",
      1,
      pushed.population_4,
      0.9,
    ]];
  }),
  controlCase("14, a driven oscillator", poisson([20, 16], 36, 160)),
  controlCase("14, the same on more triangles and levels", poisson([32, 24], 70, 300), true),
  ...KRYLOV.map(([degrees, iterations, conditions]) =>
    controlCase(`15, GMRES on degrees ${degrees.join(" and ")}`, async (simulate) => {
      const checks: Check[] = [];
      for (const [i, preconditioner] of ["none", "integral", "hybrid"].entries()) {
        if (!iterations[i]) continue;
        const found = await observe(
          simulate,
          passage({ degrees, preconditioner, tolerance: 1e-5, conditionNumber: i in conditions }),
        );
        checks.push(within(0.15, `iterations with ${preconditioner}`, iterations[i], found.gmresIterations));
        if (i in conditions) checks.push(within(0.05, "its condition", conditions[i], found.conditionNumber));
      }
      return checks;
    })
  ),
  ...["hybrid", "banded"].map((preconditioner) =>
    controlCase(`16, the state by the ${preconditioner} space-time solver`, async (simulate) => {
      const measure = { re: valueAt(1, "re(psi)"), im: valueAt(1, "im(psi)") },
        found = await observe(
          simulate,
          passage({ degrees: [preconditioner === "banded" ? 64 : 50, 30], preconditioner }, { measure }),
        );
      return [
        ...checkEach("ψ(1, 2), part", [0.37145, 0.78800], [found.re, found.im], 3e-5),
        ...checkEach("population", [0.90447, 0.08364, 0.01187], [1, 2, 3].map((n) => found[`population_${n}`]), 5e-5),
      ];
    })
  ),
];
