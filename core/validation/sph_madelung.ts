/** Mocz and Succi, Phys. Rev. E 91, 053304 (2015): the Madelung equations by smoothed particles. */
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, evolve, fitOf, largestOf, observe, rowsOf, within } from "./tools.ts";

const sph = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "sph-madelung", name, run, full });

const gas = (dimensions: number, keys: object) => ({ model: "sph", dimensions, ...keys });

/** The first values of these attributes of each particle. */
async function startOf(simulate: Simulate, positions: number[][], keys: object, names: string[]): Promise<number[][]> {
  const own = (name: string) =>
    positions.map((_, j) => [`${name}${j}`, { mean: `index == ${j} ? ${positions.length} * ${name} : 0` }]);
  const spec = {
    clouds: [{ positions }],
    interaction: 2,
    measure: Object.fromEntries(names.flatMap(own)),
    stages: [evolve(1e-3, { dt: 1e-3 })],
  };
  const [first] = await rowsOf(simulate, gas(positions[0].length, { ...spec, ...keys }));
  return names.map((name) => positions.map((_, j) => first[`${name}${j}`]));
}

const balance = (
  accelerations: number[],
): Check => ["their sum", 0, accelerations.reduce((sum, own) => sum + own), 1e-14];

const FOUR = [[-1], [-0.2], [0.5], [1.4]];
const FORCES = {
  plain: [-0.62850884, -0.03084946, 0.11247484, 0.54688347],
  corrected: [-0.45241139, -0.06831429, 0.13699905, 0.38372662],
};

const oscillator = (particles: number, smoothing: number, keys: object) =>
  gas(1, {
    ...{ particles, smoothing, potential: "x^2 / 2", damping: 4, clouds: [{ bounds: [[-4, 4]] }] },
    ...{ compare: "exp(-x^2) / sqrt(pi)", view: { bounds: [[-8, 8]] }, ...keys },
  });
const SETTLING = evolve(40, { dt: 0.02 });

const settled = (found: Record<string, number>, density: number, square: number): Check[] => [
  ["ρ(0)", density, found.centralDensity, 0.001],
  ["⟨x²⟩", square, found.width_x ** 2, 0.01],
];

/** By g: the density at the origin, and ⟨r²⟩. */
const PLANE = [[0, 0.233, 0.316], [10, 0.1341, 0.995], [50, 0.07334, 2.341], [100, 0.05364, 3.405], [
  250,
  0.03469,
  5.551,
], [500, 0.02476, 7.99]];

const inPlane = ([interaction, density, square]: number[], keys: object): Case["run"] => async (simulate) => {
  const clouds = [{ bounds: [[-3, 3], [-3, 3]], placement: "random" }], share = interaction ? 0.01 : 0.03;
  const found = await observe(
    simulate,
    gas(2, { clouds, interaction, potential: "(x^2 + y^2) / 2", damping: 4, ...keys }),
  );
  return [within(share, "ρ(0)", density, found.centralDensity), within(share, "⟨r²⟩", square, found.radius ** 2)];
};

const flow = (z: string) => `2 * sech(${z})^2 / (4 + tanh(${z})^2)`;

export const SPH_CASES: Case[] = [
  ...Object.entries(FORCES).map(([hessian, expected]) =>
    sph(`A, forces on a line with the ${hessian} Hessian`, async (simulate) => {
      const [found] = await startOf(simulate, FOUR, { smoothing: 0.9, hessian }, ["ax"]);
      return [...checkEach("acceleration", expected, found, 1e-8), balance(found)];
    })
  ),
  sph("A, forces with adaptive lengths", async (simulate) => {
    const [found, lengths] = await startOf(simulate, FOUR, { smoothingTolerance: 1e-9 }, ["ax", "smoothing"]);
    return [
      ...checkEach("length", [1.791475, 1.171178, 1.193597, 1.886183], lengths, 1e-5),
      ...checkEach("acceleration", [-0.536573, -0.239267, 0.289509, 0.486332], found, 1e-5),
      balance(found),
    ];
  }),
  sph("A, forces in a plane", async (simulate) => {
    const [xs, ys] = await startOf(simulate, [[0, 0], [0.8, 0.1], [-0.3, 0.7]], { smoothing: 0.9 }, ["ax", "ay"]);
    return [
      ...checkEach("along x", [-0.44209604, 0.89090221], xs, 1e-8),
      ...checkEach("along y", [-0.81019196, 0.01566733], ys, 1e-8),
      balance(ys),
    ];
  }),
  ...Object.entries({ plain: 4.593431, corrected: 4.399709 }).map(([hessian, frequency]) =>
    sph(`B, sound with the ${hessian} Hessian`, async (simulate) => {
      const stages = await simulate(gas(1, {
        ...{ box: [[0, "2 * pi"]], clouds: [{ density: 1 }], particles: 64, smoothing: 0.25, interaction: 1, hessian },
        ...{ measure: { wave: { mean: "cos(3 * x)" } }, analysis: { fit: ["wave"] } },
        stages: [{
          task: "evolve",
          duration: 2,
          dt: 5e-4,
          shift: ["1e-6 * sin(3 * x)"],
          output: { seriesEvery: 0.02, framesEvery: 2 },
        }],
      }));
      return [["ω", frequency, fitOf(stages, "wave").frequency, 1e-5]];
    })
  ),
  ...[[250, 0.5006, 0.105], [400, 0.534, 0.052], [800, 0.556, 0.014]].map(([particles, density, error]) =>
    sph(`C, the oscillator with ${particles} particles`, async (simulate) => {
      const found = await observe(
        simulate,
        oscillator(particles, 200 / particles, { stages: [evolve(25, { dt: 0.025 })] }),
      );
      return [["ρ(0)", density, found.centralDensity, 0.001], within(0.15, "the L1 error", error, found.densityError)];
    }, particles === 800)
  ),
  sph(
    "C, the oscillator with the corrected Hessian",
    async (simulate) =>
      settled(
        await observe(simulate, oscillator(300, 0.2667, { hessian: "corrected", stages: [SETTLING] })),
        0.5652,
        0.455,
      ),
  ),
  sph("D, sloshing", async (simulate) => {
    const stages = [SETTLING, {
      task: "evolve",
      duration: 10,
      dt: 0.01,
      velocity: [1],
      set: { damping: 0 },
      output: { seriesEvery: 0.1, framesEvery: 10 },
    }];
    const rows =
      (await rowsOf(simulate, oscillator(300, 0.2667, { compare: "exp(-(x - sin(t))^2) / sqrt(pi)", stages }))).slice(
        2,
      );
    return [
      ["⟨x⟩ − sin t", 0, largestOf(rows.map((row) => row.centre_x - Math.sin(row.time - 40))), 1e-4],
      ["the shape", 0, largestOf(rows.map((row) => row.largestError)), 0.012],
    ];
  }),
  sph("C and D, the oscillator at rest and released", async (simulate) => {
    const stages = [SETTLING, evolve(2, { dt: 0.005, velocity: [0], set: { damping: 0, potential: 0 } })];
    const [before, after] = (await simulate(oscillator(300, 0.2667, { stages }))).map(({ observables }) => observables);
    return [...settled(before, 0.5551, 0.498), ["ρ(0) after release", 0.258, after.centralDensity, 0.005]];
  }),
  ...PLANE.map((row) =>
    sph(
      `E, the plane at g = ${row[0]}`,
      inPlane(row, { particles: 100, smoothing: 1, stages: [evolve(40, { dt: 0.1 })] }),
    )
  ),
  sph(
    "E, the same refined",
    inPlane([100, 0.05596, 3.8], { particles: 400, smoothing: 0.5, stages: [evolve(20, { dt: 0.04 })] }),
  ),
  ...[[100, 0.4, 3.582], [200, 0.2, 3.17], [400, 0.1, 3.086]].map(([particles, smoothing, density]) =>
    sph(`F, dark solitons with ${particles} particles`, async (simulate) => {
      const clouds = [{
        density: "abs((2 * i + tanh(x + 5)) * (2 * i - tanh(x - 5)))^2 / 5",
        velocity: [`${flow("x - 5")} - ${flow("x + 5")}`],
      }];
      const found = await observe(
        simulate,
        gas(1, {
          box: [[-10, 10]],
          clouds,
          particles,
          smoothing,
          interaction: 1,
          stages: [evolve(2.5, { dt: 0.0025 })],
        }),
      );
      return [["the mass", 96.0002, found.norm, 1e-4], ["ρ(0)", density, found.centralDensity, 0.02]];
    })
  ),
  sph("G, bright solitons", async (simulate) => {
    const clouds = [-1, 1].map((side) => ({
      density: `sech((x - ${5 * side}) / 2)^2 / 4`,
      bounds: [[-40, 40]],
      velocity: [-side],
    }));
    const measure = { first: { mean: "index < 50 ? 2 * vx : 0" }, second: { mean: "index < 50 ? 0 : 2 * vx" } };
    const stages = [evolve(10, { dt: 0.005, output: { seriesEvery: 5, framesEvery: 10 } })];
    const rows = await rowsOf(
      simulate,
      gas(1, { clouds, measure, stages, particles: 100, smoothing: 1, interaction: -1 }),
    );
    return [
      ...[0.2246, 0.51, 0.32].map((peak, i) => within(0.1, `the peak at t = ${5 * i}`, peak, rows[i].peakDensity)),
      ...checkEach("the speed of group", [1.01, -1.01], [rows[2].first, rows[2].second], 0.03),
    ];
  }),
  ...[[4, 8, 5.8], [10, 8, 5.95], [40, 10, 7.03], [100, 12, 8.89]].map(([interaction, ball, radius]) =>
    sph(`H, a halo at g = ${interaction}`, async (simulate) => {
      const clouds = [{
        density: `x^2 + y^2 + z^2 < ${ball}^2`,
        bounds: Array(3).fill([-ball, ball]),
        placement: "random",
      }];
      const keys = {
        clouds,
        interaction,
        norm: 1,
        gravity: 1,
        damping: 0.05,
        particles: 300,
        view: { points: [4, 4, 4] },
      };
      return [
        within(
          0.05,
          "the radius",
          radius,
          (await observe(simulate, gas(3, { ...keys, stages: [evolve(900, { dt: 1 })] }))).radius,
        ),
      ];
    })
  ),
  sph("I, the start of a collapse", async (simulate) => {
    const clouds = [{ density: "2.99^2 * exp(-2 * (x^2 + y^2))", bounds: [[-4, 4], [-4, 4]], placement: "spiral" }];
    const found = await observe(
      simulate,
      gas(2, {
        clouds,
        particles: 200,
        kinetic: 1,
        interaction: -1,
        stages: [evolve(0.1, { dt: 0.1, stepShare: 0.2 })],
      }),
    );
    return [["the mass", 14.043, found.norm, 1e-3], ["the peak of |ψ|", 3.7, Math.sqrt(found.peakDensity), 0.15]];
  }),
];
