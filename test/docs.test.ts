/** The manual's examples really run: those of the tutorial and the install page on an installed package. */
import { decode } from "fast-png";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Machine } from "../core/kernels/machine.ts";
import { heapBytes } from "../core/models/registry.ts";
import { isSweepPlan, planWork } from "../core/models/sweep_plan.ts";
import { Run } from "../core/run/run.ts";
import { missingFiles } from "../core/spec/files.ts";
import { readSpecText } from "../core/spec/text.ts";
import { VERSION } from "../core/version.ts";
import { bestBackend } from "./support/engines.ts";
import { mustRun, simulateInstall } from "./support/install.ts";
import { blocksOf, callsNpm } from "./support/manual.ts";
import { describeWith } from "./support/needs.ts";
import { freshPath, PROJECT, pythonWith, specFile, start, until } from "./support/processes.ts";
import { TOKEN } from "./support/server.ts";
import { stirred } from "./support/specs.ts";

describe("every complete spec starts", async () => {
  const pages = readdirSync(join(PROJECT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
  for (const page of pages) {
    const specs = blocksOf(page).filter(({ language, text }) => language === "jsonc" && text.includes(`"stages"`));
    for (const [i, { text }] of specs.entries()) {
      if (missingFiles((await readSpecText(text)).value).length) continue;
      test(`${page}, spec ${i + 1}`, async () => {
        const work = await planWork(text), plan = isSweepPlan(work) ? work.point(0) : work;
        const run = new Run(plan, new Machine(await bestBackend.start(heapBytes(plan))), { sample() {}, frame() {} });
        expect(() => {
          for (let step = 0; step < 3 && !run.finished; step++) run.advance(0);
        }).not.toThrow();
      });
    }
  }
});

const PYTHON = await pythonWith("matplotlib", "xarray", "zarr");

describe("the installed package", () => {
  let install, firstStart, server, filesAtFirst;
  const launch = (args, env = {}) => start(install.command, args, { ...install.env, ...env }, install.project);
  const installedFiles = () =>
    readdirSync(install.root, { recursive: true }).map((name) =>
      `${name} ${Deno.statSync(join(install.root, name)).mtime.getTime()}`
    );

  beforeAll(async () => {
    install = await simulateInstall();
    filesAtFirst = installedFiles();
    firstStart = await launch(["--version"]).done;
  });
  afterAll(() => server?.kill());

  /** On a port of its own, which later commands are told. */
  async function serve() {
    server = launch(["serve", "--port", 0], { COLDCLOUD_TOKEN: TOKEN });
    const [url] = await until(() => server.output.stdout.match(/http[^?]+(?=\?)/), "the server's link");
    Object.assign(install.env, { COLDCLOUD_SERVER: url, COLDCLOUD_TOKEN: TOKEN });
  }

  /** Saves the blocks that name a file, runs the commands, and looks for each quoted output in what they print. */
  async function follow(page) {
    const squeezed = (text) => text.replace(/ +/g, " ");
    let printed = "", quoted = 0;
    for (const { language, text } of blocksOf(page).filter((block) => !callsNpm(block))) {
      if (language === "text") {
        for (const line of text.trim().split("\n")) expect(squeezed(printed)).toContain(squeezed(line));
        quoted++;
      } else if (text === "coldcloud serve\n") await serve();
      else if (language === "sh") {
        const script = `python3() { "${PYTHON}" "$@"; }\n${text}`;
        printed = (await mustRun("bash", ["-eo", "pipefail", "-c", script], install.env, install.project)).stdout;
      } else Deno.writeTextFileSync(join(install.project, text.match(/^(?:\/\/|#) (\S+)\n/)[1]), text);
    }
    return quoted;
  }

  test("says on its first start alone that it fetches libraries, and leaves one whole copy", async () => {
    expect(firstStart).toMatchObject({ code: 0, stdout: `${VERSION}\n` });
    expect(firstStart.stderr).toBe(`The first start of coldcloud fetches its libraries into ${install.cache}\n`);
    expect(await launch(["--version"]).done).toMatchObject({ code: 0, stderr: "" });
    expect(readdirSync(join(install.cache, "sources"))).toEqual([expect.stringMatching(/^[\da-f]{24}$/)]);
  });

  // The install page goes on with the tutorial's spec and server.
  describeWith("Python with matplotlib, xarray and zarr", PYTHON, "follows", () => {
    test("the tutorial", async () => {
      expect(await follow("tutorial.md")).toBe(3);
      expect(existsSync(join(install.project, "scan", "points.csv"))).toBe(true);
      const page = await fetch(install.env.COLDCLOUD_SERVER, { headers: { authorization: `Bearer ${TOKEN}` } });
      expect(await page.text()).toMatch(/<script[^>]*assets\//);
    });

    test("the install page, with the Python example", async () => {
      const example = "submit_and_plot.py";
      Deno.copyFileSync(join(install.root, "docs", "examples", example), join(install.project, example));
      expect(await follow("install.md")).toBe(2);
      expect(decode(Deno.readFileSync(join(install.project, "breathing.png"))).width).toBeGreaterThan(100);
      expect((await server.kill()).code).toBe(0);
    });
  });

  test.each([["SIGINT", 130], ["SIGTERM", 143]])(
    "passes on %s, and names itself in the way to go on",
    async (signal, code) => {
      const running = launch(["run", specFile(stirred(1e7)), "--out", signal, "--threads", 1]);
      await until(() => running.output.stderr.includes("%"));
      const { stderr, ...result } = await running.kill(signal);
      expect(result.code).toBe(code);
      expect(stderr).toContain(`To go on: coldcloud resume '${join(install.project, signal)}'`);
    },
  );

  test("passes on the status of bad input, and writes nothing where it is installed", async () => {
    expect(await launch(["run", "absent.json"]).done).toMatchObject({ code: 2, stdout: "" });
    expect(installedFiles()).toEqual(filesAtFirst);
  });

  test("tells of a cache that cannot be used, and of a missing Deno", async () => {
    const fails = (words) => ({ code: 1, stderr: expect.stringMatching(words) });
    for (const cache of [join(specFile("a file"), "below"), join(freshPath(), "node_modules")]) {
      expect(await launch(["--version"], { COLDCLOUD_CACHE: cache }).done).toMatchObject(
        fails(/^error: .*set COLDCLOUD_CACHE.*\n$/),
      );
    }
    Deno.removeSync(install.deno, { recursive: true });
    expect(await launch(["--version"]).done).toMatchObject(fails(/^error: Cannot find Deno.*--include=optional.*\n$/));
  });
});
