/** Builds the dashboard into the folder given as the argument. The result also works from any static host. */
import katex from "katex";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { planWork } from "../core/models/sweep_plan.ts";
import { GALLERY_ORDER } from "../core/presets/gallery.ts";
import type { Preset } from "./app/presets.ts";

/** Typeset here, so that the first page needs no typesetter. */
async function describePreset({ id, group, home }: typeof GALLERY_ORDER[number]): Promise<Preset> {
  const text = await Deno.readTextFile(new URL(`../core/presets/${id}.jsonc`, import.meta.url));
  const { name, description = "", equations, field } = (await planWork(text)).outline;
  const size = field.axes.map(({ points }) => points).join(" × ");
  return { id, group, home, text, name, description, size, equationHtml: katex.renderToString(equations[0]) };
}

await build({
  configFile: false,
  root: fileURLToPath(new URL(".", import.meta.url)),
  base: "./",
  logLevel: "warn",
  define: { BUILT_PRESETS: JSON.stringify(await Promise.all(GALLERY_ORDER.map(describePreset))) },
  oxc: { jsx: { runtime: "automatic", importSource: "preact" } },
  worker: { format: "es" },
  build: { outDir: resolve(Deno.args[0]), emptyOutDir: false, assetsInlineLimit: 0, chunkSizeWarningLimit: 1000 },
});
