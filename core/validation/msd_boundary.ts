/** The set-ups of Caplan and Carretero-González (2011), whose own results are figures; the numbers are recomputed. */
import type { Case, Check, Simulate } from "./case.ts";
import { collect, cube, evolve, largestOf, line, observe, rowsOf, stopsWith, within } from "./tools.ts";

const sheet = (name: string, run: Case["run"], full?: boolean): Case => ({ sheet: "msd-boundary", name, run, full });

const GAS = { kinetic: 1, interaction: 1 }, DIFFERENCES = { basis: "finite-difference" };

function darkSoliton(speed: number, reach: number, boundary: string, stage: object, spacing = 0.1) {
  const exact = `tanh((x - ${speed} * t) / sqrt(2)) * exp(i * (${speed / 2} * x - ${1 + speed ** 2 / 4} * t))`;
  const end = reach + 50 * speed,
    grid = { ...line(Math.round((end + reach) / spacing) + 1, -reach, end), ...DIFFERENCES };
  return { ...GAS, grid, boundary, initial: exact, measure: { miss: { max: `abs(psi - ${exact})` } }, stages: [stage] };
}

/** For the two walls of a line: |ψ|² there, and the phase against the inner neighbour. */
const onWalls = (frame: Float64Array) =>
  [[0, 2], [frame.length - 2, frame.length - 4]].map(([wall, inner]) => {
    const [a, b, c, d] = [frame[wall], frame[wall + 1], frame[inner], frame[inner + 1]];
    return [a * a + b * b, Math.atan2(b * c - a * d, a * c + b * d)];
  });

/** The speed, the reach of the box, and the largest errors with the modulus-squared and the no-laplacian boundary. */
const SOLITONS = [
  [0, 5, 5.910e-3, 1.691e-1],
  [0, 10, 2.365e-3, 1.916e-4],
  [0, 25, 9.825e-4, 4.335e-4],
  [0.5, 5, 7.184e-2, 2],
  [0.5, 10, 2.056e-3, 2],
  [0.5, 15, 1.985e-3, 2],
];

const centred = (dimensions: number, points: number, spacing: number) => (
  { ...cube(dimensions, points, (points - 1) * spacing / 2), ...DIFFERENCES }
);

const sampled = (duration: number, dt: number, seriesEvery: number) =>
  evolve(duration, { dt, output: { seriesEvery, framesEvery: duration } });

const restingVortex = (points: number, errors: [msd: number, other: number]) =>
  sheet(`5, one vortex on ${points}²`, async (simulate) => {
    const checks: Check[] = [];
    for (const [i, boundary] of ["msd", "no-laplacian"].entries()) {
      const rows = await rowsOf(simulate, {
        ...{
          ...GAS,
          grid: centred(2, points, 0.25),
          boundary,
          initial: "vortex(x, y)",
          stages: [sampled(300, 0.01, 1)],
        },
        measure: { change: { max: "abs(abs(psi)^2 - abs(vortex(x, y))^2)" } },
      });
      checks.push(
        within(
          0.05,
          `${boundary}, largest change of the density`,
          errors[i],
          largestOf(rows.map(({ change }) => change)),
        ),
      );
    }
    return checks;
  }, points > 40);

/** Two like vortices at ±`radius`: the sample at t = 50, when their first turn ends, and the range of their radius. */
async function orbit(simulate: Simulate, grid: object, radius: number, boundary: string, stage: object) {
  const initial = `vortex(x - ${radius}, y) * vortex(x + ${radius}, y)`;
  const rows = await rowsOf(simulate, { ...GAS, grid, boundary, initial, vortices: { track: 2 }, stages: [stage] });
  const after = rows.findIndex(({ pairAngle }) => pairAngle > 2 * Math.PI), [a, b] = rows.slice(after - 1);
  const radii = rows.map(({ pairRadius }) => pairRadius);
  return {
    at50: rows.find(({ time }) => time === 50)!,
    period: a.time + (b.time - a.time) * (2 * Math.PI - a.pairAngle) / (b.pairAngle - a.pairAngle),
    least: Math.min(...radii),
    most: Math.max(...radii),
  };
}

const RING_SPEED = (Math.log(40) - 0.615) / 5;
const RING_SEED = "vortex(hypot(x, y) - 5, z) * vortex(hypot(x, y) + 5, z, -1)";

/** The samples, 7 apart, of a ring's two cores in the plane y = 0.25. */
const ringRows = (simulate: Simulate, start: object, duration: number) =>
  rowsOf(simulate, {
    ...{ ...GAS, ...start, grid: centred(3, 64, 0.5), boundary: "msd", stages: [sampled(duration, 0.035, 7)] },
    vortices: { track: 2, across: "y", at: 0.25 },
  });

export const MSD_BOUNDARY_CASES: Case[] = [
  ...SOLITONS.map(([speed, reach, error, otherError]) =>
    sheet(`1 and 2, dark soliton with c = ${speed}, r = ${reach}`, async (simulate) => {
      const frames: Float64Array[] = [], stage = evolve(50, { dt: 0.005 });
      const [{ observables: { miss } }] = await simulate(darkSoliton(speed, reach, "msd", stage), collect(frames));
      const [before, after] = frames.map(onWalls),
        drift = (k: number) => largestOf(after.map((wall, i) => wall[k] - before[i][k]));
      return [
        within(0.01, "msd, largest error", error, miss),
        within(
          0.01,
          "no-laplacian, largest error",
          otherError,
          (await observe(simulate, darkSoliton(speed, reach, "no-laplacian", stage))).miss,
        ),
        ["drift of the density on the walls", 0, drift(0), 1e-10],
        ["drift of the phase across them", 0, drift(1), 1e-12],
      ];
    })
  ),
  sheet("1, dark soliton at half the spacing", async (simulate) => {
    const { miss } = await observe(simulate, darkSoliton(0.5, 15, "msd", evolve(50, { dt: 0.00125 }), 0.05));
    return [within(0.01, "largest error", 5.037e-4, miss)];
  }),
  sheet("3, the limit of the step", async (simulate) => {
    const run = (dt: number) => simulate(darkSoliton(0, 10, "msd", evolve(5000 * dt, { dt }))),
      [stable] = await run(0.007);
    return [
      ["limit", 0.00705, stable.stableDt as number, 5e-6],
      ["largest error with dt = 0.0070", 0, stable.observables.miss, 0.01],
      ["dt = 0.0071 is refused with the limit", 1, await stopsWith(run(0.0071), /stable up to 0\.00705/), 0],
    ];
  }),
  sheet("4, the profile of a vortex", async (simulate) => {
    const expected = [["f'(0)", "1e9 * vortex(1e-9, 0)", 0.5831895], ["f(1)", "vortex(1, 0)", 0.5200517], [
      "f(2)",
      "vortex(2, 0)",
      0.8049568,
    ], ["f(5)", "vortex(5, 0)", 0.9766230]] as const;
    const measure = Object.fromEntries(expected.map(([, max], i) => [`f${i}`, { max }]));
    const found = await observe(simulate, { grid: line(4, 0, 1), initial: 1, measure, stages: [evolve(1, { dt: 1 })] });
    return expected.map(([name, , value], i) => [name, value, found[`f${i}`], 1e-6]);
  }),
  restingVortex(40, [2.34e-3, 0.95]),
  restingVortex(80, [2.23e-3, 4.44e-2]),
  restingVortex(120, [2.05e-3, 1.43e-2]),
  sheet("6, an orbiting pair", async (simulate) => {
    const run = (boundary: string) => orbit(simulate, centred(2, 80, 0.4), 4, boundary, sampled(125, 0.04, 1));
    const [kept, other] = [await run("msd"), await run("no-laplacian")];
    return [
      ["msd, angle at t = 50", 2.8597, kept.at50.pairAngle, 0.005],
      ["msd, radius then", 4.128, kept.at50.pairRadius, 0.005],
      ["msd, end of the first turn", 110, kept.period, 0.3],
      ["no-laplacian, angle at t = 50", 2.6294, other.at50.pairAngle, 0.005],
      ["no-laplacian, end of the first turn", 118, other.period, 0.3],
    ];
  }),
  sheet("7, the pair of Figure 5", async (simulate) => {
    const run = (boundary: string, dt: number) =>
      orbit(simulate, centred(2, 171, 0.25), 7, boundary, sampled(480, dt, 1));
    const [kept, other] = [await run("msd", 0.01), await run("no-laplacian", 0.02)];
    return [
      ["msd, angle at t = 50", 1.01, kept.at50.pairAngle, 0.005],
      ["msd, end of the first turn", 299.3, kept.period, 1],
      ["msd, least radius", 6.71, kept.least, 0.01],
      ["msd, largest radius", 7.09, kept.most, 0.01],
      ["no-laplacian, end of the first turn", 339.7, other.period, 1],
      ["no-laplacian, least radius", 6.55, other.least, 0.01],
      ["no-laplacian, largest radius", 7.97, other.most, 0.01],
    ];
  }, true),
  sheet("8, a vortex ring", async (simulate) => {
    const free = (await ringRows(simulate, { initial: RING_SEED }, 14)).at(-1)!;
    const held = await ringRows(simulate, { initial: `${RING_SEED} * exp(i * ${RING_SPEED / 2} * z)` }, 42);
    const steady = await ringRows(simulate, { ring: { radius: 5 } }, 42);
    const farthest = (rows: typeof held) => largestOf(rows.map(({ vortex1_z: z }) => z));
    return [
      ["radius at t = 14", 5.06, Math.hypot(free.pairRadius, 0.25), 0.05],
      ["z then", -8.49, free.vortex1_z, 0.05],
      ["in a back-flow, largest |z|", 0, farthest(held), 2],
      ["in a back-flow, z at t = 42", -1.47, held.at(-1)!.vortex1_z, 0.1],
      ["refined by Newton's method, largest |z|", 0, farthest(steady), 0.147],
      ["its radius at the end", 5, Math.hypot(steady.at(-1)!.pairRadius, 0.25), 0.05],
    ];
  }, true),
];
