/**
 * Singer et al., Trapped ions as quantum bits: essential numerical tools (2010), Sections II to IV: fields and motion.
 */
import type { StageSummary } from "../run/run.ts";
import type { Case, Check, Simulate } from "./case.ts";
import { checkEach, evolve, listOf, observe, within } from "./tools.ts";

export const ion = (name: string, run: Case["run"], full = false): Case => ({
  sheet: "trapped-ion-tools",
  name,
  run,
  full,
});

type Row = Record<string, number>;

const rowsIn = ({ electrodes }: StageSummary) => electrodes as Row[];
const formulas = (electrodes: object, keys: object) => ({
  model: "ion",
  electrodes,
  view: { points: [8, 8] },
  ...keys,
});
const metal = (shapes: object[], mesh: object, ...stages: object[]) =>
  formulas({ metal: { shapes } }, { mesh, stages });

const rod = (from: number, to: number, y: number, z: number) => ({
  shape: "rod",
  from: [from, y, z],
  to: [to, y, z],
  radius: 0.5,
});
const SEGMENTS = [1, 2, 3, 4, 5].map((k) => [
  `dc${k}`,
  { shapes: [-2, 2].map((z) => rod(2 * k - 7, 2 * k - 5, 0, z)), voltage: 1 - k % 2, limits: [-10, 10] },
]);

export const fiveSegments = (mesh: object, ...stages: object[]) => ({
  ...{ model: "ion", species: "40Ca+", drive: "12 MHz", mesh, view: { points: [8, 8] }, stages },
  electrodes: { ...Object.fromEntries(SEGMENTS), rf: { shapes: [-2, 2].map((y) => rod(-5, 5, y, 0)), rf: 200 } },
});

const fiveSegmentCase = (size: number, share: number) => async (simulate: Simulate): Promise<Check[]> => {
  const [fields, { observables }] = await simulate(fiveSegments({ size }, { task: "fields" }, { task: "trap" }));
  const [, , third, fourth, fifth, rf] = rowsIn(fields);
  const found: [string, number, number][] = [
    ["segment 3", 0.2821, third.potential],
    ["segment 4", 0.0887, fourth.potential],
    ["segment 5", 0.01338, fifth.potential],
    ["rf", 0.4863, rf.potential],
    ["segment 3's curvature along x", -0.1739, third.curvature_x],
    ["segment 4's", 0.0736, fourth.curvature_x],
    ["the rf's along y", 0.3881, rf.curvature_y],
    ["and along z", -0.3872, rf.curvature_z],
    ["|q|", 0.0659, Math.abs(observables.q_y)],
    ["the axial frequency in kHz", 94.9, observables.frequency_x],
  ];
  return found.map((check) => within(share, ...check));
};

/** With Ω = 2, time is ξ. */
const mathieu = (a: number, q: number, ...stages: object[]) =>
  formulas({ pole: { potential: "y^2 / 2", voltage: a, rf: -2 * q } }, { drive: 2, stages });

const well = (potential: string, keys: object) => formulas({ well: { potential, voltage: 1 } }, keys);

export const ION_TRAP_CASES: Case[] = [
  ion("1, one side of a square, and one face of a cube", async (simulate) => {
    const face = { shape: "plate", corners: [[1, -1, -1], [1, 1, -1], [1, 1, 1], [1, -1, 1]] }, checks: Check[] = [];
    for (const [dimensions, points] of [[2, 33], [3, 13]]) {
      const grid = { points: Array(dimensions).fill(points), bounds: Array(dimensions).fill([-1, 1]) };
      const stages = ["sor", "gmres"].map((solver) => ({ task: "fields", method: "finite-differences", solver, grid }));
      const found = await simulate(metal([face], { size: 1 }, ...stages));
      checks.push(
        ...found.map((
          stage,
        ): Check => [
          `the centre in ${dimensions}D by ${stage.method}`,
          1 / (2 * dimensions),
          rowsIn(stage)[0].potential,
          1e-8,
        ]),
      );
    }
    return checks;
  }),
  ion("1, elements on uneven nodes", async (simulate) => {
    const nodes = [0, 0.07, 0.3, 0.35, 0.8, 1], inner = nodes.slice(1, -1);
    const stage = {
      task: "fields",
      method: "finite-elements",
      grid: { nodes: [nodes] },
      probes: inner.map((x) => [x, 0, 0]),
    };
    const [{ probes }] = await simulate(formulas({ cloud: { source: "6 * x" } }, { stages: [stage] }));
    return checkEach(
      "node",
      inner.map((x) => x ** 3 - x),
      (probes as Row[][]).map(([{ potential }]) => potential),
      1e-14,
    );
  }),
  ion("2, capacitances", async (simulate) => {
    const solve = async (shape: object, size: number) =>
      (await simulate(metal([shape], { size, graded: false }, { task: "fields" })))[0];
    const capacitance = async (shape: object, size: number) => rowsIn(await solve(shape, size))[0].capacitance;
    const cube = { shape: "box", from: [0, 0, 0], to: [1, 1, 1] },
      ball = await solve({ shape: "sphere", radius: 1 }, 0.15);
    return [
      [
        "the integral at the centre of a square",
        4 * Math.asinh(1),
        1 / await capacitance({ shape: "plate", corners: [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]] }, 1),
        1e-13,
      ],
      within(0.01, `a sphere of ${ball.observables.panels} panels`, 1, rowsIn(ball)[0].capacitance),
      ["a cube of 4 x 4 squares a face", 0.6503804, await capacitance(cube, 1 / 4), 1e-6],
      ["and of 8 x 8", 0.6563946, await capacitance(cube, 1 / 8), 1e-6],
    ];
  }),
  ion("3, the five-segment trap, coarsely", fiveSegmentCase(0.3, 0.02)),
  ion("3, the five-segment trap", fiveSegmentCase(0.07, 0.01), true),
  ion("4, the multipole product", async (simulate) => {
    const spec = fiveSegments({ size: 0.078, mirrors: false }, { task: "fields", verify: true });
    const { panels, multipoleError, residual } = await observe(simulate, spec);
    return [["there are 20000 panels or more", 1, Number(panels >= 2e4), 0], [
      "its relative error",
      0,
      multipoleError,
      1e-4,
    ], ["the solutions' residual", 0, residual, 1e-4]];
  }, true),
  ion("5, Mathieu's exponent", async (simulate) => {
    const byVerlet = [100, 200].map((steps) => ({ task: "trap", method: "verlet", steps })), trap = { task: "trap" };
    const [exact, ...stepped] = (await simulate(mathieu(0, 0.3, trap, ...byVerlet))).map(({ observables }) =>
      observables.beta_y
    );
    const at = (a: number, q: number) => observe(simulate, mathieu(a, q, trap));
    return [
      ["a = 0, q = 0.3", 0.2160591349, exact, 1e-8],
      ["a = -0.01, q = 0.4", 0.2732056893, (await at(-0.01, 0.4)).beta_y, 1e-8],
      ...checkEach("Verlet", [0.2160954, 0.2160682], stepped, 1e-7),
      ["q = 0.908", 0.993624, (await at(0, 0.908)).beta_y, 1e-6],
      ["q = 0.909 is stable", 0, (await at(0, 0.909)).stable, 0],
    ];
  }),
  ion("6, the integrators on an oscillator", async (simulate) => {
    const runs = [
      ["explicit-euler", 0.1],
      ["implicit-euler", 0.1],
      ["implicit-midpoint", 0.1],
      ["verlet", 0.1],
      ["lobatto", 0.2],
      ["lobatto", 0.1],
      ["dormand-prince", 1],
    ];
    const stages = runs.map(([method, dt]) => evolve(10, { method, dt, restart: true }));
    const found = await simulate(well("x^2 / 2", { ions: [{ position: [1, 0, 0] }], stages }));
    const [gaining, losing, midpoint, verlet, coarse, fine, adaptive] = found.map(({ observables }) => observables);
    return [
      ["Euler's gain of energy", 1.01 ** 100, 2 * gaining.energy, 1e-12],
      ["the implicit one's loss", 1.01 ** -100, 2 * losing.energy, 1e-12],
      ["the midpoint rule's x", Math.cos(200 * Math.atan(0.05)), midpoint.x_1, 1e-12],
      ["Verlet's x", -0.8367949271, verlet.x_1, 1e-10],
      within(0.01, "Lobatto's error at h = 0.2", 3.026e-6, coarse.x_1 - Math.cos(10)),
      within(0.01, "and at h = 0.1", 1.89e-7, fine.x_1 - Math.cos(10)),
      ["Dormand and Prince's x", Math.cos(10), adaptive.x_1, 1e-8],
    ];
  }),
  ion("7, chains", async (simulate) => {
    const chain = async (places: number[], squares: number[], tolerance: number) => {
      const [{ positions, modes }] = await simulate(
        well("x^2 / 2 + 50 * (y^2 + z^2)", { ions: places.length, stages: [{ task: "crystal" }] }),
      );
      return [
        ...checkEach(
          `of ${places.length} ions, place`,
          places,
          listOf(positions).filter((_, i) => i % 3 === 0),
          tolerance,
        ),
        ...checkEach(
          `of ${places.length} ions, squared frequency`,
          squares,
          (modes as Row[]).map(({ modeFrequency }) => modeFrequency ** 2),
          tolerance,
        ),
      ];
    };
    return [
      ...await chain([-1, 0, 1].map((side) => side * Math.cbrt(5 / 4)), [1, 3, 29 / 5], 1e-10),
      ...await chain([-1.742903, -0.822101, 0, 0.822101, 1.742903], [1, 3, 5.817696, 9.332153, 13.474837], 1e-6),
    ];
  }),
  ion("8, Tikhonov's voltages", async (simulate) => {
    const voltagesFrom = async (voltage: number) => {
      const electrodes = [-4, -2, 0, 2, 4].map((
        c,
        j,
      ) => [`u${j}`, { potential: `(tanh((x - ${c} + 1) / 1.5) - tanh((x - ${c} - 1) / 1.5)) / 4`, voltage }]);
      const stage = { task: "shuttle", from: 0.5, well: "0.03 * (x - x0)^2", alpha: 0.01, offset: false };
      return Object.values(
        (await simulate(formulas(Object.fromEntries(electrodes), { stages: [stage] })))[0].voltages as Row,
      );
    };
    return [
      ...checkEach(
        "from 0, electrode",
        [0.0253319, 0.4266579, -0.1490126, 0.0538833, 0.5355473],
        await voltagesFrom(0),
        1e-6,
      ),
      ...checkEach(
        "from 1, electrode",
        [0.9175584, 0.283733, -0.1119241, -0.0184119, 0.843914],
        await voltagesFrom(1),
        1e-6,
      ),
    ];
  }),
  ion("8, shuttling in the five-segment trap", async (simulate) => {
    const move = {
      task: "shuttle",
      from: -2,
      to: 2,
      duration: "200 us",
      intervals: 40,
      well: "0.03 V/mm^2 * (x - x0)^2",
      window: 0.2,
    };
    const found = await observe(simulate, fiveSegments({ size: 0.4 }, { task: "fields" }, move));
    // Of 0.06 V/mm² on 40Ca+.
    const frequency = Math.sqrt(0.06e6 * 1.602176634e-19 / (39.962 * 1.6605390666e-27)) / (2e3 * Math.PI);
    return [
      ["the well's largest miss in mm", 0, found.largestShift, 0.01],
      within(0.02, "its lowest frequency in kHz", frequency, found.lowestFrequency),
      within(0.02, "and its highest", frequency, found.highestFrequency),
      ["the largest voltage", 0, found.largestVoltage, 10],
    ];
  }),
];
