import { AxeBuilder } from "@axe-core/playwright";
import { gzipSync } from "node:zlib";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { CHROMIUM, launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { describeWith } from "../support/needs.ts";
import { until } from "../support/processes.ts";
import { observe, reach, serve, TOKEN } from "../support/server.ts";
import { endless, failingAbove10, stirred } from "../support/specs.ts";

const MARKUP = '<img src=x onerror="document.title=1"><b>';
/** Three live pages are slow on a busy machine, and a wait that fails should have the time to say so. */
const THREE_PAGES_MILLISECONDS = 300_000;

async function makeLink(page, label, may) {
  await page.press("Share");
  await page.getByLabel("For whom").fill(label);
  await page.getByLabel("They may").selectOption(may);
  await page.press("Make a link");
  const link = await page.getByLabel("Link", { exact: true }).inputValue();
  await page.keyboard.press("Escape");
  return link;
}

describeWith("Chromium", CHROMIUM, "watching together", () => {
  let server, browser;
  beforeAll(async () => void ([server, browser] = await Promise.all([serve(["--threads", 1]), launchBrowser()])));
  afterAll(() => Promise.all([server.kill(), browser.close()]));
  // The server has one place, which an endless run would keep from all later tests.
  afterEach(async () => {
    for (const { id } of await server.runner.list()) await server.runner.remove(id);
  });

  async function ownerOn(id, options?) {
    const page = await openPage(browser, server.link, options);
    await page.goto(`${server.url}/#/runs/${id}`);
    return page;
  }

  test(
    "the owner steers, one guest follows and comments, and a read-only guest can do neither harm nor look around",
    async () => {
      const [id, other] = [await server.submit(endless({ name: MARKUP })), await server.submit(stirred(1))];
      await using owner = await ownerOn(id);
      await using guest = await openPage(browser, await makeLink(owner, "one", "steer")),
        reader = await openPage(browser, await makeLink(owner, "two", "watch"));
      await guest.getByLabel("Your name").fill(MARKUP.slice(0, 40));
      await owner.getByRole("listitem").getByText(MARKUP.slice(0, 40)).waitFor();
      const slider = (page) => page.getByRole("slider", { name: "g", exact: true });
      await slider(owner).fill("60");
      await guest.getByText("Owner is steering").waitFor();
      await until(async () => await slider(reader).inputValue() === "60");
      expect([await slider(reader).isDisabled(), await reader.getByRole("button", { name: /solver|Share/ }).count()])
        .toEqual([true, 0]);

      await owner.press("Present");
      await guest.press("Follow");
      await owner.press("Momentum");
      await owner.getByRole("slider", { name: "Stored frame" }).fill("1");
      await guest.getByRole("img", { name: /^Momentum density/ }).waitFor();
      await until(async () => await guest.shownTime() === 20);
      expect([await reader.getByRole("img", { name: /^Density/ }).count(), await reader.shownTime() > 20]).toEqual([
        1,
        true,
      ]);
      await guest.press("Follow");
      await guest.press("Momentum");
      await guest.getByRole("img", { name: /^Density/ }).click();
      await guest.getByLabel("Comment", { exact: true }).fill(MARKUP);
      await guest.press("Post");
      await reader.locator(".comments p", { hasText: MARKUP }).waitFor();
      await reader.press("t = 20");
      await until(async () => await reader.shownTime() === 20);
      expect(await (await server.request(`/api/runs/${id}/comments`)).json()).toMatchObject([{
        time: 20,
        place: { x: expect.any(Number) },
      }]);
      for (const page of [owner, guest, reader]) {
        expect([await page.title(), await page.locator("main img").count(), page.errors]).toEqual([
          `${MARKUP} · coldcloud`,
          0,
          [],
        ]);
      }

      const tries = await reader.evaluate(async ([id, other]) => {
        const status = async (path, method = "GET") =>
          (await fetch(`api/runs/${path}`, { method, body: method === "POST" ? '{"parameters":{"g":1}}' : null }))
            .status;
        const socket = (run) =>
          new Promise((resolve) => {
            const line = new WebSocket(`ws://${location.host}/api/runs/${run}/live`);
            line.onopen = () => line.send('{"type":"steer","parameters":{"g":1}}');
            line.onmessage = ({ data }) => /"refused"/.test(data) && resolve("refused");
            line.onerror = () => resolve("no socket");
            setTimeout(resolve, 30_000, "no answer");
          });
        return [
          await status(`${id}/steer`, "POST"),
          await status(other),
          (await (await fetch("api/runs")).json()).length,
          await socket(id),
          await socket(other),
        ];
      }, [id, other]);
      expect([tries, (await server.runner.get(id)).steered]).toEqual([[403, 404, 1, "refused", "no socket"], {
        g: 60,
      }]);

      await owner.press("Share");
      await owner.press("Revoke two");
      await reader.getByText("This run cannot be shown").waitFor();
      await guest.locator(".connection.live").waitFor();
    },
    THREE_PAGES_MILLISECONDS,
  );

  test("a restart in mid-run heals without a reload, and meanwhile the page says what it does not know", async () => {
    const id = await server.submit(endless());
    await using page = await ownerOn(id);
    await until(async () => await page.shownTime() > 5);
    await page.evaluate(() => globalThis.sameLoad = true);
    await server.kill("SIGKILL");
    await page.getByText("The server cannot be reached").waitFor();
    const before = await page.shownTime();
    server = await serve(["--threads", 1], server);
    await page.locator(".connection.live").waitFor();
    await until(async () => await page.shownTime() > before + 5);
    expect([
      await page.evaluate(() => globalThis.sameLoad),
      page.errors.filter((text) => !/ERR_CONNECTION|WebSocket/.test(text)),
    ]).toEqual([true, []]);
  });

  test("a page that has not finished drawing takes on no more, shows a pause all the same, and catches up", async () => {
    const id = await server.submit(endless());
    await using page = await ownerOn(id);
    await page.locator(".uplot .u-label", { hasText: "time" }).first().waitFor();
    const stalled = await page.evaluateHandle(() => {
      const refresh = requestAnimationFrame, waiting = [], chart = document.querySelector(".uplot canvas");
      const context = chart.getContext("2d"), clear = context.clearRect.bind(context);
      const state = { drawings: 0, end: () => waiting.forEach(globalThis.requestAnimationFrame = refresh) };
      context.clearRect = (...box) => (state.drawings++, clear(...box));
      globalThis.requestAnimationFrame = (callback) => waiting.push(callback);
      return state;
    });
    using seen = observe(server.runner, id);
    await until(() => seen.messages.filter(({ type }) => type === "series").length > 15);
    // One may have been under way, and one more begins.
    expect(await stalled.evaluate(({ drawings }) => drawings)).toBeLessThanOrEqual(2);
    await server.runner.control(id, "pause");
    await until(() => page.locator("h1 .pill.paused").count());
    await until(() => stalled.evaluate(({ drawings }) => drawings > 0));
    await stalled.evaluate(({ end }) => end());
    const { progress } = await server.runner.get(id);
    await until(async () => Math.abs(await page.shownTime() / progress.time - 1) < 1e-3);
    expect(page.errors).toEqual([]);
  });

  test("runs are searched by tag and compared by what differs", async () => {
    const ids = await Promise.all(
      [10, 20, 30].map((g) => server.submit(stirred(500, { name: `=g ${g}`, parameters: { g, height: 5 } }))),
    );
    for (const id of ids) await reach(server.runner, id, "completed");
    await server.runner.label(ids[0], { tags: ["pair"] });
    await using page = await ownerOn(ids[1]);
    await page.choose("More", "Name and tags");
    await page.getByLabel("Tags", { exact: true }).fill("pair, other");
    await page.press("Save");
    await page.getByRole("link", { name: "Runs" }).click();
    await page.getByLabel("Search runs").fill("PAIR");
    await until(async () => await page.getByRole("checkbox").count() === 2);
    for (const box of await page.getByRole("checkbox").all()) await box.check();
    await page.press("Compare");
    await until(async () => await page.getByRole("img", { name: /^Density/ }).count() === 2);
    expect((await page.getByRole("region", { name: "Differences" }).getByRole("cell").allTextContents()).sort())
      .toEqual(["10", "20", "parameters.g"]);
    const [file] = await Promise.all([page.waitForEvent("download"), page.press("Save x2 as CSV")]);
    expect(await new Response(await file.createReadStream()).text()).toMatch(
      /^time,"'=g [12]0",time,"'=g [12]0"\r\n0,/,
    );
    expect(page.errors).toEqual([]);
  });

  test.each([["light", undefined], ["dark", PHONE]])(
    "axe finds nothing serious on any page, in %s",
    async (colorScheme, viewport) => {
      const ids = [
        await server.submit(stirred(500)),
        await server.submit(stirred(0, { stages: [{ task: "ground", maxIterations: 1 }] })),
        await server.submit(failingAbove10([1, 2, 11])),
      ];
      await Promise.all([reach(server.runner, ids[0], "completed"), reach(server.runner, ids[2], "failed")]);
      await using page = await openPage(browser, server.url, { colorScheme, ...viewport && { viewport } });
      const findings = [],
        audit = async (name) => {
          // The gallery's later shelves repeat the first one's markup.
          const { violations } = await new AxeBuilder({ page }).exclude(".shelf + .shelf").analyze();
          findings.push(
            ...violations.filter(({ impact }) => /serious|critical/.test(impact)).map(({ id, nodes }) =>
              `${name}: ${id} at ${nodes[0].html}`
            ),
          );
          if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) {
            findings.push(`${name} is too wide`);
          }
        };
      await audit("login");
      await page.getByLabel("Token").fill(TOKEN);
      await page.press("Open");
      await page.locator(".preset").first().waitFor();
      const pages = {
        "": ".preset",
        new: ".plot",
        runs: ".run-row",
        workers: "td",
        [`runs/${ids[2]}`]: ".thumbnail.failed",
        [`compare?server=${ids[0]}&server=${ids[1]}`]: ".uplot",
        [`runs/${ids[1]}`]: ".callout.bad",
        [`runs/${ids[0]}`]: ".u-over",
      };
      for (const [route, shown] of Object.entries(pages)) {
        await page.goto(`${server.url}/#/${route}`);
        await page.locator(shown).first().waitFor();
        await audit(route);
      }
      await page.press("Share");
      await audit("share");
      expect(findings).toEqual([]);
    },
  );

  test("a run can be started, steered, paused and cancelled by keyboard alone", async () => {
    await using page = await openPage(browser, server.link);
    const tabTo = async (name, key = "Enter") => {
      await until(async () => {
        await page.keyboard.press("Tab");
        return await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent) ===
          name;
      }, `the focus to reach ${name}`);
      await page.keyboard.press(key);
    };
    await tabTo("Run on server: Stir it yourself");
    await page.becomes("running");
    const id = page.url().split("/").at(-1);
    await tabTo("Pause solver");
    await page.becomes("paused");
    await tabTo("x0", "ArrowRight");
    await reach(server.runner, id, ({ steered }) => steered.x0 > -3);
    for (const name of ["More", "Cancel run", "Cancel run"]) await tabTo(name);
    await page.becomes("cancelled");
    expect(page.errors).toEqual([]);
  });

  test("the first page needs under 150 kB of gzipped script, and none of the editor, typesetter or 3D view", async () => {
    await using page = await openPage(browser);
    const scripts = [];
    page.on("response", (response) => response.url().endsWith(".js") && scripts.push(response.body()));
    await page.goto(server.link, { waitUntil: "networkidle" });
    const bodies = await Promise.all(scripts);
    expect(bodies.reduce((bytes, body) => bytes + gzipSync(body).length, 0)).toSatisfy((bytes) =>
      bytes > 10_000 && bytes < 150_000
    );
    expect(bodies.join("")).not.toMatch(/cm-editor|KaTeX parse error|sampler3D/);
  });

  test("it works behind a proxy that serves it under a prefix", async () => {
    const proxy = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
      const { pathname, search } = new URL(request.url),
        target = `${behind.url}${pathname.replace(/^\/lab\/cold/, "")}${search}`;
      if (!pathname.startsWith("/lab/cold/")) return new Response(null, { status: 404 });
      const { method, body } = request,
        headers = Object.fromEntries(
          ["cookie", "origin"].flatMap((name) => request.headers.has(name) ? [[name, request.headers.get(name)]] : []),
        );
      if (!request.headers.has("upgrade")) return fetch(target, { method, body, headers, redirect: "manual" });
      const { socket, response } = Deno.upgradeWebSocket(request),
        inner = new WebSocket(target.replace("http", "ws"), { headers });
      for (const [from, to] of [[socket, inner], [inner, socket]]) {
        Object.assign(from, {
          binaryType: "arraybuffer",
          onclose: () => to.close(),
          onmessage: ({ data }) => to.readyState === 1 && to.send(data),
        });
      }
      return response;
    });
    const address = `http://127.0.0.1:${proxy.addr.port}/lab/cold/`;
    await using behind = await serve(["--public-url", address]);
    const page = await openPage(browser, behind.link);
    await page.press("Run on server: Solitons collide");
    await page.becomes("completed");
    expect(await makeLink(page, "", "watch")).toContain(`${address}?share=`);
    expect([(await page.context().cookies())[0].path, page.errors]).toEqual(["/lab/cold", []]);
    await page.context().close();
    await proxy.shutdown();
  });
});
