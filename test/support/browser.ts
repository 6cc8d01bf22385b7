import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { getMimeType } from "hono/utils/mime";
import { chromium } from "playwright-core";
import { Dashboard } from "../../server/http/dashboard.ts";

/** The shell comes first, as it has no windows to draw. */
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

export const CHROMIUM = Deno.env.get("CHROMIUM") ??
  NAMES.flatMap((name) => Deno.env.get("PATH").split(delimiter).map((folder) => join(folder, name))).find(existsSync);

export function launchBrowser(args = []) {
  // Software WebGL, for machines without a graphics card.
  return chromium.launch({
    executablePath: CHROMIUM,
    args: ["--enable-unsafe-swiftshader", "--disable-quic", ...args],
  });
}

export const DESKTOP = { width: 1440, height: 900 }, PHONE = { width: 390, height: 844 };

/** A page in a browser profile of its own. `errors` gathers all that its console complains of. */
export async function openPage(browser, url, options = {}) {
  const context = await browser.newContext({ viewport: DESKTOP, ...options }),
    page = await context.newPage(),
    errors = [];
  page.setDefaultTimeout(45_000);
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  if (url) await page.goto(url);
  return Object.assign(page, {
    errors,
    press: (name) => page.getByRole("button", { name, exact: true }).click(),
    becomes: (status) => page.locator(`h1 .pill.${status}`).waitFor(),
    shownTime: async () => Number((await page.locator(".clock").textContent()).split("=")[1]),
    async choose(menu, item) {
      await page.locator("summary", { hasText: menu }).click();
      await page.press(item);
    },
    async runHere(spec) {
      await page.getByRole("link", { name: "New run" }).click();
      await page.locator("input[type=file]").setInputFiles({
        name: "spec.json",
        mimeType: "text/plain",
        buffer: Buffer.from(JSON.stringify(spec)),
      });
      await page.waitForFunction((name) => document.querySelector("#field-name")?.value === name, spec.name);
      await page.press("Run here");
      await page.locator("h1 .pill").waitFor();
    },
    [Symbol.asyncDispose]: () => context.close(),
  });
}

/** The built client on a plain file server, which sends no special headers. */
export async function buildStatic(prefix) {
  const folder = await new Dashboard().folder();
  const host = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const path = new URL(request.url).pathname.slice(prefix.length) || "index.html";
    const body = await Deno.readFile(join(folder, path)).catch(() => null);
    return new Response(body, { status: body ? 200 : 404, headers: { "content-type": getMimeType(path) ?? "" } });
  });
  return { url: `http://127.0.0.1:${host.addr.port}${prefix}`, [Symbol.asyncDispose]: () => host.shutdown() };
}
