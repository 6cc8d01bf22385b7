import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Machine } from "../../core/kernels/machine.ts";
import { heapBytes, planRun } from "../../core/models/registry.ts";
import { snapshot } from "../../core/run/outputs.ts";
import { Run } from "../../core/run/run.ts";
import { takeover } from "../../server/http/schemas.ts";
import { forkRun, takeOverRun } from "../../server/storage/fork.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { bestBackend } from "../support/engines.ts";
import { newFolder, work } from "../support/folders.ts";
import { near } from "../support/matchers.ts";
import { cli, freshPath, runCli } from "../support/processes.ts";

const SPEC = {
  ...{
    species: "87Rb",
    atoms: 100,
    grid: { points: [48], bounds: [["-10 um", "10 um"]] },
    output: { precision: "double" },
  },
  ...{
    parameters: { w: "100 Hz", shift: "0 nm" },
    trap: ["w", "1 kHz", "1 kHz"],
    potential: "-shift * x * 0.1 kHz / um^2",
  },
  stages: [
    { task: "ground" },
    {
      task: "optimise",
      duration: "6 ms",
      dt: "0.02 ms",
      controls: { w: { to: "150 Hz" }, shift: { to: "1 um" } },
      iterations: 8,
      verify: [{ w: "t * 1 Hz/ms" }],
    },
    { task: "evolve", duration: "8 ms", dt: "0.02 ms", output: { framesEvery: "2 ms" } },
  ],
};

let run;
beforeAll(async () => void (run = await runCli(SPEC)));

async function exported(...flags) {
  const out = freshPath(),
    { code, stderr } = await cli(["export", run.out, "--format", "ramps", "--out", out, "--prefix", "a", ...flags]);
  if (code) return stderr;
  const [heading, ...rows] = Deno.readTextFileSync(join(out, "a.csv")).trim().split("\n");
  return { heading, rows: rows.map((row) => row.split(",").map(Number)) };
}

test("the ramps go to a CSV in the units that the spec has, at their knots or at a generator's own rate", async () => {
  const { heading, rows } = await exported(), { w, shift } = run.stages[1].ramps;
  expect(heading).toBe(`"t (ms)","w (Hz)","shift (nm)"`);
  expect(rows).toEqual(w.values.map((value, i) => [expect.closeTo(0.02 * i, 12), value, shift.values[i]]));
  const sampled = await exported("--every", "0.07");
  expect([sampled.rows.length, sampled.rows.at(-1)]).toEqual([87, [6.02, near(150, 1e-12), near(1000, 1e-12)]]);
  expect(sampled.rows[1][1]).toEqual(near((w.values[3] + w.values[4]) / 2, 1e-12));
  expect(await exported("--stage", "2")).toMatch(/has found no ramps; give 1/);
  expect(await exported("--every", "1e-12")).toMatch(/the limit is/);
});

test("a fork from within the replay follows the rest of the ramps, and one from within the search finds them anew", async () => {
  for (const frame of [1, 2]) {
    const { folder } = await forkRun(new RunFolder(run.out), freshPath(), { frame });
    expect((await work(folder)).stages.at(-1).observables.energy).toEqual(
      near(run.stages[2].observables.energy, 1e-10),
    );
  }
  const paused = await newFolder(SPEC), stop = new AbortController();
  await work(paused, { signal: stop.signal, interrupt: (rows) => rows === run.stages[0].steps + 2 && !stop.abort() });
  const { folder } = await forkRun(paused, freshPath(), {});
  expect((await work(folder)).stages.at(-1).observables.fidelity).toEqual(
    near(run.stages[2].observables.fidelity, 1e-9),
  );
});

test.each([[1, 3], [2, 100]])("a page's run moves to a server in stage %i", async (stage, steps) => {
  const plan = planRun(SPEC),
    here = new Run(plan, new Machine(await bestBackend.start(heapBytes(plan))), { sample() {}, frame() {} });
  while (here.progress().stage < stage || here.progress().steps < steps) here.advance(0);
  const given = { stage, time: here.progress().time, unfinished: true, results: here.stages },
    { at } = takeover.parse({ spec: SPEC, at: given });
  const moved = (at) =>
    takeOverRun(freshPath(), plan.spec, at, new Uint8Array(snapshot(here.departure(), Float64Array).buffer));
  expect((await work((await moved(at)).folder)).stages.at(-1).observables.energy).toEqual(
    near(run.stages[2].observables.energy, 1e-9),
  );
  if (stage > 1) await expect(moved({ ...at, results: [] })).rejects.toThrow(/not among the results given/);
});
