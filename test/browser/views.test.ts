import { afterAll, beforeAll, expect, test } from "vitest";
import { CHROMIUM, launchBrowser, openPage } from "../support/browser.ts";
import { describeWith } from "../support/needs.ts";
import { download, figureLabel, observables, picture } from "../support/page_readers.ts";
import { sleep, until } from "../support/processes.ts";
import { serve } from "../support/server.ts";
import { cube, DRIVEN_PAIR, evolve, FORCED_WAVE, noisy, quench, stirred, swept } from "../support/specs.ts";

describeWith("Chromium", CHROMIUM, "what a page shows of a run", () => {
  let server, browser;
  beforeAll(async () => void ([server, browser] = await Promise.all([serve(), launchBrowser()])));
  afterAll(() => Promise.all([server.kill(), browser.close()]));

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
});
