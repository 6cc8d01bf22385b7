import { Buffer } from "node:buffer";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CHROMIUM, launchBrowser, openPage } from "../support/browser.ts";
import { describeWith } from "../support/needs.ts";
import { download, figureLabel, observables } from "../support/page_readers.ts";
import { specFile, until } from "../support/processes.ts";
import { python, READERS } from "../support/python.ts";
import { serve } from "../support/server.ts";
import { cube, evolve, quench, stirred } from "../support/specs.ts";
import { binaryStl, boxTriangles } from "../support/stl.ts";
import { withXarray, XARRAY } from "../support/xarray.ts";

describeWith("Chromium", CHROMIUM, "specs and files in a page", () => {
  let server, browser;
  beforeAll(async () => void ([server, browser] = await Promise.all([serve(), launchBrowser()])));
  afterAll(() => Promise.all([server.kill(), browser.close()]));

  test("the editor shows faults at the key, and its form and text keep in step", async () => {
    await using page = await openPage(browser, server.link);
    await page.getByRole("link", { name: "Edit Stirred condensate" }).click();
    const text = page.getByRole("textbox", { name: "Spec", exact: true }),
      potential = page.getByLabel("potential", { exact: true }).first();
    await figureLabel(page, "Potential against x and y");
    await potential.fill("");
    await potential.fill("hieght * x");
    await page.getByRole("alert").getByText(/potential \(line \d+\): unknown name "hieght".*"height"/).waitFor();
    expect(await page.locator(".cm-lintRange-error").allTextContents()).toEqual(['"potential"']);
    expect(await potential.getAttribute("aria-invalid")).toBe("true");
    expect(await text.textContent()).toMatch(/The beam's place.*"potential": "hieght \* x".*"interaction"/);

    await text.fill(JSON.stringify(quench(1, 32, 10, { potential: "7 * x^2" })));
    await until(async () => await potential.inputValue() === "7 * x^2");
    await page.getByText(/exceeds the healing length/).waitFor();
    await page.locator(".equations annotation", { hasText: "V = 7" }).waitFor({ state: "attached" });
    await page.press("Add ground");
    await until(async () => /"task": "ground"/.test(await text.textContent()));

    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(
        new File(["name: Dropped\ngrid: {points: [32], bounds: [[0, 1]]}\nstages: [{task: ground}]"], "a.yaml"),
      );
      return transfer;
    });
    await page.dispatchEvent("main", "drop", { dataTransfer });
    await page.getByText("The form edits JSON only").waitFor();
    await page.press("Run on server");
    await page.getByRole("heading", { name: "Dropped completed" }).waitFor();
    expect(page.errors).toEqual([]);
  });

  test.runIf(READERS)(
    "a painted potential and an HDF5 state are attached, run here and on the server, and leave as .npz",
    async () => {
      const { folder } = await python(`
import h5py
from PIL import Image
x = np.arange(-4, 4, 0.25)
h5py.File("start.h5", "w")["psi"] = np.exp(-x[:, None]**2 - x**2 + 1j * x)
Image.fromarray(np.uint8(255 * np.eye(9))).save("wall.png")`);
      const spec = {
        ...{
          data: { wall: { file: "in/wall.png" }, start: { file: "start.h5" } },
          potential: "5 * wall",
          initial: "start",
        },
        ...{ grid: cube(2, 32, 4), stages: [evolve(0.1, { dt: 0.01 })] },
      };
      await using page = await openPage(browser, `${server.link}#/new`);
      await page.getByLabel("Open file").setInputFiles(specFile(spec));
      await page.getByLabel("Attach file in/wall.png").setInputFiles(
        ["wall.png", "start.h5"].map((name) => `${folder}/${name}`),
      );
      await page.getByText(/data.wall is resampled from its 9 × 9 points/).waitFor();
      await page.press("Run here");
      await page.becomes("completed");
      const { energy, norm } = await observables(page),
        npz = await download(page, () => page.choose("Export", "Fields (NumPy)"));
      expect((await python(`found["shape"] = np.load(${JSON.stringify(npz)})["psi"].shape[1:]`)).shape).toEqual([
        32,
        32,
      ]);
      await page.choose("More", "Edit a copy of the spec");
      await page.getByText(/data.wall is resampled/).waitFor();
      await page.press("Run on server");
      await page.becomes("completed");
      expect([(await observables(page)).energy, norm]).toEqual([
        expect.closeTo(energy, 10),
        expect.closeTo(Math.PI / 2, 10),
      ]);
      expect(page.errors).toEqual([]);
    },
  );

  test("an STL file is attached to a spec, whose run shows the electrodes, the ion's path and the fidelity", async () => {
    await using page = await openPage(browser, `${server.link}#/new`);
    const spec = {
      ...{
        model: "ion",
        mesh: { size: 0.5 },
        ions: [{ position: [0.1, 0.1, 0] }],
        laser: { rabi: 0.05, lambDicke: 0.2 },
      },
      electrodes: {
        block: { shapes: [{ shape: "stl", file: "block.stl" }], voltage: 1 },
        well: { potential: "x^2 + y^2 + z^2", voltage: 1 },
      },
      stages: [{ task: "fields" }, evolve(5), { task: "phase-gate", steps: 200, iterations: 3 }],
    };
    const choose = (label, name, data) =>
      page.getByLabel(label).setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(data) });
    await choose("Open file", "spec.json", JSON.stringify(spec));
    await page.getByRole("alert").getByText(/"block.stl" is not attached/).waitFor();
    await choose("Attach file block.stl", "any.stl", binaryStl(boxTriangles([2, 2, 2], [3, 3, 3])));
    await page.getByText(/\d+ panels/).waitFor();
    await page.press("Run here");
    await page.becomes("completed");
    await figureLabel(page, /^charge density/);
    for (const name of ["Path of the ion", "Fidelity"]) {
      await page.getByRole("heading", { name, exact: true }).waitFor();
    }
    expect(page.errors).toEqual([]);
  });

  test("a picture, a chart, a video and the data leave the page", async () => {
    await using page = await openPage(browser, server.link, { reducedMotion: "reduce" });
    await page.runHere(stirred(5000, { name: "../=A run", output: { framesEvery: 1, seriesEvery: 0.002 } }));
    await page.becomes("completed");
    const png = await download(page, () => page.choose("Export", "Picture (PNG)"));
    expect([png.endsWith("-A-run-t-10.png"), new DataView(Deno.readFileSync(png).buffer).getUint32(16)]).toEqual([
      true,
      2080,
    ]);
    const csv = Deno.readTextFileSync(await download(page, () => page.press("Save x2 as CSV"))).trim().split("\r\n");
    expect([csv[0], csv.length, csv.at(-1)]).toEqual(["time,x2", 5002, `10,${(await observables(page)).x2}`]);

    const video = Deno.readFileSync(await download(page, () => page.choose("Export", "Video")));
    const seconds = await page.evaluate((base64) => {
      const src = URL.createObjectURL(new Blob([Uint8Array.fromBase64(base64)]));
      return new Promise((resolve, onerror) =>
        Object.assign(document.createElement("video"), {
          src,
          onerror,
          onloadeddata: ({ target }) => resolve(target.duration),
        })
      );
    }, video.toBase64());
    expect(seconds).toBeCloseTo(11 / 24, 1);

    const zip = await download(page, () => page.choose("Export", "Data (zipped Zarr)"));
    if (XARRAY) {
      const found = await withXarray(
        zip,
        "[run.time.size, float((run.x**2 * abs(run.psi[-1])**2).sum() / 9), float(series(1).x2[-1])]",
      );
      expect(found).toEqual([11, expect.closeTo(found[2], 5), (await observables(page)).x2]);
    }
    expect(page.errors).toEqual([]);
  });
});
