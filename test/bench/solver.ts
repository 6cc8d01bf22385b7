import { cli, freshPath, memoryOf, runCli, sleep, specFile, start, startCli } from "../support/processes.ts";
import { cube, quench } from "../support/specs.ts";
import { figure, geometricMean, mustAgree, printTable, race } from "./measure.ts";
import { buildXmds, fftw, scipy } from "./peers.ts";

/** Dimensions, points and steps: about two seconds of the C peer each. */
export const SIZES = [[2, 256, 2500], [2, 384, 1000], [2, 1024, 100], [3, 64, 800], [3, 128, 60]];
export const label = (dimensions, points) => `${points}${"  ²³"[dimensions]}`;

export async function ours(spec, backend, threads) {
  const { stages: [stage], out, ...summary } = await runCli(spec, ["--backend", backend, "--threads", threads]);
  Deno.removeSync(out, { recursive: true });
  if (summary.backend !== backend) throw new Error(`The ${backend} back end is not available: ${summary.warnings}`);
  return { ...stage.observables, ...stage, msPerStep: 1000 * stage.seconds / stage.steps };
}

export async function steps() {
  for (const threads of [1, 2]) {
    const rows = [], ratios = { native: [], wasm: [] };
    for (const [dimensions, points, count] of SIZES) {
      const spec = quench(dimensions, points, count), answers = new Map();
      const timed = (name, run, steps = count) => async () => {
        const { msPerStep, potentialEnergy } = await run(steps);
        if (!answers.has(steps)) {
          answers.set(steps, (await ours(quench(dimensions, points, steps), "native", 2)).potentialEnergy);
        }
        mustAgree(`${name}'s potential energy`, potentialEnergy, answers.get(steps), 1e-9);
        return msPerStep;
      };
      const ms = await race({
        c: fftw && timed("C", (steps) => fftw(dimensions, points, steps, threads)),
        native: timed("native", () => ours(spec, "native", threads)),
        wasm: timed("wasm", () => ours(spec, "wasm", threads)),
        scipy: scipy && timed("SciPy", (steps) => scipy(dimensions, points, steps, threads), count / 10),
      });
      for (const backend in ratios) ratios[backend].push(ms.c / ms[backend]);
      rows.push([
        label(dimensions, points),
        ...[ms.c, ms.scipy, ms.native, ms.wasm, ms.c / ms.native, ms.c / ms.wasm].map(figure),
      ]);
    }
    rows.push([
      "geometric mean",
      "",
      "",
      "",
      "",
      ...Object.values(ratios).map((values) => figure(geometricMean(values))),
    ]);
    const header = ["grid", "C on FFTW", "SciPy", "native", "wasm", "native's speed over C", "wasm's speed over C"];
    printTable(`Milliseconds per step, ${threads} thread${threads > 1 ? "s" : ""}`, header, rows);
  }
}

export async function stirrer() {
  const still = quench(2, 256, 2500),
    beam = (x, y) => `(x - ${x})^2 + (y - ${y})^2`,
    moving = beam("2 * cos(t)", "2 * sin(t)");
  const variants = {
    "moving Gaussian": `${still.potential} + 10 * exp(-(${moving}) / 0.5^2)`,
    "moving Lorentzian": `${still.potential} + 10 / (1 + ${moving})`,
    "moving sech": `${still.potential} + 10 * sech(sqrt(${moving}))`,
  };
  const rows = [];
  for (const backend of ["native", "wasm"]) {
    const timed = (potential) => async () => (await ours({ ...still, potential }, backend, 1)).msPerStep;
    const ms = await race({
      still: timed(still.potential),
      ...Object.fromEntries(Object.entries(variants).map(([name, v]) => [name, timed(v)])),
    });
    rows.push([backend, ...Object.keys(variants).map((name) => figure(ms[name] / ms.still))]);
  }
  printTable(
    "Cost of a step on 256² relative to the bare trap, one thread",
    ["back end", ...Object.keys(variants)],
    rows,
  );
}

export async function peakMemory(spec) {
  const out = freshPath(), run = startCli(["run", specFile(spec), "--out", out]);
  let peak = 0, over = false;
  run.done.then(() => over = true);
  for (; !over; await sleep(20)) {
    try {
      peak = memoryOf(run.pid, "VmHWM") || peak;
    } catch {
      // It has just ended, or this is not Linux.
    }
  }
  Deno.removeSync(out, { recursive: true });
  return peak || NaN;
}

export async function scale() {
  const rows = [];
  for (const threads of [1, 2]) {
    const perPoint = (points, count) => async () =>
      1e6 * (await ours(quench(3, points, count), "native", threads)).msPerStep / points ** 3;
    const ns = await race({ small: perPoint(64, 800), large: perPoint(256, 30) });
    rows.push([threads, ...[ns.small, ns.large, ns.large / ns.small].map(figure)]);
  }
  printTable("Nanoseconds per point and step, native", ["threads", "64³", "256³", "growth"], rows);
  console.log(
    `\nPeak memory of the 256³ run, output included: ${figure(await peakMemory(quench(3, 256, 30)) / 1e6)} MB`,
  );
}

export async function rotating() {
  const lattice = (points) => async () => {
    const spec = {
      grid: cube(2, points),
      potential: "(x^2 + y^2) / 2",
      interaction: 100,
      rotation: 0.8,
      stages: [{ task: "ground", tolerance: 1e-9 }],
    };
    const { seconds, energy } = await ours(spec, "native", 1);
    mustAgree("The lattice's energy", energy, 3.1903711, 1e-6);
    return seconds;
  };
  const s = await race({
    c: fftw && (async () => 5 * (await fftw(2, 256, 1000, 1)).msPerStep),
    coarse: lattice(128),
    fine: lattice(256),
  });
  const header = ["5000 steps of C on 256²", "seven vortices on 128²", "seven vortices on 256²"];
  printTable("Seconds to a rotating ground state, one thread", header, [[s.c, s.coarse, s.fine].map(figure)]);
}

export async function startup() {
  const tiny = specFile(quench(1, 16, 1));
  const s = await race({
    ours: async () => (await cli(["run", tiny, "--json"])).seconds,
    task: async () => (await start(Deno.execPath(), ["task", "cli", "run", tiny, "--json"]).done).seconds,
    scipy: scipy && (async () => (await scipy(1, 16, 1, 1)).wallSeconds),
  }, 21);
  printTable("Seconds for a whole run of one step on 16 points", ["the command", "through deno task", "SciPy"], [
    [s.ours, s.task, s.scipy].map(figure),
  ]);
}

/** Each code gets the loosest of these with which it is accurate enough. */
const TOLERANCES = [3, 4, 5, 6, 7, 8, 9].flatMap((digits) => [1, 0.5, 0.2].map((lead) => Number(`${lead}e-${digits}`)));

export async function xmds() {
  const native = (keys) => () =>
    ours(quench(2, 256, 0, { stages: [{ task: "evolve", duration: 1, ...keys }] }), "native", 1);
  const converged = (await native({ method: "blanes-moan6", dt: 0.001 })()).potentialEnergy;
  mustAgree("Strang's converged energy", (await native({ dt: 2e-5 })()).potentialEnergy, converged, 1e-8);
  const loosest = async (build) => {
    for (const tolerance of TOLERANCES) {
      const run = await build(tolerance), error = run && Math.abs((await run()).potentialEnergy - converged);
      if (!run || error < 1e-6) return run && { tolerance, error, time: async () => (await run()).seconds };
    }
    throw new Error("No tolerance is tight enough");
  };
  const codes = { "XMDS2, ARK45": await loosest(buildXmds) };
  if (!codes["XMDS2, ARK45"]) return;
  codes["blanes-moan4"] = await loosest((tolerance) => native({ method: "blanes-moan4", tolerance }));
  codes["no method given"] = await loosest((tolerance) => native({ tolerance }));
  codes["nothing given"] = { ...await loosest(() => native({})), tolerance: undefined };
  const seconds = await race(Object.fromEntries(Object.entries(codes).map(([name, { time }]) => [name, time])));
  printTable(
    "The quench on 256² up to t = 1, to a potential energy within 1e-6, one thread",
    ["code", "tolerance", "error", "seconds", "times faster"],
    Object.entries(codes).map(([name, { tolerance, error }]) => [
      ...[name, tolerance?.toExponential() ?? "-", error.toExponential(1)],
      ...[seconds[name], seconds["XMDS2, ARK45"] / seconds[name]].map(figure),
    ]),
  );
}
