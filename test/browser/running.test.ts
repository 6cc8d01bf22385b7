import { afterAll, beforeAll, expect, test } from "vitest";
import { GALLERY_ORDER } from "../../core/presets/gallery.ts";
import { buildStatic, CHROMIUM, launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { describeWith } from "../support/needs.ts";
import { download, figureLabel, observables, picture } from "../support/page_readers.ts";
import { runCli, until } from "../support/processes.ts";
import { reach, serve } from "../support/server.ts";
import { cube, endless, stirred } from "../support/specs.ts";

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
    // The socket closes before the answer comes, and here so long before that a page could try to reconnect.
    await page.route("**/api/runs/*", async (route) => {
      if (route.request().method() !== "DELETE") return route.continue();
      const response = await route.fetch();
      await second.getByText("This run cannot be shown").waitFor();
      await route.fulfill({ response });
    });
    await page.choose("More", "Delete");
    await Promise.all([
      page.waitForResponse((response) => response.request().method() === "DELETE"),
      page.getByRole("dialog").getByRole("button", { name: "Delete" }).click(),
    ]);
    await page.getByRole("link", { name: "Stirred condensate" }).waitFor();
    expect([await server.runner.list(), page.errors]).toEqual([[], []]);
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
});
