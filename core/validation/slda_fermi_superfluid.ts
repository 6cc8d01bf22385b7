/** Wlazłowski, Magierski, Forbes and Bulgac, W-SLDA Toolkit (2026): static and time-dependent density functionals. */
import { ADAMS, type AdamsScheme } from "../numerics/adams.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, evolve, framesOf, largestOf, observe, rowsOf, within } from "./tools.ts";

const slda = (name: string, run: Case["run"], full?: boolean): Case => (
  { sheet: "slda-fermi-superfluid", name, run, full }
);

type Numbers = Record<string, number>;

const gas = (points: number[], keys: object) => ({ model: "slda", grid: { points }, ...keys });
const UNIFORM = { task: "uniform" }, CONVERGED = { task: "static", residual: 1e-10 };

const each = (expected: Numbers, found: Numbers, tolerance: number, note = "") =>
  Object.entries(expected).map(([name, value]): Check => [name + note, value, found[name], tolerance]);
const eachWithin = (share: number, expected: Numbers, found: Numbers) =>
  Object.entries(expected).map(([name, value]) => within(share, name, value, found[name]));

async function continuum(simulate: Simulate, keys: object): Promise<Numbers> {
  const [found] = await simulate(gas([8, 8, 8], { density: "1 / (3 * pi^2)", stages: [UNIFORM], ...keys }));
  return { ...found.continuum as Numbers, ...found.functional as Numbers };
}

const UNIFORM_LATTICE = {
  ...{ model: "slda", grid: { points: [12, 12, 12], spacing: 1.15 }, atoms: 90, temperature: "0.05 * eF" },
  stages: [UNIFORM],
};

const overFree = (found: Numbers, name: string) => found[name] * found.energyRatio / found.energy;

const drivenWell = (keys: object, expected: number[][]): Case["run"] => async (simulate) => {
  const stage = evolve("30.03 / eF", { dt: "0.0035 / eF", start: "stationary", output: { seriesEvery: "10.01 / eF" } });
  const potential = "-0.5 * eF * ramp((t * eF - 5) / 15) * exp(-(kF * x)^2 / 8)";
  const found = (await rowsOf(simulate, { ...UNIFORM_LATTICE, potential, ...keys, stages: [UNIFORM, stage] })).slice(
    -3,
  );
  return expected.flatMap(([energy, current], i): Check[] => [
    [`E/E_FG at t εF = ${(10.01 * (i + 1)).toFixed(2)}`, energy, found[i].energyRatio, 2e-6],
    ...current ? [["its current part", current, overFree(found[i], "currentEnergy"), 2e-6] satisfies Check] : [],
    ["N", 90, found[i].atoms, 1e-6],
  ]);
};

const WELLS: [string, object, number[][]][] = [
  ["SLDA", {}, [[0.3239928, 0.0009074], [0.0175618, 0.0066810], [0.0205351, 0.0027622]]],
  ["ASLDA", { functional: "aslda" }, [[0.3246229, 0.0008913], [0.0184525, 0.0066761], [0.0219932, 0.0025857]]],
  ["ASLDA without current terms", { functional: "aslda", currentTerms: false }, [[0.3244940], [0.0156690], [
    0.0197132,
  ]]],
];

const at = (x: number, value: string) => ({ max: `x == ${x} ? ${value} : -1e9` });
const PROBES = {
  ...{ rhoCentre: at(0, "rho_a"), rhoEdge: at(-8, "rho_a"), otherCentre: at(0, "rho_b") },
  ...{ gapCentre: at(0, "abs(delta)"), gapEdge: at(-8, "abs(delta)"), jCentre: at(0, "j_a_x"), jEdge: at(-8, "j_a_x") },
};

const rippled = (keys: object, ...stages: object[]) =>
  gas([16, 8, 8], { regularisation: "cubic", potential: "0.1 * cos(pi * x / 8)", measure: PROBES, stages, ...keys });
const BALANCED = { chemicalPotential: 0.2 };
const POLARISED = { functional: "aslda", temperature: 0.05, velocity: [0.08], atoms: [18, 16] };

const RIPPLES: [string, object, Numbers][] = [
  ["BdG", { functional: "bdg", scatteringLength: -2, chemicalPotential: 0.4 }, {
    ...{ atoms: 28.986249, energy: 7.1503096, rhoCentre: 0.00840583, gapCentre: 0.1102161, gapEdge: 0.1922260 },
  }],
  ["SLDA", BALANCED, {
    atoms: 28.814028,
    energy: 3.1257856,
    rhoCentre: 0.00449683,
    gapCentre: 0.0931347,
    gapEdge: 0.2522887,
  }],
  ["SLDAE", { functional: "sldae", scatteringLength: -2.5, chemicalPotential: 0.3 }, {
    ...{ atoms: 33.291578, energy: 6.1254495, rhoCentre: 0.00731261, gapCentre: 0.0790679, gapEdge: 0.1677293 },
  }],
  ["ASLDA", POLARISED, {
    ...{ chemicalPotential_a: 0.3266667, chemicalPotential_b: 0.1299903, energy: 4.6144686, rhoCentre: 0.00654448 },
    ...{ gapCentre: 0.0499783, gapEdge: 0.2772280, otherCentre: 0.00318622, jEdge: 0.00193569 },
    ...{ currentEnergy: 0.0614378, flowEnergy: -0.1592695 },
  }],
];

const released = (keys: object) => evolve(10, { dt: 0.01, set: { potential: 0, velocity: [0] }, ...keys });

const release = (keys: object, method: string, expected: Numbers): Case["run"] => async (simulate) => {
  const rows = await rowsOf(
    simulate,
    rippled(keys, CONVERGED, released({ method, dt: method === "ab3am4" ? 0.005 : 0.008 })),
  );
  const [first, last] = rows.slice(-2);
  return [...each(expected, last, 1e-6), ...each({ energy: first.energy, atoms: first.atoms }, last, 1e-6, ", kept")];
};

const SMALL = gas([6, 4, 4], {
  ...{ functional: "aslda", regularisation: "cubic", temperature: 0.05, chemicalPotential: [0.65, 0.55] },
  potential: "0.1 * cos(pi * x / 3)",
});
const SEEDED = { ...CONVERGED, initial: { delta: 0.6, meanField: -0.6 } };
const SMALL_STATE = { energy: 2.1661550, atoms_a: 4.1223124, atoms_b: 4.1210737 };

export const junction = (points: number[], ...later: object[]) =>
  gas(points, {
    ...{ functional: "sldae", effectiveMass: false, scatteringLength: -1e4, density: [0.01689, 0.01689] },
    parameters: {
      ...{ R: points[0] / 2, s: "ramp(((x / R)^2 - 0.9^2) / (0.97^2 - 0.9^2))" },
      trap: "mu * ((x / R)^2 * (1 - s) + 0.97^2 * s) / 0.8^2 + 0.12 * exp(-2 * x^2 / 25)",
    },
    potential: "trap + 0.015 * x / R",
    measure: { imbalance: { integral: "-sign(x) * rho", over: "abs(sign(x)) * rho" } },
    stages: [UNIFORM, { task: "static" }, ...later],
  });

/** Of y′ = -iy after 100 steps of 0.1 from an exact past. */
function errorOf({ predictor, corrector }: AdamsScheme): number {
  const dt = 0.1, turned = ([re, im]: number[]) => [im, -re], exact = (t: number) => [Math.cos(t), -Math.sin(t)];
  let y = exact(0), slopes = predictor.map((_, age) => turned(exact(-age * dt)));
  const moved = (weights: readonly number[], rates: number[][]) =>
    y.map((part, i) => weights.reduce((sum, weight, k) => sum + dt * weight * rates[k][i], part));
  for (let step = 0; step < 100; step++) {
    y = moved(corrector, [turned(moved(predictor, slopes)), ...slopes]);
    slopes = [turned(y), ...slopes.slice(0, -1)];
  }
  return Math.hypot(...exact(100 * dt).map((part, i) => part - y[i]));
}

export const SLDA_CASES: Case[] = [
  ...RIPPLES.map(([name, keys, expected]) =>
    slda(
      `E, a rippled gas by ${name}`,
      async (simulate) => eachWithin(1e-5, expected, await observe(simulate, rippled(keys, CONVERGED))),
    )
  ),
  slda("E, acceleration", async (simulate) => {
    const stage = { task: "static", residual: 2e-8, initial: { delta: 0.25, meanField: -0.2 } };
    const [[linear], [fast]] = [
      await simulate(rippled(BALANCED, { ...stage, history: 0 })),
      await simulate(rippled(BALANCED, stage)),
    ];
    return [within(0.1, "linear iterations", 194, linear.steps), [
      "the share that is left, up to a third",
      0,
      fast.steps / linear.steps,
      1 / 3,
    ]];
  }),
  ...[[-1, 0.9539825, 0.2084173], [0, 0.5906055, 0.6864021], [1, -0.8009522, 1.3318717]].map((
    [inverse, chemicalPotential, gap],
  ) =>
    slda(`A, BdG at 1 / kF a = ${inverse}`, async (simulate) => {
      const found = await continuum(simulate, {
        functional: "bdg",
        ...inverse && { scatteringLength: `${inverse} / kF` },
      });
      return each({ chemicalPotential, gap }, found, 1e-6);
    })
  ),
  ...([["aslda", 0.3975653, 0.4949439], ["slda", 0.3977270, 0.4705588]] as const).map(([functional, ratio, gap]) =>
    slda(
      `A, the unitary gas by ${functional.toUpperCase()}`,
      async (simulate) =>
        each({ energyRatio: ratio, chemicalPotential: ratio, gap }, await continuum(simulate, { functional }), 1e-6),
    )
  ),
  slda("A, the ASLDA at p = 0.4", async (simulate) => {
    const found = await continuum(simulate, { functional: "aslda", density: [0.028, 0.012], temperature: 0.05 });
    return each({ A_a: 1.0778363, A_b: 0.9657094, B: -0.4205476 }, found, 1e-6);
  }),
  ...[
    [1, 0.7694466, 0.7395725, 0.1405245, 0.9356831, -0.1525075, -0.3230568, -0.2177556, -0.3134087],
    [2, 0.6594548, 0.6271022, 0.2693021, 0.8858456, -0.1692665, -0.2007604, -0.2908023, -0.2003533],
    [1e4, 0.3583451, 0.3583229, 0.4599608, 0.8390331, -0.2793962, -0.0664176, -0.4811713, -0.0949275],
  ].map(([lambda, energyRatio, chemicalPotential, gap, A_a, B, inverseC, ...light]) =>
    slda(`B, the SLDAE at λ = ${lambda}`, async (simulate) => {
      const keys = { functional: "sldae", scatteringLength: -lambda },
        targets = { energyRatio, chemicalPotential, gap };
      const [full, refitted] = [
        await continuum(simulate, keys),
        await continuum(simulate, { ...keys, effectiveMass: false }),
      ];
      return [
        ...each({ ...targets, A_a, B, inverseC }, full, 1e-6),
        ...each({ ...targets, B: light[0], inverseC: light[1] }, refitted, 1e-6, " with A = 1"),
      ];
    })
  ),
  ...([
    ["slda", 0.441012, 3.308275, 0.399635, 1.760205, -0.433298, -0.927272],
    ["aslda", 0.442497, 3.612689, 0.400050, 1.876976, -0.527298, -0.949627],
  ] as const).flatMap(([functional, mu, cutoff, ratio, ...parts]) =>
    [UNIFORM, { task: "static", residual: 1e-9 }].map((stage) =>
      slda(`C, the lattice of 12³ by ${functional.toUpperCase()}, ${stage.task}`, async (simulate) => {
        const [found] = await simulate({ ...UNIFORM_LATTICE, functional, stages: [stage] });
        const names = ["kineticEnergy", "interactionEnergy", "pairingEnergy"];
        return [
          ["μ/εF", mu, found.observables.chemicalPotential / Number(found.eF), 2e-6],
          ["Ec", cutoff, Number(found.cutoff), 2e-6],
          ["E/E_FG", ratio, found.observables.energyRatio, 2e-6],
          ...checkEach("its part", [...parts], names.map((name) => overFree(found.observables, name)), 2e-6),
          ["orbitals", 156, Number(found.orbitals), 0],
        ];
      })
    )
  ),
  ...WELLS.map(([name, keys, expected]) => slda(`D, the driven well by ${name}`, drivenWell(keys, expected))),
  ...Object.keys(ADAMS).flatMap((method) => [
    slda(
      `F, the SLDA gas released, by ${method}`,
      release(BALANCED, method, { energy: 4.2184844, rhoEdge: 0.01660351, rhoCentre: 0.01110190, gapEdge: 0.1969173 }),
    ),
    slda(
      `F, the ASLDA gas released, by ${method}`,
      release(POLARISED, method, {
        ...{ energy: 6.0349823, rhoEdge: 0.01961298, otherCentre: 0.01048969, gapEdge: 0.2203474, jCentre: 0.00132464 },
      }),
      method !== "ab4am5",
    ),
  ]),
  ...([["alpha", 5, { energy: 4.00309, atoms: 28.814028 }], ["beta", 5, { energy: 4.16433, atoms: 28.814028 }], [
    "gamma",
    0.1,
    { atoms: 29.5950 },
  ]] as const).map(([rate, value, expected]) =>
    slda(`G, friction by ${rate}`, async (simulate) => {
      const friction = { [rate]: value, atoms: 30, density: "1 / (3 * pi^2)" };
      return each(expected, await observe(simulate, rippled(BALANCED, CONVERGED, released({ friction }))), 1e-4);
    })
  ),
  ...["quasi-1d", "quasi-2d", "3d"].map((geometry) =>
    slda(
      `H, one gas as ${geometry}`,
      async (simulate) => each(SMALL_STATE, await observe(simulate, { ...SMALL, geometry, stages: [SEEDED] }), 1e-6),
    )
  ),
  slda("H, the levels of a rotating trap", async (simulate) => {
    const keys = { functional: "bdg", coupling: 0, chemicalPotential: 0.5, density: 0.1, rotation: 0.3 };
    const [found] = await simulate({
      ...{ model: "slda", grid: { points: [20, 20], spacing: 0.55 }, potential: "(x^2 + y^2) / 2", ...keys },
      stages: [{ task: "static", initial: { delta: 0 } }],
    });
    const levels = (found.quasiparticleEnergies as number[]).map((energy) => energy + 0.5);
    return checkEach("level", [1, 1.7, 2.3, 2.4, 3.0, 3.1], levels, 1e-6);
  }),
  slda("H, a converged state stays put", async (simulate) => {
    const frames = await framesOf(simulate, {
      ...SMALL,
      stages: [SEEDED, evolve(2, { dt: 0.01, start: "stationary" })],
    });
    return [["the largest change in any field", 0, largestOf(frames[1].map((value, i) => value - frames[0][i])), 1e-9]];
  }),
  slda("I, a vortex", async (simulate) => {
    const q = "max(1 - 0.02 * (x^2 + y^2), 0.01)",
      here = (x: number, value: string) => at(x, `(y == 0 ? ${value} : 0)`);
    const initial = { meanField: `-0.5 * ${q}`, delta: `0.6 * ${q} * (x + i * y) / sqrt(x^2 + y^2 + 1)` };
    const found = await observe(
      simulate,
      gas([16, 16, 4], {
        ...{ regularisation: "cubic", temperature: 0.02, chemicalPotential: 0.5, potential: "0.01 * (x^2 + y^2)" },
        measure: { rhoCentre: here(0, "rho_a"), gapCentre: here(0, "abs(delta)"), gapAside: here(3, "abs(delta)") },
        stages: [{ task: "static", residual: 1e-8, initial, impose: { turns: 4, winding: 1 } }],
      }),
    );
    const expected = {
      atoms: 24.764678,
      energy: 8.177926,
      angularMomentum: 8.60750,
      rhoCentre: 0.0313508,
      gapAside: 0.126118,
    };
    return [...eachWithin(1e-4, expected, found), ["gapCentre", 0, found.gapCentre, 1e-12]];
  }, true),
  slda("J, the paper's junction", async (simulate) => {
    const [, found] = await simulate(junction([256, 16, 16]));
    // The published μ has B and C held at their values for λ = 1e4; their change with the density takes 1e-5 from it.
    const functional = {
      inverseCoupling: "-0.0949275 * rho^(1/3)",
      energy: "-0.4811713 * 0.3 * (3 * pi^2)^(2/3) * rho^(5/3)",
    };
    const held = await observe(simulate, gas([256, 16, 16], { functional, density: 0.03378, stages: [UNIFORM] }));
    return [
      ["μ with B and C held", 0.19498, held.chemicalPotential, 5e-6],
      ["Ec", 4.5165, Number(found.cutoff), 1e-4],
      ["z", 0.0539, found.observables.imbalance, 3e-4],
      ["N", 1013, found.observables.atoms, 2],
      within(0.002, "orbitals", 5112, Number(found.orbitals)),
    ];
  }, true),
  slda("J, the junction scaled down", async (simulate) => {
    const swing = { task: "evolve", duration: 260, dt: 0.05, set: { potential: "trap" }, output: { seriesEvery: 0.5 } };
    const rows: Numbers[] = [],
      [, found] = await simulate(junction([64, 8, 8], swing), undefined, (row) => "time" in row && rows.push(row));
    const zeros = rows.slice(1).flatMap(({ time, imbalance }, i) =>
      imbalance * rows[i].imbalance < 0 ? time - 0.5 * imbalance / (imbalance - rows[i].imbalance) : []
    );
    const lowest = rows.reduce((a, b) => b.imbalance < a.imbalance ? b : a);
    return [
      ...eachWithin(0.003, { imbalance: 0.06968, atoms: 49.550, chemicalPotential: 0.194582 }, found.observables),
      within(0.005, "orbitals", 429, Number(found.orbitals)),
      ...eachWithin(0.01, {
        "z(50)": 0.04604,
        "first zero": 84.3,
        "second zero": 247.9,
        "least z": -0.0769,
        "its time": 167,
      }, {
        ...{ "z(50)": rows[100].imbalance, "first zero": zeros[0], "second zero": zeros[1] },
        ...{ "least z": lowest.imbalance, "its time": lowest.time },
      }),
    ];
  }),
  slda("K, the integrators", () =>
    Promise.resolve(
      ([["ab3am4", 1.141e-4], ["ab4am5", 1.026e-5], ["ab5am5", 2.116e-6]] as const)
        .map(([name, error]) => within(0.01, name, error, errorOf(ADAMS[name]))),
    )),
  ...["quasi-2d", "3d"].map((geometry) =>
    slda(`L, a line's state unfolded to ${geometry}`, async (simulate) => {
      const stage = evolve(0.5, { dt: 0.01, set: { potential: "0.1 * sin(pi * x / 3)" } });
      const rows = await rowsOf(simulate, { ...SMALL, stages: [SEEDED, evolve(0.01, { dt: 0.01, geometry }), stage] });
      const { energy, atoms_a, meanGap } = await observe(simulate, {
        ...SMALL,
        stages: [SEEDED, evolve(0.01, { dt: 0.01 }), stage],
      });
      return [
        ...each(SMALL_STATE, rows.at(-4)!, 1e-6),
        ...each({ energy, atoms_a, meanGap }, rows.at(-1)!, 1e-10, ", later"),
      ];
    })
  ),
  slda("L, refinement keeps the shared points", async (simulate) => {
    const rows = await rowsOf(simulate, rippled(BALANCED, CONVERGED, evolve(1e-3, { dt: 1e-3, points: [32, 8, 8] })));
    const [{ atoms, rhoCentre, rhoEdge, gapCentre, gapEdge }, refined] = rows.slice(-3);
    return each({ atoms, rhoCentre, rhoEdge, gapCentre, gapEdge }, refined, 1e-12);
  }),
];
