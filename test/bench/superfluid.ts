import { junction } from "../../core/validation/slda_fermi_superfluid.ts";
import { simulate } from "../support/engines.ts";
import { specFile } from "../support/processes.ts";
import { figure, printTable, race } from "./measure.ts";
import { scipySuperfluid } from "./peers.ts";

const gas = (points, keys) => ({ model: "slda", grid: { points }, density: 0.03, ...keys });
const trapped = (points, keys) => gas(points, { regularisation: "cubic", temperature: 0.02, ...keys });

/** Each stops after its second iteration, whatever has changed. */
const TWICE = { task: "static", tolerance: 1e9 };

const STATICS = {
  "the junction, 256 × 16 × 16": { ...junction([256, 16, 16]), stages: [TWICE] },
  "the junction, 64 × 8 × 8": { ...junction([64, 8, 8]), stages: [TWICE] },
  "a vortex, 16 × 16 × 4": trapped([16, 16, 4], {
    potential: "0.01 * (x^2 + y^2)",
    stages: [{ ...TWICE, impose: { phase: "x + i * y" } }],
  }),
  "a trap, 8³": trapped([8, 8, 8], { potential: "0.01 * (x^2 + y^2 + z^2)", stages: [TWICE] }),
};

async function staticRow(name, spec) {
  const { plan: { outline: { field, size } }, frames: [{ values: [re, im] }], last } = await simulate(spec);
  const shape = field.axes.map(({ points }) => points), points = shape.reduce((a, b) => a * b);
  const of = (part, name) => part.slice(field.components.indexOf(name) * points).slice(0, points);
  const gap = [of(re, "delta"), of(im, "delta")], potential = of(re, "potential_a");
  const blocks = Number(size.match(/(\d+) matri/)[1]), across = spec.grid.points.slice(shape.length);
  const problem = { shape, across, blocks, gap, potential: potential.map((value) => value - last.chemicalPotential) };
  const peer = (driver) =>
    scipySuperfluid && (async () => (await scipySuperfluid(specFile({ ...problem, driver }))).ms);
  const ms = await race({
    usual: peer("evr"),
    best: peer("evd"),
    ours: async () => {
      const { stages: [{ seconds, steps }] } = await simulate(spec);
      return 1000 * seconds / steps;
    },
  });
  const kind = gap[1].some(Boolean) ? "complex" : "real";
  return [
    name,
    `${blocks} ${kind} of ${2 * points}`,
    ...[ms.usual, ms.ours, ms.ours / ms.usual, ms.ours / ms.best].map(figure),
  ];
}

/** The spec, its steps, and the transforms of each half of an orbital in an evaluation, as the paper counts them. */
const DYNAMICS = {
  "256 × 16 × 16, quasi-1D": [gas([256, 16, 16], { potential: "0.1 * cos(pi * x / 32)" }), 40, 2],
  "64 × 8 × 8, quasi-1D": [gas([64, 8, 8], { potential: "0.1 * cos(pi * x / 32)" }), 2000, 2],
  "the same by ASLDA": [gas([64, 8, 8], { potential: "0.1 * cos(pi * x / 32)", functional: "aslda" }), 1000, 7],
  "24 × 24 × 4, quasi-2D": [gas([24, 24, 4], { potential: "0.001 * (x^2 + y^2)" }), 100, 2],
  "12³": [gas([12, 12, 12], { potential: "0.001 * (x^2 + y^2 + z^2)" }), 40, 2],
};

async function dynamicRow(name, [keys, steps, each]) {
  const evolve = { task: "evolve", duration: 0.005 * steps, dt: 0.005, start: "stationary" };
  const spec = { ...keys, stages: [{ task: "uniform" }, evolve] },
    { plan, stages: [{ orbitals }] } = await simulate(spec);
  const shape = plan.outline.field.axes.map(({ points }) => points);
  const ms = await race({
    scipy: scipySuperfluid &&
      (async () => (await scipySuperfluid(specFile({ shape, transforms: 4 * each * orbitals }))).ms),
    ours: async () => 1000 * (await simulate(spec)).stages[1].seconds / steps,
  });
  return [name, orbitals, ...[ms.scipy, ms.ours, ms.ours / ms.scipy].map(figure)];
}

export async function superfluid() {
  const statics = [], dynamics = [];
  for (const entry of Object.entries(STATICS)) statics.push(await staticRow(...entry));
  printTable(
    "Milliseconds for a static iteration, one thread",
    ["gas", "blocks", "eigh", "iteration", "over eigh", "over its evd driver"],
    statics,
  );
  for (const entry of Object.entries(DYNAMICS)) dynamics.push(await dynamicRow(...entry));
  printTable(
    "Milliseconds for a step, one thread",
    ["gas", "orbitals", "scipy.fft", "step", "over scipy.fft"],
    dynamics,
  );
}
