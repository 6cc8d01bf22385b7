import { Buffer } from "node:buffer";
import { afterAll, beforeAll, expect, test } from "vitest";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { buildStatic, CHROMIUM, launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { describeWith } from "../support/needs.ts";
import { freshPath, runCli, sleep, specFile, until } from "../support/processes.ts";
import { python, READERS } from "../support/python.ts";
import { reach, serve } from "../support/server.ts";
import { cube, DRIVEN_PAIR, endless, evolve, FORCED_WAVE, noisy, quench, stirred, swept } from "../support/specs.ts";
import { binaryStl, boxTriangles } from "../support/stl.ts";
import { withXarray, XARRAY } from "../support/xarray.ts";

const observables = (page) =>
  page.$$eval(
    ".values dd[data-value]",
    (cells) => Object.fromEntries(cells.map((cell) => [cell.previousSibling.textContent, Number(cell.dataset.value)])),
  );
const picture = (page) => page.locator(".plot canvas").first().evaluate((canvas) => canvas.toDataURL());
const figureLabel = (page, pattern) => page.getByRole("img", { name: pattern }).first().waitFor();

async function download(page, act) {
  const [file] = await Promise.all([page.waitForEvent("download"), act()]),
    path = freshPath(`-${file.suggestedFilename()}`);
  Deno.writeFileSync(path, new Uint8Array(await new Response(await file.createReadStream()).arrayBuffer()));
  return path;
}

describeWith("Chromium", CHROMIUM, "running in a browser", () => {
  let server, browser;
  beforeAll(async () => void ([server, browser] = await Promise.all([serve(), launchBrowser()])));
  afterAll(() => Promise.all([server.kill(), browser.close()]));

  test("one click runs a stirred condensate here, and another a larger one on the server, where two pages watch it", async () => {
    await using page = await openPage(browser, server.link), second = await openPage(browser, server.link);
    expect(page.url()).not.toContain("token");
    expect(await page.$$eval(".preset", (cards) => cards.map((card) => !!card.querySelector(".katex")))).toEqual(
      GALLERY_ORDER.map(() => true),
    );
    await page.press("Run here: Stirred condensate");
    await until(async () => await page.shownTime() > 0.3);
    await page.getByText(/s left/).waitFor();
    await page.press("Pause solver");
    await page.becomes("paused");

    await page.getByRole("link", { name: "Gallery" }).click();
    await page.press("Run on server: Vortex shedding in a large cloud");
    await second.getByRole("link", { name: "Runs" }).click();
    await second.getByRole("link", { name: "Vortex shedding in a large cloud" }).click();
    await until(async () => await page.shownTime() > 0.1 && await second.shownTime() > 0.1);
    await second.press("Pause solver");
    await page.becomes("paused");
    await until(async () => await picture(page) === await picture(second));
    await page.choose("More", "Delete");
    await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
    await page.getByRole("link", { name: "Stirred condensate" }).waitFor();
    expect([await server.runner.list(), page.errors]).toEqual([[], []]);
  });

  test("step size and error estimate are shown live, and so is each component", async () => {
    const stages = [evolve(1e8, { method: "pp34", tolerance: 1e-6 })], output = { seriesEvery: 5, framesEvery: 1e4 };
    await using page = await openPage(browser, server.link);
    // With attraction the run would collapse within seconds, perhaps before the page has loaded.
    const id = await server.submit({ ...DRIVEN_PAIR, interaction: [[1, 0.5], [0.5, 1]], stages, output });
    await page.goto(`${server.url}/#/runs/${id}`);
    for (const name of ["Step size", "Error estimate"]) await page.getByRole("heading", { name }).waitFor();
    const sizes = new Set();
    await until(async () => {
      const { stepSize, stepError } = await observables(page);
      return stepError > 0 && stepError < 1e-6 && sizes.add(stepSize).size > 2;
    });
    await figureLabel(page, /^Densities/);
    await page.getByLabel("Component").selectOption("b");
    await figureLabel(page, /^Phase of b/);
    await server.runner.remove(id);
    expect(page.errors).toEqual([]);
  });

  test("a sweep shows its results against its parameters, its last frames and its points, and saves them", async () => {
    await using page = await openPage(browser, server.link);
    await page.runHere(swept({ g: [1, 2], s: [0.1, 0.5] }, 2));
    await page.becomes("completed");
    await page.locator(".u-legend", { hasText: "s = 0.5" }).waitFor();
    await page.getByLabel("Observable").selectOption("energy");
    await page.press("Map");
    await figureLabel(page, /^energy against g and s/);
    await page.locator(".plot canvas").hover({ position: { x: 200, y: 100 } });
    await page.getByText(/^g = 1, s = 0.5: [\d.]+ ± /).waitFor();
    const shades = () =>
      page.$$eval(
        ".thumbnail canvas",
        (all) => all.map((each) => new Set(each.getContext("2d").getImageData(0, 0, 112, 112).data).size),
      );
    expect(await until(async () => (await shades()).every((count) => count > 2) && shades())).toHaveLength(4);
    const csv = await download(page, () => page.choose("Export", "Means over seeds (CSV)"));
    expect(Deno.readTextFileSync(csv)).toMatch(/^g,s,runs,x2,x2_se,.*\r\n(\d,0\.\d,2,.*\r\n){4}$/);
    await page.getByRole("link", { name: "Point 7" }).click();
    await page.getByRole("heading", { name: "Swept: g = 2, s = 0.5, seed 2" }).waitFor();
    await page.getByRole("link", { name: "Back to the sweep" }).click();
    await page.getByText("8 of 8 points completed").waitFor();
    expect(page.errors).toEqual([]);
  });

  test("an ensemble shows standard errors, and a wave its sign", async () => {
    await using page = await openPage(browser, server.link);
    await page.runHere(noisy({ strength: 0.3, modes: ["x"] }, { name: "Shaken", paths: 20 }));
    await page.becomes("completed");
    await page.getByRole("heading", { name: "Density along x, over 20 paths" }).waitFor();
    await page.locator(".values div", { hasText: /^energy[\d.]+ ± 0\.0\d+$/ }).waitFor();
    const csv = await download(page, () => page.press("Save Energy per particle as CSV"));
    expect(Deno.readTextFileSync(csv)).toMatch(/^time,energy,energy_se\r\n/);
    await page.runHere({ ...FORCED_WAVE, name: "Forced", stages: [evolve(1)] });
    await figureLabel(page, /^u\b/);
    await page.getByLabel("Component").selectOption("v");
    await figureLabel(page, /^v\b/);
    expect(page.errors).toEqual([]);
  });

  test("a run here, on threads, and one on the server agree to 1e-10; the link holds the spec", async () => {
    const spec = stirred(500, {
      grid: cube(2, 200),
      stages: [{ task: "ground", tolerance: 1e-11 }, { task: "evolve", duration: 0.5, dt: 0.001 }],
    });
    await using page = await openPage(browser);
    await page.addInitScript(() => Object.defineProperty(navigator, "hardwareConcurrency", { value: 3 }));
    await page.goto(server.link);
    await page.runHere(spec);
    await page.becomes("completed");
    await page.getByText("wasm, 2 threads").waitFor();
    const here = await observables(page),
      there = (await reach(server.runner, await server.submit(spec), "completed")).stages[1].observables;
    expect(here).toEqual(
      Object.fromEntries(Object.entries(there).map(([name, value]) => [name, expect.closeTo(value, 10)])),
    );

    await using elsewhere = await openPage(browser, server.link);
    await elsewhere.goto(page.url());
    await elsewhere.becomes("completed");
    expect([await observables(elsewhere), page.errors]).toEqual([here, []]);
  });

  test("the built client runs from a static host under a path, without shared memory", async () => {
    await using host = await buildStatic("/some/where/"), page = await openPage(browser, host.url, { viewport: PHONE });
    await page.press("Run here: Solitons collide");
    await page.becomes("completed");
    await page.press("x–t carpet");
    await figureLabel(page, "Density against t and x");
    expect(await page.evaluate(() => [typeof SharedArrayBuffer, document.documentElement.scrollWidth])).toEqual([
      "undefined",
      PHONE.width,
    ]);
    expect([await page.getByText("on server").count(), page.errors]).toEqual([0, []]);
  });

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

  test("a completed run is extended and forked from its page", async () => {
    const id = await server.submit(stirred(100));
    await using page = await openPage(browser, server.link);
    await page.goto(`${server.url}/#/runs/${id}`);
    await page.becomes("completed");
    await page.choose("More", "Run for longer");
    await page.keyboard.type("0.1\n");
    await until(async () => await page.shownTime() === 0.3);
    await page.becomes("completed");
    await page.choose("More", "Fork from here");
    await page.keyboard.type("70");
    await page.getByLabel("Duration").fill("0.5");
    await page.press("Fork");
    await page.getByRole("heading", { name: "Stirred (fork) completed" }).waitFor();
    expect(await server.runner.spec(page.url().split("/").at(-1))).toMatchObject({
      parameters: { g: 70 },
      stages: [{ duration: 0.5 }],
    });
    expect(page.errors).toEqual([]);
  });

  test("holding the view leaves the solver running, and one cursor scrubs, plays and returns to live", async () => {
    await using page = await openPage(browser, server.link);
    const id = await server.submit(endless({ output: { seriesEvery: 0.5, framesEvery: 2 } }));
    await page.goto(`${server.url}/#/runs/${id}`);
    await until(async () => await page.shownTime() > 30);
    await page.press("Hold view");
    const held = await page.shownTime();
    await reach(server.runner, id, ({ progress }) => progress.time > held + 20);
    expect(await page.shownTime()).toBe(held);
    await page.getByRole("slider", { name: "Stored frame" }).fill("3");
    await until(async () => await page.shownTime() === 6);
    await page.press("Play");
    await until(async () => await page.shownTime() > 6);
    await page.press("Live");
    await page.press("Pause solver");
    const { progress } = await reach(server.runner, id, "paused");
    await until(async () => Math.abs(await page.shownTime() / progress.time - 1) < 1e-4);
    await page.locator(".u-over").first().click();
    await until(async () => Math.abs(await page.shownTime() / progress.time - 0.5) < 0.05);
    await server.runner.remove(id);
    await page.getByText("This run cannot be shown").waitFor();
  });

  test("every view of a 3D field draws something new; zoom fetches finer data, and the probe reads it", async () => {
    await using page = await openPage(browser, server.link);
    const initial = "exp(-x^2 / 8 - y^2 - z^2 / 3 + i * x)", solid = await server.submit(quench(3, 32, 1, { initial }));
    await page.goto(`${server.url}/#/runs/${solid}`);
    await page.becomes("completed");
    const seen = new Set([await picture(page)]),
      changes = () => until(async () => seen.size < seen.add(await picture(page)).size);
    for (const button of ["Current", "Log", "Momentum", "Momentum", "Column", "Log", "Volume", "Surface"]) {
      await page.press(button);
      if (button !== "Momentum" || seen.size < 4) await changes();
    }
    await figureLabel(page, /^Surface of density 0.2/);
    await page.getByRole("group", { name: /3D view/ }).press("ArrowLeft");
    await changes();
    const warm = await page.locator(".plot canvas").evaluate((canvas) => {
      const [r, , b] = canvas.getContext("2d").getImageData(canvas.width / 2 + 19, canvas.height / 2 - 6, 1, 1).data;
      return r > b + 40;
    });
    expect(warm).toBe(true);

    const fine = await server.submit(
      quench(2, 1024, 1, { interaction: 0, potential: 0, kinetic: 0, initial: "cos(32 * pi * x)" }),
    );
    await page.goto(`${server.url}/#/runs/${fine}`);
    await page.becomes("completed");
    const field = page.getByRole("img", { name: "Density against x and y" });
    await field.press("ArrowUp");
    await page.getByText(/density 0.5 /).waitFor();
    await field.press("+");
    await field.press("Escape");
    await page.press("Cuts");
    await figureLabel(page, /^Cut at y = 0 /);
    await field.press("ArrowUp");
    await page.getByText(/^x = 0 .* density 1 /).waitFor();
    expect(page.errors).toEqual([]);
  });

  test("curves, particles, meshes and tables are shown", async () => {
    await using page = await openPage(browser, server.link);
    const id = await server.submit(stirred(1)), points = { x: [0, 1, 0, 1], y: [0, 0, 1, 1], z: [0, 0, 0, 1] };
    const exhibits = [[
      { kind: "curve", title: "A curve", x: { name: "k", values: [1, 2] }, lines: { spectrum: [3, 1] } },
      { kind: "particles", title: "Some particles", points: { x: points.x, y: points.y } },
      {
        kind: "mesh",
        title: "A mesh",
        points,
        triangles: [0, 1, 2, 1, 2, 3],
        colour: { name: "charge", values: [0, 1] },
      },
      { kind: "table", title: "A table", columns: ["mode"], rows: [["<b>1</b>"]] },
    ]];
    // No model puts out the first three kinds so far, so they are added to what the server sends.
    await page.routeWebSocket(
      /live$/,
      (socket) => (socket.connectToServer(), socket.send(JSON.stringify({ type: "exhibits", exhibits }))),
    );
    await page.goto(`${server.url}/#/runs/${id}`);
    await page.reload();
    await Promise.all([page.getByText("spectrum").waitFor(), page.getByRole("cell", { name: "<b>1</b>" }).waitFor()]);
    for (const name of [/^particles/, /^charge/]) {
      await until(() =>
        page.getByRole("img", { name }).evaluate((canvas) =>
          canvas.getContext("2d").getImageData(0, 0, canvas.width * 0.6, canvas.height).data.some((red, i, all) =>
            i % 4 === 0 && Math.abs(red - all[i + 2]) > 120
          )
        )
      );
    }
    expect(page.errors).toEqual([]);
  });

  test("a click on the ladder chooses a mode, which then moves", async () => {
    await using page = await openPage(browser, server.link);
    const stages = [{ task: "ground" }, { task: "modes", count: 3 }];
    await page.runHere({
      name: "Modes",
      grid: cube(2, 24, 5.5, "hermite"),
      potential: "(x^2 + 2 * y^2) / 2",
      interaction: 10,
      stages,
    });
    await page.becomes("completed");
    const card = page.getByRole("region", { name: "Modes" }),
      [ladder, shape] = [/^frequency/, /^δn/].map((name) => card.getByRole("img", { name }));
    const seen = () => shape.evaluate((canvas) => canvas.toDataURL()),
      chosen = () => card.locator("option:checked").textContent();
    expect(Number((await chosen()).replace("Level 1: ", ""))).toBeCloseTo(1, 4);
    const { width, height } = await ladder.boundingBox();
    await ladder.click({ position: { x: width / 2 + 20, y: height / 2 } });
    await until(async () => (await chosen()).startsWith("Level 2: 1.414"));
    const first = await seen();
    await until(async () => await seen() !== first);
    await page.press("Animate");
    await until(async () => await seen() === await sleep(150).then(seen));
    expect(page.errors).toEqual([]);
  });

  test("a run in laboratory units shows them, with its spectra and its absorption image", async () => {
    await using page = await openPage(browser, server.link);
    await page.runHere({
      ...{ name: "Flat", species: "87Rb", atoms: 500, trap: ["40 Hz", "40 Hz", "1 kHz"], grid: { dimensions: 2 } },
      ...{ parameters: { a: "90 a0" }, scatteringLength: "a", vortices: {}, analysis: { spectra: true } },
      stages: [{ task: "ground" }, { task: "imprint", vortices: [{ at: [0, 0] }] }, {
        task: "expand",
        duration: "5 ms",
      }],
    });
    await page.becomes("completed");
    await page.getByRole("img", { name: /^optical depth at t = 5 ms/ }).waitFor();
    for (
      const text of [
        "Spectra of the kinetic energy (Hz µm), stage 2",
        "Widths of the cloud (µm)",
        "energy (Hz)",
        "90 a0",
      ]
    ) {
      await page.getByText(text, { exact: true }).first().waitFor();
    }
    expect(page.errors).toEqual([]);
  });

  test("a branch diagram grows while the run goes on, and its marks can be read", async () => {
    await using page = await openPage(browser, server.link);
    await page.press("Run here: Four vortices enter");
    const diagram = () => page.getByRole("img", { name: /^norm against μ/ }).evaluate((canvas) => canvas.toDataURL());
    const early = await diagram();
    await page.getByText("The run left the branch here.").waitFor();
    await page.becomes("completed");
    expect([await diagram() === early, (await observables(page)).chemicalPotential, page.errors]).toEqual([
      false,
      expect.closeTo(4.907918, 5),
      [],
    ]);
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

  test("sliders and dragging steer a run here, which then goes on at the server", async () => {
    await using page = await openPage(browser, server.link);
    const potential = "(x^2 + y^2) / 2 + 5 * exp(-(x - x0)^2 - (y - y0)^2)";
    await page.runHere(stirred(400_000, { parameters: { g: 20, x0: 0, y0: 0 }, pointer: ["x0", "y0"], potential }));
    await until(async () => await page.shownTime() > 0);
    await page.getByRole("slider", { name: "g", exact: true }).fill("30");
    const box = await page.locator(".plot canvas").first().boundingBox();
    await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
    await page.mouse.down();
    await page.mouse.move(box.x + box.width * 0.53, box.y + box.height * 0.45, { steps: 3 });
    await page.mouse.up();
    await page.press("Pause solver");
    await page.becomes("paused");
    const spec = JSON.parse(Deno.readTextFileSync(await download(page, () => page.choose("Export", "Spec (JSON)"))));
    const steered = Object.assign({}, ...spec.steering.map(({ parameters }) => parameters));
    expect([steered.g, steered.x0 > 0.3, steered.y0 > 0.3]).toEqual([30, true, true]);

    await page.press("Continue on server");
    await page.getByText("on the server").waitFor();
    const { stages: [{ steps, observables }] } = await reach(server.runner, page.url().split("/").at(-1), "completed");
    expect(steps).toBeLessThan(400_000);
    // The last change may fall one step earlier than in the replay.
    expect(observables.energy).toBeCloseTo((await runCli(spec)).stages[1].observables.energy, 2);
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
