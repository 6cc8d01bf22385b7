import * as fc from "fast-check";
import katex from "katex";
import { describe, expect, test } from "vitest";
import { CellTable } from "../../core/models/particles/cells.ts";
import { planRun } from "../../core/models/registry.ts";
import { GaussianSums } from "../../core/numerics/gaussian_sums.ts";
import { Random } from "../../core/numerics/random.ts";
import { Camera } from "../../core/view/camera.ts";
import { cutOf, DEFAULT_VIEW } from "../../core/view/view.ts";
import { columnOf, largestDifference, simulate, simulateInLegs } from "../support/engines.ts";
import { near } from "../support/matchers.ts";
import { evolve, results } from "../support/specs.ts";

const gas = (keys = {}) => ({
  ...{ model: "kinetic", trap: 1, particles: 20_000, clouds: [{ atoms: 1000, temperature: 2 }] },
  ...{ stages: [evolve(0.1, { dt: 0.05 })], view: { points: [16, 16] }, ...keys },
});
const fermi = (keys = {}) => gas({ statistics: "fermi", ...keys });

describe("equilibria", () => {
  test("a quartic, a linear and a displaced well obey the virial theorem", async () => {
    const { last } = await simulate(gas({
      ...{ trap: undefined, mass: 3, potential: "x^4 + 2 * abs(y) + 9 * (z - 40)^2", particles: 1e5 },
      ...{ measure: { quartic: { mean: "x^4" }, linear: { mean: "2 * abs(y)" } }, stages: [evolve(0.01)] },
    }));
    expect(last).toMatchObject({
      ...{ quartic: near(0.5, 0.02), linear: near(2, 0.02), width_z: near(1 / 3, 0.01), centre_z: near(40, 1e-6) },
      ...{ temperature_x: near(2, 0.02), atoms: near(1000, 1e-9) },
    });
  });

  test("a trap across the axes, and two wells", async () => {
    const tilted = await simulate(
      gas({ trap: 0.5, potential: "4 * (x - y)^2", measure: { soft: { mean: "(x + y)^2 / 2" } } }),
    );
    expect(tilted.last.soft).toEqual(near(8, 0.04));
    const wells = await simulate(
      gas({
        trap: [0, 1, 1],
        potential: "(x^2 - 16)^2 / 4",
        measure: { left: { mean: "x < 0 ? 1 : 0" } },
        stages: [evolve(0.01)],
      }),
    );
    expect([wells.last.left, wells.last.width_x]).toEqual([near(0.5, 0.03), near(4, 0.01)]);
  });

  test("a cold Fermi sea has 3/4 of the Fermi energy in a trap, and 3/5 in a box", async () => {
    const clouds = [{ atoms: 9000, temperature: 0.1 }];
    expect((await simulate(fermi({ clouds }))).last.energy).toEqual(near(22.5, 0.01));
    const boxed = await simulate(fermi({ clouds, trap: 0, box: Array(3).fill([0, 10]) }));
    expect(boxed.last.energy).toEqual(near(0.3 * (27 * Math.PI ** 2) ** (2 / 3), 0.01));
  });
});

describe("motion", () => {
  test("a released cloud spreads and falls, in laboratory units", async () => {
    const { last, stages, frames, plan } = await simulate({
      ...{ model: "kinetic", species: "87Rb", units: { energy: "nK" }, trap: "100 Hz", particles: 50_000 },
      clouds: [{ atoms: 1e5, temperature: "600 nK" }],
      stages: [evolve("2 ms", { set: { trap: 0, potential: "m * gravity * z" } })],
    });
    expect(last).toMatchObject({
      ...{ centre_z: near(-19.6133, 1e-6), temperature_x: near(600, 0.02) },
      width_x: near(7.5763 * Math.hypot(1 / 0.62832, 2), 0.01),
    });
    expect(stages[0].units).toMatchObject({ centre_z: "µm", temperature_x: "nK" });
    expect(plan.outline.field.axes[1].first).toBeLessThan(-19.6 - 2.9 * last.width_z);
    const area = plan.outline.field.axes.reduce((cell, { step }) => cell * step, 1);
    expect(frames[0].values.flat().reduce((sum, root) => sum + area * root ** 2, 0)).toEqual(near(1e5, 1e-3));
  });

  test("a shaken trap drives the centre, to second order in the step and across an extension", async () => {
    const shaken = (dt, duration) =>
      gas({ particles: 10, potential: "-x * sin(2 * t)", stages: [evolve(duration, { dt })] });
    const miss = async (spec) => (await simulate(spec)).last.centre_x - (2 * Math.sin(3) - Math.sin(6)) / 3;
    const coarse = await miss(shaken(0.1, 3));
    expect(coarse / await miss(shaken(0.05, 3))).toEqual(near(4, 0.01));
    expect(await miss(planRun(shaken(0.1, 1)).extended(2))).toEqual(near(coarse, 1e-9));
  });

  test.each([2, 9, 200, 1001, 4099])(
    "all of %i particles are shifted, kicked, moved and counted",
    async (particles) => {
      const { last } = await simulate(
        gas({ particles, stages: [evolve(1, { shift: [1, 0, 0], kick: [0, 0, 2], set: { trap: 0 } })] }),
      );
      expect(last).toMatchObject({ atoms: near(1000, 1e-12), centre_x: near(1, 1e-12), centre_z: near(2, 1e-12) });
    },
  );

  test("the chosen step follows a compression, and is not ruined by steep walls", async () => {
    const { last, warnings } = await simulate(
      gas({ particles: 2000, stages: [evolve(30, { set: { trap: "1 + t^2 / 30" } })] }),
    );
    // Slowly enough for the energy to grow with the frequency.
    expect([last.energy, warnings]).toEqual([near(6 * 31, 0.05), []]);
    const walled = await simulate(
      gas({ particles: 500, trap: 0, potential: "(x / 5)^40 + (y / 5)^40 + (z / 5)^40", stages: [evolve(3)] }),
    );
    expect([walled.stages[0].steps < 10_000, walled.warnings]).toEqual([true, []]);
  });

  test("a fit finds the breathing mode at twice the trap's frequency, whatever the collisions", async () => {
    const { stages: [{ fits }] } = await simulate(gas({
      ...{ particles: 5000, collisions: { crossSection: 0.05 }, measure: { size: { mean: "x^2 + y^2 + z^2" } } },
      ...{ analysis: { fit: ["size"] }, stages: [evolve(9, { kick: ["0.3 * x", "0.3 * y", "0.3 * z"] })] },
    }));
    expect(fits.size.frequency).toEqual(near(2, 0.005));
  });
});

describe("collisions", () => {
  const EXACT = 1000 ** 2 * 0.04 / (4 * Math.PI ** 2);

  test.each([
    [{}],
    [{ neighbours: true, splitAt: 30, cellScale: 0.4 }],
    [{ localSteps: { transit: 0.1 } }],
    [{ method: "closest-approach" }],
  ])("%j gives the exact rate, and keeps momentum and energy", async (more) => {
    const { last, plan, rows, warnings } = await simulate(
      gas({ collisions: { crossSection: 0.04, ...more }, stages: [evolve(2, { dt: 0.02 })] }),
    );
    expect(last).toMatchObject({
      collisionRate: near(EXACT, 0.04),
      energy: near(columnOf(plan, rows[0], "energy")[0], 1e-4),
    });
    expect([last.centre_x, last.centre_z, warnings]).toEqual([expect.closeTo(0, 12), expect.closeTo(0, 12), []]);
  });

  test("a table of phase shifts gives the cross section of like and of unlike atoms", () => {
    const loss = async (waves) => {
      const clouds = [1, -1].map((way) => ({ atoms: 1, temperature: 0, widths: 100, velocity: [2 * way, 0, 0] }));
      const spec = gas({ trap: 0, particles: 10, clouds, collisions: { phaseShifts: { energies: [1, 4, 9], waves } } });
      return (await simulate(spec)).stages[0].beamLoss * 4 * Math.PI * 1e4;
    };
    return expect(Promise.all([{ 0: [1, 0.5, 0] }, { 0: [1, 0.5, 0], 1: [0, 0.2, 1] }].map(loss))).resolves.toEqual([
      near(2 * Math.PI * Math.sin(0.5) ** 2, 1e-4),
      near(Math.PI * (Math.sin(0.5) ** 2 + 3 * Math.sin(0.2) ** 2), 1e-4),
    ]);
  });

  test("a unitary gas has its exact rate, at a sensible step", async () => {
    const { last, stages } = await simulate(
      gas({ trap: 0, box: Array(3).fill([0, 10]), collisions: { crossSection: "1 / v^2" }, stages: [evolve(2)] }),
    );
    expect([last.attemptRate, stages[0].steps]).toEqual([near(1000 / Math.sqrt(2 * Math.PI), 0.02), 100]);
  });

  test.each([[gas, 30], [gas, 1e-5], [fermi, 0.5]])(
    "the fit returns the second order's own time in any regime, case %#",
    async (of, crossSection) => {
      const { last } = await simulate(
        of({ particles: 2, collisions: { crossSection }, stages: [{ task: "moments", order: 2, temperature: 0.37 }] }),
      );
      expect(last.fittedRelaxationTime).toEqual(near(last.relaxationTime, 0.01));
    },
  );

  test("the particles' own occupations block about as many as the exact ones", async () => {
    const share = async (blocking) => {
      const { last } = await simulate(
        fermi({
          clouds: [{ atoms: 1000, temperature: 5.8 }],
          collisions: { scatteringLength: -0.3, blocking },
          stages: [evolve(0.6)],
        }),
      );
      return last.collisionRate / last.attemptRate;
    };
    const exact = await share("equilibrium");
    expect([exact < 0.65, await share("particles") / exact, await share("none")]).toEqual([true, near(1.05, 0.05), 1]);
  });

  test("moments in laboratory units equal their twin's", async () => {
    const moments = async (keys) =>
      (await simulate(fermi({ particles: 2, stages: [{ task: "moments", order: 2 }], ...keys }))).last;
    const plain = await moments({ collisions: { scatteringLength: -0.3 } });
    const lab = await moments({
      ...{ species: "6Li", trap: "500 Hz", clouds: [{ atoms: 1000, temperature: "1 kHz" }] },
      collisions: { scatteringLength: "-0.3 * sqrt(hbar / (m * 500 Hz))" },
    });
    expect(lab).toMatchObject({
      ...{
        modeFrequency: near(500 * plain.modeFrequency, 1e-6),
        chemicalPotential: near(500 * plain.chemicalPotential, 1e-9),
      },
      ...{
        relaxationTime: near(plain.relaxationTime / Math.PI, 1e-9),
        collisionRate: near(plain.collisionRate * Math.PI, 1e-9),
      },
    });
  });

  test("a run that is saved and taken up every few steps gives the same bits, and another seed does not", async () => {
    const spec = fermi({
      particles: 1500,
      collisions: { scatteringLength: 0.2 },
      stages: [evolve(0.5, { dt: 0.02, quadrupole: 0.2 })],
    });
    const whole = results(await simulate(spec));
    expect(results(await simulateInLegs(spec, 7))).toEqual(whole);
    expect(results(await simulate({ ...spec, seed: 2 }))).not.toEqual(whole);
  });
});

test.each([
  [{ collisions: { crossSection: 30 } }, /probability was above 1/],
  [{ collisions: { crossSection: 0.5 } }, /A particle hits .* in a step/],
  [{ stages: [evolve(3, { dt: 1, set: { trap: 1.7 } })] }, /energy has drifted/],
  [{ trap: "1 + t", stages: [evolve(9, { dt: 0.04 })] }, /up to 0.4 radians of the trap/],
  [{ stages: [evolve(2, { quadrupole: 0.2 })] }, /mode has not died/],
  [
    {
      particles: 2,
      trap: 0,
      box: Array(3).fill([0, 9]),
      collisions: { crossSection: 1, cell: 9, remove: true },
      stages: [evolve(20, { dt: 0.02 })],
    },
    /No atom is left/,
  ],
  [
    { statistics: "fermi", potential: "x", collisions: { crossSection: 1e-3, blocking: "equilibrium" } },
    /knows only the first cloud/,
  ],
  [{ stages: [evolve(1, { shift: [0, 0, 30] })] }, /outside the frames.*along z/],
  [{ statistics: "fermi", particles: 500, collisions: { scatteringLength: 0.01 } }, /factors are noisy.*Fermi edge/],
])("%j warns", async (keys, message) => expect((await simulate(gas(keys))).warnings.join()).toMatch(message));

test("a potential that is not finite fails the run, and says so", () =>
  expect(simulate(gas({ stages: [evolve(1, { set: { potential: "sqrt(x)" } })] }))).rejects.toThrow(
    /energy is not finite/,
  ));

test.each([
  [{ trap: [1, 1, 0] }, /^clouds\[0\]: is not held/],
  [{ trap: 0, potential: "-9 * exp(-x^2 - y^2 - z^2)" }, /^clouds\[0\]: is not held/],
  [{ clouds: [{ atoms: 5, temperature: 0 }] }, /^clouds\[0\].temperature: 0 is not above zero/],
  [
    { clouds: [{ atoms: 1e9, temperature: 1 }, { atoms: 1, temperature: 1 }] },
    /^particles: .* leaves 0 for clouds\[1\]/,
  ],
  [{ statistics: "fermi", clouds: [{ atoms: 5, temperature: 1, widths: 2 }] }, /^clouds\[0\].widths: .*in equilibrium/],
  [{ collisions: { remove: true } }, /^collisions: says nothing of their strength/],
  [{ collisions: { scatteringLength: 1, crossSection: 1 } }, /^collisions.crossSection: is given beside/],
  [{ collisions: { crossSection: "1 - v" } }, /^collisions.crossSection: "1 - v" is negative/],
  [{ collisions: { crossSection: "x" } }, /depends on x, which has no value here/],
  [{ collisions: { crossSection: 1, splitAt: 1 } }, /^collisions.splitAt: is 1/],
  [{ collisions: { crossSection: 1, blocking: "none" } }, /^collisions.blocking: .*needs "statistics"/],
  [{ collisions: { phaseShifts: { energies: [2, 1], waves: { 0: [1, 1] } } } }, /energies\[1\]: 1 is not above/],
  [{ collisions: { phaseShifts: { energies: [1, 2], waves: { 0: [1] } } } }, /has 1 phase shifts/],
  [{ box: [[0, 1], [1, 0], [0, 1]] }, /^box\[1\]: .*lower end first/],
  [{ trap: [1, 1, 2], stages: [evolve(1, { quadrupole: 0.1 })] }, /^stages\[0\].quadrupole: needs a steady harmonic/],
  [{ stages: [{ task: "moments" }] }, /needs isotropic collisions/],
  [
    { statistics: "fermi", collisions: { crossSection: 1 }, stages: [{ task: "moments", temperature: 0.1 }] },
    /is 0.0069 of the Fermi/,
  ],
  [{ measure: { Energy: { mean: "x" } } }, /"energy" is already reported/],
  [{ analysis: { fit: ["widht_x"] } }, /did you mean "width_x"/],
  [{ species: "87Rb" }, /^trap: 1 is a pure number/],
])("refuses %j", (keys, message) => expect(() => planRun(gas(keys))).toThrow(message));

test("the completed spec plans to itself, sets only what it may steer, and cannot be forked", () => {
  const plan = planRun(
    gas({
      parameters: { a: 0.1, w: 1, T: 2 },
      trap: "w",
      collisions: { scatteringLength: "a" },
      stages: [evolve("T / w")],
    }),
  );
  expect(planRun(JSON.parse(JSON.stringify(plan.spec))).spec).toEqual(plan.spec);
  expect(plan.outline.sliders.map(({ name }) => name)).toEqual(["a"]);
  for (const tex of plan.outline.equations) katex.renderToString(tex, { strict: "error" });
  expect(plan.refinements().map(({ spec }) => planRun(spec).spec.particles)).toEqual([20_000, 80_000]);
  expect(() => plan.forked({ stage: 0, time: 1 }, {})).toThrow(/extend the run/);
});

test("blocking by the equilibrium is doubted only if the gas is moved", () => {
  const still = fermi({ potential: "x^4", collisions: { scatteringLength: 0.1, blocking: "equilibrium" } });
  const kicked = { ...still, stages: [evolve(0.1, { kick: [1, 0, 0] })] };
  const doubts = (spec) => planRun(spec).outline.warnings.some((text) => text.includes("at rest"));
  expect([still, kicked].map(doubts)).toEqual([false, true]);
});

test("the table numbers any cells in the order that it meets them", async () => {
  const index = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -(2 ** 30), max: 2 ** 30 }));
  await fc.assert(
    fc.property(fc.array(fc.tuple(index, index, index), { maxLength: 900, size: "max" }), (cells) => {
      const table = new CellTable(), keys = [...new Set(cells.map(String))];
      expect(cells.map((cell) => table.findOrAdd(...cell))).toEqual(cells.map((cell) => keys.indexOf(String(cell))));
      expect(table.find(4, 4, 4)).toBe(-1);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test("the tree's sums equal the plain ones", () => {
  const random = new Random().start(1), sums = new GaussianSums(3000);
  random.fillNormal(sums.points, 1.3);
  sums.build(3000);
  for (const reach of [3, 11]) {
    const place = new Float64Array(6).map(() => random.normal());
    const squares = Array.from(
      { length: 3000 },
      (_, p) => place.reduce((sum, x, i) => sum + (x - sums.points[6 * p + i]) ** 2, 0),
    );
    expect(sums.at(place, reach, Infinity)).toBeCloseTo(
      squares.reduce((sum, own) => sum + (own < reach ? Math.exp(-own) : 0), 0),
      10,
    );
  }
});

test("a frame has no phase, and a kick is drawn over the moments that came before it", async () => {
  const stages = [{ task: "moments", order: 2 }, evolve(3, { quadrupole: 0.2 })];
  const { run, plan } = await simulate(gas({ collisions: { crossSection: 0.04 }, stages })), { field } = plan.outline;
  const frame = await new Camera(field).frame(run.field(), cutOf(DEFAULT_VIEW, field), { stage: 1, time: 3 });
  expect([frame.peak > 0, frame.phase]).toEqual([true, undefined]);
  const shown = Object.fromEntries(run.exhibits[1].map((exhibit) => [exhibit.title, exhibit]));
  const { particles, "order 2, stage 1": theory } = shown["Response to the kick"].lines;
  expect([particles.length > 50, largestDifference(particles, theory) < 0.1]).toEqual([true, true]);
  // The middle cells hold 29 particles on average.
  expect(Math.max(...shown["Cells through the centre"].values)).toBe(4);
});
