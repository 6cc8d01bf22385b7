/** Starts the command line from a bundle, which loads in half the time that its hundreds of modules take. */
import { pathToFileURL } from "node:url";
import { cachedBuild, PROJECT, SOLVER_BUNDLE, withScript } from "../build_cache.ts";

const entry = await cachedBuild({
  kind: "cli",
  sources: ["core", "workers", "server", "deno.lock"],
  byDate: true,
  settings: [PROJECT],
  make: withScript("server/cli/bundle.ts"),
}).then((folder) => {
  Deno.env.set(SOLVER_BUNDLE, `${folder}/solver_process.js`);
  return pathToFileURL(`${folder}/main.js`);
}, () => {
  Deno.env.delete(SOLVER_BUNDLE);
  return new URL("main.ts", import.meta.url);
});

await import(entry.href);
