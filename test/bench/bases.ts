import { Machine } from "../../core/kernels/machine.ts";
import { heapBytes, planRun } from "../../core/models/registry.ts";
import { Run } from "../../core/run/run.ts";
import { bestBackend } from "../support/engines.ts";
import { cube, evolve, quench } from "../support/specs.ts";
import { figure, mustAgree, printTable, race } from "./measure.ts";
import { numpyStencil } from "./peers.ts";
import { ours } from "./solver.ts";

const QUIET = { fields: [], seriesEvery: 1e9, framesEvery: 1e9 };

const flowing = (dimensions, points, steps, dt = 0.035) => ({
  ...{
    grid: cube(dimensions, points, (points - 1) / 4, "finite-difference"),
    boundary: "msd",
    kinetic: 1,
    interaction: 1,
  },
  initial: dimensions === 3 ? "(1 - exp(-(x^2 + y^2 + z^2) / 4) / 2) * exp(0.2 * i * z)" : "exp(0.2 * i * x)",
  ...{ measure: { peak: { max: "abs(psi)" } }, stages: [evolve(steps * dt, { dt })], output: QUIET },
});

export async function stencil() {
  const rows = [];
  for (const [points, steps] of [[64, 100], [128, 20]]) {
    const { peak } = await ours(flowing(3, points, steps), "native", 1);
    const timed = (name, run) => async () => {
      const found = await run();
      mustAgree(`${name}'s peak`, found.peak, peak, 1e-10);
      return found.msPerStep;
    };
    const ms = await race({
      numpy: numpyStencil && timed("NumPy", () => numpyStencil(points, steps, 0.035)),
      one: timed("native", () => ours(flowing(3, points, steps), "native", 1)),
      two: timed("native", () => ours(flowing(3, points, steps), "native", 2)),
      wasm: timed("wasm", () => ours(flowing(3, points, steps), "wasm", 1)),
    });
    rows.push([
      `${points}³`,
      ...[ms.numpy, ms.one, ms.numpy / ms.one, ms.numpy / ms.two, ms.numpy / ms.wasm].map(figure),
    ]);
  }
  printTable("RK4 with the seven-point stencil and msd walls", [
    "grid",
    "NumPy, ms a step",
    "native, ms",
    "times faster",
    "on two threads",
    "wasm",
  ], rows);
}

/** Seconds a step, once the run is under way, so that neither setting up nor the first touch of memory counts. */
async function stepTime(spec) {
  const plan = planRun(spec),
    run = new Run(plan, new Machine(await bestBackend.start(heapBytes(plan))), { sample() {}, frame() {} });
  while (run.progress().steps < 3) run.advance(20);
  const before = run.progress().steps, began = performance.now();
  run.advance(400);
  return (performance.now() - began) / 1000 / (run.progress().steps - before);
}

export async function growth() {
  const trapped = (dimensions, basis, more = {}, keys = {}) => (points) =>
    quench(dimensions, points, 0, {
      ...{ grid: cube(dimensions, points, points / 16, basis), interaction: 1, potential: 0, output: QUIET, ...more },
      // A background keeps denormal numbers out.
      ...{ initial: "0.1 + exp(-x^2)", stages: [evolve(1e3, { dt: 1e-4, ...keys })] },
    });
  const byLogarithm = (small, large) => Math.log(2 * large) / Math.log(2 * small),
    fractional = { fractionalOrder: 1.5 };
  // Sizes that each have ten times the points of the last, and what the work for a point grows by.
  const METHODS = [
    ["fourier, to compare", trapped(2, "fourier"), 2, [32, 100, 320, 1000], byLogarithm],
    ["finite-difference, 2D", (points) => flowing(2, points, 1e7), 2, [32, 101, 320, 1012], () => 1],
    ["finite-difference, 3D", (points) => flowing(3, points, 1e7), 3, [16, 34, 74, 160], () => 1],
    ["compact", trapped(2, "compact"), 2, [32, 101, 320, 1012], () => 1],
    ["quintic-spline, 2D", trapped(2, "quintic-spline"), 2, [32, 101, 319, 1009], () => 1],
    ["gaussian-rbf, 2D", trapped(2, "gaussian-rbf"), 2, [33, 100, 320, 1000], byLogarithm],
    ["fractional, 2D", trapped(2, "fractional", fractional), 2, [16, 51, 160, 506], (small, large) => large / small],
  ];
  const rows = [];
  for (const [name, make, dimensions, sizes, law] of METHODS) {
    const seconds = await race(sizes.map((points) => () => stepTime(make(points))));
    const ratios = [0, 1, 2].map((i) => {
      const work = (sizes[i + 1] / sizes[i]) ** dimensions * law(sizes[i], sizes[i + 1]);
      return `${figure(seconds[i + 1] / seconds[i])} (${figure(work)})`;
    });
    rows.push([name, sizes.join(", "), ...ratios]);
  }
  printTable(
    "Growth of a step's time, and in brackets of its operations, with ten times the points; one thread",
    ["basis", "points a side", "first to second", "second to third", "third to fourth"],
    rows,
  );
}

/** A breathing cloud, whose ⟨r²⟩ is known exactly. */
export async function bases() {
  const energy = 1 + 10 / (4 * Math.PI), exact = energy + (1 - energy) * Math.cos(2);
  const CHOICES = [
    ["fourier", {}],
    ["sine", {}],
    ["gaussian-rbf", {}],
    ["compact", {}],
    ["compact", { order: 4 }],
    ["quintic-spline", {}],
    ["cubic-spline", {}],
    ["finite-difference", {}],
    ["fractional", {}],
  ];
  const rows = [];
  for (const [basis, more] of CHOICES) {
    const cells = [], walls = Number(!["fourier", "quintic-spline", "cubic-spline"].includes(basis));
    for (const [intervals, dt] of [[32, 0.004], [64, 0.001], [128, 0.00025]]) {
      const spec = quench(2, 0, 0, {
        ...{ grid: { ...cube(2, intervals + walls, 8, basis), ...more }, interaction: 10, output: QUIET },
        ...{ measure: { r2: { integral: "(x^2 + y^2) * abs(psi)^2" } }, stages: [evolve(1, { dt })] },
      });
      const { r2 } = await ours(spec, "native", 1),
        { seconds } = await race({ seconds: async () => (await ours(spec, "native", 1)).seconds });
      cells.push(`${Math.abs(r2 - exact).toExponential(0)} in ${Number(seconds.toPrecision(2))} s`);
    }
    rows.push([basis + (more.order ? `, order ${more.order}` : ""), ...cells]);
  }
  printTable("The error of ⟨r²⟩ and the time, one thread", ["basis", "32 intervals", "64", "128"], rows);
}
