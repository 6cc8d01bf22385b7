/** Export, import and rerun, on real folders. */
import { unzipSync } from "fflate";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { contentOf, inMemory } from "../../core/formats/data_set.ts";
import { exportRun } from "../../core/formats/export.ts";
import { openWdata } from "../../core/formats/wdata/reader.ts";
import { wdataFiles } from "../../core/formats/wdata/writer.ts";
import { referenceSet } from "../../core/validation/wdata_format.ts";
import { listFolder } from "../../server/storage/disk.ts";
import { FolderArchive } from "../../server/storage/folder_archive.ts";
import { writeNewFiles } from "../../server/storage/foreign_files.ts";
import { forkRun } from "../../server/storage/fork.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { CHROMIUM, launchBrowser, openPage } from "../support/browser.ts";
import { largestDifference, valuesOf } from "../support/engines.ts";
import { fingerprint, newFolder, unpacked, work } from "../support/folders.ts";
import { describeWith } from "../support/needs.ts";
import { cli, freshPath } from "../support/processes.ts";
import { serve } from "../support/server.ts";
import { cube, DRIVEN_PAIR, evolve, FORCED_WAVE, stirred } from "../support/specs.ts";
import { withXarray, XARRAY } from "../support/xarray.ts";

async function finished(spec, options?) {
  const folder = await newFolder(spec);
  await work(folder, options);
  return folder;
}

function exported(folder, request = {}) {
  const archive = new FolderArchive(folder.path, folder.plan());
  const { files, warnings } = exportRun(archive, { format: "wdata", prefix: "s", ...request });
  const contents = new Map(files.map((file) => [file.name, contentOf(file)]));
  const set = openWdata(new TextDecoder().decode(contents.get("s.wtxt")), "s", inMemory(contents), expect.unreachable);
  const lastOf = (source, { length }) => valuesOf(source(length - 1));
  return {
    set,
    warnings,
    values: lastOf(set.frame, set.times),
    stored: lastOf((i) => archive.field(i), archive.moments),
  };
}

describe("every model's field is exported as what it is", () => {
  const short = { stages: [evolve(0.2, { dt: 0.01 })], output: { framesEvery: 0.1 } };
  const LAST = { frames: { begin: -1 } };

  test("components as complex variables, and a wave's parts as real ones", async () => {
    const pair = exported(await finished({ ...DRIVEN_PAIR, ...short }));
    expect([pair.set.field.components, pair.set.times, pair.values]).toEqual([
      ["psi_a", "psi_b"],
      [0, 0.1, 0.2],
      pair.stored,
    ]);
    const wave = exported(await finished({ ...FORCED_WAVE, ...short }));
    expect([wave.set.field.components, wave.values[0]]).toEqual([["u", "v_"], wave.stored.flat()]);
    expect(wave.warnings).toEqual([expect.stringContaining('"v" is written as v_')]);
  });

  test("a Fermi gas with its vectors, its constants and the box across it", async () => {
    const folder = await finished({
      ...{ model: "slda", grid: { points: [8, 4, 6] }, atoms: 6 },
      stages: [
        { task: "uniform" },
        evolve(0.2, { set: { potential: "sin(pi * x / 4)" }, output: { framesEvery: 0.1 }, dt: 0.01 }),
      ],
    });
    const { set: { field, constants, times }, values: [re], stored } = exported(folder), { outline } = folder.plan();
    const line = (all, { components }, name) => all.slice(8 * components.indexOf(name)).slice(0, 8);
    expect([times, constants, field.across]).toEqual([[0, 0.1, 0.2], outline.constants, outline.field.across]);
    expect([line(re, field, "j_a_x"), line(re, field, "j_a_z")]).toEqual([
      line(stored[0], outline.field, "j_a_x"),
      Array(8).fill(0),
    ]);
    expect(Math.max(...line(re, field, "j_a_x"))).toBeGreaterThan(1e-4);
    expect(line(re, field, "rho_a").reduce((sum, density) => sum + 4 * 6 * density, 0)).toBeCloseTo(3, 3);
  });

  test.each(["particles", "sph"])("the picture of %s as a density", (name) => {
    const { set, values, stored } = exported(new RunFolder(unpacked(`format-1-${name}.zip`)), LAST);
    expect([set.field.quantities[0].kind, values[0]]).toEqual(["density", stored[0].map((root) => root * root)]);
    expect(Math.max(...values[0])).toBeGreaterThan(0);
  });

  test("an import that format 1 stored, as the run that it came from", () => {
    const [copy, source] = ["recorded", "slda"].map((name) =>
      exported(new RunFolder(unpacked(`format-1-${name}.zip`)), LAST)
    );
    expect(copy.values).toEqual(source.values);
  });

  test("a density that was stored alone", async () => {
    const { set, values } = exported(
      await finished({ grid: cube(1, 16), kinetic: 0, initial: "2 + i", ...short, output: { fields: ["density"] } }),
    );
    expect([set.field.components, values[0][3]]).toEqual([["density"], expect.closeTo(5, 5)]);
  });

  const trapped = { potential: "x^2 / 2", stages: [{ task: "ground" }] };

  test("uneven points only when asked to interpolate them", async () => {
    const folder = await finished({ ...trapped, grid: cube(1, 48, 6, "hermite") });
    expect(() => exported(folder)).toThrow(/along x are not evenly spaced.*--resample/);
    const { set: { field: { axes: [{ first, step }] } }, values: [re, im] } = exported(folder, { resample: true });
    const exact = re.map((_, i) => Math.PI ** -0.25 * Math.exp(-((first + i * step) ** 2) / 2));
    expect(largestDifference(re.map((x, i) => Math.hypot(x, im[i])), exact)).toBeLessThan(1e-3);
  });

  test("an expanding grid one frame at a time, on the axis that it has then", async () => {
    const folder = await finished({
      ...trapped,
      grid: cube(1, 64),
      stages: [{ task: "ground" }, { task: "expand", duration: 3 }],
    });
    expect(() => exported(folder)).toThrow(/grid expands.*--frames/);
    const { set: { field: { axes: [{ first, step }] } }, values: [re, im] } = exported(folder, LAST);
    const width = re.reduce((sum, x, i) => sum + (first + i * step) ** 2 * (x * x + im[i] ** 2) * step, 0);
    expect(width).toBeCloseTo((1 + 3 ** 2) / 2, 4);
  });
});

const filesIn = (folder) =>
  Object.fromEntries(
    listFolder(folder).filter((name) => !name.endsWith(".wlog")).map((
      name,
    ) => [name, Deno.readFileSync(join(folder, name))]),
  );

describe("an imported set", () => {
  const source = freshPath(), header = join(source, "demo.wtxt"), folder = freshPath();
  beforeAll(async () => {
    writeNewFiles(source, wdataFiles({ ...referenceSet(2), units: { delta: "MeV" } }, "demo", expect.unreachable));
    expect((await cli(["import", header, "--out", folder, "--json"])).json())
      .toEqual({ folder, frames: 2, variables: ["rho_a", "delta", "j_a"], warnings: [] });
  });

  test("is exported again bit for bit, whole or in part, and over nothing", async () => {
    const out = freshPath();
    expect((await cli(["export", folder, "--format", "wdata", "--out", out])).code).toBe(0);
    expect(filesIn(out)).toEqual(filesIn(source));
    expect(await cli(["export", folder, "--out", out, "--frames", "1:"]))
      .toMatchObject({ code: 2, stderr: expect.stringContaining("nothing is overwritten") });
    await cli(["export", folder, "--out", out, "--frames", "-1:", "--prefix", "end"]);
    expect(filesIn(out)).toMatchObject({
      ...filesIn(source),
      "end_delta.wdat": filesIn(source)["demo_delta.wdat"].slice(192),
    });
    expect(Deno.readTextFileSync(join(out, "end.wtxt"))).toContain("cycles 1\nt0 0.25\ndt 0.25\n");
  });

  test("cannot be computed, and keeps its frames when that is tried", async () => {
    const before = fingerprint(folder), refusal = /cannot be run, resumed, extended or forked/;
    const tries = [["resume", folder], ["fork", folder], ["run", join(folder, "spec.json")]];
    for (const args of tries) {
      expect(await cli(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(refusal) });
    }
    expect((await work(new RunFolder(folder))).error).toMatch(refusal);
    expect(fingerprint(folder)).toEqual(before);
  });

  test("leaves no files of an export that fails half way", () => {
    const damaged = freshPath(), out = freshPath();
    cpSync(folder, damaged, { recursive: true });
    Deno.truncateSync(join(damaged, "psi/1.0.0.0"), 400);
    const { files } = exportRun(new FolderArchive(damaged, new RunFolder(damaged).plan()), { format: "wdata" });
    expect(() => writeNewFiles(out, files)).toThrow(/lost some of frame 1/);
    expect(listFolder(out)).toEqual([]);
  });

  describeWith("Python with xarray", XARRAY, "in Python", () => {
    test("is a run for xarray, whose atoms count the box across", async () => {
      const script =
        `[run.psi.sel(component="delta", time=0.25, x=0.5, y=-0.5).imag.values, series(0).total_rho_a.values[0]]`;
      expect(await withXarray(folder, script)).toEqual([1310.5, 12 * 160 * 0.5 * 1 * (2 * 2)]);
    });
  });

  describeWith("Chromium", CHROMIUM, "in a server's data folder", () => {
    test("is listed, shown, downloaded and deleted, but never computed", async () => {
      await using server = await serve(), browser = await launchBrowser();
      const { runner } = server,
        { id, folder } = (await cli(["import", header, "--data", server.data, "--json"])).json();
      expect(await runner.list()).toMatchObject([{ id, name: "demo", status: "completed", frames: 2 }]);
      const spec = await runner.spec(id), state = new Float64Array(2 * 5 * 12);
      const tries = [() => runner.fork(id, {}), () => runner.extend(id, 1), () => server.submit(spec)];
      for (const attempt of [...tries, () => runner.takeOver(spec, { stage: 0, time: 0 }, state)]) {
        await expect(attempt()).rejects.toThrow(/have no equation/);
      }
      const page = await openPage(browser, server.link);
      await page.goto(`${server.url}/#/runs/${id}`);
      await page.getByRole("img", { name: "arg delta against x and y" }).waitFor();
      await page.getByLabel("Component").selectOption({ label: "j_a" });
      await page.getByRole("img", { name: "|j_a| in the plane" }).waitFor();
      const download = page.waitForEvent("download");
      await page.choose("Export", "Fields (zipped W-data)");
      expect(unzipSync(Deno.readFileSync(await (await download).path()))).toMatchObject(filesIn(source));
      expect(page.errors).toEqual([]);
      await runner.remove(id);
      expect([await runner.list(), existsSync(folder)]).toEqual([[], false]);
    });
  });
});

describe("rerun", () => {
  const steering = [{ stage: 1, step: 10, parameters: { g: 80 } }];
  const rerun = async ({ path }, ...flags) => {
    const { code, stdout } = await cli(["rerun", path, "--out", freshPath(), "--json", ...flags]);
    const { backend, comparison } = JSON.parse(stdout);
    return { code, backend, ...comparison };
  };
  let original;
  beforeAll(async () => {
    const spec = stirred(40, { grid: cube(2, 16), steering, output: { precision: "double", framesEvery: 0.04 } });
    original = await finished(spec, { backend: { name: "wasm" } });
  });

  test("makes a steered run again on its own back end, and leaves it as it was", async () => {
    const state = () => [fingerprint(original.path), original.provenance(), original.summary(), original.checkpoints()];
    const before = state(), found = await rerun(original);
    expect(found).toMatchObject({ code: 0, backend: "wasm", identical: true, remarks: [] });
    expect(found.parts[2].count).toBe(3 * (1 + 2 * 16 * 16));
    expect((await cli(["rerun", original.path, "--out", original.file("again")])).code).toBe(2);
    expect(state()).toEqual(before);
  });

  test("makes a fork again from the state that it began with", async () => {
    const { folder } = await forkRun(original, freshPath(), { duration: 0.02, parameters: { g: 5 } });
    expect((await cli(["rerun", folder.path])).stderr).toMatch(/not started; resume it first/);
    await work(folder);
    expect(await rerun(folder)).toMatchObject({ code: 0, identical: true });
  });

  test("finds one changed number in each part, and holds it against the tolerance", async () => {
    const copy = new RunFolder(freshPath());
    cpSync(original.path, copy.path, { recursive: true });
    for (const [file, index] of [["psi/2.0.0", 2 * (16 * 7 + 9) + 1], ["series/1/x2/0", 3]]) {
      const bytes = Deno.readFileSync(copy.file(file));
      new Float64Array(bytes.buffer)[index] += 1e-6;
      Deno.writeFileSync(copy.file(file), bytes);
    }
    const summary = copy.summary();
    summary.stages[1].observables.norm += 1e-6;
    copy.writeSummary(summary);
    const { code, parts } = await rerun(copy);
    expect([code, parts[0].difference, ...parts.map(({ where }) => where)]).toEqual([
      ...[1, expect.closeTo(1e-6, 9), "stages[1].observables.norm", "x2 of stage 1, at time 0.006"],
      "im psi[7, 9] of frame 2, at time 0.08",
    ]);
    expect(await rerun(copy, "--tolerance", 1e-4)).toMatchObject({ code: 0, agrees: true, identical: false });
  });
});
