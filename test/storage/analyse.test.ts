import { beforeAll, expect, test } from "vitest";
import { cutOf, DEFAULT_VIEW } from "../../core/view/view.ts";
import { Camera } from "../../core/view/camera.ts";
import { FolderArchive } from "../../server/storage/folder_archive.ts";
import { RunFolder } from "../../server/storage/run_folder.ts";
import { cli, runCli } from "../support/processes.ts";
import { evolve } from "../support/specs.ts";

const SPEC = {
  ...{
    species: "87Rb",
    atoms: 3000,
    trap: ["30 Hz", "30 Hz", "1 kHz"],
    grid: { points: [64, 64] },
    output: { precision: "double" },
  },
  ...{
    measure: { centre: { integral: "x * abs(psi)^2" } },
    vortices: {},
    analysis: { spectra: true, fit: ["centre"] },
  },
  stages: [
    { task: "ground" },
    { task: "imprint", vortices: [{ at: ["1 um", "0.5 um"], charge: -1 }], kick: "m * 0.1 mm/s / hbar" },
    evolve("40 ms", { dt: "20 us", output: { framesEvery: "20 ms" } }),
    { task: "expand", duration: "10 ms", output: { framesEvery: "10 ms" } },
  ],
};

let run;
beforeAll(async () => void (run = await runCli(SPEC)));
const analyse = async (...flags) => JSON.parse((await cli(["analyse", run.out, "--json", ...flags])).stdout);

test("a stored run gives what it gave live", async () => {
  const { frames: [frame], fits } = await analyse(
      "--frame",
      3,
      "--vortices",
      "--spectra",
      "--fit",
      "centre",
      "--stage",
      2,
    ),
    live = run.stages[2];
  expect(frame).toMatchObject({
    time: 40,
    vortices: live.vortices,
    incompressibleEnergy: expect.closeTo(live.incompressibleEnergy, 9),
  });
  expect([fits, fits.centre.frequency]).toEqual([live.fits, expect.closeTo(30, 3)]);
});

test("all frames are followed, those of a flight on their stretched axes", async () => {
  const { frames } = await analyse("--frame", "all", "--track", 1);
  expect(frames.map(({ observables }) => observables.vortexCount)).toEqual([0, 1, 1, 1, 1]);
  expect(frames[4].vortices).toEqual(run.stages[3].vortices);
  const archive = new FolderArchive(run.out, new RunFolder(run.out).plan()), { field } = archive.plan.outline;
  const { axes: [x] } = await new Camera(field).stored(archive, 4, cutOf(DEFAULT_VIEW, field));
  expect(x).toMatchObject({ unit: "µm", step: field.axes[0].step * run.stages[3].observables.stretch_x });
});

test("people get tables with units, and a way out of a slip", async () => {
  expect((await cli(["analyse", run.out, "--frame", 1, "--vortices", "--fit", "centre", "--stage", 2])).stdout)
    .toMatch(/time \(ms\).*\n[^]*charge\n.* -1\n[^]*frequency \(Hz\)/);
  for (
    const [flags, message] of [[["--frame", 9], /has stored 5/], [["--fit", "center"], /did you mean "centre"/], [[
      "--fit",
      "norm",
      "--stage",
      0,
    ], /--stage 2 or 3/]]
  ) {
    expect(await cli(["analyse", run.out, ...flags])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  }
});
