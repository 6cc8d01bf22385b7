import * as fc from "fast-check";
import katex from "katex";
import { describe, expect, test } from "vitest";
import { Crowd } from "../../core/models/coupled/crowd.ts";
import { NearestVelocity } from "../../core/models/coupled/nearest.ts";
import { Mesh, meshAxes } from "../../core/models/particles/mesh.ts";
import { planRun } from "../../core/models/registry.ts";
import { boseFunction } from "../../core/numerics/bose_function.ts";
import { Random } from "../../core/numerics/random.ts";
import { sumOf } from "../../core/numerics/vectors.ts";
import { cube } from "../../core/validation/tools.ts";
import { Camera } from "../../core/view/camera.ts";
import { cutOf, DEFAULT_VIEW, layerOf } from "../../core/view/view.ts";
import { columnOf, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { evolve, results } from "../support/specs.ts";

const REST = { task: "equilibrium", tolerance: 1e-4 }, ZETA_3 = 1.2020569;
const sphere = (reach, points) => ({ geometry: "spherical", points: [points], bounds: [[0, reach]] });
const cylinder = (reach, steps) => (
  { geometry: "cylindrical", points: [steps + 1, 2 * steps], bounds: [[0, reach], [-reach, reach]] }
);
const gas = (keys = {}) => ({
  ...{ model: "coupled", grid: sphere(14, 71), trap: 1, atoms: 4000, scatteringLength: 0.01, temperature: 10 },
  ...{ smoothing: 0.6, particles: 4000, stages: [REST], ...keys },
});

test("Bose's function is its power series, also next to saturation", async () => {
  const series = (eta) => sumOf(Array.from({ length: 20_000 }, (_, k) => Math.exp(eta * (k + 1)) / (k + 1) ** 1.5));
  await fc.assert(
    fc.property(fc.double({ min: -30, max: -0.002, noNaN: true }), (eta) => {
      expect(boseFunction(eta)).toEqual(near(series(eta), 1e-5));
    }),
    { seed: 1, numRuns: 40 },
  );
  expect(boseFunction(0)).toBeCloseTo(2.612375349, 5);
});

describe.each([
  ["cartesian", [8, 10, 12], [[-4, 4], [-4, 5], [-5, 4]]],
  ["cylindrical", [13, 20], [[0, 6], [-5, 5]]],
  ["spherical", [21], [[0, 7]]],
])("a %s mesh", (geometry, points, bounds) => {
  const mesh = new Mesh(meshAxes(geometry, points, bounds));
  const coordinate = fc.integer({ min: -1900, max: 1900 }).map((count) => count / 1000);
  const forAnyPlaces = (check) =>
    fc.assert(
      fc.property(fc.array(fc.tuple(coordinate, coordinate, coordinate), { minLength: 1 }), (points) => {
        const places = [0, 1, 2].map((axis) => Float64Array.from(points, (point) => point[axis]));
        const weight = { numbers: places[0].map((_, p) => p + 1) };
        check({ places, weight, count: points.length, velocities: places.map((own) => own.map(() => 0)) });
      }),
      { seed: 2 },
    );

  test("keeps all that is deposited, and gathers with the same weights", () =>
    forAnyPlaces((store) => {
      const density = new Float64Array(mesh.size), field = density.map((_, node) => 2 + Math.sin(node));
      mesh.deposit(density, store);
      const atoms = density.map((own, node) => own * mesh.catchments[node]), { numbers } = store.weight;
      expect([sumOf(atoms), sumOf(atoms.map((own, node) => own * field[node]))]).toEqual([
        near(sumOf(numbers), 1e-12),
        near(sumOf(numbers.map((own, p) => own * mesh.reader(field)(store.places.map((xs) => xs[p])))), 1e-12),
      ]);
    }));

  test("kicks along the gradient of a parabola", () =>
    forAnyPlaces((store) => {
      const slopes = new Float64Array(points.length * mesh.size);
      const squares = mesh.tabulate(({ first, step }, i) => Math.exp((first + i * step) ** 2 / 2)).map(Math.log);
      mesh.differentiate(slopes, squares);
      mesh.kick({ ...store, places: store.places.map((own) => own.map((x) => x / 2)) }, slopes, 2);
      store.velocities.forEach((own, axis) => own.forEach((v, p) => expect(v).toBeCloseTo(store.places[axis][p], 9)));
    }));
});

test.each([30, 5000])("among %i particles, the search finds the nearest velocity", (count) => {
  const random = new Random().start(count), search = new NearestVelocity();
  const normals = (length) => new Float64Array(length).map(() => random.normal());
  const store = {
    velocities: [0, 1, 2].map(() => normals(count)),
    weight: { numbers: normals(count).fill(1).fill(0, 5, 9) },
  };
  const crowd = new Crowd(store, Int32Array.from(Array(count).keys()));
  crowd.take(2, count);
  for (let trial = 0; trial < 50; trial++) {
    const wanted = normals(3),
      distance = (p) => Math.hypot(...store.velocities.map((own, axis) => own[p] - wanted[axis]));
    const best = Math.min(...crowd.members.filter((p) => p > 2 && store.weight.numbers[p]).values().map(distance));
    // A corner of the cube of buckets may hide a slightly nearer one.
    expect(distance(search.find(crowd, wanted, 2)) / best).toSatisfy((ratio) => ratio >= 1 && ratio < 1.5);
  }
});

describe("equilibria", () => {
  test("an ideal gas has its textbook cloud, in which a particle has 2.70 T", async () => {
    const { last } = await simulate(gas({
      ...{ scatteringLength: 0, grid: sphere(14, 281), smoothing: 0, particles: 1e5, cloud: { atoms: 1190 } },
      measure: { total: { mean: "energy", of: "cloud" } },
    }));
    expect(last).toMatchObject({ chemicalPotential: near(1.5, 1e-3), condensateAtoms: near(2810, 1e-6) });
    expect(last.total).toEqual(near(30 * 1.0823232 / ZETA_3, 0.01));
  });

  test("above the critical temperature the cloud has all the atoms", async () => {
    const { last } = await simulate(gas({ temperature: 40, scatteringLength: 1e-6, grid: sphere(30, 61) }));
    const z = Math.exp(last.chemicalPotential_cloud / 40);
    expect([last.condensateAtoms, 40 ** 3 * (z + z ** 2 / 8 + z ** 3 / 27)]).toEqual([0, near(4000, 3e-3)]);
  });

  test("the three geometries agree", async () => {
    const [round, ...others] = await Promise.all(
      [sphere(12, 61), cylinder(12, 40), cube(3, 32, 10)].map((grid) => simulate(gas({ grid, smoothing: 1 }))),
    );
    for (const { last } of others) {
      for (const name of ["condensateAtoms", "chemicalPotential", "width_z", "cloudWidth_z", "thermalRate"]) {
        expect([name, last[name]]).toEqual([name, near(round.last[name], 0.02)]);
      }
    }
  });

  test("laboratory units give the same gas", async () => {
    // The oscillator's length of ⁸⁷Rb at 100 Hz, and its quantum.
    const [length, nanokelvin] = [1.078427, 4.799243],
      stages = (time) => [REST, evolve(`${time}`, { dt: `${time} / 20`, stretch: 0.9 })];
    const plain = await simulate(gas({ stages: stages(0.5) })),
      laboratory = await simulate(gas({
        ...{ species: "87Rb", units: { energy: "nK" }, trap: "100 Hz", grid: sphere(`${14 * length} um`, 71) },
        ...{
          scatteringLength: `${10 * length} nm`,
          temperature: `${10 * nanokelvin} nK`,
          smoothing: `${0.6 * length} um`,
        },
        stages: stages("0.7957747 ms"),
      }));
    expect(laboratory.last).toMatchObject({
      ...{ width_x: near(length * plain.last.width_x, 2e-3), energy: near(nanokelvin * plain.last.energy, 0.01) },
      condensateAtoms: near(plain.last.condensateAtoms, 1e-4),
    });
  });
});

test("a weak attraction has an equilibrium", async () => {
  const { last } = await simulate(gas({ scatteringLength: -0.5 / 4000, temperature: 0, grid: sphere(6, 61) }));
  expect(last.width_x).toSatisfy((width) => width > 0.5 && width < 0.65);
});

test("two species have the table's scattering length, and each sags by its own mass", async () => {
  const shared = {
    ...{ model: "coupled", species: "87Rb", trap: "180 Hz", atoms: 1000, temperature: "20 nK", particles: 500 },
    grid: { geometry: "cylindrical", points: [21, 90], bounds: [[0, "6 um"], ["-20 um", "4 um"]] },
    ...{
      potential: "m_condensate * gravity * z",
      cloud: { statistics: "boltzmann", species: "6Li", atoms: 100 },
      stages: [REST],
    },
  };
  const { spec, outline } = planRun(shared);
  expect([spec.scatteringLength, outline.warnings]).toEqual(["100.4 a0", [
    expect.stringMatching(/one mass m_condensate/),
  ]]);
  const { last } = await simulate({ ...shared, cloud: { ...shared.cloud, potential: "m_cloud * gravity * z" } });
  expect([last.centre_z, last.cloudCentre_z]).toEqual([near(-7.667, 1e-3), near(-7.667, 0.01)]);
  expect(() => planRun({ ...shared, potential: "m * gravity * z" })).toThrow(
    /^potential: .*use m_condensate or m_cloud/,
  );
});

describe("dynamics", () => {
  test.each([["a cylinder", cylinder(12, 40)], ["a cube", cube(3, 32, 10)]])(
    "on %s, a condensate that is shifted alone keeps the joint centre's cosine and the energy",
    async (_, grid) => {
      const stages = [REST, evolve(2, { dt: 0.04, shift: [0, 0, 0.7], only: "condensate" })];
      const { plan, rows, last } = await simulate(gas({ grid, smoothing: 1, stages }));
      const first = (name) => columnOf(plan, rows[1], name, 1)[0];
      expect(last).toMatchObject({
        ...{ jointCentre_z: near(first("jointCentre_z") * Math.cos(2), 0.03), energy: near(first("energy"), 2e-3) },
        atoms: near(4000, 1e-6),
      });
    },
  );

  test("evaporation feeds the condensate through C12, and C22 alone moves no atom", async () => {
    const cooled = async (collisions) => {
      const stages = [REST, evolve(4, { dt: 0.04, remove: "energy > 25" })];
      const { plan, rows, last } = await simulate(gas({ collisions, scatteringLength: 0.02, particles: 8000, stages }));
      const first = (name) => columnOf(plan, rows[1], name, 1)[0];
      expect(last).toMatchObject({ atoms: near(first("atoms"), 0.01), energy: near(first("energy"), 0.01) });
      expect([first("atoms") < 3200, last.thermalRate > 0]).toEqual([true, true]);
      return last.condensateAtoms - first("condensateAtoms");
    };
    expect(await cooled({ c22: true })).toBeCloseTo(0, 6);
    expect(await cooled({ c12: true, c22: true })).toBeGreaterThan(25);
  });

  test("a cloud that outgrows its store is thinned, and keeps its atoms", async () => {
    const { last, warnings } = await simulate(gas({
      ...{ grid: { ...cube(3, 4, 2), closed: true }, trap: 0, atoms: 1500, temperature: 20, cloud: { atoms: 30 } },
      ...{ smoothing: 8, particles: 1000, collisions: { c12: true, cell: 4 }, stages: [REST, evolve(5, { dt: 0.05 })] },
    }));
    expect(warnings).toContainEqual(expect.stringMatching(/each particle now stands for more atoms/));
    expect([last.cloudAtoms > 57, last.particles < 2000, last.atoms]).toEqual([true, true, near(1500, 0.005)]);
  });

  test("a closed cylinder keeps a released cloud", async () => {
    const { last } = await simulate(gas({
      ...{
        grid: { ...cylinder(4, 8), closed: true },
        atoms: 0,
        cloud: { statistics: "fermi", atoms: 50 },
        temperature: 2,
      },
      measure: { outside: { mean: "x^2 + y^2 > 16 || abs(z) > 4", of: "cloud" } },
      stages: [REST, evolve(12, { dt: 0.1, set: { trap: 0 } })],
    }));
    expect(last).toMatchObject({ outside: 0, cloudWidth_z: near(4 / Math.sqrt(3), 0.04) });
  });

  test("the leapfrog keeps its atoms as its substeps and the stages change", async () => {
    const stages = [REST, evolve(3), evolve(0.5, { stretch: 0.9 })];
    const { last } = await simulate(gas({ temperature: 0, trap: "1 + t", grid: sphere(10, 51), stages }));
    expect(last.atoms).toEqual(near(4000, 1e-12));
  });

  test("collisions that are steered on resume to the same bits", async () => {
    const spec = gas({
      ...{ parameters: { on: 0 }, collisions: { c12: "on", c22: "on" }, particles: 1000 },
      ...{ stages: [REST, evolve(0.8, { dt: 0.04 })], steering: [{ stage: 1, step: 7, parameters: { on: 3 } }] },
    });
    const whole = await simulate(spec);
    expect(results(await simulateInLegs(spec, 3))).toEqual(results(whole));
    expect(whole.last.outRate).toBeGreaterThan(0);
  });

  test("an extension goes on as a longer stage would", async () => {
    const lasting = (duration) => gas({ particles: 500, stages: [REST, evolve(duration, { dt: 0.02, stretch: 0.8 })] });
    const [longer, extended] = [await simulate(lasting(1)), await simulate(planRun(lasting(0.4)).extended(0.6))];
    expect(extended.last.width_x).toEqual(near(longer.last.width_x, 1e-3));
  });
});

test("side by side, the condensate and the cloud each fill their colour scale", async () => {
  const { run, plan: { outline: { field } }, last } = await simulate(gas({ particles: 5e4 }));
  const frame = await new Camera(field).frame(run.field(), cutOf(DEFAULT_VIEW, field), { stage: 0, time: 0 });
  const layers = [0, 1].map((i) => layerOf(frame, i));
  expect(layers.map(({ of, peak, density }) => [of, peak, Math.max(...density)])).toEqual([
    ["condensate", near(last.peakDensity, 1e-6), 255],
    ["cloud", near(last.cloudPeakDensity, 0.2), 255],
  ]);
});

test("the plan's equations are valid, and its refinements are specs", () => {
  const plan = planRun(
    gas({ collisions: { c12: true }, potential: "(x^2 + y^2 + z^2)^2 / 90", stages: [REST, evolve(1)] }),
  );
  for (const tex of plan.outline.equations) katex.renderToString(tex);
  const finer = plan.refinements().map(({ spec }) => planRun(spec).spec);
  expect(finer.map(({ particles, grid }) => [particles, grid.points[0]])).toEqual([[4000, 71], [4000, 101], [
    16_000,
    101,
  ]]);
});

test.each([
  [{ grid: sphere(3, 31) }, /condensate reaches the edge of the grid/],
  [{ grid: sphere(4.5, 31), scatteringLength: 0.02 }, /cloud's own field, which ends with the grid/],
  [
    { particles: 100, collisions: { c22: 3000 }, stages: [REST, evolve(0.1, { dt: 0.05 })] },
    /Probabilities above 1 have cost/,
  ],
])("%j warns", async (keys, message) => {
  expect((await simulate(gas(keys))).warnings).toContainEqual(expect.stringMatching(message));
});

test.each([
  [{ cloud: { atoms: 3000 } }, /past saturation/],
  [{ stages: [{ ...REST, maxIterations: 2 }] }, /still changes by .* after 2 iterations/],
  [{ scatteringLength: -0.01 }, /attractive condensate collapses/],
  [{ scatteringLength: -0.001, temperature: 0 }, /attractive condensate collapses/],
  [{ potential: "1 / (x^2 + y^2 + z^2)" }, /not finite at a point of the grid/],
])("%j fails, and says why", async (keys, message) => {
  await expect(simulate(gas(keys))).rejects.toThrow(message);
});

test.each([
  [{ trap: [1, 1, 2] }, /^trap: .*breaks the symmetry of a spherical grid/],
  [{ grid: cylinder(9, 9), potential: "x" }, /^potential: .*breaks the symmetry of a cylindrical grid/],
  [{ stages: [REST, evolve(1, { shift: [0, 0, 1] })] }, /^stages\[1\].shift: .*breaks the symmetry/],
  [{ grid: { ...sphere(9, 9), geometry: "cylindrical" } }, /^grid.points: .*has the axes r, z/],
  [{ grid: { ...sphere(9, 9), bounds: [[1, 9]] } }, /^grid.bounds\[0\]: .*r begins at 0/],
  [{ stages: [evolve(1)] }, /^stages\[0\].task: .*no state yet/],
  [{ stages: [REST, REST] }, /^stages\[1\].task: .*only the first stage/],
  [{ temperature: 0, stages: [REST, evolve(1, { only: "cloud" })] }, /^stages\[1\].only: .*no cloud/],
  [{ trap: 0 }, /^trap: does not hold the cloud/],
  [{ interaction: 1 }, /^interaction: .*give one of the two/],
  [{ cloud: { statistics: "fermi" } }, /^cloud.atoms: is missing/],
  [{ cloud: { trap: 2 } }, /^cloud.trap: .*only another species/],
  [{ cloud: { statistics: "fermi", atoms: 9 }, collisions: { c22: true } }, /^collisions.c22: .*only the bosons' own/],
  [{ smoothing: -1 }, /^smoothing: is -1; give a length from 0 to 20/],
  [{ stages: [REST, evolve(1, { dt: 0.1, substeps: 1 })] }, /^stages\[1\].substeps: .*unstable/],
  [{ species: "87Rb", temperature: "3 um" }, /temperature: .*length/],
])("%j is refused", (keys, message) => {
  expect(() => planRun(gas(keys))).toThrow(message);
});
