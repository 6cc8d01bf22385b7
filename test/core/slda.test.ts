import katex from "katex";
import { expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { ADAMS } from "../../core/numerics/adams.ts";
import { forkRun } from "../../server/storage/fork.ts";
import { distance, simulate, simulateInLegs } from "../support/engines.ts";
import { newFolder, work } from "../support/folders.ts";
import { near } from "../support/matchers.ts";
import { freshPath } from "../support/processes.ts";
import { evolve, results } from "../support/specs.ts";

const SOLVED = { task: "static", residual: 1e-9 }, UNIFORM = { task: "uniform" };

const gas = (keys = {}, ...stages) => ({
  ...{ model: "slda", grid: { points: [12, 4, 4] }, regularisation: "cubic", atoms: 8 },
  ...{ parameters: { depth: 0.1 }, potential: "depth * cos(pi * x / 6)", stages: stages.length ? stages : [SOLVED] },
  ...keys,
});

const lastOf = async (...args) => (await simulate(gas(...args))).last;

test.each(Object.entries(ADAMS))(
  "%s has its order in a gas that is driven gently from rest",
  async (method, { order }) => {
    const ends = [];
    for (const dt of [0.016, 0.008, 0.004]) {
      // With nothing moving at first, the past that the scheme assumes is exact.
      const stage = evolve(1.6, { dt, method, start: "stationary" });
      const spec = gas({ potential: "ramp(t / 1.6) * cos(pi * x / 6)", output: { framesEvery: 10 } }, UNIFORM, stage);
      ends.push((await simulate(spec)).frames.at(-1).values.flat());
    }
    expect(Math.log2(distance(ends[0], ends[1]) / distance(ends[1], ends[2]))).toBeGreaterThan(order - 0.3);
  },
);

test("a functional written out gives what the built-in one does", async () => {
  const functional = {
    inverseCoupling: "rho^(1/3) / -11.11",
    energy: "-0.43329782 * 0.3 * (3 * pi^2)^(2/3) * rho^(5/3)",
  };
  const [own, builtIn] = [await lastOf({ functional }), await lastOf()];
  expect(own).toMatchObject({ energy: near(builtIn.energy, 1e-6), peakGap: near(builtIn.peakGap, 1e-6) });
});

test.each([
  ["slda", {}],
  ["aslda", { velocity: ["0.05 * sin(pi * x / 6)"] }],
  ["sldae", { scatteringLength: -3 }],
  [{ inverseCoupling: "-0.09 * rho^(1/3)", energy: "-rho_a * rho_b * 9", inverseMass: "1 + 2 * rho_b" }, {}],
])("by %j the energy is stationary, as Hellmann and Feynman demand", async (functional, keys) => {
  const at = (depth) => lastOf({ functional, ...keys, parameters: { depth } });
  const [less, here, more] = [await at(0.099), await at(0.1), await at(0.101)];
  expect((more.energy - less.energy) / 0.002).toEqual(near(here.potentialEnergy / 0.1, 1e-4));
});

test("an external pairing field opens a gap of its own size in a gas that does not interact", async () => {
  const keys = { functional: "bdg", coupling: 0, potential: 0, pairingField: "0.2 * exp(i)", density: 0.03 };
  const { stages: [{ quasiparticleEnergies }] } = await simulate(
    gas({ ...keys, atoms: undefined, chemicalPotential: Math.PI ** 2 / 72 }),
  );
  expect(quasiparticleEnergies[0]).toBeCloseTo(0.2, 10);
});

test("a gas that is pushed as a whole gains the energy and momentum that Galilei allows", async () => {
  const measure = { momentum: { integral: "j_a_x + j_b_x" } }, keys = { functional: "aslda", potential: 0, measure };
  // One turn of the pairs' phase across the box is the speed π / L.
  const moving = { ...SOLVED, impose: { phase: "exp(i * pi * x / 16)" } }, speed = Math.PI / 32;
  const long = { ...keys, grid: { points: [32, 6, 6] }, atoms: 36 };
  const [still, pushed] = [await lastOf(long), await lastOf(long, moving)];
  expect(pushed.momentum).toEqual(near(36 * speed, 0.1));
  expect(pushed.energy - still.energy).toEqual(near(18 * speed ** 2, 0.1));
});

test("a pair of solitons keeps its nodes, and binds states inside the gap", async () => {
  const impose = { phase: "sin(pi * x / 16)", mirror: { x: "odd" } },
    measure = { node: { max: "(x == 0) * abs(delta)" } };
  const keys = { grid: { points: [32, 6, 6] }, atoms: 36, potential: 0, temperature: 0.02, measure };
  const [{ last, stages: [found] }, plain] = [
    await simulate(gas(keys, { task: "static", impose })),
    await lastOf(keys),
  ];
  expect(last).toMatchObject({ node: expect.closeTo(0, 12), peakGap: near(plain.peakGap, 0.15) });
  expect(last.energy).toBeGreaterThan(plain.energy);
  expect(found.quasiparticleEnergies[0]).toBeLessThan(0.6 * plain.peakGap);
});

test("mixing densities, and solving on fewer points first, lead to the same state", async () => {
  const { energy } = await lastOf(), spherical = { regularisation: "spherical", cutoff: 2, temperature: 0.05 };
  expect((await lastOf({}, { ...SOLVED, mix: "densities" })).energy).toEqual(near(energy, 1e-7));
  const fine = { ...SOLVED, points: [16, 4, 4] };
  expect((await lastOf(spherical, SOLVED, fine)).energy).toEqual(near((await lastOf(spherical, fine)).energy, 1e-6));
});

test("a gas that is too hot to pair is flagged", async () => {
  const { stages: [{ isCollapsed }], warnings } = await simulate(gas({ temperature: 0.4 }));
  expect([isCollapsed, warnings]).toEqual([true, [expect.stringMatching(/has collapsed/)]]);
  expect((await simulate(gas())).stages[0].isCollapsed).toBe(false);
});

test.each([
  [[{ task: "static", maxIterations: 3 }], /not converged in 3 iterations.*number of atoms is off by/],
  [[SOLVED, evolve(20, { dt: 0.2, set: { potential: 0 } })], /has drifted by .* lower dt from 0.2 to below/],
  [[SOLVED, evolve(1, { dt: 0.01, friction: { gamma: 1, atoms: 9 }, maxDrift: { atoms: 1e-4 } })], /maxDrift.atoms is/],
])("%j fails with its cause", async (stages, message) => {
  await expect(simulate(gas({}, ...stages))).rejects.toThrow(message);
});

test("a run that is steered, cooled and unfolded resumes to the same bits", async () => {
  const spec = gas(
    { steering: [{ stage: 1, step: 12, parameters: { depth: 0.2 } }] },
    { task: "static", tolerance: 1e-3 },
    evolve(0.3, { dt: 0.01, method: "ab5am5", friction: { alpha: 5, beta: 5, gamma: 0.1 } }),
    evolve(0.1, { dt: 0.01, geometry: "quasi-2d", points: [16, 4, 4] }),
  );
  const whole = await simulate(spec);
  expect(results(await simulateInLegs(spec, 3))).toEqual(results(whole));
  expect(whole.last.potentialEnergy).toEqual(near(2 * whole.stages[0].observables.potentialEnergy, 0.1));
});

test("an extension and a fork go on as a longer stage would, and a fork takes new parameters and points", async () => {
  const lasting = (duration) =>
    gas({}, SOLVED, evolve(duration, { dt: 0.005, set: { potential: "depth * t * sin(pi * x / 6)" } }));
  const { energy } = (await simulate(lasting(1))).last;
  expect((await simulate(planRun(lasting(0.4)).extended(0.6))).last.energy).toEqual(near(energy, 1e-7));
  const parent = await newFolder(lasting(0.4));
  await work(parent);
  const forked = async (request) =>
    (await work((await forkRun(parent, freshPath(), request)).folder)).stages.at(-1).observables;
  expect((await forked({ duration: 0.6 })).energy).toEqual(near(energy, 1e-7));
  const refined = lasting(0.4), finer = { duration: 0.6, points: [24, 4, 4] };
  refined.stages.push({ ...refined.stages[1], ...finer, t0: 0.4 });
  expect((await forked(finer)).energy).toBe((await simulate(refined)).last.energy);
  expect((await forked({ duration: 0.6, parameters: { depth: 0 } })).potentialEnergy).toBe(0);
  await expect(forked({ frame: 0, duration: 1 })).rejects.toThrow(/frames hold no orbitals/);
});

test("the plan tells the orbitals before the run, and its equations are valid", async () => {
  const { plan: { outline }, stages: [{ orbitals }] } = await simulate(gas());
  expect(outline.size).toBe(`${orbitals} orbitals, 6 matrices of size 24`);
  for (const tex of outline.equations) katex.renderToString(tex);
});

test.each([
  [{ atoms: undefined }, /atoms.*is missing/],
  [{ atoms: 400 }, /momenta end at/],
  [{ grid: { points: [11, 4, 4] } }, /give even numbers/],
  [{ grid: { points: [12, 4] } }, /strictly 2D/],
  [{ grid: { points: [64, 64, 64] }, geometry: "3d" }, /262144 stored points in 3D/],
  [{ grid: { points: [12, 4, 4], bounds: [[-6, 6], [-3, 3], [-2, 2]] } }, /needs equal spacings/],
  [{ geometry: "quasi-1d", potential: "y" }, /needs the y axis.*quasi-2d/],
  [{ regularisation: "spherical", cutoff: "eF" }, /cuts into the Fermi sea/],
  [{ regularisation: "spherical", cutoff: 50 }, /beyond the lattice/],
  [{ scatteringLength: -2 }, /has no effect on/],
  [{ functional: "sldae", scatteringLength: 2 }, /a negative one/],
  [{ functional: "sldae", scatteringLength: -2, atoms: [5, 3] }, /two spins that are alike/],
  [{ functional: { inverseCoupling: -1, inverseMass: "-rho" } }, /inverseMass.*above 0/],
  [{ measure: { m: { integral: "z * rho" } } }, /uses z, along which the gas is uniform/],
  [{ stages: [evolve(1)] }, /needs orbitals/],
  [{ stages: [UNIFORM, evolve(1, { points: [8, 4, 4] })] }, /too few for the orbitals/],
  [{ stages: [{ task: "static", impose: { winding: 1 } }] }, /needs "turns"/],
  [{ stages: [UNIFORM, evolve(1)], inherits: 1 }, /takes over from no other/],
])("%j is refused", (keys, message) => {
  expect(() => planRun(gas(keys))).toThrow(message);
});
