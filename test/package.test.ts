import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { GALLERY_ORDER } from "../core/presets/gallery.ts";
import { VERSION } from "../core/version.ts";
import * as entry from "../server/package/mod.js";
import { cli, freshPath, PROJECT, specFile, until } from "./support/processes.ts";
import { stirred } from "./support/specs.ts";

const read = (path) => Deno.readTextFileSync(join(PROJECT, path));

test("package.json has the project's version and CI's Deno, and leaves the libraries to deno.json", () => {
  const { version, optionalDependencies, dependencies, devDependencies } = JSON.parse(read("package.json"));
  expect([version, dependencies, devDependencies]).toEqual([VERSION, undefined, undefined]);
  expect(optionalDependencies).toEqual({ deno: read(".ci/run").match(/deno@([\d.]+)/)[1] });
  expect(read("deno.lock")).not.toMatch(/:\/\/|"(npm:)?deno@/);
});

describe("run, from Deno in the checkout", () => {
  const { run } = entry, failureOf = (...args) => run(...args).then(() => undefined, (error) => error);

  test("is all that is exported, and gives a file's summary with its folder", async () => {
    const out = freshPath(), summary = await run(specFile(stirred(5)), { out, threads: 1, backend: "wasm" });
    expect(Object.keys(entry)).toEqual(["run"]);
    expect(summary).toMatchObject({ status: "completed", folder: out, threads: 1, backend: "wasm" });
    expect(summary.stages.at(-1).steps).toBe(5);
  });

  test("rejects bad input with a line for each fault", async () => {
    const { name, message } = await failureOf(stirred(5, { potental: 1, rotaton: 1 }));
    expect(name).toBe("SpecError");
    expect(message.split("\n")).toEqual(
      [/^potental: .*"potential"/, /^rotaton: .*"rotation"/].map((words) => expect.stringMatching(words)),
    );
    expect((await failureOf(stirred(5, { kinetic: NaN }))).message).toContain(`NaN at "kinetic"`);
    expect((await failureOf(stirred(5), { thread: 1 })).message).toContain(`"thread" is not an option`);
  });

  test("rejects a failed run with its error and summary", async () => {
    const out = freshPath(), spec = stirred(5, { stages: [{ task: "ground", maxIterations: 1 }] });
    const { name, message, summary } = await failureOf(spec, { out });
    expect([name, summary]).toMatchObject(["RunError", { status: "failed", folder: out, error: message }]);
  });

  test("stops at its signal, with a checkpoint", async () => {
    const out = freshPath(), stop = new AbortController();
    const failure = failureOf(stirred(1e7), { out, threads: 1, signal: stop.signal });
    await until(() => existsSync(join(out, "series")));
    stop.abort("enough");
    expect(await failure).toMatchObject({ name: "AbortError", cause: "enough", summary: { status: "paused" } });
    expect([...Deno.readDirSync(join(out, "checkpoints"))]).not.toEqual([]);
    expect((await failureOf(stirred(5), { signal: stop.signal })).name).toBe("AbortError");
  });
});

describe("presets", () => {
  test("lists the gallery", async () => {
    const rows = (await cli(["presets", "--json"])).json();
    expect(rows.map(({ id }) => id)).toEqual(GALLERY_ORDER.map(({ id }) => id));
    expect(rows).toContainEqual({ id: "interference", name: "Two clouds interfere", group: "Condensates" });
  });

  test("writes one out, but over nothing, and suggests an id", async () => {
    const out = freshPath(".jsonc");
    expect((await cli(["presets", "cigar", "--out", out])).code).toBe(0);
    const refusal = (words) => ({ code: 2, stderr: expect.stringContaining(words) });
    expect(await cli(["presets", "stirrer", "--out", out])).toMatchObject(refusal("exists already"));
    expect(Deno.readTextFileSync(out)).toBe(read("core/presets/cigar.jsonc"));
    expect(await cli(["presets", "stirer"])).toMatchObject(refusal(`did you mean "stirrer"?`));
  });
});
