/** Starts the command line from a bundle, which loads in half the time that its hundreds of modules take. */
import { pathToFileURL } from "node:url";
import { cachedBuild, PROJECT, withScript } from "../build_cache.ts";

const entry = await cachedBuild({
  kind: "cli",
  sources: ["core", "workers", "server", "deno.lock"],
  byDate: true,
  settings: [PROJECT],
  make: withScript("server/cli/bundle.ts"),
}).then((folder) => pathToFileURL(`${folder}/main.js`), () => new URL("main.ts", import.meta.url));

await import(entry.href);
