import { readdirSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { expect, test } from "vitest";
import { planWork } from "../core/models/sweep_plan.ts";
import { GALLERY_ORDER } from "../core/presets/gallery.ts";
import { PROJECT } from "./support/processes.ts";
import { keysPage } from "./tools/keys_page.ts";

const read = (path) => Deno.readTextFileSync(join(PROJECT, path));
const filesIn = (folder, pattern) =>
  readdirSync(join(PROJECT, folder), { recursive: true }).filter((name) => pattern.test(name)).map((name) =>
    `${folder}/${name}`
  );

/** A file may import from its own layer, and from those below it. */
const LAYERS = [
  ["client", "server"],
  ["workers"],
  ["core/models", "core/validation"],
  ["core/formats"],
  ["core/view", "core/analysis"],
  ["core/spec"],
  ["core/run"],
  ["core/numerics"],
  ["core/kernels"],
  ["core"],
];
const layerOf = (path) =>
  LAYERS.flatMap((names, depth) => names.map((name) => ({ name, depth }))).find(({ name }) =>
    path.startsWith(`${name}/`)
  );

test("imports point one way", () => {
  const sources = ["client", "server", "workers", "core"].flatMap((folder) => filesIn(folder, /\.tsx?$/));
  const upward = sources.flatMap((path) =>
    [...read(path).matchAll(/(?:^import (type )?[^;]*?from |import\()"(\.[^"]+)"/gm)]
      .map(([, typesOnly, target]) => [typesOnly, normalize(join(dirname(path), target))])
      // Within core, types may come from anywhere.
      .filter(([typesOnly, target]) => !(typesOnly && target.startsWith("core/"))).map(([, target]) => target)
      .filter((target) => layerOf(target).name !== layerOf(path).name && layerOf(target).depth <= layerOf(path).depth)
      .map((target) => `${path} imports ${target}`)
  );
  expect(sources.length).toBeGreaterThan(100);
  expect(upward).toEqual([]);
});

test("every property test is awaited, or its failure would come after the test has passed", () => {
  const uses = filesIn("test", /\.ts$/).flatMap((path) =>
    [...read(path).matchAll(/(\S+)\s+fc\.assert\(/g)].map(([, before]) => ({ path, before }))
  );
  expect(uses.length).toBeGreaterThan(10);
  expect(uses.filter(({ before }) => !["await", "return", "=>"].includes(before))).toEqual([]);
});

test("every preset is in the gallery, with a thumbnail", () => {
  const ids = (folder, pattern) => filesIn(folder, pattern).map((path) => path.match(/([^/]+)\.\w+$/)[1]).sort();
  const listed = GALLERY_ORDER.map(({ id }) => id).sort();
  expect([ids("core/presets", /\.jsonc$/), ids("client/public", /\.webp$/)]).toEqual([listed, listed]);
});

test("the reference of keys is the schema's; `deno task docs` writes it", () => {
  expect(read("docs/keys.md")).toBe(keysPage());
});

test("the manual's specs are valid, and its links lead somewhere", async () => {
  const pages = ["README.md", ...filesIn("docs", /\.md$/)];
  const specs = pages.flatMap((page) => [...read(page).matchAll(/```jsonc\n([^`]*"(?:grid|clouds|model)"[^`]*)```/g)]);
  expect(specs.length).toBeGreaterThan(1);
  // Those that name files are run in storage/files.test.ts.
  for (const [, text] of specs.filter(([, text]) => !text.includes('"data"'))) await planWork(text);
  for (const page of pages) {
    for (const [, link] of read(page).matchAll(/\]\(([^)#:]+)[)#]/g)) {
      expect(() => Deno.statSync(join(PROJECT, dirname(page), link))).not.toThrow();
    }
  }
});
