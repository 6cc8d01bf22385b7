import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { BEST } from "../support/engines.ts";
import { fingerprint, storedRows } from "../support/folders.ts";
import { cli, freshPath, runCli, specFile, start, startCli, until } from "../support/processes.ts";
import { reach, serve, TOKEN } from "../support/server.ts";
import { cube, endless, noisy, quench, results, stirred } from "../support/specs.ts";

const lastX2 = (summary) => summary.stages.at(-1).observables.x2;

describe("run", () => {
  test("with --json, `deno task cli run` prints the fixed summary and nothing else", async () => {
    const { code, json, stderr } = await start(Deno.execPath(), [
      "task",
      "cli",
      "run",
      specFile(stirred(50)),
      "--json",
      "--threads",
      2,
    ]).done;
    const number = expect.any(Number),
      names = [
        "norm",
        "energy",
        "chemicalPotential",
        "kineticEnergy",
        "potentialEnergy",
        "interactionEnergy",
        "angularMomentum",
        "x2",
      ];
    const observables = Object.fromEntries(names.map((name) => [name, number]));
    expect(code).toBe(0);
    expect(json()).toMatchObject({
      ...{ status: "completed", backend: BEST.name, threads: 2, warnings: expect.any(Array) },
      stages: [{ task: "ground", steps: number, seconds: number, observables }, {
        task: "evolve",
        steps: 50,
        seconds: number,
        observables,
      }],
    });
    expect(stderr).toMatch(/48 × 48 points.*memory/);
  });

  test("for people it prints a summary, and keeps a spec's control characters from the terminal", async () => {
    const { stdout, stderr } = await cli(["run", specFile(stirred(5, { name: "\x1b]0;x\x07../../up" }))]);
    expect(stdout).toMatch(/Stage 2, evolve: 5 steps[^]*x2 +\d[^]*completed[^]*coldcloud-runs.0-x-up-\d+/);
    expect(stderr).not.toContain("\x1b");
  });

  test("the folder holds the resolved spec and where it came from", async () => {
    const folder = new RunFolder((await runCli(stirred(5, { rotation: 0.1, seed: 9 }), ["--backend", "wasm"])).out);
    expect(JSON.parse(Deno.readTextFileSync(folder.file("spec.json")))).toMatchObject({
      version: 1,
      kinetic: 0.5,
      output: { precision: "single" },
    });
    expect(folder.provenance()).toMatchObject({
      format: 1,
      seed: 9,
      legs: [{ version: "0.1.0", backend: "wasm", machine: { os: Deno.build.os } }],
    });
  });

  test("without a compiler it says so in one line and uses wasm, to the same answer", async () => {
    const [usual, fallback] = await Promise.all(
      [{}, { CC: "no-such-compiler" }].map((env) => runCli(quench(2, 64, 100, { interaction: 5 }), [], env)),
    );
    expect([fallback.backend, fallback.warnings]).toEqual(["wasm", [
      expect.stringMatching(/^Using the wasm back end[^\n]*$/),
    ]]);
    expect(fallback.stages[0].observables.energy).toBeCloseTo(usual.stages[0].observables.energy, 12);
  });

  test.each([
    [
      "a misspelt key",
      () => ["run", specFile({ ...stirred(1), potentail: 0 })],
      /potentail \(line 1\): unknown key; did you mean "potential"/,
    ],
    ["an unknown name", () => ["run", specFile(stirred(1, { potential: "w * x" }))], /unknown name "w"/],
    ["a property", () => ["run", specFile(stirred(1, { potential: "x.constructor" }))], /unexpected "\."/],
    [
      "a grid too big",
      () => ["run", specFile(quench(3, 1600, 1, { stages: [{ task: "ground" }] }))],
      /grid.points.*needs about .* of memory.*fewer points/,
    ],
    ["a missing file", () => ["run", "nowhere.json"], /Cannot read nowhere.json/],
    ["a bad flag", () => ["run", "x", "--threads", "many"], /--threads.*'many'.*whole number/],
    [
      "a folder in use",
      () => ["run", specFile(stirred(1)), "--out", join(specFile({}), "..")],
      /is not empty, and nothing is overwritten/,
    ],
    ["a file as the folder", () => ["run", specFile(stirred(1)), "--out", specFile({})], /Cannot make the folder/],
    ["a folder that is no run", () => ["resume", freshPath()], /is not a run's folder/],
    ["an unknown sheet", () => ["validate", "gpx"], /did you mean "gpe"/],
  ])("%s gets one line and status 2", async (_, args, cause) => {
    const { code, stdout, stderr } = await cli([...args(), "--json"]);
    expect([code, stdout, stderr]).toEqual([2, "", expect.stringMatching(/^error: [^\n]+\n$/)]);
    expect(stderr).toMatch(cause);
  });

  test("a blow-up gives status 1 with its time and a remedy, and keeps the good frames", async () => {
    const out = freshPath(),
      spec = quench(1, 64, 2000, {
        potential: "500 * i",
        interaction: 0,
        output: { framesEvery: 0.01, precision: "double" },
      });
    const { code, json, stderr } = await cli(["run", specFile(spec), "--json", "--out", out]);
    expect([code, json().status]).toEqual([1, "failed"]);
    expect(stderr).toMatch(/error: The run blew up at t = 0\.7\d*: .*weaken it/);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect(storedRows(out, 0).flat().every(Number.isFinite)).toBe(true);
    expect(["psi/70.0", "psi/72.0"].map((name) => existsSync(join(out, name)))).toEqual([true, false]);
  });

  test("validate --json prints one row for each number, and --help lists the commands", async () => {
    const rows = (await cli(["validate", "gpe", "--json"])).json();
    expect(rows[0]).toEqual({
      sheet: "gpe",
      case: expect.any(String),
      expected: 3.9810042,
      measured: expect.closeTo(3.9810042, 6),
      tolerance: 1e-6,
      pass: true,
    });
    expect(await cli(["--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/run[^]*resume[^]*serve[^]*validate/),
    });
  });
});

describe("going on", () => {
  let undisturbed;
  test.each([["SIGINT", 130], ["SIGTERM", 143]])(
    "%s checkpoints, a second writer is refused, and resume ends at the same bits",
    async (signal, status) => {
      const spec = stirred(300_000),
        out = freshPath(),
        process = startCli(["run", specFile(spec), "--out", out, "--json"]);
      await until(() => existsSync(join(out, "psi/2.0.0")));
      process.kill("SIGSTOP");
      const second = await cli(["resume", out]);
      process.kill(signal);
      const stopped = await process.kill("SIGCONT");
      expect([second.code, second.stderr]).toEqual([2, expect.stringContaining("Another process is writing")]);
      expect([stopped.code, stopped.json().status]).toEqual([status, "paused"]);
      const [whole, resumed] = await Promise.all([undisturbed ??= runCli(spec), cli(["resume", out, "--json"])]);
      expect(new RunFolder(out).provenance().legs[1].from.time).toBeGreaterThan(0);
      expect([results(resumed.json()), fingerprint(out)]).toEqual([results(whole), fingerprint(whole.out)]);
    },
  );

  const SPEC = (steps, more = {}) => stirred(steps, { output: { framesEvery: 0.2, precision: "double" }, ...more });

  test("extend carries a run on as if it had been longer", async () => {
    const [{ out }, longer] = await Promise.all([runCli(SPEC(200)), runCli(SPEC(500))]);
    expect(lastX2((await cli(["extend", out, "--duration", 0.6, "--json"])).json())).toBeCloseTo(lastX2(longer), 11);
    expect(storedRows(out, 2).at(-1)[0]).toBeCloseTo(1, 12);
  });

  test("a fork goes on from a frame or a checkpoint, with other parameters or points", async () => {
    const parent = await runCli(SPEC(300)),
      fork = async (...flags) => (await cli(["fork", parent.out, "--json", ...flags])).json();
    const stages = [...SPEC(300).stages, {
      task: "evolve",
      t0: 0.6,
      duration: 0.4,
      dt: 0.002,
      set: { interaction: 70 },
    }];
    expect(lastX2(await fork("--frame", 1))).toBeCloseTo(lastX2(parent), 11);
    expect(lastX2(await fork("--set", "g=70", "--duration", 0.4))).toBeCloseTo(
      lastX2(await runCli(SPEC(0, { stages }))),
      11,
    );
    const finer = lastX2(await fork("--frame", 2, "--points", "96,80"));
    expect(Math.abs(finer - lastX2(parent))).toSatisfy((change) => change > 1e-12 && change < 1e-4);
    expect((await cli(["fork", parent.out])).stderr).toMatch(/duration: is missing/);
    expect((await cli(["fork", parent.out, "--set", "G=1"])).stderr).toMatch(/did you mean "g"/);
  });

  test("a fork from a checkpoint in mid-stage ends where its parent does", async () => {
    const parent = await runCli(SPEC(60_000, { grid: cube(2, 64), output: {} }), ["--checkpoint-seconds", 0.05]);
    Deno.removeSync(new RunFolder(parent.out).checkpoints()[0]);
    const fork = (await cli(["fork", parent.out, "--json"])).json();
    expect(fork.stages[0].steps).toBeLessThan(60_000);
    expect(lastX2(fork)).toBeCloseTo(lastX2(parent), 8);
  });
});

test("--check tells the error of the step from that of the grid, and both are right", async () => {
  const spec = (points, stage) => ({
    ...{
      grid: cube(1, points, 12),
      interaction: -1,
      initial: "1.5 * sech(x)",
      measure: { x2: { integral: "x^2 * abs(psi)^2" } },
    },
    stages: [{ task: "evolve", duration: 1, ...stage }],
  });
  const exact = lastX2(await runCli(spec(512, { tolerance: 1e-12 })));
  for (
    const [points, stage, cause, other] of [[256, { dt: 0.004 }, "step", "grid"], [
      256,
      { method: "pp34", tolerance: 1e-6 },
      "step",
      "grid",
    ], [64, { dt: 1e-4 }, "grid", "step"]]
  ) {
    const { check, out, ...summary } = await runCli(spec(points, stage), ["--check"]), { x2 } = check.stages[0];
    expect(x2[cause] / Math.abs(lastX2(summary) - exact)).toSatisfy((ratio) => ratio > 0.8 && ratio < 1.25);
    expect(x2[other]).toBeLessThan(x2[cause] / 10);
    expect(JSON.parse(Deno.readTextFileSync(join(out, "check.json")))).toEqual(check);
  }
  const told = await cli(["run", specFile(noisy({ strength: 0.3, modes: ["x"] }, { paths: 4 })), "--check"]);
  expect(told.stdout).toMatch(/energy +[\d.]+ ± [^]*from the step +from the grid[^]*energy +[\d.]+ +[\d.]+e-/);
  const steered = stirred(0, {
    stages: [{ task: "evolve", duration: 1 }],
    initial: 1,
    steering: [{ stage: 0, step: 1, parameters: { g: 1 } }],
  });
  expect(await cli(["run", specFile(steered), "--check"])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/give that stage a dt/),
  });
});

test("spectra are printed as tables, and --check tells their errors too", async () => {
  const stages = [{ task: "ground" }, { task: "modes", count: 1 }, {
    task: "states",
    count: 2,
    set: { interaction: 0 },
  }];
  const spec = { grid: cube(1, 24, 6, "lobatto"), potential: "x^2 / 2", interaction: 10, stages };
  const { stages: [, { frequencies }, { eigenvalues }], check } = await runCli(spec, ["--check"]);
  const ratios = [
    check.stages[1]["frequencies[0]"].grid / (frequencies[0] - 1),
    check.stages[2]["eigenvalues[1][0]"].grid / (eigenvalues[1][0] - 1.5),
  ];
  expect(ratios.map(Math.abs)).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
  expect((await cli(["run", specFile(spec)])).stdout).toMatch(
    /frequency +parity[^]*\n +1 +1\.001\d+ +- [^]*eigenvalue[^]*\n +2 +1\.[45]/,
  );
});

test("submit, list, watch, pause, resume, cancel and download work against a server", async () => {
  await using server = await serve();
  const remote = (...args) => cli([...args, "--server", server.url], { COLDCLOUD_TOKEN: TOKEN });
  const short = (await remote("submit", specFile(stirred(300)))).stdout.trim(),
    long = (await remote("submit", specFile(endless()), "--json")).json().id;
  expect(await remote("watch", short)).toMatchObject({ code: 0, stdout: expect.stringContaining("300 steps") });
  await reach(server.runner, long, ({ frames }) => frames > 2);
  const growing = (await remote("download", long, "--json")).json().folder;
  expect((await remote("pause", long)).stdout).toBe(`${long} is paused\n`);
  expect((await cli(["list", "--server", server.link])).stdout).toMatch(
    new RegExp(`${long} +paused.*\n${short} +completed +100%`),
  );
  expect((await remote("resume", long)).code).toBe(0);
  expect((await remote("cancel", long)).stdout).toBe(`${long} is cancelled\n`);
  expect((await remote("watch", long)).code).toBe(1);
  expect(storedRows(growing, 1)).toEqual(
    storedRows(join(server.data, "runs", long), 1).slice(0, storedRows(growing, 1).length),
  );

  const copy = (await remote("download", short, "--json")).json().folder;
  expect(fingerprint(copy)).toEqual(fingerprint(join(server.data, "runs", short)));
  expect((await cli(["extend", copy, "--duration", 0.1])).code).toBe(0);
  expect(await remote("download", short)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("nothing is overwritten"),
  });
  expect(await remote("submit", specFile({}))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("stages: is missing"),
  });
  expect(await remote("pause", "nothing")).toMatchObject({ code: 2, stderr: expect.stringContaining("no such run") });
  await server.kill();
  expect(await remote("list")).toMatchObject({ code: 1, stderr: expect.stringContaining("Cannot reach the server") });
});
