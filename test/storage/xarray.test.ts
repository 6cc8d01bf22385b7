import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { describeWith } from "../support/needs.ts";
import { freshPath, runCli, specFile, startCli, until } from "../support/processes.ts";
import { withXarray, XARRAY } from "../support/xarray.ts";

/** A plane wave, which the method carries exactly. */
const wave = (duration, output) => ({
  grid: {
    points: [10, 12, 9],
    bounds: [[0, "2 * pi"], ["-pi", "pi"], [0, "pi"]],
    basis: ["fourier", "fourier", "cosine"],
  },
  initial: "exp(i * (x + 2 * y)) * cos(z)",
  measure: { clock: { max: "t" } },
  stages: [{ task: "evolve", duration, dt: 0.01 }],
  output,
});
const ERROR = "abs(run.psi - np.exp(1j * (run.x + 2 * run.y - 3 * run.time)) * np.cos(run.z)).max()";

describeWith("Python with xarray and zarr", XARRAY, "xarray", () => {
  test("it opens a finished run with the right values, axes and times", async () => {
    const { out } = await runCli(
      wave(1, { framesEvery: 0.333, seriesEvery: 2e-4, precision: "double", fields: ["psi", "density", "phase"] }),
    );
    const found = await withXarray(
      out,
      `
      others = max(abs(run.density - abs(run.psi)**2).max(), abs(np.exp(1j * run.phase) * abs(run.psi) - run.psi).max())
      dict(dims=run.psi.dims, type=str(run.psi.dtype), time=run.time, stage=run.stage, z=run.z[-1], error=${ERROR}, others=others, rows=series(0).time.size, clock=abs(series(0).clock - series(0).time).max())`,
    );
    expect(found).toMatchObject({
      dims: ["time", "x", "y", "z"],
      type: "complex128",
      time: [0, 0.333, 0.666, 3 * 0.333, 1],
      stage: [0, 0, 0, 0, 0],
      rows: 5001,
      clock: 0,
    });
    expect(found.z).toBeCloseTo(Math.PI, 14);
    expect(Math.max(found.error, found.others)).toBeLessThan(1e-12);
  });

  test("laboratory units are attributes, and an expanding grid's stretch gives the true places", async () => {
    const { out, stages: [, { observables }] } = await runCli({
      ...{ name: "²³Na → 🜄", species: "23Na", atoms: 100, trap: ["50 Hz", "2 kHz", "2 kHz"], grid: { dimensions: 1 } },
      stages: [{ task: "ground" }, { task: "expand", duration: "30 ms" }],
    });
    const found = await withXarray(
      out,
      `
      last = run.isel(time=-1)
      density = abs(last.psi)**2
      width = np.sqrt(((last.x * last.stretch_x)**2 * density).sum() / density.sum())
      dict(title=run.title, units=[run.x.units, run.time.units, series(1).energy.units], time=last.time, width=width)`,
    );
    expect(found).toEqual({
      title: "²³Na → 🜄",
      units: ["µm", "ms", "Hz"],
      time: 30,
      width: expect.closeTo(observables.width_x, 4),
    });
  });

  test("components are a named dimension, and an ensemble's series have their errors", async () => {
    const { out, stages: [{ standardErrors }] } = await runCli({
      ...wave(1, { fields: ["psi", "density"], precision: "double" }),
      ...{
        components: { up: {}, heavier: { mass: 2 } },
        noise: { strength: 1 },
        paths: 3,
        measure: { re: { max: "re(psi_up)" } },
      },
    });
    const found = await withXarray(
      out,
      `
      ratio = run.psi.sel(component="heavier") - run.psi.sel(component="up") * np.exp(1.5j * run.time)
      dict(dims=run.density.dims, names=run.component, error=abs(ratio).max(), se=series(0).re_se[-1])`,
    );
    expect(found).toEqual({
      dims: ["time", "component", "x", "y", "z"],
      names: ["up", "heavier"],
      error: expect.closeTo(0, 11),
      se: standardErrors.re,
    });
  });

  test("it opens a run that is still growing, again and again", async () => {
    const out = freshPath(),
      process = startCli(["run", specFile(wave(1e6, { framesEvery: 50, seriesEvery: 0.1 })), "--out", out]),
      lengths = [];
    try {
      await until(() => existsSync(`${out}/series/0/time/0`) && existsSync(`${out}/psi/1.0.0.0`));
      await until(async () => {
        const { frames, error, clock } = await withXarray(
          out,
          `
          rows = series(0) if run.time.size else None
          dict(frames=run.time.size, error=${ERROR} if rows else 0, clock=abs(rows.clock - np.arange(rows.time.size) * 0.1).max() if rows else 0)`,
        );
        expect([error < 1e-6, clock]).toEqual([true, 0]);
        return lengths.push(frames) && new Set(lengths).size > 2;
      });
    } finally {
      await process.kill();
    }
  });
});
