import { describe, expect, test } from "vitest";
import { planRun } from "../../core/models/registry.ts";
import { largestDifference, simulate } from "../support/engines.ts";
import { cube, evolve, ring } from "../support/specs.ts";

const GROUND = { task: "ground", tolerance: 1e-9 };
const trap = (more, ground = {}) => ({
  grid: cube(1, 256, 16),
  potential: "x^2 / 2",
  stages: [{ ...GROUND, ...ground }],
  ...more,
});
const near = (values, digits) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, expect.closeTo(value, digits)]));
const SPIN = { up: {}, zero: {}, down: {} };
/** Of one component with g = 31.371. */
const SCALAR_ENERGY = 3.9810041924;

describe("ground states", () => {
  test("each component has its own mass, potential, drift and norm", async () => {
    const components = {
      light: { norm: 2, drift: 1 },
      heavy: { norm: 3, mass: 4, potential: "8 * x^2" },
      none: { norm: 0 },
    };
    const { last, stages } = await simulate(trap({ components }));
    expect(last).toMatchObject(
      near({ norm_light: 2, norm_heavy: 3, norm_none: 0, chemicalPotential_light: 0, chemicalPotential_heavy: 1 }, 9),
    );
    expect(stages[0].fixed).toEqual({ norm_light: 2, norm_heavy: 3, norm_none: 0 });
  });

  test("twelve components that are all alike are one", async () => {
    const components = Object.fromEntries(Array.from({ length: 12 }, (_, i) => [`c${i}`, {}]));
    const { last } = await simulate(trap({ components, interaction: 31.371, initial: "exp(-x^2 / 8)" }));
    expect(last).toMatchObject(near({ energy: SCALAR_ENERGY, norm: 1, norm_c7: 1 / 12 }, 9));
  });

  test.each([20, 80])("at G_ab = %i each μ is the slope of the energy, and the state stands still", async (across) => {
    const solve = (norm, ...later) =>
      simulate(trap({
        ...{
          components: { a: { norm }, b: { norm: 1, mass: 1.5 } },
          interaction: [[50, across], [across, "40 + x^2 / 10"]],
        },
        measure: { overlap: { integral: "abs(psi_a * psi_b)^2" }, side: { integral: "x * abs(psi_a)^2" } },
        stages: [GROUND, ...later],
      }));
    const [less, more, { stages: [ground, end] }] = [await solve(0.999), await solve(1.001), await solve(1, evolve(1))];
    const slope = (more.last.energy * more.last.norm - less.last.energy * less.last.norm) / 0.002;
    expect(ground.observables.chemicalPotential_a).toBeCloseTo(slope, 5);
    expect(end.observables).toEqual(near(ground.observables, 6));
    // Past √(G_aa G_bb) they part, which breaks the symmetry.
    expect(Math.abs(ground.observables.side) > 1).toBe(across === 80);
  });

  test("with only the total held, atoms move until the chemical potentials agree", async () => {
    const spec = (fixed) => ({
      ...{ grid: { points: [16], bounds: [[0, 1]] }, interaction: [[3, 1], [1, 3]], norm: 2 },
      components: { a: { potential: 1, initial: 1 }, b: { initial: "sqrt(3)" } },
      stages: [{ ...GROUND, fixed }],
    });
    const [total, each] = [await simulate(spec("total")), await simulate(spec())];
    expect(total.last).toMatchObject(
      near({ norm_a: 0.75, norm_b: 1.25, chemicalPotential_a: 4.5, chemicalPotential_b: 4.5 }, 8),
    );
    expect([total.stages[0].fixed, each.stages[0].fixed]).toEqual([
      { norm: 2 },
      near({ norm_a: 0.5, norm_b: 1.5 }, 12),
    ]);
  });

  test.each([["ferromagnetic", 41.371, -10, 1], ["polar", 31.371, 10, 0]])(
    "a %s spin-1 gas has the energy of a scalar one",
    async (_, interaction, spinInteraction, spin) => {
      const size =
        "hypot(abs(psi_up)^2 - abs(psi_down)^2, sqrt(2) * abs(conj(psi_up) * psi_zero + conj(psi_zero) * psi_down))";
      const { last } = await simulate(
        trap({ components: SPIN, interaction, spinInteraction, measure: { spin: { integral: size } } }),
      );
      expect([last.energy, last.spin]).toEqual([expect.closeTo(SCALAR_ENERGY, 9), expect.closeTo(spin, 6)]);
    },
  );

  test("rotating components that do not feel each other each find their lattice", async () => {
    const { last } = await simulate({
      ...{ grid: cube(2, 64), potential: "(x^2 + y^2) / 2", rotation: 0.8, interaction: [[100, 0], [0, 0]] },
      ...{ components: { a: { norm: 1 }, b: { norm: 1 } }, stages: [{ task: "ground", tolerance: 1e-6 }] },
    });
    expect(last.energy).toBeCloseTo((3.1903711 + 1) / 2, 5);
  });

  test("an empty component cannot be given atoms", async () => {
    const components = { a: { initial: "exp(-x^2)", norm: 1 }, b: { initial: 0, norm: 1 } };
    for (const stage of [GROUND, evolve(1)]) {
      await expect(simulate(trap({ components, stages: [stage] }))).rejects.toThrow(/component "b" has norm 0/);
    }
  });
});

describe("evolution", () => {
  test("loss from one component changes the other's phase exactly", async () => {
    const { last } = await simulate({
      ...{
        grid: ring(1, 8),
        components: { a: { potential: "-i / 2" }, b: {} },
        initial: 1,
        interaction: [[0, 2], [2, 0]],
      },
      measure: { miss: { max: "abs(psi_b - exp(-2 * i * (1 - exp(-t))))" } },
      stages: [evolve(2, { dt: 0.5 })],
    });
    expect(last).toMatchObject(near({ miss: 0, norm_a: 2 * Math.PI * Math.exp(-2), norm_b: 2 * Math.PI }, 12));
  });

  test("spin mixing in a Zeeman field keeps energy and magnetisation, in 3D", async () => {
    const cloud = "exp(-(x^2 + y^2 + z^2) / 2)";
    const { rows: [rows], last } = await simulate({
      ...{ grid: cube(3, 24, 5), potential: "(x^2 + y^2 + z^2) / 2", interaction: 1, spinInteraction: -1 },
      components: {
        up: { initial: cloud, potential: "(x^2 + y^2 + z^2) / 2 + 0.3" },
        zero: { initial: `i * ${cloud}` },
        down: { initial: `${cloud} / 2` },
      },
      stages: [evolve(0.5, { dt: 0.002 })],
    });
    expect(last).toMatchObject({
      magnetisation: expect.closeTo(0.75 / 2.25, 11),
      energy: expect.closeTo(rows[0][2], 5),
    });
    expect(Math.abs(last.norm_zero / last.norm - 1 / 2.25)).toBeGreaterThan(0.01);
  });

  const staged = {
    ...{ grid: ring(1, 8), initial: 1, potential: 1, components: { a: { norm: 1, potential: 2 }, b: { norm: 3 } } },
    stages: [
      evolve(1, { dt: 0.5 }),
      evolve(1, { dt: 0.5, set: { components: { b: { potential: 5, norm: 4 } } } }),
      evolve(1, { dt: 0.5, set: { potential: 7, norm: 10 } }),
      evolve(1, { dt: 0.5, set: { components: { a: { potential: 0 } } } }),
      { task: "ground" },
    ],
  };
  const outcome = ({ observables: o }) => [o.norm_a, o.norm_b, o.chemicalPotential_a, o.chemicalPotential_b];

  test("the latest word on a key counts, and a component's own comes first", async () => {
    const expected = [[1, 3, 2, 1], [1, 4, 2, 5], [2, 8, 7, 7], [2, 8, 0, 7], [2, 8, 0, 7]];
    expect(largestDifference((await simulate(staged)).stages.map(outcome), expected)).toBeLessThan(1e-9);
  });

  test.each([1, 2, 3, 4])("a fork after %i stages, on other points, ends as its parent does", async (count) => {
    const whole = await simulate(staged),
      { run } = await simulate({ ...staged, stages: staged.stages.slice(0, count) });
    const spec = planRun(staged).forked({ stage: count - 1, time: count }, { points: [12] });
    const fork = await simulate(JSON.parse(JSON.stringify(spec)), { inherited: run.field() });
    expect(largestDifference(fork.stages.map(outcome), whole.stages.slice(count).map(outcome))).toBeLessThan(1e-9);
  });
});

describe("a Rabi coupling", () => {
  const spec = { grid: ring(1, 16), components: { a: { initial: 1 }, b: { initial: 0 } } };

  test("with a phase in space it kicks the atoms that it transfers", async () => {
    const { last } = await simulate({
      ...spec,
      rabi: "0.8 * exp(-2 * i * x)",
      detuning: 2,
      stages: [evolve(Math.PI / 0.8)],
    });
    expect(last).toMatchObject({
      norm_a: expect.closeTo(0, 9),
      kineticEnergy: expect.closeTo(2, 9),
      energy: expect.closeTo(2, 7),
    });
  });

  test("its ground state is the lower dressed one, with only the total held", async () => {
    const { last, stages } = await simulate({
      ...spec,
      components: { a: {}, b: {} },
      rabi: "4 * i",
      detuning: 3,
      stages: [{ task: "ground" }],
    });
    expect(last).toMatchObject({
      energy: expect.closeTo(-1, 10),
      norm_a: expect.closeTo(0.2, 8),
      rabiEnergy: expect.closeTo(-1.6, 8),
    });
    expect(stages[0].fixed).toEqual({ norm: 1 });
  });
});
